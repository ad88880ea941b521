"""Optimisation of the steady state, confirmed by a cold solve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyplant.core.plant import Plant
from pyplant.errors import NoSolution, PlantError
from pyplant.solvers import ipopt
from pyplant.solvers.compiled import Array
from pyplant.solvers.conditions import possible, refuse_impossible
from pyplant.solvers.problem import Optimum, Problem
from pyplant.solvers.program import Point, Program
from pyplant.solvers.progress import Progress
from pyplant.solvers.run import Run
from pyplant.solvers.search import FAR
from pyplant.solvers.steady import steady_state
from pyplant.solvers.system import System

_SAMPLES = 24
_SAMPLES_TRIED = 2
_CORRECTIONS = 6


class SteadyOptimiser:
    """An `Optimiser` at the parameters `p`."""

    tolerance = 1e-6

    def __init__(self, plant: Plant, system: System, problem: Problem, p: Array, progress: Progress) -> None:
        self.system, self.whole, self.p, self.progress = system, problem, p, progress
        self.plant = plant
        self.first_failure: PlantError | None = None
        self.chosen = system.indices([decision.name for decision in problem.decisions])

    def _parameters(self, settings: list[Array]) -> Array:
        p = self.p.copy()
        p[self.chosen] = np.concatenate(settings)
        return p

    def solved(self, settings: list[Array]) -> Optimum | None:
        """The plant at `settings`, from cold."""
        p = self._parameters(settings)
        try:
            refuse_impossible(self.plant, self.system, p)
            state = steady_state(self.system, p)
        except PlantError as error:
            self.first_failure = self.first_failure or error
            return None
        if not possible(self.system, state.w, p):
            return None
        run = Run.steady(self.system, state.w, p)
        return Optimum(settings, run, state.growth, {m: run.measure(m) for m in self.whole.measures})

    def starts(self, problem: Problem) -> Iterator[Optimum]:
        """The plant's own settings, then the best of a seeded Latin hypercube over the ranges."""
        low, high, scale = np.array([(d.low, d.high, d.scale) for d in problem.decisions]).T
        own = self.solved(list(np.clip(self.p[self.chosen], low, high)[:, None]))
        promising = own is not None and problem.breach(own.measured) < FAR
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
        yield from sorted(points, key=lambda point: problem.breach(point.measured))[:_SAMPLES_TRIED]

    def improve(self, problem: Problem, start: Optimum) -> Optimum | None:
        program = Program(self.system, problem)

        def report(iteration: int) -> None:
            self.progress(f"Optimising the steady state, iteration {iteration}", None)

        def settle(known: Point, guess: Point) -> Array | None:
            p = program.p[0].copy()
            p[self.chosen] = np.concatenate(guess.settings)
            try:
                return steady_state(self.system, p, near=known.w[0]).w[None]
            except NoSolution:
                return None

        def approach(origin: Point, tolerance: float) -> ipopt.Solution | None:
            if (w := settle(origin, origin)) is None:
                return None
            point = program.point(w, origin.settings)
            return ipopt.approach(program, point, settle, report, tol=tolerance, max_iter=80)

        program.p[:] = relaxed = self.system.relaxed(self.p)
        near = approach(Point(start.run.end[None], start.settings, np.zeros(0)), 1e-4)
        if near is None:
            return None
        program.p[:] = self.p
        exact = ipopt.finish(program, near, report, tol=1e-8, max_iter=40, mumps_pivtol=1e-2)
        if exact and (fresh := self.solved(exact.point.settings)) and self._confirms(fresh, problem, exact):
            return _priced(fresh, program, exact)

        # On a kink the exact equations have no stationary point: shift the relaxed ones onto them instead.
        program.p[:] = relaxed
        for _ in range(_CORRECTIONS):
            if near is None or (fresh := self.solved(near.point.settings)) is None:
                return None
            if problem.enough is not None and problem.breach(fresh.measured) <= self.tolerance:
                return fresh
            if self._confirms(fresh, problem, near):
                return _priced(fresh, program, near)
            program.offsets += [fresh.measured[m] for m in problem.measures] - near.point.levels
            near = ipopt.finish(program, near, report, tol=1e-8, max_iter=40) or approach(near.point, 1e-6)
        return None

    def _confirms(self, fresh: Optimum, problem: Problem, solution: ipopt.Solution) -> bool:
        again = [fresh.measured[measure] for measure in problem.measures]
        agrees = np.allclose(again, solution.point.levels, rtol=1e-4, atol=1e-7)
        return agrees and problem.breach(fresh.measured) <= self.tolerance


def _priced(point: Optimum, program: Program, solution: ipopt.Solution) -> Optimum:
    limit_prices, range_prices = ipopt.prices(program, solution)
    return replace(point, limit_prices=limit_prices, range_prices=range_prices)
