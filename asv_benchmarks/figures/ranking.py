"""The default solve beside igraph's and XGI's, and other solves beside the default."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import fasttri as ft

from ..inputs import GENERATED, Inputs
from ..public import OUTCOMES, REAL, for_figures
from ..work import SideBySide, TimedAndWeighed
from . import peers


def _check_equation(g: ft.Graph, result: ft.CentralityResult, call: str = "") -> None:
    """At the ten best nodes and a hundred others, from the adjacency matrix."""
    x, inward = result.scores, g.adjacency.T.tocsr()
    for node in [*np.argsort(-x)[:10], *np.random.default_rng(0).integers(len(x), size=100)]:
        near = inward[[node]].indices
        a, b = (x[near[ends]] for ends in inward[near][:, near].nonzero())
        if "p=-inf" in call:
            image = np.minimum(a, b).sum() / (
                max(len(near) * (len(near) - 1), 1) if "clustering" in call else 1
            )
        else:
            image = (x[near].sum() + np.sqrt(a) @ np.sqrt(b)) / 2
        assert_allclose(image, result.eigenvalue * x[node], rtol=1.1e-8, atol=1e-110)


def _default(given: Inputs) -> ft.CentralityResult:
    return ft.centrality(given.graph)


def _on_one_thread(given: Inputs) -> ft.CentralityResult:
    with ft.set_num_threads(1):
        return _default(given)


def _largest_component(given: Inputs) -> Any:
    import igraph

    g = given.used.largest_component()
    return igraph.Graph(g.n_nodes, g.edges)


class Ranking(SideBySide):
    graphs = (
        "small",
        *for_figures(*REAL, *GENERATED, "web-NotreDame", "walmart-trips", "NY", "copter2", "mdual", "actor"),
    )
    calls: ClassVar = {
        "fasttri": _default,
        "one thread": _on_one_thread,
        "igraph": lambda given: given.once(_largest_component).eigenvector_centrality(),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        if call == "igraph":
            image = given.used.largest_component().adjacency @ answer
            assert_allclose(image / image.max(), answer, atol=1e-6)
        else:
            _check_equation(given.used, answer)


class Directed(SideBySide):
    graphs = "small", *for_figures("web-NotreDame", "soc-Epinions1")
    calls: ClassVar = {"default": _default, "directed": lambda given: ft.centrality(given.directed)}

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        _check_equation(given.directed if call == "directed" else given.used, answer)


class Minimum(SideBySide):
    graphs = "small", *for_figures(*REAL)
    calls: ClassVar = {
        "default": _default,
        "alpha=0 p=-inf": lambda given: ft.centrality(given.graph, 0, -math.inf),
        "alpha=0 p=-inf clustering": lambda given: ft.centrality(
            given.graph, 0, -math.inf, tensor="clustering"
        ),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        _check_equation(given.used, answer, call)


def _within_reach_of_xgi(given: Inputs) -> Inputs:
    """The nodes of an R-MAT graph that its triangles join."""
    g, part = ft.datasets.rmat(4 if given.name == "small" else 7, seed=0), Inputs(given.name)
    inside = np.flatnonzero(ft.centrality(g, 0).component == 0)
    part.used = ft.Graph(g.adjacency[inside][:, inside])
    return part


class HEigenvector(SideBySide):
    graphs = "small", *for_figures("scale 7")
    calls: ClassVar = {
        "fasttri": lambda given: ft.centrality(given.once(_within_reach_of_xgi).graph, 0),
        "XGI": lambda given: peers.xgi_eigenvector(given.once(_within_reach_of_xgi)),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        if call == "XGI":
            theirs = pd.Series(answer).sort_index()
            assert_allclose((theirs / theirs.max()) ** 2, self.calls["fasttri"](given).scores, atol=1e-5)


class Filled(SideBySide, TimedAndWeighed):
    graphs = "small", *for_figures("actor")
    calls: ClassVar = {
        "default": lambda given: ft.centrality(given.grouped),
        "filled": lambda given: ft.centrality(given.grouped, filled=True),
    }


def _separate_calls(given: Inputs) -> pd.DataFrame:
    """The columns of ``node_features``, at the default tolerance. One Graph stores the triangles for all."""
    g = given.graph
    table, adjacency, divisor = ft.node_table(g), g.adjacency, np.maximum(g.degree, 1)
    table["core_number"] = ft.core_number(g)
    for name in ("degree", "core_number", "clustering", "closure"):
        table[f"neighbor_{name}"] = adjacency @ table[name].to_numpy() / divisor
    table["neighbor_share"] = adjacency @ (1 / divisor)
    adjacency.data = g.degree[adjacency.indices]
    table["neighbor_max_degree"] = adjacency.max(axis=1).toarray().ravel()
    results = {
        "pagerank": ft.centrality(g, 1, matrix="pagerank", norm="l1"),
        "eigenvector": ft.centrality(g, 1, gamma=0.9),
        "eigenvector_spread": ft.centrality(g, 1, gamma=0.5),
        "centrality": ft.centrality(g, gamma=0.9),
        "centrality_spread": ft.centrality(g, gamma=0.5),
        "spectral_clustering": ft.spectral_clustering_coefficient(g, gamma=0.5),
        "spectral_closure": ft.spectral_closure_coefficient(g, gamma=0.5),
        "triangle_pagerank": ft.centrality(
            g, matrix="pagerank", tensor="random_walk", balance=True, norm="l1"
        ),
    }
    return table.assign(**{name: result.scores for name, result in results.items()})


class Features(SideBySide):
    graphs = "small", *for_figures(*OUTCOMES, "ca-AstroPh", "soc-Slashdot0902", "tech-RL-caida")
    calls: ClassVar = {
        "separate calls": _separate_calls,
        "node_features": lambda given: ft.node_features(given.graph),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        ours = ft.node_features(given.used)
        agreement = ours.corrwith(answer.set_axis(ours.index), method="spearman")
        assert (agreement > 0.9).all(), agreement
