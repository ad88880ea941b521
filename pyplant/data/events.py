"""Events in a run: a table of time, setting and value."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyplant.core.plant import Plant
from pyplant.data.columns import Field, convert, convertible, read_columns
from pyplant.data.source import File
from pyplant.errors import InputError

Events = File | Iterable[tuple[float, str, float]]
"""A table, or its rows."""

Schedules = dict[str, dict[float, float]]

# Time is no clock: dates would count from the first event, and not from the start of the run.
_FIELDS = (
    Field("time", "d", ("t", "day", "days")),
    Field("setting", None, ("name",)),
    Field("value", ""),
    Field("unit", None, required=False),
)


def with_events(plant: Plant, events: Events | None, warnings: list[str]) -> Schedules:
    """The plant's schedules, with each event as one more step. Doubts about a file are added to `warnings`."""
    steps: Schedules = {}
    for place, day, name, value in _read(plant, events, warnings) if isinstance(events, File) else _given(events):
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


def _read(plant: Plant, source: File, warnings: list[str]) -> Iterator[tuple[str, Any, str, Any]]:
    from pyplant.data.reading.units import is_unit

    data = read_columns(source, _FIELDS, layout=lambda width: ["time", "setting", "value"] if width == 3 else None)
    warnings += data.warnings
    units = data.text("unit") if "unit" in data else [""] * len(data.lines)
    rows = zip(data.lines, data.complete("time"), data.text("setting"), data.complete("value"), units, strict=True)
    for line, day, name, value, unit in rows:
        place = f"{data.label}, line {line}"
        wanted = plant.quantities[name].unit if name in plant.quantities else ""
        # The header's unit cannot suit every setting in the column, but a row's own must.
        shared = data.found["value"].unit
        stated = unit if is_unit(unit) else shared if convertible(shared, wanted) else ""
        try:
            yield place, float(day), name, float(convert(value, stated, wanted))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
