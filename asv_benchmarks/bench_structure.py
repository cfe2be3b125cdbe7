"""Peeling, rewiring, triads, and triangles in groups and in time."""

from __future__ import annotations

import numpy as np
import pandas as pd

import fasttri as ft

from .graphs import medium, weighted
from .work import Job, Timed, TimedAndWeighed


class Trussness(TimedAndWeighed):
    param_names = ("graph",)
    params = (["rmat", "geometric"],)

    def prepare(self, graph: str) -> Job:
        if not hasattr(ft, "trussness"):
            raise NotImplementedError  # asv's way to skip an earlier commit
        g = medium(graph)
        return lambda: ft.trussness(ft.Graph(g))


class Rewire(Timed):
    param_names = ("arcs",)
    params = (["undirected", "directed"],)

    def prepare(self, arcs: str) -> Job:
        if not hasattr(ft, "rewire"):
            raise NotImplementedError
        g = weighted(medium("rmat"), directed=True) if arcs == "directed" else medium("rmat")
        return lambda: ft.rewire(g, seed=0, swaps=1_000_000)


class CoreNumber(Timed):
    param_names = ("graph",)
    params = (["rmat"],)

    def prepare(self, graph: str) -> Job:
        if not hasattr(ft, "core_number"):
            raise NotImplementedError
        g = medium(graph)
        return lambda: ft.core_number(g)


class Census(TimedAndWeighed):
    param_names = ("by_node",)
    params = ([False, True],)

    def prepare(self, by_node: bool) -> Job:
        if not hasattr(ft, "triad_census"):
            raise NotImplementedError
        g = weighted(medium("rmat"), directed=True)
        return lambda: ft.triad_census(ft.Graph(g), by_node=by_node)


class GroupsAndTime(Timed):
    param_names = ("work",)
    params = (["filled", "temporal"],)

    def prepare(self, work: str) -> Job:
        if not hasattr(ft, "temporal_triangles"):
            raise NotImplementedError
        rng = np.random.default_rng(0)
        if work == "filled":
            g = ft.Graph.from_groups((3000 * rng.random((4000, 10)) ** 2).astype(int))
            return lambda: ft.TriangleTensor(ft.Graph(g), filled=True)
        edges = rng.choice(medium("rmat").edges, 300_000)
        log = pd.DataFrame(np.c_[edges, np.arange(len(edges))], columns=["source", "target", "time"])
        return lambda: ft.temporal_triangles(log, 10_000)
