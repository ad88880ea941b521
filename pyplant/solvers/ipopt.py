"""Solves a `Program` in Ipopt, through cyipopt: first from its decisions alone, then simultaneously."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from pyplant.core.study import Measure
from pyplant.solvers.compiled import Array
from pyplant.solvers.program import Point, Program
from pyplant.solvers.reduced import Reduced, Settle, Unsettled
from pyplant.solvers.threads import one_thread

Report = Callable[[int], None]

_SOLVED = (0, 1, 6)  # optimal, acceptable, and feasible for a square problem
_CALLS = "objective gradient constraints jacobian jacobianstructure hessian hessianstructure".split()

_OPTIONS: dict[str, Any] = {
    "sb": "yes",
    "print_level": 0,
    "option_file_name": "",
    "nlp_scaling_method": "user-scaling",
    "bound_relax_factor": 0.0,
    # Only the scaled errors mean anything.
    "constr_viol_tol": 1e10,
    "dual_inf_tol": 1e10,
    "compl_inf_tol": 1e10,
}
_COLD: dict[str, Any] = {"mu_init": 0.1, "bound_push": 1e-8, "bound_frac": 1e-3, "bound_mult_init_method": "mu-based"}
_WARM: dict[str, Any] = {"warm_start_init_point": "yes", "mu_init": 1e-6} | {
    f"warm_start_{name}": 1e-12
    for name in ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
}


@dataclass(frozen=True)
class Solution:
    point: Point
    row_multipliers: Array
    low_multipliers: Array
    high_multipliers: Array


def prices(program: Program, solution: Solution) -> tuple[dict[Measure, float], list[float]]:
    """The objective's change for each unit by which a measure's or a decision's active bound is raised."""
    problem = program.problem
    slopes = program.unpack(problem.sign * (solution.low_multipliers - solution.high_multipliers))
    return dict(zip(problem.measures, slopes.levels.tolist(), strict=True)), [float(s.sum()) for s in slopes.settings]


def approach(program: Program, start: Point, settle: Settle, report: Report, **options: Any) -> Solution | None:
    """A local optimum, found with the plant's equations solved throughout. `start` must solve them too."""
    objective_scale, scale, row_scale = _scaling(program, start)
    (low, high), (row_low, row_high) = program.unknown_bounds(), program.row_bounds
    try:
        view = Reduced(program, start, settle)
        found = _run(
            view,
            (low[view.free], high[view.free], view.rows(row_low, low), view.rows(row_high, high)),
            (objective_scale, scale[view.free], view.rows(row_scale, scale)),
            {"x": start.flat[view.free]},
            report,
            _COLD | options,
        )
        if found is None:
            return None
        slopes = view.slopes(found["x"])
    except Unsettled:
        return None
    at_low, at_high, limiting = np.zeros(program.size), np.zeros(program.size), found["mult_g"][view.mean_rows]
    at_low[view.free], at_high[view.free] = found["mult_x_L"], found["mult_x_U"]
    at_low[view.means], at_high[view.means] = np.maximum(-limiting, 0), np.maximum(limiting, 0)
    return Solution(program.unpack(slopes.flat), slopes.all_multipliers(found["mult_g"]), at_low, at_high)


def finish(program: Program, start: Solution, report: Report, **options: Any) -> Solution | None:
    """The optimum near `start`, from all the equations at once."""
    warm = {"lagrange": start.row_multipliers, "zl": start.low_multipliers, "zu": start.high_multipliers}
    bounds, scaling = (*program.unknown_bounds(), *program.row_bounds), _scaling(program, start.point)
    found = _run(program, bounds, scaling, {"x": start.point.flat, **warm}, report, _WARM | options)
    if found is None:
        return None
    return Solution(program.unpack(found["x"]), found["mult_g"], found["mult_x_L"], found["mult_x_U"])


def _run(
    view: Program | Reduced,
    bounds: tuple[Array, ...],
    scaling: tuple[float, Array, Array],
    start: dict[str, Array],
    report: Report,
    options: dict[str, Any],
) -> dict[str, Array] | None:
    import cyipopt

    def guarded(call: Callable[..., Any]) -> Callable[..., Any]:
        def evaluate(*arguments: Any) -> Any:
            try:
                return call(*arguments)
            except Unsettled:
                raise cyipopt.CyIpoptEvaluationError from None

        return evaluate

    calls = SimpleNamespace(**{name: guarded(getattr(view, name)) for name in _CALLS})
    calls.intermediate = lambda mode, iteration, *_: report(iteration)
    nlp = cyipopt.Problem(len(bounds[0]), len(bounds[2]), calls, *bounds)
    nlp.set_problem_scaling(*scaling)
    for name, value in (_OPTIONS | options).items():
        nlp.add_option(name, value)
    with np.errstate(all="ignore"), one_thread():
        _, info = nlp.solve(**start)
    return info if info["status"] in _SOLVED else None


def _scaling(program: Program, start: Point) -> tuple[float, Array, Array]:
    """Unknowns of order one, rows whose largest slope is one, and an objective in per cent."""
    problem = program.problem
    w = np.abs(start.w).mean(axis=0) + 0.1 * program.system.nominal
    settings = [np.full(len(values), d.scale) for d, values in zip(problem.decisions, start.settings, strict=True)]
    limits = [max(abs(b) for b in (0, *problem.room(m)) if np.isfinite(b)) for m in problem.measures]
    levels = np.array([limit or abs(level) or 1.0 for limit, level in zip(limits, start.levels, strict=True)])
    size = Point(np.tile(w, (program.count, 1)), settings, levels).flat
    steepest = abs(program.matrix(start.flat) * size).max(axis=1).toarray().ravel()
    return 100 / levels[0] if problem.objective else 1.0, 1 / size, 1 / np.where(steepest > 0, steepest, 1)
