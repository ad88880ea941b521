"""Newton's method, kept from overshooting the steep part of a saturation curve."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pyplant.solvers.compiled import Array
from pyplant.solvers.system import System

_FLOOR = 1e-4  # share of the nominal magnitude below which a variable counts as small

Linearisation = Callable[[Array], tuple[Array, sparse.csc_array]]


def factorised(matrix: sparse.csc_array) -> Callable[[Array], Array] | None:
    """A solver for `matrix`, or None if it is singular or not finite."""
    if not np.isfinite(matrix.data).all():
        return None
    try:
        return splu(matrix).solve
    except RuntimeError:
        return None


class Newton:
    """Solves for the system's unknowns at `copies` instants at once."""

    def __init__(self, system: System, copies: int = 1, bounded: bool = True) -> None:
        low, high = system.bounds if bounded else (-np.inf, np.inf)
        self.low, self.high = (np.tile(np.broadcast_to(b, system.size), copies) for b in (low, high))
        self.small = np.tile(_FLOOR * system.nominal, copies)
        self.positive = np.tile(system.start() > 0, copies)

    def distance(self, step: Array, w: Array) -> float:
        """The largest relative change."""
        return float(np.max(np.abs(step) / (np.abs(w) + self.small), initial=0))

    def solve(self, linearise: Linearisation, w: Array, tolerance: float, most: int) -> tuple[Array, int] | None:
        """The root and the iterations used. `linearise(w)` gives b and A, where A step = b."""
        for iteration in range(1, most + 1):
            b, A = linearise(w)
            solve = factorised(A)
            if solve is None or not np.isfinite(step := solve(b)).all():
                return None
            # A concentration falls at most to a tenth, or Newton jumps between a Monod term's flat sides.
            lowest = np.where(self.positive & (w > self.small), w / 10, -np.inf)
            w = np.clip(np.maximum(w + step, lowest), self.low, self.high)
            if self.distance(step, w) < tolerance:
                return w, iteration
        return None
