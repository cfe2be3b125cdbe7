"""A graph in one row of figures."""

from __future__ import annotations

from typing import Any

from fasttri._util import checks
from fasttri.errors import warn
from fasttri.graph.graph import as_graph
from fasttri.measures.coefficients import average_clustering, closure, mean_over_nodes, transitivity
from fasttri.measures.counts import count_triangles
from fasttri.measures.triads import reciprocity, two_way_pairs
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.ranking.options import SolveOptions
from fasttri.ranking.solve import Notice, Solve


def summary(g: Any, *, spectral: bool = True, memory_limit: float | str | None = None) -> dict[str, float]:
    """A row of the paper's data table.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    spectral : bool
        Whether to include the two spectral coefficients, which each need a solve.
    memory_limit : int or str, optional
        The most that those solves store for triangles.

    Returns
    -------
    dict
        nodes, edges, triangles and transitivity; and the means over all nodes of clustering,
        spectral_clustering, closure and spectral_closure, the spectral ones at p=0 in the max norm.
        A directed graph has neither closure. Its edges, triangles and transitivity ignore direction, while
        its clustering does not. It also has arcs, reciprocity and directed_transitivity.

    Examples
    --------
    >>> import fasttri as ft
    >>> {name: round(value, 2) for name, value in ft.summary(ft.datasets.karate(), spectral=False).items()}
    {'nodes': 34, 'edges': 78, 'triangles': 45, 'transitivity': 0.26, 'clustering': 0.57, 'closure': 0.22}
    """
    g = as_graph(g)
    # These come first because the total is free once each node's count is known.
    static = {"clustering": average_clustering(g)}
    if not g.is_directed:
        static["closure"] = mean_over_nodes(closure(g))
    row = {
        "nodes": g.n_nodes,
        "edges": g.n_edges,
        "triangles": count_triangles(g),
        "transitivity": transitivity(g),
    }
    notices: list[Notice] = []
    for kind, mean in static.items():
        row[kind] = mean
        if checks.flag("spectral", spectral):
            problem = Problem(g, kind, "adjacency", memory_limit=memory_limit)
            solve = Solve(Equation(problem, 0.0, 0.0), SolveOptions())
            row[f"spectral_{kind}"] = mean_over_nodes(solve.run().scores)
            notices += solve.notices
    if g.is_directed:
        row["arcs"] = g.n_edges + two_way_pairs(g)
        row["reciprocity"] = reciprocity(g)
        row["directed_transitivity"] = transitivity(g, directed=True)
    for notice in dict.fromkeys(notices):
        warn(*notice)
    return row
