"""A `Program` seen from its decisions alone, at a point that solves the plant's equations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pyplant.solvers.compiled import Array
from pyplant.solvers.linear import Factors
from pyplant.solvers.program import Program

_MOST_NUMBERS = 5_000_000  # of the plant's slopes at one time; a long horizon has too many to hold


@dataclass(frozen=True)
class Model:
    """The objective's gradient, the rows' Jacobian and the Lagrangian's Hessian, in the free unknowns."""

    gradient: Array
    jacobian: Array
    hessian: Array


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
    def _handles(self) -> sparse.csc_array:
        """The slopes of the plant's equations in the free unknowns."""
        return self._matrix[: self._n, self.free]

    @cached_property
    def _averaging(self) -> Array:
        """Turns a change in the means' rows into one of their levels. One mean may be made of others."""
        slopes = self._other_rows[self.mean_rows][:, self.means].toarray()
        return np.linalg.inv(1e-300 * np.eye(len(slopes)) - slopes)

    def along(self, move: Array) -> Array:
        """How every unknown of the program follows a move of the free ones, or each column of moves."""
        assert self.factors is not None
        full = np.zeros((len(self.flat), *move.shape[1:]))
        full[: self._n], full[self.free] = self.factors.solve(self._handles @ -move), move
        full[self.means] = self._averaging @ (self._other_rows[self.mean_rows] @ full)
        return full

    def _back(self, slopes: Array) -> Array:
        """The transpose of `along`."""
        assert self.factors is not None
        slopes = slopes + self._other_rows[self.mean_rows].T @ (self._averaging.T @ slopes[self.means])
        return slopes[self.free] - self._handles.T @ self.factors.solve(slopes[: self._n], "T")

    def all_multipliers(self, multipliers: Array) -> Array:
        """Those of the program's rows, from those of this view's."""
        assert self.factors is not None
        others, gradient = multipliers.copy(), self.program.gradient(self.flat)
        others[self.mean_rows] = self._averaging.T @ (multipliers[self.mean_rows] + gradient[self.means])
        return np.r_[-self.factors.solve((self._other_rows.T @ others)[: self._n], "T"), others]

    def model(self, multipliers: Array) -> Model:
        program, count = self.program, len(self.free)
        entries = program.hessian(self.flat, self.all_multipliers(multipliers), 1)
        lower = sparse.csr_array((entries, program.hessianstructure()), shape=(program.size,) * 2)
        curvature = lower + sparse.tril(lower, -1).T
        gradient, jacobian, hessian = [], [], []
        for moves in np.array_split(np.eye(count), min(count, 1 + count * program.size // _MOST_NUMBERS), axis=1):
            directions = self.along(moves)
            gradient.append(program.gradient(self.flat) @ directions)
            jacobian.append(self._other_rows @ directions)
            jacobian[-1][self.mean_rows] = directions[self.means]
            hessian.append(self._back(curvature @ directions))
        square = np.hstack(hessian)
        return Model(np.concatenate(gradient), np.hstack(jacobian), (square + square.T) / 2)
