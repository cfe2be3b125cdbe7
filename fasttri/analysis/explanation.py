"""Where one node's score comes from."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.graph.graph import Graph, as_graph
from fasttri.graph.label_index import LabelIndex
from fasttri.model.equation import Equation
from fasttri.model.operator import Operator
from fasttri.model.problem import Problem, reordered
from fasttri.model.tensors import TriangleTensor
from fasttri.model.terms import Part
from fasttri.result import CentralityResult, best_first, ranks_of

_SLACK = 1e-7  # for rounding, and for the radii of a balanced solve, which are found anew
_BESIDE_ZEROS = 1e-14  # the most that a neighbour's score under 1e-250, returned as 0, can have given
_OTHER_GRAPH = "result is not of this graph"


def explain(
    g: Any, result: CentralityResult, node: Any, *, memory_limit: float | str | None = None
) -> pd.DataFrame:
    """Split a node's score into the exact shares that come from each neighbour, by edge and by triangles.

    The share of neighbour j in the score of i is ``x_j (∂F_i / ∂x_j) / F_i``, and the shares sum to 1.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
        The graph that was ranked, with the same weights and direction; None if it was ranked without one.
    result : CentralityResult
        From ``centrality``, a spectral coefficient or ``SweepResult.result``. It knows its own settings.
    node : label
    memory_limit : int or str, optional
        The most to store for triangles.

    Returns
    -------
    DataFrame
        neighbor, by_edge and by_triangles, largest sum first. A neighbour that gives nothing has no row.
        What PageRank's teleportation gives is in by_edge, in a row whose neighbor is None.
        At infinite p, two neighbours of equal rank split their triangle evenly.

    Raises
    ------
    ValueError
        If the node scores 0, or the result did not converge, is of another graph, or was pickled by a
        release that did not record its settings.

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> ft.explain(g, ft.centrality(g), 17).round(3)
       neighbor  by_edge  by_triangles
    0         6    0.25           0.25
    1         7    0.25           0.25
    """
    if not isinstance(result, CentralityResult):
        raise TypeError(
            f"result must be a CentralityResult, not {type(result).__name__}; for a sweep, use its result()"
        )
    if result._settings is None:
        raise ValueError("result is from an older release, which did not record its settings; solve it again")
    if not result.converged:
        raise ValueError("result did not converge, so its scores have no exact shares")
    alpha, p, balance, recipe = (result._settings[name] for name in ("alpha", "p", "balance", "terms"))
    g = _matched(g, result, recipe.get("n_edges"))
    [at] = LabelIndex(result.nodes).positions("node", [node])
    if np.isnan(result._shown_scores[at]):
        raise ValueError(
            f"{node!r} was not solved, as it lies outside the largest component; "
            f"use {argument('components', 'each')}"
        )
    if not result.scores[at]:
        raise ValueError(f"{node!r} scores 0, so it has no shares: {_why_zero(result, at, alpha)}")

    problem = Problem.from_recipe(g, recipe, memory_limit)
    whole = Part(np.arange(problem.n), problem.n)
    weighted = Equation(problem, alpha, p, balance).weighted_terms(whole)
    terms = [Operator([term], p, whole.offsets).rescaled() for term in weighted]
    # A component that was solved on its own took nothing from the others.
    inside = result.component == result.component[at]
    x = np.where(inside, result.scores, 0.0) / result.scores[inside].max()
    images = [term(x) * (term.units / result.eigenvalues[result.component[at]]) for term in terms]
    image = np.sum(images, axis=0)
    _check_equation(result, x, image, inside, at)

    if np.isinf(p):  # otherwise rounding would decide which of two equals takes all
        x = _with_ties_made_exact(x, result.tol)
    shares = np.zeros((2, problem.n + 1))
    for column, (term, own) in enumerate(zip(terms, images, strict=True), start=int(alpha == 0)):
        if not own[at]:
            continue
        near = whole
        if column == 1 and isinstance(tensor := problem.tensor, TriangleTensor):
            near = _surroundings(tensor._graph, at)
            term = Operator([(tensor._on(near), 1.0)], p, near.offsets).rescaled()
        row = _row_shares(term, near.take(x), int(near.renamed[at]))
        shares[column, np.append(near.nodes, problem.n)] = row * (own[at] / image[at])
    return _table(result.nodes, shares)


def _matched(g: Any, result: CentralityResult, n_edges: int | None) -> Graph | None:
    """The graph, with its nodes in the result's order; None if the solve had none."""
    if n_edges is None:
        return None
    if g is None:
        raise TypeError("g is needed: give the graph that was ranked")
    g = as_graph(g)
    if (g.n_nodes, g.n_edges) != (len(result.nodes), n_edges):
        raise ValueError(
            f"{_OTHER_GRAPH}: it ranks one with {len(result.nodes):,} nodes and {n_edges:,} edges, "
            f"and g has {g.n_nodes:,} and {g.n_edges:,}"
        )
    if np.array_equal(g.nodes, result.nodes):
        return g
    places = g._index.find(result.nodes)
    if places.min() < 0:
        raise ValueError(f"{_OTHER_GRAPH}, which lacks the node {result.nodes.item(places.argmin())!r}")
    return reordered(g, places)


def _why_zero(result: CentralityResult, at: int, alpha: float) -> str:
    if result.component[at] >= 0:
        return f"its score fell below 1e-250 of the largest. {argument('gamma', 'auto')} spreads the score"
    cause = "is in no triangle" if alpha == 0 else "receives nothing"
    return f"it {cause}, or another part of the graph has a larger eigenvalue"


def _check_equation(result: CentralityResult, x: Array, image: Array, inside: Array, at: int) -> None:
    """Refuse a graph on which the scores do not solve F(x) = λ x^(1/γ). ``image`` is F(x) / λ."""
    gaps = np.abs(image**result.gamma - x)
    allowed = (2 * result.tol + _SLACK) * x
    blur = 0.0 if x[inside].all() else _BESIDE_ZEROS
    if not (gaps <= allowed + blur)[inside].all():
        raise ValueError(
            f"{_OTHER_GRAPH}: its scores do not solve the equation on g. "
            "Give the graph that was ranked, with the same weights and direction"
        )
    if not gaps[at] <= allowed[at]:
        raise ValueError(
            f"{result.nodes.item(at)!r} has no exact shares: its score rests on others that fell below "
            f"1e-250 of the largest. {argument('gamma', 'auto')} spreads the score"
        )


def _with_ties_made_exact(x: Array, tol: float) -> Array:
    ranks = ranks_of(x, tol)
    return x[best_first(ranks)][ranks - 1]


def _surroundings(g: Graph, at: int) -> Part:
    """A node and its neighbours, among whom are all its triangles. No other matters, whatever p."""
    pattern = g._pattern
    nodes = np.sort(np.append(pattern.indices[pattern.indptr[at] : pattern.indptr[at + 1]], at))
    return Part(nodes, pattern.n, closed=False, p=0.0)


def _row_shares(term: Operator, x: Array, at: int) -> Array:
    """One term's row of J(x) diag(x), and last its teleportation, scaled to sum to 1."""
    jacobian = term.jacobian(x, term(x))
    matrix = jacobian.sparse_part()
    entries = slice(matrix.indptr[at], matrix.indptr[at + 1])
    row = np.zeros(len(x) + 1)
    np.add.at(row, matrix.indices[entries], matrix.data[entries])
    row[:-1] *= x > 0
    row[-1] = sum(landing[at] * leaving.sum() for landing, leaving in jacobian.outer_products)
    return row / row.sum()


def _table(labels: Array, shares: Array) -> pd.DataFrame:
    totals = shares.sum(axis=0)
    givers = np.flatnonzero(totals)
    givers = givers[np.argsort(-totals[givers], kind="stable")]
    neighbors = labels.take(givers, mode="clip")
    if totals[-1]:
        neighbors = neighbors.astype(object)
        neighbors[givers == len(labels)] = None
    column = pd.Series(neighbors, dtype=object if totals[-1] else None)
    return pd.DataFrame({"neighbor": column, "by_edge": shares[0, givers], "by_triangles": shares[1, givers]})
