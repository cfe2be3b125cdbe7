"""Every feature, used once on a small graph so that its kernels are compiled.

The command runs this module in processes of their own. Each takes the next feature that no other has claimed.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import shutil
import sys
import threading
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import fasttri as ft
from fasttri._util.arrays import Array
from fasttri.io.texts import Texts
from fasttri.io.validation import WORTH_A_KERNEL
from fasttri.kernels.runtime.threads import plan_for_threads, thread_pool
from fasttri.triangle_store.entries import ONES

#: One thread, a few and very many each have code of their own.
_THREADS = 1, 2, 256
_POWERS = 0, 0.3, 1


def _pairs(nodes: int, count: int) -> Array:
    return np.random.default_rng(0).integers(nodes, size=(count, 2))


def _sparse() -> ft.Graph:
    return ft.datasets.rmat(8, seed=0)


def _dense() -> ft.Graph:
    """Passes over its triangles are long enough to be shared by very many threads."""
    return ft.Graph.from_edges(_pairs(400, 100_000))


def _wide() -> ft.Graph:
    """Even a loop over its nodes is shared."""
    return ft.Graph.from_edges(_pairs(9000, 20_000))


def _band() -> ft.Graph:
    """A long ring of triangles, on which the solver needs its Newton steps."""
    steps = np.arange(600)
    return ft.Graph.from_edges(np.r_[np.c_[steps, steps + 1], np.c_[steps, steps + 2], [(0, 3), (600, 0)]])


def _grid(side: int) -> ft.Graph:
    """A square with one triangle. Only a large one has its multigrid shared among threads."""
    nodes = np.arange(side * side).reshape(side, side)
    across, down = (np.c_[grid[:, :-1].ravel(), grid[:, 1:].ravel()] for grid in (nodes, nodes.T))
    return ft.Graph.from_edges(np.r_[across, down, [(0, 2)]])


def _weighted(g: ft.Graph, directed: bool) -> ft.Graph:
    rng = np.random.default_rng(0)
    ends = rng.permuted(g.edges, axis=1)
    return ft.Graph.from_edges(ends, weight=rng.uniform(1, 2, len(ends)), directed=directed)


def _kinds(g: ft.Graph) -> list[ft.Graph]:
    return [g, _weighted(g, False), _weighted(g, True)]


def rank() -> None:
    for g in (ft.datasets.karate(), ft.datasets.rmat(13, seed=0), _dense(), _wide()):
        for p, tensor in itertools.product(_POWERS, ("binary", "clustering")):
            result = ft.centrality(g, p=p, tensor=tensor)
        ft.centrality(g, gamma=0.9, matrix="pagerank")
        ft.explain(g, result, g.nodes[0])
        ft.sweep(g, [0.2, 0.5], 1)
        ft.summary(g)
        ft.node_features(g)
    ft.SparseTensor(_pairs(9000, 30_000).reshape(-1, 3), 1, 9000).contract(np.ones(9000))


def rank_long_graphs() -> None:
    steps = np.arange(2999)
    path = np.c_[steps, steps + 1]
    ft.centrality(ft.Graph.from_edges(np.r_[path, [(0, 2)]]), 1)
    ft.centrality(ft.Graph.from_edges(np.r_[path, np.c_[steps, (steps + 50) % 3000], [(0, 2)]]))
    ft.centrality(_grid(280), 1)
    ft.centrality(_wide(), 1, matrix="random_walk", tol=1e-4)
    ft.centrality(_wide(), 1, matrix="pagerank", personalization=np.arange(_wide().n_nodes))
    rising = ft.Graph.from_edges([(1, 0), *path[:40]], weight=[1, 1] + [1e10] * 39, directed=True)
    ft.centrality(rising, 1)
    for g, p in itertools.product((*_kinds(_band()), *_kinds(_dense())), _POWERS):
        ft.centrality(g, p=p, verify=True)
    # A cluster's workers take another way to the Jacobian at p = 0.
    store = _wide()._triangles.store()
    store.differentiate(np.ones(store.edges.n), store.edges.order, 0.0, ONES)


def rank_with_weights() -> None:
    for g in (*_kinds(_sparse())[1:], *_kinds(_dense())[1:]):
        for p, tensor in itertools.product(_POWERS, ("binary", "random_walk")):
            ft.centrality(g, p=p, tensor=tensor)
        ft.spectral_clustering_coefficient(g)
        ft.clustering(g)
        ft.node_table(g)
    for g in (_sparse(), _dense()):
        arcs = ft.Graph.from_edges(np.random.default_rng(0).permuted(g.edges, axis=1), directed=True)
        for matrix in ("adjacency", "pagerank"):
            ft.centrality(ft.Graph(arcs), matrix=matrix)


def learn_links() -> None:
    for g in (ft.datasets.karate(), _sparse()):
        for method in ("learned", "resource_allocation", "jaccard"):
            ft.similarity(g, ft.suggest_links(g, None, 3, method=method), method=method)
            ft.predict_links(g, 5, method=method)
    ft.similarity(_wide(), np.take(_wide().nodes, _wide().edges[:999]), method="learned", far=True)
    ft.evaluate_links(_sparse(), ["common_neighbors", "adamic_adar"], trials=1, seed=0, baseline=None)
    ft.forecast_links(_events(), 5)
    ft.predict_triangles(_groups(), 5)


def diffuse() -> None:
    for g in (_wide(), _dense(), _weighted(_sparse(), False)):
        for p, seeds in itertools.product(_POWERS, (1, 8)):
            ft.seeded_diffusion(g, g.nodes[:seeds], p=p, steps=2, balance=False)
    g = ft.datasets.karate()
    ft.seeded_diffusion(g, g.nodes, epsilon=1e-4)
    ft.evaluate_links(g, ["second_order", "pagerank"], trials=1, seed=0)


def count() -> None:
    for g in (*_kinds(_sparse()), _dense()):
        for measure in (ft.count_triangles, ft.triangles, ft.edge_table, ft.core_number):
            measure(g)
        ft.triangle_centrality(g)
        ft.k_truss(g, 4)
        g.neighborhood(g.nodes[:2])
    ft.trussness(ft.datasets.rmat(13, seed=0))
    with thread_pool(1):  # a shared round of peeling then runs on one thread, as it may on busy cores
        ft.trussness(ft.datasets.rmat(13, seed=0))
    ft.list_triangles(_sparse())
    ft.list_triangles(_sparse(), edges=True)


def _groups() -> ft.Graph:
    return ft.Graph.from_groups(np.random.default_rng(0).integers(100, size=(60, 5)))


def count_in_groups() -> None:
    for filled in (True, False):
        ft.list_triangles(_groups(), edges=True, filled=filled)
        ft.clustering(_groups(), filled=filled)
    _groups().save("groups.fasttri")
    ft.read_graph("groups.fasttri")


def _events() -> object:
    import pandas as pd

    return pd.DataFrame(_pairs(100, 1500), columns=["source", "target"]).assign(time=np.arange(1500))


def count_kinds() -> None:
    arcs = ft.Graph.from_edges(_pairs(100, 1500), directed=True)
    signed = ft.Graph.from_edges([(0, 1, 1), (1, 2, -1), (2, 0, 1), (2, 3, 1)], sign=True)
    for by_node in (False, True):
        ft.triad_census(arcs, by_node=by_node)
        ft.signed_triangles(signed, by_node=by_node)
        ft.temporal_triangles(_events(), 100, by_node=by_node)
    for g in (_sparse(), arcs, signed, _groups()):
        ft.count_triangles(ft.rewire(g, seed=0))
    for g in (arcs, _groups()):
        ft.rewire(g, null="degrees", seed=0)


def read() -> None:
    rows = _pairs(9000, 40_000).tolist()
    ft.Graph.from_edges(_pairs(9000, 2 * WORTH_A_KERNEL)).save("g.fasttri")
    Texts.of(["a", "b"] * WORTH_A_KERNEL).factorize()
    for mmap in (False, True):
        ft.read_graph("g.fasttri", mmap=mmap)
    for row, weight in (("{} {}\n", None), ("n{} n{} 1.5\n", True)):
        Path("edges.txt").write_text("".join(row.format(*pair) for pair in rows))
        for directed in (False, True):
            g = ft.read_graph("edges.txt", weight=weight, directed=directed)
            ft.Graph(g.adjacency, weight=weight, directed=directed).largest_component().save("g.fasttri")
            ft.read_graph("g.fasttri")


#: The longest come first, so that the processes end together.
FEATURES: list[Callable[[], None]] = [
    rank,
    learn_links,
    count,
    read,
    rank_long_graphs,
    rank_with_weights,
    count_kinds,
    diffuse,
    count_in_groups,
]


def _end_with_parent(claims: str) -> None:
    """The parent holds the other end of standard input, which closes however it ends."""
    os.read(0, 1)
    shutil.rmtree(claims, ignore_errors=True)
    os._exit(1)


def _use_features(claims: str) -> None:
    """A feature is claimed by making its folder, in which it then works."""
    from fasttri.kernels.runtime.cache import KernelCache  # other commands must run if this cannot load

    threading.Thread(target=_end_with_parent, args=(claims,), daemon=True).start()
    warnings.simplefilter("ignore")
    for feature in FEATURES:
        folder = Path(claims, feature.__name__)
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        with contextlib.chdir(folder):
            for threads in _THREADS:
                plan_for_threads(threads)
                feature()
        if KernelCache.failure:
            sys.exit(f"a kernel could not be saved: {KernelCache.failure}")


if __name__ == "__main__":
    _use_features(sys.argv[1])
