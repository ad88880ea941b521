"""Water analyses: a table with a row for each sample, and a column for each total and the temperature."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from pyplant.core.location import Quantity
from pyplant.data.columns import Data, Field, name_key, read_columns
from pyplant.data.source import File
from pyplant.errors import InputError, listed, nearest

_CASE = Field("case", None, ("sample", "name"), required=False)
_TEMPERATURES = "T_C", "temp", "temperature"


@dataclass(frozen=True)
class Analyses:
    """`rows` has each sample's values by setting, under its name."""

    label: str
    rows: dict[str, dict[str, float]]
    warnings: list[str]


def read_analyses(source: File, settings: Mapping[str, Quantity], results: list[str]) -> Analyses:
    """`settings` says what each column is. Columns named like `results` are passed over."""
    fields = [_CASE, *(_field(name, quantity) for name, quantity in settings.items())]
    data = read_columns(source, fields, expected=results)
    if not data.found and all(map(str.isdecimal, data.others)):
        raise InputError(f"{data.label} needs a row of names, such as case, T_C, S_Na and S_IC.")
    strangers = [header for header in data.others if name_key(header) not in map(name_key, results)]

    absent = [name for name in settings if name not in data]
    for header in strangers:
        if close := nearest(header, absent, cutoff=0.6):
            raise InputError(f"{data.label} has a column {header!r} that is not known; did you mean {close[0]}?")
    if not set(settings) - {"T", *absent}:
        raise InputError(f"{data.label} has none of the totals {listed(name for name in settings if name != 'T')}.")
    warnings = [f"{data.label} has columns that are not used: {listed(strangers)}."] if strangers else []
    if "T" in absent:
        warnings.append(f"{data.label} has no temperature T_C; 25 C is assumed.")

    columns = {name: data.complete(name).tolist() for name in settings if name in data}
    rows = {case: {name: values[k] for name, values in columns.items()} for k, case in enumerate(_names(data))}
    if (last := next(reversed(rows))).lower().rstrip(":") in ("total", "sum"):
        warnings.append(f"{data.label}, line {data.lines[-1]}: {last} is taken for a sample.")
    return Analyses(data.label, rows, warnings + data.warnings)


def _field(name: str, quantity: Quantity) -> Field:
    setting = quantity.setting
    assert setting is not None
    aliases = (f"influent.{name}", *(_TEMPERATURES if name == "T" else ()))
    return Field(name, quantity.unit, aliases, False, setting.at_least, setting.above, setting.at_most)


def _names(data: Data) -> list[str]:
    """A sample without a name of its own is known by its line."""
    cells = data.text("case") if "case" in data else [""] * len(data.lines)
    given = [re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", cell) for cell in cells]
    distinct = len(set(given)) == len(given)
    return [
        name if name and distinct else f"{name} line {line}".lstrip()
        for name, line in zip(given, data.lines, strict=True)
    ]
