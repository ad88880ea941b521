"""The plant's equations in SUNDIALS: CVODES, or IDAS where algebraic unknowns remain."""

import contextlib
import copy
import io
from collections.abc import Iterator
from itertools import pairwise

import casadi as ca
import numpy as np

from pyplant.errors import InputError, NoSolution
from pyplant.solvers.compiled import Array, picked
from pyplant.solvers.inputs import EPSILON, Inputs
from pyplant.solvers.interrupts import checkpoint
from pyplant.solvers.newton import Newton
from pyplant.solvers.steady import implicit_step
from pyplant.solvers.system import System

TOLERANCE = 1e-4
_SMALL = 1e-2  # share of its nominal magnitude below which a state's error is judged absolutely
_SAMPLES_A_CALL = 192
_LONGEST_SAFE_STEP = 1 / 96  # d
_INSTANT = 1e-6  # d; IDAS finds the first slopes by a trial step, which must be short beside the fastest state


def consistent(system: System, w: Array, p: Array) -> Array:
    """`w` with its algebraic unknowns solved anew for `p`."""
    if system.size == system.nx:
        return w
    found = implicit_step(system, Newton(system, bounded=False), w, p, 1e12, 1e-8, 50)
    if found is None:
        raise NoSolution("The plant's algebraic equations have no solution at the start of the run.")
    return found[0]


class Integrator:
    """Holds the equations with every constant folded in."""

    def __init__(self, system: System, inputs: Inputs, tolerance: float = TOLERANCE) -> None:
        self.system, self.inputs, self.tolerance = system, inputs, tolerance
        self._solvers: dict[bytes, ca.Function] = {}
        nx, scale = system.nx, system.nominal
        if nx < system.size and ca.sprank(system.jacobian_of_algebraics()) < system.size - nx:
            raise InputError(
                "A constraint holds a state at a value, which the integrator cannot follow; "
                "fix that state in place of the constraint, or use the collocation method."
            )
        t, start, held = ca.SX.sym("t"), ca.SX.sym("start"), ca.SX.sym("u", len(inputs.scheduled))
        w, p, moving = ca.SX.sym("w", system.size), ca.SX(inputs.base), inputs.moving
        if moving:
            p[moving] = ca.SX.sym("p", len(moving))
        F = ca.cse(system.residual.function(w * scale, p))
        x, z = ca.vertsplit(w, [0, nx, system.size])
        f, g = ca.vertsplit(F, [0, nx, system.size])
        rows, columns = {"ode": f / scale[:nx], "alg": g}, {"x": x, "z": z}
        # The Jacobian that CasADi would make for itself repeats a third of its work.
        blocks = {f"jac_{a}_{b}": ca.jacobian(rows[a], columns[b]) for b in columns for a in rows}
        expressions = [*rows.values(), *ca.cse(list(blocks.values()))]

        # The records come in last, since `cse` would read a whole table for each use of it.
        symbols = picked(p, moving)
        for k, record in enumerate(inputs.records):
            table = np.column_stack(list(record.columns.values())).ravel()
            values = ca.interpolant(f"record{k}", "linear", [record.knots], table, {"lookup_mode": ["binary"]})
            p[list(record.columns)] = values(ca.fmin(start + t, record.knots[-1]))
        if inputs.scheduled:
            p[sorted(inputs.scheduled)] = held
        ode, alg, *slopes = ca.substitute(expressions, [symbols], [picked(p, moving)])
        arguments = {"t": t, "x": x, "z": z, "p": ca.vertcat(start, held)}
        self._dae = arguments | {"ode": ode, "alg": alg}
        arguments["u"] = ca.SX(0, 1)
        self._jacobian = ca.Function("jacF", list(arguments.values()), slopes, list(arguments), list(blocks))

    def following(self, inputs: Inputs) -> "Integrator":
        """The same equations, with other steps for the same parameters."""
        other = copy.copy(self)
        other.inputs = inputs
        return other

    def advance(self, w: Array, times: Array) -> Iterator[Array]:
        """From the unknowns at the first of `times`, those at all of them, in blocks of rows."""
        switches = self.inputs.switches
        switches = switches[(switches > times[0] - EPSILON) & (switches > 0) & (switches < times[-1] - EPSILON)]
        # The run must stop on both sides of each switch, whether or not that is asked for.
        left, right = np.searchsorted(times, [switches - EPSILON, switches + EPSILON])
        missing = np.maximum(2 - (right - left), 0)
        places, added = np.repeat(right, missing), np.where(right > left, times[right - 1], switches)
        asked, done = np.insert(np.ones(len(times), dtype=bool), places, False), 0
        for block in self._blocks(w, np.insert(times, places, np.repeat(added, missing))):
            wanted, done = block[asked[done : done + len(block)]], done + len(block)
            if len(wanted):
                yield wanted

    def _blocks(self, w: Array, times: Array) -> Iterator[Array]:
        inputs = self.inputs
        interval = inputs.interval(times)
        w = self._consistent(w, inputs.at(times[:1])[0])
        yield w[None]
        for first, last in pairwise(self._restarts(times)):
            span, now = times[first : last + 1], interval[last : last + 1]
            if span[-1] - span[0] < EPSILON or not self.system.nx:
                rows = np.array([self._consistent(w, p) for p in inputs.at(span[1:], now)])
            else:
                held = [inputs.scheduled[k][now[0]] for k in sorted(inputs.scheduled)]
                try:
                    with contextlib.redirect_stderr(io.StringIO()):
                        rows = self._integrated(self._solver(span), w, [span[0], *held])
                except RuntimeError:
                    checkpoint()
                    raise NoSolution(
                        f"The simulation broke down between days {span[0]:.4g} and {span[-1]:.4g}."
                    ) from None
            w = rows[-1]
            yield rows

    def _consistent(self, w: Array, p: Array) -> Array:
        return consistent(self.system, w, p)

    def _integrated(self, solver: ca.Function, w: Array, held: list[float]) -> Array:
        start, nx = w / self.system.nominal, self.system.nx
        end = solver(x0=start[:nx], z0=start[nx:], p=held)
        return np.vstack([end["xf"].full(), end["zf"].full().reshape(-1, end["xf"].size2())]).T * self.system.nominal

    def _restarts(self, times: Array) -> list[int]:
        """Where a call ends: around each switch, at a sudden event, and often enough to show progress."""
        repeats = np.flatnonzero(np.diff(times) < EPSILON)
        events = np.searchsorted(times, sudden_knots(self.inputs) - EPSILON)
        ends = np.r_[0 : len(times) : _SAMPLES_A_CALL, repeats, repeats + 1, events, len(times) - 1]
        return np.unique(ends[ends < len(times)]).tolist()

    def _solver(self, span: Array) -> ca.Function:
        gaps = []  # no step may pass over a row of a record unseen
        for record in self.inputs.records:
            first, last = np.searchsorted(record.knots, [span[0] + EPSILON, span[-1] - EPSILON])
            gaps += np.diff(record.knots[max(first - 1, 0) : last + 1]).tolist()
        grid, longest = span[1:] - span[0], min(gaps, default=0)
        key = np.round(np.r_[grid, longest], 10).tobytes()
        if key not in self._solvers:
            options = {
                "reltol": self.tolerance,
                "abstol": self.tolerance * _SMALL,
                "max_step_size": longest,
                "max_num_steps": 100_000,
                "second_order_correction": False,  # doubles the time of sensitivities, for the same values
                "cache": {"jacF": self._jacobian},
                "show_eval_warnings": False,
                "disable_internal_warnings": True,
            }
            plugin = "cvodes" if self.system.size == self.system.nx else "idas"
            if plugin == "idas":
                options["first_time"] = _INSTANT
            self._solvers[key] = ca.integrator("plant", plugin, self._dae, 0, grid, options)
        return self._solvers[key]


def sudden_knots(inputs: Inputs) -> Array:
    """Where a record changes from long gaps to very short ones or back, as around a step."""
    sudden = [np.zeros(0)]
    for record in inputs.records:
        gaps = np.diff(record.knots)
        short, long = np.minimum(gaps[:-1], gaps[1:]), np.maximum(gaps[:-1], gaps[1:])
        sudden.append(record.knots[1:-1][(long > 4 * short) & (short < _LONGEST_SAFE_STEP - EPSILON)])
    return np.concatenate(sudden)


def sample_times(inputs: Inputs, days: float, step: float, also: float = 0) -> Array:
    """Every `step` from 0 to `days`, with `also`, each sudden event, and each switch twice."""
    switches = inputs.switches[1:][inputs.switches[1:] < days - 10 * EPSILON]
    special = np.unique(np.r_[0, also, days, switches, sudden_knots(inputs)])
    special = special[(special <= days) & np.r_[np.diff(special) > 10 * EPSILON, True]]
    a_day = round(1 / step, 6)  # dividing by it puts samples exactly on whole days
    regular = np.arange(np.ceil(days * a_day)) / a_day
    right = np.minimum(np.searchsorted(special, regular), len(special) - 1)
    gap = np.minimum(np.abs(special[right] - regular), np.abs(regular - special[right - 1]))
    return np.sort(np.r_[regular[gap > 1e-3 * step], special, switches])
