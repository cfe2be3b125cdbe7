"""Graphs made from another: its parts, or its nodes in a new order. They keep all that it carries."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr, largest_labels
from fasttri.graph.data import GraphData
from fasttri.io.sorting import sorted_distinct
from fasttri.kernels.graph.induce import copy_inner_entries


def largest_component(data: GraphData, pattern: Csr) -> GraphData:
    """The connected component with most nodes; of several, the first with most edges."""
    labels = pattern.components
    inside = labels == largest_labels(np.bincount(labels), labels, pattern.row_sizes)[0]
    nodes = np.flatnonzero(inside)
    part = pattern.within(nodes, (np.cumsum(inside) - 1).astype(np.uint32))
    kept = np.repeat(inside, pattern.row_sizes) if _has_entry_values(data) else None
    return _part(data, part.indptr, part.indices.view(np.int32), nodes, kept, is_induced=True)


def positive_part(data: GraphData) -> GraphData:
    """The edges or arcs whose sign is positive, among all nodes."""
    assert data.signs is not None
    if data.arc_signs is None:
        return with_entries(data, (data.signs > 0)[data.entry_edges()])
    is_kept = data.arc_signs > 0
    entries = np.where(is_kept, np.arange(len(is_kept)), -1)
    data = replace(
        data,
        weights=np.where(is_kept, np.asarray(data.weights), 0),
        edge_columns={name: column.at(entries) for name, column in data.edge_columns.items()},
        signs=np.ones_like(data.signs),
        arc_signs=None,
    )
    return with_entries(data, np.logical_or(*is_kept[data.edge_entries().T])[data.entry_edges()])


def induced(data: GraphData, pattern: Csr, nodes: Array) -> GraphData:
    """The nodes at these ascending positions, and every edge between them."""
    numbers = np.zeros(pattern.n, np.int32)
    numbers[nodes] = np.arange(1, len(nodes) + 1)
    room = int((pattern.indptr[nodes + 1] - pattern.indptr[nodes]).sum())
    indptr = np.zeros(len(nodes) + 1, np.int64)
    indices = np.empty(room, np.int32)
    entries = np.empty(room if _has_entry_values(data) else 0, np.int64)
    copy_inner_entries(pattern.indptr, pattern.indices, nodes, numbers, indptr, indices, entries)
    indices.resize(indptr[-1], refcheck=False)
    return _part(data, indptr, indices, nodes, entries[: indptr[-1]], is_induced=True)


def with_entries(data: GraphData, kept: Array, *, drop_isolated: bool = False) -> GraphData:
    """The edges whose two entries are marked."""
    part = Csr(data.indptr, data.indices).select(kept)
    indptr, indices, nodes = part.indptr, part.indices.view(np.int32), np.arange(part.n)
    if drop_isolated:
        inside = part.row_sizes > 0
        nodes = np.flatnonzero(inside)
        indptr = indptr[np.append(inside, True)]
        indices = (np.cumsum(inside) - 1).astype(np.int32)[indices]
    return _part(data, indptr, indices, nodes, kept, is_induced=False)


def within_reach(pattern: Csr, nodes: Array, hops: int) -> Array:
    """The positions, ascending, of these nodes and of all that are at most so many edges away."""
    is_reached = np.zeros(pattern.n, bool)
    is_reached[nodes] = True
    for _ in range(hops):
        ends = pattern.indices[pattern.entries_of(nodes)]
        nodes = sorted_distinct(ends[~is_reached[ends]].astype(np.int64))
        if not len(nodes):
            break
        is_reached[nodes] = True
    return np.flatnonzero(is_reached)


def _has_entry_values(data: GraphData) -> bool:
    return data.weights is not None or data.has_edge_values


def _part(
    data: GraphData, indptr: Array, indices: Array, nodes: Array, kept: Array | None, is_induced: bool
) -> GraphData:
    """The graph of these rows, whose entries are those ``kept``: a mask, or their places."""
    weights = None if data.weights is None else data.weights[kept]
    labels = data.labels if len(nodes) == len(data.labels) else data.labels[nodes]
    part = GraphData(indptr, indices, labels, data.report, weights, data.weighted, data.directed)
    entries = edges = None
    if kept is not None and data.has_edge_values:
        entries = np.flatnonzero(kept) if kept.dtype == bool else kept
        rows = part.entry_rows()
        is_upper = rows < indices
        edges = entries[is_upper] - data.lower_entries_through[nodes[rows[is_upper]]]
    return _carried(data, part, nodes, entries, edges, is_induced)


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
        found["modes"] = np.where(nodes < 0, np.int8(-1), old.modes.take(nodes, mode="clip"))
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
