"""Many small graphs solved at once, as the components of their disjoint union."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.graph.data import GraphData, Report
from fasttri.graph.graph import Graph
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.ranking.options import SolveOptions
from fasttri.ranking.solve import Solve, edge_share
from fasttri.result import CentralityResult
from fasttri.solvers.settings import SMALL

_FIRST_STEPS, _MOST_STEPS = 16, 300


def can_share_a_solve(alpha: float, of_problem: Mapping[str, Any], options: SolveOptions) -> bool:
    """Whether each component's answer is its own affair, and nobody watches a single solve."""
    tensor, matrix = of_problem.get("tensor", "binary"), of_problem.get("matrix", "adjacency")
    return (
        alpha > 0
        and isinstance(tensor, str)
        and isinstance(matrix, str)
        and matrix != "pagerank"
        and all(of_problem.get(name) is None for name in ("filled", "personalization", "client"))
        and options.components != "raise"
        and options.is_plain
    )


def can_join(g: Graph, n_active: int, of_problem: Mapping[str, Any]) -> bool:
    """Whether a graph with this many nodes that have an edge is small, and plain enough for a union."""
    # The other two tensors are divided by the whole graph's largest weight.
    has_own_scale = g.is_weighted and of_problem.get("tensor", "binary") not in ("binary", "random_walk")
    return 0 < n_active <= SMALL and not (g.is_directed or has_own_scale or g._data.signs is not None)


def solve_together(
    members: list[tuple[Graph, Array]],
    alpha: float,
    p: float,
    of_problem: dict[str, Any],
    options: SolveOptions,
) -> list[CentralityResult]:
    """For each graph and its positions that have an edge, the result on those nodes alone.

    Its scores, components and remarks are its own. The account of the iteration is the union's.
    """
    offsets = offsets_of(np.array([len(active) for _, active in members]))
    owners = np.repeat(np.arange(len(members)), np.diff(offsets))
    union = _union(members, offsets)
    is_solved = np.ones(union.n_nodes, bool) if options.components == "each" else _in_largest(union, owners)
    solved = union if is_solved.all() else union.subgraph(is_solved)
    options = replace(options, components="each", progress=False)

    def equation_of(g: Graph) -> Equation:
        return Equation(Problem(g, **of_problem), alpha, p, options.balance)

    equation = equation_of(solved)
    job = Solve(equation, options)
    whole = job.run(_head_start(equation, equation_of, options, None, _FIRST_STEPS))

    # The components are numbered again, graph by graph.
    graph_of = np.empty(len(whole.eigenvalues), np.int64)
    graph_of[whole.component] = owners[is_solved]
    order, firsts = np.argsort(graph_of, kind="stable"), offsets_of(np.bincount(graph_of))
    scores, component = np.zeros(union.n_nodes), np.full(union.n_nodes, -1)
    scores[is_solved] = whole.scores
    component[is_solved] = np.argsort(order)[whole.component] - firsts[owners[is_solved]]
    eigenvalues, static_nodes = whole.eigenvalues[order], np.asarray(whole._static_nodes)[order]
    shares = [1.0] * len(members)
    if alpha < 1:
        shares = list(map(edge_share, *(np.bincount(graph_of, sums).tolist() for sums in job.term_sums)))
    own_result = partial(CentralityResult, **vars(whole))
    is_unsolved = ~is_solved
    has_unsolved = np.logical_or.reduceat(is_unsolved, offsets[:-1]).tolist()
    spans = (itertools.starmap(slice, itertools.pairwise(cuts.tolist())) for cuts in (offsets, firsts))
    return [
        own_result(
            nodes=g._data.labels[active],
            scores=scores[nodes],
            component=component[nodes],
            eigenvalues=eigenvalues[components],
            edge_share=share,
            _static_nodes=static_nodes[components],
            _unsolved=is_unsolved[nodes] if is_partial else None,
        )
        for (g, active), share, is_partial, nodes, components in zip(
            members, shares, has_unsolved, *spans, strict=True
        )
    ]


def _head_start(
    equation: Equation,
    equation_of: Callable[[Graph], Equation],
    options: SolveOptions,
    start: Array | None,
    steps: int,
) -> Array:
    """Nearly the answer. A step costs as much for a settled component, so the slow ones go on alone."""
    scores, is_moving = Solve(equation, replace(options, max_iter=steps)).head_start(start)
    if is_moving.any() and steps < _MOST_STEPS:
        assert equation.problem.graph is not None
        slow = equation_of(equation.problem.graph.subgraph(is_moving))
        scores[is_moving] = _head_start(slow, equation_of, options, scores[is_moving], 5 * steps)
    return scores


def _union(members: list[tuple[Graph, Array]], offsets: Array) -> Graph:
    starts, columns, weights = [], [], []
    is_weighted = any(g.is_weighted for g, _ in members)
    for g, active in members:
        data = g._data
        starts.append(data.indptr[active])
        columns.append(data.indices if len(active) == len(data.labels) else active.searchsorted(data.indices))
        if is_weighted:
            weights.append(np.ones(len(data.indices)) if data.weights is None else data.weights)
    entries = offsets_of(np.array(list(map(len, columns))))
    indptr = np.append(np.concatenate(starts) + np.repeat(entries[:-1], np.diff(offsets)), entries[-1])
    indices = np.concatenate(columns, dtype=np.int32) + np.repeat(
        offsets[:-1].astype(np.int32), np.diff(entries)
    )
    values = np.concatenate(weights) if is_weighted else None
    return Graph(GraphData(indptr, indices, np.arange(offsets[-1]), Report("union"), values, is_weighted))


def _in_largest(union: Graph, owners: Array) -> Array:
    """A mask of the components that have most nodes, and then most edges, in their own graph."""
    labels = union._pattern.components
    sizes = (np.bincount(labels) << 32 | np.bincount(labels, union.degree).astype(np.int64))[labels]
    largest = np.zeros(owners[-1] + 1, np.int64)
    np.maximum.at(largest, owners, sizes)
    return sizes == largest[owners]
