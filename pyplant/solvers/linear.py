"""Sparse linear solvers: LU of one matrix, and of a chain of blocks, open or closed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from pyplant.solvers.compiled import Array, Indices

_DENSE = 100  # entries in a column


class Factors(Protocol):
    def solve(self, rhs: Array, trans: str = "N") -> Array: ...


def _lu(matrix: sparse.csc_array, **options: Any) -> Factors:
    """SuperLU's default supernodes pad matrices as sparse as these with a third more entries."""
    return splu(matrix, relax=1, panel_size=4, **options)


class Banded:
    """Factorises matrices of one pattern, in an order that keeps them to a band with a border.

    SuperLU's own order fills twice as much where a few columns, such as a film's thickness, are dense.
    """

    def __init__(self, rows: Indices, columns: Indices, size: int) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        places = sparse.csc_array((np.arange(1, len(rows) + 1), (rows, columns)), shape=(size, size))
        dense = np.diff(places.indptr) > _DENSE
        narrow = (places[:, ~dense] != 0).astype(float)
        band = reverse_cuthill_mckee(sparse.csr_array(narrow.T @ narrow), symmetric_mode=True)
        self.order = np.r_[np.flatnonzero(~dense)[band], np.flatnonzero(dense)]
        self._places = sparse.csc_array(places[self.order][:, self.order])
        self._places.sort_indices()

    def factorised(self, nonzeros: Array) -> Factors | None:
        places = self._places
        matrix = sparse.csc_array((nonzeros[places.data - 1], places.indices, places.indptr), shape=places.shape)
        return _unless_singular(
            matrix, lambda: _Permuted(_lu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.01), self.order)
        )


@dataclass(frozen=True)
class _Permuted:
    factors: Factors
    order: Indices

    def solve(self, rhs: Array, trans: str = "N") -> Array:
        x = np.empty(rhs.shape)
        x[self.order] = self.factors.solve(rhs[self.order], trans)
        return x


def _unless_singular(matrix: sparse.csc_array, factorise: Callable[[], Factors]) -> Factors | None:
    try:
        return factorise() if np.isfinite(matrix.data).all() else None
    except (RuntimeError, linalg.LinAlgError):
        return None


def factorised(matrix: sparse.csc_array, blocks: int = 1, link: int = 0, closed: bool = True) -> Factors | None:
    """None if `matrix` is singular or not finite. See `Cycle` for `blocks` and `link`."""
    kind = Cycle if closed else Chain
    return _unless_singular(matrix, lambda: _lu(matrix) if blocks == 1 else kind(matrix, blocks, link))


def _solve_nonzero(factors: Factors, rhs: Array) -> Array:
    """A decision of one interval leaves its column empty in all other blocks."""
    if rhs.ndim == 1:
        return factors.solve(rhs)
    x, filled = np.zeros(rhs.shape), rhs.any(axis=0)
    x[:, filled] = factors.solve(rhs[:, filled])
    return x


class Chain:
    """Equal diagonal blocks, each but the first coupled to the last `link` columns of the one before."""

    def __init__(self, matrix: sparse.csc_array, blocks: int, link: int) -> None:
        size = matrix.shape[0] // blocks
        spans = [slice(k * size, (k + 1) * size) for k in range(blocks)]
        links = [slice(max(span.start - link, 0), span.start) for span in spans]
        self.parts = [
            (span, link, _lu(matrix[span, span]), matrix[span, link]) for span, link in zip(spans, links, strict=True)
        ]

    def solve(self, rhs: Array, trans: str = "N") -> Array:
        x = rhs.astype(float)
        for span, link, factors, coupling in self.parts if trans == "N" else self.parts[::-1]:
            if trans == "N":
                x[span] = _solve_nonzero(factors, x[span] - coupling @ x[link])
            else:
                x[span] = factors.solve(x[span], "T")
                x[link] -= coupling.T @ x[span]
        return x


class Cycle:
    """A `Chain` whose first block is coupled to the last.

    A general sparse LU fills the whole band of such a matrix and is several times slower.
    """

    def __init__(self, matrix: sparse.csc_array, blocks: int, link: int) -> None:
        size, self.link = matrix.shape[0] // blocks, link
        self.spans = [slice(k * size, (k + 1) * size) for k in range(blocks)]
        self.factors, self.responses = [], []
        around = np.eye(link)
        for k, span in enumerate(self.spans):
            end = self.spans[k - 1].stop
            self.factors.append(_lu(matrix[span, span]))
            self.responses.append(-self.factors[-1].solve(matrix[span, end - link : end].toarray()))
            around = self.responses[-1][-link:] @ around
        self.monodromy = around
        """How a change in the last link comes back after one round."""
        self.closing = np.linalg.inv(np.eye(link) - around)

    def solve(self, rhs: Array, trans: str = "N") -> Array:
        return self._forward(rhs) if trans == "N" else self._backward(rhs)

    def _forward(self, rhs: Array) -> Array:
        link = self.link
        parts = [_solve_nonzero(factors, rhs[span]) for factors, span in zip(self.factors, self.spans, strict=True)]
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
