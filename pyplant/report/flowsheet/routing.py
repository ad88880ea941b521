"""Finds room for pipes and their labels on a fine grid, whose squares each belong to one box or label at most."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

Point = tuple[int, int]  # x, y

ACROSS, DOWN = 0, 1
# In units of one square's length of pipe.
_BEND, _CROSSING, _CLOSE, _OFF_CENTRE, _BLOCKED, _NEARBY = 7, 10, 3, 4, 1e4, 40


@dataclass(frozen=True)
class Patch:
    """The squares from `left` to `right` and from `top` to `bottom`, all four included."""

    left: int
    top: int
    right: int
    bottom: int

    def squares(self, margin: int = 0) -> tuple[slice, slice]:
        return (
            slice(max(self.left - margin, 0), self.right + margin + 1),
            slice(max(self.top - margin, 0), self.bottom + margin + 1),
        )

    @property
    def centre(self) -> Point:
        return (self.left + self.right) // 2, (self.top + self.bottom) // 2

    def nozzles(self) -> dict[tuple[int, int, int], Point]:
        """For each direction and square just outside in which a pipe may end, the point that it meets on the edge."""
        x, y = self.centre
        found = {(ACROSS, self.left - 1, y): (self.left, y), (ACROSS, self.right + 1, y): (self.right, y)}
        for k in range(self.left + 1, self.right):
            if (k - x) % 2 == 0:
                found |= {(DOWN, k, self.top - 1): (k, self.top), (DOWN, k, self.bottom + 1): (k, self.bottom)}
        return found


class Board:
    """Pipes run across in one layer and down in another, so a bend is a change of layer and a crossing is no joint."""

    def __init__(self, width: int, height: int, boxes: Sequence[Patch]) -> None:
        self.crowded = False  # whether a pipe had to run over something, or a label found no room
        self._costs = np.ones((2, width, height))
        self._taken = np.zeros((width, height), bool)
        index = np.arange(self._costs.size).reshape(self._costs.shape)
        steps = (index[ACROSS, :-1], index[ACROSS, 1:]), (index[DOWN, :, :-1], index[DOWN, :, 1:]), tuple(index)
        first, second = (np.concatenate([step[end].ravel() for step in steps]) for end in (0, 1))
        self._graph = csr_array((np.ones(2 * len(first)), (np.r_[first, second], np.r_[second, first])))
        self._origins = np.repeat(index.ravel(), np.diff(self._graph.indptr))
        self._bends = _BEND * (abs(self._origins - self._graph.indices) == width * height)
        for box in boxes:
            self._take(box)
            for (layer, x, y), _ in box.nozzles().items():
                self._costs[layer, x, y] = 1 + (layer == DOWN) * _OFF_CENTRE * abs(x - box.centre[0]) / 2

    def _take(self, patch: Patch) -> None:
        self._taken[patch.squares()] = True
        self._costs[:, *patch.squares(1)] += 2 * _CLOSE
        self._costs[:, *patch.squares()] = _BLOCKED

    def pipe(self, source: Patch, destination: Patch) -> list[Point]:
        """Lay the cheapest pipe between two boxes, and give every point of it."""
        starts, ends = source.nozzles(), destination.nozzles()
        if source == destination:
            starts = dict([ends.popitem()])
        costs, shape = self._costs.ravel(), self._costs.shape
        self._graph.data = (costs[self._origins] + costs[self._graph.indices]) / 2 + self._bends
        first, last = (np.ravel_multi_index(tuple(np.transpose(list(nozzles))), shape) for nozzles in (starts, ends))
        for limit in _NEARBY, np.inf:  # most pipes are short, and a search that stops early is quick
            lengths, before, _ = dijkstra(
                self._graph, indices=first, min_only=True, return_predecessors=True, limit=limit
            )
            if (totals := lengths[last] + costs[last] / 2).min() < limit:
                break
        self.crowded |= bool(totals.min() >= _BLOCKED / 2)
        trail = [last[totals.argmin()]]
        while before[trail[-1]] >= 0:
            trail.append(before[trail[-1]])
        steps = [(int(k), int(x), int(y)) for k, x, y in zip(*np.unravel_index(trail[::-1], shape), strict=True)]
        for layer, x, y in steps:
            self._taken[x, y] = True
            self._costs[layer][Patch(x, y, x, y).squares(1)] += _CLOSE / 3
            self._costs[1 - layer, x, y] += _CROSSING
            self._costs[layer, x, y] = _BLOCKED
        return [starts[steps[0]], *(point for point, _ in groupby(step[1:] for step in steps)), ends[steps[-1]]]

    def label(self, pipe: list[Point], sizes: Sequence[Point]) -> tuple[int, Patch, str] | None:
        """Take room beside `pipe` for one of `sizes`: which of them, where, and on which side of the pipe."""
        others = self._taken.copy()
        others[tuple(np.transpose(pipe))] = False
        width, height = others.shape
        options = [
            # A label with another pipe for a neighbour could be taken for that one's.
            (cost + 8 * others[patch.squares(1)].any() + 3 * others[patch.squares(2)].any(), choice, patch, side)
            for choice, size in enumerate(sizes)
            for cost, patch, side in _beside(pipe, *size)
            if 0 <= patch.left <= patch.right < width and 0 <= patch.top <= patch.bottom < height
            if not self._taken[patch.squares()].any()
        ]
        if not options:
            self.crowded = True
            return None
        _, choice, patch, side = min(options, key=lambda option: option[0])
        self._take(patch)
        return choice, patch, side


def _beside(pipe: list[Point], width: int, height: int) -> Iterator[tuple[float, Patch, str]]:
    """Places for a label along a pipe. The best are near its middle, with the pipe along their whole side."""
    points = set(pipe)
    for k, (x, y) in enumerate(pipe[1:-1], 1):
        cost, left, top = 4 * abs(k / (len(pipe) - 1) - 0.5), x - width // 2, y - height // 2
        if pipe[k + 1][1] == y:
            cost += height + 6 * (not {(left, y), (left + width - 1, y)} <= points)
            yield cost, Patch(left, y - height, left + width - 1, y - 1), "above"
            yield cost + 1, Patch(left, y + 1, left + width - 1, y + height), "below"
        else:
            cost += 1 + width / 3 + 6 * (not {(x, top), (x, top + height - 1)} <= points)
            yield cost, Patch(x + 1, top, x + width, top + height - 1), "right"
            yield cost + 1, Patch(x - width, top, x - 1, top + height - 1), "left"
