"""From the values in a table's rows to those of a graph's edges, or of its arcs.

A row goes to a slot: twice the number of its edge, plus 1 if it runs from the higher node to the lower.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.data import Column, GraphData
from fasttri.graph.rows import NEARLY_ALL, counted_once, mirrored_share, rows_by_edge
from fasttri.io.edge_table import EdgeTable
from fasttri.io.options import Options

_ROUNDING = 1e-14  # 0.1 + 0.2 and -0.3 cancel


def slots_of(table: EdgeTable) -> tuple[Array, Array]:
    """The rows that make edges, in the order of those, and each one's slot."""
    rows, edges = rows_by_edge(table.ends, table.weights)
    return rows, 2 * edges + np.greater(*table.ends.positions())[rows]


def with_edge_values(data: GraphData, table: EdgeTable, options: Options) -> GraphData:
    """The graph that was built from this table, with its rows' signs and columns."""
    rows, slots = slots_of(table)
    if len(rows) == len(data.indices) // 2 and not data.directed:  # each edge has one row
        signs = None if table.signs is None else np.sign(table.signs[rows]).astype(np.int8)
        return replace(
            data, signs=signs, edge_columns={name: one.at(rows) for name, one in table.edge_columns.items()}
        )
    values = EdgeValues(table, data, options, rows, slots)
    values.add(rows, slots)
    return values.onto(data)


class JoinedWeights:
    """The weight of each slot, by one of the rules for repeats, as more rows come."""

    def __init__(self, rule: str, n_edges: int) -> None:
        self._join = {"max": np.fmax, "min": np.fmin}.get(rule, np.add)
        self._is_mean = rule == "mean"
        self._values = np.full(2 * n_edges, 0.0 if self._join is np.add else np.nan)
        self.counts = np.zeros(2 * n_edges, np.int64)

    def add(self, slots: Array, weights: Array) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            self._join.at(self._values, slots, weights)
        np.add.at(self.counts, slots, 1)

    def by_slot(self) -> Array:
        """With 0 where there is no row."""
        values = np.where(self.counts > 0, self._values, 0)
        return values / np.maximum(self.counts, 1) if self._is_mean else values

    def by_edge(self, mirrored: bool) -> Array:
        halves = self._values[::2], self._values[1::2]
        with np.errstate(over="ignore", invalid="ignore"):
            if self._is_mean:
                return np.add(*halves) / np.maximum(self.counts[::2] + self.counts[1::2], 1)
            return counted_once(*halves) if mirrored and self._join is np.add else self._join(*halves)


class EdgeValues:
    """Gathers the signs and columns of a table's rows, a part at a time, for the edges of its whole graph."""

    def __init__(
        self, table: EdgeTable, whole: GraphData, options: Options, rows: Array, slots: Array
    ) -> None:
        self._table, self._directed = table, whole.directed
        n_edges = len(whole.indices) // 2
        self._sums = np.zeros((2, 0 if table.signs is None else 2 * n_edges))  # of those above 0, and below
        size = 2 * n_edges if whole.directed else n_edges
        self._chosen = {name: np.full(size, -1) for name in table.edge_columns}
        self._disputed = {name: np.zeros(size, bool) for name in table.edge_columns}
        # Weights that are kept as a column are joined as they would be if they were used.
        self._weight_name = table.weight_column()
        if self._weight_name is not None:
            self._weights = JoinedWeights(options.repeats, n_edges)
            sizes = np.nan_to_num(
                np.abs(table.edge_columns[self._weight_name].values[rows], dtype=np.float64)
            )
            self._mirrored = options.mirrored
            if self._mirrored is None and not whole.directed:
                self._mirrored = mirrored_share(table, rows, slots, sizes, None) >= NEARLY_ALL

    def add(self, rows: Array, slots: Array) -> None:
        if self._table.signs is not None:
            signs = self._table.signs[rows]
            np.add.at(self._sums[0], slots, np.maximum(signs, 0))
            np.add.at(self._sums[1], slots, np.maximum(-signs, 0))
        for name, column in self._table.edge_columns.items():
            is_filled = column.present[rows]
            filled, places = rows[is_filled], slots[is_filled]
            if name == self._weight_name:
                self._weights.add(places, column.values[filled].astype(np.float64))
                continue
            chosen, places = self._chosen[name], places if self._directed else places >> 1
            is_new = chosen[places] < 0
            chosen[places[is_new]] = filled[is_new]
            again = np.flatnonzero(chosen[places] != filled)
            differs = column.values[chosen[places[again]]] != column.values[filled[again]]
            self._disputed[name][places[again[differs]]] = True

    def onto(self, data: GraphData, edges: Array | slice = slice(None)) -> GraphData:
        """The values so far, on a graph that has these of the whole graph's edges."""
        slots = None
        if self._directed:
            slots = np.empty(len(data.indices), np.int64)
            numbers = np.arange(len(data.indices) // 2) if isinstance(edges, slice) else edges
            slots[data.edge_entries()] = 2 * numbers[:, None] + [0, 1]
        places = edges if slots is None else slots
        columns, conflicts = {}, 0
        for name, column in self._table.edge_columns.items():
            if name == self._weight_name:
                columns[name] = self._weight_column(column, places)
            else:
                disputed = self._disputed[name][places]
                columns[name] = column.at(np.where(disputed, -1, self._chosen[name][places]))
                conflicts += int(np.count_nonzero(disputed))
        data = replace(data, edge_columns=columns, report=replace(data.report, conflicts=conflicts))
        if self._table.signs is None:
            return data
        signs = _signs_of(self._sums[:, ::2] + self._sums[:, 1::2])[edges]
        return (
            replace(data, signs=signs)
            if slots is None
            else data.with_arc_signs(signs, _signs_of(self._sums)[slots])
        )

    def _weight_column(self, given: Column, places: Array | slice) -> Column:
        counts = self._weights.counts
        if self._directed:
            values, present = self._weights.by_slot()[places], counts[places] > 0
        else:
            values, present = (
                self._weights.by_edge(bool(self._mirrored))[places],
                (counts[::2] + counts[1::2])[places] > 0,
            )
        present &= ~np.isnan(values)
        values = np.where(present, values, 0)
        if given.values.dtype.kind == "i" and (np.abs(values) < 2**53).all() and not (values % 1).any():
            return Column(values.astype(np.int64), present)
        return Column(np.where(present, values, np.nan), present)


def _signs_of(sums: Array) -> Array:
    above, below = sums
    return (above * (1 - _ROUNDING) > below).astype(np.int8) - (below * (1 - _ROUNDING) > above)
