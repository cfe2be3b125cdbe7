"""Adjacency matrices, dense or sparse, as tables of edges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.edge_table import EdgeTable, from_positions
from fasttri.io.labels import sorted_distinct
from fasttri.io.limits import BYTES_PER_ENTRY, check_node_count, check_room
from fasttri.io.options import Options
from fasttri.io.weights import tally, with_own_weights


def from_dense(matrix: Array, format: str, labels: Array | None, options: Options) -> EdgeTable:
    """The entries of a square array."""
    n = square_size(matrix.shape)
    if matrix.dtype == object:
        try:
            matrix = matrix.astype(np.float64)
        except (TypeError, ValueError):
            raise TypeError("a matrix must hold numbers only; for label pairs use Graph.from_edges") from None
    if matrix.dtype.kind not in "biufc":
        raise TypeError(f"a matrix must hold numbers, not {matrix.dtype}; for pairs use Graph.from_edges")
    if matrix.size > 2**24:
        check_entries(int(np.count_nonzero(matrix)), n)
    rows, columns = np.nonzero(matrix)
    return from_entries(rows, columns, matrix[rows, columns], node_labels(labels, n), format, options)


def from_sparse(matrix: Any, format: str, labels: Array | None, options: Options) -> EdgeTable:
    """The entries of a SciPy sparse matrix or array."""
    labels = node_labels(labels, square_size(matrix.shape))
    entries = matrix.tocoo(copy=False)
    return from_entries(entries.row, entries.col, entries.data, labels, format, options)


def square_size(shape: tuple[int, ...]) -> int:
    """The number of nodes of a matrix of this shape."""
    if len(shape) != 2 or shape[0] != shape[1]:
        cure = "for an (m, 2) array of edges use Graph.from_edges" if shape[1:] == (2,) else None
        raise InputError(f"an adjacency matrix must be square, not of shape {tuple(shape)}", cure=cure)
    check_node_count(int(shape[0]))
    return int(shape[0])


def check_entries(count: int, n: int) -> None:
    """Refuse a matrix with too many nonzero entries."""
    check_room(count * BYTES_PER_ENTRY, f"the {count:,} or so entries of the {n:,} × {n:,} matrix")


def node_labels(labels: Array | None, n: int) -> Array:
    """The labels of a matrix's rows: those given, or else numbers from 0."""
    if labels is not None and len(labels) != n:
        raise ValueError(f"nodes must have one label for each of the {n} rows, not {len(labels)}")
    return np.arange(n, dtype=np.int64) if labels is None else labels


def from_entries(
    rows: Array,
    columns: Array,
    values: Array,
    labels: Array,
    format: str,
    options: Options,
    line_of: Callable[[int], int] | None = None,
) -> EdgeTable:
    """The table of a matrix's stored entries. As in SciPy, repeated entries add up, and may cancel."""
    table = from_positions(rows, columns, labels, format, is_matrix=True, line_of=line_of)
    if values.dtype.kind in "fc" and (gaps := np.isnan(values)).any():
        lost = np.flatnonzero(gaps & (rows != columns))  # the diagonal is dropped anyway
        if len(lost) and not options.drop_missing:
            row, column = labels[[rows[lost[0]], columns[lost[0]]]].tolist()
            raise InputError(
                f"the matrix holds NaN or a gap in row {row!r}, column {column!r}",
                line=line_of(lost[0]) if line_of else None,
                cure="write 0 for no edge, or give drop_missing=True",
            )
        table, values = table.reported(missing_rows=len(lost)), np.where(gaps, 0, values)
    if not values.all():
        table, values = table.take(np.flatnonzero(values)), values[values != 0]
    may_cancel = len(values) > 0 and (values.dtype.kind == "c" or values.min() < 0)
    if options.weight is not None and not may_cancel:
        return with_own_weights(table, values, options)
    dropped = tally(values[table.first != table.second]) if options.weight is None else None
    cells = sorted_distinct(_cells(table))
    if repeats := len(table) - len(cells):
        if may_cancel:
            values = _sums(np.searchsorted(cells, _cells(table)), values)
            cells, values = cells[values != 0], values[values != 0]
        table = replace(table, first=cells >> 32, second=cells & (2**32 - 1), line_of=None)
        table = table.reported(repeats=repeats)
    return (
        replace(table, weights=dropped)
        if options.weight is None
        else with_own_weights(table, values, options)
    )


def _cells(table: EdgeTable) -> Array:
    cells = table.first.astype(np.int64)
    cells <<= 32
    cells |= table.second
    return cells


def _sums(cell: Array, values: Array) -> Array:
    wide = np.int64 if values.dtype.kind == "i" else np.result_type(values, np.float64)
    sums = np.zeros(cell.max() + 1, wide)
    with np.errstate(invalid="ignore", over="ignore"):
        np.add.at(sums, cell, values)
    if np.isnan(sums).any():
        raise InputError("repeated entries of the matrix add up to NaN", cure="write 0 for no edge")
    return sums
