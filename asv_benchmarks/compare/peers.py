"""The other libraries. Each runs in a process of its own, which is ended if it outruns the time cap.

A peer builds its own graph outside the clock, and offers ways of doing each work. A way is a function to
time, and a function that turns its result into an answer outside the clock.
"""

from __future__ import annotations

import multiprocessing
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from asv_benchmarks.compare.timing import Timing, best

Ways = dict[tuple[str, str], tuple[Callable[[], Any], Callable[[Any], Any]]]


def _networkit(n: int, edges: np.ndarray, threads: int) -> Ways:
    import networkit as nk

    nk.setNumberOfThreads(threads)
    graph = nk.Graph(n)
    graph.addEdges(tuple(np.ascontiguousarray(edges.T)))
    graph.indexEdges()
    degree = np.bincount(edges.ravel(), minlength=n)

    def turbo() -> Any:
        return nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run()

    return {
        ("clustering", "turbo"): (turbo, lambda done: np.array(done.scores())),
        ("count", "turbo"): (turbo, lambda done: round(np.dot(done.scores(), degree * (degree - 1)) / 6)),
        ("count", "edge score"): (
            lambda: nk.sparsification.TriangleEdgeScore(graph).run(),
            lambda done: sum(done.scores()) // 3,
        ),
    }


def _igraph(n: int, edges: np.ndarray, threads: int) -> Ways:
    import igraph

    graph = igraph.Graph(n, edges)
    degree = np.bincount(edges.ravel(), minlength=n)
    pairs = int((degree * (degree - 1)).sum())
    return {
        ("clustering", "serial"): (lambda: graph.transitivity_local_undirected(mode="zero"), np.array),
        ("eigenvector", "serial"): (graph.eigenvector_centrality, np.array),
        ("count", "serial"): (graph.transitivity_undirected, lambda share: round(share * pairs / 6)),
    }


def _graphblas(n: int, edges: np.ndarray, threads: int) -> Ways:
    import graphblas as gb

    gb.ss.config["nthreads"] = threads
    adjacency = gb.Matrix.from_coo(edges.ravel(), edges[:, ::-1].ravel(), True, nrows=n, ncols=n)
    degree = np.bincount(edges.ravel(), minlength=n)

    def count(by_degree: bool, dot: bool) -> int:
        matrix = adjacency
        if by_degree:
            order = np.argsort(-degree)
            matrix = adjacency[order, order].new()
        lower = gb.select.tril(matrix, -1).new()
        product = gb.semiring.plus_pair["INT64"](lower @ (lower.T if dot else lower)).new(mask=lower.S)
        return product.reduce_scalar(allow_empty=False).new().value

    return {
        ("count", "sorted saxpy"): (lambda: count(True, False), int),
        ("count", "sorted dot"): (lambda: count(True, True), int),
        ("count", "unsorted dot"): (lambda: count(False, True), int),
    }


def _networkx(n: int, edges: np.ndarray, threads: int) -> Ways:
    import networkx as nx

    graph = nx.empty_graph(n)
    graph.add_edges_from(edges.tolist())
    return {
        ("clustering", "serial"): (
            lambda: nx.clustering(graph),
            lambda found: np.array(list(found.values())),
        ),
        ("count", "serial"): (lambda: nx.triangles(graph), lambda found: sum(found.values()) // 3),
    }


def _xgi(n: int, triangles: np.ndarray, threads: int) -> Ways:
    import xgi

    hypergraph = xgi.Hypergraph(triangles.tolist())
    return {
        ("eigenvector", "serial"): (
            lambda: xgi.uniform_h_eigenvector_centrality(hypergraph, max_iter=1000, tol=1e-8),
            lambda found: np.array([found[node] for node in range(n)]),
        )
    }


_BUILDERS = {
    "NetworKit": _networkit,
    "igraph": _igraph,
    "GraphBLAS": _graphblas,
    "NetworkX": _networkx,
    "XGI": _xgi,
}
_ways: Ways = {}


def _build(name: str, n: int, edges: np.ndarray, threads: int) -> list[tuple[str, str]]:
    os.environ["OMP_NUM_THREADS"] = str(threads)
    _ways.clear()
    _ways.update(_BUILDERS[name](n, edges, threads))
    return list(_ways)


def _time(key: tuple[str, str]) -> Timing:
    run, answer = _ways[key]
    seconds, result = best(run)
    return Timing(seconds, answer(result))


class Peer:
    """One library in its process, holding the last graph that it was given."""

    def __init__(self, name: str, threads: int, cap: float) -> None:
        self.name, self.threads, self.cap = name, threads, cap
        self._pool: Any = None
        self._held: np.ndarray | None = None
        self._keys: list[tuple[str, str]] = []

    def timings(self, work: str, n: int, edges: np.ndarray) -> dict[str, Timing]:
        """Each way's timing. One that was stopped has the cap as its seconds, and None as its answer."""
        self._hold(n, edges)
        found = {}
        for key in [key for key in self._keys if key[0] == work]:
            self._hold(n, edges)
            try:
                # There are three runs at most once they are slow, so a timeout means that one outran the cap.
                found[key[1]] = self._pool.apply_async(_time, [key]).get(3 * self.cap + 3)
            except multiprocessing.TimeoutError:
                found[key[1]] = Timing(self.cap, None)
                self.close()
        return found

    def close(self) -> None:
        if self._pool is not None:
            self._pool.terminate()
            self._pool.join()
        self._pool = self._held = None

    def _hold(self, n: int, edges: np.ndarray) -> None:
        self._pool = self._pool or multiprocessing.get_context("spawn").Pool(1)
        if self._held is not edges:
            self._keys = self._pool.apply_async(_build, (self.name, n, edges, self.threads)).get(300)
            self._held = edges
