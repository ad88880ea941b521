"""Events in a run: a table of time, setting and value."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pyplant.core.plant import Plant
from pyplant.data.table import Table, read_table
from pyplant.errors import InputError, listed

Events = str | Path | Iterable[tuple[float, str, float]]
"""The path of a table, or its rows."""

Schedules = dict[str, dict[float, float]]

_COLUMNS = {"time": ("time", "t", "day", "days"), "setting": ("setting", "name"), "value": ("value",)}


def with_events(plant: Plant, events: Events | None) -> Schedules:
    """The plant's schedules, with each event as one more step."""
    steps: Schedules = {}
    for place, day, name, value in _read(read_table(events)) if isinstance(events, str | Path) else _given(events):
        try:
            ((day, value),) = plant.checked_steps(name, {day: value}).items()
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if steps.setdefault(name, {}).setdefault(day, value) != value:
            raise InputError(f"{place}: {name} has another value on day {day:g} already.")
    merged = {name: dict(sorted((plant.schedules.get(name, {}) | own).items())) for name, own in steps.items()}
    return plant.schedules | merged


def _given(rows: Any) -> Iterator[tuple[str, Any, str, Any]]:
    for number, row in enumerate(() if rows is None else rows if isinstance(rows, Iterable) else [rows], start=1):
        if not isinstance(row, tuple | list) or len(row) != 3:
            raise InputError(f"An event is a time, a setting and a value, not {row!r}.")
        yield f"Event {number}", row[0], str(row[1]), row[2]


def _read(table: Table) -> Iterator[tuple[str, Any, str, Any]]:
    time, setting, value = (_position(table, column) for column in _COLUMNS)
    table.check_unit(time, "time", "d")
    cells = table.numbers(time, "time"), (row[setting] for row in table.rows), table.numbers(value, "value")
    for line, day, name, number in zip(table.lines, *cells, strict=True):
        yield f"{table.label}, line {line}", float(day), name, float(number)


def _position(table: Table, column: str) -> int:
    if table.names is None and len(table.rows[0]) == len(_COLUMNS):
        return list(_COLUMNS).index(column)
    found = [k for k, name in enumerate(table.names or ()) if name.lower() in _COLUMNS[column]]
    if len(found) != 1:
        problem = "two columns" if found else "no column"
        raise InputError(f"{table.label} has {problem} for {column}; events need {listed(_COLUMNS)}.")
    return found[0]
