"""A triangle tensor as a term of the map: on one part of its graph, alone or joined with the edges."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr, picked
from fasttri.graph.graph import Graph
from fasttri.kernels import sparse
from fasttri.kernels.runtime.llvm import HAS_AVX512
from fasttri.kernels.runtime.threads import chunks
from fasttri.kernels.solver.steps import Joined
from fasttri.kernels.tiles import MOST_FOR_ROUGH
from fasttri.measures.arcs import scaled_weights
from fasttri.model.tensor_listing import triangle_listing
from fasttri.model.terms import JoinedTerms, Listing, Part, Term
from fasttri.solvers.iterate import CompiledMap
from fasttri.solvers.jacobian import Jacobian
from fasttri.triangle_store.entries import ONES, TriangleEntries
from fasttri.triangle_store.small import is_small, small_pass
from fasttri.triangle_store.store import PlainPasses, Store, WholePass


class Triangles(NamedTuple):
    """What a triangle tensor is made of."""

    graph: Graph
    motif: str
    store: Store
    entries: TriangleEntries
    row_factors: Array | float


class TriangleTerm(Term):
    """A triangle tensor on one part of its graph. ``edges`` is symmetric, and holds all the triangles."""

    def __init__(self, triangles: Triangles, part: Part, edges: Csr, follows_matrix: bool) -> None:
        """It ``follows_matrix`` if that is a named one of a graph with the same edges, or arcs."""
        self._follows_matrix = follows_matrix
        g, motif, store, self._entries, factors = triangles
        self.row_factors = part.take(factors) if isinstance(factors, np.ndarray) else factors
        self.is_wide, self.is_vast = scaled_weights(g).is_wide, scaled_weights(g).is_vast
        self._list = partial(triangle_listing, g, motif, self._entries.opposite)
        self._part = part.without_terms()
        self._edges = edges
        self._at_p_1: Array | None = None
        self._rank = part.take(store.edges.rank)
        # A large part uses the graph's own triangles, with zeros elsewhere. A small one finds its own.
        ends = part.take(edges.row_sizes).sum()
        if 4 * ends < len(edges.indices) and (
            len((inside := part.of(edges)).indices) == ends or part.needs_pairs
        ):
            sides = store.edges.sides(inside, self._rank)
            store = store.for_part(inside, self._rank)
            self._rank = store.edges.rank
            self._entries = self._entries.renumbered(sides, store.edges.sides(inside, self._rank))
        store.fill()
        self._store = store
        size = len(part.nodes)
        # Other nodes must count as 0, unless they share no triangle with the part.
        self._needs_zero = not part.closed and size < store.edges.n
        self._order = np.full(store.edges.n, size if self._needs_zero else 0, np.uint32)
        self._order[self._rank] = np.arange(size, dtype=np.uint32)

    @cached_property
    def _sides(self) -> Array:
        return self._store.edges.sides(self.pattern, self._rank)

    @property
    def pattern(self) -> Csr:
        return self._part.of(self._edges)

    @property
    def _is_small(self) -> bool:
        """Whether its entries are 1 on all the triangles of a small pattern."""
        return self._entries is ONES and self._store.edges.choice is None and is_small(self.pattern)

    def prepare_for_many(self, p: float) -> None:
        """At p = 1 the term is the matrix of each edge's triangles, which repays counting in a few solves."""
        store = self._store
        if p == 1 and self._at_p_1 is None and self._entries is ONES and store.limit is None:
            counts = store.count_at_edges()
            if self._part.closed and counts.max(initial=0) < 2**16:
                sides = store.edges.sides(self.pattern, self._rank)
                sides >>= 1
                self._at_p_1 = counts.astype(np.uint16)[sides]

    def add_image(self, x: Array, p: float, scale: Array, out: Array) -> None:
        if p == 1 and self._at_p_1 is not None:
            self.pattern.add_product(x, 0.5 * scale, out, self._at_p_1)
            return
        sums = self._store.contract(self._padded(x), self._order, p, self._entries)
        sparse.add_picked(chunks(len(out), sparse.CHUNK, 1.5), sums, self._rank, scale, out)

    def joined_with(self, other: Term, other_weight: float, weight: float, p: float) -> JoinedTerms | None:
        if not (np.ndim(self.row_factors) == 0 and self._follows_matrix and other.is_ones):
            return None
        scale = weight * float(self.row_factors)
        edge_weight = other_weight / weight / float(self.row_factors)
        if p == 1 and self._at_p_1 is not None:
            return _CountsWithEdges(self, self._at_p_1, np.full(other.pattern.n, scale / 2), 2 * edge_weight)
        passes = self._store.plain_passes if p == 0 and self._entries.suits_bits else None
        if passes and (self._is_small or passes.has_few_loose_edges):
            return _WithEdges(self, passes, scale, edge_weight)
        return None

    def add_image_lanes(self, x: Array, p: float, scale: Array, out: Array) -> None:
        if self._entries.arcs is not None and self._entries.arcs.shape[1] == 2:
            super().add_image_lanes(x, p, scale, out)
            return
        sums = self._store.contract(self._padded(x), self._order, p, self._entries)
        sparse.add_picked_lanes(chunks(len(out), sparse.CHUNK, 4), sums, self._rank, scale, out)

    def add_jacobian(self, x: Array, p: float, scale: Array, jacobian: Jacobian) -> None:
        if passes := self._plain_passes(p):
            self._add_plain_jacobian(passes, x, 0.0, scale, jacobian)
            return
        entries = jacobian.entries(self.pattern)
        sides = self._sides
        receipts = self._store.differentiate(self._padded(x), self._order, p, self._entries)
        self.pattern.add_entries(receipts, sides, scale, entries)

    def _add_plain_jacobian(
        self, passes: PlainPasses, x: Array, edge_weight: float, scale: Array, jacobian: Jacobian
    ) -> None:
        pattern = self.pattern
        entries = jacobian.entries(self.pattern)
        sides = self._sides
        thirds = passes.sum_third_corners(self._padded(x), self._order)
        plan, cuts = pattern.plan(3)
        sources = (pattern.indptr, pattern.indices, sides, thirds)
        sparse.add_product_entries(plan, cuts, *sources, np.sqrt(x), edge_weight, scale, entries)

    def listing(self) -> Listing:
        triples, logs = self._list()
        return Listing(self._part.places(triples), logs)

    def _plain_passes(self, p: float) -> PlainPasses | None:
        return self._store.plain_passes if p == 0 and self._entries is ONES else None

    def _padded(self, x: Array) -> Array:
        return np.concatenate([x, np.zeros_like(x[:1])]) if self._needs_zero else x


class _WithEdges(NamedTuple):
    """``scale`` times the sum of the contraction and ``edge_weight`` times the adjacency matrix."""

    term: TriangleTerm
    passes: PlainPasses
    scale: float
    edge_weight: float

    @property
    def roughly(self) -> Callable[[Array], Array] | None:
        term = self.term
        # Tables of sums, which AVX-512 has, gain nothing from single precision.
        if HAS_AVX512 or term._is_small or term._entries is not ONES:
            return None
        return partial(self.__call__, is_rough=True) if term._store.edges.widest <= MOST_FOR_ROUGH else None

    def __call__(self, x: Array, /, is_rough: bool = False) -> Array:
        term = self.term
        roots = picked(term._padded(x), term._order, root=True)
        sums = self.passes.contract_with_edges(roots, self.edge_weight, term._entries, is_rough)
        return picked(sums, term._rank, self.scale)

    def compiled(self) -> CompiledMap | None:
        if self.term._is_small:
            return small_map(self.term.pattern, self.scale, self.edge_weight)
        whole = self.passes.in_one_call(self.term._entries)
        return whole and _as_map(whole, self.term._rank, self.scale, self.edge_weight)

    def add_jacobian(self, x: Array, needless: Array | None, jacobian: Jacobian) -> bool:
        if self.term._entries is not ONES:
            return False
        scale = np.full(len(x), self.scale) if needless is None else self.scale * ~needless
        self.term._add_plain_jacobian(self.passes, x, self.edge_weight, scale, jacobian)
        return True


class _CountsWithEdges(NamedTuple):
    """``scale`` times the matrix whose entries are each edge's triangles plus ``edge_weight``."""

    term: TriangleTerm
    counts: Array
    scale: Array
    edge_weight: float
    roughly: None = None

    def __call__(self, x: Array, /) -> Array:
        out = np.zeros(len(x))
        self.term.pattern.add_product(x, self.scale, out, self.counts, self.edge_weight)
        return out

    def compiled(self) -> None:
        return None

    def add_jacobian(self, x: Array, needless: Array | None, jacobian: Jacobian) -> bool:
        return False


def small_map(pattern: Csr, scale: float, edge_weight: float) -> CompiledMap:
    """``_WithEdges`` on a small graph, as the compiled loop takes it."""
    return _as_map(small_pass(pattern), np.arange(pattern.n, dtype=np.uint32), scale, edge_weight)


def _as_map(whole: WholePass, ranks: Array, scale: float, edge_weight: float) -> CompiledMap:
    size = whole.sums.rows.shape[1]
    joined = Joined(ranks, np.zeros(size), np.empty(size), scale, edge_weight, whole.buffers)
    return CompiledMap((joined, whole.block, whole.directions, whole.sums, whole.bands), whole.plan)
