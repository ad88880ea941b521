"""Measurements on a plant: a table whose columns have the names of its results and of its settings."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from pyplant.core.location import Quantity
from pyplant.core.plant import Plant
from pyplant.data.columns import Data, Field, name_key, read_columns, read_headers
from pyplant.data.source import DataFile, File
from pyplant.errors import InputError, listed, nearest

Values = NDArray[np.float64]

_TIME = Field("time", "d", ("t", "day", "days", "date", "timestamp"), required=False, clock=True)


@dataclass(frozen=True)
class Observations:
    """NaN stands for an empty cell. `start` is the date of time 0, if the file has dates."""

    label: str
    lines: list[int]
    time: Values | None
    start: datetime | None
    results: dict[str, Values]
    settings: dict[str, Values]
    warnings: list[str]


def read_observations(plant: Plant, source: File) -> Observations:
    quantities, settings = plant.quantities, plant.settings
    # A plant has thousands of names, and few of them start a header.
    heads = tuple(name_key(header) for header in [*read_headers(source), *DataFile.of(source).columns])
    names = [name for name in quantities if any(head.startswith(name_key(name)) for head in heads)]
    for name in DataFile.of(source).columns:
        if name != "time" and name_key(name) not in map(name_key, names):
            plant.quantity(name)
    data = read_columns(source, [_TIME, *(_field(quantities[name], name in settings) for name in names)])
    data = data.in_order("time") if "time" in data else data
    columns = {name: data.numbers(name) for name in names if name in data}
    columns = {name: values for name, values in columns.items() if np.isfinite(values).any()}
    given = {name: values for name, values in columns.items() if name in settings}
    results = {name: values for name, values in columns.items() if name not in given}
    warnings = data.warnings + _strangers(plant, data, bool(results))
    time = data.numbers("time") if "time" in data else None
    return Observations(data.label, data.lines.tolist(), time, data.start, results, given, warnings)


def _field(quantity: Quantity, is_setting: bool) -> Field:
    """A measurement may have any value, and a setting only those of its range."""
    field, setting = Field(quantity.name, quantity.unit, required=False), quantity.setting
    if is_setting and setting:
        return replace(field, at_least=setting.at_least, above=setting.above, at_most=setting.at_most)
    return field


def _strangers(plant: Plant, data: Data, measured: bool) -> list[str]:
    others = [header for header in data.others if header]
    for header in (header for header in others if "." in header):
        if close := nearest(header, plant.quantities, cutoff=0.8):
            raise InputError(
                f"{data.label} has a column {header!r} that the plant does not know; did you mean {close[0]}?"
            )
    if not measured:
        found = f"; its other columns are {listed(map(repr, others))}" if others else ""
        raise InputError(
            f"{data.label} has no column with the name of a result{found}. "
            "Name one in the header, or as in --column effluent.S_NH=HEADER."
        )
    return [f"{data.label} has columns that are not used: {listed(others)}."] if others else []
