"""A graph and its nodes' values, to a file that other programs open."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from fasttri import io
from fasttri._util.arrays import Array
from fasttri.graph.given_values import check_listed
from fasttri.graph.graph import as_graph
from fasttri.graph.label_index import LabelIndex, is_result, labels_and_values
from fasttri.io.atomic import refuse_overwriting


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
    io.check_graph_path(path)
    if isinstance(g, str | os.PathLike):
        refuse_overwriting(path, g, "the graph itself")
    g = as_graph(g)
    columns = {name: _in_node_order(g._index, name, values) for name, values in node_values.items()}
    io.export_graph(g._data, path, columns)


def _in_node_order(index: LabelIndex, name: str, values: Any) -> Array:
    """A value for each node, with None for a node that has none."""
    n = len(index.labels)
    if (labelled := labels_and_values(values)) is None:
        column = _as_column(name, values)
        if len(column) != n:
            raise ValueError(f"{name} must have a value for each of the {n:,} nodes, not {len(column):,}")
        return column
    # As an array, a Series of integers with gaps would be floats.
    labels, column = (
        labelled[0],
        _as_column(name, values.to_list() if getattr(values, "hasnans", False) else labelled[1]),
    )
    # The values of a larger graph will do. Strangers beside gaps are more likely the wrong labels.
    known = index.find(labels) >= 0
    if np.count_nonzero(known) >= n:
        labels, column = labels[known], column[known]
    positions = index.distinct_positions(name, labels)
    if is_result(values):  # its NaN is a gap, where a user's own may be a value
        solved = ~np.isnan(column)
        positions, column = positions[solved], column[solved]
    ordered = np.empty(n, column.dtype) if len(positions) == n else np.full(n, None)
    ordered[positions] = column
    return ordered


def _as_column(name: str, values: Any) -> Array:
    check_listed(name, values, "node")
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values
    return np.fromiter(values, object)
