"""Keep only the filled triangles of a pivot's matrix, whose nodes share a group, or only the open ones.

The filled ones are the union of the cliques of the pivot's groups, so no group's triples are ever listed.
``layout`` describes the matrix.
"""

from __future__ import annotations

from typing import NamedTuple

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.layout import TRIANGLES, BlockArrays, matrix_bytes, members_of, strip_start
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import (
    between,
    count_bits,
    known_index,
    load_word,
    nonzero_bytes,
    shift_right,
)
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.visit import first_triangle, next_triangle, pivot_at, triangle_at


class GroupChoice(NamedTuple):
    """Which triangles to keep, and the groups that tell."""

    filled: bool
    groups: Array  # uint32: each membership's group, ascending
    members: Array  # uint32: its member's rank, ascending within a group
    starts: Array  # rank r has the rows from starts[r] up to starts[r + 1] of ``spans``
    spans: Array  # (rows, 2): for one of a rank's groups, where its two or more higher members lie


@helper
def is_in_a_trio(choice: GroupChoice, pivot: int) -> bool:
    """Whether the pivot has any filled triangle."""
    return choice.starts[pivot] < choice.starts[pivot + 1]


@helper
def mark_cliques(
    choice: GroupChoice, pivot: int, places: Array, masks: Array, strips: Array, bits: Array, start: int
) -> None:
    """Set the bits of the pivot's filled triangles or, to leave the open ones, clear them.

    ``places`` gives each member's rank 1 plus its place. ``masks`` and ``strips`` are scratch.
    """
    for row in between(choice.starts[pivot], choice.starts[pivot + 1]):
        touched = 0
        # From the highest member down, so that the masks hold just the columns above the diagonal.
        for entry in range(choice.spans[row, 1] - 1, choice.spans[row, 0] - 1, -1):
            place = known_index(places[choice.members[known_index(entry)]] - 1)
            for number in range(touched):
                at = known_index(start + strips[number] + place)
                bits[at] = bits[at] | masks[number] if choice.filled else bits[at] & ~masks[number]
            strip = strip_start(place >> 3)
            if not touched or strips[known_index(touched - 1)] != strip:
                strips[known_index(touched)] = strip
                masks[known_index(touched)] = 0
                touched += 1
            masks[known_index(touched - 1)] |= 1 << (place & 7)


@helper
def clear_matrix(bits: Array, start: int, size: int) -> None:
    for offset in range(matrix_bytes(size)):
        bits[known_index(start + offset)] = 0


@helper
def count_matrix(bits: Array, start: int, size: int, used: Array) -> int:
    """Count the triangles, and give ``used`` a bit for each member that is in one."""
    found = 0
    for strip in range((size + 7) >> 3):
        columns = used[strip] = 0
        for rows in range(strip + 1):
            tile = load_word(bits, start + strip_start(strip) + 8 * rows)
            found += count_bits(tile)
            columns |= tile
            used[rows] |= nonzero_bytes(tile)
        for shift in (32, 16, 8):
            columns |= shift_right(columns, shift)
        used[strip] |= columns & 255
    return found


@planned
@njit(parallel=True, **OPTIONS)
def find_chosen_far_edges(
    workers: int, queue: Array, cuts: Array, block: BlockArrays, starts: Array, heads: Array, far_edges: Array
) -> None:
    """``enumerate.find_far_edges`` for matrices that leave some joined pairs out."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            number = known_index(block.table[cuts[task], TRIANGLES])
            for row in between(cuts[task], cuts[task + 1]):
                first, size = members_of(block.table, row)
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                for a in range(size):
                    edge = known_index(starts[block.members[first + a]])
                    while cursor.a == a:
                        t = triangle_at(pivot, cursor)
                        cursor = next_triangle(pivot, cursor)
                        while heads[known_index(edge)] != t.w:
                            edge += 1
                        far_edges[known_index(number)] = edge
                        number += 1
