"""The scenarios of a design: a table with a row for each, and a column for each setting or limit that differs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyplant.core.plant import Plant
from pyplant.core.setting import Setting
from pyplant.core.study import Limit, Scenario
from pyplant.data.influent import influent_series
from pyplant.data.table import read_table
from pyplant.errors import InputError

Scenarios = str | Path | Mapping[str, Mapping[str, Any]]
"""The path of a table, or its cells by scenario and column."""

MOST_SCENARIOS = 200

_WEIGHT = Setting("-", "share of the time", at_least=0)
_WORDS = {"scenario": "scenario", "name": "scenario", "weight": "weight", "influent": "influent"}
_REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
_SUMS = ("sum", "total")
_SENSE = re.compile(r"\s*([<>]=?|==?)$")


def read_scenarios(plant: Plant, source: Scenarios) -> tuple[list[Scenario], list[str]]:
    """With weights that add up to one, and the warnings on their influent files."""
    rows = list(_read(plant, Path(source)) if isinstance(source, str | Path) else _given(source))
    if not 1 <= len(rows) <= MOST_SCENARIOS:
        raise InputError(f"A design takes 1 to {MOST_SCENARIOS} scenarios, not {len(rows)}.")
    weighted = any("weight" in cells for _, _, cells in rows)
    scenarios: dict[str, Scenario] = {}
    warnings: list[str] = []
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


def _read(plant: Plant, path: Path) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    spelt = {name.lower(): name for name in plant.quantities}

    def column(header: str) -> str:
        """As the plant spells it; nothing for remarks."""
        if header.lower() in _REMARKS:
            return ""
        name, sense = (*_SENSE.split(header), "")[:2]
        exact = name if name in plant.quantities else spelt.get(name.lower(), name)
        return _WORDS.get(header.lower()) or f"{exact} {sense}".strip()

    table = read_table(path, lambda header: column(header).split(" ")[0] in (*_WORDS, *spelt.values()))
    columns: dict[str, list[Any]] = {}
    for key, k in table.positions([column(header) or None for header in table.names or ()]).items():
        if key in ("scenario", "influent"):
            columns[key] = [row[k] or None for row in table.rows]
            continue
        if key != "weight":
            try:
                name = _SENSE.sub("", key)
                quantity = plant.setting(key) if name == key else plant.quantity(Limit.parse(f"{key} 0").measure.name)
            except InputError as error:
                raise InputError(f"{table.label}, header: {error}") from None
            table.check_unit(k, name, quantity.unit)
        columns[key] = table.filled(k, key)
    for k, line in enumerate(table.lines):
        cells = {key: values[k] for key, values in columns.items() if values[k] is not None}
        if cells.get("scenario", "").lower().rstrip(":") in _SUMS:
            raise InputError(f"{table.label}, line {line}: this looks like a sum of the others; delete or rename it.")
        if cells.get("influent", "constant") not in ("constant", "diurnal"):
            cells["influent"] = path.parent / Path(cells["influent"]).expanduser()
        yield f"{table.label}, line {line}", cells.pop("scenario", str(k + 1)), cells
