"""A `Program` seen from its decisions alone: the plant's equations are solved at every trial point.

Ipopt on all the equations at once loses its way when a front, such as a sludge blanket, has far to move.
This view cannot leave the plant's stable states, and so carries Ipopt close to the optimum.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from pyplant.solvers.compiled import Array, Indices
from pyplant.solvers.program import Point, Program

Settle: TypeAlias = Callable[[Point, Point], Array | None]
"""From a solved point and a guess at another, the plant's unknowns at the guess's settings."""

_MOVE = 0.5  # the longest step of a decision, as a share of its value plus a tenth of its range


class Unsettled(Exception):
    """The plant's equations have no stable solution at a trial point."""


class Reduced:
    """Has the methods that cyipopt calls.

    Its unknowns are the decisions and the levels of peaks and troughs. The level of a mean follows from
    the plant, and takes the place of its row, so that the objective is never better than the plant is.
    """

    def __init__(self, program: Program, start: Point, settle: Settle) -> None:
        self.program, self._settle, self.n = program, settle, program.plant_size
        self.means, mean_rows = program.means
        self.mean_rows = mean_rows - self.n
        self.free = np.setdiff1d(np.arange(self.n, program.size), self.means)
        self._scales = np.repeat([d.scale for d in program.problem.decisions], [len(u) for u in start.settings])
        self._flat = start.flat
        self._slopes = _Slopes(self, self._flat)

    def rows(self, of_rows: Array, of_unknowns: Array) -> Array:
        """A property of this view's rows, from that of the program's rows and unknowns."""
        values = of_rows[self.n :].copy()
        values[self.mean_rows] = of_unknowns[self.means]
        return values

    def expanded(self, free: Array) -> Array:
        """All the unknowns, solved for `free`."""
        if not np.array_equal(free, self._flat[self.free]):
            program, known = self.program, self._slopes
            before, decisions = known.flat[self.free], slice(len(self._scales))
            # Refusing a long move costs nothing, and keeps Ipopt from stepping over an edge such as washout.
            if np.any(np.abs(free - before)[decisions] > _MOVE * (np.abs(before[decisions]) + 0.1 * self._scales)):
                raise Unsettled
            flat = known.flat + known.directions @ (free - before)
            flat[self.free] = free
            guess = program.unpack(flat)
            if (w := self._settle(program.unpack(known.flat), guess)) is None:
                raise Unsettled
            self._flat = program.point(w, guess.settings).flat
            self._flat[self.free] = free
        return self._flat

    def slopes(self, free: Array) -> "_Slopes":
        if self._slopes.flat is not self.expanded(free):
            self._slopes = _Slopes(self, self._flat)
        return self._slopes

    def objective(self, free: Array) -> float:
        return self.program.objective(self.expanded(free))

    def gradient(self, free: Array) -> Array:
        return self.program.gradient(self._flat) @ self.slopes(free).directions

    def constraints(self, free: Array) -> Array:
        flat = self.expanded(free)
        return self.rows(self.program.constraints(flat), flat)

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        rows, columns = np.indices((len(self.program.row_bounds[0]) - self.n, len(self.free)))
        return rows.ravel(), columns.ravel()

    def jacobian(self, free: Array) -> Array:
        slopes = self.slopes(free)
        jacobian = slopes.other_rows @ slopes.directions
        jacobian[self.mean_rows] = slopes.directions[self.means]
        return jacobian.ravel()

    def hessianstructure(self) -> tuple[Indices, ...]:
        return np.tril_indices(len(self.free))

    def hessian(self, free: Array, multipliers: Array, objective_factor: float) -> Array:
        slopes, program = self.slopes(free), self.program
        entries = program.hessian(slopes.flat, slopes.all_multipliers(multipliers, objective_factor), 0)
        rows, columns = program.hessianstructure()
        # Half of the diagonal stays in the lower triangle, so that adding the transpose completes it.
        lower = sparse.csr_array(
            (np.where(rows == columns, entries / 2, entries), (rows, columns)), shape=(program.size,) * 2
        )
        half = slopes.directions.T @ (lower @ slopes.directions)
        return (half + half.T)[self.hessianstructure()]


class _Slopes:
    """Derivatives at one solved point."""

    def __init__(self, view: Reduced, flat: Array) -> None:
        self.flat, self._view, n = flat, view, view.n
        matrix = view.program.matrix(flat)
        factors = view.program.factorised(matrix)
        if factors is None:
            raise Unsettled
        self._factors, self.other_rows = factors, sparse.csr_array(matrix[n:])
        mean_rows = self.other_rows[view.mean_rows]
        self._mean_weights = np.maximum(-mean_rows[:, view.means].diagonal(), 1e-300) if len(view.means) else 1

        self.directions = np.zeros((len(flat), len(view.free)))
        """How every unknown of the program moves with each of the view's."""
        self.directions[view.free] = np.eye(len(view.free))
        self.directions[:n] = -factors.solve(matrix[:n, view.free].toarray())
        self.directions[view.means] = ((mean_rows @ self.directions).T / self._mean_weights).T

    def all_multipliers(self, multipliers: Array, objective_factor: float = 1) -> Array:
        """Those of the program's rows, from those of the view's."""
        view, others = self._view, multipliers.copy()
        others[view.mean_rows] += objective_factor * view.program.gradient(self.flat)[view.means]
        others[view.mean_rows] /= self._mean_weights
        return np.r_[-self._factors.solve((self.other_rows.T @ others)[: view.n], "T"), others]
