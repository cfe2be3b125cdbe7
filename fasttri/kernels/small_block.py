"""A small graph as one block, in one call. Ranking, sorting and packing would cost more than they save."""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.layout import BITS, MEMBERS, PIVOT, matrix_bytes, strip_start
from fasttri.kernels.runtime.jit import kernel
from fasttri.kernels.runtime.llvm import between, known_index


@kernel
def fill_small_block(
    indptr: Array, indices: Array, is_joined: Array, table: Array, members: Array, bits: Array
) -> int:
    """Lay a symmetric CSR out as ``layout`` describes, with nodes for ranks. Return the number of pivots.

    Each edge joins a pivot to a member, so that none is loose. A lone member gets the node n as a partner,
    whose score must be 0. ``is_joined`` is (n + 1, n + 1). It, ``table`` and ``bits`` start as zeros.
    """
    n = len(indptr) - 1
    for node in range(n):
        for entry in between(indptr[node], indptr[node + 1]):
            is_joined[node, indices[entry]] = 1
    rows = 0
    for pivot in range(n):
        first, start = known_index(table[rows, MEMBERS]), known_index(table[rows, BITS])
        size, degree = 0, indptr[pivot + 1] - indptr[pivot]
        for entry in between(indptr[pivot], indptr[pivot + 1]):
            other = known_index(indices[entry])
            members[known_index(first + size)] = other
            size += indptr[other + 1] - indptr[other] + (other > pivot) > degree
        if size:
            members[known_index(first + size)] = n
            size = max(size, 2)
            for b in range(size):
                column, of_b = known_index(start + strip_start(b >> 3)), known_index(members[first + b])
                for a in range(b):
                    bits[column + a] |= is_joined[of_b, members[first + a]] << (b & 7)
            table[rows, PIVOT] = pivot
            rows = known_index(rows + 1)
            table[rows, MEMBERS], table[rows, BITS] = first + size, start + matrix_bytes(size)
    return rows
