"""Write out the triangles."""

from __future__ import annotations

from typing import Any

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.layout import TRIANGLES, BlockArrays
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, known_index
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.visit import Triangle, first_triangle, next_triangle, pivot_at, triangle_at


@helper
def _named(t: Triangle, names: Array, far_edges: Any) -> tuple[int, int, int]:
    if far_edges is None:  # known when compiling
        return names[t.u], names[t.v], names[t.w]
    return names[t.uv], names[t.uw], names[t.vw]


@planned
@njit(parallel=True, **OPTIONS)
def list_triples(
    workers: int, queue: Array, cuts: Array, block: BlockArrays, names: Array, out: Array
) -> None:
    """Write three numbers for each triangle, ascending.

    They are the ``names`` of its edges if the block has its far edges, and otherwise of its ranks.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            at = 3 * known_index(block.table[cuts[task], TRIANGLES])
            for row in between(cuts[task], cuts[task + 1]):
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                while cursor.a < pivot.size:
                    t = triangle_at(pivot, cursor)
                    cursor = next_triangle(pivot, cursor)
                    x, y, z = _named(t, names, block.far_edges)
                    low = min(x, y)
                    high = max(x, y)
                    at = known_index(at)
                    out[at] = min(low, z)
                    out[at + 1] = max(low, min(high, z))
                    out[at + 2] = max(high, z)
                    at += 3
