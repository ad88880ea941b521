"""The columns that a command wants from a user's table, in its units, however the file was saved.

Most commands read no file, so the steps in `reading` are imported where they are used.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyplant.data.reading.field import Field, name_key
from pyplant.data.source import DataFile, File
from pyplant.errors import InputError, unknown

if TYPE_CHECKING:
    from pyplant.data.reading.placing import Layout, Placed

__all__ = ["Data", "Field", "Found", "convert", "convertible", "name_key", "read_columns", "read_headers"]

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Found:
    """The column that a field was read from, and the unit that it was given in; empty if none was stated."""

    header: str
    unit: str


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
    _placed: "Placed"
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
            self._values[name] = self._placed.numbers(self._fields[name])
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
        return self._placed.other(Field(header, unit), self._column(header), stated)[self._rows]

    def stated_unit(self, header: str) -> str:
        return self._placed.table.headers[self._column(header)].unit

    def is_numeric(self, header: str) -> bool:
        """Whether numbers outweigh text in one of the `others`; `other` then names any cell that is none."""
        return self._placed.table.is_numeric(self._column(header))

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
    layout: "Layout | None" = None,
    ragged: bool = False,
    expected: Iterable[str] = (),
) -> Data:
    """`layout` names the columns of a file without a header, given their number.

    In a `ragged` table, as people type them, a short last row is no sign that the file is cut off.
    `expected` names columns that no field takes, but that help to tell the header from a title.
    """
    from pyplant.data.reading.placing import place_fields

    return _read(place_fields(DataFile.of(source), fields, layout, ragged, expected), fields)


def read_headers(source: File) -> list[str]:
    """The names without their units: none for a file without a header, and those of all sheets of a workbook."""
    from pyplant.data.reading.placing import header_names

    return header_names(DataFile.of(source))


def convert(values: ArrayLike, stated: str, wanted: str) -> Values:
    """Numbers for which either unit is empty stay as they are."""
    from pyplant.data.reading import units

    return units.convert(values, stated, wanted)


def convertible(stated: str, wanted: str) -> bool:
    from pyplant.data.reading import units

    return units.convertible(stated, wanted)


def _read(placed: "Placed", fields: Sequence[Field]) -> Data:
    table, start, found, values = placed.table, None, {}, {}
    for field in fields:
        if clock := placed.clocks.get(field.name):
            values[field.name], start = placed.times(field)
            found[field.name] = Found(" + ".join(map(table.title, placed.columns(field.name))), clock.order)
        elif match := placed.matches.get(field.name):
            found[field.name] = Found(table.title(match.column), match.unit)
            if field.unit is not None:
                with suppress(*[InputError] * (not field.required)):
                    values[field.name] = placed.numbers(field)
            elif table.code_page and not table.columns[match.column].isascii():
                table.warnings.append(f"{table.label} is not UTF-8; its text is read as {table.code_page}.")
    used = {column for name in found for column in placed.columns(name)}
    left = {k: header for k, header in enumerate(table.headers) if k not in used and header.text}
    counts = Counter(header.name for header in left.values())
    others = [header.name if counts[header.name] == 1 else header.text for header in left.values()]
    by_name, rows = {field.name: field for field in fields}, np.arange(len(table.lines))
    return Data(table.label, table.warnings, start, found, others, placed, by_name, list(left), values, rows)
