"""The other libraries' ways to do our work. Each builds its own graph outside the clock."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np

import fasttri as ft

from ..inputs import Inputs
from ..work import SideBySide

THREADS = min(SideBySide.threads, numba.config.NUMBA_NUM_THREADS)


def networkit() -> Any:
    import networkit

    networkit.setNumberOfThreads(THREADS)
    return networkit


def networkit_clustering(given: Inputs) -> Any:
    return networkit().centrality.LocalClusteringCoefficient(given.once(_networkit_graph), turbo=True).run()


def networkit_edge_triangles(given: Inputs) -> Any:
    return networkit().sparsification.TriangleEdgeScore(given.once(_networkit_graph)).run()


def graphblas_count(given: Inputs, by_degree: bool, dot: bool) -> int:
    import graphblas as gb

    matrix = given.once(_graphblas_matrix)
    if by_degree:
        order = np.argsort(-given.used.degree)
        matrix = matrix[order, order].new()
    lower = gb.select.tril(matrix, -1).new()
    product = gb.semiring.plus_pair["INT64"](lower @ (lower.T if dot else lower)).new(mask=lower.S)
    return product.reduce_scalar(allow_empty=False).new().value


def numpy_contraction(given: Inputs) -> np.ndarray:
    """The binary tensor at p = 0, from three index arrays. Listing the triangles is not charged."""
    (i, j, k), n, roots = given.once(corners), len(given.vector), np.sqrt(given.vector)
    a, b, c = roots[i], roots[j], roots[k]
    return 2 * (np.bincount(i, b * c, n) + np.bincount(j, a * c, n) + np.bincount(k, a * b, n))


def corners(given: Inputs) -> np.ndarray:
    return np.ascontiguousarray(ft.list_triangles(given.used).T, np.intp)


def igraph_census(given: Inputs) -> Any:
    return given.once(_directed_igraph).triad_census()


def xgi_eigenvector(given: Inputs) -> dict[int, float]:
    import xgi

    return xgi.uniform_h_eigenvector_centrality(given.once(_hypergraph), max_iter=1000, tol=1e-8)


def raphtory_motifs(given: Inputs, delta: int) -> list[int]:
    """The last eight are the triangles."""
    import raphtory

    return raphtory.algorithms.global_temporal_three_node_motif(given.once(_raphtory_graph), delta)


def _networkit_graph(given: Inputs) -> Any:
    graph = networkit().Graph(given.used.n_nodes)
    graph.addEdges(tuple(np.ascontiguousarray(given.used.edges.T)))
    graph.indexEdges()
    return graph


def _graphblas_matrix(given: Inputs) -> Any:
    import graphblas as gb

    gb.ss.config["nthreads"] = THREADS
    edges, n = given.used.edges, given.used.n_nodes
    return gb.Matrix.from_coo(edges.ravel(), edges[:, ::-1].ravel(), True, nrows=n, ncols=n)


def _directed_igraph(given: Inputs) -> Any:
    import igraph

    g = given.directed
    return igraph.Graph(g.n_nodes, np.transpose(g.adjacency.nonzero()), directed=True)


def _hypergraph(given: Inputs) -> Any:
    import xgi

    return xgi.Hypergraph(ft.list_triangles(given.used).tolist())


def _raphtory_graph(given: Inputs) -> Any:
    import raphtory

    graph, log = raphtory.Graph(), given.log
    for source, target, moment in log[log.source != log.target].itertuples(False, None):
        graph.add_edge(moment, source, target)
    return graph
