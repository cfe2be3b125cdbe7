"""A store in this process. It keeps the blocks that fit its limit, and finds the others in each pass."""

from __future__ import annotations

import itertools
import threading
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.memory import DEFAULT_SHARE, available_bytes
from fasttri.csr import NO_DATA, Csr
from fasttri.kernels import contract
from fasttri.kernels import contract_weighted as weighted
from fasttri.kernels.contract_directed import Directions
from fasttri.kernels.contract_lanes import sum_in_lanes
from fasttri.kernels.layout import BUNDLE
from fasttri.kernels.runtime.threads import Plan, aligned, equal_cuts
from fasttri.kernels.sums import Log, TaskSums
from fasttri.triangle_store.block import Block, Visit
from fasttri.triangle_store.entries import TriangleEntries
from fasttri.triangle_store.loose_edges import LooseEdges
from fasttri.triangle_store.means import PowerMean
from fasttri.triangle_store.orientation import OrientedEdges
from fasttri.triangle_store.store import PlainPasses, Store, WholePass
from fasttri.triangle_store.sum_rows import THREADS_PER_SLICE, Scratch, SumRows, threads_for_a_log

# A block's work is from one to four times this, by the edges, or twice the edges if that is more. So one in
# passing takes O(m) memory, and yet each kernel call has enough work for many threads.
BLOCK_WORK = 2**25
_LARGEST_BLOCK_WORK = 2**30  # its table counts in 32 bits
_ALWAYS_FITS, _SCRATCH_TO_KEEP = 2**26, 2**23
_LEAST_VISIT = 2**21  # triangles
_LEAST_MEMBERS = 0.2  # for each edge


def cut_pivots(edges: OrientedEdges, at_least: int = 1) -> list[tuple[int, int]]:
    """Ranges of pivots of equal work, one for each block."""
    most_work = min(max(BLOCK_WORK, min(64 * edges.m, 4 * BLOCK_WORK), 2 * edges.m), _LARGEST_BLOCK_WORK)
    cuts = equal_cuts(edges.work, max(at_least, int(edges.work[-1]) // most_work + 1))
    return [(first, end) for first, end in itertools.pairwise(cuts.tolist()) if first < end]


class LocalStore(Store):
    """The triangles of ``pivot_ranges``, by default all. ``limit`` is in bytes, or None for the default."""

    has_lanes = True

    def __init__(
        self, edges: OrientedEdges, limit: int | None, pivot_ranges: list[tuple[int, int]] | None = None
    ) -> None:
        self.edges, self.limit = edges, limit
        self._ranges = cut_pivots(edges) if pivot_ranges is None else pivot_ranges
        self._blocks: dict[int, Block] = {}
        self._far_edges: dict[int, Array] = {}
        # Each of these three belongs to the entries that last asked for it.
        self._loose: tuple[TriangleEntries, LooseEdges] | None = None
        self._planes: tuple[TriangleEntries | None, dict[int, Array]] = None, {}
        self._lane_factors: tuple[TriangleEntries | None, Array] = None, NO_DATA
        self._spare: deque[Scratch] = deque(maxlen=1)
        self._filled = False
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        kept: list[Block | Array] = [
            *self._blocks.values(),
            *self._far_edges.values(),
            *self._planes[1].values(),
        ]
        return sum(part.nbytes for part in kept)

    def with_limit(self, limit: int | None) -> LocalStore:
        """This store, or one with another limit that takes over what fits."""
        if limit == self.limit:
            return self
        other = LocalStore(self.edges, limit, self._ranges)
        for number, block in list(self._blocks.items()):
            other._keep(other._blocks, number, block)
        for number, far_edges in list(self._far_edges.items()):
            other._keep(other._far_edges, number, far_edges)
        return other

    def for_part(self, pattern: Csr, ranks: Array) -> LocalStore:
        share = len(pattern.indices) / max(2 * self.edges.m, 1)
        room = None if self.limit is None else int((self.limit - self.nbytes) * share)
        return LocalStore(self.edges.of_part(pattern, ranks), room)

    def fill(self) -> None:
        # Matrices come before far edges: they are far smaller, and every pass needs them.
        if not self._filled and self.limit != 0:
            for number, _ in enumerate(self.blocks()):
                if number not in self._blocks:
                    break
        self._filled = True

    def blocks(self, keep: bool = True) -> Iterator[Block]:
        """Every block in turn. One that had to be found is kept if it fits, unless ``keep`` is false."""
        for number, (first, end) in enumerate(self._ranges):
            block = self._blocks.get(number)
            if block is None:
                block = Block(self.edges, first, end)
                if keep:
                    self._keep(self._blocks, number, block)
            yield block

    def visits(
        self, *, far_edges: bool = True, keep: bool = True, about: int | None = None
    ) -> Iterator[Visit]:
        """Every triangle once, ``about`` so many at a time. By default their far edges take O(m) memory."""
        for block in self.blocks(keep):
            yield from block.visits(self.edges, far_edges, about or max(2 * self.edges.m, _LEAST_VISIT))

    def contract(self, x: Array, order: Array, p: float, entries: TriangleEntries) -> Array:
        mean = PowerMean(x, order, p)
        edges = self.edges
        arcs = entries.arcs
        if mean.lanes > 1:
            return self._contract_lanes(mean, entries)
        if arcs is not None and arcs.shape[1] == 1:
            return self._contract_undirected(mean, entries)
        if mean.is_product and not len(entries.opposite):
            sums = SumRows(edges, self._slices)
            if entries.suits_bits:
                self._add(contract.sum_products, (mean.prepared, 0.0, False), sums, None, bits_for=entries)
                return sums.total()
            if entries.shape == weighted.IN:
                return self._pass(
                    weighted.sum_inward_products, (mean.prepared, entries.factors.ravel()), sums, 2.0
                )
        if p == 1 and arcs is None and not len(entries.opposite):
            return self._pass(contract.sum_halves, (mean.prepared,), SumRows(edges, self._slices), None)
        on_edges = mean.along(edges.tails, edges.heads, entries.opposite)
        sums = SumRows(edges, self._slices)
        if arcs is None:
            return self._pass(contract.sum_opposite, (on_edges,), sums, 0.5)
        return self._pass(
            weighted.sum_weighted_opposite, (on_edges, entries.factors, entries.shape), sums, 3.0
        )

    def _contract_undirected(self, mean: PowerMean, entries: TriangleEntries) -> Array:
        edges, roots, opposite = self.edges, mean.prepared, entries.where_opposite
        if not mean.is_product:  # then the whole mean goes with the opposite edge
            roots, opposite = np.ones(edges.n), mean.along(edges.tails, edges.heads, opposite)
        elif not len(entries.opposite):
            opposite = NO_DATA
        inputs = roots, entries.factors.ravel(), opposite
        return self._pass(weighted.sum_weighted_products, inputs, SumRows(edges, self._slices), 1.5)

    def _contract_lanes(self, mean: PowerMean, entries: TriangleEntries) -> Array:
        edges, (owner, factors) = self.edges, self._lane_factors
        if owner is not entries:
            factors = entries.by_role(edges.m).ravel()
            self._lane_factors = entries, factors
        values = mean.prepared if mean.is_product else mean.along(edges.tails, edges.heads, NO_DATA)
        sums = SumRows(edges, max(2, self._slices // 2), mean.lanes)
        return self._pass(sum_in_lanes, (values, mean.is_product, factors), sums, 3.0).reshape(-1, mean.lanes)

    @property
    def plain_passes(self) -> PlainPasses:
        return self

    @property
    def has_few_loose_edges(self) -> bool:
        return self._members >= _LEAST_MEMBERS * self.edges.m

    def contract_with_edges(
        self, roots: Array, weight: float, entries: TriangleEntries, is_rough: bool
    ) -> Array:
        sums = SumRows(self.edges, self._slices)
        self._add(contract.sum_products, (roots, weight, is_rough), sums, None, bits_for=entries)
        return sums.total_with(self._loose_edges(entries), roots, weight)

    def in_one_call(self, entries: TriangleEntries) -> WholePass | None:
        if len(self._ranges) != 1 or (block := self._blocks.get(0)) is None:
            return None
        nanoseconds, cuts, firsts = block.cut(self._slices, 0.0)
        if threads_for_a_log(block, self._slices, nanoseconds):
            return None
        bands, directions = self._loose_edges(entries).bands, self._directions_of(0, block, entries)
        plan = Plan(THREADS_PER_SLICE * self._slices, nanoseconds + len(bands.arcs))
        sums = TaskSums(cuts, np.empty((self._slices, self.edges.n)), firsts, True)
        buffers = aligned(np.empty, self._buffer_shape(plan, entries), np.float64)
        return WholePass(plan, block.arrays(None), sums, bands, directions, buffers)

    def _buffer_shape(self, plan: Plan, entries: TriangleEntries | None) -> tuple[int, int, int]:
        bundles = 1 if entries is None or entries.arcs is None else 2
        return plan.workers, 3, bundles * (BUNDLE * self.edges.widest + 128)

    @cached_property
    def _members(self) -> int:
        return sum(len(block.members) for block in self.blocks())

    def _loose_edges(self, entries: TriangleEntries) -> LooseEdges:
        if (kept := self._loose) is None or kept[0] is not entries:
            self._loose = kept = entries, LooseEdges(self.edges, self.blocks(), entries.directions)
        return kept[1]

    def differentiate(self, x: Array, order: Array, p: float, entries: TriangleEntries) -> Array:
        mean = PowerMean(x, order, p)
        edges = self.edges
        if mean.is_product and entries.arcs is None and not len(entries.opposite):
            return mean.product_shares(edges.starts, edges.heads, self._sum_third_corners(mean))
        shares = mean.shares(edges.tails, edges.heads, entries.opposite)
        sums = self._edge_sums(2)
        if entries.arcs is None:
            return self._pass(contract.sum_shares, (shares,), sums, 3.0)
        return self._pass(weighted.sum_weighted_shares, (shares, entries.factors, entries.shape), sums, 6.0)

    def sum_third_corners(self, x: Array, order: Array) -> Array:
        return self._sum_third_corners(PowerMean(x, order, 0.0))

    def _sum_third_corners(self, mean: PowerMean) -> Array:
        return self._pass(contract.sum_third_corners, (mean.prepared,), self._edge_sums(1), 1.0)

    def sum_by_edge(self, entries: TriangleEntries) -> Array:
        inputs = entries.factors, entries.shape
        return self._pass(weighted.sum_entries_by_edge, inputs, self._edge_sums(1), 4.0)

    def count_at_edges(self) -> Array:
        if self.edges.choice is None:
            return self.edges.count_at_edges(self._ranges)
        passing = LocalStore(self.edges, 0, self._ranges)
        return passing.sum_third_corners(np.ones(self.edges.n), self.edges.order).astype(np.uint32)

    @cached_property
    def _slices(self) -> int:
        """As many slices as leave their sums a small part of the work. The thread count has no say."""
        edges = self.edges
        return _power_of_two(min(edges.work[-1] / 128, 2 * edges.m) / (edges.n + 1), 4, 64)

    def _edge_sums(self, width: int) -> SumRows:
        # Each slice needs room for every edge, so only graphs rich in triangles get more than two.
        edges = self.edges
        slices = _power_of_two(min(edges.work[-1] / (32 * edges.m + 1), 2**26 / (edges.m + 1)), 2, 16)
        return SumRows(edges, slices, width, by_edge=True)

    def _pass(
        self, kernel: Callable[..., None], inputs: tuple[Any, ...], sums: SumRows, cost: float | None
    ) -> Array:
        self._add(kernel, inputs, sums, cost)
        return sums.total()

    def _add(
        self,
        kernel: Callable[..., None],
        inputs: tuple[Any, ...],
        sums: SumRows,
        nanoseconds_per_far_edge: float | None,
        bits_for: TriangleEntries | None = None,
    ) -> None:
        """Run a kernel over every block. A cost of None says that it reads no far edges."""
        try:
            scratch = self._spare.pop()  # taken away, as another thread may be in a pass too
        except IndexError:
            scratch = Scratch()

        def run(of_block: tuple[Any, ...], plan: Plan, out: TaskSums, log: Log | None) -> None:
            buffers = scratch.take("buffers", self._buffer_shape(plan, bits_for))
            kernel(plan, *of_block, *inputs, out, log, buffers)

        for number, block in enumerate(self.blocks()):
            reads_far_edges = nanoseconds_per_far_edge is not None
            arrays = block.arrays(self._far_edges_of(number, block) if reads_far_edges else None)
            directions = () if bits_for is None else (self._directions_of(number, block, bits_for),)
            sums.add(block, nanoseconds_per_far_edge or 0.0, partial(run, (arrays, *directions)), scratch)
        if scratch.nbytes <= _SCRATCH_TO_KEEP:
            self._spare.append(scratch)

    def _far_edges_of(self, number: int, block: Block) -> Array:
        far_edges = self._far_edges.get(number)
        if far_edges is None:
            far_edges = block.find_far_edges(self.edges)
            self._keep(self._far_edges, number, far_edges)
        return far_edges

    def _directions_of(self, number: int, block: Block, entries: TriangleEntries) -> Directions | None:
        if entries.directions is None:
            return None
        owner, shelf = self._planes
        if owner is not entries:
            shelf = {}
            self._planes = entries, shelf
        planes = shelf.get(number)
        if planes is None:
            planes = block.find_planes(self.edges, entries.directions)
            self._keep(shelf, number, planes)
        return Directions(entries.directions, planes)

    def _keep(self, shelf: dict, number: int, item: Block | Array) -> None:
        with self._lock:
            size = self.nbytes + item.nbytes
            if self.limit is None:
                fits = size <= _ALWAYS_FITS or size <= self._default_limit
            else:
                fits = size <= self.limit
            if fits:
                shelf[number] = item

    @cached_property
    def _default_limit(self) -> int:
        return int(DEFAULT_SHARE * (available_bytes() + self.nbytes))


def _power_of_two(about: float, least: int, most: int) -> int:
    return 1 << (int(min(max(about, least), most)).bit_length() - 1)
