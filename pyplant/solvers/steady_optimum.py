"""Optimisation of the steady state, confirmed by a cold solve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyplant.core.plant import Plant
from pyplant.errors import PlantError
from pyplant.solvers import ipopt
from pyplant.solvers.approach import approach
from pyplant.solvers.compiled import Array
from pyplant.solvers.conditions import possible, refuse_impossible
from pyplant.solvers.problem import Decision, Optimum, Problem
from pyplant.solvers.program import Point, Program, Solution
from pyplant.solvers.progress import Progress
from pyplant.solvers.run import Run
from pyplant.solvers.steady import steady_state, tracked
from pyplant.solvers.system import System

_FAR = 5.0  # the relative breach of the limits beyond which a start is poor
_SAMPLES = 24
_SAMPLES_TRIED = 2


class SteadyOptimiser:
    """An `Optimiser` at the parameters `p`."""

    tolerance = 1e-6

    def __init__(self, plant: Plant, system: System, problem: Problem, p: Array, progress: Progress) -> None:
        self.system, self.whole, self.p, self.progress = system, problem, p, progress
        self.plant = plant
        self.first_failure: PlantError | None = None
        self.chosen = system.indices([decision.name for decision in problem.decisions])

    def _parameters(self, base: Array, settings: list[Array]) -> Array:
        p = base.copy()
        p[self.chosen] = np.concatenate(settings)
        return p

    def solved(self, settings: list[Array]) -> Optimum | None:
        """The plant at `settings`, from cold."""
        p = self._parameters(self.p, settings)
        try:
            refuse_impossible(self.plant, self.system, p)
            state = steady_state(self.system, p)
        except PlantError as error:
            self.first_failure = self.first_failure or error
            return None
        run = Run.steady(self.system, state.w, p)
        if not possible(self.system, run.margins):
            return None
        return Optimum(settings, run, state.growth, {m: run.measure(m) for m in self.whole.measures})

    def starts(self, problem: Problem) -> Iterator[Optimum]:
        """The plant's own settings, then the best of a seeded Latin hypercube over the ranges."""
        low, high, scale = np.array([(d.low, d.high, d.scale) for d in problem.decisions]).T
        own = self.solved(list(np.clip(self.p[self.chosen], low, high)[:, None]))
        promising = own is not None and problem.breach(own.measured) < _FAR
        if own and promising:
            yield own
        strata = np.tile((np.arange(_SAMPLES) + 0.5) / _SAMPLES, (len(low), 1))
        points = [] if promising or own is None else [own]
        for k, share in enumerate(np.random.default_rng(0).permuted(strata, axis=1).T):
            self.progress("Looking for a start", k / _SAMPLES)
            if point := self.solved(list(np.minimum(low + share * scale, high)[:, None])):
                points.append(point)
        if not (own or points) and self.first_failure:
            raise self.first_failure
        yield from sorted(points, key=lambda point: (problem.breach(point.measured), problem.cost(point.measured)))[
            :_SAMPLES_TRIED
        ]

    def improve(self, problem: Problem, start: Optimum) -> Optimum | None:
        program = Program(self.system, problem)

        def report(iteration: int) -> None:
            self.progress(f"Optimising the steady state, iteration {iteration}", None)

        def settle(known: Point, guess: Point, _: object = None) -> Array | None:
            w = tracked(self.system, self._parameters(program.p[0], guess.settings), known.w[0])
            return None if w is None else w[None]

        def approached(origin: Point, tolerance: float) -> Solution | None:
            w = settle(origin, origin)
            return (
                None if w is None else approach(program, program.point(w, origin.settings), settle, report, tolerance)
            )

        origin = Point(start.run.end[None], start.settings, np.zeros(0))
        program.p[:] = self.system.relaxed(self.p)
        near = approached(origin, 1e-3)
        program.p[:] = self.p
        if near and (w := settle(near.point, near.point)) is not None:
            origin = replace(near.point, w=w)
            exact = ipopt.finish(program, replace(near, point=origin), report, tol=1e-8, max_iter=30, mumps_pivtol=1e-2)
            if best := self._confirmed(program, exact):
                return best
        # Ipopt cannot finish on a kink, where the trust region merely shrinks.
        return self._confirmed(program, approached(origin, 1e-5)) if near else None

    def _confirmed(self, program: Program, solution: Solution | None) -> Optimum | None:
        """The optimum, if a cold solve at its settings gives the same measures, within the limits."""
        if solution is None:
            return None
        settings = [_snapped(*pair) for pair in zip(program.problem.decisions, solution.point.settings, strict=True)]
        if (fresh := self.solved(settings)) is None:
            return None
        again = [fresh.measured[measure] for measure in program.problem.measures]
        agrees = np.allclose(again, solution.point.levels, rtol=1e-5, atol=1e-7)
        return (
            program.priced(fresh, solution)
            if agrees and program.problem.breach(fresh.measured) <= self.tolerance
            else None
        )


def _snapped(decision: Decision, value: Array) -> Array:
    """An interior-point method stops just short of the end of a range."""
    near = [end for end in (decision.low, decision.high) if abs(value[0] - end) < 1e-9 * decision.scale]
    return np.array(near) if near else value
