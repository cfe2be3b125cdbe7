"""Asking for memory before it is read, as on a graph that outgrows the cache each row is a long wait."""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.llvm import prefetch

_LINE = 16  # entries of four bytes in a cache line


@helper
def fetch_row(indptr: Array, values: Array, node: int) -> None:
    """All of a short row. The processor itself follows a long one, once it has seen the first lines."""
    first, last = indptr[node], indptr[node + 1] - 1
    prefetch(values, first)
    prefetch(values, min(first + _LINE, last))
    prefetch(values, min(first + 2 * _LINE, last))
    prefetch(values, last)


@helper
def fetch_at_neighbours(indptr: Array, indices: Array, node: int, values: Array, stride: int) -> None:
    """The entries of ``values`` at a node's first neighbours, where each node has ``stride`` entries."""
    for neighbour in indices[indptr[node] : min(indptr[node + 1], indptr[node] + 4 * _LINE)]:
        prefetch(values, stride * neighbour)


@helper
def fetch_rows_of_neighbours(indptr: Array, indices: Array, node: int) -> None:
    """The rows of a node's first neighbours."""
    for neighbour in indices[indptr[node] : min(indptr[node + 1], indptr[node] + _LINE)]:
        fetch_row(indptr, indices, neighbour)
