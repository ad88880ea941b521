"""The boxes, pipes and labels of a flowsheet, in pixels."""

import math
import re
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

from pyplant.report.flowsheet.placement import Cell, placed
from pyplant.report.flowsheet.routing import Board, Patch, Point
from pyplant.report.graph import Graph, Link, role
from pyplant.report.lettering import width, wrapped
from pyplant.report.words import number

_SQUARE, _LINE, _NAME_SIZE, _NOTE_SIZE, _ARROW, _PAGE = 10, 13, 13, 11, 8, 1060  # px
_ROW_GAP, _MARGIN = 6, 14  # squares
_TRICKLE = 1e-8  # of the largest flow; what a smooth switch lets through a closed pipe


@dataclass(frozen=True)
class Text:
    words: str
    x: float
    y: float  # of the middle of the letters
    size: int
    anchor: str = "middle"


@dataclass(frozen=True)
class Box:
    title: str
    style: str
    x: int
    y: int
    width: int
    height: int
    texts: list[Text]


@dataclass(frozen=True)
class Pipe:
    title: str
    style: str
    corners: list[Point]
    thickness: float
    texts: list[Text]

    @property
    def arrow(self) -> list[tuple[float, float]]:
        """The tip and the two barbs."""
        (x0, y0), (x, y) = self.corners[-2:]
        dx, dy, half = (x > x0) - (x < x0), (y > y0) - (y < y0), 2.8 + self.thickness / 2
        return [(x, y), *((x - _ARROW * dx + k * dy, y - _ARROW * dy + k * dx) for k in (half, -half))]

    @property
    def line(self) -> list[tuple[float, float]]:
        """Up to the arrow, whose tip a thick line would blunt."""
        _, (x1, y1), (x2, y2) = self.arrow
        return [*self.corners[:-1], ((x1 + x2) / 2, (y1 + y2) / 2)]


@dataclass(frozen=True)
class Drawing:
    boxes: list[Box]
    pipes: list[Pipe]
    view: tuple[int, int, int, int]  # x, y, width, height


def drawn(graph: Graph) -> Drawing:
    """As many columns as suit the plant and fit a page. A crowded drawing is made again with more room."""
    layouts = (placed(graph, columns, spare) for spare in (0, 1) for columns in range(12, 3, -1))
    cells = min(layouts, key=lambda layout: layout[1] + _overhang(graph, layout[0]))[0]

    def span(link: Link) -> int:
        return sum(abs(a - b) for a, b in zip(cells[link.source], cells[link.destination], strict=True))

    # Short pipes and their labels go first, so that the long ones make the detours.
    links = sorted(graph.links, key=lambda link: (span(link), link.recycle))
    together = [list(group) for _, group in groupby(links, key=lambda link: span(link) > 1)]
    singly = [[link] for link in links]  # then no pipe is hemmed in before it has its label, but the detours grow
    for room, groups in (0, together), (3, together), (3, singly), (7, singly):
        patches = _patches(graph, cells, room)
        right, bottom = max(p.right for p in patches.values()), max(p.bottom for p in patches.values())
        board = Board(right + _MARGIN, bottom + _MARGIN, list(patches.values()))
        pipes: list[Pipe] = []
        for group in groups:
            routes = {link: board.pipe(patches[link.source], patches[link.destination]) for link in group}
            pipes += [_pipe(graph, link, points, board) for link, points in routes.items()]
        if not board.crowded:
            break
    boxes = [_box(name, graph.kinds[name], patch) for name, patch in patches.items()]
    pipes.sort(key=lambda pipe: pipe.thickness)  # at a crossing, the thinner one is broken
    return Drawing(boxes, pipes, _view(boxes, pipes))


def _lettering(name: str, kind: str) -> list[tuple[str, int]]:
    style = role(kind)
    lines = [(line, _NOTE_SIZE if style == "junction" else _NAME_SIZE) for line in wrapped(name, 11)]
    words = re.sub(r"(?<=[a-z])[A-Z]", lambda capital: f" {capital[0].lower()}", kind)
    plain = style in ("end", "junction") or words.lower() == name.lower()
    return lines if plain else [*lines, *((line, _NOTE_SIZE) for line in wrapped(words, 12))]


def _half_size(graph: Graph, name: str) -> Point:
    lines, pipes = _lettering(name, graph.kinds[name]), len(graph.inlets[name] + graph.outlets[name])
    across = math.ceil((max(width(*line) for line in lines) + 8) / 2 / _SQUARE)
    least = 1 if role(graph.kinds[name]) in ("end", "junction") else 2
    return max(across, 3, pipes), max(math.ceil((_LINE * len(lines) + 6) / 2 / _SQUARE), least)


def _wordings(graph: Graph, link: Link) -> list[list[str]]:
    """The ways to letter a pipe, narrowest first; none where the water just passes on."""
    feeds, flow = graph.inlets[link.source], number(link.Q if abs(link.Q) > _TRICKLE * graph.largest else 0, 3)
    if link.stream and link.stream != link.destination:
        return [[*wrapped(link.stream, 10), flow], [*wrapped(link.stream, 24, 1), flow]]
    passes = len(feeds) == 1 and math.isclose(feeds[0].Q, link.Q, rel_tol=1e-3)
    return [] if passes and not link.recycle and not link.stream else [[flow]]


def _label_size(lines: list[str]) -> Point:
    across = max(width(line, _NOTE_SIZE) for line in lines)
    return math.ceil(across / _SQUARE), math.ceil(_LINE * len(lines) / _SQUARE)


def _patches(graph: Graph, cells: dict[str, Cell], room: int) -> dict[str, Patch]:
    """Columns are as wide as their boxes, and as far apart as the labels between them need."""
    halves = {name: _half_size(graph, name) for name in cells}
    columns, rows = (
        [max(halves[name][axis] for name in cells if cells[name][axis] == k) for k in range(count + 1)]
        for axis, count in enumerate(map(max, zip(*cells.values(), strict=True)))
    )
    pitches = [left + right + 3 for left, right in pairwise(columns)]
    for link in graph.links:
        (a, row), (b, other_row) = cells[link.source], cells[link.destination]
        if row == other_row and abs(a - b) == 1 and (wordings := _wordings(graph, link)):
            needed = halves[link.source][0] + halves[link.destination][0] + _label_size(wordings[0])[0] + 1
            pitches[min(a, b)] = max(pitches[min(a, b)], needed)
    xs = list(accumulate((pitch + room for pitch in pitches), initial=_MARGIN + columns[0]))
    drops = (upper + lower + _ROW_GAP + room for upper, lower in pairwise(rows))
    ys = list(accumulate(drops, initial=_MARGIN + rows[0]))
    centres = {name: (xs[column], ys[row], *halves[name]) for name, (column, row) in cells.items()}
    return {name: Patch(x - dx, y - dy, x + dx, y + dy) for name, (x, y, dx, dy) in centres.items()}


def _overhang(graph: Graph, cells: dict[str, Cell]) -> int:
    """In pixels, which outweigh any saving in pipe."""
    return max(_SQUARE * (max(patch.right for patch in _patches(graph, cells, 0).values()) - _MARGIN) - _PAGE, 0)


def _box(name: str, kind: str, patch: Patch) -> Box:
    lines, (x, y) = _lettering(name, kind), (_SQUARE * k for k in patch.centre)
    texts = [Text(words, x, y + _LINE * (k - (len(lines) - 1) / 2), size) for k, (words, size) in enumerate(lines)]
    left, top = _SQUARE * patch.left, _SQUARE * patch.top
    return Box(f"{name} ({kind})", role(kind), left, top, 2 * (x - left), 2 * (y - top), texts)


def _pipe(graph: Graph, link: Link, points: list[Point], board: Board) -> Pipe:
    bends = [b for a, b, c in zip(points, points[1:], points[2:], strict=False) if a[0] != c[0] and a[1] != c[1]]
    corners = [(_SQUARE * x, _SQUARE * y) for x, y in (points[0], *bends, points[-1])]
    wordings, texts = _wordings(graph, link), []
    if wordings and (found := board.label(points, [_label_size(lines) for lines in wordings])):
        texts = _label(wordings[found[0]], *found[1:])
    share = max(link.Q, 0) / (graph.largest or 1)
    title = f"{link.source} to {link.destination}: {number(link.Q)} m3/d"
    style = "idle" if share <= _TRICKLE else "recycle" if link.recycle else "forward"
    return Pipe(title, style, corners, round(1.2 + 2 * math.sqrt(share), 1), texts)


def _label(lines: list[str], patch: Patch, side: str) -> list[Text]:
    """The lines keep to the side of their patch that faces the pipe."""
    left, right = _SQUARE * (patch.left - 0.5), _SQUARE * (patch.right + 0.5)
    top, slack = _SQUARE * (patch.top - 0.5), _SQUARE * (patch.bottom - patch.top + 1) - _LINE * len(lines)
    x, anchor = {"right": (left, "start"), "left": (right, "end")}.get(side, ((left + right) / 2, "middle"))
    top += {"above": slack, "below": 0}.get(side, slack / 2)
    return [Text(words, x, top + _LINE * (k + 0.5), _NOTE_SIZE, anchor) for k, words in enumerate(lines)]


def extent(text: Text) -> tuple[float, float, float, float]:
    """Left, top, right and bottom."""
    across = width(text.words, text.size)
    left = text.x - across * {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
    return left, text.y - _LINE / 2, left + across, text.y + _LINE / 2


def _view(boxes: list[Box], pipes: list[Pipe]) -> tuple[int, int, int, int]:
    extents = [extent(text) for pipe in pipes for text in pipe.texts]
    extents += [(box.x, box.y, box.x + box.width, box.y + box.height) for box in boxes]
    extents += [(x, y, x, y) for pipe in pipes for x, y in pipe.corners]
    lefts, tops, rights, bottoms = zip(*extents, strict=True)
    left, top = int(min(lefts)) - 6, int(min(tops)) - 6
    return left, top, int(max(rights)) + 6 - left, int(max(bottoms)) + 6 - top
