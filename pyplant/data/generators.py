"""Synthetic influents from a seed. A longer record of one seed begins with the shorter one."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from pyplant.core.setting import Setting, whole
from pyplant.data.diurnal import diurnal_factors
from pyplant.data.record import Array
from pyplant.errors import InputError, unknown

_DAYS = Setting("d", "length of the record", above=0, at_most=3660)
_MOST_ROWS = 1_000_000
_YEAR = 365.25


def _amount(value: float, unit: str, description: str, source: str = "assumed") -> Setting:
    return Setting(unit, description, default=value, above=0, at_most=1e9, source=source)


def _between(value: float, unit: str, description: str, most: float, least: float = 0) -> Setting:
    return Setting(unit, description, default=value, at_least=least, at_most=most)


MUNICIPAL = {
    "Q": _amount(18_446, "m3/d", "mean flow in dry weather", "BSM1 (Alex et al. 2008)"),
    "COD": _amount(400, "g COD/m3", "COD in dry weather; TSS, TKN and TP follow it unless they are set"),
    "TSS": _amount(215, "g SS/m3", "suspended solids in dry weather"),
    "TKN": _amount(48, "g N/m3", "Kjeldahl nitrogen in dry weather"),
    "TP": _amount(7, "g P/m3", "total phosphorus in dry weather"),
    "T": _between(15, "degC", "mean temperature of the year", 40),
    "T_swing": _between(5, "K", "how far summer and winter depart from it", 15),
    "daily": _between(1, "-", "factor on the swing of the built-in diurnal pattern", 2),
    "weekend": _between(0.9, "-", "load on Saturday and Sunday over that on a weekday", 5, 0.1),
    "infiltration": _between(0.1, "-", "groundwater in winter above its mean, as a share of Q", 0.2),
    "storms": _between(60, "1/y", "number of rain events", 365),
    "storm_volume": _between(0.5, "d", "mean runoff of a rain event, in days of dry-weather flow", 5),
    "peak": _between(3, "-", "most runoff that the sewer carries, over Q", 20, 0.1),
    "flush": _between(0.3, "d", "most solids that rain washes from the sewer, in days of their load", 5),
    "noise": _between(0.05, "-", "relative standard deviation of flow and loads", 0.5),
    "first_day": _between(0, "d", "day of the year on which the record starts, a Monday", 366),
    "step": _between(15, "min", "time between rows", 60, 1),
}

_REPORT = "Kazadi Mbamba et al. 2020"
MILL = {
    "Q": _amount(21_096, "m3/d", "mean flow", _REPORT),
    "Q_min": _amount(3707, "m3/d", "least flow", _REPORT),
    "Q_max": _amount(28_835, "m3/d", "most flow", _REPORT),
    "strength": _between(1, "-", "mean factor on the organic matter, the nutrients and the solids", 100, 0.01),
}

_SOLUBLE = {"COD": 0.35, "TKN": 0.65, "TP": 0.65}  # shares that are filtered COD, ammonium and phosphate
_ALKALINITY = 240  # g CaCO3/m3 of the town's water, before ammonium adds to it
_RAIN_ALKALINITY = 50
_COLDEST_DAY = 35
_BUILD_UP = 7  # d in which a clean sewer gathers 63 % of its deposit


def chosen(table: Mapping[str, Setting], given: Mapping[str, Any]) -> dict[str, float]:
    """Every setting of a generator's `table`, at its default unless `given`."""
    for name in given:
        if name not in table:
            raise unknown("setting of this generator", str(name), table)
    values = {name: setting.checked(name, given.get(name, setting.default)) for name, setting in table.items()}
    if table is MUNICIPAL:
        strength = values["COD"] / (table["COD"].default or 1)
        values |= {name: values[name] * strength for name in ("TSS", "TKN", "TP") if name not in given}
    return values


def municipal(days: float, seed: int = 0, **settings: Any) -> dict[str, Array]:
    """A town's raw wastewater as routine measurements, by column; `settings` are those of `MUNICIPAL`.

    Groundwater and rain dilute the loads, and the first runoff after dry days adds the sewer's deposit.
    """
    s = chosen(MUNICIPAL, settings)
    time, (for_flow, for_solubles, for_solids, for_rain) = _times(days, s["step"]), _streams(seed, 4)
    hours, flow, strength = diurnal_factors(1)
    flow, load = (1 + s["daily"] * (np.interp(time % 1, hours, f) - 1) for f in (flow, flow * strength))
    # From noon to noon, so that the weekend sets in without a step.
    week = np.interp(time, np.arange(7) + 0.5, [1] * 5 + [s["weekend"]] * 2, period=7) * 7 / (5 + 2 * s["weekend"])
    winter = np.cos(2 * np.pi * (time + s["first_day"] - _COLDEST_DAY) / _YEAR)

    def scatter(rng: np.random.Generator) -> Array:
        return _lognormal(s["noise"], _wander(rng, time, 1 / 24, 0.9))

    groundwater = 0.2  # of Q on average, and so never less than nothing
    sewage = np.maximum(flow - groundwater, 0.01) * week * scatter(for_flow)
    dry = sewage + groundwater + s["infiltration"] * winter
    runoff, washed = _rain(for_rain, time, s)
    water = dry + runoff
    soluble = np.maximum(load, 0.01) * week * scatter(for_solubles) / water
    solid = (np.maximum(load, 0.01) * week * scatter(for_solids) + washed) / water

    part = {name: s[name] * share * soluble for name, share in _SOLUBLE.items()}
    total = {name: part[name] + s[name] * (1 - share) * solid for name, share in _SOLUBLE.items()}
    return {
        "time": time,
        "Q": s["Q"] * water,
        "T": np.maximum(s["T"] - s["T_swing"] * winter - 3 * runoff / water, 0),
        "COD": total["COD"],
        "sCOD": part["COD"],
        "TSS": s["TSS"] * solid,
        "NH4": part["TKN"],
        "TKN": total["TKN"],
        "PO4": part["TP"],
        "TP": total["TP"],
        "ALK": (_ALKALINITY * dry + _RAIN_ALKALINITY * runoff) / water + part["TKN"] * 50 / 14,
    }


def _rain(rng: np.random.Generator, time: Array, s: Mapping[str, float]) -> tuple[Array, Array]:
    """Runoff and washed-out solids, over their means in dry weather. Storms come at random."""
    runoff, washed = np.zeros_like(time), np.zeros_like(time)
    start = 0.0
    while s["storms"] and (start := start + (dry := rng.exponential(_YEAR / s["storms"]))) < time[-1]:
        size, rise = rng.exponential(), rng.uniform(0.06, 0.25)
        during = slice(*np.searchsorted(time, [start, start + 20 * rise]))
        since = time[during] - start
        runoff[during] += size * s["storm_volume"] * _pulse(since, rise)
        deposit = -s["flush"] * np.expm1(-dry / _BUILD_UP)
        washed[during] += -deposit * np.expm1(-2 * size * s["storm_volume"]) * _pulse(since, rise / 3)
    return s["peak"] * np.tanh(runoff / s["peak"]), washed


def _pulse(since: Array, rise: float) -> Array:
    """What leaves two equal reservoirs in a row: its area is 1, and its peak comes after `rise`."""
    return since / rise**2 * np.exp(-since / rise)


def mill(
    days: float, seed: int, varying: Mapping[str, float], steady: Mapping[str, float], /, **settings: Any
) -> dict[str, Array]:
    """A pulp mill's effluent by the hour, without any rhythm; `settings` are those of `MILL`.

    One random strength multiplies all that is `varying`.
    """
    s = chosen(MILL, settings)
    if not s["Q_min"] < s["Q"] < s["Q_max"]:
        raise InputError(f"Q must lie between Q_min = {s['Q_min']:g} and Q_max = {s['Q_max']:g} m3/d; set those too.")
    time, (by_day, by_hour, for_strength) = _times(days, 60), _streams(seed, 3)
    Q = s["Q"] * (1 + 0.10 * _wander(by_day, time, 1, 0.7)) * (1 + 0.03 * _wander(by_hour, time, 1 / 24, 0.8))
    strength = s["strength"] * _lognormal(0.12, _wander(for_strength, time, 1, 0.8))
    columns = {"time": time, "Q": np.clip(Q, s["Q_min"], s["Q_max"])}
    columns |= {name: value * strength for name, value in varying.items()}
    return columns | {name: np.full_like(time, value) for name, value in steady.items()}


def _times(days: float, minutes: float) -> Array:
    rows = int(np.ceil(_DAYS.checked("days", days) * 1440 / minutes - 1e-9)) + 1
    if rows > _MOST_ROWS:
        raise InputError(f"That would be {rows:,} rows, and the most is {_MOST_ROWS:,}; choose a longer step.")
    return np.arange(max(rows, 2)) * minutes / 1440


def _streams(seed: int, count: int) -> list[np.random.Generator]:
    return [np.random.default_rng([whole("seed", seed, 0, 2**32 - 1), k]) for k in range(count)]


def _wander(rng: np.random.Generator, time: Array, step: float, memory: float) -> Array:
    """A first-order autoregressive series of unit variance, drawn every `step` days and linear in between."""
    draws, fresh = rng.normal(size=int(time[-1] / step) + 2).tolist(), (1 - memory**2) ** 0.5
    series = list(accumulate(draws, lambda before, draw: memory * before + fresh * draw))
    return np.interp(time, step * np.arange(len(series)), series)


def _lognormal(spread: float, normal: Array) -> Array:
    """A factor whose mean is 1."""
    return np.exp(spread * normal - spread**2 / 2)
