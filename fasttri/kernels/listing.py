"""Write out the triangles."""

from __future__ import annotations

from typing import Any

from fasttri._util.arrays import Array
from fasttri.kernels.layout import TRIANGLES, BlockArrays
from fasttri.kernels.runtime.jit import helper, prange_kernel
from fasttri.kernels.runtime.simd import known_index
from fasttri.kernels.runtime.task_queue import tasks
from fasttri.kernels.visit import Triangle, triangles_at


@helper
def _named(t: Triangle, names: Array, far_edges: Any) -> tuple[int, int, int]:
    if far_edges is None:  # known when compiling
        return names[t.u], names[t.v], names[t.w]
    return names[t.uv], names[t.uw], names[t.vw]


@prange_kernel
def list_triples(
    worker: int, queue: Array, cuts: Array, block: BlockArrays, names: Array, out: Array
) -> None:
    """Write three numbers for each triangle, ascending.

    They are the ``names`` of its edges if the block has its far edges, and otherwise of its ranks.
    """
    for task in tasks(queue):
        at = 3 * known_index(block.table[cuts[task], TRIANGLES])
        for row in range(known_index(cuts[task]), cuts[task + 1]):
            for t in triangles_at(block, row):
                x, y, z = _named(t, names, block.far_edges)
                low, high, at = min(x, y), max(x, y), known_index(at)
                out[at], out[at + 1], out[at + 2] = min(low, z), max(low, min(high, z)), max(high, z)
                at += 3
