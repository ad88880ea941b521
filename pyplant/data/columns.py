"""The columns that a command wants from a user's table, in its units, however the file was saved."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplant.core.setting import Setting
from pyplant.data.reading.clock import CLOCK_WORDS, Clock, find_clock, read_clock
from pyplant.data.reading.content import decode, read_bytes
from pyplant.data.reading.fields import Field, Match, assign, candidates, choices, chosen, mapped_fields, name_test
from pyplant.data.reading.grid import Grid, IsName, text_grid
from pyplant.data.reading.headers import Header, name_key
from pyplant.data.reading.layout import Table, find_table, find_top
from pyplant.data.reading.numbers import is_missing, is_number
from pyplant.data.reading.units import convert, convertible, obstacle
from pyplant.data.reading.workbook import is_workbook, sheet_grids
from pyplant.data.source import DataFile, File
from pyplant.errors import InputError, listed, nearest, unknown

__all__ = ["Data", "Field", "Found", "convert", "convertible", "name_key", "read_columns", "read_headers"]

Layout = Callable[[int], list[str] | None]
Values = NDArray[np.float64]


@dataclass(frozen=True)
class Found:
    """The column that a field was read from, and the unit that it was given in; empty if none was stated."""

    header: str
    unit: str


@dataclass(frozen=True)
class _Placed:
    """Where in a table each field stands."""

    table: Table
    matches: dict[str, Match]
    clocks: dict[str, Clock]

    def columns(self, name: str) -> list[int]:
        return list(self.clocks[name].columns.values()) if name in self.clocks else [self.matches[name].column]


@dataclass(frozen=True, eq=False)
class Data:
    """Rows of a table, by field. `start` is the earliest date, if the clock was dates.

    `others` names the columns that no field took. A fault in an optional field is raised when it is asked for.
    """

    label: str
    warnings: list[str]
    start: datetime | None
    found: dict[str, Found]
    others: list[str]
    _placed: _Placed
    _fields: dict[str, Field]
    _others: list[int]
    _values: dict[str, Values]
    _rows: NDArray[np.int64]

    @property
    def lines(self) -> NDArray[np.int64]:
        return self._placed.table.lines[self._rows]

    def __contains__(self, name: object) -> bool:
        return name in self.found

    def numbers(self, name: str) -> Values:
        """In the field's unit, with NaN where a value is missing."""
        if name not in self._values:
            self._values[name] = _numbers(self._placed.table, self._fields[name], self._placed.matches[name])
        return self._values[name][self._rows]

    def complete(self, name: str) -> Values:
        """As `numbers`, for a field that every row must have."""
        values = self.numbers(name)
        if np.isnan(values).any():
            row = int(np.argmax(np.isnan(values)))
            cell = self.text(name)[row]
            problem = "incomplete" if len(self._placed.columns(name)) > 1 else f"{cell!r}, not a number"
            raise InputError(f"{self.label}, line {self.lines[row]}: {name} is {problem if cell else 'empty'}.")
        return values

    def text(self, name: str) -> list[str]:
        """The cells of a field, or of one of the `others`."""
        places = self._placed.columns(name) if name in self else [self._column(name)]
        columns = [self._placed.table.cells(column) for column in places]
        cells = columns[0] if len(columns) == 1 else [" ".join(row).strip() for row in zip(*columns, strict=True)]
        return [cells[row] for row in self._rows.tolist()]

    def other(self, header: str, unit: str = "", stated: str = "") -> Values:
        """One of the `others` as numbers, converted if it states a unit too or is known to be in `stated`."""
        match = Match(self._column(header), self.stated_unit(header) or stated)
        return _numbers(self._placed.table, Field(header, unit), match, mappable=False)[self._rows]

    def stated_unit(self, header: str) -> str:
        return self._placed.table.headers[self._column(header)].unit

    def is_numeric(self, header: str) -> bool:
        """Whether numbers outweigh text in one of the `others`; `other` then names any cell that is none."""
        cells = Counter(self._placed.table.cells(self._column(header)))
        numbers = sum(count for cell, count in cells.items() if is_number(cell))
        return 2 * numbers > sum(count for cell, count in cells.items() if not is_missing(cell))

    def rows(self, index_or_mask: Any) -> "Data":
        return replace(self, _rows=np.atleast_1d(self._rows[index_or_mask]))

    def in_order(self, name: str = "time") -> "Data":
        """Sorted by a field, of which each row needs a value of its own."""
        values = self.complete(name)
        order = np.argsort(values, kind="stable")
        if (repeated := np.flatnonzero(np.diff(values[order]) == 0)).size:
            first, second = order[repeated[0]], order[repeated[0] + 1]
            raise InputError(
                f"{self.label}, line {self.lines[second]}: {name} {self.text(name)[second]} "
                f"is a duplicate of line {self.lines[first]}."
            )
        return self.rows(order)

    def _column(self, header: str) -> int:
        if header not in self.others:
            raise InputError(f"{self.label}: {unknown('column', header, self.others)}")
        if self.others.count(header) > 1:
            raise InputError(f"{self.label} has two columns for {header}.")
        return self._others[self.others.index(header)]


def read_columns(
    source: File,
    fields: Sequence[Field],
    *,
    layout: Layout | None = None,
    ragged: bool = False,
    expected: Iterable[str] = (),
) -> Data:
    """`layout` names the columns of a file without a header, given their number.

    In a `ragged` table, as people type them, a short last row is no sign that the file is cut off.
    `expected` names columns that no field takes, but that help to tell the header from a title.
    """
    file = DataFile.of(source)
    mapping = mapped_fields(fields, file.columns)
    is_name = name_test([*expected, *_spellings(fields, mapping), *CLOCK_WORDS * any(field.clock for field in fields)])
    is_label = name_test(_spellings([field for field in fields if field.unit is None], mapping))
    grids = _grids(file, is_name)

    def place(grid: Grid) -> _Placed:
        return _place(find_table(grid, find_top(grid, is_name, is_label), ragged), fields, mapping, layout)

    placed = place(*grids.values()) if len(grids) == 1 else _only_sheet(_label(file), grids, place)
    del grids
    return _read(placed, fields)


def read_headers(source: File) -> list[str]:
    """The names without their units: none for a file without a header, and those of all sheets of a workbook."""
    file = DataFile.of(source)
    is_name = name_test(CLOCK_WORDS + [header for choice in file.columns.values() for header, _ in choices(choice)])
    grids = _grids(file, is_name)
    names = []
    for grid in grids.values():
        with suppress(*[InputError] * (len(grids) > 1)):
            top = find_top(grid, is_name, name_test([]))
            names += [header.name for header in top.headers(len(top.names or ())) if header.name]
    return names


def _spellings(fields: Sequence[Field], mapping: dict[str, str]) -> list[str]:
    mapped = [header for field in fields for header, _ in choices(mapping.get(field.name, ""))]
    return mapped + [name for field in fields for name in (field.name, *field.aliases)]


def _label(file: DataFile) -> str:
    return Path(file.path).name or str(file.path)


def _grids(file: DataFile, is_name: IsName) -> dict[str, Grid]:
    label = _label(file)
    data = read_bytes(Path(file.path), label)
    if is_workbook(data):
        return sheet_grids(data, label, file.sheet)
    if file.sheet is not None:
        raise InputError(f"{label} is no workbook, so it has no sheet {file.sheet!r}.")
    return {"": text_grid(label, *decode(data, label), is_name)}


def _only_sheet(label: str, grids: dict[str, Grid], place: Callable[[Grid], _Placed]) -> _Placed:
    placed, faults = {}, {}
    for name, grid in grids.items():
        try:
            placed[name] = place(grid)
        except InputError as error:
            faults[name] = str(error)
    counts = {name: len(sheet.matches) + len(sheet.clocks) for name, sheet in placed.items()}
    fitting = [name for name, count in counts.items() if 2 * count > max(counts.values())]
    if len(fitting) == 1:
        return placed[fitting[0]]
    if not placed:
        fault = faults[max(grids, key=lambda name: len(grids[name].records))].rstrip(".")
        raise InputError(f"{fault}; no other sheet fits either, of {listed(map(repr, grids), most=20)}.")
    sheets = listed(map(repr, fitting or grids), most=20)
    raise InputError(f"{label} has the sheets {sheets}; choose one with --sheet NAME.")


def _place(table: Table, fields: Sequence[Field], mapping: dict[str, str], layout: Layout | None) -> _Placed:
    headers = table.headers
    if not table.has_header:
        names = (layout(len(headers)) if layout else None) or []
        headers = [Header(name, name) for name in names] + [Header("", "")] * (len(headers) - len(names))
    given = {f.name: chosen(table.label, headers, f, mapping[f.name]) for f in fields if f.name in mapping}
    matches = {name: match for name, match in given.items() if match}
    taken = {match.column for match in matches.values()}
    offers = {
        field.name: {k: offer for k, offer in candidates(headers, field).items() if k not in taken}
        for field in fields
        if field.name not in given
    }
    clocks = {}
    for field in (field for field in fields if field.clock and given.get(field.name, True)):
        rivals = {name: own for name, own in offers.items() if name != field.name}
        own = offers.get(field.name, {})
        busy = {match.column for name, match in matches.items() if name != field.name}
        busy |= {k for other in rivals.values() for k in other if k not in own or other[k] < own[k]}
        if clock := find_clock(table, field, own, matches.get(field.name), busy):
            clocks[field.name] = clock
            matches.pop(field.name, None)
            offers = {
                name: {k: offer for k, offer in other.items() if k not in clock.columns.values()}
                for name, other in rivals.items()
            }
    matches |= assign(table.label, headers, offers)
    for field in fields:
        if field.required and field.name not in matches and field.name not in clocks:
            raise _absent(table, field, {match.column for match in matches.values()})
    return _Placed(table, matches, clocks)


def _absent(table: Table, field: Field, taken: set[int]) -> InputError:
    unit = "[:UNIT]" if field.unit else ""
    if not table.has_header:
        return InputError(
            f"{table.label} has no header and {len(table.headers)} columns; add a row of names, "
            f"or give the number of the column for {field.name} with --column {field.name}=NUMBER{unit}."
        )
    free = [header.text for k, header in enumerate(table.headers) if header.text and k not in taken]
    close = [header for name in (field.name, *field.aliases) for header in nearest(name, free, cutoff=0.7)]
    example = f", such as --column '{field.name}={close[0]}'" if close else ""
    columns = listed((repr(header.text[:40]) for header in table.headers if header.text), most=30)
    return InputError(
        f"{table.label} has no column for {field.name} among {columns}; "
        f"name it with --column {field.name}=HEADER{unit}{example}."
    )


def _read(placed: _Placed, fields: Sequence[Field]) -> Data:
    table, start, found, values = placed.table, None, {}, {}
    for field in fields:
        if clock := placed.clocks.get(field.name):
            values[field.name], start = read_clock(table, field, clock)
            found[field.name] = Found(" + ".join(map(table.title, placed.columns(field.name))), clock.order)
        elif match := placed.matches.get(field.name):
            found[field.name] = Found(table.title(match.column), match.unit)
            if field.unit is not None:
                with suppress(*[InputError] * (not field.required)):
                    values[field.name] = _numbers(table, field, match)
            elif table.code_page and not table.columns[match.column].isascii():
                table.warnings.append(f"{table.label} is not UTF-8; its text is read as {table.code_page}.")
    used = {column for name in found for column in placed.columns(name)}
    left = {k: header for k, header in enumerate(table.headers) if k not in used and header.text}
    counts = Counter(header.name for header in left.values())
    others = [header.name if counts[header.name] == 1 else header.text for header in left.values()]
    by_name, rows = {field.name: field for field in fields}, np.arange(len(table.lines))
    return Data(table.label, table.warnings, start, found, others, placed, by_name, list(left), values, rows)


def _numbers(table: Table, field: Field, match: Match, mappable: bool = True) -> Values:
    if reason := obstacle(match.unit, field.unit or ""):
        advice = f"; state its unit with --column '{field.name}={table.title(match.column)}:UNIT'" * mappable
        raise InputError(f"{table.label} gives {field.name} in {match.unit}, which {reason}{advice}.")
    table.check_whole(match.column)
    values = convert(table.numbers.read(match.column, field.name), match.unit, field.unit or "")
    allowed = Setting(field.unit or "-", "", at_least=field.at_least, above=field.above, at_most=field.at_most)
    low, high = allowed.bounds
    wrong = (values < low) | (values > high) | (values == field.above) | np.isinf(values)
    if wrong.any():
        row = int(np.argmax(wrong))
        allowed.checked(f"{table.label}, line {table.lines[row]}: {field.name}", float(values[row]))
    return values
