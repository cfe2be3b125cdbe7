"""Solves, sweeps and link prediction, each from a graph that has found no triangles yet."""

from __future__ import annotations

import os
import warnings

import fasttri as ft

from . import suite
from .graphs import LONG, medium, teams
from .work import Job, Timed, TimedAndWeighed

SETTINGS = {
    "default": {},
    "power": {"method": "power"},
    "pagerank": {"matrix": "pagerank", "tensor": "random_walk", "p": 0.3},
    "spectral_clustering": {"alpha": 0, "tensor": "clustering"},
}


class Solve(TimedAndWeighed):
    param_names = ("setting",)
    params = (list(SETTINGS),)

    def prepare(self, setting: str) -> Job:
        warnings.simplefilter("ignore", ft.ComponentWarning)
        g = teams(5000).largest_component()
        return lambda: ft.centrality(ft.Graph(g), **SETTINGS[setting])

    def track_iterations(self, setting: str) -> int:
        return self.job().iterations

    track_iterations.unit = "iterations"


class SolveLong(TimedAndWeighed):
    param_names = ("family",)
    params = (list(LONG),)

    def prepare(self, family: str) -> Job:
        g = LONG[family](5000).largest_component()
        return lambda: ft.centrality(ft.Graph(g))


class SolveSuite(Timed):
    """The side-by-side benchmark's graphs. All take minutes, so ask for them with FASTTRI_BENCH_SUITE=1."""

    param_names = ("graph",)
    params = (suite.NAMES if os.environ.get("FASTTRI_BENCH_SUITE") else ["facebook_combined"],)
    timeout = 1800

    def prepare(self, graph: str) -> Job:
        if graph in suite.FILES and not os.environ.get("FASTTRI_DATA"):
            raise NotImplementedError  # asv's way to skip
        warnings.simplefilter("ignore", UserWarning)
        g = suite.load(graph)
        return lambda: ft.centrality(ft.Graph(g))


class Sweep(TimedAndWeighed):
    def prepare(self) -> Job:
        g = medium("rmat")
        return lambda: ft.sweep(ft.Graph(g), alpha=[0.2, 0.4, 0.6, 0.8, 1], p=[0, 1])

    def track_iterations(self) -> int:
        return int(self.job().summary().iterations.sum())

    track_iterations.unit = "iterations"


class PredictLinks(TimedAndWeighed):
    param_names = ("method",)
    params = (["second_order", "pagerank", "resource_allocation"],)

    def prepare(self, method: str) -> Job:
        g = teams(500, largest=12).largest_component()
        return lambda: ft.predict_links(ft.Graph(g), 100, method=method)
