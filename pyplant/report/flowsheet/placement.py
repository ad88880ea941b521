"""Puts each unit in a cell of a grid. Lines of treatment run along the rows, and turn at the edge."""

from collections.abc import Iterator
from itertools import pairwise

from pyplant.report.graph import Graph, Link

Cell = tuple[int, int]  # column, row

# In units of one column's length of pipe.
_ROW, _BEND, _NEW_ROW, _ABOVE, _LEFTWARD, _IN_THE_WAY = 1.2, 0.8, 1.0, 0.6, 0.1, 1.5
_FIRST_TURN, _TURN = 30, 8  # of the main line, which reads best straight


def placed(graph: Graph, columns: int, spare: int) -> tuple[dict[str, Cell], float]:
    """The cells, counted from zero without empty rows or columns, and how much pipe they need.

    Where the main line turns, it leaves `spare` rows for the branches.
    """
    main, *branches = graph.lines()
    cells = dict(zip(main, _winding(len(main), columns, (0, 0), 1, pitch=1 + spare), strict=True))
    for line in branches:
        cells |= _best_place(graph, line, cells, columns)
    for line in branches:  # again, now that all its neighbours are known
        cells |= _best_place(graph, line, {name: cell for name, cell in cells.items() if name not in line}, columns)
    across, down = (sorted({cell[axis] for cell in cells.values()}) for axis in (0, 1))
    cells = {name: (across.index(column), down.index(row)) for name, (column, row) in cells.items()}
    turns, pipes = (len(main) - 1) // columns, _pipework(graph, graph.links, cells, set(cells.values()))
    return cells, pipes + _NEW_ROW * len(down) + _FIRST_TURN * bool(turns) + _TURN * turns


def _winding(count: int, columns: int, start: Cell, step: int, pitch: int = 1) -> Iterator[Cell]:
    column, row = start
    for _ in range(count):
        yield column, row
        if 0 <= column + step < columns:
            column += step
        else:
            row, step = row + pitch, -step


def _best_place(graph: Graph, line: list[str], cells: dict[str, Cell], columns: int) -> dict[str, Cell]:
    taken = set(cells.values())
    rows = {row for _, row in taken}
    ties = [link for name in line for link in graph.inlets[name] if link.source in cells]
    ties += [link for name in line for link in graph.outlets[name] if link.destination in cells]
    crossed = {
        cell
        for link in graph.links
        if link.source in cells and link.destination in cells
        for cell in _between(cells[link.source], cells[link.destination])
    }

    def cost(run: list[Cell]) -> float:
        if not taken.isdisjoint(run):
            return float("inf")
        own = {row for _, row in run}
        turns = sum(a[1] != b[1] for a, b in pairwise(run))
        return (
            _pipework(graph, ties, cells | dict(zip(line, run, strict=True)), taken)
            + _NEW_ROW * (len(own - rows) + turns)
            + _IN_THE_WAY * len(crossed.intersection(run))
            + _ABOVE * (len(line) + 1) * (min(own) < 0)
            + _LEFTWARD * (run[-1][0] < run[0][0])
        )

    starts = ((column, row) for row in range(min(rows) - 1, max(rows) + 2) for column in range(columns))
    runs = (list(_winding(len(line), columns, start, step)) for start in starts for step in (1, -1)[: len(line)])
    return dict(zip(line, min(runs, key=cost), strict=True))


def _pipework(graph: Graph, links: list[Link], cells: dict[str, Cell], taken: set[Cell]) -> float:
    total = 0.0
    for link in links:
        start, end = cells[link.source], cells[link.destination]
        across, down = abs(start[0] - end[0]), abs(start[1] - end[1])
        # A feed or an outflow belongs beside its unit, and a recycle is expected to go far.
        inner = graph.inlets[link.source] and graph.outlets[link.destination]
        weight = 0.7 if link.recycle else 1 if inner else 2
        total += weight * (across + _ROW * down + _BEND * bool(across and down))
        total += _IN_THE_WAY * (not taken.isdisjoint(_between(start, end)))
    return total


def _between(start: Cell, end: Cell) -> list[Cell]:
    """The cells that a straight pipe would pass."""
    (left, right), (top, bottom) = sorted((start[0], end[0])), sorted((start[1], end[1]))
    if left == right:
        return [(left, row) for row in range(top + 1, bottom)]
    return [(column, top) for column in range(left + 1, right)] if top == bottom else []
