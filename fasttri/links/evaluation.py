"""Measure how well each method finds edges that it was not shown."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from fasttri._util import checks
from fasttri._util.progress import Progress
from fasttri._util.seeds import generator
from fasttri._util.spelling import argument
from fasttri.graph.graph import Graph, as_graph
from fasttri.links.arguments import undirected
from fasttri.links.given_negatives import GivenNegatives
from fasttri.links.methods import METHODS, make_scorer
from fasttri.links.metrics import Trial
from fasttri.links.neighbors import NEIGHBOR_WEIGHTS
from fasttri.links.notices import LOG, SlowNotice
from fasttri.links.own_method import OwnMethod, Predictor
from fasttri.links.scorer import EdgeSet, Scorer
from fasttri.links.splits import held_out_count, later_edges, split
from fasttri.links.symmetric import ExactScorer
from fasttri.links.two_modes import seeking_links

if TYPE_CHECKING:
    import pandas as pd

Method = Mapping[str, Any] | Predictor
_DEFAULT_METHODS: dict[str, dict[str, Any]] = {
    "second_order": {"method": "second_order"},
    "pagerank": {"method": "pagerank"},
    "pagerank_0.85": {"method": "pagerank", "damping": 0.85},
    **{name: {"method": name} for name in (*NEIGHBOR_WEIGHTS, "learned")},
}
#: An exact diffusion from every node costs nodes × edges. Above this, the usual methods take the local form.
_MOST_EXACT_WORK = 50_000_000
#: That costs nodes / epsilon, so only a graph of up to this many nodes gets the finer epsilon.
_MOST_FINE_NODES, _FINE, _COARSE = 10_000, 1e-5, 1e-4
_AUC_SAMPLE = 200_000
_COLUMNS = ["method", "trial", "hits", "precision", "auc", "ratio", "auc_sample"]


def evaluate_links(
    g: Any,
    methods: Any = None,
    *,
    trials: int = 10,
    fraction: float = 0.1,
    seed: Any = None,
    baseline: Any = "pagerank",
    test: Any = None,
    negatives: Any = None,
    k: int | None = None,
    auc_sample: int | None = None,
    progress: bool | None = None,
    memory_limit: float | str | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """Compare methods on the same random splits, or on later edges. Each sees the training graph alone.

    In a trial, h edges are held out and each method names its h best non-edges. Tied scores earn what
    a random order would earn on average, so hits need not be whole.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    methods : list, mapping or "all", optional
        Names of methods, or a mapping from your labels to options of ``similarity`` that include
        ``method``. The default is "learned", the two diffusions, PageRank with a damping of 0.85, and the
        four neighbour counts. "all" adds "preferential_attachment". In both, the diffusions are local if
        nodes × edges exceeds 50 million: ``epsilon`` is 1e-5, or above 10,000 nodes 1e-4.
        In place of a name or of options, a method may be your own function, from the training ``Graph`` and
        an (m, 2) array of labels to m scores. Without ``negatives`` it is called on all pairs, in parts.
    trials : int
    fraction : float
        The share of the edges to hold out.
    seed : int or numpy.random.Generator, optional
        The splits are those of successive calls of ``split_edges`` with one generator.
    baseline : label or None
        The method that ``ratio`` compares with. If the default is not among the methods, a logged message
        says why ``ratio`` is NaN; None asks for no ratio.
    test : a later graph, a path, or label pairs, optional
        Train on all of g, and look for the new edges of ``test`` among its nodes, in one trial.
    negatives : label pairs, optional
        Score ``test`` against just these, which must be no edges. Of shape (pairs, many, 2), they are each
        test pair's own.
    k : int, optional
        With ``negatives``, the K of Hits@K.
    auc_sample : int, optional
        Estimate each AUC from this many random non-edges. By default 200,000 are drawn for a method that
        cannot afford all pairs, and otherwise the AUC is exact. The sample is the same on every run.
    progress, memory_limit, client : optional
        As for ``seeded_diffusion``.

    Returns
    -------
    DataFrame
        method, trial (from 0), hits, precision (hits over h), auc (the chance that a held-out edge outscores
        a non-edge of g, over all such pairs) and ratio (hits over the baseline's; NaN where that has none).
        If an AUC is an estimate, auc_sample gives each row's number of non-edges drawn, or 0 for exact.
        With ``test``, left_out counts its edges that were not looked for: already_edges of them are in g,
        and the rest have an end that is not.

        With ``negatives``, the measures are auc, mrr and hits_at_k, as the Open Graph Benchmark defines them.
        In a rank a tie counts half. A hit must score strictly above the k-th of the shared negatives, or rank
        at most k among its own.

    Examples
    --------
    >>> import fasttri as ft
    >>> table = ft.evaluate_links(ft.datasets.karate(), ["second_order", "pagerank"], trials=3, seed=0)
    >>> list(table.columns), len(table)
    (['method', 'trial', 'hits', 'precision', 'auc', 'ratio'], 6)
    """
    import pandas as pd  # the command line loads this module at its start

    g = undirected(as_graph(g, columns=True))
    trials = checks.whole("trials", trials, 1)
    random = generator(seed)
    if auc_sample is not None:
        auc_sample = checks.whole("auc_sample", auc_sample, 1)
    if test is not None and (trials not in (1, 10) or fraction != 0.1):
        raise ValueError("trials and fraction do not apply with test, whose new edges make up one trial")
    shared = {"progress": None if progress else progress, "memory_limit": memory_limit, "client": client}
    options = {
        label: given if callable(given) else {**shared, **given}
        for label, given in _labelled(g, methods).items()
    }
    # Making each scorer now also spares a bad option the wait for its turn.
    n_exact = sum(isinstance(_scorer(g, label, given), ExactScorer) for label, given in options.items())
    if negatives is not None:
        if test is None or auc_sample is not None:
            raise ValueError("negatives needs test, the pairs to score against them, and takes no auc_sample")
        k = None if k is None else checks.whole("k", k, 1)
        return _against_negatives(g, options, GivenNegatives(g, test, negatives), k, progress)
    if k is not None:
        raise ValueError("k is for Hits@K, which needs test and negatives")
    later = None if test is None else later_edges(g, test)
    trials, count = (trials, held_out_count(g, fraction)) if later is None else (1, len(later.new))
    # The default baseline may be absent, as not everyone wants a ratio.
    if baseline not in [*options, "pagerank", None]:
        raise ValueError(f"baseline must be None or one of {', '.join(map(repr, options))}, not {baseline!r}")
    if baseline is not None and baseline not in options:
        LOG.warning(
            f"ratio is NaN because its baseline, {baseline!r}, is not among the methods; add it, "
            f"or name another with {argument('baseline')}"
        )
    rows, notice = [], SlowNotice(trials * n_exact)
    with Progress(progress, "evaluation", "run", trials * len(options)) as bar:
        for number in range(trials):
            train, wanted = split(g, count, random) if later is None else (g, later.new)
            trial, results = Trial(EdgeSet(train), wanted, g.n_nodes, number), {}
            for label, given in options.items():
                scorer = _scorer(train, label, given)
                if isinstance(scorer, ExactScorer):
                    scorer.share_notice(notice)
                results[label] = _measure(seeking_links(scorer), trial, auc_sample)
                del scorer  # it may hold all pairs' scores
                bar.advance(status=str(label))
            reference = results[baseline][0] if baseline in results else 0
            for label, (hits, auc, drawn) in results.items():
                rows.append((label, number, hits, hits / count, auc, hits / (reference or math.nan), drawn))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    if not table["auc_sample"].any():
        del table["auc_sample"]
    return (
        table if later is None else table.assign(left_out=later.left_out, already_edges=later.already_edges)
    )


def _scorer(g: Graph, label: Any, method: Method) -> Scorer:
    return OwnMethod(g, method, label) if callable(method) else make_scorer(g, **method)


def _against_negatives(
    g: Graph, methods: Mapping[Any, Method], pairs: GivenNegatives, k: int | None, progress: bool | None
) -> pd.DataFrame:
    import pandas as pd

    rows = []
    with Progress(progress, "evaluation", "run", len(methods)) as bar:
        for label, method in methods.items():
            rows.append({"method": label, "trial": 0, **pairs.measures(_scorer(g, label, method), k)})
            bar.advance(status=str(label))
    return pd.DataFrame(rows).assign(left_out=pairs.left_out, already_edges=pairs.already_edges)


def _measure(scorer: Scorer, trial: Trial, auc_sample: int | None) -> tuple[float, float, int]:
    """The hits, the AUC, and the number of non-edges drawn for it."""
    if not trial.n_negatives or (auc_sample is None and scorer.can_score_all_pairs):
        return *trial.exact(scorer), 0
    return *trial.sampled(scorer, auc_sample or _AUC_SAMPLE), auc_sample or _AUC_SAMPLE


def usual_methods(g: Graph, everything: bool) -> dict[str, dict[str, Any]]:
    """The default methods, or all, each with the options that suit a graph of this size."""
    methods = _DEFAULT_METHODS | {name: {"method": name} for name in METHODS if everything}
    epsilon = _FINE if g.n_nodes <= _MOST_FINE_NODES else _COARSE
    local = {"epsilon": epsilon} if g.n_nodes * g.n_edges > _MOST_EXACT_WORK else {}
    return {
        label: given | (local if "epsilon" in METHODS[given["method"]] else {})
        for label, given in methods.items()
    }


def _labelled(g: Graph, methods: Any) -> dict[Any, Method]:
    allowed = "methods must be 'all', a list of names or functions, or map labels to options with a 'method'"
    if methods is None or (isinstance(methods, str) and methods == "all"):
        methods = usual_methods(g, everything=methods is not None)
    elif not isinstance(methods, Mapping):
        listed = [methods] if isinstance(methods, str) or callable(methods) else methods
        if not isinstance(listed, Iterable):
            raise TypeError(f"{allowed}, not {methods!r}")
        methods = {}
        for method in listed:
            if callable(method):
                name = getattr(method, "__name__", type(method).__name__)
                methods[f"{name} {len(methods) + 1}" if name in methods or name in METHODS else name] = method
            else:
                methods[checks.choice("each of methods", method, METHODS)] = {"method": method}
    if not methods:
        raise ValueError(f"{allowed}, but is empty")
    for label, options in methods.items():
        if callable(options):
            continue
        if not isinstance(options, Mapping) or "method" not in options:
            raise ValueError(f"{allowed}, but {label!r} maps to {options!r}")
        for term in ("tensor", "matrix"):
            if not isinstance(options.get(term, ""), str):
                raise ValueError(
                    f"the {term} of methods[{label!r}] must be given by name, so that it is built from each "
                    "training graph and cannot see the held-out edges"
                )
    return dict(methods)
