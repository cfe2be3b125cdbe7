"""Counting, enumerating and contracting."""

from __future__ import annotations

import math

import numpy as np

import fasttri as ft

from .graphs import medium, weighted
from .work import Job, Timed, TimedAndWeighed


def contraction(g: ft.Graph, kind: str, p: float) -> Job:
    tensor, x = ft.TriangleTensor(g, kind), np.random.default_rng(0).uniform(0.1, 1, g.n_nodes)
    return lambda: tensor.contract(x, p)


class Count(TimedAndWeighed):
    param_names = ("function", "graph")
    params = (["count_triangles", "clustering", "edge_triangles"], ["rmat", "geometric"])

    def prepare(self, function: str, graph: str) -> Job:
        g = medium(graph)
        return lambda: getattr(ft, function)(ft.Graph(g))


class Enumerate(TimedAndWeighed):
    param_names = ("function",)
    params = (["TriangleTensor", "list_triangles"],)

    def prepare(self, function: str) -> Job:
        g = medium("teams")
        return lambda: getattr(ft, function)(ft.Graph(g))


class Contract(Timed):
    param_names = ("tensor", "p")
    params = (["binary", "random_walk", "clustering", "closure"], [0, 1, math.inf, 0.3, 1e-9])

    def prepare(self, tensor: str, p: float) -> Job:
        return contraction(medium("teams"), tensor, p)


class ContractHubs(TimedAndWeighed):
    param_names = ("p",)
    params = ([0, 0.3],)

    def prepare(self, p: float) -> Job:
        return contraction(medium("rmat"), "binary", p)


class ContractWeighted(Timed):
    param_names = ("arcs", "p")
    params = (["undirected", "directed"], [0, 0.3])

    def prepare(self, arcs: str, p: float) -> Job:
        return contraction(weighted(medium("teams"), arcs == "directed"), "binary", p)


class WeightedClustering(TimedAndWeighed):
    param_names = ("form",)
    params = (["onnela", "barrat"],)

    def prepare(self, form: str) -> Job:
        g = weighted(medium("teams"))
        return lambda: ft.clustering(ft.Graph(g), form=form)


class Storage:
    param_names = ("graph", "p")
    params = (["rmat", "geometric"], [0, 0.3])
    timeout = Timed.timeout

    def track_bytes_per_triangle(self, graph: str, p: float) -> float:
        g = medium(graph)
        tensor = ft.TriangleTensor(g)
        tensor.contract(np.ones(g.n_nodes), p)
        return tensor.nbytes / ft.count_triangles(g)

    track_bytes_per_triangle.unit = "bytes per triangle"
