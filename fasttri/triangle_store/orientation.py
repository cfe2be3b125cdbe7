"""The degree-ordered view of a graph that every triangle kernel works on. Nodes are ranks here."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array, frozen, offsets_of
from fasttri.csr import Csr
from fasttri.kernels import count, orient
from fasttri.kernels.filled import GroupChoice
from fasttri.kernels.runtime.threads import Plan, balanced, chunks, seldom_run
from fasttri.triangle_store.counters import Counters


def core_size(n: int, m: int, bits_per_edge: int, most: int) -> int:
    """How many top ranks get rows of bits: up to ``most``, or more while that takes half a byte an edge."""
    return int(min(n, max(min(most, (bits_per_edge * m) ** 0.5), (4 * m) ** 0.5)))


def core_bits(size: int, bounds: Array, heads: Array, symmetric: bool = False) -> Array:
    """The table of ``kernels.orient``. ``bounds`` is a CSR's row starts, or each row's start and end."""
    core = np.zeros((size, size // 64 + 2), np.int64)  # a word may be read from any byte that is in use
    if size:
        plan = seldom_run(chunks(size, orient.CHUNK, min(len(heads) / size, size / 8)))
        if symmetric:  # then a task writes to others' rows
            plan.workers = 1
        orient.fill_core(plan, bounds.reshape(-1), bounds.ndim, heads, symmetric, core)
    return core


class UpwardRows:
    """Each rank's out-neighbours, unsorted and unpacked: all that counting needs."""

    def __init__(self, pattern: Csr, is_seldom_run: bool = False, order: Array | None = None) -> None:
        """Nodes of one degree are ranked in this ``order``, or else in their own."""
        degree = pattern.row_sizes if order is None else frozen(pattern.row_sizes[order])
        self.n, self.m = pattern.n, len(pattern.indices) // 2
        most = int(degree.max(initial=0))
        self.widest = min(most, int((2 * self.m) ** 0.5) + 1)
        self.rank = np.empty(self.n, np.uint32)
        orient.rank_by_degree(degree, np.zeros(most + 1, np.int64), self.rank)
        if order is not None:
            self.rank[order] = self.rank.copy()
        self.spans = np.empty((self.n, 2), np.uint32)
        self.heads = np.empty(2 * self.m, np.uint32)
        plan, cuts = pattern.plan(1)
        plan = seldom_run(plan) if is_seldom_run else plan
        orient.keep_upward_edges(
            plan, cuts, pattern.indptr, pattern.indices, self.rank, self.spans, self.heads
        )

    def count_all(self) -> int:
        """The number of triangles."""
        plan = self._counting_plan()
        totals = plan.scratch(1, np.int64)
        count.count_all(plan, *self._counting_arguments(plan, np.uint8, symmetric=False), totals)
        return int(totals.sum())

    def count_at_nodes(self) -> Array:
        """The triangles at each node, by position."""
        plan = self._counting_plan()
        counts = Counters(plan, self.n, np.int64)
        count.count_at_nodes(plan, *self._counting_arguments(plan, np.uint16, symmetric=True), *counts.arrays)
        return counts.total().take(self.rank)

    def _counting_plan(self) -> Plan:
        sample = self.spans[:: self.n // 4096 + 1].astype(np.int64)
        squares = np.square(sample[:, 1] - sample[:, 0]).sum() * (self.n // 4096 + 1)
        nanoseconds = 10 * self.m + squares
        return Plan(min(-(-self.n // count.RUN), 511 + nanoseconds // 50_000_000), nanoseconds)

    def _counting_arguments(
        self, plan: Plan, mark_type: type, symmetric: bool
    ) -> tuple[int, Array, Array, Array, Array, Array, Array]:
        size = core_size(self.n, self.m, bits_per_edge=128, most=4096)
        core = core_bits(size, self.spans, self.heads, symmetric)
        marks, lists = plan.scratch(self.n, mark_type), plan.scratch(self.widest, np.uint32, rows=3)
        return (
            plan.tasks,
            self.spans,
            self.heads,
            core,
            marks,
            lists,
            plan.scratch(size // 64, np.int64, rows=3),
        )


class OrientedEdges:
    """The edges as a CSR over ranks with sorted rows. An edge's number is its place in ``heads``."""

    #: Which of their triangles count, if not all.
    choice: GroupChoice | None = None

    def __init__(self, pattern: Csr) -> None:
        rows = UpwardRows(pattern, is_seldom_run=True, order=pattern.neighbourly_order)
        self.n, self.m, self.rank = rows.n, rows.m, rows.rank
        self.order, self.starts = np.empty(self.n, np.uint32), np.empty(self.n + 1, np.uint32)
        #: The work of finding triangles before each pivot.
        self.work = np.empty(self.n + 1, np.int64)
        self.widest = orient.measure_rows(self.rank, rows.spans, self.order, self.starts, self.work)
        self.heads = np.empty(self.m, np.uint32)
        plan, cuts = balanced(self.work, self.work[-1] / 8)
        plan = seldom_run(plan)
        buffers = plan.scratch(self.widest, np.uint32, rows=2)
        orient.sort_rows(plan, cuts, rows.spans, rows.heads, self.starts, self.heads, buffers)

    def choosing(self, filled: bool, groups: Array, members: Array) -> OrientedEdges:
        """These edges with only their filled, or open, triangles, given each membership's group and node."""
        chosen = copy.copy(self)
        chosen.choice = group_choice(filled, groups, self.rank[members], self.n)
        return chosen

    def of_part(self, pattern: Csr, ranks: Array) -> OrientedEdges:
        """Those of a part of the graph, whose nodes have these ranks here."""
        part = OrientedEdges(pattern)
        if self.choice is not None:
            new_ranks = np.full(self.n, -1)
            new_ranks[ranks] = part.rank
            part.choice = within(self.choice, new_ranks, part.n)
        return part

    @cached_property
    def tails(self) -> Array:
        return np.repeat(np.arange(self.n, dtype=np.uint32), np.diff(self.starts))

    def plan(self, first: int, end: int) -> tuple[Plan, Array]:
        """Tasks for scanning the pivots from ``first`` up to ``end``, and where they are cut."""
        plan, cuts = balanced(self.work[first : end + 1], self.work[end] - self.work[first])
        return plan, cuts + first

    def sides(self, pattern: Csr, rank: Array) -> Array:
        """For each entry of a pattern of these edges: twice its edge's number, plus 1 in the head's row."""
        sides = np.empty(len(pattern.indices), np.uint32)
        orient.locate_entries(
            *pattern.plan(10), pattern.indptr, pattern.indices, rank, self.starts, self.heads, sides
        )
        return sides

    def by_side(self, pattern: Csr, *sides: Array) -> Array:
        """Values on the graph's pattern, by edge: a column for each of one or two, from the tails' rows."""
        out = np.empty((self.m, len(sides)), sides[0].dtype)
        plan, cuts = pattern.plan(3)
        values = frozen(sides[0]), frozen(sides[-1])
        sources = pattern.indptr, pattern.indices, *values, self.rank, self.starts, self.heads
        orient.copy_from_tails(plan, cuts, *sources, out, plan.scratch(self.n, np.uint16, zeros=False))
        return out

    def count_at_edges(self, pivot_ranges: list[tuple[int, int]]) -> Array:
        """Each edge's triangles, among those found at these pivots."""
        widest_plan = Plan(self.n, self.work[-1])
        tallies = widest_plan.scratch(self.n, np.uint16)
        counts = Counters(widest_plan, self.m, np.uint32)
        for first, end in pivot_ranges:
            plan, cuts = self.plan(first, end)
            plan.workers = min(plan.workers, widest_plan.workers)
            count.count_at_edges(plan, cuts, self.starts, self.heads, tallies, *counts.arrays)
        return counts.total()


_LOW_HALF = 2**32 - 1


def group_choice(filled: bool, groups: Array, ranks: Array, n: int) -> GroupChoice:
    """From each membership's group and its member's rank, of ``n``."""
    keys = groups.astype(np.int64) << 32 | ranks
    keys.sort()
    groups, members = keys >> 32, keys & _LOW_HALF
    ends = np.cumsum(np.bincount(groups))[groups]
    lowest_of_trios = np.flatnonzero(ends - np.arange(len(keys)) >= 3)
    order = lowest_of_trios[np.argsort(members[lowest_of_trios], kind="stable")]
    starts = offsets_of(np.bincount(members[order], minlength=n))
    spans = np.stack([order + 1, ends[order]], axis=1)
    return GroupChoice(filled, groups.astype(np.uint32), members.astype(np.uint32), starts, spans)


def within(choice: GroupChoice, new_ranks: Array, n: int) -> GroupChoice:
    """The choice among ``n`` of the nodes, given each old rank's new one, or -1."""
    ranks = new_ranks[choice.members]
    return group_choice(choice.filled, choice.groups[ranks >= 0], ranks[ranks >= 0], n)
