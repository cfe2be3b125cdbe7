"""Adjacency matrices, dense or sparse, as graphs."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.io.building import check_node_count, from_positions, with_weights
from fasttri.io.graph_data import GraphData, reported
from fasttri.io.labels import sorted_distinct


def from_dense(matrix: Array, format: str, labels: Array | None = None) -> GraphData:
    """The graph of a square array."""
    n = square_size(matrix.shape)
    if matrix.dtype == object:
        try:
            matrix = matrix.astype(np.float64)
        except (TypeError, ValueError):
            raise TypeError("a matrix must hold numbers only; for label pairs use Graph.from_edges") from None
    if matrix.dtype.kind not in "biufc":
        raise TypeError(f"a matrix must hold numbers, not {matrix.dtype}; for pairs use Graph.from_edges")
    rows, columns = np.nonzero(matrix)
    return from_entries(rows, columns, matrix[rows, columns], n, format, labels)


def from_sparse(matrix: Any, format: str, labels: Array | None = None) -> GraphData:
    """The graph of a SciPy sparse matrix or array."""
    n = square_size(matrix.shape)
    entries = matrix.tocoo(copy=False)
    return from_entries(entries.row, entries.col, entries.data, n, format, labels)


def square_size(shape: tuple[int, ...]) -> int:
    """The number of nodes of a matrix of this shape."""
    if len(shape) != 2 or shape[0] != shape[1]:
        cure = "; for an (m, 2) array of edges use Graph.from_edges" if shape[1:] == (2,) else ""
        raise ValueError(f"an adjacency matrix must be square, not of shape {tuple(shape)}{cure}")
    check_node_count(int(shape[0]))
    return int(shape[0])


def from_entries(
    rows: Array, columns: Array, values: Array, n: int, format: str, labels: Array | None = None
) -> GraphData:
    """The graph of a matrix's stored entries. As in SciPy, repeated entries add up."""
    if labels is None:
        labels = np.arange(n, dtype=np.int64)
    if len(labels) != n:
        raise ValueError(f"nodes must have one label for each of the {n} rows, not {len(labels)}")
    if values.dtype.kind in "fc" and np.isnan(values).any():
        at = np.argmax(np.isnan(values))
        row, column = labels[[rows[at], columns[at]]].tolist()
        raise ValueError(f"the matrix holds NaN in row {row!r}, column {column!r}; write 0 for no edge")
    if not values.all():
        rows, columns, values = (array[values != 0] for array in (rows, columns, values))
    cells = sorted_distinct(_cells(rows, columns))
    repeats = len(rows) - len(cells)
    weights = values[rows != columns]
    if repeats:
        if values.dtype.kind == "c" or values.min() < 0:
            cells = cells[_sums(np.searchsorted(cells, _cells(rows, columns)), values) != 0]
        rows, columns = cells >> 32, cells & (2**32 - 1)
    del cells
    data = from_positions(rows, columns, labels, format)
    # What the builder took for repeats are the mirrored entries.
    one_way = len(data.indices) // 2 - data.report.repeats
    one_triangle = bool((rows <= columns).all() or (rows >= columns).all())
    data = reported(data, repeats=repeats, dropped_direction=0 if one_triangle else one_way)
    return with_weights(data, weights)


def _cells(rows: Array, columns: Array) -> Array:
    cells = rows.astype(np.int64)
    cells <<= 32
    cells |= columns
    return cells


def _sums(cell: Array, values: Array) -> Array:
    wide = np.int64 if values.dtype.kind == "i" else np.result_type(values, np.float64)
    sums = np.zeros(cell.max() + 1, wide)
    with np.errstate(invalid="ignore", over="ignore"):
        np.add.at(sums, cell, values)
    if np.isnan(sums).any():
        raise ValueError("repeated entries of the matrix add up to NaN; write 0 for no edge")
    return sums
