"""A `Program` seen from its decisions alone, at a point that solves the plant's equations."""

from functools import cached_property

import numpy as np
from scipy import sparse

from pyplant.solvers.compiled import Array
from pyplant.solvers.linear import Factors
from pyplant.solvers.program import Program


class Reduced:
    """Its free unknowns are the decisions and the levels of peaks and troughs.

    The level of a mean follows from the plant, and takes the place of that mean's row.
    """

    def __init__(self, program: Program, flat: Array) -> None:
        self.program, self.flat, self._n = program, flat, program.plant_size
        self.means, self.mean_rows = program.means[0], program.means[1] - self._n
        self.free = np.setdiff1d(np.arange(self._n, program.size), self.means)
        self.objective = program.objective(flat)
        self.values = self.rows(program.constraints(flat), flat)

    def rows(self, of_rows: Array, of_unknowns: Array) -> Array:
        """A property of this view's rows, from that of the program's rows and unknowns."""
        values = of_rows[self._n :].copy()
        values[self.mean_rows] = of_unknowns[self.means]
        return values

    @cached_property
    def _matrix(self) -> sparse.csc_array:
        return self.program.matrix(self.flat)

    @cached_property
    def factors(self) -> Factors | None:
        """Of the plant's equations. Where they are singular there are no derivatives."""
        return self.program.factorised(self._matrix)

    @cached_property
    def _other_rows(self) -> sparse.csr_array:
        return sparse.csr_array(self._matrix[self._n :])

    @cached_property
    def _mean_weights(self) -> Array:
        slopes = [self._other_rows[row, level] for row, level in zip(self.mean_rows, self.means, strict=True)]
        return np.maximum(-np.array(slopes), 1e-300)

    @cached_property
    def directions(self) -> Array:
        """How every unknown of the program moves with each free one."""
        assert self.factors is not None
        directions = np.zeros((len(self.flat), len(self.free)))
        directions[self.free] = np.eye(len(self.free))
        directions[: self._n] = -self.factors.solve(self._matrix[: self._n, self.free].toarray())
        directions[self.means] = self._other_rows[self.mean_rows] @ directions / self._mean_weights[:, None]
        return directions

    @property
    def gradient(self) -> Array:
        return self.program.gradient(self.flat) @ self.directions

    @property
    def jacobian(self) -> Array:
        jacobian = self._other_rows @ self.directions
        jacobian[self.mean_rows] = self.directions[self.means]
        return jacobian

    def all_multipliers(self, multipliers: Array) -> Array:
        """Those of the program's rows, from those of this view's."""
        assert self.factors is not None
        others = multipliers.copy()
        others[self.mean_rows] += self.program.gradient(self.flat)[self.means]
        others[self.mean_rows] /= self._mean_weights
        return np.r_[-self.factors.solve((self._other_rows.T @ others)[: self._n], "T"), others]

    def hessian(self, multipliers: Array) -> Array:
        """Of the Lagrangian, exactly."""
        program = self.program
        entries = program.hessian(self.flat, self.all_multipliers(multipliers), 1)
        rows, columns = program.hessianstructure()
        # Half of the diagonal stays in the lower triangle, so that adding the transpose completes it.
        lower = sparse.csr_array(
            (np.where(rows == columns, entries / 2, entries), (rows, columns)), shape=(program.size,) * 2
        )
        half = self.directions.T @ (lower @ self.directions)
        return half + half.T
