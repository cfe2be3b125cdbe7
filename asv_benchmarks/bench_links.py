"""The learned predictor, the local diffusion and the neighbour counts at hubs."""

from __future__ import annotations

import numpy as np

import fasttri as ft

from .graphs import medium
from .work import Job, Timed, TimedAndWeighed


def star(leaves: int) -> ft.Graph:
    return ft.Graph.from_edges(np.stack([np.zeros(leaves, int), np.arange(1, leaves + 1)], axis=1))


class Learned(TimedAndWeighed):
    """From a graph that has found no triangles and fitted no model."""

    param_names = ("graph", "call")
    params = (["teams", "geometric"], ["predict", "suggest"])

    def prepare(self, graph: str, call: str) -> Job:
        g = medium(graph)
        if call == "predict":
            return lambda: ft.predict_links(ft.Graph(g), g.n_edges // 10, method="learned")
        return lambda: ft.suggest_links(ft.Graph(g), None, 10, method="learned")


class LearnedPrecision:
    timeout = 300

    def track_precision(self) -> float:
        return float(ft.evaluate_links(medium("teams"), ["learned"], trials=1, seed=0).precision[0])

    track_precision.unit = "precision"


class LocalDiffusion(Timed):
    """A hundred seeds, once the graph knows its radius."""

    param_names = ("method",)
    params = (["second_order", "pagerank"],)

    def prepare(self, method: str) -> Job:
        g = medium("geometric")
        return lambda: ft.suggest_links(g, g.nodes[:100], 10, method=method, epsilon=1e-6)


class TopTenOfAStar(Timed):
    param_names = ("method",)
    params = (["learned", "resource_allocation", "jaccard", "preferential_attachment"],)

    def prepare(self, method: str) -> Job:
        g = star(50_000)
        return lambda: ft.predict_links(ft.Graph(g), 10, method=method)
