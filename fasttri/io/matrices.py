"""Adjacency matrices, dense or sparse, as tables of their entries."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.limits import BYTES_PER_ENTRY, check_node_count, check_room
from fasttri.io.numbers import numbers_of
from fasttri.io.options import Options
from fasttri.io.sorting import sorted_distinct
from fasttri.io.table import Ends, Fields, Table, matrix_table


def from_dense(matrix: Array, format: str, labels: Array | None) -> Table:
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
    return matrix_table(format, Ends(rows, columns, node_labels(labels, n)), matrix[rows, columns])


def from_sparse(matrix: Any, format: str, labels: Array | None) -> Table:
    """The entries of a SciPy sparse matrix or array."""
    labels = node_labels(labels, square_size(matrix.shape))
    entries = matrix.tocoo(copy=False)
    return matrix_table(format, Ends(entries.row, entries.col, labels), entries.data)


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


def with_clean_entries(table: Table, options: Options) -> Table:
    """The table without its zeros and gaps. As in SciPy, repeated entries add up, and may cancel."""
    if table.weights is None:  # a pattern
        ones = with_clean_entries(
            replace(table, fields=Fields.of({"weight": np.ones(table.size)}), weights=0), options
        )
        return replace(ones, fields=Fields(), weights=None)
    ends, values = table.ends, table.fields[0]
    assert ends is not None

    def fault(row: int, problem: str, cure: str) -> InputError:
        u, v = (ends.labels.item(end[row]) for end in (ends.first, ends.second))
        line = table.line_of(row) if table.line_of else None
        return InputError(f"the entry in row {u!r}, column {v!r} {problem}", line=line, cure=cure)

    if not isinstance(values, np.ndarray) or values.dtype == object:
        numbers = numbers_of(values, options.decimal)
        if (row := numbers.unreadable) is not None:
            raise fault(row, f"is {numbers.cell(row)!r:.40}, which is no number", "write 0 for no edge")
        if options.weight is not None:
            numbers.refuse_ambiguity(fault)
        values = numbers.values
    if values.dtype.kind in "fc" and (gaps := np.isnan(values)).any():
        lost = np.flatnonzero(gaps & (ends.first != ends.second))  # the diagonal is dropped anyway
        if len(lost) and not options.drop_missing:
            raise fault(
                lost[0], "is NaN or a gap", f"write 0 for no edge, or give {argument('drop_missing', True)}"
            )
        table = table.reported(missing_rows=len(lost))
        values = np.where(gaps, 0, values)
    if values.dtype.kind == "c" and options.weight is None:
        values = np.abs(values)
    table = replace(table, fields=Fields.of({"weight": values}))
    if not values.all():
        table = table.take(np.flatnonzero(values))
    return _without_repeats(table) if options.weight is None or values.real.min(initial=0) < 0 else table


def _without_repeats(table: Table) -> Table:
    ends, values = table.ends, table.fields[0]
    assert ends is not None
    keys = ends.first.astype(np.int64) << 32 | ends.second
    if (keys[1:] > keys[:-1]).all() or len(cells := sorted_distinct(keys.copy())) == len(keys):
        return table
    sums = np.zeros(len(cells), np.int64 if values.dtype.kind == "i" else np.result_type(values, np.float64))
    with np.errstate(invalid="ignore", over="ignore"):
        np.add.at(sums, np.searchsorted(cells, keys), values)
    if np.isnan(sums).any():
        raise InputError("repeated entries of the matrix add up to NaN", cure="write 0 for no edge")
    ends = Ends(cells >> 32, cells & (2**32 - 1), ends.labels)
    table = replace(table, ends=ends, fields=Fields.of({"weight": sums}), line_of=None)
    return table.take(np.flatnonzero(sums)).reported(repeats=len(keys) - len(cells))
