"""The integrator with forward sensitivities: how a course changes with some of the parameters."""

import casadi as ca
import numpy as np

from pyplant.solvers.compiled import Array, Indices
from pyplant.solvers.inputs import Inputs
from pyplant.solvers.integrator import Integrator, consistent
from pyplant.solvers.system import System


class Tangents(Integrator):
    """A state is the unknowns, followed by their change for a change of each `chosen` parameter by its `sizes`.

    The chosen parameters must be scheduled in `inputs`, which keeps them symbolic. The changes of the algebraic
    unknowns are not kept, since they follow from those of the states.
    """

    def __init__(self, system: System, inputs: Inputs, tolerance: float, chosen: Indices, sizes: Array) -> None:
        super().__init__(system, inputs, tolerance)
        self._seeds = np.zeros((1 + len(inputs.scheduled), len(chosen)))
        self._seeds[[1 + sorted(inputs.scheduled).index(k) for k in chosen], np.arange(len(chosen))] = sizes
        self._forward: dict[int, ca.Function] = {}

    def _consistent(self, w: Array, p: Array) -> Array:
        size = self.system.size
        return np.r_[consistent(self.system, w[:size], p), w[size:]]

    def _integrated(self, solver: ca.Function, w: Array, held: list[float]) -> Array:
        system, count = self.system, self._seeds.shape[1]
        nx, size, scale = system.nx, system.size, system.nominal
        course = super()._integrated(solver, w[:size], held)
        if not count:
            return course
        if id(solver) not in self._forward:
            self._forward[id(solver)] = solver.forward(count)
        start, changes = w[:size] / scale, w[size:].reshape(count, nx) / scale[:nx]
        seeded = self._forward[id(solver)](x0=start[:nx], z0=start[nx:], p=held, fwd_x0=changes.T, fwd_p=self._seeds)
        slopes = seeded["fwd_xf"].full().reshape(nx, count, len(course)).T * scale[:nx]
        return np.hstack([course, slopes.reshape(len(course), -1)])
