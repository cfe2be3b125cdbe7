"""Columns from the tables and the values that a user gives for a graph's nodes or edges."""

from __future__ import annotations

import itertools
import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.columns import column_of, free_name
from fasttri.graph.data import Column, GraphData
from fasttri.graph.label_index import LabelIndex, in_order, is_row_numbers, labels_of_axis
from fasttri.io.column_names import given_column, is_label_name
from fasttri.io.labels import given_nodes
from fasttri.io.objects import is_frame
from fasttri.io.options import Options


def with_node_columns(
    data: GraphData, index: LabelIndex, table: dict[str, Column], given: Mapping[str, Any]
) -> GraphData:
    """The graph with a table's columns and then those given, of which None drops one."""
    columns = _without(data.node_columns | table, given)
    columns |= {
        name: index.align(name, one, skip_strangers=True) for name, one in given.items() if one is not None
    }
    return replace(data, node_columns=columns)


def with_edge_columns(
    data: GraphData, index: LabelIndex, edges: Array, given: Mapping[str, Any]
) -> GraphData:
    """The graph with these columns, of which None drops one."""
    data = replace(data, edge_columns=_without(data.edge_columns, given))
    for name, values in given.items():
        if isinstance(values, Mapping) or (
            hasattr(values, "iloc") and values.ndim == 1 and values.index.dtype.kind != "i"
        ):
            data = replace(
                data, edge_columns=data.edge_columns | {name: _by_pair(data, index, edges, name, values)}
            )
        elif values is not None:
            data = data.with_columns_by_edge({name: _by_number(name, values, len(edges))})
    return data


def new_labels(data: GraphData, index: LabelIndex, given: Any) -> Array:
    """Each node's label under a mapping, a Series or a node column. A node without one keeps its own."""
    if isinstance(given, str):
        if given not in data.node_columns:
            cure = (
                f"give one of {list(data.node_columns)}"
                if data.node_columns
                else "add it with with_node_data"
            )
            raise ValueError(f"labels names {given!r}, which is not a node column; {cure}")
        column: Column | None = data.node_columns[given]
    elif isinstance(given, Mapping) or (hasattr(given, "iloc") and given.ndim == 1):
        column = index.align("labels", given, skip_strangers=True) if len(given) else None
    else:
        raise TypeError(
            f"labels must be a mapping, a Series or the name of a node column, not {type(given).__name__}"
        )
    owners: dict[Any, Any] = {}
    for old, new in zip(
        data.labels.tolist(), column.tolist() if column else itertools.repeat(None), strict=False
    ):
        new = old if new is None or new == "" else new
        if not isinstance(new, Hashable):
            raise TypeError(f"the new label of {old!r} must be hashable, and {new!r:.60} is not")
        if new in owners:
            raise ValueError(
                f"the nodes {owners[new]!r} and {old!r} would both be called {new!r}; give each its own "
                "label, or leave one out so that it keeps the old"
            )
        owners[new] = old
    return given_nodes(list(owners))


def edge_mask(mask: Any, n_edges: int) -> Array:
    """A Boolean for each edge."""
    column = _by_number("mask", mask, n_edges)
    if n_edges and column.values.dtype != bool:
        raise TypeError(f"mask must hold True or False for each of g.edges, not {column.values.dtype} values")
    if not column.present.all():
        raise ValueError("mask has missing values; settle them, as with mask.fillna(False)")
    return column.values.astype(bool, copy=False)


def table_columns(index: LabelIndex, table: Any, on: Any, options: Options) -> dict[str, Column]:
    """The columns of a frame or a file, in the nodes' order."""
    if isinstance(table, str | os.PathLike):
        from fasttri.io.files import naming  # these import Arrow
        from fasttri.io.node_tables import read_node_table

        labels, positions, columns = read_node_table(table, index.labels, on, options)
        with naming(os.fsdecode(table)):
            rows = _table_rows(index, labels, positions)
        return {name: column.at(rows) for name, column in columns.items()}
    if hasattr(table, "iloc") and table.ndim == 1 and table.name is not None:
        table = table.to_frame()
    if not is_frame(table):
        raise TypeError(
            f"table must be a data frame or a file, not {type(table).__name__}; or give name=values"
        )
    names, is_pandas = list(table.columns), hasattr(table, "iloc")
    series = [table.iloc[:, at] if is_pandas else table.to_series(at) for at in range(len(names))]
    if on is None:
        at = label_column(index, table)
    elif is_pandas and on == table.index.name and on not in names:
        at = None
    elif (at := given_column(names, on)) is None:
        raise ValueError(f"the table has no column {on!r}; give on= as one of {names}")
    if at is None and not is_pandas:
        raise ValueError(f"no column of the table holds the nodes' labels; give on= as one of {names}")
    if at is None and is_row_numbers(table.index):
        index.check_numbered("the table", len(table))
    rows = _table_rows(index, labels_of_axis(table.index) if at is None else series[at].to_list())
    kept: dict[str, Column] = {}
    for other, name in enumerate(names):
        if other != at:
            kept[free_name(str(name), kept)] = column_of(series[other]).at(rows)
    return kept


def label_column(index: LabelIndex, frame: Any) -> int | None:
    """The column that holds a frame's labels, or None if its index does.

    An index of integers without a name may be row numbers that a sort or a filter left, so a column wins.
    """
    is_pandas = hasattr(frame, "iloc")
    if is_pandas and (frame.index.name is not None or frame.index.dtype.kind != "i"):
        return None
    names = list(frame.columns)
    series = {
        at: (frame.iloc[:, at] if is_pandas else frame.to_series(at)).to_list()
        for at, name in enumerate(names)
        if index.labels.dtype == object or is_label_name(name)
    }
    holding = [at for at, labels in series.items() if (index.find(labels) >= 0).any()]
    if not holding:
        return None
    # A column such as "label" that repeats its values holds classes.
    usual = [at for at in holding if is_label_name(names[at])]
    distinct = [at for at in usual if len(set(series[at])) == len(frame)]
    own = labels_of_axis(frame.index) if is_pandas else np.arange(len(frame))
    if is_pandas and not distinct and not is_row_numbers(frame.index) and index.covers(own):
        return None
    usual = distinct or usual
    if len(usual) == 1 and (index.covers(series[usual[0]]) or not index.covers(own)):
        return usual[0]
    likeliest = names[(usual or holding)[0]]
    raise ValueError(
        f"cannot tell if the labels are the table's row numbers or its column {likeliest!r}; "
        f"give on={likeliest!r} for the column, or name the index with rename_axis('node')"
    )


def _table_rows(index: LabelIndex, labels: Any, positions: Array | None = None) -> Array:
    if not len(labels) and len(index.labels):
        raise ValueError("no label in the table is a node of the graph: it has no rows")
    return index.rows("the table", labels, positions, skip_strangers=True)


def _without(columns: dict[str, Column], given: Mapping[str, Any]) -> dict[str, Column]:
    dropped = [name for name, values in given.items() if values is None]
    if unknown := [name for name in dropped if name not in columns]:
        raise ValueError(f"{unknown[0]}=None would drop a column, but the graph has only {list(columns)}")
    return {name: column for name, column in columns.items() if name not in dropped}


def _by_number(name: str, values: Any, n_edges: int) -> Column:
    """Values in the edges' order, or a Series by edge number."""
    column = in_order(name, values, n_edges, "edge")
    if not hasattr(values, "iloc"):
        return column
    numbers = values.index.to_numpy()
    if not np.array_equal(np.sort(numbers), np.arange(n_edges)):
        raise ValueError(
            f"the index of {name} must number the edges from 0, as edge_table's does, or hold pairs of "
            f"labels; to go by position, pass {name}.to_numpy()"
        )
    return column.at(np.argsort(numbers))


def _by_pair(data: GraphData, index: LabelIndex, edges: Array, name: str, values: Any) -> Column:
    """Values keyed by pairs of labels. A pair names its arc if there is one, and else the reverse."""
    if isinstance(values, Mapping):
        keys, column = list(values), column_of(values.values())
    else:
        keys, column = values.index.to_list(), column_of(values)
    if odd := [key for key in keys if not isinstance(key, tuple) or len(key) != 2]:
        raise ValueError(f"{name} must be keyed by pairs of labels, not {odd[0]!r}; or give an array")
    first, second = index.positions(name, [end for key in keys for end in key]).reshape(-1, 2).T
    found = LabelIndex(edges[:, 0] << 32 | edges[:, 1]).find(
        np.minimum(first, second) << 32 | np.maximum(first, second)
    )
    if found.min(initial=0) < 0:
        raise ValueError(f"{name} names {keys[found.argmin()]!r}, which is not an edge of the graph")
    if data.directed:
        upper, lower = data.edge_entries()[found].T
        own, reverse = np.where(first < second, upper, lower), np.where(first < second, lower, upper)
        found = np.where(data.is_arc()[own], own, reverse)
    rows = np.full(len(data.indices) if data.directed else len(edges), -1)
    rows[found] = np.arange(len(keys))
    listed = column.tolist()
    for row in np.flatnonzero(rows[found] != np.arange(len(keys))).tolist():
        if listed[row] != listed[rows[found[row]]]:
            raise ValueError(f"{name} gives the edge {keys[row]!r} two values; both directions share one")
    return column.at(rows)
