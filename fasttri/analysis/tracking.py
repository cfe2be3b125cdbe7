"""A ranking followed through a series of graphs."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.errors import ConvergenceError, NoCycleError, warn
from fasttri.graph.graph import Graph, as_graph
from fasttri.model.auto_gamma import solve
from fasttri.model.equation import Equation
from fasttri.model.options import Options
from fasttri.model.problem import Problem
from fasttri.result import CentralityResult, rank_scores, with_gaps

if TYPE_CHECKING:
    import pandas as pd

_PROBLEM_OPTIONS = (
    "tensor",
    "motif",
    "filled",
    "matrix",
    "damping",
    "personalization",
    "memory_limit",
    "client",
)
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
    import pandas as pd

    alpha, p = checks.fraction("alpha", alpha), checks.real("p", p)
    if not isinstance(graphs, Mapping | list | tuple):
        raise TypeError(
            f"graphs must map periods to graphs, as snapshots() does, not {type(graphs).__name__}"
        )
    periods = dict(graphs if isinstance(graphs, Mapping) else enumerate(graphs))
    given = {name: options.pop(name) for name in _PROBLEM_OPTIONS if name in options}
    terms: dict[str, Any] = {"tensor": "binary", "matrix": "adjacency"} | given
    settings = Options.of("track", options, _PROBLEM_OPTIONS)
    quiet, is_auto = dataclasses.replace(settings, progress=False), settings.gamma == "auto"
    frames, previous, refusals = [], None, []
    notices: dict[type[Warning], list[str]] = {}
    remarks: dict[str, list[str]] = {}
    with Progress(settings.progress, "Tracking", " periods", len(periods)) as bar:
        for period, graph in periods.items():
            g = as_graph(graph)
            equation = Equation(Problem(g, **terms), alpha, p, settings.balance)
            try:
                result, said = solve(equation, quiet, _start(previous, g))
            except ConvergenceError as error:
                raise ConvergenceError(f"In the period {_named(period)}: {error}", error.result) from None
            except NoCycleError as error:
                refusals.append(error.with_traceback(None))
                frame, said, found = _rows(g, None, is_auto), [], {"no cycle": str(error)}
            else:
                frame, found, previous = _rows(g, result, is_auto), result._remarks(), result
            frames.append(frame)
            for message, category in said:
                notices.setdefault(category, []).append(f"{_named(period)}: {message}")
            for brief, text in found.items():
                remarks.setdefault(brief, []).append(f"{_named(period)}: {text}")
            bar.advance()
    if refusals and len(refusals) >= sum(len(frame) > 0 for frame in frames):
        raise refusals[0]
    for category, messages in notices.items():
        warn(_once(messages, len(periods)), category)
    if not frames:
        return pd.DataFrame(columns=["period", "node", "score", "rank", *["gamma"] * is_auto])
    table = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    table.insert(0, "period", pd.Index(list(periods), tupleize_cols=False).repeat([len(f) for f in frames]))
    if not table["rank"].all():
        table["rank"] = with_gaps(table["rank"])
    table.attrs["remarks"] = [_once(messages, len(periods)) for messages in remarks.values()]
    return table


def _rows(g: Graph, result: CentralityResult | None, with_gamma: bool) -> pd.DataFrame:
    """The nodes that have an edge, best first and ranked among themselves. A rank of 0 stands for none."""
    import pandas as pd

    active = np.flatnonzero(g.degree)
    scores = np.full(len(active), np.nan) if result is None else result._shown_scores[active]
    ranked, ranks = rank_scores(scores, 0.0 if result is None else result.tol)
    rows = np.concatenate([ranked, np.flatnonzero(ranks == 0)])
    columns: dict[str, Any] = {"node": g.nodes[active[rows]], "score": scores[rows], "rank": ranks[rows]}
    if with_gamma:
        columns["gamma"] = np.nan if result is None else result.gamma
    return pd.DataFrame(columns)


def _named(period: Any) -> str:
    return str(period).removesuffix(" 00:00:00")


def _once(messages: list[str], periods: int) -> str:
    return f"In {len(messages):,} of {periods:,} periods, first in {messages[0]}"


def _start(previous: CentralityResult | None, g: Graph) -> Array | None:
    if previous is None or not previous.scores.any():
        return None
    start, places = np.zeros(g.n_nodes), g._index.find(previous.nodes)
    start[places[places >= 0]] = previous.scores[places >= 0] / previous.scores.max()
    return np.maximum(start, _LEAST_START)
