"""One table of all that is known of each edge."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri.graph.graph import as_graph
from fasttri.io.values import pandas_values, renamed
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
        and columns of ``g.edge_data``. A directed graph has the ``weight`` of source → target and the
        ``reverse_weight`` of target → source, with 0 for no arc. A column whose name is taken gets
        ``_data`` after it.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.edge_table(ft.Graph.from_edges([(0, 1, 5), (0, 2, -1), (1, 2, 2)], sign=True))
       source  target  triangles  trussness  sign
    0       0       1          1          3     1
    1       0       2          1          3    -1
    2       1       2          1          3     1
    """
    import pandas as pd

    g = as_graph(g)
    data = g._data
    table = {"source": g.nodes[g.edges[:, 0]], "target": g.nodes[g.edges[:, 1]]}
    table |= {"triangles": edge_triangles(g), "trussness": trussness(g)}
    if data.weights is not None:
        upper = g._pattern.upper_entries()[1]
        table["weight"] = data.weights[upper]
        if data.directed:
            table["reverse_weight"] = np.empty(g.n_edges)
            table["reverse_weight"][data.entry_edges()[~upper]] = data.weights[~upper]
    if g.signs is not None:
        table["sign"] = g.signs
    table |= {name: pandas_values(column) for name, column in renamed(data.edge_columns, table).items()}
    return pd.DataFrame(table)
