"""Hide some edges, and measure how well each method finds them again."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.graph import Graph, as_graph
from fasttri.links.methods import METHODS, make_scorer
from fasttri.links.ranking import levels
from fasttri.links.scorer import EdgeSet, Scorer

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_METHODS: dict[str, dict[str, Any]] = {
    "second_order": {"method": "second_order"},
    "pagerank": {"method": "pagerank"},
    "pagerank_0.85": {"method": "pagerank", "damping": 0.85},
    **{name: {"method": name} for name in METHODS},
}


def split_edges(g: Any, fraction: float = 0.1, *, seed: Any = None) -> tuple[Graph, Array]:
    """Hold out a random share of the edges, drawn without replacement.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    fraction : float
        Above 0 and below 1. The number of edges is rounded to the nearest, and is at least one.
    seed : int or numpy.random.Generator, optional

    Returns
    -------
    train : Graph
        The other edges, on the same nodes in the same order.
    held_out : (h, 2) array of labels

    Examples
    --------
    >>> import fasttri as ft
    >>> train, held_out = ft.split_edges(ft.datasets.karate(), seed=0)
    >>> train, held_out.shape
    (<Graph: 34 nodes, 70 edges>, (8, 2))
    """
    g = as_graph(g)
    train, held_out = _split(g, _held_out_count(g, fraction), _generator(seed))
    return train, g.nodes[held_out]


def evaluate_links(
    g: Any,
    methods: Any = None,
    *,
    trials: int = 10,
    fraction: float = 0.1,
    seed: Any = None,
    baseline: Any = "pagerank",
    progress: bool | None = None,
    memory_limit: float | str | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """Compare methods on the same random splits, each built from the training graph alone.

    In a trial, h edges are held out and each method names its h best non-edges. Tied scores earn what
    a random order would earn on average, so hits need not be whole.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    methods : list or mapping, optional
        Names of methods, or a mapping from your labels to options of ``similarity`` that include
        ``method``. The default is all six, and PageRank with a damping of 0.85 too.
    trials : int
    fraction : float
        The share of the edges to hold out.
    seed : int or numpy.random.Generator, optional
        The splits are those of successive calls of ``split_edges`` with one generator.
    baseline : label or None
        The method that ``ratio`` compares with.
    progress, memory_limit, client : optional
        As for ``seeded_diffusion``.

    Returns
    -------
    DataFrame
        method, trial (from 0), hits, precision (hits over h), auc (the chance that a held-out edge outscores
        a non-edge of g, over all such pairs) and ratio (hits over the baseline's; NaN where that has none).

    Examples
    --------
    >>> import fasttri as ft
    >>> table = ft.evaluate_links(ft.datasets.karate(), ["second_order", "pagerank"], trials=3, seed=0)
    >>> list(table.columns), len(table)
    (['method', 'trial', 'hits', 'precision', 'auc', 'ratio'], 6)
    """
    import pandas as pd

    g = as_graph(g)
    trials, count, random = checks.whole("trials", trials, 1), _held_out_count(g, fraction), _generator(seed)
    shared = {"progress": None if progress else progress, "memory_limit": memory_limit, "client": client}
    options = {label: {**shared, **given} for label, given in _labelled(methods).items()}
    for given in options.values():
        make_scorer(g, **given)  # a bad option must not wait for its turn
    # The default baseline may be absent, as not everyone wants a ratio.
    if baseline not in [*options, "pagerank", None]:
        raise ValueError(f"baseline must be None or one of {', '.join(map(repr, options))}, not {baseline!r}")
    edges, rows = EdgeSet(g), []
    with Progress(progress, "evaluation", "run", trials * len(options)) as bar:
        for trial in range(trials):
            train, held_out = _split(g, count, random)
            results = {}
            for label, given in options.items():
                results[label] = _hits_and_auc(make_scorer(train, **given), held_out, edges)
                bar.advance(status=str(label))
            reference = results[baseline][0] if baseline in results else 0
            for label, (hits, auc) in results.items():
                rows.append((label, trial, hits, hits / count, auc, hits / (reference or math.nan)))
    return pd.DataFrame(rows, columns=["method", "trial", "hits", "precision", "auc", "ratio"])


def _labelled(methods: Any) -> dict[Any, Mapping[str, Any]]:
    allowed = "methods must be a list of names, or map each label to options that include 'method'"
    if methods is None:
        methods = DEFAULT_METHODS
    elif not isinstance(methods, Mapping):
        if not isinstance(methods, Iterable):
            raise TypeError(f"{allowed}, not {methods!r}")
        names = [methods] if isinstance(methods, str) else methods
        methods = {checks.choice("each of methods", name, METHODS): {"method": name} for name in names}
    if not methods:
        raise ValueError(f"{allowed}, but is empty")
    for label, options in methods.items():
        if not isinstance(options, Mapping) or "method" not in options:
            raise ValueError(f"{allowed}, but {label!r} maps to {options!r}")
        for term in ("tensor", "matrix"):
            if not isinstance(options.get(term, ""), str):
                raise ValueError(
                    f"the {term} of methods[{label!r}] must be given by name, so that it is built from each "
                    "training graph and cannot see the held-out edges"
                )
    return dict(methods)


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        allowed = "None, a whole number that is at least 0, or a numpy.random.Generator"
        raise type(error)(f"seed must be {allowed}, not {seed!r}") from None


def _held_out_count(g: Graph, fraction: float) -> int:
    fraction = checks.fraction("fraction", fraction, zero=False, one=False)
    if not g.n_edges:
        raise ValueError("g must have an edge to hold out")
    return max(round(fraction * g.n_edges), 1)


def _split(g: Graph, count: int, random: np.random.Generator) -> tuple[Graph, Array]:
    """The training graph, and the held-out edges by position."""
    n, pattern = g.n_nodes, g._pattern
    held_out = g.edges[np.sort(random.choice(g.n_edges, count, replace=False))]
    entries = np.repeat(np.arange(n) * n, g.degree) + pattern.indices
    kept = np.ones(len(entries), bool)
    for u, v in (held_out.T, held_out.T[::-1]):
        kept[np.searchsorted(entries, u * n + v)] = False
    train = pattern.select(kept)
    data = dataclasses.replace(g._data, indptr=train.indptr, indices=train.indices.view(np.int32))
    return Graph(data), held_out


def _hits_and_auc(scorer: Scorer, held_out: Array, edges: EdgeSet) -> tuple[float, float]:
    """Both follow from how many true non-edges lie below, at and above each held-out score."""
    scorer.expect_all_pairs()
    marks, positives = np.unique(levels(scorer.pairs(held_out[:, 0], held_out[:, 1])), return_counts=True)
    below, up_to, scored = np.zeros(len(marks)), np.zeros(len(marks)), 0
    for entries in scorer.all_pairs():
        negatives = np.sort(levels(edges.non_edges(entries).scores))
        below += np.searchsorted(negatives, marks, side="left")
        up_to += np.searchsorted(negatives, marks, side="right")
        scored += len(negatives)
    total, count = edges.n_non_edges, len(held_out)
    below += (total - scored) * (marks > 0)
    up_to += total - scored
    ahead = (total - up_to) + (count - np.cumsum(positives))
    chances = np.clip((count - ahead) / (up_to - below + positives), 0, 1)
    auc = (positives * (below + up_to)).sum() / (2 * count * total) if total else math.nan
    return float((positives * chances).sum()), float(auc)
