"""From the signs and columns of a table's rows to those of a graph's edges."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.graph.data import Column
from fasttri.graph.rows import rows_by_edge
from fasttri.io import EdgeTable, GraphData, Options
from fasttri.io.edge_table import Tally

_ROUNDING = 1e-14  # 0.1 + 0.2 and -0.3 cancel


def with_signs_apart(table: EdgeTable, options: Options) -> EdgeTable:
    """The table with a finite number for each row's sign, and with the sizes of any weights."""
    weights = table.weights
    if table.signs is None:
        if not isinstance(weights, np.ndarray) and len(table):
            raise InputError("it holds no weights to take signs from", cure="leave out sign=")
        signs = weights if isinstance(weights, np.ndarray) else np.empty(0)
        table = replace(table, signs=signs).reported(sign=table.report.weight)
    assert table.signs is not None
    if not (finite := np.isfinite(table.signs)).all():
        cure = "write a finite number, + or -, or leave out sign="
        raise table.fault(int(np.argmin(finite)), "sign", "is missing or is no number", cure)
    if not isinstance(weights, np.ndarray):
        return table
    if options.weight is not None:
        return replace(table, weights=np.abs(weights))
    sizes = None if np.isin(weights, (-1, 0, 1)).all() else Tally(len(weights), False)
    return replace(table, weights=sizes).reported(weight=None)


def with_edge_values(data: GraphData, table: EdgeTable) -> GraphData:
    """The graph that was built from this table, with its rows' signs and columns joined edge by edge."""
    rows, edges = rows_by_edge(table)
    m, conflicts, columns = len(data.indices) // 2, 0, {}
    for name, column in table.edge_columns.items():
        columns[name], lost = _agreed(column, rows, edges, m)
        conflicts += lost
    signs = None if table.signs is None else _signs_of_sums(table.signs[rows], edges, m)
    return replace(data, edge_columns=columns, signs=signs, report=replace(data.report, conflicts=conflicts))


def _signs_of_sums(values: Array, edges: Array, m: int) -> Array:
    above, below = (np.bincount(edges, np.maximum(side, 0), m) for side in (values, -values))
    return (above * (1 - _ROUNDING) > below).astype(np.int8) - (below * (1 - _ROUNDING) > above)


def _agreed(column: Column, rows: Array, edges: Array, m: int) -> tuple[Column, int]:
    """Each edge's value where the rows that have one agree, and the number of edges where they do not."""
    filled = column.present[rows]
    rows, edges = rows[filled], edges[filled]
    chosen = np.full(m, -1)
    chosen[edges] = rows
    again = np.flatnonzero(edges[1:] == edges[:-1])
    disputed = np.unique(edges[again[column.values[rows[again]] != column.values[rows[again + 1]]]])
    chosen[disputed] = -1
    return column.at(chosen), len(disputed)
