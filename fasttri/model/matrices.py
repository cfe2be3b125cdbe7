"""The first-order term M: adjacency, random walk, PageRank, or the user's own."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fasttri._kernels import sparse
from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.graph import Graph
from fasttri.model.terms import Part
from fasttri.solvers.jacobian import Jacobian
from fasttri.stores.csr import Csr

MATRIX_KINDS = ("adjacency", "random_walk", "pagerank")


class Matrix:
    """``links @ diag(column_factors)``, plus the outer product of the pair ``teleport``, never formed.

    Unless it is ``directed``, the pattern of ``links`` is symmetric and has no loops.
    """

    def __init__(
        self,
        links: Csr,
        column_factors: Array | None = None,
        teleport: tuple[Array, Array] | None = None,
        *,
        directed: bool = False,
    ) -> None:
        self.links, self.column_factors, self.teleport = links, column_factors, teleport
        self.directed = directed
        self.n = links.n
        self.row_factors: Array | float = 1.0

    def on(self, part: Part) -> Matrix:
        """This matrix on one part."""
        factors = None if self.column_factors is None else part.take(self.column_factors)
        teleport = None
        if self.teleport is not None and (landing := part.take(self.teleport[0])).any():
            teleport = landing, part.take(self.teleport[1])
        return Matrix(part.of(self.links), factors, teleport, directed=self.directed)

    def add_image(self, x: Array, p: float, scale: Array, out: Array) -> None:
        self.links.add_product(self._sent(x), scale, out)
        if self.teleport is not None:
            landing, leaving = self.teleport
            out += scale * landing * (leaving * x).sum()

    def add_image_lanes(self, x: Array, p: float, scale: Array, out: Array) -> None:
        links = self._factored_links
        sparse.add_product_lanes(
            *links.product_plan(), links.indptr, links.indices, links.data, x, scale, out
        )
        if self.teleport is not None:
            landing, leaving = self.teleport
            out += np.outer(scale * landing, (leaving[:, None] * x).sum(axis=0))

    @cached_property
    def _factored_links(self) -> Csr:
        """The links with the column factors in their values."""
        links = self.links
        values = links.data if links.has_values else np.ones(len(links.indices))
        if self.column_factors is not None:
            values = values * self.column_factors[links.indices]
        return Csr(links.indptr, links.indices, values)

    def add_jacobian(self, x: Array, p: float, scale: Array, jacobian: Jacobian) -> None:
        links = self.links
        if links.has_values:
            entries = jacobian.entries(links)
            entries += np.repeat(scale, links.row_sizes) * (links.data * x[links.indices])
        else:
            links.add_entries(self._sent(x), links.indices, scale, jacobian.entries(links))
        if self.teleport is not None:
            landing, leaving = self.teleport
            jacobian.outer_products.append((scale * landing, leaving * x))

    def _sent(self, x: Array) -> Array:
        return x if self.column_factors is None else x * self.column_factors


def graph_matrix(g: Graph, kind: str, damping: float = 0.85, personalization: Any = None) -> Matrix:
    """One of the matrices that have a name."""
    if checks.choice("matrix", kind, MATRIX_KINDS) == "adjacency":
        return Matrix(g._pattern)
    per_neighbour = 1.0 / np.maximum(g.degree, 1)
    if kind == "random_walk":
        return Matrix(g._pattern, per_neighbour)
    landing = np.ones(g.n_nodes)
    if personalization is not None:
        landing = g._index.per_node("personalization", personalization)
        landing = landing / landing.max(initial=0)  # so that the sum cannot overflow
    leaving = np.where(g.degree == 0, 1.0, 1.0 - damping)
    return Matrix(g._pattern, damping * per_neighbour, (landing / landing.sum(), leaving))


def custom_matrix(matrix: Any) -> Matrix:
    """A copy of the user's square, nonnegative matrix."""
    from scipy.sparse import coo_array, issparse

    allowed = f"matrix must be one of {', '.join(map(repr, MATRIX_KINDS))}, or a square nonnegative matrix"
    if not issparse(matrix):
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise ValueError(f"{allowed}; its rows differ in length") from None
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"{allowed}; its entries are not real numbers")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{allowed}, not one of shape {matrix.shape}")
    entries = coo_array(matrix if issparse(matrix) else matrix.astype(np.float64))
    links = coo_array((entries.data.astype(np.float64), entries.coords), shape=entries.shape).tocsr()
    checks.nonnegative("matrix", links.data)
    links.eliminate_zeros()
    return Matrix(Csr.from_scipy(links), directed=True)
