"""All that one graph has found out about its triangles."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array, frozen
from fasttri.csr import Csr
from fasttri.kernels.count import mark_edges_in_triangles
from fasttri.triangle_store.entries import ONES
from fasttri.triangle_store.local import LocalStore
from fasttri.triangle_store.orientation import OrientedEdges, UpwardRows


class TriangleCache:
    """Each thing is found on first use and then kept. Threads that race only repeat work."""

    #: Whether it has only the filled triangles, only the open ones, or all.
    filled: bool | None = None

    def __init__(self, pattern: Csr) -> None:
        self.pattern = pattern
        self._at_nodes: Array | None = None
        self._store: LocalStore | None = None
        #: Each edge's trussness less 2, by edge number, once the edges have been peeled.
        self.truss_levels: Array | None = None

    @property
    def at_nodes(self) -> Array:
        """The number of triangles at each node."""
        if self._at_nodes is None:
            self._at_nodes = frozen(UpwardRows(self.pattern).count_at_nodes())
        return self._at_nodes

    @cached_property
    def total(self) -> int:
        """The number of triangles."""
        if self._at_nodes is None:
            return UpwardRows(self.pattern).count_all()
        return int(self._at_nodes.sum()) // 3

    @cached_property
    def oriented(self) -> OrientedEdges:
        return OrientedEdges(self.pattern)

    def edge_numbers(self) -> Array:
        """For each of ``g.edges``, the number under which the triangle kernels know it."""
        upper = self.pattern.select(self.pattern.upper_entries()[1])
        return self.oriented.sides(upper, self.oriented.rank) >> 1

    def by_edge_number(self, values: Array) -> Array:
        """Values in the order of ``g.edges``, put in the order of ``edge_numbers``."""
        moved = np.empty_like(values)
        moved[self.edge_numbers()] = values
        return moved

    @property
    def is_stored(self) -> bool:
        return self._store is not None

    def store(self) -> LocalStore:
        """The triangles found so far, under the last limit given."""
        return self._store or self.limited_store(None)

    def limited_store(self, limit: int | None) -> LocalStore:
        """The triangles under this limit, which from now on bounds what is kept."""
        kept = self._store
        self._store = kept = kept.with_limit(limit) if kept else LocalStore(self.oriented, limit)
        return kept

    @cached_property
    def edges_in_triangles(self) -> Csr:
        """The pattern of the edges that lie in a triangle."""
        pattern = self.pattern
        plan, cuts = self.pattern.plan(10)
        keep = np.zeros(len(pattern.indices), bool)
        marks = plan.scratch(pattern.n, np.uint8)
        mark_edges_in_triangles(plan, cuts, pattern.indptr, pattern.indices, self.oriented.rank, keep, marks)
        return pattern if keep.all() else pattern.select(keep)


class ChosenTriangles(TriangleCache):
    """The same for only the filled, or only the open, triangles. Counting them keeps none."""

    def __init__(self, pattern: Csr, edges: OrientedEdges) -> None:
        super().__init__(pattern)
        self.oriented = edges
        self.filled = edges.choice and edges.choice.filled

    @property
    def at_nodes(self) -> Array:
        if self._at_nodes is None:
            edges = self.oriented
            sums = LocalStore(edges, 0).contract(np.ones(edges.n), edges.order, 0.0, ONES)
            self._at_nodes = frozen(sums.take(edges.rank).astype(np.int64))  # whole numbers add exactly
        return self._at_nodes

    @cached_property
    def total(self) -> int:
        return int(self.at_nodes.sum()) // 3

    @cached_property
    def edges_in_triangles(self) -> Csr:
        edges = self.oriented
        keep = (self.store().edge_triangles > 0)[edges.sides(self.pattern, edges.rank) >> 1]
        return self.pattern if keep.all() else self.pattern.select(keep)
