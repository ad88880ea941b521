"""Arranges the loads of a Sankey diagram in columns, so that no band runs behind a node or a label."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate, combinations, pairwise

from scipy.optimize import isotonic_regression

from pyplant.report.loads import Loads, Stop, depths

WAYPOINT = "waypoint"

_GAP, _ROUNDS = 7, 12  # px; more rounds no longer straighten the bands


class Layers:
    """`columns` run from left to right and top to bottom. A long band gets a waypoint in each column that it passes.

    `bands` join neighbouring columns, in the order in which they meet their nodes. `whole` has the ends of the load
    that each band is a piece of.
    """

    def __init__(self, loads: Loads) -> None:
        depth = depths(loads)
        last, onward = max(depth.values()), {stop: [b for a, b in loads if a == stop] for stop in depth}
        self.column = {stop: depth[stop] if onward[stop] else last for stop in depth}
        feeds = [stop for stop in depth if not depth[stop]]
        self.column |= {stop: min(self.column[target] for target in onward[stop]) - 1 for stop in feeds}
        self.whole: dict[tuple[Stop, Stop], tuple[Stop, Stop]] = {}
        # From the top: what is lost, what leaves, and the later stages.
        in_order = sorted(loads, key=lambda ends: (ends[1].kind != "loss", bool(ends[1].units), depth[ends[1]]))
        for number, ends in enumerate(in_order):
            passed = range(self.column[ends[0]] + 1, self.column[ends[1]])
            name = f"{ends[0].name} → {ends[1].name}"
            way = {Stop(name, WAYPOINT, (f"{number}/{column}",)): column for column in passed}
            self.column |= way
            self.whole |= dict.fromkeys(pairwise([ends[0], *way, ends[1]]), ends)
        self.bands = {band: loads[ends] for band, ends in self.whole.items()}
        self.columns: list[list[Stop]] = [[] for _ in range(last + 1)]
        for feed in sorted(feeds, key=lambda stop: (self.column[stop], -sum(loads[stop, b] for b in onward[stop]))):
            self._add(feed)
            self._sift(feed)
        place = {stop: k for stops in self.columns for k, stop in enumerate(stops)}
        self.bands = dict(sorted(self.bands.items(), key=lambda band: [place[stop] for stop in band[0]]))

    def _add(self, stop: Stop) -> None:
        if stop not in (stops := self.columns[self.column[stop]]):
            stops.append(stop)
            for target in [b for a, b in self.bands if a == stop]:
                self._add(target)

    def _sift(self, feed: Stop) -> None:
        """To the lowest of the places where its bands cross the least."""
        others, targets = self.columns[self.column[feed]][:-1], self.columns[self.column[feed] + 1]
        orders = [[*others[:k], feed, *others[k:]] for k in range(len(others), -1, -1)]

        def crossed(order: list[Stop]) -> int:
            bands = [(order.index(a), targets.index(b)) for a, b in self.bands if a in order]
            return sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(bands, 2))

        self.columns[self.column[feed]] = min(orders, key=crossed)

    def sizes(self) -> dict[Stop, float]:
        sides: dict[Stop, list[float]] = {stop: [0, 0] for stop in self.column}
        for (source, target), load in self.bands.items():
            sides[source][0] += load
            sides[target][1] += load
        return {stop: max(both) for stop, both in sides.items()}

    def tops(self, scale: float, room: Mapping[Stop, tuple[float, float]]) -> dict[Stop, float]:
        """In pixels, with the bands as level as the `room` that each label needs above and below its node allows."""
        sizes, pulls = self.sizes(), defaultdict(list)
        filled: dict[tuple[Stop, str], float] = defaultdict(float)
        for (source, target), load in self.bands.items():
            drop = scale * (filled[source, "out"] - filled[target, "in"])
            pulls[source].append((target, -drop, load**0.5))
            pulls[target].append((source, drop, load**0.5))
            filled[source, "out"] += load
            filled[target, "in"] += load
        packed: dict[Stop, float] = {}
        for stops in self.columns:
            slots = accumulate((scale * sizes[s] + sum(room[s]) + _GAP for s in stops), initial=0)
            packed |= {stop: top + room[stop][0] for stop, top in zip(stops, slots, strict=False)}
        tops = dict(packed)
        for stops in (self.columns[::-1] + self.columns) * _ROUNDS:
            weights = [sum(weight for *_, weight in pulls[stop]) for stop in stops]
            wanted = [
                sum(weight * (tops[other] + drop) for other, drop, weight in pulls[stop]) / total - packed[stop]
                for stop, total in zip(stops, weights, strict=True)
            ]
            # Shifts that never decrease down a column keep its nodes apart.
            shifts = isotonic_regression(wanted, weights=weights).x.tolist()
            tops |= {stop: packed[stop] + shift for stop, shift in zip(stops, shifts, strict=True)}
        highest = min(top - room[stop][0] for stop, top in tops.items())
        return {stop: top - highest for stop, top in tops.items()}
