"""The one walk over a pivot's triangles. ``layout`` describes the bits that it reads.

It is inlined into each kernel, which pays only for the fields of a ``Triangle`` that it uses.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from fasttri.kernels.layout import BITS, PIVOT, TRIANGLES, BlockArrays, members_of, strip_start
from fasttri.kernels.runtime.iteration import iterate, iterator, seldom
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.simd import known_index, lowest_bit


class Triangle(NamedTuple):
    """Three ranks u < v < w, of which u is the pivot, and the numbers of the edges between them."""

    u: int
    v: int
    w: int
    uv: int
    uw: int
    vw: int  # 0 if the block's far edges are None
    a: int  # v's place among the pivot's members
    b: int  # w's


class _Pivot(NamedTuple):
    block: BlockArrays
    rank: int
    first: int  # where its members start
    size: int
    start: int  # where its matrix starts
    pauses: bool  # whether a loop ends with each row of the matrix


#: The row of the matrix, the first column of a word of it, the word's bits from the current triangle's on,
#: and that triangle's place in the block.
_Cursor = tuple[int, int, int, int]


@iterator
def triangles_at(block: BlockArrays, row: int) -> Iterator[Triangle]:
    """The triangles of the pivot in this row of the block's table."""
    return iterate(_advance, _triangle, _pivot(block, row, False), _before_first(block, row))


@iterator
def triangles_by_member(block: BlockArrays, row: int) -> Iterator[Triangle]:
    """The same in stretches: the first loop over the result takes those with a = 0, the next a = 1, ...

    A kernel can then keep member a's sums in registers.
    """
    return iterate(_advance, _triangle, _pivot(block, row, True), _before_first(block, row))


@helper
def _pivot(block: BlockArrays, row: int, pauses: bool) -> _Pivot:
    table = block.table
    first, size = members_of(table, row)
    return _Pivot(block, table[row, PIVOT], first, size, known_index(table[row, BITS]), pauses)


@helper
def _before_first(block: BlockArrays, row: int) -> _Cursor:
    return 0, -64, 0, known_index(block.table[row, TRIANGLES]) - 1


@helper
def _row_word(pivot: _Pivot, row: int, column: int) -> int:
    """Up to 64 bits of a row, from ``column`` on."""
    word = 0
    for strip in range(column >> 3, min((column >> 3) + 8, (pivot.size + 7) >> 3)):
        byte = pivot.block.bits[known_index(pivot.start + strip_start(strip) + row)]
        word |= known_index(byte) << (8 * strip - column)
    return word


@helper
def _advance(pivot: _Pivot, cursor: _Cursor) -> tuple[bool, _Cursor]:
    a, column, word, number = cursor
    word &= word - 1
    while seldom(word == 0):
        column += 64
        if column >= pivot.size:
            a += 1
            column = a & -8  # the strips before this one do not reach row a
            if pivot.pauses or a >= pivot.size:
                return False, (a, column - 64, 0, number)
        word = _row_word(pivot, a, column)
    return True, (a, column, word, number + 1)


@helper
def _far_edge(far_edges: Any, number: int) -> int:
    if far_edges is None:  # known when compiling
        return 0
    return known_index(far_edges[number])


@helper
def _triangle(pivot: _Pivot, cursor: _Cursor) -> Triangle:
    _, members, edges, _, far_edges = pivot.block
    a, b, number = (
        known_index(cursor[0]),
        known_index(cursor[1] + lowest_bit(cursor[2])),
        known_index(cursor[3]),
    )
    v, w = known_index(pivot.first + a), known_index(pivot.first + b)
    return Triangle(
        pivot.rank, members[v], members[w], edges[v], edges[w], _far_edge(far_edges, number), a, b
    )
