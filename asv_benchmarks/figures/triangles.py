"""Counts, contractions, triads, trusses, rewiring and temporal triangles."""

from __future__ import annotations

import gc
import tracemalloc
from functools import partial
from typing import Any, ClassVar

import networkx as nx
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal

import fasttri as ft

from ..inputs import GENERATED, Inputs
from ..public import REAL, for_figures
from ..work import Benchmark, SideBySide, TimedAndWeighed
from . import peers

NINE = "small", *for_figures(*REAL, *GENERATED)
DIRECTED = for_figures("soc-Epinions1", "soc-Slashdot0902", "web-NotreDame")
HOUR = 3600


class Clustering(SideBySide):
    graphs = NINE
    calls: ClassVar = {
        "fasttri": lambda given: ft.clustering(given.graph),
        "NetworKit": peers.networkit_clustering,
        "igraph": lambda given: given.igraph.transitivity_local_undirected(mode="zero"),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        assert_allclose(answer.scores() if call == "NetworKit" else answer, ft.clustering(given.graph), 1e-12)


def _weighted_networkx(given: Inputs) -> nx.Graph:
    return nx.from_scipy_sparse_array(given.weighted.adjacency)


class AgainstNetworkX(SideBySide):
    graphs = "small", *for_figures("facebook_combined")
    calls: ClassVar = {
        "fasttri weighted": lambda given: ft.clustering(given.weighted),
        "NetworkX weighted": lambda given: nx.clustering(
            given.once(_weighted_networkx), weight="weight", backend="networkx"
        ),
        "NetworkX": lambda given: nx.clustering(given.networkx, backend="networkx"),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        ours = ft.clustering(given.weighted if "weighted" in call else given.graph)
        assert_allclose(list(answer.values()) if "NetworkX" in call else answer, ours, 1e-10)


class Count(SideBySide):
    graphs = NINE
    calls: ClassVar = {
        "fasttri": lambda given: ft.count_triangles(given.graph),
        "NetworKit by node": peers.networkit_clustering,
        "NetworKit by edge": peers.networkit_edge_triangles,
        "igraph": lambda given: given.igraph.transitivity_undirected(),
        "GraphBLAS sorted saxpy": partial(peers.graphblas_count, by_degree=True, dot=False),
        "GraphBLAS sorted dot": partial(peers.graphblas_count, by_degree=True, dot=True),
        "GraphBLAS unsorted dot": partial(peers.graphblas_count, by_degree=False, dot=True),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        pairs = given.used.degree * (given.used.degree - 1.0)
        if call == "NetworKit by node":
            answer = np.dot(answer.scores(), pairs) / 6
        elif call == "NetworKit by edge":
            answer = sum(answer.scores()) / 3
        elif call == "igraph":
            answer *= pairs.sum() / 6
        assert_array_equal(round(answer), ft.count_triangles(given.graph))


class Contraction(SideBySide):
    graphs = NINE
    calls: ClassVar = {
        "p=0": lambda given: given.contract(0),
        "p=0.3": lambda given: given.contract(0.3),
        "p=0 weighted": lambda given: given.contract(0, form="weighted"),
        "NumPy p=0": peers.numpy_contraction,
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        """At the first 200 nodes, from the adjacency matrix."""
        factors = (given.weighted if "weighted" in call else given.used).adjacency.power(1 / 3)
        for node, value in enumerate(answer[:200]):
            row = factors[[node]]
            among = factors[row.indices][:, row.indices].tocoo()
            a, b = given.vector[row.indices[among.row]], given.vector[row.indices[among.col]]
            means = ((a**0.3 + b**0.3) / 2) ** (1 / 0.3) if call == "p=0.3" else np.sqrt(a * b)
            assert_allclose(value, (row.data[among.row] * row.data[among.col] * among.data) @ means, 1e-9)


def _held_over_allowance(given: Inputs, everything: bool) -> float:
    """What a graph and a tensor keep after use, over 6 bytes a triangle and 32 an edge."""
    for _ in range(2):  # the first loads the kernels
        g = given.graph
        tracemalloc.start()
        for kind in ("binary", "clustering", "closure", "random_walk") if everything else ("binary",):
            tensor = ft.TriangleTensor(g, kind)
            for p in (0, 0.3):
                tensor.contract(given.vector, p)
        if everything:
            ft.centrality(g, 0, tensor=tensor, callback=_stop)
        gc.collect()
        held = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
    return held / (6 * ft.count_triangles(g) + 32 * g.n_edges)


def _stop(state: Any) -> None:
    raise StopIteration


class Held(Benchmark):
    graphs = NINE
    calls: ClassVar = {
        "one tensor": partial(_held_over_allowance, everything=False),
        "four tensors and a solve": partial(_held_over_allowance, everything=True),
    }

    def track_share(self, call: str, graph: str) -> float:
        return self.answer

    track_share.unit = "allowances"


class Census(SideBySide, TimedAndWeighed):
    graphs = "small", *DIRECTED
    calls: ClassVar = {
        "edge_triangles": lambda given: ft.edge_triangles(given.directed),
        "triad_census": lambda given: ft.triad_census(given.directed),
        "by_node": lambda given: ft.triad_census(given.directed, by_node=True),
    }


class CensusAgainstIgraph(SideBySide):
    graphs = "small", *for_figures("soc-Epinions1", "web-NotreDame")
    repeat = 1, 50, 2  # igraph takes minutes
    min_run_count = 1
    calls: ClassVar = {"fasttri": Census.calls["triad_census"], "igraph": peers.igraph_census}

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        # igraph counts in floats, which cannot hold the empty triads exactly.
        assert_allclose(np.array(list(answer), float), ft.triad_census(given.directed).astype(float), 1e-12)


def _rewire(given: Inputs, own_model: bool, moves: bool) -> ft.Graph:
    g, null = (given.grouped, "groups") if given.name == "walmart-trips" else (given.directed, "mutual")
    swaps = 5000 if given.name == "small" else 5_000_000
    return ft.rewire(g, null=null if own_model else "degrees", seed=0, swaps=swaps if moves else 1)


class Moves(SideBySide):
    """The time of the moves is what they add to a single one, which leaves out building the graph."""

    graphs = "small", *DIRECTED, *for_figures("walmart-trips")
    calls: ClassVar = {
        "degrees": partial(_rewire, own_model=False, moves=True),
        "degrees, one move": partial(_rewire, own_model=False, moves=False),
        "mutual or groups": partial(_rewire, own_model=True, moves=True),
        "mutual or groups, one move": partial(_rewire, own_model=True, moves=False),
    }


class Rewire(SideBySide):
    """One swap for each edge. Ours includes building the new graph, and igraph's works in place."""

    graphs = "small", *for_figures(*REAL)
    calls: ClassVar = {
        "fasttri": lambda given: ft.rewire(given.used, seed=0, swaps=given.used.n_edges),
        "igraph": lambda given: given.igraph.rewire(given.used.n_edges),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        assert_array_equal(given.igraph.degree() if call == "igraph" else answer.degree, given.used.degree)


class Trussness(SideBySide):
    graphs = Rewire.graphs
    calls: ClassVar = {
        "edge_triangles": lambda given: ft.edge_triangles(given.graph),
        "trussness": lambda given: ft.trussness(given.graph),
    }


def _ten_times(given: Inputs) -> pd.DataFrame:
    """The log followed by itself, so that the same pairs meet more often."""
    log, length = given.log, np.ptp(given.log.time) + 1
    return pd.concat([log.assign(time=log.time + turn * length) for turn in range(10)], ignore_index=True)


class Temporal(SideBySide):
    graphs = "small", *for_figures("CollegeMsg", "MathOverflow")
    calls: ClassVar = {
        "fasttri": lambda given: ft.temporal_triangles(given.log, HOUR),
        "ten times the events": lambda given: ft.temporal_triangles(given.once(_ten_times), HOUR),
        "Raphtory": partial(peers.raphtory_motifs, delta=HOUR),
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        if call == "Raphtory":
            assert_array_equal(answer[-8:], ft.temporal_triangles(given.log, HOUR, ties="rows"))


def _busy_pair(given: Inputs, triangles: int) -> pd.DataFrame:
    """Nodes 0 and 1 have 100,000 events, and each other node has one with each of them."""
    rng, others = np.random.default_rng(0), np.arange(2, 2 + triangles)
    ends = np.r_[np.tile([0, 1], (100_000, 1)), np.c_[others, 0 * others], np.c_[others, 0 * others + 1]]
    return pd.DataFrame(
        np.c_[ends, rng.integers(10**7, size=len(ends))], columns=["source", "target", "time"]
    )


class BusyPair(SideBySide):
    graphs = ("small",)
    calls: ClassVar = {
        f"in {n} triangles": lambda given, n=n: ft.temporal_triangles(given.once(_busy_pair, n), np.inf)
        for n in (1, 10_000)
    }
