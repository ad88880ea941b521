"""Sparse linear solvers: plain LU, and LU of a periodic chain of blocks."""

from typing import Protocol

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from pyplant.solvers.compiled import Array


class Factors(Protocol):
    def solve(self, rhs: Array, trans: str = "N") -> Array: ...


def factorised(matrix: sparse.csc_array, blocks: int = 1, link: int = 0) -> Factors | None:
    """None if `matrix` is singular or not finite. See `Cycle` for `blocks` and `link`."""
    if not np.isfinite(matrix.data).all():
        return None
    try:
        return splu(matrix) if blocks == 1 else Cycle(matrix, blocks, link)
    except (RuntimeError, linalg.LinAlgError):
        return None


class Cycle:
    """Equal diagonal blocks, each coupled to the last `link` columns of the one before, the first to the last.

    A general sparse LU fills the whole band of such a matrix and is several times slower.
    """

    def __init__(self, matrix: sparse.csc_array, blocks: int, link: int) -> None:
        size, self.link = matrix.shape[0] // blocks, link
        self.spans = [slice(k * size, (k + 1) * size) for k in range(blocks)]
        self.factors, self.responses = [], []
        around = np.eye(link)
        for k, span in enumerate(self.spans):
            end = self.spans[k - 1].stop
            self.factors.append(splu(matrix[span, span]))
            self.responses.append(-self.factors[-1].solve(matrix[span, end - link : end].toarray()))
            around = self.responses[-1][-link:] @ around
        self.monodromy = around
        """How a change in the last link comes back after one round."""
        self.closing = np.linalg.inv(np.eye(link) - around)

    def solve(self, rhs: Array, trans: str = "N") -> Array:
        return self._forward(rhs) if trans == "N" else self._backward(rhs)

    def _forward(self, rhs: Array) -> Array:
        link = self.link
        parts = [factors.solve(rhs[span]) for factors, span in zip(self.factors, self.spans, strict=True)]
        carried = np.zeros_like(rhs[:link])
        for part, response in zip(parts, self.responses, strict=True):
            carried = part[-link:] + response[-link:] @ carried
        carried = self.closing @ carried
        for part, response in zip(parts, self.responses, strict=True):
            part += response @ carried
            carried = part[-link:]
        return np.concatenate(parts)

    def _backward(self, rhs: Array) -> Array:
        link, parts = self.link, [rhs[span].copy() for span in self.spans]
        backwards = list(zip(parts, self.responses, strict=True))[::-1]
        carried = np.zeros_like(rhs[:link])
        for part, response in backwards:
            carried = response.T @ part + response[-link:].T @ carried
        carried = self.closing.T @ carried
        for part, response in backwards:
            part[-link:] += carried
            carried = response.T @ part
        return np.concatenate([factors.solve(part, "T") for factors, part in zip(self.factors, parts, strict=True)])
