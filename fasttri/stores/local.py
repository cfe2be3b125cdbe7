"""A store in this process. It keeps the blocks that fit its limit, and finds the others in each pass."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from fasttri._kernels import contract
from fasttri._kernels.contract_lanes import sum_opposite_lanes
from fasttri._runtime.threads import Plan, aligned, chunks, equal_cuts
from fasttri._util.arrays import Array
from fasttri._util.memory import DEFAULT_SHARE, available_bytes
from fasttri.stores.block import Block
from fasttri.stores.csr import Csr
from fasttri.stores.means import PowerMean
from fasttri.stores.orientation import OrientedEdges
from fasttri.stores.store import Store

# A block's work is at most this or twice the edges, so that one in passing takes O(m) memory.
BLOCK_WORK = 2**25
_LARGEST_BLOCK_WORK = 2**30  # its table counts in 32 bits
_ALWAYS_FITS = 2**26


def cut_pivots(edges: OrientedEdges, at_least: int = 1) -> list[tuple[int, int]]:
    """Ranges of pivots of equal work, one for each block."""
    most_work = min(max(BLOCK_WORK, 2 * edges.m), _LARGEST_BLOCK_WORK)
    cuts = equal_cuts(edges.work, max(at_least, int(edges.work[-1]) // most_work + 1))
    return [(first, end) for first, end in itertools.pairwise(cuts.tolist()) if first < end]


class LocalStore(Store):
    """The triangles of ``pivot_ranges``, by default all. ``limit`` is in bytes, or None for the default."""

    def __init__(
        self, edges: OrientedEdges, limit: int | None, pivot_ranges: list[tuple[int, int]] | None = None
    ) -> None:
        self.edges, self.limit = edges, limit
        self._ranges = cut_pivots(edges) if pivot_ranges is None else pivot_ranges
        self._blocks: dict[int, Block] = {}
        self._far_edges: dict[int, Array] = {}
        self._filled = False
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        kept: list[Block | Array] = [*self._blocks.values(), *self._far_edges.values()]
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

    def for_part(self, pattern: Csr) -> LocalStore:
        share = len(pattern.indices) / max(2 * self.edges.m, 1)
        room = None if self.limit is None else int((self.limit - self.nbytes) * share)
        return LocalStore(OrientedEdges(pattern), room)

    def fill(self) -> None:
        # Matrices come before far edges: they are far smaller, and every pass needs them.
        if not self._filled and self.limit != 0:
            for number, _ in enumerate(self.blocks()):
                if number not in self._blocks:
                    break
        self._filled = True

    def blocks(self) -> Iterator[Block]:
        """Every block in turn, whether kept or not."""
        for number, (first, end) in enumerate(self._ranges):
            block = self._blocks.get(number)
            if block is None:
                block = Block(self.edges, first, end)
                self._keep(self._blocks, number, block)
            yield block

    def contract(self, x: Array, order: Array, p: float, weighted: bool) -> Array:
        mean = PowerMean(x, order, p)
        edges = self.edges
        if mean.lanes > 1:
            on_edges = mean.along(edges.tails, edges.heads, self._weights(weighted))
            sums = _GroupSums(max(2, self._groups // 2), edges.n * mean.lanes)
            return self._sum_over_edges(sum_opposite_lanes, on_edges, sums, 1.0).reshape(-1, mean.lanes)
        sums = _GroupSums(self._groups, edges.n)
        if weighted or not mean.is_product:
            on_edges = mean.along(edges.tails, edges.heads, self._weights(weighted))
            return self._sum_over_edges(contract.sum_opposite, on_edges, sums, 0.5)
        for block in self.blocks():
            plan, cuts, firsts = block.groups(self._groups, 0.0)
            targets = sums.start(firsts)
            contract.sum_products(
                plan,
                cuts,
                block.table,
                block.members,
                block.bits,
                mean.prepared,
                *targets,
                self._buffers(plan),
            )
        return sums.total()

    def differentiate(self, x: Array, order: Array, p: float, weighted: bool) -> Array:
        edges = self.edges
        shares = PowerMean(x, order, p).shares(edges.tails, edges.heads, self._weights(weighted))
        # Each group needs room for every edge, so only graphs rich in triangles get more than two.
        groups = _power_of_two(min(edges.work[-1] / (32 * edges.m + 1), 2**26 / (edges.m + 1)), 2, 16)
        return self._sum_over_edges(contract.sum_shares, shares, _GroupSums(groups, 2 * edges.m), 3.0)

    def _count_at_edges(self) -> Array:
        return self.edges.count_at_edges(self._ranges)

    @cached_property
    def _groups(self) -> int:
        """As many groups as leave their sums a small part of the work. The thread count has no say."""
        edges = self.edges
        return _power_of_two(min(edges.work[-1] / 128, 2 * edges.m) / (edges.n + 1), 4, 64)

    def _sum_over_edges(
        self, kernel: Callable[..., None], on_edges: Array, sums: _GroupSums, nanoseconds_per_triangle: float
    ) -> Array:
        for number, block in enumerate(self.blocks()):
            far_edges = self._far_edges.get(number)
            if far_edges is None:
                far_edges = block.find_far_edges(self.edges)
                self._keep(self._far_edges, number, far_edges)
            plan, cuts, firsts = block.groups(len(sums.rows), nanoseconds_per_triangle)
            if kernel is contract.sum_shares:
                firsts = 2 * self.edges.starts[firsts].astype(np.int64)
            else:
                firsts = firsts * (sums.rows.shape[1] // self.edges.n)
            layout = block.table, block.members, block.bits, block.edges, far_edges
            kernel(plan, cuts, *layout, on_edges, *sums.start(firsts), self._buffers(plan))
        return sums.total()

    def _buffers(self, plan: Plan) -> Array:
        return plan.scratch(8 * self.edges.widest + 128, np.float64, rows=3)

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


class _GroupSums:
    """A row of sums for each group of pivots, kept from block to block and added up in order."""

    def __init__(self, groups: int, size: int) -> None:
        self.rows = aligned(np.empty, (groups, size), np.float64)
        self._firsts: Array | None = None

    def start(self, firsts: Array) -> tuple[Array, Array, bool]:
        """The kernel's targets. The first block clears the rows; later ones reach no lower."""
        fresh = self._firsts is None
        if self._firsts is None:
            self._firsts = firsts.copy()
            self._firsts[0] = 0
        return self.rows, self._firsts, fresh

    def total(self) -> Array:
        groups, size = self.rows.shape
        if self._firsts is None:
            return np.zeros(size)
        contract.add_groups(chunks(size, contract.REDUCTION_CHUNK, groups / 8), self.rows, self._firsts)
        return self.rows[0]


def _power_of_two(about: float, least: int, most: int) -> int:
    return 1 << (int(min(max(about, least), most)).bit_length() - 1)
