"""A plant's influent over time: from a user's file, or built in."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pyplant.core.location import Location, Quantity
from pyplant.core.plant import NOW, Plant
from pyplant.core.series import Series
from pyplant.data.diurnal import diurnal_factors
from pyplant.data.table import Table, column_key, read_table
from pyplant.errors import InputError, listed, nearest

BENCHMARK_COLUMNS = "time S_I S_S X_I X_S X_BH X_BA X_P S_O S_NO S_NH S_ND X_ND S_ALK TSS Q T".split()
"""The benchmark's files have no header. They end after Q, after T, or after five spare columns."""

_ALIASES = {"flow": "Q", "temp": "T", "temperature": "T", "day": "time", "days": "time"}
_SECOND = 1 / 86400


def influent_series(plant: Plant, source: str | Path, days: float = 1) -> Series:
    """The record in the file `source`, or `days` of the built-in "diurnal" or "constant" influent."""
    if not plant.influents:
        if source in ("diurnal", "constant"):
            return Series("none", np.zeros(1), {}, {}, days)
        raise InputError(f"{plant.name} has no influent that {source} could replace.")
    influent = plant.locations[plant.influents[0]]
    if source == "constant":
        return Series("constant", np.zeros(1), {}, {}, days)
    if source == "diurnal":
        return _diurnal(influent, days)
    if not isinstance(source, str | Path):
        raise InputError(f"An influent is a file's path, 'diurnal' or 'constant', not {type(source).__name__}.")
    return _from_table(_settings(influent), influent, read_table(source))


def _settings(influent: Location) -> dict[str, Quantity]:
    return {name: q for name, q in influent.quantities.items() if q.setting and q[NOW].fixed}


def _diurnal(influent: Location, days: float) -> Series:
    time, flow, strength = diurnal_factors(days)
    components = influent.kinetics.definition.components
    columns = {}
    for name, quantity in _settings(influent).items():
        if name == "Q":
            columns[quantity.name] = quantity[NOW].value * flow
        # Where a pH is computed, all is diluted alike, or the charges would no longer balance.
        elif name in components and (components[name].is_pollutant or influent.kinetics.definition.chemistry):
            columns[quantity.name] = quantity[NOW].value * strength
    return Series("diurnal", time, columns, {}, days)


def _from_table(settings: dict[str, Quantity], influent: Location, table: Table) -> Series:
    position, warnings = _match_columns(settings, influent, table)
    for name, k in position.items():
        table.check_unit(k, name, "d" if name == "time" else settings[name].unit)
    if "time" in position:
        time = _times(table, table.numbers(position.pop("time"), "time"))
    elif len(table.rows) > 1:
        raise InputError(f"{table.label} has several rows but no time column (in days).")
    else:
        time = np.zeros(1)

    columns = {name: table.numbers(k, name) for name, k in position.items()}
    for name, values in columns.items():
        for row in np.argmin(values), np.argmax(values):
            try:
                settings[name].checked(values[row])
            except InputError as error:
                raise InputError(f"{table.label}, line {table.lines[row]}: {error}") from None

    # A row stands for half of the gap on each side of it; the first and the last for a whole gap.
    span = np.gradient(time) if len(time) > 1 else np.ones(1)
    mean = {
        settings[name].name: float(np.average(values, weights=span * (1 if name == "Q" else columns["Q"])))
        for name, values in columns.items()
    }
    if replaced := [name for name in mean if influent.flowsheet.quantity(name).set_by_user]:
        warnings.append(f"{table.label} overrides the value given for {listed(replaced)}.")
    named = {settings[name].name: values for name, values in columns.items()}
    return Series(table.label, time, named, mean, _duration(time), warnings)


def _duration(time: NDArray[np.float64]) -> float:
    """A record that ends one step short of a whole day, as the benchmark's do, lasts to that day."""
    if len(time) == 1:
        return np.inf
    stepped = 2 * time[-1] - time[-2]
    return float(round(stepped) if abs(stepped - round(stepped)) < 2 * _SECOND else time[-1])


def _times(table: Table, time: NDArray[np.float64]) -> NDArray[np.float64]:
    gaps = np.diff(time)
    if (gaps <= 0).any():
        row = int(np.argmax(gaps <= 0)) + 1
        raise InputError(
            f"{table.label}, line {table.lines[row]}: time {time[row]:g} does not follow {time[row - 1]:g}."
        )
    time = time - time[0]
    # Printed times are rounded; whole seconds put rows that are minutes apart back on their grid.
    return np.round(time * 86400) / 86400 if gaps.min(initial=1) > 30 * _SECOND else time


def _match_columns(settings: dict[str, Quantity], influent: Location, table: Table) -> tuple[dict[str, int], list[str]]:
    """The position of each column that the plant takes, and what was assumed about the others."""
    names = table.names or _benchmark_names(table)
    known = {column_key(name): name for name in ["time", *influent.quantities]}
    known |= {alias: name for alias, name in _ALIASES.items() if alias not in known}
    t_is_time = "time" not in map(column_key, names)
    matched = ["time" if header == "t" and t_is_time else known.get(column_key(header)) for header in names]
    position = table.positions(matched)
    # Nothing is lost with a column of zeros.
    unknown = [header for k, header in enumerate(names) if header and not matched[k] and not table.is_zero(k)]

    absent = [name for name in ["time", *settings] if name not in position]
    for header in unknown:
        if close := nearest(header, absent, cutoff=0.7):
            raise InputError(
                f"{table.label} has a column {header!r} that the plant does not know; did you mean {close[0]}?"
            )
    if "Q" not in position:
        raise InputError(f"{table.label} has no flow column Q (m3/d); its columns are {listed(map(repr, names))}.")
    derived = [name for name in position if name != "time" and name not in settings]
    kept = [name for name in absent if name not in ("time", "T") and settings[name][NOW].value]
    if kept and (unused := unknown + derived):
        raise InputError(f"{table.label} lacks {listed(kept)}, which cannot be derived from {listed(unused)}.")
    warnings = []
    if kept:
        warnings.append(f"{table.label} lacks {listed(kept, most=20)}; the plant's own values are used.")
    if unknown:
        warnings.append(f"{table.label} has columns that are not used: {listed(unknown)}.")
    return {name: k for name, k in position.items() if name not in derived}, warnings


def _benchmark_names(table: Table) -> list[str]:
    width = len(table.rows[0])
    if width not in (16, 17, 22):
        raise InputError(
            f"{table.label} has no header and {width} columns, where the benchmark's layout has 16, 17 or 22; "
            "add a row of names."
        )
    return BENCHMARK_COLUMNS[:width]
