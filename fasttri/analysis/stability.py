"""How firm a ranking is when some edges are missing."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri._util.seeds import generator
from fasttri.centralities import centrality
from fasttri.errors import ConvergenceError, NoCycleError
from fasttri.graph.graph import Graph, as_graph
from fasttri.graph.subgraphs import with_entries
from fasttri.measures.nulls.answers import AnswerRows
from fasttri.result import CentralityResult, ranks_of, with_gaps

_LOW, _HIGH = 0.05, 0.95
_ROUNDING = 1e-12


def stability(
    g: Any,
    measure: Callable[[Graph], Any] = centrality,
    *,
    share: float = 0.05,
    trials: int = 30,
    k: int = 10,
    seed: Any = 0,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Drop a share of the edges at random, rank again, and see how far each node moves.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    measure : function of a Graph
        It returns a result, or a value for each node as an array, a Series or a mapping. Higher is better.
    share : float
        Above 0 and below 1. The number of edges is rounded to the nearest, and is at least one. The two
        arcs of a pair go together.
    trials : int
    k : int
        The size of the top.
    seed : int or numpy.random.Generator
        The same seed gives the same table, at any number of threads.
    progress : bool, optional
        By default a bar appears after two seconds, on a terminal or in a notebook.

    Returns
    -------
    DataFrame
        A row for each node, best first: node; rank, on the whole graph; low and high, the 5th and 95th
        percentiles of its rank; and in_top, the share of trials in which it is among the first k. Nodes that
        tie for the last of those places share them. In a trial that gives a node no score it ranks below all
        that have one, and a node that never has one gets no ranks.

        ``attrs["overlap"]`` is the mean share of the top k that survives. ``attrs`` also has ``k``,
        ``share``, ``trials``, and as ``failed`` the trials that are left out because their solve failed.

    Examples
    --------
    >>> import fasttri as ft
    >>> table = ft.stability(ft.datasets.karate(), k=3)
    >>> table.head(2).round(2)
       node  rank  low  high  in_top
    0     1     1    1     5    0.87
    1     2     2    1     9    0.70
    """
    if not callable(measure):
        raise TypeError(f"measure must be a function of a Graph, such as ft.centrality, not {measure!r:.60}")
    share = checks.fraction("share", share, zero=False, one=False)
    trials = checks.whole("trials", trials, 1)
    k = checks.whole("k", k, 1)
    rng = generator(seed)
    g = as_graph(g, columns=True)
    if not g.n_edges:
        raise ValueError("g must have an edge to drop")
    # A graph of its own, so that the whole graph's triangles are not held during the trials.
    observed = _ranks(g, measure(g._on_same_nodes(g._data)))
    observed_top = _places_in_top(observed, k)
    edge_entries, count = g._data.edge_entries(), max(round(share * g.n_edges), 1)
    found = np.empty((g.n_nodes, trials), np.int32)
    in_top, is_ever_ranked = np.zeros(g.n_nodes), observed > 0
    survivors = 0.0
    done = 0
    with Progress(progress, "Dropping edges", "trial", trials) as bar:
        for trial in range(trials):
            kept = np.ones(2 * g.n_edges, bool)
            kept[edge_entries.take(rng.choice(g.n_edges, count, replace=False, shuffle=False), axis=0)] = (
                False
            )
            try:
                with warnings.catch_warnings(action="ignore"):  # what is amiss with g has been said
                    ranks = _ranks(g, measure(g._on_same_nodes(with_entries(g._data, kept))))
            except (ConvergenceError, NoCycleError):
                if not done and trial == trials - 1:
                    raise
            except Exception as error:
                error.add_note("This was on a graph with some edges dropped, not on g itself.")
                raise
            else:
                top = _places_in_top(ranks, k)
                in_top += top
                survivors += np.minimum(top, observed_top).sum()
                is_ever_ranked |= ranks > 0
                found[:, done] = np.where(ranks > 0, ranks, np.count_nonzero(ranks) + 1)
                done += 1
            bar.advance()
    found = found[:, :done]
    found.sort()
    order = np.argsort(np.where(observed > 0, observed, g.n_nodes + 1), kind="stable")
    table = pd.DataFrame({"node": g.nodes[order], "rank": observed[order]})
    for name, level in (("low", _LOW), ("high", _HIGH)):
        place = int(np.quantile(np.arange(done), level, method="inverted_cdf"))
        table[name] = np.where(is_ever_ranked, found[:, place], 0)[order].astype(np.int64)
    if not observed.all():
        table = table.assign(**{name: with_gaps(table[name]) for name in ("rank", "low", "high")})
    table["in_top"] = in_top[order] / done
    overlap = float(survivors / done / observed_top.sum()) if observed.any() else np.nan
    table.attrs = {"overlap": overlap, "k": k, "share": share, "trials": trials, "failed": trials - done}
    return table


def _ranks(g: Graph, answer: Any) -> Array:
    """Each node's rank, or 0 if it has no value."""
    if isinstance(answer, CentralityResult) and answer.nodes is g._index.labels:
        return answer._ranks
    rows = AnswerRows(g, answer)
    if rows.kind != "nodes":
        raise ValueError(
            "measure must return a result, or one number for each node, so that they can be ranked"
        )
    return ranks_of(rows.values(answer).astype(float), _ROUNDING)


def _places_in_top(ranks: Array, k: int) -> Array:
    """Each node's chance of being among the first k, if ties are broken at random."""
    leaders = np.flatnonzero((ranks > 0) & (ranks <= k))
    chances = np.zeros(len(ranks))
    chances[leaders] = np.minimum((k + 1 - ranks[leaders]) / np.bincount(ranks[leaders])[ranks[leaders]], 1)
    return chances
