"""Optimisation of a cycle that repeats, by simultaneous collocation, confirmed by the integrator."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyplant.core.plant import Plant
from pyplant.core.study import Measure
from pyplant.errors import NoSolution
from pyplant.solvers import ipopt
from pyplant.solvers.compiled import Array
from pyplant.solvers.inputs import Inputs
from pyplant.solvers.integrator import Integrator, sample_times
from pyplant.solvers.linear import Cycle
from pyplant.solvers.marching import Marching
from pyplant.solvers.mesh import Mesh
from pyplant.solvers.newton import Newton
from pyplant.solvers.problem import Optimum, Problem
from pyplant.solvers.program import Point, Program
from pyplant.solvers.progress import Progress
from pyplant.solvers.reduced import Settle
from pyplant.solvers.run import Run
from pyplant.solvers.search import OutOfReach, search
from pyplant.solvers.simulation import MINUTE
from pyplant.solvers.steady_optimum import SteadyOptimiser
from pyplant.solvers.system import System

_CONFIRMING_TOLERANCE = 1e-6
_PERIODIC = 1e-4  # largest change of a state over a cycle, as a share of its size
_SAFETY = 1e-4  # share of a limit that is left unused, so that the integrator finds it met
_CORRECTIONS = 6

# Found on BSM1 to be two to three times faster than MUMPS' defaults.
_FINISH = {
    "tol": 1e-6,
    "max_iter": 25,
    "perturb_always_cd": "yes",
    "mumps_pivot_order": 2,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
}


class PeriodicOptimiser:
    """An `Optimiser` over `mesh`, whose elements divide evenly into the schedule's `intervals`."""

    tolerance = 1e-3

    def __init__(
        self, plant: Plant, system: System, problem: Problem, inputs: Inputs, mesh: Mesh, intervals: int, progress: Progress
    ) -> None:
        self.plant, self.system, self.whole, self.inputs = plant, system, problem, inputs
        self.mesh, self.intervals, self.progress = mesh, intervals, progress
        self.days = float(mesh.edges[-1])
        self.chosen = system.indices([decision.name for decision in problem.decisions])
        self.newton = Newton(system, mesh.times.size, bounded=False)

    def following(self, settings: list[Array]) -> Inputs:
        """The inputs with the decisions at `settings`."""
        count = max(len(values) for values in settings)
        schedule = {int(k): np.broadcast_to(values, count) for k, values in zip(self.chosen, settings, strict=True)}
        return self.inputs.with_schedule(np.arange(count) * self.days / count, schedule)

    def starts(self, problem: Problem) -> Iterator[Optimum]:
        """The cycle at the settings that are best at steady state, or that come nearest to the limits there."""
        steady = SteadyOptimiser(self.plant, self.system, problem.steady(), self.inputs.base, self.progress)
        try:
            near = search(self.plant, steady, problem.steady())
        except OutOfReach as refusal:
            near = refusal.nearest or next(steady.starts(problem.steady()))
        program = self._program(problem.constant())
        if (point := self._first_point(program, near)) and (start := self._simulated(program, point)):
            yield start

    def improve(self, problem: Problem, start: Optimum) -> Optimum | None:
        program = self._program(problem)
        scheduled = any(decision.scheduled for decision in problem.decisions)
        goal = "the schedule" if scheduled else "constant settings"
        task = f"Optimising {goal}" if problem.enough is None else f"Bringing {problem.objective} within its limit"

        def report(iteration: int) -> None:
            self.progress(f"{task}, iteration {iteration}", None)

        def settle(known: Point, guess: Point) -> Array | None:
            return self._settled(program, replace(guess, w=self.newton.limited(known.w.ravel(), guess.w.ravel())))

        if (point := self._first_point(program, start)) is None:
            return None
        program.offsets[:] = self._offsets(program, point, start.run, _SAFETY)
        point = program.point(point.w, point.settings)
        solution = ipopt.approach(program, point, settle, report, tol=1e-3, max_iter=80)
        best = None
        # The mesh is coarse, so each round shifts its measures to where the integrator found them.
        for round_ in range(_CORRECTIONS):
            if solution is None or (checked := self._simulated(program, solution.point)) is None:
                break
            if round_ and self._holds(problem, checked):
                limit_prices, range_prices = ipopt.prices(program, solution)
                best = replace(checked, limit_prices=limit_prices, range_prices=range_prices)
                if self._agrees(problem, solution.point, checked):
                    break
            program.offsets[:] = self._offsets(program, solution.point, checked.run, _SAFETY * 2**round_)
            solution = ipopt.finish(program, solution, report, **_FINISH) or self._again(
                program, solution, settle, report
            )
        return best

    def _again(self, program: Program, near: ipopt.Solution, settle: Settle, report: ipopt.Report) -> ipopt.Solution | None:
        """Where the simultaneous problem stalls, the decisions alone are optimised once more."""
        w = self._settled(program, near.point)
        if w is None:
            return None
        return ipopt.approach(program, program.point(w, near.point.settings), settle, report, tol=1e-4, max_iter=80)

    def _holds(self, problem: Problem, point: Optimum) -> bool:
        return all(
            limit.breach(point.measured[limit.measure]) <= (self.tolerance if limit.sense == "==" else 0)
            for limit in problem.limits
        )

    def _agrees(self, problem: Problem, point: Point, checked: Optimum) -> bool:
        """Whether the integrator finds the objective and the binding limits where the mesh has them."""
        levels = dict(zip(problem.measures, point.levels, strict=True))
        watched = [limit.measure for limit in problem.limits if limit.is_active(levels[limit.measure])]
        watched += [problem.objective] if problem.objective else []
        return all(abs(checked.measured[m] - levels[m]) <= 2 * self.tolerance * abs(levels[m]) + 1e-9 for m in watched)

    def _program(self, problem: Problem) -> Program:
        program = Program(self.system, problem, self.mesh, self.intervals)
        program.p[:] = self.system.relaxed(self.inputs.at(self.mesh.times.ravel()))
        return program

    def _settled(self, program: Program, guess: Point) -> Array | None:
        """The periodic solution of the collocation equations near `guess`."""
        n, flat = program.plant_size, guess.flat
        found = self.newton.solve(
            lambda w: -program.constraints(np.r_[w, flat[n:]])[:n],
            lambda w: program.factorised(program.matrix(np.r_[w, flat[n:]])),
            flat[:n],
            1e-5,
            12,
        )
        return found[0].reshape(program.count, -1) if found else None

    def _first_point(self, program: Program, near: Optimum) -> Point | None:
        """The mesh's own cycle at the settings of `near`, after as many simulated cycles as it takes to find it."""
        inputs, w = self.following(near.settings), near.run.end
        relaxed = replace(inputs, base=self.system.relaxed(inputs.base))
        integrator, times = Integrator(self.system, inputs), sample_times(inputs, self.days, 15 * MINUTE)
        self.progress("Finding the cycle", None)
        for days in 0, 2, 10, 50:
            for _ in range(min(int(np.ceil(days / self.days)), 100)):
                *_, last = integrator.advance(w, times)
                w = last[-1]
            marched = np.vstack([nodes[1:] for nodes in Marching(self.system, relaxed, self.mesh).elements(w)])
            if (settled := self._settled(program, program.point(marched, near.settings))) is not None:
                return program.point(settled, near.settings)
        return None

    def _simulated(self, program: Program, point: Point) -> Optimum | None:
        """The integrator's own stable cycle at the settings of `point`, sampled each minute."""
        system, inputs = self.system, self.following(point.settings)
        cycle = program.factorised(program.matrix(point.flat))
        if not isinstance(cycle, Cycle):
            return None
        growth = float(np.log(np.abs(np.linalg.eigvals(cycle.monodromy)).max() + 1e-300) / self.days)
        if growth > 1e-7:
            return None
        integrator = Integrator(system, inputs, _CONFIRMING_TOLERANCE)
        times, w = sample_times(inputs, self.days, min(MINUTE, self.days / 96)), point.w[-1]
        self.progress("Confirming with the integrator", None)
        for _ in range(20):
            try:
                run = Run.observed(system, inputs, times, integrator.advance(w, times))
            except NoSolution:
                return None
            drift = (run.end - w) * system.mass
            if np.all(np.abs(drift) < _PERIODIC * (np.abs(w) + 0.01 * system.nominal)):
                return Optimum(point.settings, run, growth, {m: run.measure(m) for m in self.whole.measures})
            w = Newton(system).limited(w, w + cycle.closing @ drift)
        return None

    def _offsets(self, program: Program, point: Point, run: Run, safety: float) -> Array:
        """How far the integrator's run lies from the mesh's at each point, and a little more where limited."""
        (values, weights), problem = program.measured(point), program.problem
        times = self.mesh.times.ravel()
        # Each sample belongs to its nearest point, and the cycle's first samples to its last point.
        nearest = (np.searchsorted((np.r_[0, times[:-1]] + times) / 2, run.times) - 1) % len(times)
        offsets = np.zeros_like(values)
        for k, measure in enumerate(problem.measures):
            if measure.statistic == "mean":
                shares = weights[:, k] * program.weights + 1e-300
                offsets[:, k] = run.measure(measure) - np.average(values[:, k], weights=shares)
            else:
                extreme = np.interp(times, run.times, run[measure.name])
                (np.maximum if measure.statistic == "max" else np.minimum).at(extreme, nearest, run[measure.name])
                offsets[:, k] = extreme - values[:, k]
            offsets[:, k] += safety * _safe_side(problem, measure, point.levels[k])
        return offsets


def _safe_side(problem: Problem, measure: Measure, level: float) -> float:
    """The size of the inequality nearest to `level`, signed towards breaking it."""
    own = [limit for limit in problem.limits if limit.measure == measure and limit.sense != "=="]
    if not own:
        return 0
    nearest = min(own, key=lambda limit: abs(limit.bound - level))
    return nearest.scale * (1 if nearest.sense == "<=" else -1)
