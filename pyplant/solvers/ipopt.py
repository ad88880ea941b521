"""Ipopt, through cyipopt: for a whole `Program` at once, and for small quadratic programs."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from pyplant.solvers.compiled import Array
from pyplant.solvers.program import Program, Solution
from pyplant.solvers.threads import one_thread

Report = Callable[[int], None]
"""Called with the number of each iteration."""

_SOLVED = (0, 1, 6)  # optimal, acceptable, and feasible for a square problem

_QUIET: dict[str, Any] = {"sb": "yes", "print_level": 0, "option_file_name": "", "bound_relax_factor": 0.0}
_WARM: dict[str, Any] = {
    "nlp_scaling_method": "user-scaling",
    # Only the scaled errors mean anything.
    "dual_inf_tol": 1e10,
    "compl_inf_tol": 1e10,
    "constr_viol_tol": 1.0,
    "warm_start_init_point": "yes",
    "mu_init": 1e-6,
} | {
    f"warm_start_{name}": 1e-12
    for name in ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
}


def finish(program: Program, start: Solution, report: Report, **options: Any) -> Solution | None:
    """The optimum near `start`, from all the equations at once."""
    names = "objective gradient constraints jacobian jacobianstructure hessian hessianstructure"
    calls = SimpleNamespace(**{name: getattr(program, name) for name in names.split()})
    calls.intermediate = lambda mode, iteration, *_: report(iteration)
    nlp = _problem(calls, (*program.unknown_bounds(), *program.row_bounds), _WARM | options)
    nlp.set_problem_scaling(*program.scaling(start.point))
    with np.errstate(all="ignore"), one_thread():
        flat, info = nlp.solve(start.point.flat, start.row_multipliers, start.low_multipliers, start.high_multipliers)
    if info["status"] not in _SOLVED:
        return None
    return Solution(program.unpack(flat), info["mult_g"], info["mult_x_L"], info["mult_x_U"])


def quadratic(H: Array, g: Array, A: Array, b: Array, low: Array, high: Array) -> tuple[Array, Array, Array] | None:
    """A local minimum of g x + x H x / 2 with A x <= b and low <= x <= high, where H may be indefinite.

    Also gives the multipliers of the rows, and those of the upper bounds less those of the lower.
    """
    entries, lower = np.nonzero(A), np.nonzero(np.tril(H))
    calls = SimpleNamespace(
        objective=lambda x: g @ x + x @ H @ x / 2,
        gradient=lambda x: g + H @ x,
        constraints=lambda x: A @ x,
        jacobianstructure=lambda: entries,
        jacobian=lambda x: A[entries],
        hessianstructure=lambda: lower,
        hessian=lambda x, multipliers, factor: factor * H[lower],
    )
    options = {"tol": 1e-9, "max_iter": 200, "mu_strategy": "adaptive", "nlp_scaling_method": "none"}
    nlp = _problem(calls, (low, high, np.full(len(b), -np.inf), b), options)
    with one_thread():
        x, info = nlp.solve(np.clip(0, low, high))
    return (x, info["mult_g"], info["mult_x_U"] - info["mult_x_L"]) if info["status"] in (*_SOLVED, 3) else None


def _problem(calls: SimpleNamespace, bounds: tuple[Array, ...], options: dict[str, Any]) -> Any:
    import cyipopt

    nlp = cyipopt.Problem(len(bounds[0]), len(bounds[2]), calls, *bounds)
    for name, value in (_QUIET | options).items():
        nlp.add_option(name, value)
    return nlp
