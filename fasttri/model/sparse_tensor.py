"""A tensor given entry by entry."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array, offsets_of, spans
from fasttri.csr import Csr
from fasttri.graph.graph import Graph
from fasttri.kernels import sparse
from fasttri.kernels.runtime.threads import balanced
from fasttri.measures.arcs import Scaled
from fasttri.model.tensors import Tensor
from fasttri.model.terms import Listing, Part, Term
from fasttri.solvers.jacobian import Jacobian
from fasttri.triangle_store.means import PowerMean


class SparseTensor(Tensor):
    """Any nonnegative tensor, taken as given: repeated entries add, and nothing is symmetrised.

    Parameters
    ----------
    indices : (nnz, 3) array of integers
        Each entry's positions i, j and k. Node i receives the mean of nodes j and k.
    values : array of length nnz, or one number for all
    n : int
        The number of nodes.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.SparseTensor([(0, 1, 2)], [3.0], 3).contract([1, 4, 9])
    array([18.,  0.,  0.])
    """

    def __init__(self, indices: Any, values: Any, n: int) -> None:
        self.n = checks.whole("n", n)
        if self.n >= 2**31:
            raise ValueError(f"n must be below 2**31, not {n}")
        triples = np.asarray(indices)
        if triples.shape in {(0,), (0, 3)}:
            triples = np.empty((0, 3), np.int64)
        if triples.ndim != 2 or triples.shape[1] != 3:
            raise ValueError(f"indices must have shape (nnz, 3), not {triples.shape}")
        if triples.dtype.kind not in "iu":
            raise TypeError(f"indices must be integer positions, not {triples.dtype}")
        if len(triples) and not 0 <= triples.min() <= triples.max() < self.n:
            raise ValueError(
                f"indices must be from 0 to n - 1 = {n - 1}, not {triples.min()} to {triples.max()}"
            )
        if np.ndim(values) == 0:
            values = np.full(len(triples), values)
        values = checks.nonnegative("values", values, len(triples))
        kept = np.flatnonzero(values)
        kept = kept[np.argsort(triples[kept, 0], kind="stable")]
        # Two entries of the pattern for each of the tensor's: j, then k.
        indptr = offsets_of(2 * np.bincount(triples[kept, 0].astype(np.int64), minlength=self.n))
        self._pattern = Csr(indptr, triples[kept, 1:].astype(np.uint32).ravel())
        self._values = values[kept]

    @property
    def nbytes(self) -> int:
        """The bytes stored for the entries."""
        return sum(array.nbytes for array in (self._pattern.indptr, self._pattern.indices, self._values))

    def __repr__(self) -> str:
        return f"<SparseTensor: {self.n:,} nodes, {len(self._values):,} entries>"

    def _links(self) -> Csr:
        return self._pattern

    def _to_plain(self) -> dict[str, Any]:
        return {"indptr": self._pattern.indptr, "pairs": self._pattern.indices, "values": self._values}

    def _restore(self, fields: dict[str, Any]) -> None:
        self._pattern = Csr(fields["indptr"], fields["pairs"])
        self._values = fields["values"]
        self.n = self._pattern.n

    @cached_property
    def _scaled(self) -> Scaled:
        return Scaled.of(self._values)

    @property
    def _magnitude(self) -> float:  # type: ignore[override]
        return self._scaled.magnitude

    def _on(self, part: Part, g: Graph | None = None) -> Term:
        if part.is_everything:
            return _SparseTerm(self._pattern, self._scaled)
        pattern, sizes = self._pattern, self._pattern.row_sizes[part.nodes]
        entries = spans(pattern.indptr[part.nodes] >> 1, sizes >> 1)
        pairs = pattern.indices.view(np.uint64).take(entries).view(np.uint32)
        values = self._scaled._replace(values=self._scaled.values.take(entries))
        return _SparseTerm(Csr(offsets_of(sizes), part.places(pairs)), values)


class _SparseTerm(Term):
    """``pairs`` lists j, then k, for each entry of row i. An index of n is a node that counts as 0."""

    row_factors: Array | float = 1.0

    def __init__(self, pairs: Csr, values: Scaled) -> None:
        self.is_wide = values.is_wide
        self.is_vast = len(values.values) > 0 and values.is_vast
        self._starts = pairs.indptr >> 1
        self._pairs = pairs.indices[0::2].copy(), pairs.indices[1::2].copy(), values.values
        self._order = np.arange(pairs.n + 1, dtype=np.uint32)
        self._inside = pairs.indices < pairs.n
        self._pattern = pairs if self._inside.all() else pairs.select(self._inside)

    @property
    def pattern(self) -> Csr:
        return self._pattern

    def add_image(self, x: Array, p: float, scale: Array, out: Array) -> None:
        mean, starts = self._mean(x, p), self._starts
        if mean.is_product:
            plan, cuts = balanced(starts, 2 * starts[-1] + 4 * len(starts))
            sparse.add_pair_products(plan, cuts, starts, *self._pairs, mean.prepared, scale, out)
        elif len(rows := np.flatnonzero(np.diff(starts))):
            out[rows] += scale[rows] * np.add.reduceat(mean.along(*self._pairs), starts[rows])

    def add_jacobian(self, x: Array, p: float, scale: Array, jacobian: Jacobian) -> None:
        shares = self._mean(x, p).shares(*self._pairs)[self._inside]
        entries = jacobian.entries(self._pattern)
        entries += np.repeat(scale, self._pattern.row_sizes) * shares

    def listing(self) -> Listing:
        firsts, seconds, values = self._pairs
        rows = np.repeat(np.arange(len(self._starts) - 1), np.diff(self._starts))
        return Listing(np.array([rows, firsts, seconds]), np.log(values))

    def _mean(self, x: Array, p: float) -> PowerMean:
        return PowerMean(np.append(x, 0.0), self._order, p)
