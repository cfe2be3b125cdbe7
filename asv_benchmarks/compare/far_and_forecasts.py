"""The learned method's far pairs under SEAL's protocol, and ``forecast_links`` against the learned method.

Run ``python -m asv_benchmarks.compare.far_and_forecasts``, with ``FASTTRI_DATA`` naming the folder of public
graphs. It prints two tables of docs/link-prediction.md, and exits with status 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import math
import os
import sys
import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

import fasttri as ft
from asv_benchmarks.compare.link_quality import found_among, print_table
from asv_benchmarks.compare.timing import best, show


class Case(NamedTuple):
    """``published`` is SEAL's AUC, and ``least`` is 0.3 below that of a scikit-learn model of far pairs."""

    file: str
    published: float | None
    least: float
    splits: int = 10


GRAPHS = {
    "NS": Case("studies/links/NS.mat", 98.9, 98.61),
    "Power": Case("studies/links/Power.mat", 87.6, 95.77),
    "USAir": Case("formats/USAir97.net", 96.6, 98.25),
    "PB": Case("formats/polblogs.npz", 94.7, 96.75),
    "C. elegans": Case("paper/celegans277matrix.csv", None, 91.85),
    "CA-GrQc": Case("real/CA-GrQc.txt", None, 98.42),
    "tech-RL-caida": Case("real/tech-RL-caida.edges.gz", None, 99.06, splits=1),
}
LOGS = {
    "CollegeMsg": "real/CollegeMsg.txt.gz",
    "Bitcoin Alpha": "studies/signed/soc-sign-bitcoinalpha.csv.gz",
    "MathOverflow": "studies/timed/sx-mathoverflow.txt.gz",
    "email-Enron": "studies/groups/email-Enron.csv.xz",
    "contact-high-school": "studies/groups/contact-high-school.csv.xz",
}
KNOWN_SHARE = 0.75


class Verdict(NamedTuple):
    what: str
    value: float
    bound: float
    at_most: bool = False

    @property
    def is_met(self) -> bool:
        return self.value <= self.bound if self.at_most else self.value >= self.bound


def seal_splits(case: Case) -> Iterator[tuple[ft.Graph, np.ndarray]]:
    """Training graphs, each with its held-out tenth of the edges and then as many distinct non-edges."""
    with warnings.catch_warnings(action="ignore", category=ft.InputWarning):
        adjacency = ft.read_graph(Path(os.environ["FASTTRI_DATA"], case.file)).adjacency
    g, random = ft.Graph(adjacency), np.random.default_rng(0)
    for _ in range(case.splits):
        train, held_out = ft.split_edges(g, seed=random)
        drawn = np.unique(np.sort(random.integers(g.n_nodes, size=(3 * len(held_out), 2))), axis=0)
        drawn = drawn[(drawn[:, 0] != drawn[:, 1]) & (adjacency[*drawn.T] == 0)]
        yield train, np.concatenate([held_out, random.permutation(drawn)[: len(held_out)]])


def auc(scores: np.ndarray, counted: np.ndarray | bool = True) -> float:
    """In percent, for the first half of the scores against the second, among those that are ``counted``."""
    is_edge = np.arange(len(scores)) < len(scores) // 2
    edges, others = scores[is_edge & counted], scores[~is_edge & counted]
    return 100 * mannwhitneyu(edges, others).statistic / (len(edges) * len(others))


def far_pairs(timed: bool) -> Iterator[Verdict]:
    rows = []
    for name, case in GRAPHS.items():
        aucs, hits = [], np.zeros(2)
        for train, pairs in seal_splits(case):
            held_out, has_edges = pairs[: len(pairs) // 2], (train.degree[pairs] > 0).all(axis=1)
            scores = [ft.similarity(train, pairs, method="learned", far=far) for far in (True, False)]
            aucs.append([auc(values, counted) for counted in (True, has_edges) for values in scores])
            for far in (False, True):
                links = ft.predict_links(train, len(held_out), method="learned", far=far)
                hits[int(far)] += found_among(links, held_out)
        means = np.mean(aucs, axis=0)
        rows.append([name, str(case.published or ""), *(f"{mean:.1f}" for mean in means)])
        yield Verdict(f"{name}: AUC with far=True", means[0], case.least)
        yield Verdict(f"{name}: hits with far=True / without", hits[1] / hits[0], 1)
        if timed:
            scorers = (
                partial(ft.similarity, pairs=pairs, method="learned", far=far) for far in (False, True)
            )
            near, both = (best(scorer, partial(ft.Graph, train)).seconds for scorer in scorers)
            yield Verdict(f"{name}: time with far=True / without, {show(near)}", both / near, 2, at_most=True)
    print_table(
        ["AUC", "SEAL", "Learned", "`far=False`", "Learned, no lone ends", "`far=False`, no lone ends"], rows
    )


def read_log(file: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """The log, and the options that name its columns."""
    path = Path(os.environ["FASTTRI_DATA"], file)
    if "groups" in file:
        return pd.read_csv(path), {"group": "group", "member": "member"}
    table = pd.read_csv(path, header=None, sep="," if ".csv" in file else " ")
    return table.iloc[:, [0, 1, -1]].set_axis(["source", "target", "time"], axis=1), {}


def first_share(log: pd.DataFrame, share: float) -> pd.DataFrame:
    times = np.sort(log.drop_duplicates("group").time if "group" in log else log.time)
    return log[log.time < times[int(share * len(times))]]


def graph_of(log: pd.DataFrame) -> ft.Graph:
    if "group" in log:
        return ft.Graph.from_groups(log[["group", "member"]])
    return ft.Graph.from_edges(log[["source", "target"]])


def learned_links(log: pd.DataFrame, k: int) -> pd.DataFrame:
    return ft.predict_links(graph_of(log), k, method="learned")


def new_edges(known: ft.Graph, whole: ft.Graph) -> np.ndarray:
    """The later edges among the nodes that have an edge already."""
    pairs = whole.nodes[whole.edges]
    pairs = pairs[np.isin(pairs, known.nodes[known.degree > 0]).all(axis=1)]
    ends = pd.Index(known.nodes).get_indexer(pairs.ravel()).reshape(-1, 2)
    return pairs[known.adjacency[*ends.T] == 0]


def peak_bytes(job: Any) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def forecasts(timed: bool, share: float) -> Iterator[Verdict]:
    rows, ratios = [], []
    for name, file in LOGS.items():
        log, columns = read_log(file)
        known = first_share(log, share)
        wanted = new_edges(graph_of(known), graph_of(log))
        jobs = (
            partial(ft.forecast_links, known, len(wanted), **columns),
            partial(learned_links, known, len(wanted)),
        )
        ours, learned = (found_among(job(), wanted) for job in jobs)
        ratios.append(ours / learned)
        rows.append([name, f"{len(wanted):,}", f"{ours:,}", f"{learned:,}", f"{ratios[-1]:.2f}"])
        yield Verdict(f"{name}: hits of the forecast / learned", ratios[-1], 1)
        if timed:
            ours, learned = (best(job).seconds for job in jobs)
            yield Verdict(f"{name}: time of the forecast / learned, {show(learned)}", ours / learned, 5, True)
    yield Verdict("Hits of the forecast / learned, geometric mean", geometric_mean(ratios), 1.18)
    if timed:
        log = read_log(LOGS["MathOverflow"])[0]
        few, many = (peak_bytes(partial(ft.forecast_links, first_share(log, s), 100)) for s in (0.2, 0.8))
        yield Verdict(f"Memory for four times the events, {math.ceil(many / 1e6)} MB", many / few, 4.4, True)
    print_table(["Log", "New links", "Forecast's hits", "Learned hits", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["far", "forecasts"])
    parser.add_argument("--no-times", action="store_true", help="measure the quality alone")
    parser.add_argument("--share", type=float, default=KNOWN_SHARE, help="of each log, given to the forecast")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    if not os.environ.get("FASTTRI_DATA"):
        parser.error("FASTTRI_DATA must name the folder of public graphs")
    ft.set_num_threads(options.threads)
    verdicts = list(far_pairs(not options.no_times)) if options.only != "forecasts" else []
    verdicts += forecasts(not options.no_times, options.share) if options.only != "far" else []
    rows = [
        [v.what, f"{v.value:.2f}", f"{'≤' if v.at_most else '≥'} {v.bound:g}", "yes" if v.is_met else "NO"]
        for v in verdicts
    ]
    print_table(["Figure", "Measured", "Target", "Met"], rows)
    sys.exit(0 if all(verdict.is_met for verdict in verdicts) else 1)


if __name__ == "__main__":
    main()
