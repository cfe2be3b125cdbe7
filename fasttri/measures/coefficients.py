"""The static coefficients: clustering, closure and transitivity."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph import Graph, as_graph
from fasttri.measures.counts import triangles

if TYPE_CHECKING:
    import pandas as pd


def neighbour_pairs(g: Graph) -> Array:
    """d (d - 1): the ordered pairs of each node's neighbours."""
    return g.degree * (g.degree - 1.0)


def two_step_paths(g: Graph) -> Array:
    """A d - d: the paths of two edges that start at each node."""
    paths = np.zeros(g.n_nodes)
    g._pattern.add_product(g.degree - 1.0, np.ones(g.n_nodes), paths)
    return paths


def _closed_share(g: Graph, chances: Array) -> Array:
    # Where there is no chance there is no triangle either, so dividing by 1 gives the 0 that is due.
    return 2 * g._triangles.at_nodes / np.maximum(chances, 1.0, out=chances)


def clustering(g: Any) -> Array:
    """The local clustering coefficient of Watts and Strogatz, ``2 t / (d (d - 1))``.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    array, in the order of ``g.nodes``; 0 where the degree is below 2

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.clustering(ft.datasets.karate())[:2].round(3)
    array([0.15 , 0.333])
    """
    g = as_graph(g)
    return _closed_share(g, neighbour_pairs(g))


def closure(g: Any) -> Array:
    """The local closure coefficient ``2 t / w``, where w counts the two-edge paths from the node.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    array, in the order of ``g.nodes``; 0 where there is no such path

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.closure(ft.datasets.karate())[:2].round(3)
    array([0.679, 0.558])
    """
    g = as_graph(g)
    return _closed_share(g, two_step_paths(g))


def mean_over_nodes(values: Array) -> float:
    """The mean, or 0 for a graph without nodes."""
    return float(values.mean()) if len(values) else 0.0


def average_clustering(g: Any) -> float:
    """The mean of ``clustering`` over all nodes.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    float

    Examples
    --------
    >>> import fasttri as ft
    >>> round(ft.average_clustering(ft.datasets.karate()), 4)
    0.5706
    """
    return mean_over_nodes(clustering(g))


def transitivity(g: Any) -> float:
    """The share of two-edge paths that are closed, also called the global clustering coefficient.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    float

    Examples
    --------
    >>> import fasttri as ft
    >>> round(ft.transitivity(ft.datasets.karate()), 4)
    0.2557
    """
    g = as_graph(g)
    return 6 * g._triangles.total / max(int((g.degree * (g.degree - 1)).sum()), 1)


def node_table(g: Any) -> pd.DataFrame:
    """Each node's degree, triangles, clustering and closure.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    DataFrame, indexed by label

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.node_table(ft.datasets.karate()).loc[[1]].round(3)
          degree  triangles  clustering  closure
    node
    1         16         18        0.15    0.679
    """
    import pandas as pd

    g = as_graph(g)
    columns = {
        "degree": g.degree,
        "triangles": triangles(g),
        "clustering": clustering(g),
        "closure": closure(g),
    }
    return pd.DataFrame(columns, index=pd.Index(g.nodes.copy(), name="node", tupleize_cols=False))
