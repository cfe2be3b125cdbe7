"""Graphs made from another: its parts, or its nodes in a new order. They keep all that it carries."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.graph.label_index import LabelIndex, labels_and_values
from fasttri.io import GraphData


def node_mask(index: LabelIndex, nodes: Any) -> Array:
    """Which nodes an argument chooses: labels, a mask in the nodes' order, or a mask that carries labels."""
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable) or getattr(nodes, "ndim", 1) != 1:
        raise TypeError(f"nodes must be a list of labels or a 1-D Boolean mask, not {type(nodes).__name__}")
    inside = np.zeros(len(index.labels), bool)
    labelled = labels_and_values(nodes)
    if labelled is not None and _is_mask(labelled[1]):
        inside[index.distinct_positions("nodes", labelled[0])] = labelled[1]
        return inside
    listed = nodes if isinstance(nodes, np.ndarray) else list(nodes)
    if not _is_mask(listed):
        inside[index.distinct_positions("nodes", listed)] = True
    elif len(listed) == len(inside):
        inside[:] = listed
    else:
        raise ValueError(f"nodes is a mask of {len(listed):,} values, but there are {len(inside):,} nodes")
    return inside


def induced(data: GraphData, inside: Array) -> GraphData:
    """The nodes marked in ``inside``, and every edge between them."""
    return restricted(data, inside, np.repeat(inside, np.diff(data.indptr)) & inside[data.indices], True)


def restricted(data: GraphData, inside: Array, kept: Array, is_induced: bool = False) -> GraphData:
    """The nodes marked in ``inside`` and the entries marked in ``kept``, which must join only those."""
    indptr = offsets_of(kept)[data.indptr[np.append(inside, True)]]
    indices = (np.cumsum(inside) - 1).astype(np.int32)[data.indices[kept]]
    return part_of(data, indptr, indices, inside, kept, is_induced)


def part_of(
    data: GraphData, indptr: Array, indices: Array, inside: Array, kept: Array | None, is_induced: bool
) -> GraphData:
    """As ``restricted``, where the rows are known. ``kept`` is None if the nodes keep every entry."""
    if kept is None and (data.weights is not None or data.has_edge_values):
        kept = np.repeat(inside, np.diff(data.indptr))
    weights = None if data.weights is None else data.weights[kept]
    labels = data.labels if inside.all() else data.labels[inside]
    part = GraphData(indptr, indices, labels, data.report, weights, data.weighted, data.directed)
    if not data.carries_values:
        return part
    edges = np.flatnonzero(kept[data.entry_rows() < data.indices]) if kept is not None else None
    return carried(data, part, np.flatnonzero(inside), edges, is_induced)


def rearranged(data: GraphData, places: Array, labels: Array) -> GraphData:
    """The graph with each node at its place among ``labels``. The other labels are nodes with no edge."""
    rows, columns = places[data.entry_rows()], places[data.indices]
    order = np.argsort(rows << 32 | columns)
    indptr, indices = offsets_of(np.bincount(rows, minlength=len(labels))), columns[order].astype(np.int32)
    weights = None if data.weights is None else data.weights[order]
    nodes = np.full(len(labels), -1)
    nodes[places] = np.arange(len(places))
    edges = data.entry_edges()[order[(rows < columns)[order]]] if data.has_edge_values else None
    new = GraphData(indptr, indices, labels, data.report, weights, data.weighted, data.directed)
    return carried(data, new, nodes, edges, True)


def carried(old: GraphData, new: GraphData, nodes: Array, edges: Array | None, is_induced: bool) -> GraphData:
    """``new`` with the columns, signs and groups of ``old``.

    ``nodes`` and ``edges`` give the old number of each new one, or -1 for an added node. ``edges`` is None
    if they have moved, which drops their values. The groups stay if ``is_induced`` says that ``new`` has
    exactly the old edges among its nodes.
    """
    found: dict[str, Any] = {"node_columns": {name: one.at(nodes) for name, one in old.node_columns.items()}}
    if edges is not None:
        found["edge_columns"] = {name: column.at(edges) for name, column in old.edge_columns.items()}
        found["signs"] = None if old.signs is None else old.signs[edges]
    if is_induced and old.groups is not None:
        places = np.full(len(old.labels), -1)
        places[nodes[nodes >= 0]] = np.flatnonzero(nodes >= 0)
        found["groups"] = old.groups.renumbered(places[old.groups.members])
    return replace(new, **found)


def _is_mask(values: Any) -> bool:
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.dtype == bool
    return len(values) > 0 and all(isinstance(value, bool | np.bool_) for value in values)
