"""A graph's values as other programs see them, and the graphs of NetworkX and igraph."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fasttri._util.extras import require
from fasttri.errors import warn
from fasttri.graph.columns import column_of, renamed
from fasttri.graph.data import Column, GraphData


def to_networkx(data: GraphData) -> Any:
    """A ``networkx.Graph`` or ``DiGraph`` with the same nodes in the same order."""
    networkx = require("networkx", "formats", "Making a NetworkX graph")
    graph = networkx.DiGraph() if data.directed else networkx.Graph()
    labels, of_nodes, of_links = data.labels.tolist(), node_attributes(data), link_attributes(data)
    graph.add_nodes_from(zip(labels, _records(of_nodes), strict=True) if of_nodes else labels)
    ends = [data.labels[end].tolist() for end in data.links()[:2]]
    graph.add_edges_from(zip(*ends, *([_records(of_links)] if of_links else []), strict=True))
    return graph


def to_igraph(data: GraphData) -> Any:
    """An ``igraph.Graph`` with the same nodes in the same order."""
    igraph = require("igraph", "formats", "Making an igraph graph")
    sources, targets, _ = data.links()
    graph = igraph.Graph(
        len(data.labels), list(zip(sources.tolist(), targets.tolist(), strict=True)), data.directed
    )
    graph.vs["name"] = data.labels.tolist()
    for name, column in avoiding(node_attributes(data, "name"), ["name"]).items():
        graph.vs[name] = column.tolist()
    for name, column in link_attributes(data).items():
        graph.es[name] = column.tolist()
    return graph


def node_attributes(data: GraphData, naming: str | None = None) -> dict[str, Column]:
    """The node columns and any modes, without the column ``naming`` if it only repeats the labels."""
    columns = dict(data.node_columns)
    if naming in columns and list(map(str, columns[naming].tolist())) == list(map(str, data.labels.tolist())):
        del columns[naming]
    if data.modes is not None and not columns.keys() & {"bipartite", "type"}:
        columns["bipartite"] = Column(data.modes.clip(0).astype(np.int64), data.modes >= 0)  # NetworkX's name
    return columns


def link_attributes(data: GraphData, taken: Iterable[str] = ()) -> dict[str, Column]:
    """Any weights, signs and columns of the edges or arcs, under names that are not ``taken``."""
    own = {"weight": column_of(data.links()[2])} if data.weighted else {}
    if (signs := data.link_signs()) is not None:
        own["sign"] = column_of(signs)
    columns = own | avoiding(data.link_columns(), [*own, *taken])
    return {name: columns[name] for name in sorted(columns, key=lambda name: name != "weight")}


def avoiding(columns: dict[str, Column], taken: Iterable[str]) -> dict[str, Column]:
    """The columns under names that the target does not need for itself, in any letter case."""
    taken = {name.lower() for name in taken}
    found = renamed(columns, [name for name in columns if name.lower() in taken])
    for old, new in zip(columns, found, strict=True):
        if old != new:
            warn(f"the column {old!r} is called {new!r} there, as its own name is taken", UserWarning)
    return found


def _records(columns: dict[str, Column]) -> Iterator[dict[str, Any]]:
    """The attributes of each node or link, without the missing ones."""
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return (
        {name: value for name, value in zip(columns, row, strict=True) if value is not None} for row in rows
    )
