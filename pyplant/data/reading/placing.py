"""Opens a file, picks its sheet, and finds the column of each field."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pyplant.core.setting import Setting
from pyplant.data.reading.clock import CLOCK_WORDS, Clock, find_clock, read_clock
from pyplant.data.reading.content import decode, read_bytes
from pyplant.data.reading.field import Field
from pyplant.data.reading.grid import Grid, IsName, text_grid
from pyplant.data.reading.headers import Header
from pyplant.data.reading.layout import Table, find_table
from pyplant.data.reading.matching import Match, assign, candidates, choices, chosen, mapped_fields, name_test
from pyplant.data.reading.top import find_top
from pyplant.data.reading.units import convert, obstacle
from pyplant.data.reading.workbook import is_workbook, sheet_grids
from pyplant.data.source import DataFile
from pyplant.errors import InputError, listed, nearest

Layout = Callable[[int], list[str] | None]
Values = NDArray[np.float64]


@dataclass(frozen=True)
class Placed:
    """Where in a table each field stands."""

    table: Table
    matches: dict[str, Match]
    clocks: dict[str, Clock]

    def columns(self, name: str) -> list[int]:
        return list(self.clocks[name].columns.values()) if name in self.clocks else [self.matches[name].column]

    def numbers(self, field: Field) -> Values:
        return _numbers(self.table, field, self.matches[field.name])

    def other(self, field: Field, column: int, stated: str) -> Values:
        return _numbers(self.table, field, Match(column, self.table.headers[column].unit or stated), mappable=False)

    def times(self, field: Field) -> tuple[Values, datetime | None]:
        return read_clock(self.table, field, self.clocks[field.name])


def place_fields(
    file: DataFile, fields: Sequence[Field], layout: Layout | None, ragged: bool, expected: Iterable[str]
) -> Placed:
    mapping = mapped_fields(fields, file.columns)
    is_name = name_test([*expected, *_spellings(fields, mapping), *CLOCK_WORDS * any(field.clock for field in fields)])
    is_label = name_test(_spellings([field for field in fields if field.unit is None], mapping))
    grids = _grids(file, is_name)

    def place(grid: Grid) -> Placed:
        return _place(find_table(grid, find_top(grid, is_name, is_label), ragged), fields, mapping, layout)

    return place(*grids.values()) if len(grids) == 1 else _only_sheet(_label(file), grids, place)


def header_names(file: DataFile) -> list[str]:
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


def _only_sheet(label: str, grids: dict[str, Grid], place: Callable[[Grid], Placed]) -> Placed:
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


def _place(table: Table, fields: Sequence[Field], mapping: dict[str, str], layout: Layout | None) -> Placed:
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
    return Placed(table, matches, clocks)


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
