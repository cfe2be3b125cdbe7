"""The contraction of eight vectors in one pass over the triangles.

The vectors are interleaved, one to a lane of the vector registers: entry i of lane l stands at 8i + l.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.layout import (
    BITS,
    PIVOT,
    TRIANGLES,
    BlockArrays,
    members_of,
    strip_start,
)
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import LANES, add, known_index, load, shift_right, splat, store
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.sums import Log, TaskSums, add_lanes, open_node_sums


@helper
def _tile(bits: Array, start: int, rows: int, strip: int) -> int:
    """Eight rows of a strip of a pivot's matrix, a byte each."""
    first = known_index(start + strip_start(strip) + 8 * rows)
    tile = 0
    for row in range(8):
        tile |= known_index(bits[first + row]) << (8 * row)
    return tile


@helper
def _transposed(tile: int) -> int:
    """Mirror an 8 × 8 matrix of bits, by swapping its off-diagonal blocks of side 1, 2 and 4."""
    swap = (tile ^ shift_right(tile, 7)) & 0x00AA00AA00AA00AA
    tile ^= swap ^ (swap << 7)
    swap = (tile ^ shift_right(tile, 14)) & 0x0000CCCC0000CCCC
    tile ^= swap ^ (swap << 14)
    swap = (tile ^ shift_right(tile, 28)) & 0x00000000F0F0F0F0
    return tile ^ swap ^ (swap << 28)


@helper
def _tabulate(on_edges: Array, edges: Array, first: int, last: int, subsets: Array) -> None:
    """The sums of all 16 subsets of four members' values. Members past ``last`` are never picked."""
    a = load(on_edges, LANES * edges[known_index(min(first, last))])
    b = load(on_edges, LANES * edges[known_index(min(first + 1, last))])
    c = load(on_edges, LANES * edges[known_index(min(first + 2, last))])
    d = load(on_edges, LANES * edges[known_index(min(first + 3, last))])
    for high in range(4):
        base = splat(0.0) if high == 0 else c if high == 1 else d if high == 2 else add(c, d)
        place = 4 * LANES * high
        store(subsets, place, base)
        store(subsets, place + LANES, add(base, a))
        store(subsets, place + 2 * LANES, add(base, b))
        store(subsets, place + 3 * LANES, add(base, add(a, b)))


@helper
def _add_subsets(tile: int, lows: Array, highs: Array, at_members: Array, start: int) -> None:
    """To each of eight members, add the two tabulated sums that the halves of its byte pick."""
    for row in range(8):
        low = load(lows, LANES * (shift_right(tile, 8 * row) & 15))
        high = load(highs, LANES * (shift_right(tile, 8 * row + 4) & 15))
        store(at_members, start + LANES * row, add(load(at_members, start + LANES * row), add(low, high)))


@planned
@njit(parallel=True, **OPTIONS)
def sum_opposite_lanes(
    workers: int,
    queue: Array,
    block: BlockArrays,
    on_edges: Array,
    out: TaskSums,
    log: Log | None,
    buffers: Array,
) -> None:
    """``contract.sum_opposite`` for eight interleaved vectors, four bits of a pivot's matrix at a time.

    Each buffer holds at least 128 floats, and eight for each member with their number rounded up to 8.
    """
    for worker in prange(workers):
        table, members, edges, bits, far_edges = block
        lows, highs, at_members = buffers[worker, 0], buffers[worker, 1], buffers[worker, 2]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            open_node_sums(out, log, block, task)
            for row in range(known_index(out.cuts[task]), out.cuts[task + 1]):
                first, size = members_of(table, row)
                start = known_index(table[row, BITS])
                strips = (size + 7) >> 3
                for member in range(8 * strips):
                    store(at_members, LANES * member, splat(0.0))
                for strip in range(strips):
                    _tabulate(on_edges, edges, first + 8 * strip, first + size - 1, lows)
                    _tabulate(on_edges, edges, first + 8 * strip + 4, first + size - 1, highs)
                    # Only the upper triangle is stored.
                    for rows in range(strips):
                        tile = _tile(bits, start, min(rows, strip), max(rows, strip))
                        tile = (tile if rows <= strip else 0) | (_transposed(tile) if rows >= strip else 0)
                        _add_subsets(tile, lows, highs, at_members, 8 * LANES * rows)
                for member in range(size):
                    add_lanes(out, log, task, members[first + member], load(at_members, LANES * member))
                first, end = known_index(table[row, TRIANGLES]), known_index(table[row + 1, TRIANGLES])
                a = b = c = d = splat(0.0)
                for quad in range((end - first) >> 2):
                    triangle = known_index(first + 4 * quad)
                    a = add(a, load(on_edges, LANES * far_edges[triangle]))
                    b = add(b, load(on_edges, LANES * far_edges[triangle + 1]))
                    c = add(c, load(on_edges, LANES * far_edges[triangle + 2]))
                    d = add(d, load(on_edges, LANES * far_edges[triangle + 3]))
                for triangle in range(known_index(end - ((end - first) & 3)), end):
                    a = add(a, load(on_edges, LANES * far_edges[triangle]))
                add_lanes(out, log, task, table[row, PIVOT], add(add(a, b), add(c, d)))
