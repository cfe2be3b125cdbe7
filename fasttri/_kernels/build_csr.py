"""From edge keys to CSR. A key is ``row << 32 | column``; the keys are sorted and distinct."""

from __future__ import annotations

import numpy as np

from fasttri._runtime.jit import kernel
from fasttri._util.arrays import Array


@kernel
def count_rows(keys: Array, degree: Array) -> None:
    """Add each key to the length of its row."""
    for key in keys:
        degree[np.uint32(key >> 32)] += 1


@kernel
def fill_rows(keys: Array, cursor: Array, indices: Array) -> None:
    """Append each key's column to its row."""
    for key in keys:
        row = np.uint32(key >> 32)
        indices[np.uint64(cursor[row])] = np.uint32(key)
        cursor[row] += 1


@kernel
def match_mirrors(indptr: Array, indices: Array, cursor: Array, first: int, end: int) -> bool:
    """Whether these rows ascend, and each entry is next in its mirror row. Indices are in bounds."""
    for low in range(first, end):
        previous = low
        for at in range(cursor[low], indptr[low + 1]):
            high = indices[at]
            if high <= previous or cursor[high] == indptr[high + 1] or indices[cursor[high]] != low:
                return False
            cursor[high] += 1
            previous = high
    return True
