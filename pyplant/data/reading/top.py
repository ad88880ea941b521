"""Finds what stands above the data: titles, a header and a row of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyplant.data.reading.grid import BLANKS, HEAD, MODELICA, Grid, IsName, is_value
from pyplant.data.reading.headers import DATE_PATTERN, Header
from pyplant.data.reading.rows import Row, filled, is_data, is_word, valued_columns
from pyplant.data.reading.units import is_unit
from pyplant.errors import InputError, listed


@dataclass
class Top:
    """What stands above the rows of data, which begin with the record `start`. `record` is the header's own.

    The columns `labels` hold text, even where it looks like numbers.
    """

    names: Row | None
    units: Row
    start: int
    warnings: list[str]
    record: str = ""
    labels: frozenset[int] = frozenset()

    def headers(self, width: int) -> list[Header]:
        if self.names is None:
            return [Header(str(k + 1), str(k + 1)) for k in range(width)]
        names, units = ([*row, *[""] * (width - len(row))] for row in (self.names, self.units))
        return [Header.parse(name, unit) for name, unit in zip(names, units, strict=False)]


def find_top(grid: Grid, is_name: IsName, is_label: IsName) -> Top:
    if not grid.records:
        raise InputError(f"{grid.label} is empty.")
    rows = [grid.cells(record) for record in grid.records[:HEAD]]
    widths = [len(row) for row in rows if is_data(row) and len(row) > 1]
    width = max(widths or map(len, rows))
    first = next((k for k, row in enumerate(rows) if is_data(row) and 2 * len(row) > width), len(rows))
    header = _named_row(rows, width, is_name)
    if header is None and first < len(rows) and (top := _in_comments(grid, first, len(rows[first]), is_name)):
        return top
    if header is None:
        header = _unnamed_row(rows, first, width)
    if header is not None:
        return _below_header(grid, rows, header, is_label)
    if first == len(rows):
        raise InputError(f"{grid.label} has no rows of numbers.")
    while first and len(rows[first - 1]) > 1 and not any(map(is_word, rows[first - 1])):
        first -= 1
    return Top(None, [], first, [])


def _named_row(rows: list[Row], width: int, is_name: IsName) -> int | None:
    """The row with the most names. A title may mention one, but is short or mostly other words."""
    ranks: dict[int, tuple[int, int, int, float]] = {}
    for k, row in enumerate(rows):
        names = [column for column, cell in enumerate(row) if is_name(cell)]
        if not names or (k and _is_units(row) and k - 1 in ranks and len(names) <= ranks[k - 1][0]):
            continue
        values = sum(map(is_value, row))
        valued = valued_columns(rows[k + 1 : k + 6])
        if (values and not valued.intersection(names)) or (not valued and 2 * len(names) < filled(row)):
            continue
        if k and _is_units(row, wholly=True) and filled(rows[k - 1]) >= filled(row) > len(names):
            continue
        if k + 1 < len(rows) and all(len(below) == 1 for below in rows[k:]):  # a single column
            ranks[k] = 1, width, 0, 1
        elif 2 * filled(row) > width and (len(row) <= 2 * width or 2 * len(names) >= len(row)):
            ranks[k] = len(names), min(filled(row), width), -values, len(names) / len(row)
        elif 2 * len(names) >= filled(row) and not values and len(row) > 1:
            ranks[k] = len(names), filled(row), 0, 0
    return max(ranks, key=ranks.__getitem__, default=None)


def _unnamed_row(rows: list[Row], first: int, width: int) -> int | None:
    """The fullest row of words above the first row of data; or that row, if a word in it heads values."""
    wide = [k for k, row in enumerate(rows[:first]) if 2 * filled(row) > width and not any(map(is_value, row))]
    if first == len(rows):
        return wide[0] if wide else None
    if headers := [k for k in wide if not (k - 1 in wide and _is_units(rows[k]))]:
        return max(headers, key=lambda k: (min(filled(rows[k]), width), k))
    for k, row in enumerate(rows[: first + 1]):
        valued = valued_columns(rows[k + 1 : k + 6])
        if 2 * filled(row) > width and any(is_word(cell) for column, cell in enumerate(row) if column in valued):
            return k
    return None


def _is_units(row: Row, beside: Sequence[str] = (), wholly: bool = False) -> bool:
    """A 1 is a unit only among others, and no number may stand `beside` them."""

    def is_one(cell: str) -> bool:
        bracketed = cell[0] in "[(" and cell[-1] in "])"
        return (
            bracketed or is_unit(cell) or bool(DATE_PATTERN.fullmatch(cell) or re.fullmatch(r"[^\s.]+/[^\s.]+", cell))
        )

    cells = [cell for cell in row if cell and cell != "1"]
    if any(is_value(cell) and cell != "1" for cell in (*row, *beside)) or len(cells) <= row.count("1"):
        return False
    return (1 if wholly else 2) * sum(map(is_one, cells)) >= len(cells)


def _below_header(grid: Grid, rows: list[Row], header: int, is_label: IsName) -> Top:
    names = rows[header]
    labels = frozenset(k for k, cell in enumerate(names) if is_label(cell))
    top = Top(names, [], header + 1, [], grid.records[header], labels)
    unsure = False
    for row in rows[header + 1 : header + 5]:
        valued = valued_columns(rows[top.start + 1 : top.start + 8]) - labels
        heads = [cell for k, cell in enumerate(row) if k in valued]
        wordy = not any(map(is_value, row))
        unlabelled = wordy and row[0].strip("[]()").lower() in ("", "-", "unit", "units")
        sure = _is_units(heads, row) or (wordy and any("/" in cell and is_unit(cell) for cell in heads))
        place = f"{grid.label}, line {grid.lines[top.start]}"
        if (sure and (unsure or not top.units)) or (unlabelled and not top.units):
            if grid.separator == BLANKS and len(row) <= max(valued, default=0):
                raise InputError(
                    f"{place}: expected {len(names)} units but found {len(row)}; write - for a column without one."
                )
            top.units, unsure = ["" if cell.lower() in ("unit", "units") else cell for cell in row], not sure
        elif 0 in valued and (sum(map(is_word, heads)) == len(valued) > 1 or (unlabelled and any(map(is_word, heads)))):
            top.warnings.append(f"{place} is passed over as part of the header: {listed(filter(None, row))[:60]}.")
        else:
            break
        top.start += 1
    # A row of units may also stand above the names, or be hidden from other programs as a comment.
    comment = grid.cells(grid.comments.get(grid.lines[header] + 1, "").lstrip("#%/ "))
    for row in comment, *rows[header - 1 : header]:
        if not top.units and len(row) == len(names) > 1 and _is_units(row, wholly=True):
            top.units = row
    return top


def _in_comments(grid: Grid, first: int, width: int, is_name: IsName) -> Top | None:
    """NumPy writes the header as a comment; in a Modelica table it may end one, in brackets."""
    found: Top | None = None
    for line, comment in grid.comments.items():
        if line > grid.lines[first]:
            break
        bracketed = re.search(r"\(([^()]*)\)\s*$", comment)
        bare = comment.partition("#")[2] if MODELICA.match(comment) else comment.lstrip("#%/ ")
        ways = grid.cells(bare), grid.cells(comment), bracketed[1].replace(",", " ").split() if bracketed else []
        for row in (row for row in ways if len(row) == width):
            if found and not found.units and _is_units(row):
                found.units = row
            elif any(map(is_name, row)):
                found = Top(row, [], first, [])
            else:
                continue
            break
    return found
