"""A ranking followed through a series of graphs."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri._util.summary import Summary
from fasttri.errors import ConvergenceError, NoCycleError, warn
from fasttri.graph.graph import Graph, as_graph
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.result import CentralityResult, best_first, ranks_of, with_gaps
from fasttri.series import solve_in_turn, split_options

_LEAST_START = 1e-6  # a node that scored nothing may lead now, and must not have far to climb


def track(graphs: Any, alpha: float = 0.5, p: float = 0.0, **options: Any) -> pd.DataFrame:
    """Solve ``centrality`` on each of a series of graphs, starting each solve from the one before.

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
    is_auto = how.gamma == "auto"
    for_solves, for_rows = itertools.tee(map(as_graph, periods.values()))
    equations = (Equation(Problem(g, **of_problem), alpha, p, how.balance) for g in for_solves)
    outcomes = solve_in_turn(equations, how, _FromThePeriodBefore())
    warnings, remarks = (Summary(len(periods), "periods, first in") for _ in range(2))
    frames, refusals = [], []
    with Progress(how.progress, "Tracking", " periods", len(periods)) as bar:
        for period, g, (result, notices) in zip(periods, for_rows, outcomes, strict=True):
            name = str(period).removesuffix(" 00:00:00")
            if isinstance(result, CentralityResult):
                frames.append(_rows(g, result, is_auto))
                remarks.add(name, result._remarks())
                warnings.add(name, {category: message for message, category in notices})
            elif isinstance(result, NoCycleError):
                frames.append(_rows(g, None, is_auto))
                remarks.add(name, {"no cycle": str(result)})
                refusals.append(result)
            elif isinstance(result, ConvergenceError):
                raise ConvergenceError(f"In the period {name}: {result}", result.result)
            else:
                raise result
            bar.advance()
    if refusals and len(refusals) >= sum(len(frame) > 0 for frame in frames):
        raise refusals[0]
    for category, sentence in warnings.sentences().items():
        warn(sentence, category)
    if not frames:
        frames = [_rows(Graph(np.empty((0, 0))), None, is_auto)]
    table = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    sizes = [len(frame) for frame in frames[: len(periods)]]
    table.insert(0, "period", pd.Index(list(periods), tupleize_cols=False).repeat(sizes))
    if not table["rank"].all():
        table["rank"] = with_gaps(table["rank"])
    table.attrs["remarks"] = list(remarks.sentences().values())
    return table


def _rows(g: Graph, result: CentralityResult | None, with_gamma: bool) -> pd.DataFrame:
    """The nodes that have an edge, best first and ranked among themselves. A rank of 0 stands for none."""
    active = np.flatnonzero(g.degree)
    scores = np.full(len(active), np.nan) if result is None else result._shown_scores[active]
    ranks = ranks_of(scores, 0.0 if result is None else result.tol)
    rows = np.concatenate([best_first(ranks), np.flatnonzero(ranks == 0)])
    columns: dict[str, Any] = {"node": g.nodes[active[rows]], "score": scores[rows], "rank": ranks[rows]}
    if with_gamma:
        columns["gamma"] = np.nan if result is None else result.gamma
    return pd.DataFrame(columns)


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
