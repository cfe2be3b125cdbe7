"""A ranking followed through a series of graphs."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util import checks
from fasttri._util.arrays import Array, runs
from fasttri._util.progress import Progress
from fasttri._util.summary import Summary
from fasttri.errors import ConvergenceError, NoCycleError, warn
from fasttri.graph.graph import Graph, as_graph
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.ranking.options import SolveOptions
from fasttri.ranking.small import solve_if_small
from fasttri.ranking.solve import Notice
from fasttri.ranking.together import can_join, can_share_a_solve, solve_together
from fasttri.result import CentralityResult, ranks_of, with_gaps
from fasttri.series import Attempt, solve_in_turn, split_options

_EDGES_AT_ONCE = 2**16
_WORTH_MIXING = 800  # edges
_LEAST_START = 1e-6  # a node that scored nothing may lead now, and must not have far to climb


def track(graphs: Any, alpha: float = 0.5, p: float = 0.0, **options: Any) -> pd.DataFrame:
    """Solve ``centrality`` on each of a series of graphs.

    Small graphs are solved together, and a large one starts from the answer of the one before.

    Parameters
    ----------
    graphs : mapping from periods to graphs, or a list of graphs
        As ``snapshots`` returns. The graphs' nodes may differ, and are matched by label.
    alpha, p : float
    **options
        As for ``centrality``. A warning is given once, for the first period that calls for it.

    Returns
    -------
    DataFrame
        period, node, score and rank: the periods in the order given, each with the nodes that have an edge
        in it, best first. Score and rank are missing for a node that was not solved, and throughout a period
        whose arcs have no cycle. ``gamma="auto"`` chooses for each period, and adds the column gamma.
        ``attrs["remarks"]`` says in how many periods the score is localized or missing, or a term is idle.

    Raises
    ------
    ConvergenceError
        If a period's solve fails. The message names the period.
    ValueError
        If the graphs are directed and none has a cycle.

    Examples
    --------
    >>> import fasttri as ft
    >>> years = {2020: [("a", "b"), ("a", "c")], 2021: [("a", "b"), ("b", "c")]}
    >>> ft.track({year: ft.Graph.from_edges(pairs) for year, pairs in years.items()}).query("rank == 1")
       period node  score  rank
    0    2020    a    1.0     1
    3    2021    b    1.0     1
    """
    alpha = checks.fraction("alpha", alpha)
    p = checks.real("p", p)
    if not isinstance(graphs, Mapping | list | tuple):
        raise TypeError(
            f"graphs must map periods to graphs, as snapshots() does, not {type(graphs).__name__}"
        )
    periods = dict(graphs if isinstance(graphs, Mapping) else enumerate(graphs))
    of_problem, how = split_options("track", options)
    series = [as_graph(g) for g in periods.values()]
    actives = [np.flatnonzero(g._data.indptr[1:] > g._data.indptr[:-1]) for g in series]
    warnings, remarks = (Summary(len(periods), "periods, first in") for _ in range(2))
    scores, gammas, refusals = [], [], []
    with Progress(how.progress, "Tracking", " periods", len(periods)) as bar:
        attempts = _attempts(series, actives, alpha, p, of_problem, how)
        for period, active, (result, notices) in zip(periods, actives, attempts, strict=True):
            name = str(period).removesuffix(" 00:00:00")
            if isinstance(result, CentralityResult):
                shown = result._shown_scores
                scores.append(shown if len(shown) == len(active) else shown[active])
                remarks.add(name, result._remarks())
                warnings.add(name, {category: message for message, category in notices})
            elif isinstance(result, NoCycleError):
                scores.append(np.full(len(active), np.nan))
                remarks.add(name, {"no cycle": str(result)})
                refusals.append(result)
            elif isinstance(result, ConvergenceError):
                raise ConvergenceError(f"In the period {name}: {result}", result.result)
            else:
                raise result
            gammas.append(getattr(result, "gamma", np.nan))
            bar.advance()
    if refusals and len(refusals) >= sum(len(active) > 0 for active in actives):
        raise refusals[0]
    for category, sentence in warnings.sentences().items():
        warn(sentence, category)
    nodes = [g._data.labels[active] for g, active in zip(series, actives, strict=True)]
    table = _table(list(periods), nodes, scores, how.tol)
    if how.gamma == "auto":
        table["gamma"] = np.repeat(np.array(gammas, float), list(map(len, actives)))
    table.attrs["remarks"] = list(remarks.sentences().values())
    return table


def _attempts(
    series: list[Graph],
    actives: list[Array],
    alpha: float,
    p: float,
    of_problem: dict[str, Any],
    how: SolveOptions,
) -> Iterator[Attempt]:
    """Each graph's result: on the nodes that have an edge if it was solved with others, and else on all."""
    starts, quiet = _FromThePeriodBefore(), replace(how, progress=False)

    def alone(g: Graph) -> Attempt:
        # A graph of its own, or each period would keep its triangles for as long as the series lives.
        own = g if g._triangles.is_stored else g._on_same_nodes(g._data)
        [attempt] = solve_in_turn([Equation(Problem(own, **of_problem), alpha, p, how.balance)], how, starts)
        return attempt

    def with_mixed_steps(g: Graph) -> CentralityResult | None:
        """A union's steps are not mixed, which costs a graph with many edges more than a solve of its own."""
        if g.n_edges < _WORTH_MIXING:
            return None
        return solve_if_small(Problem(g._on_same_nodes(g._data), **of_problem), alpha, p, quiet)

    may_share = can_share_a_solve(alpha, of_problem, how)
    left_out: list[Notice] = []
    for first, end in runs(np.array([g.n_edges + 1 for g in series], np.int64), _EDGES_AT_ONCE):
        small = [
            at for at in range(first, end) if may_share and can_join(series[at], len(actives[at]), of_problem)
        ]
        results = {at: result for at in small if (result := with_mixed_steps(series[at]))}
        small = [at for at in small if at not in results]
        if len(small) > 1:
            with contextlib.suppress(ConvergenceError, ValueError):  # the period at fault fails again, alone
                members = [(series[at], actives[at]) for at in small]
                results |= dict(zip(small, solve_together(members, alpha, p, of_problem, how), strict=True))
        for at in range(first, end):
            if at not in results:
                yield alone(series[at])
            elif results[at]._unsolved is None:
                yield Attempt(results[at], [])
            else:
                # Only the first such period's warning is shown, and a solve of its own words that.
                left_out = left_out or alone(series[at]).notices
                yield Attempt(results[at], left_out)


def _table(periods: list[Any], nodes: list[Array], scores: list[Array], tol: float) -> pd.DataFrame:
    """Each period's nodes, best first and ranked among themselves."""
    sizes = np.array(list(map(len, scores)), np.int64)
    owners, values = np.repeat(np.arange(len(sizes)), sizes), np.concatenate([np.empty(0), *scores])
    ranks = ranks_of(values, tol, owners)
    rows = np.argsort(owners << 32 | np.where(ranks > 0, ranks, 2**31), kind="stable")
    labels = np.concatenate([own for own in nodes if len(own)] or [np.empty(0, np.int64)])
    period = pd.Index(periods, tupleize_cols=False).repeat(sizes)
    table = pd.DataFrame({"period": period, "node": labels[rows], "score": values[rows], "rank": ranks[rows]})
    return table if ranks.all() else table.assign(rank=with_gaps(table["rank"]))


class _FromThePeriodBefore:
    def __init__(self) -> None:
        self._previous: CentralityResult | None = None

    def add(self, equation: Equation, result: CentralityResult) -> None:
        self._previous = result

    def guess(self, equation: Equation) -> Array | None:
        previous = self._previous
        if previous is None or not previous.scores.any():
            return None
        start = np.zeros(equation.problem.n)
        places = equation.problem.index.find(previous.nodes)
        start[places[places >= 0]] = previous.scores[places >= 0] / previous.scores.max()
        return np.maximum(start, _LEAST_START)
