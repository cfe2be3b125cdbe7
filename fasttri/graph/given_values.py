"""Columns from the values that a user gives for a graph's nodes or edges."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError, InputWarning, warn
from fasttri.graph.data import Column
from fasttri.graph.label_index import LabelIndex, labels_and_values, labels_of_axis
from fasttri.io.columns import as_position, find_column
from fasttri.io.files import naming
from fasttri.io.labels import is_missing, normal_spelling
from fasttri.io.node_tables import is_label_name, read_node_table
from fasttri.io.objects import frame_library
from fasttri.io.values import column_of, free_name


def updated(columns: Mapping[str, Column], changes: Mapping[str, Column | None]) -> dict[str, Column]:
    """The columns with new ones in place of their namesakes, and without those that change to None."""
    if unknown := [name for name, new in changes.items() if new is None and name not in columns]:
        raise ValueError(f"{unknown[0]}=None would drop a column, but the graph has only {list(columns)}")
    return {name: column for name, column in {**columns, **changes}.items() if column is not None}


def table_columns(index: LabelIndex, table: Any, on: Any) -> dict[str, Column]:
    """The columns of a frame or a file, in the nodes' order."""
    if isinstance(table, str | os.PathLike):
        labels, positions, columns = read_node_table(table, index.labels, on)
        with naming(os.fsdecode(table)):
            rows = _rows_of_nodes(index, "the table", labels, positions)
        return {name: column.at(rows) for name, column in columns.items()}
    if hasattr(table, "iloc") and table.ndim == 1 and table.name is not None:
        table = table.to_frame()
    if not frame_library(table):
        raise TypeError(
            f"table must be a data frame or a file, not {type(table).__name__}; or give name=values"
        )
    names, is_pandas = list(table.columns), hasattr(table, "iloc")
    series = [table.iloc[:, at] if is_pandas else table.to_series(at) for at in range(len(names))]
    at = None
    if on is not None and not (is_pandas and on == table.index.name and on not in names):
        at = find_column(names, on)
        if (at := as_position(on) if at is None else at) is None or not 0 <= at < len(names):
            raise ValueError(f"the table has no column {on!r}; give on= as one of {names}")
    elif not is_pandas or _is_unlabelled(table.index):
        at = _label_column(index, names, series)
    if at is not None:
        rows = _rows_by_label(index, "the table", series[at].to_list())
    else:
        rows = _rows_by_axis(index, "the table", table.index if is_pandas else None, len(table))
    kept: dict[str, Column] = {}
    for other, name in enumerate(names):
        if other != at:
            kept[free_name(str(name), kept)] = column_of(series[other]).at(rows)
    return kept


def node_column(index: LabelIndex, name: str, values: Any) -> Column:
    """Values in the nodes' order, or values that carry labels."""
    if (labelled := labels_and_values(values)) is None:
        return _in_order(name, values, len(index.labels), "node")
    if hasattr(values, "iloc"):
        return column_of(values).at(_rows_by_axis(index, name, values.index, len(values)))
    return column_of(labelled[1]).at(_rows_by_label(index, name, labelled[0].tolist()))


def edge_column(index: LabelIndex, edges: Array, name: str, values: Any) -> Column:
    """Values in the edges' order, a Series by edge number, or values that carry pairs of labels."""
    if not isinstance(values, Mapping) and not hasattr(values, "iloc"):
        return _in_order(name, values, len(edges), "edge")
    if isinstance(values, Mapping):
        keys, column = list(values), column_of(values.values())
    elif values.ndim == 1 and values.index.dtype.kind != "i":
        keys, column = values.index.to_list(), column_of(values)
    else:
        column, numbers = _in_order(name, values, len(edges), "edge"), values.index.to_numpy()
        if not np.array_equal(np.sort(numbers), np.arange(len(edges))):
            raise ValueError(
                f"the index of {name} must number the edges from 0, as edge_table's does, or hold pairs of "
                f"labels; to go by position, pass {name}.to_numpy()"
            )
        return column.at(np.argsort(numbers))
    if odd := [key for key in keys if not isinstance(key, tuple) or len(key) != 2]:
        raise ValueError(f"{name} must be keyed by pairs of labels, not {odd[0]!r}; or give an array")
    ends = np.sort(index.positions(name, [end for key in keys for end in key]).reshape(-1, 2), axis=1)
    found = LabelIndex(edges[:, 0] << 32 | edges[:, 1]).find(ends[:, 0] << 32 | ends[:, 1])
    if found.min(initial=0) < 0:
        raise ValueError(f"{name} names {keys[found.argmin()]!r}, which is not an edge of the graph")
    rows = np.full(len(edges), -1)
    rows[found] = np.arange(len(keys))
    listed = column.tolist()
    for row in np.flatnonzero(rows[found] != np.arange(len(keys))).tolist():
        if listed[row] != listed[rows[found[row]]]:
            raise ValueError(f"{name} gives the edge {keys[row]!r} two values; both directions share one")
    return column.at(rows)


def check_listed(name: str, values: Any, each: str) -> None:
    """Refuse what is no 1-D sequence of values."""
    if isinstance(values, str | bytes | Set) or not isinstance(values, Iterable):
        allowed = (
            f"an array with a value for each {each}, {'a result, ' * (each == 'node')}a Series or a mapping"
        )
        raise TypeError(f"{name} must be {allowed}, not {type(values).__name__}")
    if (dimensions := getattr(values, "ndim", 1)) != 1:
        raise ValueError(f"{name} must be 1-D, not {dimensions}-D; give each column its own name")


def _in_order(name: str, values: Any, size: int, each: str) -> Column:
    check_listed(name, values, each)
    if len(column := column_of(values)) != size:
        raise ValueError(f"{name} must have a value for each of the {size:,} {each}s, not {len(column):,}")
    return column


def _is_unlabelled(axis: Any) -> bool:
    """Whether a pandas index is the row numbers that a frame gets by default."""
    return axis.name is None and hasattr(axis, "step") and (axis.start, axis.step) == (0, 1)


def _label_column(index: LabelIndex, names: list[Any], series: list[Any]) -> int | None:
    """In a frame with no index of its own, the column with a usual name that holds the nodes' labels."""
    is_text = index.labels.dtype == object
    wanted = [at for at, name in enumerate(names) if is_text or is_label_name(name)]
    holding = [at for at in wanted if (index.find(series[at].to_list()) >= 0).any()]
    # A column such as "label" that repeats its values holds classes.
    usual = [at for at in holding if is_label_name(names[at])]
    usual = [at for at in usual if len(set(series[at].to_list())) == len(series[at])] or usual
    if not holding:
        return None
    if len(usual) == 1:
        labels = series[usual[0]].to_list()
        if _covers(index, labels) or not _covers(index, np.arange(len(labels))):
            return usual[0]
    likeliest = names[(usual or holding)[0]]
    raise ValueError(
        f"cannot tell if the labels are the table's row numbers or its column {likeliest!r}; "
        f"give on={likeliest!r} for the column, or name the index with rename_axis('node')"
    )


def _covers(index: LabelIndex, labels: Any) -> bool:
    """Whether the labels are all nodes, or hold all of them."""
    found = index.find(labels)
    return len(np.unique(found[found >= 0])) in (len(found), len(index.labels))


def _rows_by_axis(index: LabelIndex, name: str, axis: Any, size: int) -> Array:
    n = len(index.labels)
    if axis is not None and not _is_unlabelled(axis):
        return _rows_by_label(index, name, labels_of_axis(axis))
    if axis is not None and _covers(index, np.arange(size)):
        return _rows_of_nodes(index, name, range(size), index.find(np.arange(size)))
    raise ValueError(
        f"{name} has {size:,} rows that are numbered from 0, and the graph {n:,} nodes with labels such as "
        f"{index.labels[:1].tolist()}; index it by label, name its column of labels with on=, "
        "or pass an array in the order of g.nodes"
    )


def _rows_by_label(index: LabelIndex, name: str, labels: Any) -> Array:
    seen = set()
    for label in labels.tolist() if isinstance(labels, np.ndarray) else labels:
        if label in seen and not is_missing(label):
            raise ValueError(f"{name} names {label!r} more than once; give each node once")
        seen.add(label)
    return _rows_of_nodes(index, name, labels, index.find(labels))


def _rows_of_nodes(index: LabelIndex, name: str, labels: Any, positions: Array) -> Array:
    """Each node's row, or -1. Rows of strangers are left out, as a larger graph's values will do."""
    rows = np.full(len(index.labels), -1)
    rows[positions[positions >= 0]] = np.flatnonzero(positions >= 0)
    if not len(rows) or rows.min() >= 0 or (len(positions) == 0 and name != "the table"):
        return rows
    labels = labels.tolist() if isinstance(labels, np.ndarray) else labels
    if rows.max() < 0:
        first = f"its first is {labels[0]!r}" if len(labels) else "it has no rows"
        raise InputError(
            f"no label in {name} is a node of the graph: {first}, and the graph's {index.labels.item(0)!r}",
            cure="check their type and spelling, and which column holds them",
        )
    strangers = {_roughly(labels[at]): labels[at] for at in np.flatnonzero(positions < 0).tolist()}
    for node in index.labels[rows < 0].tolist() if strangers else ():
        if (stranger := strangers.get(_roughly(node))) is not None:
            warn(
                f"the node {node!r} gets no value, as {name} has {stranger!r}; spell the two alike",
                InputWarning,
            )
            break
    return rows


def _roughly(label: Any) -> str:
    return normal_spelling(str(label)).casefold().lstrip("0")
