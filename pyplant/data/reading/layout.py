"""Finds the table among rows: below titles, a header and a row of units, and above sums and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplant.data.reading.content import check_extent
from pyplant.data.reading.dates import is_date, is_moment
from pyplant.data.reading.grid import BLANKS, CELLS, HEAD, MODELICA, Grid, IsName, is_value
from pyplant.data.reading.headers import DATE_PATTERN, Header
from pyplant.data.reading.numbers import Numbers, is_missing, is_number
from pyplant.data.reading.units import is_unit
from pyplant.errors import InputError, listed

Row = list[str]

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|avg|mittel(wert)?|moyenne|median|min(imum)?|max(imum)?"
    r"|count|sd|st(d|d?\.? ?dev)|standard deviation)\b",
    re.IGNORECASE,
)
_BATCH = 2000  # rows that are held as cells at a time


@dataclass
class Table:
    """Each of the `columns` is one string, with NUL between its cells. Without a header, numbers name them.

    From the column `cut_at` on, the last row has no cells although all others do.
    """

    label: str
    headers: list[Header]
    has_header: bool
    columns: list[str]
    lines: NDArray[np.int64]
    code_page: str
    numbers: Numbers
    warnings: list[str]
    cut_at: int

    def cells(self, column: int) -> list[str]:
        return [cell.strip() for cell in self.columns[column].split(CELLS)]

    def first(self, column: int) -> str:
        """The column's first cell that is not missing."""
        cells = (cell[0].strip() for cell in re.finditer(f"[^{CELLS}]+", self.columns[column]))
        return next((cell for cell in cells if not is_missing(cell)), "")

    def is_numeric(self, column: int) -> bool:
        cells = Counter(self.cells(column))
        numbers = sum(count for cell, count in cells.items() if is_number(cell))
        return 2 * numbers > sum(count for cell, count in cells.items() if not is_missing(cell))

    def check_whole(self, column: int) -> None:
        if column >= self.cut_at:
            raise InputError(
                f"{self.label}, line {self.lines[-1]}: expected {len(self.columns)} values but found {self.cut_at}; "
                "the file seems cut off."
            )

    def title(self, column: int) -> str:
        return self.headers[column].text or str(column + 1)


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
    widths = [len(row) for row in rows if _is_data(row) and len(row) > 1]
    width = max(widths or map(len, rows))
    first = next((k for k, row in enumerate(rows) if _is_data(row) and 2 * len(row) > width), len(rows))
    header = _named_row(rows, width, is_name)
    if header is None and first < len(rows) and (top := _in_comments(grid, first, len(rows[first]), is_name)):
        return top
    if header is None:
        header = _unnamed_row(rows, first, width)
    if header is not None:
        return _below_header(grid, rows, header, is_label)
    if first == len(rows):
        raise InputError(f"{grid.label} has no rows of numbers.")
    while first and len(rows[first - 1]) > 1 and not any(map(_is_word, rows[first - 1])):
        first -= 1
    return Top(None, [], first, [])


def find_table(grid: Grid, top: Top, ragged: bool) -> Table:
    """In a `ragged` table any row may end early, so none is a footer."""
    if top.start >= len(grid.records):
        raise InputError(f"{grid.label} has no rows of numbers below its header, line {grid.lines[-1]}.")
    body = grid.records[top.start : top.start + min(30, (len(grid.records) - top.start + 1) // 2)]
    valued = _valued([grid.cells(record) for record in body]) - top.labels
    end = len(grid.records) if ragged else _end(grid, top.start, valued)
    records, lines = grid.records[top.start : end], grid.lines[top.start : end]
    warnings = top.warnings + _passed_over(grid, top.start, end)
    if top.record in records:
        lines = [line for line, record in zip(lines, records, strict=True) if record != top.record]
        records = [record for record in records if record != top.record]  # repeated where files were joined
        if not records:
            raise InputError(f"{grid.label} has no rows of numbers below its header, line {grid.lines[-1]}.")
    if grid.separator == BLANKS and top.names:
        grid, records = _with_timestamps(grid, records, len(top.names))

    width = len(grid.split(records[0]))
    if grid.separator != CELLS:
        width = len(top.names) if top.names else min(width, max(len(grid.cells(record)) for record in records[:HEAD]))
    check_extent(grid.label, len(records), width)
    columns = _columns(grid, records, lines, width, top.names is None and not ragged)
    numbers = Numbers(grid.label, columns, np.array(lines), grid.separator, warnings)
    cut_at = width if ragged else _cut_at(grid, records, lines, width, valued)
    headers = top.headers(width)
    table = Table(
        grid.label, headers, bool(top.names), columns, numbers.lines, grid.code_page, numbers, warnings, cut_at
    )
    if not grid.last_line_ends and end == len(grid.records):
        table.check_whole(max(valued, default=0))
    return table


def _is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def _is_data(row: Row) -> bool:
    return sum(map(is_value, row[:50])) >= max(1, sum(map(_is_word, row[:50])))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _valued(rows: list[Row]) -> set[int]:
    """The columns that hold values more than words."""
    votes: dict[int, int] = {}
    for row in rows:
        for k, cell in enumerate(row):
            votes[k] = votes.get(k, 0) + (1 if is_value(cell) else -1 if _is_word(cell) else 0)
    return {k for k, vote in votes.items() if vote > 0}


def _named_row(rows: list[Row], width: int, is_name: IsName) -> int | None:
    """The row with the most names. A title may mention one, but is short or mostly other words."""
    ranks: dict[int, tuple[int, int, int, float]] = {}
    for k, row in enumerate(rows):
        names = [column for column, cell in enumerate(row) if is_name(cell)]
        if not names or (k and _is_units(row) and k - 1 in ranks and len(names) <= ranks[k - 1][0]):
            continue
        values = sum(map(is_value, row))
        valued = _valued(rows[k + 1 : k + 6])
        if (values and not valued.intersection(names)) or (not valued and 2 * len(names) < _filled(row)):
            continue
        if k and _is_units(row, wholly=True) and _filled(rows[k - 1]) >= _filled(row) > len(names):
            continue
        if k + 1 < len(rows) and all(len(below) == 1 for below in rows[k:]):  # a single column
            ranks[k] = 1, width, 0, 1
        elif 2 * _filled(row) > width and (len(row) <= 2 * width or 2 * len(names) >= len(row)):
            ranks[k] = len(names), min(_filled(row), width), -values, len(names) / len(row)
        elif 2 * len(names) >= _filled(row) and not values and len(row) > 1:
            ranks[k] = len(names), _filled(row), 0, 0
    return max(ranks, key=ranks.__getitem__, default=None)


def _unnamed_row(rows: list[Row], first: int, width: int) -> int | None:
    """The fullest row of words above the first row of data; or that row, if a word in it heads values."""
    wide = [k for k, row in enumerate(rows[:first]) if 2 * _filled(row) > width and not any(map(is_value, row))]
    if first == len(rows):
        return wide[0] if wide else None
    if headers := [k for k in wide if not (k - 1 in wide and _is_units(rows[k]))]:
        return max(headers, key=lambda k: (min(_filled(rows[k]), width), k))
    for k, row in enumerate(rows[: first + 1]):
        valued = _valued(rows[k + 1 : k + 6])
        if 2 * _filled(row) > width and any(_is_word(cell) for column, cell in enumerate(row) if column in valued):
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
        valued = _valued(rows[top.start + 1 : top.start + 8]) - labels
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
        elif 0 in valued and (
            sum(map(_is_word, heads)) == len(valued) > 1 or (unlabelled and any(map(_is_word, heads)))
        ):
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


def _end(grid: Grid, start: int, valued: set[int]) -> int:
    """Where the sums and notes below the data begin."""
    width = len(grid.split(grid.records[start]))
    end = prose = len(grid.records)
    while end > max(start + 1, len(grid.records) - HEAD):
        row = grid.cells(grid.records[end - 1])
        if _is_footer(row, width, valued, grid.separator):
            end = prose = end - 1
        elif _filled(row) == 1 < width and len(row[-1].split()) > 4:
            end -= 1
            if grid.lines[end] > grid.lines[end - 1] + 1:  # where names are text, only a blank line sets notes apart
                prose = end
        else:
            break
    return prose


def _is_footer(row: Row, width: int, valued: set[int], separator: str) -> bool:
    """A sum or a note opens with a word where a value belongs, or with "Total" before an empty first value."""
    column, opening = next(((k, cell) for k, cell in enumerate(row) if cell), (0, ""))
    if column not in valued:
        first = min(valued, default=0)
        return first > column and not any(row[first : first + 1]) and bool(_SUMMARY.fullmatch(opening.rstrip(":")))
    if not _is_word(opening) or not re.search(r"[^\W\d]{2}", opening):
        return False
    sparse = _filled(row) <= min(2, width - 1) or (separator == BLANKS and not _is_data(row))
    return bool(_SUMMARY.match(opening)) or sparse or (len(row) != width and not any(map(is_value, row)))


def _passed_over(grid: Grid, start: int, end: int) -> list[str]:
    """Warnings on lines that might have been meant as data. A Modelica table says how many rows it has."""
    warnings = []
    if end < len(grid.records):
        opening = " ".join(" ".join(grid.cells(grid.records[end])).split()[:1])[:30]
        warnings.append(f"{grid.label}: the table ends before line {grid.lines[end]}, which begins {opening!r}.")
    width = len(grid.cells(grid.records[start]))
    for line, comment in grid.comments.items():
        if (declared := MODELICA.match(comment)) and line > grid.lines[start]:
            raise InputError(f"{grid.label}, line {line}: a second table begins; keep one to a file.")
        if declared and int(declared[1]) > end - start:
            raise InputError(
                f"{grid.label} is cut off after line {grid.lines[end - 1]}: "
                f"it has {end - start} of the {declared[1]} rows that line {line} announces."
            )
    numbered = [line for line, text in grid.comments.items() if re.match(r"#\d+[,;\t]", text)]
    if numbered := [line for line in numbered if len(grid.cells(grid.comments[line])) == width]:
        warnings.append(f"{grid.label}: line {numbered[0]} and any others that begin with # are taken for comments.")
    return warnings


def _with_timestamps(grid: Grid, records: list[str], width: int) -> tuple[Grid, list[str]]:
    """Joins again a date and a time that blanks set apart, where the header has one name for both."""
    row = grid.cells(records[0])
    at = next((k for k, cell in enumerate(row[:-1]) if is_date(cell) and is_moment(row[k + 1])), None)
    if at is None or len(row) <= width:
        return grid, records
    end = at + 1 + len(row) - width
    rows = map(grid.split, records)
    return Grid(grid.label, CELLS, grid.code_page), [
        CELLS.join([*cells[:at], " ".join(cells[at:end]), *cells[end:]]) for cells in rows
    ]


def _columns(grid: Grid, records: list[str], lines: list[int], width: int, full: bool) -> list[str]:
    batches = []
    for start in range(0, len(records), _BATCH):
        rows = list(map(grid.split, records[start : start + _BATCH]))
        for k, row in enumerate(rows):
            if len(row) != width:
                if any(cell.strip() for cell in row[width:]) or (full and len(row) < width):
                    found = len(grid.cells(records[start + k]))
                    raise InputError(
                        f"{grid.label}, line {lines[start + k]}: expected {width} values but found {found}."
                    )
                rows[k] = row[:width] + [""] * (width - len(row))
        batches.append([CELLS.join(cells) for cells in zip(*rows, strict=True)])
    return [CELLS.join(pieces) for pieces in zip(*batches, strict=True)]


def _cut_at(grid: Grid, records: list[str], lines: list[int], width: int, valued: set[int]) -> int:
    """Some programs leave out the empty cells that end a row, so only a last row that alone is short counts as cut.

    Between blanks an empty cell cannot be seen at all, and the values after it would move left.
    """
    for line, record in zip(lines, records[:-1], strict=False) if grid.separator == BLANKS else ():
        if (found := len(grid.split(record))) <= max(valued, default=0) < width:
            raise InputError(f"{grid.label}, line {line}: expected {width} values but found {found}.")
    found = len(grid.split(records[-1]))
    others = min((len(grid.split(record)) for record in records[-HEAD:-1]), default=0)
    return found if found <= max(valued, default=0) < others else width
