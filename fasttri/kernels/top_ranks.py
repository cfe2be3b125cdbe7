"""The core: the edges among the k highest of n ranks, which hold most triangles, as rows of bits.

``core`` is (k, words) int64. Bit b of row a says that rank n - k + a points to rank n - k + b.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS
from fasttri.kernels.runtime.llvm import known_index
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of

CHUNK = 16


@planned
@njit(parallel=True, **OPTIONS)
def fill_core(
    workers: int, queue: Array, bounds: Array, step: int, heads: Array, symmetric: bool, core: Array
) -> None:
    """Set the bits in a table of zeros. Rank r points to ``heads[bounds[step * r]:bounds[step * r + 1]]``.

    A task is CHUNK rows. If ``symmetric``, it also writes to other rows, so there must be only one worker.
    """
    for worker in prange(workers):
        base = (len(bounds) - 2) // step + 1 - len(core)
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for tail in span(task, CHUNK, len(core)):
                at = known_index(step * (base + tail))
                for entry in range(known_index(bounds[at]), known_index(bounds[at + 1])):
                    head = known_index(heads[entry] - base)
                    core[tail, head >> 6] |= 1 << (head & 63)
                    if symmetric:
                        core[head, tail >> 6] |= 1 << (tail & 63)
