"""How well each predictor finds held-out edges. All methods see the same splits."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from statistics import mean
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

import fasttri as ft

from .. import public
from ..inputs import Inputs
from ..public import LOGS, for_figures
from ..work import Benchmark

#: On these a model has much to learn that no neighbour count knows. On teams nearly any method does well.
HARD = "medium ring_on_mesh", "medium food_web"
BY_TIME = "CollegeMsg by time"
SPLITS = {
    **dict.fromkeys(("UK faculty", "Small World", "C. elegans", "Adjnoun", "USAir97"), 20),
    **dict.fromkeys(("Karate", "Chesapeake"), 20),
    **dict.fromkeys(("OpenFlights USA", "Florida Bay"), 10),
    **dict.fromkeys(("polblogs", "CollegeMsg", "CA-GrQc"), 5),
    "facebook_combined": 3,
    **dict.fromkeys((BY_TIME, "ca-AstroPh", "tech-RL-caida", "ca-HepPh", "squirrel", "copter2"), 1),
    **dict.fromkeys(("soc-Epinions1", "soc-Slashdot0902"), 1),
}
FAR_GRAPHS = "NS", "Power", "USAir97", "polblogs", "C. elegans", "CA-GrQc", "tech-RL-caida"
Split = tuple[ft.Graph, np.ndarray]


def reciprocal(share: float) -> float:
    """It doubles when the hits halve, where 1 − share would hardly move. With no hit it stays finite."""
    return 1 / max(share, 1e-6)


def graph_of(log: pd.DataFrame) -> ft.Graph:
    if "group" in log:
        return ft.Graph.from_groups(log[["group", "member"]])
    return ft.Graph.from_edges(log[["source", "target"]])


def past_and_new_links(given: Inputs, share: float) -> tuple[pd.DataFrame, np.ndarray]:
    """The first events of the log, and the later edges among the nodes that then have an edge."""
    log = given.log
    times = np.sort(log.drop_duplicates("group").time if "group" in log else log.time)
    past = log[log.time < times[int(share * len(times))]]
    known, whole = graph_of(past), graph_of(log)
    pairs = whole.nodes[whole.edges]
    pairs = pairs[np.isin(pairs, known.nodes[known.degree > 0]).all(axis=1)]
    ends = pd.Index(known.nodes).get_indexer(pairs.ravel()).reshape(-1, 2)
    return past, pairs[known.adjacency[*ends.T] == 0]


def forecast(given: Inputs, share: float) -> pd.DataFrame:
    past, wanted = given.once(past_and_new_links, share)
    columns = {"group": "group", "member": "member"} if "group" in past else {}
    return ft.forecast_links(past, len(wanted), **columns)


def learned_from_past(given: Inputs, share: float) -> pd.DataFrame:
    past, wanted = given.once(past_and_new_links, share)
    return ft.predict_links(graph_of(past), len(wanted), method="learned", far=False)


def splits_with_rivals(given: Inputs) -> list[Split]:
    """Training graphs, each with its held-out tenth of the edges and then as many distinct non-edges."""
    adjacency, rng, splits = given.used.adjacency, np.random.default_rng(0), []
    g = ft.Graph(adjacency)
    for _ in range(10 if g.n_nodes < 6000 and given.name in FAR_GRAPHS else 1):
        train, held_out = ft.split_edges(g, seed=rng)
        drawn = np.unique(np.sort(rng.integers(g.n_nodes, size=(3 * len(held_out), 2))), axis=0)
        drawn = drawn[(drawn[:, 0] != drawn[:, 1]) & (adjacency[*drawn.T] == 0)]
        splits.append((train, np.concatenate([held_out, rng.permutation(drawn)[: len(held_out)]])))
    return splits


def _splits(given: Inputs) -> Iterator[Split]:
    if given.name == BY_TIME:
        past, wanted = past_and_new_links(Inputs("CollegeMsg"), 0.7)
        yield graph_of(past), wanted
        return
    rng = np.random.default_rng(0)
    for _ in range(SPLITS.get(given.name, 1)):
        yield ft.split_edges(given.used, seed=rng)


def _found(links: pd.DataFrame, wanted: np.ndarray) -> int:
    """How many rows join a wanted pair, either way round."""
    pairs = pd.DataFrame(np.concatenate([wanted, wanted[:, ::-1]]), columns=["source", "target"])
    return len(links.merge(pairs))


def _trials(given: Inputs, **options: Any) -> list[tuple[ft.Graph, np.ndarray, dict[str, Any]]]:
    return [(train, wanted, options) for train, wanted in _splits(given)]


def _scores(given: Inputs, lone_ends: bool = True, **options: Any) -> list[tuple[np.ndarray, np.ndarray]]:
    """In each split, those of the held-out edges and those of their rivals."""
    found = []
    for train, pairs in splits_with_rivals(given):
        scores, is_edge = ft.similarity(train, pairs, **options), np.arange(len(pairs)) < len(pairs) // 2
        counted = lone_ends | (train.degree[pairs] > 0).all(axis=1)
        found.append((scores[counted & is_edge], scores[counted & ~is_edge]))
    return found


class TopLinks(Benchmark):
    graphs = "small", *HARD, *for_figures(*SPLITS)
    calls: ClassVar = {"learned": partial(_trials, method="learned")}

    def _evaluated(self) -> Iterator[Any]:
        for train, wanted, options in self.answer:
            sample = 200_000 if train.n_edges > 50_000 else None
            yield ft.evaluate_links(train, {"": options}, test=wanted, baseline=None, auc_sample=sample).iloc[
                0
            ]

    def track_precision(self, call: str, graph: str) -> float:
        return reciprocal(mean(row.precision for row in self._evaluated()))

    def track_auc(self, call: str, graph: str) -> float:
        return 1 - mean(row.auc for row in self._evaluated())

    def track_top_ten(self, call: str, graph: str) -> float:
        """A held-out edge has two chances to be among ten suggestions, one at each end."""
        shares = [
            _found(ft.suggest_links(train, pd.unique(wanted.ravel()), 10, **options), wanted) / wanted.size
            for train, wanted, options in self.answer
        ]
        return reciprocal(mean(shares))

    track_precision.unit = "1 / precision"
    track_auc.unit = "1 - AUC"
    track_top_ten.unit = "1 / share in the top ten"


class TopLinksByCount(TopLinks):
    graphs = "small", HARD[0], *for_figures(*SPLITS)
    calls: ClassVar = {
        method: partial(_trials, method=method)
        for method in (
            "resource_allocation",
            "jaccard",
            *for_figures("common_neighbors", "adamic_adar", "preferential_attachment"),
        )
    }


class TopLinksByDiffusion(TopLinks):
    """An exact diffusion from every node, in every split, would take up to days on larger graphs."""

    graphs = "small", *for_figures("UK faculty", "Small World", "Adjnoun", BY_TIME, "Karate", "Chesapeake")
    calls: ClassVar = {
        "second_order": partial(_trials, method="second_order"),
        "second_order scale=degree": partial(_trials, method="second_order", scale="degree"),
        "pagerank": partial(_trials, method="pagerank"),
        "pagerank damping=0.85": partial(_trials, method="pagerank", damping=0.85),
    }


class AgainstNonEdges(Benchmark):
    """The protocol of SEAL, and of OGB's Hits@K."""

    graphs = "small", *HARD, *for_figures(*FAR_GRAPHS)
    calls: ClassVar = {
        "learned": partial(_scores, method="learned", far=True),
        "far=False": partial(_scores, method="learned", far=False),
        "no lone ends": partial(_scores, lone_ends=False, method="learned", far=True),
        "far=False no lone ends": partial(_scores, lone_ends=False, method="learned", far=False),
    }

    def track_auc(self, call: str, graph: str) -> float:
        wins = (
            mannwhitneyu(edges, rivals).statistic / edges.size / rivals.size for edges, rivals in self.answer
        )
        return 1 - float(mean(wins))

    def track_hits_at_20(self, call: str, graph: str) -> float:
        """The share of the held-out edges that outscore the twentieth best non-edge."""
        shares = ((edges > np.sort(rivals)[-20:][0]).mean() for edges, rivals in self.answer)
        return reciprocal(float(mean(shares)))

    track_auc.unit = "1 - AUC"
    track_hits_at_20.unit = "1 / Hits@20"


def _against_given_negatives(given: Inputs, method: str) -> pd.Series:
    if given.name == "small":
        train, pairs = splits_with_rivals(given)[0]
        test, negatives = np.split(pairs, 2)
    else:
        name, _, hard = given.name.partition(" ")
        split = public.split(name)
        test, negatives = split["positive"], split["hard_negative" if hard else "negative"]
        train = ft.Graph.from_edges(split["train"], nodes=range(1 + max(map(np.max, split.values()))))
    return ft.evaluate_links(train, method, test=test, negatives=negatives, k=20).iloc[0]


class GivenNegatives(Benchmark):
    """Published splits: OGB's validation pairs for ogbl-ddi, and HeaRT's test pairs for Citeseer."""

    graphs = "small", *for_figures("ogbl-ddi", "citeseer", "citeseer hard")
    calls: ClassVar = {
        method: partial(_against_given_negatives, method=method) for method in ("learned", "adamic_adar")
    }

    def track_hits_at_20(self, call: str, graph: str) -> float:
        return reciprocal(self.answer.hits_at_k)

    def track_mrr(self, call: str, graph: str) -> float:
        return reciprocal(self.answer.mrr)

    track_hits_at_20.unit = "1 / Hits@20"
    track_mrr.unit = "1 / MRR"


def _precision(predict: Any, share: float, given: Inputs) -> float:
    wanted = given.once(past_and_new_links, share)[1]
    hits = _found(predict(given, share), wanted)
    print(f"{hits} hits of {len(wanted)} new links")
    return hits / len(wanted)


class Forecast(Benchmark):
    """Each method names as many pairs as later meet."""

    graphs = "small", HARD[0]
    calls: ClassVar = {"forecast_links": partial(_precision, forecast, 0.75)}

    def track_precision(self, call: str, graph: str) -> float:
        return reciprocal(self.answer)

    track_precision.unit = "1 / precision"


class ForecastAgainstLearned(Forecast):
    graphs = "small", *for_figures(*LOGS)
    calls: ClassVar = {
        "learned": partial(_precision, learned_from_past, 0.75),
        **Forecast.calls,
        "learned from half": partial(_precision, learned_from_past, 0.5),
        "forecast_links from half": partial(_precision, forecast, 0.5),
    }
