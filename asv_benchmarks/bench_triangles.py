"""Counting, listing and contracting triangles, and the measures that are made from counts."""

from __future__ import annotations

import math
from typing import ClassVar

import networkx as nx

import fasttri as ft

from .inputs import Inputs, sized
from .work import Timed, TimedAndWeighed


def _unconverted(given: Inputs) -> nx.Graph:
    given.networkx.__networkx_cache__.clear()
    return given.networkx


class Count(TimedAndWeighed):
    graphs = sized("teams", "rmat", "geometric")
    calls: ClassVar = {
        "count_triangles": lambda given: ft.count_triangles(given.graph),
        "clustering": lambda given: ft.clustering(given.graph),
        "TriangleTensor": lambda given: ft.TriangleTensor(given.graph),
    }


class Enumerate(TimedAndWeighed):
    calls: ClassVar = {
        "edge_triangles": lambda given: ft.edge_triangles(given.graph),
        "list_triangles": lambda given: ft.list_triangles(given.graph),
        "iter_triangles": lambda given: sum(map(len, ft.iter_triangles(given.graph))),
        "TriangleTensor filled": lambda given: ft.TriangleTensor(given.grouped, filled=True),
        "SparseTensor": lambda given: ft.SparseTensor(*given.tensor_entries),
        "trussness": lambda given: ft.trussness(given.graph),
        "triad_census": lambda given: ft.triad_census(given.directed),
        "predict_triangles": lambda given: ft.predict_triangles(given.grouped, 100),
        "temporal_triangles": lambda given: ft.temporal_triangles(given.log, 86_400),
    }


class Measure(Timed):
    calls: ClassVar = {
        "triangles": lambda given: ft.triangles(given.graph),
        "closure": lambda given: ft.closure(given.graph),
        "average_clustering": lambda given: ft.average_clustering(given.graph),
        "transitivity": lambda given: ft.transitivity(given.graph),
        "triangle_centrality": lambda given: ft.triangle_centrality(given.graph),
        "clustering weighted": lambda given: ft.clustering(given.weighted),
        "clustering form=barrat": lambda given: ft.clustering(given.weighted, form="barrat"),
        "clustering directed": lambda given: ft.clustering(given.directed),
        "node_table": lambda given: ft.node_table(given.graph),
        "edge_table": lambda given: ft.edge_table(given.graph),
        "core_number": lambda given: ft.core_number(given.graph),
        "k_truss": lambda given: ft.k_truss(given.graph, 4),
        "triad_census by_node": lambda given: ft.triad_census(given.directed, by_node=True),
        "reciprocity": lambda given: ft.reciprocity(given.directed),
        "signed_triangles": lambda given: ft.signed_triangles(given.signed, by_node=True),
        "structural_balance": lambda given: ft.structural_balance(given.signed),
    }


class Contract(Timed):
    """One pass over the triangles, which is one step of a solve."""

    calls: ClassVar = {
        **{
            f"TriangleTensor.contract p={p}": lambda given, p=p: given.contract(p)
            for p in (0, 1, math.inf, 0.3, 1e-9)
        },
        "TriangleTensor.contract random_walk": lambda given: given.contract(0, "random_walk"),
        "TriangleTensor.contract weighted": lambda given: given.contract(0, form="weighted"),
        "TriangleTensor.contract weighted p=0.3": lambda given: given.contract(0.3, form="weighted"),
        "TriangleTensor.contract directed": lambda given: given.contract(0, form="directed"),
        "TriangleTensor.contract memory_limit=0": lambda given: given.contract(0, memory_limit=0),
        "SparseTensor.contract": lambda given: given.sparse_tensor.contract(given.vector),
    }


class Chance(Timed):
    calls: ClassVar = {
        "rewire": lambda given: ft.rewire(given.used, seed=0),
        "rewire mutual": lambda given: ft.rewire(given.directed, null="mutual", seed=0),
        "rewire groups": lambda given: ft.rewire(given.grouped, null="groups", seed=0),
        "rewire signs": lambda given: ft.rewire(given.signed, null="signs", seed=0),
        "significance": lambda given: ft.significance(given.used, ft.triangles, trials=3, seed=0),
    }


class NetworkXBackend(Timed):
    """Each call includes converting the graph."""

    calls: ClassVar = {
        "nx.clustering": lambda given: nx.clustering(_unconverted(given), backend="fasttri"),
        "nx.clustering of one node": lambda given: nx.clustering(_unconverted(given), 0, backend="fasttri"),
    }
