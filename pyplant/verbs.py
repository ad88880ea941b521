"""The questions that can be put to a plant. None of them changes it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pyplant.core.plant import NOW, Plant
from pyplant.core.series import Series
from pyplant.core.setting import Setting, whole
from pyplant.core.study import Study
from pyplant.data.events import Events, Schedules, with_events
from pyplant.data.influent import influent_series
from pyplant.errors import InputError, NoSolution, unknown
from pyplant.solvers import export, posing
from pyplant.solvers.conditions import blamed_on_specifications, refuse_impossible, refuse_impossible_inputs
from pyplant.solvers.dynamic_optimum import METHODS
from pyplant.solvers.horizon import Horizon
from pyplant.solvers.inputs import Inputs, at_mean
from pyplant.solvers.integrator import TOLERANCE
from pyplant.solvers.interrupts import interruptible
from pyplant.solvers.mesh import Mesh
from pyplant.solvers.optimization import optimize_dynamic, optimize_steady
from pyplant.solvers.progress import Progress, silent
from pyplant.solvers.result import Result
from pyplant.solvers.run import Run
from pyplant.solvers.sensitivity import slopes
from pyplant.solvers.simulation import Method, refuse_too_long, run_through, sampled
from pyplant.solvers.steady import SteadyState, Unstable, steady_state
from pyplant.solvers.summary import settings_table, summarise
from pyplant.solvers.system import System
from pyplant.solvers.threads import one_thread
from pyplant.solvers.translate import translate

Source = str | Path
"""An influent: the path of a file, "diurnal" or "constant"."""

_DAYS = Setting("d", "length of a run", at_least=1e-4)
_TOLERANCE = Setting("-", "relative tolerance of the integrator", at_least=1e-10, at_most=1e-2)
_LARGEST_MESH = 300_000  # unknowns
_LONGEST_COLLOCATION = 2  # d
_MOST_INTERVALS = 96  # unless more are asked for


@interruptible()
@one_thread()
def solve(
    plant: Plant,
    *,
    influent: Source = "constant",
    spec: Mapping[str, float] | None = None,
    free: str | Iterable[str] = (),
    progress: Progress = silent,
) -> Result:
    """The stable steady state, at the flow-weighted mean of `influent`.

    Each result in `spec` is brought to its value by solving for one of the settings in `free`.
    """
    system, free = translate(plant), posing.names(free)
    series = influent_series(plant, influent)
    about = {"verb": "solve", "influent": series.label}
    if spec or free:
        problem = posing.specification(plant, spec or {}, free)
        result = optimize_steady(plant, system, problem, at_mean(system, series), about, progress)
    else:
        state = _steady(plant, system, series)
        result = summarise(plant, Run.steady(system, state.w, state.p), state.growth, about)
    return _credited(result, series)


@interruptible()
@one_thread()
def simulate(
    plant: Plant,
    *,
    days: float,
    influent: Source | None = None,
    events: Events = (),
    warmup: Source | None = None,
    evaluate_from: float = 0,
    method: str = "integrator",
    tolerance: float = TOLERANCE,
    elements: int | None = None,
    points: int = 3,
    progress: Progress = silent,
) -> Result:
    """`days` of `influent`, from its steady state or from the end of a run through `warmup`.

    Each of `events` is a day, a setting and its value from then on.
    Values are averages from day `evaluate_from` on. The integrator works to the relative `tolerance`;
    `method="collocation"` marches `elements` (96 a day by default) of `points` Radau points each.
    """
    system, days = translate(plant), _DAYS.checked("days", days)
    start = Setting("d", "start of the window", at_least=0).checked("evaluate_from", evaluate_from)
    if start > days - 1e-6:
        raise InputError(f"The evaluation must start before the run ends on day {days:g}, not on day {start:g}.")
    refuse_too_long(system, days)
    how = _method(method, tolerance, elements, points, days)
    series, (schedules, late) = (
        influent_series(plant, influent or plant.pattern, days),
        with_events(plant, events, days),
    )
    earlier = None if warmup is None else influent_series(plant, warmup, 14)
    inputs = _inputs(plant, system, series, days, schedules)
    times = sampled(system, inputs, days, start)

    state, notes = _start(plant, system, earlier or series, earlier is not None, how, progress)
    run = run_through(system, inputs, state.w, times, how, progress, "Simulating")
    about: dict[str, Any] = {"verb": "simulate", "influent": series.label, "warmup": earlier and earlier.label}
    about |= {"days": days, "evaluate_from": start, "method": method}
    return _credited(summarise(plant, run, state.growth, about, start=start), series, days, notes + late)


@interruptible()
@one_thread()
def optimize(
    plant: Plant,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    vary: Mapping[str, tuple[float, float]] | None = None,
    require: str | Sequence[str] = (),
    influent: Source | None = None,
    days: float | None = None,
    events: Events = (),
    warmup: Source | None = None,
    intervals: int | None = None,
    constant: str | Sequence[str] = (),
    method: str | None = None,
    elements: int | None = None,
    points: int = 2,
    progress: Progress = silent,
) -> Result:
    """The best settings within the ranges in `vary` and the limits in `require`, confirmed by a fresh solve.

    Without an objective it runs the plant's own study. With `days` it finds a cycle that repeats, in which
    each setting that can move, unless named in `constant`, has a value for each of `intervals`. With
    `warmup` too, the days run once, from where the present settings leave the plant after that influent.
    `method` is "collocation" or, by default beyond two days, "shooting".
    """
    system = translate(plant)
    asked = Study(minimize=minimize, maximize=maximize, vary=vary or {}, constant=posing.names(constant))
    problem = posing.optimisation(plant, asked, posing.names(require), dynamic=days is not None)
    if days is None:
        if intervals is not None or elements is not None or constant or warmup or method or events:
            options = "intervals, elements, constant, events, warmup and method"
            raise InputError(f"{options} belong to an optimisation over time; give days too.")
        series = influent_series(plant, influent or "constant")
        about: dict[str, Any] = {"verb": "optimize", "influent": series.label}
        return _credited(optimize_steady(plant, system, problem, at_mean(system, series), about, progress), series)

    days = _DAYS.checked("days", days)
    if (method := method or ("collocation" if days <= _LONGEST_COLLOCATION else "shooting")) not in METHODS:
        raise unknown("method", str(method), METHODS)
    hours = max(2, round(24 * days))
    intervals = whole("intervals", _default_intervals(hours) if intervals is None else intervals, 1, 10_000)
    mesh = _mesh(system, days, intervals * -(-hours // intervals) if elements is None else elements, points, least=2)
    if len(mesh.times) % intervals:
        raise InputError(f"The {len(mesh.times)} elements must divide evenly into the {intervals} intervals.")
    series, (schedules, late) = (
        influent_series(plant, influent or plant.pattern, days),
        with_events(plant, events, days),
    )
    varied = [decision.name for decision in problem.decisions]
    inputs = _inputs(plant, system, series, days, schedules, varied)
    earlier = None if warmup is None else influent_series(plant, warmup, 14)
    start, notes = _start(plant, system, earlier, True, Method(), progress) if earlier else (None, [])
    about = {"verb": "optimize", "influent": series.label, "warmup": earlier and earlier.label}
    about |= {"days": days, "intervals": intervals, "method": method}
    horizon = Horizon(inputs, system.indices(varied), mesh, intervals, method, start)
    return _credited(optimize_dynamic(plant, system, problem, horizon, about, progress), series, days, notes + late)


@interruptible()
@one_thread()
def sensitivity(
    plant: Plant, *, of: str | Iterable[str], to: str | Iterable[str] = (), influent: Source = "constant"
) -> Result:
    """The exact slope of each result in `of` to each setting in `to` (by default all), at steady state.

    The values' names are "result/setting".
    """
    system = translate(plant)
    outputs = [posing.checked_name(plant, name) for name in posing.names(of)]
    settings = [plant.setting(name).name for name in posing.names(to)] or list(plant.settings)
    if not outputs:
        raise InputError("Name at least one result whose sensitivity is wanted.")
    series = influent_series(plant, influent)
    state = _steady(plant, system, series)
    about = {"verb": "sensitivity", "influent": series.label}
    base = _credited(summarise(plant, Run.steady(system, state.w, state.p), state.growth, about), series)
    rows: list[dict[str, Any]] = [
        {
            "of": output,
            "to": setting,
            "slope": slope,
            "unit": f"({base.units[output]})/({base.units[setting]})",
            "elasticity": slope * base[setting] / base[output] if abs(base[output]) > 1e-12 else None,
        }
        for output, row in zip(outputs, slopes(system, state, outputs, settings).tolist(), strict=True)
        for setting, slope in zip(settings, row, strict=True)
    ]
    values, units = ({f"{row['of']}/{row['to']}": row[key] for row in rows} for key in ("slope", "unit"))
    base.about["base"] = {name: base[name] for name in outputs}
    return Result(base.about, values, units, base.warnings, {"sensitivities": rows})


@interruptible()
@one_thread()
def steady_model(plant: Plant, *, influent: Source = "constant") -> Any:
    """A square Pyomo model of the steady state, for any Pyomo solver. Its variables hold the solution."""
    system = translate(plant)
    state = _steady(plant, system, influent_series(plant, influent))
    return export.steady_copy(plant, system, state.w, state.p)


@interruptible()
@one_thread()
def discretize(
    plant: Plant,
    *,
    days: float,
    elements: int | None = None,
    points: int = 2,
    influent: Source | None = None,
    events: Events = (),
) -> Any:
    """A square Pyomo model of `days` of `influent`, under Radau collocation (by default an element an hour).

    The states are fixed at time 0, at the steady state, and the variables hold a simulation from there.
    """
    system, days = translate(plant), _DAYS.checked("days", days)
    mesh = _mesh(system, days, max(1, round(24 * days)) if elements is None else elements, points)
    series = influent_series(plant, influent or plant.pattern, days)
    inputs = _inputs(plant, system, series, days, with_events(plant, events, days)[0])
    return export.discretised_copy(plant, system, _steady(plant, system, series).w, inputs, mesh)


def describe(plant: Plant, influent: Source = "constant") -> Result:
    """The plant's settings, limits and default study, without solving it."""
    series, settings = influent_series(plant, influent), plant.settings
    values = {name: float(q[NOW].value) for name, q in settings.items()} | series.mean
    about = {"plant": plant.name, "verb": "show", "limits": [str(limit) for limit in plant.limits]}
    about["schedules"] = [
        f"{name} " + ", ".join(f"{value:g} from day {day:g}" for day, value in steps.items())
        for name, steps in plant.schedules.items()
    ]
    about["study"] = plant.study.in_words() if plant.study else []
    units = {name: q.unit for name, q in settings.items()}
    return _credited(Result(about, values, units, tables={"settings": settings_table(plant, values)}), series)


def _steady(plant: Plant, system: System, series: Series) -> SteadyState:
    p = at_mean(system, series)
    refuse_impossible(plant, system, p)
    try:
        return steady_state(system, p)
    except Unstable:
        raise
    except NoSolution as failure:
        raise blamed_on_specifications(plant, failure) from None


def _start(
    plant: Plant, system: System, series: Series, through: bool, how: Method, progress: Progress
) -> tuple[SteadyState, list[str]]:
    """The steady state of `series`, carried `through` it if asked, and the warnings on the way."""
    notes = list(series.warnings)
    try:
        state = _steady(plant, system, series)
    except Unstable as unstable:  # a run is the way to see what such a plant does
        state = unstable.state
        notes.append(f"{unstable} The run starts from the unstable one.")
    if through and series.columns and 0 < series.days < np.inf:
        inputs = _inputs(plant, system, series, series.days, {})
        run = run_through(system, inputs, state.w, sampled(system, inputs, series.days), how, progress, "Warming up")
        state = replace(state, w=run.end)
    return state, notes


def _inputs(
    plant: Plant, system: System, series: Series, days: float, schedules: Schedules, varied: Sequence[str] = ()
) -> Inputs:
    """The settings over `days` of `series`. Those that are `varied` are left to an optimiser."""
    inputs = Inputs.of(system, series)
    stepping = [name for name in schedules if name not in varied]
    for name in *stepping, *varied:
        if name in series.columns:
            wish = "be varied" if name in varied else "follow a schedule too"
            raise InputError(f"{name} follows the {series.label} influent, so it cannot {wish}.")
    for name in stepping:
        steps = {day: value for day, value in schedules[name].items() if day < days}
        inputs = inputs.with_steps(system.parameter_index[plant.setting(name).name], steps)
    refuse_impossible_inputs(plant, system, inputs, days, system.indices(list(varied)).tolist())
    return inputs


def _method(method: str, tolerance: float, elements: int | None, points: int, days: float) -> Method:
    if method == "integrator":
        if elements is not None:
            raise InputError("elements belong to the collocation method.")
        return Method(_TOLERANCE.checked("tolerance", tolerance))
    if method != "collocation":
        raise unknown("method", str(method), ["integrator", "collocation"])
    a_day = max(96, 8 / days) if elements is None else whole("elements", elements, 1, 100_000) / days
    return Method(elements_a_day=a_day, points=whole("points", points, 1, 5))


def _default_intervals(hours: int) -> int:
    """Of an hour each, or on a long horizon of as many hours as divide a day."""
    length = next((n for n in (1, 2, 3, 4, 6, 8, 12) if hours <= n * _MOST_INTERVALS), 24)
    return min(-(-hours // length), _MOST_INTERVALS)


def _mesh(system: System, days: float, elements: int, points: int, least: int = 1) -> Mesh:
    points = whole("points", points, 1, 5)
    most = min(_LARGEST_MESH // (max(system.size, 10) * points), int(days * 1e4) + 1)
    return Mesh.uniform(days, whole("elements", elements, least, max(most, least)), points)


def _credited(result: Result, series: Series, days: float = 0, notes: Sequence[str] = ()) -> Result:
    """Add what the user should know about the influent."""
    result.warnings[:0] = dict.fromkeys([*series.warnings, *notes])
    if days > series.days + 1e-6:
        result.warnings.append(f"{series.label} ends on day {series.days:g}; its last row is held from then on.")
    chosen = {row["name"] for row in result.tables.get("decisions", [])}
    for row in result.tables["settings"]:
        if row["name"] in series.mean and row["name"] not in chosen:
            row["source"] = series.label
    return result
