"""The triangles of a range of consecutive pivots."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.kernels import enumerate as enumeration
from fasttri.kernels.contract_directed import split_by_direction
from fasttri.kernels.filled import find_chosen_far_edges
from fasttri.kernels.layout import BITS, MEMBERS, PIVOT, TRIANGLES, WINDOW, BlockArrays
from fasttri.kernels.runtime.threads import Plan, balanced, equal_cuts, seldom_run
from fasttri.triangle_store.orientation import OrientedEdges, core_bits, core_size

_VISIT_NS = 5  # for each triangle


class Visit(NamedTuple):
    """A visiting kernel's first arguments. Task t takes the table's rows from ``cuts[t]`` up to the next."""

    plan: Plan
    cuts: Array
    block: BlockArrays

    @property
    def n_triangles(self) -> int:
        return int(self.block.table[-1, TRIANGLES])


class Block:
    """Immutable bit matrices, laid out as ``kernels.layout`` describes."""

    def __init__(self, graph: OrientedEdges, first: int, end: int) -> None:
        self.first, self.end = first, end
        found, loose_edges, loose_tiles = _find(graph, first, end)
        self.table = np.empty((np.count_nonzero(found[:, TRIANGLES]) + 1, 4), np.uint32)
        enumeration.lay_out(found, first, np.empty(64, np.int64), self.table)
        totals = self.table[-1].tolist()
        self.n_triangles = totals[TRIANGLES]
        self.members, self.edges = np.empty((2, totals[MEMBERS]), np.uint32)
        tiles = np.empty(totals[BITS] // 8, np.uint64)
        plan, cuts = balanced(self.table[:, MEMBERS], 3 * len(self.members) + len(tiles))
        sources = first, found, graph.starts, graph.heads, loose_edges, loose_tiles
        enumeration.pack(seldom_run(plan), cuts, self.table, *sources, self.members, self.edges, tiles)
        self.bits = tiles.view(np.uint8)
        self.nbytes = sum(part.nbytes for part in (self.table, self.members, self.edges, self.bits))
        #: How passes on many threads have been planned.
        self.waves: dict[tuple, list] = {}
        self._cuts: dict[tuple[int, float], tuple[float, Array, Array]] = {}

    def cut(self, count: int, nanoseconds_per_triangle: float) -> tuple[float, Array, Array]:
        """Cut the table into ``count`` runs of equal work, given what a pass spends on each triangle.

        Return the nanoseconds of all, the cuts, and the lowest rank that each run can reach. The cuts for a
        multiple of ``count`` include these.
        """
        key = count, nanoseconds_per_triangle
        if key not in self._cuts:
            cuts = np.empty(count + 1, np.int64)
            nanoseconds = enumeration.cut_table(self.table, nanoseconds_per_triangle, cuts)
            pivots = self.table[cuts[:-1], PIVOT].astype(np.int64)
            lowest = pivots - (pivots - self.first) % WINDOW
            lowest[0] = 0  # the first run's sums take the total
            self._cuts[key] = nanoseconds, cuts, lowest
        return self._cuts[key]

    def find_far_edges(self, graph: OrientedEdges, table: Array | None = None) -> Array:
        """The number of the edge opposite the pivot, for each triangle, or for those of a visit's table."""
        table = self.table if table is None else table
        far_edges = np.empty(table[-1, TRIANGLES], np.uint32)
        plan, cuts = _plan_walks(table)
        if graph.choice is not None:
            arrays = self.arrays(None)._replace(table=table)
            find_chosen_far_edges(plan, cuts, arrays, graph.starts, graph.heads, far_edges)
            return far_edges
        buffers = plan.scratch(graph.n, np.uint8, zeros=False), plan.scratch(graph.widest, np.uint32)
        enumeration.find_far_edges(
            plan, cuts, table, self.members, graph.starts, graph.heads, far_edges, *buffers
        )
        return far_edges

    def find_planes(self, graph: OrientedEdges, directions: Array) -> Array:
        """The bits split by the direction of their arcs, as ``kernels.contract_directed`` takes them."""
        planes = np.zeros((2, len(self.bits)), np.uint8)
        plan, cuts = _plan_walks(self.table)
        buffers = plan.scratch(graph.n, np.uint16), plan.scratch(graph.widest, np.uint8)
        sources = self.arrays(None), graph.starts, graph.heads, directions
        split_by_direction(plan, cuts, *sources, planes, *buffers)
        return planes

    def visits(self, graph: OrientedEdges, far_edges: bool, about: int) -> Iterator[Visit]:
        """Runs of pivots with ``about`` this many triangles each, as blocks that number theirs from 0."""
        runs = equal_cuts(self.table[:, TRIANGLES], self.n_triangles // about + 1)
        for first, end in itertools.pairwise(np.unique(runs).tolist()):
            table = self.table[first : end + 1].copy()
            table[:, TRIANGLES] -= table[0, TRIANGLES]
            arrays = self.arrays(self.find_far_edges(graph, table) if far_edges else None)._replace(
                table=table
            )
            yield Visit(*balanced(table[:, TRIANGLES], _VISIT_NS * int(table[-1, TRIANGLES])), arrays)

    def arrays(self, far_edges: Array | None) -> BlockArrays:
        return BlockArrays(self.table, self.members, self.edges, self.bits, far_edges)


def _plan_walks(table: Array) -> tuple[Plan, Array]:
    """Tasks for walking the edges of each member of these pivots."""
    work = table[:, BITS] * np.int64(8) + table[:, MEMBERS] * np.int64(16)
    return balanced(work, work[-1] - work[0])


def _core(graph: OrientedEdges, first: int, end: int) -> Array:
    """Rows of bits for the top ranks, as bytes, or none if these pivots would not repay them."""
    size = core_size(graph.n, graph.m, bits_per_edge=32, most=8192)
    edges = graph.m - int(graph.starts[graph.n - size])
    repays = edges >= enumeration.LONG_ROW * size and 4 * edges <= graph.work[end] - graph.work[first]
    from_groups = graph.choice is not None and graph.choice.filled
    return core_bits(size if repays and not from_groups else 0, graph.starts, graph.heads).view(np.uint8)


def _find(graph: OrientedEdges, first: int, end: int) -> tuple[Array, Array, Array]:
    plan, cuts = graph.plan(first, end)
    # A matrix of d members takes at most (d + 7)(d + 15) / 16 bytes: under a 6th of the pivot's work.
    tile_cuts = offsets_of(np.diff(graph.work[cuts]) // 48 + 1)
    tiles = np.empty(tile_cuts[-1], np.uint64)
    found = np.empty((end - first, 4), np.uint32)
    edges = np.empty(int(graph.starts[end] - graph.starts[first]), np.uint32)
    enumeration.find_matrices(
        *(
            plan,
            cuts,
            8 * tile_cuts,
            graph.starts,
            graph.heads,
            _core(graph, first, end),
            graph.choice,
            found,
            edges,
            tiles.view(np.uint8),
        ),
        plan.scratch(graph.n, np.uint16, zeros=False),
        plan.scratch(graph.widest, np.uint16),
        plan.scratch(graph.widest, np.uint8, rows=3),
        plan.scratch((graph.widest + 16) ** 2 // 16, np.uint8, zeros=False),
        plan.scratch(graph.widest, np.uint32),
        plan.scratch(graph.widest // 8, np.int64),
        plan.scratch(3 * graph.widest, np.int64, zeros=False),
    )
    return found, edges, tiles
