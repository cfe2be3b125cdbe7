"""Solves, what is made of many solves, and what is asked of a result."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

import fasttri as ft

from .graphs import LONG
from .inputs import Inputs, sized
from .work import Timed, TimedAndWeighed


def _personalized(given: Inputs) -> ft.CentralityResult:
    g = given.directed
    return ft.centrality(g, 1, matrix="pagerank", personalization={g.nodes[0]: 1})


def _ego_networks(given: Inputs) -> dict[int, ft.Graph]:
    g, count = given.used, round(given.used.n_nodes**0.5)
    rows = g.adjacency[:count].tolil().rows
    return {node: g.subgraph(g.nodes[np.r_[node, row]]) for node, row in enumerate(rows)}


def _days(given: Inputs) -> Mapping[Any, ft.Graph]:
    """A month of the log, in which most nodes are idle on any day."""
    log = given.log
    return ft.snapshots(log[log.time < log.time.min() + 30 * 86_400], "D", time_format="s")


SOLVES = {
    "centrality": lambda given: ft.centrality(given.graph),
    "centrality gamma=auto": lambda given: ft.centrality(given.graph, gamma="auto"),
    "centrality weighted": lambda given: ft.centrality(given.weighted),
    "centrality directed": lambda given: ft.centrality(given.directed),
    "centrality memory_limit=0": lambda given: ft.centrality(given.graph, memory_limit=0),
    "centrality method=power": lambda given: ft.centrality(given.graph, method="power"),
    "centrality alpha=1": lambda given: ft.centrality(given.graph, 1),
    "centrality alpha=0 p=-inf": lambda given: ft.centrality(given.graph, 0, -math.inf),
    "centrality personalization": _personalized,
    "centrality random_walk": lambda given: ft.centrality(
        given.graph, p=0.3, matrix="pagerank", tensor="random_walk"
    ),
    "centrality SparseTensor": lambda given: ft.centrality(given.graph, tensor=given.sparse_tensor),
    "spectral_clustering_coefficient": lambda given: ft.spectral_clustering_coefficient(given.graph),
    "spectral_closure_coefficient": lambda given: ft.spectral_closure_coefficient(given.graph),
}


class Solve(TimedAndWeighed):
    calls = SOLVES


class SolveFamily(Timed):
    """Hubs, and the families with long distances, which need Newton's method."""

    graphs = sized("rmat", *LONG)
    calls: ClassVar = {"centrality": SOLVES["centrality"]}


class SolveMany(TimedAndWeighed):
    calls: ClassVar = {
        "sweep": lambda given: ft.sweep(given.graph, alpha=[0.25, 0.5, 0.75], p=[0, 1]),
        "sweep gamma": lambda given: ft.sweep(given.graph, alpha=0.5, gamma=[1, 0.8, 0.6]),
        "stability": lambda given: ft.stability(given.graph, trials=3),
        "centrality of each ego network": lambda given: [
            ft.centrality(ft.Graph(ego)) for ego in given.once(_ego_networks).values()
        ],
        "track ego networks": lambda given: ft.track(given.once(_ego_networks)),
        "track by day": lambda given: ft.track(given.once(_days)),
        "summary": lambda given: ft.summary(given.graph),
        "node_features": lambda given: ft.node_features(given.graph),
        "evaluate_ranking": lambda given: ft.evaluate_ranking(given.used, given.truth, given.result),
    }


class Result(Timed):
    calls: ClassVar = {
        "CentralityResult.top": lambda given: dataclasses.replace(given.result).top(10),
        "CentralityResult.to_frame": lambda given: given.result.to_frame(),
        "CentralityResult.to_series": lambda given: given.result.to_series(),
        "CentralityResult.to_dict": lambda given: given.result.to_dict(),
        "explain": lambda given: ft.explain(given.used, given.result, given.used.nodes[0]),
        "SweepResult.summary": lambda given: given.sweep.summary(),
        "SweepResult.compare": lambda given: given.sweep.compare(),
        "SweepResult.to_frame": lambda given: given.sweep.to_frame(),
    }
