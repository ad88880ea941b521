"""Water analyses: a table with a row for each sample, and a column for each total and the temperature."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pyplant.core.location import Quantity
from pyplant.data.table import Table, column_key, read_table
from pyplant.errors import InputError, listed, nearest

_LABELS = "case", "sample", "name"
_TEMPERATURES = "T_C", "temp", "temperature"


@dataclass(frozen=True)
class Analyses:
    """`rows` has each sample's values by setting, under its name."""

    label: str
    rows: dict[str, dict[str, float]]
    warnings: list[str]


def read_analyses(path: str | Path, settings: Mapping[str, Quantity], results: list[str]) -> Analyses:
    """`settings` says what each column is. Columns named like `results` are passed over."""
    table = read_table(path)
    if table.names is None:
        raise InputError(f"{table.label} needs a row of names, such as case, T_C, S_Na and S_IC.")
    known = {column_key(name): name for name in [*settings, *results]}
    known |= {column_key(name): "T" for name in _TEMPERATURES} | dict.fromkeys(_LABELS, "case")
    position = table.positions(matched := [known.get(column_key(header)) for header in table.names])
    strangers = [header for header, name in zip(table.names, matched, strict=True) if header and not name]

    absent = [name for name in settings if name not in position]
    for header in strangers:
        if close := nearest(header, absent, cutoff=0.6):
            raise InputError(f"{table.label} has a column {header!r} that is not known; did you mean {close[0]}?")
    if not set(settings) - {"T", *absent}:
        raise InputError(f"{table.label} has none of the totals {listed(name for name in settings if name != 'T')}.")
    warnings = [f"{table.label} has columns that are not used: {listed(strangers)}."] if strangers else []
    if "T" in absent:
        warnings.append(f"{table.label} has no temperature T_C; 25 C is assumed.")

    rows: dict[str, dict[str, float]] = {name: {} for name in _names(table, position.get("case"))}
    if table.code_page_guessed and not "".join(rows).isascii():
        warnings.append(f"{table.label} is not UTF-8; the names of its samples are read as Western European.")
    for name in (name for name in settings if name in position):
        table.check_unit(position[name], name, settings[name].unit)
        for line, row, value in zip(table.lines, rows.values(), table.numbers(position[name], name), strict=True):
            setting = settings[name].setting
            assert setting is not None
            row[name] = setting.checked(f"{table.label}, line {line}: {name}", float(value))
    return Analyses(table.label, rows, warnings)


def _names(table: Table, column: int | None) -> list[str]:
    """A sample without a name of its own is known by its line."""
    given = ["" if column is None else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", row[column]) for row in table.rows]
    distinct = len(set(given)) == len(given)
    return [
        name if name and distinct else f"{name} line {line}".lstrip()
        for name, line in zip(given, table.lines, strict=True)
    ]
