"""From edge keys to CSR. A key is ``low << 32 | high``; the keys are sorted and distinct."""

from __future__ import annotations

import numpy as np

from fasttri._kernels.jit import Array, kernel


@kernel
def count_ends(keys: Array, degree: Array) -> None:
    """Add each edge to the degrees of its two ends."""
    for key in keys:
        degree[np.uint32(key >> 32)] += 1
        degree[np.uint32(key)] += 1


@kernel
def fill_rows(keys: Array, cursor: Array, indices: Array) -> None:
    """Append each edge to both its rows. A node meets its lower neighbours first, so rows come out sorted."""
    for key in keys:
        low, high = np.uint32(key >> 32), np.uint32(key)
        indices[np.uint64(cursor[low])] = high
        indices[np.uint64(cursor[high])] = low
        cursor[low] += 1
        cursor[high] += 1


@kernel
def match_mirrors(indptr: Array, indices: Array, cursor: Array, first: int, end: int) -> bool:
    """Retrace ``fill_rows`` for these rows, and say if it would write them. Indices are in bounds."""
    for low in range(first, end):
        previous = low
        for at in range(cursor[low], indptr[low + 1]):
            high = indices[at]
            if high <= previous or cursor[high] == indptr[high + 1] or indices[cursor[high]] != low:
                return False
            cursor[high] += 1
            previous = high
    return True
