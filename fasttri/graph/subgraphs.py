"""Graphs made from another: its parts, or its nodes in a new order. They keep all that it carries."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr, largest_labels
from fasttri.graph.data import GraphData


def largest_component(data: GraphData, pattern: Csr) -> GraphData:
    """The connected component with most nodes; of several, the first with most edges."""
    labels = pattern.components
    inside = labels == largest_labels(np.bincount(labels), labels, pattern.row_sizes)[0]
    part = pattern.within(np.flatnonzero(inside), (np.cumsum(inside) - 1).astype(np.uint32))
    return part_of(data, part.indptr, part.indices.view(np.int32), inside, None, True)


def positive_part(data: GraphData) -> GraphData:
    """The edges or arcs whose sign is positive, among all nodes."""
    assert data.signs is not None
    everyone = np.ones(len(data.labels), bool)
    if data.arc_signs is None:
        return restricted(data, everyone, (data.signs > 0)[data.entry_edges()])
    is_kept = data.arc_signs > 0
    entries = np.where(is_kept, np.arange(len(is_kept)), -1)
    data = replace(
        data,
        weights=np.where(is_kept, np.asarray(data.weights), 0),
        edge_columns={name: column.at(entries) for name, column in data.edge_columns.items()},
        signs=np.ones_like(data.signs),
        arc_signs=None,
    )
    return restricted(data, everyone, is_kept[data.edge_entries()].any(axis=1)[data.entry_edges()])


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
    entries = edges = None
    if kept is not None and data.has_edge_values:
        entries, edges = np.flatnonzero(kept), np.flatnonzero(kept[data.entry_rows() < data.indices])
    return _carried(data, part, np.flatnonzero(inside), entries, edges, is_induced)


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
    return _carried(data, new, nodes, order, edges, True)


def _carried(
    old: GraphData, new: GraphData, nodes: Array, entries: Array | None, edges: Array | None, is_induced: bool
) -> GraphData:
    """``new`` with the columns, signs, modes and groups of ``old``.

    ``nodes``, ``entries`` and ``edges`` give the old number of each new one, or -1 for an added node. The
    groups stay if ``is_induced`` says that ``new`` has exactly the old edges among its nodes.
    """
    found: dict[str, Any] = {"node_columns": {name: one.at(nodes) for name, one in old.node_columns.items()}}
    if old.modes is not None:
        found["modes"] = np.append(old.modes, np.int8(-1))[nodes]
    if entries is not None and edges is not None:
        rows = entries if old.directed else edges
        found["edge_columns"] = {name: column.at(rows) for name, column in old.edge_columns.items()}
        found["signs"] = None if old.signs is None else old.signs[edges]
        found["arc_signs"] = None if old.arc_signs is None else old.arc_signs[entries]
    if is_induced and old.groups is not None:
        places = np.full(len(old.labels), -1)
        places[nodes[nodes >= 0]] = np.flatnonzero(nodes >= 0)
        found["groups"] = old.groups.renumbered(places[old.groups.members])
    return replace(new, **found)
