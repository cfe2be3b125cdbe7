"""How the triangles of a run of pivots, a block, lie in memory. docs/architecture.md draws an example.

Nodes are ranks by degree. A triangle belongs to its lowest node, the pivot. The pivot's higher neighbours
are its members, and bit (a, b) of its matrix, with a < b, says that members a and b are joined.

A matrix is stored in strips of eight columns. Strip s has one byte for each of the rows 0 to 8s + 7, which
are all that reach above the diagonal there. Bit c of a byte stands for column 8s + c.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.llvm import known_index

# The columns of a block's table: a pivot's rank, and where its members, matrix and triangles start.
PIVOT, MEMBERS, BITS, TRIANGLES = range(4)
#: The table keeps runs of this many pivots in order, and sorts each run by size.
WINDOW = 1024
#: A pass may take this many rows at once. Tasks start at multiples, so no thread count moves a bundle.
BUNDLE = 16


class BlockArrays(NamedTuple):
    """A block, as the kernels take it."""

    table: Array  # (pivots + 1, 4) uint32: a row for each pivot that has triangles, then one of totals
    members: Array  # uint32: each member's rank, ascending for each pivot
    edges: Array  # uint32: the number of the edge from the pivot to each member
    bits: Array  # uint8: the matrices
    far_edges: Any  # uint32: the edge opposite the pivot in each triangle, row by row; None if not needed


@helper
def members_of(table: Array, row: int) -> tuple[int, int]:
    """Where the members of the pivot in this row of the table start, and their number."""
    first = known_index(table[row, MEMBERS])
    return first, table[row + 1, MEMBERS] - first


@helper
def strip_start(strip: int) -> int:
    """The bytes in the strips before this one: 8 + 16 + ... + 8 strip."""
    return known_index(4 * strip * (strip + 1))


@helper
def matrix_bytes(size: int) -> int:
    """The number of bytes in the matrix of ``size`` members."""
    return strip_start((size + 7) >> 3)
