"""Each way in and out, and the graphs that are made from a graph."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd

import fasttri as ft

from .files import path
from .inputs import Inputs
from .work import Timed, TimedAndWeighed


def _matrix(given: Inputs) -> Any:
    return given.used.adjacency


def _categories(given: Inputs) -> pd.DataFrame:
    return given.frame.astype("category")


def _memberships(given: Inputs) -> pd.DataFrame:
    members = [f"n{member}" for member in given.groups.ravel()]
    return pd.DataFrame({"group": np.arange(len(members)) // given.groups.shape[1], "member": members})


def _names(given: Inputs) -> dict[int, str]:
    return {node: f"n{node}" for node in given.used.nodes.tolist()}


def _scale(given: Inputs) -> int:
    return round(np.log2(given.used.n_nodes))


class Read(TimedAndWeighed):
    calls: ClassVar = {
        "read_graph integers": lambda given: ft.read_graph(path(given, "integers.txt")),
        "read_graph names": lambda given: ft.read_graph(path(given, "names.csv")),
        "read_graph weight": lambda given: ft.read_graph(path(given, "floats.txt"), weight=True),
        "read_graph directed": lambda given: ft.read_graph(path(given, "integers.txt"), directed=True),
        "read_graph keep": lambda given: ft.read_graph(path(given, "columns.csv"), keep=True),
        "read_graph saved": lambda given: ft.read_graph(path(given, "graph.fasttri")),
    }


class ReadFormat(Timed):
    graphs = "small", "large"
    calls: ClassVar = {
        f"read_graph {name}": lambda given, name=name: ft.read_graph(path(given, name), directed=False)
        for name in (
            "records.jsonl",
            *(f"graph.{extension}" for extension in ("parquet", "mtx", "sif", "net", "dl", "gml", "graphml")),
        )
    }


class Build(TimedAndWeighed):
    calls: ClassVar = {
        "Graph.from_edges": lambda given: ft.Graph.from_edges(given.edges),
        "Graph frame of text": lambda given: ft.Graph(given.frame),
        "Graph frame of categories": lambda given: ft.Graph(given.once(_categories)),
        "Graph SciPy": lambda given: ft.Graph(given.once(_matrix)),
        "Graph NetworkX": lambda given: ft.Graph(given.networkx),
        "Graph igraph": lambda given: ft.Graph(given.igraph),
        "Graph.from_groups": lambda given: ft.Graph.from_groups(given.once(_memberships)),
        "snapshots": lambda given: dict(ft.snapshots(given.log, "MS", time_format="s")),
        "datasets.rmat": lambda given: ft.datasets.rmat(_scale(given), seed=0),
        "datasets.wheel": lambda given: ft.datasets.wheel(given.used.n_nodes, 3),
    }


class Write(Timed):
    calls: ClassVar = {
        "write_graph CSV": lambda given: ft.write_graph(given.used, "out.csv", score=given.vector),
        "write_graph GEXF": lambda given: ft.write_graph(given.used, "out.gexf", score=given.vector),
        "Graph.save": lambda given: given.used.save("out.fasttri"),
        "Graph.to_networkx": lambda given: given.used.to_networkx(),
        "Graph.to_igraph": lambda given: given.used.to_igraph(),
        "Graph.adjacency": lambda given: given.graph.adjacency,
        "Graph.edges": lambda given: given.graph.edges,
    }


class Derive(Timed):
    calls: ClassVar = {
        "Graph.subgraph of 21": lambda given: given.used.subgraph(given.used.nodes[:21]),
        "Graph.subgraph of half": lambda given: given.used.subgraph(given.vector > 0.55),
        "Graph.neighborhood": lambda given: given.used.neighborhood(given.used.nodes[:3]),
        "Graph.edge_subgraph": lambda given: given.used.edge_subgraph(given.edges[:, 0] % 5 > 0),
        "Graph.relabel": lambda given: given.used.relabel(given.once(_names)),
        "connected_components": lambda given: ft.connected_components(given.grouped),
        "Graph.largest_component": lambda given: given.grouped.largest_component(),
        "Graph.simple": lambda given: given.directed.simple(),
        "Graph.positive": lambda given: given.signed.positive(),
        "Graph.with_node_data": lambda given: given.used.with_node_data(score=given.result).node_data,
        "Graph.with_edge_data": lambda given: given.used.with_edge_data(end=given.edges[:, 0]).edge_data,
        "split_edges": lambda given: ft.split_edges(given.used, seed=0),
    }
