"""Simulation by solving the collocation equations one element after another."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pyplant.errors import NoSolution
from pyplant.solvers.compiled import Array
from pyplant.solvers.inputs import EPSILON, Inputs
from pyplant.solvers.linear import Factors, factorised
from pyplant.solvers.mesh import Mesh
from pyplant.solvers.newton import Newton
from pyplant.solvers.system import System

_MOST_TRIALS = 200


class Marching:
    """The same equations as `discretize` gives, solved in the order of time."""

    def __init__(self, system: System, inputs: Inputs, mesh: Mesh) -> None:
        self.system, self.inputs, self.mesh = system, inputs, mesh
        self.points, n = mesh.times.shape[1], system.size
        self.newton = Newton(system, self.points, bounded=False)
        rows, columns = system.jacobian_pattern
        offsets = n * np.arange(self.points)[:, None]
        coupling = sparse.kron(mesh.slopes[:, 1:], sparse.diags_array(system.mass), format="coo")
        coupling.eliminate_zeros()
        self._coupling, self._diagonal = coupling.data, coupling.row == coupling.col
        self._entries = np.r_[coupling.row, (rows + offsets).ravel()], np.r_[coupling.col, (columns + offsets).ravel()]

    def elements(self, w: Array) -> Iterator[Array]:
        """For each element, the unknowns at its start and at its points."""
        for start, end, times in zip(self.mesh.edges[:-1], self.mesh.edges[1:], self.mesh.times, strict=True):
            inside = self._element(w, self.inputs.at(times), end - start)
            if inside is None:
                raise NoSolution(f"Collocation found no solution after day {start:.4g}; use more elements.")
            yield np.vstack([w, inside])
            w = inside[-1]

    def advance(self, w: Array, times: Array) -> Iterator[Array]:
        """The collocation polynomials at `times`, as `Integrator.advance` gives its states."""
        edges = self.mesh.edges
        ends = np.r_[0, np.searchsorted(times, edges[1:] + EPSILON)]
        for k, nodes in enumerate(self.elements(w)):
            if len(inside := times[ends[k] : ends[k + 1]]):
                yield self.mesh.basis((inside - edges[k]) / (edges[k + 1] - edges[k])) @ nodes

    def _element(self, w: Array, p: Array, length: float) -> Array | None:
        """Where Newton fails, the points relax towards their equations in a pseudo-time."""
        guess, drag = np.tile(w, self.points), 0.0
        for _ in range(_MOST_TRIALS):
            found = self._solve(w, guess, p, length, drag / length)
            if found is None:
                drag = max(4 * drag, 1)
            elif drag:
                guess, drag = found, drag / 2 if drag > 0.1 else 0
            else:
                return found.reshape(self.points, -1)
        return None

    def _solve(self, w: Array, guess: Array, p: Array, length: float, drag: float) -> Array | None:
        """`drag` (1/d) pulls the states back towards `guess`."""
        system = self.system

        def residual(flat: Array) -> Array:
            inside = flat.reshape(self.points, -1)
            slope = self.mesh.slopes @ np.vstack([w, inside]) / length + drag * (flat - guess).reshape(inside.shape)
            return (system.residual.rows(self.points, inside, p)[0] - slope * system.mass).ravel()

        def factorise(flat: Array) -> Factors | None:
            (J,) = system.derivatives.rows(self.points, flat.reshape(self.points, -1), p)
            entries = np.r_[self._coupling / length + drag * self._diagonal, -J.ravel()]
            return factorised(sparse.csc_array((entries, self._entries)))

        found = self.newton.solve(residual, factorise, guess, 1e-3 if drag else 1e-7, 12)
        return found[0] if found else None
