"""The scenarios of a design: a table with a row for each, and a column for each setting or limit that differs."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyplant.core.plant import Plant
from pyplant.core.setting import Setting
from pyplant.core.study import Limit, Scenario
from pyplant.data.columns import Data, Field, read_columns
from pyplant.data.influent import influent_series
from pyplant.data.source import DataFile, File
from pyplant.errors import InputError

Scenarios = File | Mapping[str, Mapping[str, Any]]
"""A table, or its cells by scenario and column."""

MOST_SCENARIOS = 200

_WEIGHT = Setting("-", "share of the time", at_least=0)
_FIELDS = (
    Field("scenario", None, ("name",), required=False),
    Field("weight", "", required=False),
    Field("influent", None, required=False),
)
_REMARKS = re.compile(r"(comments?|description|notes?|remarks?)\s*([\[(].*)?", re.IGNORECASE)
_SUMS = ("sum", "total")
_SENSE = re.compile(r"\s*([<>]=?|==?)$")


def read_scenarios(plant: Plant, source: Scenarios) -> tuple[list[Scenario], list[str]]:
    """With weights that add up to one, and the warnings on the table and its influent files."""
    warnings: list[str] = []
    rows = list(_read(plant, DataFile.of(source), warnings) if isinstance(source, File) else _given(source))
    if not 1 <= len(rows) <= MOST_SCENARIOS:
        raise InputError(f"A design takes 1 to {MOST_SCENARIOS} scenarios, not {len(rows)}.")
    weighted = any("weight" in cells for _, _, cells in rows)
    scenarios: dict[str, Scenario] = {}
    for place, name, cells in rows:
        try:
            if name in scenarios:
                raise InputError(f"There is a scenario {name} already.")
            if weighted and "weight" not in cells:
                raise InputError("Give a weight for each scenario or for none.")
            scenarios[name] = _scenario(plant, name, dict(cells), warnings)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if not (total := sum(scenario.weight for scenario in scenarios.values())):
        raise InputError("At least one scenario needs a weight above 0.")
    return [replace(scenario, weight=scenario.weight / total) for scenario in scenarios.values()], warnings


def _scenario(plant: Plant, name: str, cells: dict[str, Any], warnings: list[str]) -> Scenario:
    weight = _WEIGHT.checked("weight", cells.pop("weight", 1))
    series = influent_series(plant, cells.pop("influent", "constant"))
    warnings += series.warnings
    limits = [Limit.parse(f"{key} {cells.pop(key)}") for key in list(cells) if _SENSE.search(str(key))]
    for limit in limits:
        plant.quantity(limit.measure.name)
    values = {key: plant.setting(key).checked(value) for key, value in cells.items()}
    return Scenario(name, weight, series.mean | values, limits)


def _given(source: Any) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    if not isinstance(source, Mapping) or not all(isinstance(cells, Mapping) for cells in source.values()):
        raise InputError('Scenarios are a file, or settings by scenario, as in {"winter": {"influent.T": 10}}.')
    for name, cells in source.items():
        yield f"Scenario {name}", str(name), cells


def _read(plant: Plant, file: DataFile, warnings: list[str]) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    spelt = {name.lower(): name for name in plant.quantities}
    words = [name for field in _FIELDS for name in (field.name, *field.aliases)]
    mapped = [name for name in file.columns if name.lower() not in words]
    fields = [*_FIELDS, *(Field(name, _column(plant, spelt, name, "--column")[1]) for name in mapped)]
    expected = (name + sense for name in spelt for sense in ("", "<=", ">=", "<", ">"))
    data = read_columns(file, fields, ragged=True, expected=expected)

    columns: dict[str, list[Any]] = {name: data.text(name) for name in ("scenario", "influent") if name in data}
    if "weight" in data:
        columns["weight"] = _filled(data, "weight", data.numbers("weight").tolist())
    for header in mapped + [header for header in data.others if not _REMARKS.fullmatch(header)]:
        key, unit, stated = _column(plant, spelt, header, f"{data.label}, header")
        if key in columns:
            raise InputError(f"{data.label} has two columns for {key}.")
        values = data.numbers(header) if header in mapped else data.other(header, unit, stated)
        columns[key] = _filled(data, header, values.tolist())
    warnings += data.warnings
    for k, line in enumerate(data.lines):
        cells = {key: values[k] for key, values in columns.items() if values[k] != ""}
        if cells.get("scenario", "").lower().rstrip(":") in _SUMS:
            raise InputError(f"{data.label}, line {line}: this looks like a sum of the others; delete or rename it.")
        if cells.get("influent", "constant") not in ("constant", "diurnal"):
            cells["influent"] = Path(file.path).parent / Path(cells["influent"]).expanduser()
        yield f"{data.label}, line {line}", cells.pop("scenario", str(k + 1)), cells


def _column(plant: Plant, spelt: dict[str, str], text: str, place: str) -> tuple[str, str, str]:
    """The setting or limit as the plant spells it, its unit, and any unit that the header ends in."""
    from pyplant.data.reading.headers import Header

    header = Header.parse(text)
    readings = [(header.stem, header.remark), *header.suffixes()]
    stem, stated = next((one for one in readings if _SENSE.sub("", one[0]).lower() in spelt), readings[0])
    name, sense = (*_SENSE.split(stem), "")[:2]
    key = f"{name if name in plant.quantities else spelt.get(name.lower(), name)} {sense}".strip()
    try:
        quantity = plant.quantity(Limit.parse(f"{key} 0").measure.name) if sense else plant.setting(key)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return key, quantity.unit, stated


def _filled(data: Data, name: str, values: list[float]) -> list[float | str]:
    """A missing value keeps the plant's own, which a formula that failed does not mean."""
    for line, cell in zip(data.lines, data.text(name), strict=True):
        if cell.startswith(("#", "?")):
            raise InputError(f"{data.label}, line {line}: {name} is {cell!r}, not a number.")
    return ["" if math.isnan(value) else value for value in values]
