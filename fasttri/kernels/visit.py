"""The one walk over a pivot's triangles. ``layout`` describes the bits that it reads. It goes::

    pivot = pivot_at(block, row)
    cursor = first_triangle(pivot)
    while cursor.a < pivot.size:
        t = triangle_at(pivot, cursor)
        cursor = next_triangle(pivot, cursor)

The triangles come member by member, so a kernel that loops ``while cursor.a == a`` can keep member a's sums
in registers. All is inlined, and a kernel pays only for the fields of a ``Triangle`` that it uses.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from fasttri.kernels.layout import BITS, PIVOT, TRIANGLES, BlockArrays, members_of, strip_start
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.llvm import known_index, lowest_bit, seldom


class Triangle(NamedTuple):
    """Three ranks u < v < w, of which u is the pivot, and the numbers of the edges between them."""

    u: int
    v: int
    w: int
    uv: int
    uw: int
    vw: int  # 0 if the block's far edges are None
    b: int  # w's place among the pivot's members


class Pivot(NamedTuple):
    """One row of a block's table."""

    block: BlockArrays
    rank: int
    first: int  # where its members start
    size: int  # their number
    start: int  # where its matrix starts
    first_number: int  # its first triangle's place in the block


class Cursor(NamedTuple):
    """A place in a pivot's matrix."""

    a: int  # the row, which is v's place among the members; after the last triangle, their number
    column: int  # where the word starts
    word: int  # up to 64 bits of the row, less those that have been passed
    number: int  # the triangle's place in the block


@helper
def pivot_at(block: BlockArrays, row: int) -> Pivot:
    table = block.table
    first, size = members_of(table, row)
    start, first_number = known_index(table[row, BITS]), known_index(table[row, TRIANGLES])
    return Pivot(block, table[row, PIVOT], first, size, start, first_number)


@helper
def first_triangle(pivot: Pivot) -> Cursor:
    return next_triangle(pivot, Cursor(0, -64, 0, pivot.first_number - 1))


@helper
def next_triangle(pivot: Pivot, cursor: Cursor) -> Cursor:
    a, column, word, number = cursor
    word &= word - 1
    while seldom(word == 0):
        column += 64
        if column >= pivot.size:
            a += 1
            column = a & -8  # the strips before this one do not reach row a
            if a >= pivot.size:
                break
        word = _row_word(pivot, a, column)
    return Cursor(a, column, word, number + 1)


@helper
def triangle_at(pivot: Pivot, cursor: Cursor) -> Triangle:
    _, members, edges, _, far_edges = pivot.block
    b = known_index(cursor.column + lowest_bit(cursor.word))
    v, w = known_index(pivot.first + cursor.a), known_index(pivot.first + b)
    far_edge = _far_edge(far_edges, known_index(cursor.number))
    return Triangle(pivot.rank, members[v], members[w], edges[v], edges[w], far_edge, b)


@helper
def _row_word(pivot: Pivot, row: int, column: int) -> int:
    """Up to 64 bits of a row, from ``column`` on."""
    word = 0
    for strip in range(column >> 3, min((column >> 3) + 8, (pivot.size + 7) >> 3)):
        byte = pivot.block.bits[known_index(pivot.start + strip_start(strip) + row)]
        word |= known_index(byte) << (8 * strip - column)
    return word


@helper
def _far_edge(far_edges: Any, number: int) -> int:
    if far_edges is None:  # known when compiling
        return 0
    return known_index(far_edges[number])
