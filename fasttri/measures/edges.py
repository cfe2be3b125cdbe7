"""One table of all that is known of each edge."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fasttri.graph.columns import column_of, pandas_values, renamed
from fasttri.graph.data import Column, GraphData
from fasttri.graph.graph import as_graph
from fasttri.measures.counts import edge_triangles
from fasttri.measures.trusses import trussness


def edge_table(g: Any) -> Any:
    """A table with a row for each of ``g.edges``, in that order.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    pandas.DataFrame
        The labels ``source`` and ``target``, ``triangles`` and ``trussness``; then any ``weight``, ``sign``
        and columns of ``g.edge_data``. In a directed graph these are of source → target, and each has a
        twin such as ``reverse_weight`` for target → source. Where there is no arc, the weight and sign are 0.
        A column whose name is taken gets ``_data`` after it.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.edge_table(ft.Graph.from_edges([(0, 1, 5), (0, 2, -1), (1, 2, 2)], sign=True))
       source  target  triangles  trussness  sign
    0       0       1          1          3     1
    1       0       2          1          3    -1
    2       1       2          1          3     1
    """
    g = as_graph(g, columns=True)
    data = g._data
    table = {"source": g.nodes[g.edges[:, 0]], "target": g.nodes[g.edges[:, 1]]}
    table |= {"triangles": edge_triangles(g), "trussness": trussness(g)}
    columns = _of_arcs(data, table) if data.directed else _of_edges(data, table)
    return pd.DataFrame(table | {name: pandas_values(column) for name, column in columns.items()})


def _of_edges(data: GraphData, taken: Iterable[str]) -> dict[str, Column]:
    own = {"weight": data.links()[2], "sign": data.signs}
    columns = {name: column_of(values) for name, values in own.items() if values is not None}
    return columns | renamed(data.edge_columns, [*taken, *columns])


def _of_arcs(data: GraphData, taken: Iterable[str]) -> dict[str, Column]:
    """Each column twice: for source → target, and for the reverse."""
    columns = {"weight": column_of(data.weights)}
    if (signs := data.link_signs()) is not None:
        by_entry = np.zeros(len(data.indices), np.int64)
        by_entry[data.is_arc()] = signs
        columns["sign"] = column_of(by_entry)
    reversed_names = [f"reverse_{name}" for name in (*columns, *data.edge_columns)]
    columns |= renamed(data.edge_columns, [*taken, *columns, *reversed_names])
    sides = list(zip(("", "reverse_"), data.edge_entries().T, strict=True))
    return {
        prefix + name: column.at(entries) for name, column in columns.items() for prefix, entries in sides
    }
