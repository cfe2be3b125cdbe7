"""A graph and its nodes' values, to a file that other programs open."""

from __future__ import annotations

import datetime
import numbers
import os
from typing import Any

import numpy as np

from fasttri.graph.data import Column
from fasttri.graph.graph import Graph, as_graph
from fasttri.io.atomic import refuse_overwriting
from fasttri.io.export import check_graph_path, export_graph

#: Readers take a node's label from these.
_RESERVED_NAMES = ("id", "label", "name")


def write_graph(g: Any, path: str | os.PathLike[str], **node_values: Any) -> None:
    """Write a graph for Gephi, NetworkX, igraph or a spreadsheet, with values as node attributes.

    Weights, direction, signs and columns are kept, and floats read back exactly. For edge values, see
    ``Graph.with_edge_data``. The file is replaced atomically.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    path : path
        Its extension chooses the format: ``.gexf``, ``.graphml``, or an edge table as ``.csv``, ``.tsv``,
        ``.json`` or ``.parquet``. A table gives a value ``x`` as the columns ``source_x`` and ``target_x``.
    **node_values : array in the order of ``g.nodes``, result, Series or mapping
        Numbers, Booleans or text. All but an array are matched by label. They may leave nodes out, which
        then get no value, or cover a larger graph, but not both. One replaces a node column of its name.

    Raises
    ------
    ValueError
        If two labels are the same as text, or the format cannot hold a character.

    Warns
    -----
    UserWarning
        If a table leaves out nodes that have no edge, or marks text that a spreadsheet would run, or if a
        column is renamed because the format needs its name.

    References
    ----------
    U. Brandes et al., "GraphML progress report: structural layer proposal", Graph Drawing 2001, 501–512.

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> ft.write_graph(g, "karate.gexf", triangles=ft.triangles(g), role={1: "teacher"})
    >>> ft.read_graph("karate.gexf")
    <Graph: 34 nodes, 78 edges>
    """
    check_graph_path(path)
    if isinstance(g, str | os.PathLike):
        refuse_overwriting(path, g, "the graph itself")
    g = as_graph(g, columns=True)
    export_graph(g._data, path, {name: _attribute(g, name, values) for name, values in node_values.items()})


def _attribute(g: Graph, name: str, values: Any) -> Column:
    if name.lower() in _RESERVED_NAMES or not name.strip():
        raise ValueError(f"{name!r} cannot name a value, as readers would take it for the label; rename it")
    column = g._index.align(name, values)
    for value in column.tolist() if column.values.dtype == object else ():
        if value is not None and not isinstance(value, numbers.Real | str | datetime.date):
            raise TypeError(f"{name} must hold numbers, Booleans, dates or text, not {value!r:.60}")
    if isinstance(values, np.ndarray) and column.values.dtype.kind == "f" and not np.ma.is_masked(values):
        return Column(column.values, np.ones(len(column), bool))  # a user's own NaN may be a value
    return column
