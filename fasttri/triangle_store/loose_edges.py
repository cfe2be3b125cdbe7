"""What is left of the adjacency matrix once a pass over the triangles has added its share."""

from __future__ import annotations

import functools
from collections.abc import Iterable

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.kernels import loose
from fasttri.kernels.runtime.threads import Plan, chunks, equal_cuts, seldom_run
from fasttri.triangle_store.block import Block
from fasttri.triangle_store.orientation import OrientedEdges

_BOTH_WAYS = 3
_FILLING = 1  # the stage after counting
_MOST_TASKS, _EDGES_PER_TASK = 64, 2**13  # each task has a counter for each band


class LooseEdges:
    """The edges that no block lists, laid out as ``kernels.loose`` describes."""

    def __init__(self, edges: OrientedEdges, blocks: Iterable[Block], directions: Array | None) -> None:
        directions = np.full(edges.m, _BOTH_WAYS, np.uint8) if directions is None else directions.copy()
        for block in blocks:
            loose.clear_at(seldom_run(chunks(len(block.edges), loose.CHUNK, 1)), block.edges, directions)
        tops = _tops_of_bands(edges.n)
        plan = seldom_run(Plan(min(edges.m // _EDGES_PER_TASK + 1, _MOST_TASKS), 3 * edges.m))
        sources = plan, equal_cuts(edges.starts, plan.tasks), edges.starts, edges.heads, directions
        cursors = np.zeros((plan.tasks, len(tops) - 1), np.int64)
        loose.sort_into_bands(*sources, cursors, np.empty((0, 2), np.uint32))
        places = offsets_of(cursors.T.ravel())
        bounds = places[:: plan.tasks].copy()
        cursors[:] = places[:-1].reshape(-1, plan.tasks).T
        arcs = np.empty((places[-1], 2), np.uint32)
        if len(arcs):
            plan.stage = _FILLING
            loose.sort_into_bands(*sources, cursors, arcs)
        self.bands = loose.Bands(tops, bounds, arcs)

    def total(self, rows: Array, firsts: Array, roots: Array, weight: float) -> Array:
        """The total of a pass's rows, plus ``weight`` times these edges' product with ``roots**2``."""
        plan = Plan(len(self.bands.tops) - 1, len(self.bands.arcs) + rows.size / 8)
        received = np.empty(len(roots))
        loose.add_rows_and_arcs(plan, self.bands, roots, weight, rows, firsts, received)
        return received


@functools.lru_cache
def _tops_of_bands(n: int) -> Array:
    """The rank above each band, and then 0."""
    first, last = (np.array([0.0, n - 1]) + loose.LEAST_DEPTH).view(np.int64) >> loose.BAND_SHIFT
    depths = (np.arange(first, last + 2) << loose.BAND_SHIFT).view(np.float64).astype(np.int64)
    return np.maximum(n + loose.LEAST_DEPTH - depths, 0)
