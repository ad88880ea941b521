"""A plant's course over a horizon as the root of all its collocation equations at once."""

from dataclasses import replace

import numpy as np

from pyplant.errors import NoSolution
from pyplant.solvers.compiled import Array
from pyplant.solvers.horizon import Horizon
from pyplant.solvers.linear import Factors
from pyplant.solvers.marching import Marching
from pyplant.solvers.newton import Newton
from pyplant.solvers.program import Point, Program
from pyplant.solvers.system import System


class Collocation:
    """A `Transcription` whose derivatives are exact, so that Ipopt can finish on it."""

    exact = True
    least_gain = 1e-3
    safety = 2e-4

    def __init__(self, system: System, horizon: Horizon) -> None:
        self.system, self.horizon = system, horizon
        self.newton = Newton(system, horizon.mesh.times.size, bounded=False)

    def first(self, program: Program, w: Array, settings: list[Array]) -> Array | None:
        """From a march through the horizon, which puts each front in its place."""
        horizon, inputs = self.horizon, self.horizon.following(settings)
        marching = Marching(self.system, replace(inputs, base=self.system.relaxed(inputs.base)), horizon.mesh)
        try:
            blocks = marching.advance(horizon.start.w if horizon.start else w, horizon.mesh.times.ravel())
            return self._root(program, program.point(np.vstack(list(blocks)), settings))
        except NoSolution:
            return None

    def settle(self, program: Program, known: Point, guess: Point, factors: Factors | None) -> Array | None:
        w = self.newton.limited(known.w.ravel(), guess.w.ravel()).reshape(known.w.shape)
        root = self._root(program, replace(guess, w=w))
        return self.first(program, w[-1], guess.settings) if root is None else root

    def _root(self, program: Program, guess: Point) -> Array | None:
        n, flat = program.plant_size, guess.flat
        found = self.newton.solve(
            lambda w: -program.constraints(np.r_[w, flat[n:]])[:n],
            lambda w: program.factorised(program.matrix(np.r_[w, flat[n:]])),
            flat[:n],
            1e-5,
            12,
        )
        return found[0].reshape(program.count, -1) if found else None
