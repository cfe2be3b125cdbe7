"""Run every parallel kernel on one thread and on 64, and print what differed and what really ran."""

import importlib
import json
import os
import pickle
import pkgutil
import sys
import warnings

import numpy as np
import pandas as pd

import fasttri as ft
from fasttri import kernels
from fasttri.kernels.runtime import parallel, threads
from fasttri.kernels.sums import Log, TaskSums
from fasttri.links import neighbors
from fasttri.links.learned import features
from fasttri.measures import peeling
from fasttri.solvers import multigrid
from fasttri.triangle_store import local, sum_rows

warnings.simplefilter("ignore", ft.ComponentWarning)
rng = np.random.default_rng(0)
dense = ft.datasets.rmat(11, seed=1)
steps = np.arange(2999)
tailed = ft.Graph.from_edges(np.r_[np.c_[steps, steps + 1], [(0, 2)]])
ring = ft.Graph.from_edges(np.r_[np.c_[steps, steps + 1], np.c_[steps, (steps + 50) % 3000], [(0, 2)]])
ends, weights = rng.permuted(dense.edges, axis=1), rng.lognormal(0, 1, dense.n_edges)
text = "".join(f"{u} {v}\n" for u, v in rng.integers(0, 9000, (150_000, 2)))


def results():
    with open("edges.txt", "w") as file:
        file.write(text)
    sparse = ft.read_graph("edges.txt")
    g, x = ft.Graph(dense.adjacency), np.linspace(0.1, 1, dense.n_nodes)
    weighted = ft.Graph.from_edges(ends, weight=weights)
    directed = ft.Graph.from_edges(ends, weight=weights, directed=True)
    small = ft.datasets.rmat(9, seed=2).largest_component()
    yield "read", sparse.edges
    yield "count", ft.count_triangles(g)
    yield "triangles", (ft.triangles(g), ft.triangles(sparse))
    yield "edges", ft.edge_triangles(g)
    yield "list", (ft.list_triangles(g), ft.list_triangles(g, edges=True))
    yield "trussness", ft.trussness(g)
    yield "rewire", ft.rewire(g, seed=1).edges
    yield "census", (ft.triad_census(directed).tolist(), ft.triad_census(directed, by_node=True).to_numpy())
    log = pd.DataFrame({"source": ends[:, 0], "target": ends[:, 1], "time": weights})
    yield "temporal", ft.temporal_triangles(log, 0.5, by_node=True).to_numpy()
    teams = ft.Graph.from_groups(np.random.default_rng(0).integers(300, size=(200, 9)))
    for filled in (True, False):
        yield f"filled {filled}", ft.list_triangles(teams, edges=True, filled=filled)
    for p in (0, 0.3, 1):
        yield f"contraction at {p}", ft.TriangleTensor(g).contract(x, p)
        yield f"listed tensor at {p}", ft.SparseTensor(ft.list_triangles(g), 2, g.n_nodes).contract(x, p)
    for graph, p in ((g, 0), (g, 0.3), (weighted, 0)):
        tensor, store = ft.TriangleTensor(graph), graph._triangles.store()
        yield f"Jacobian at {p}", store.differentiate(x, store.edges.order, p, tensor._entries)
    for name, graph, options in (
        ("default", sparse, {"gamma": 0.9}),
        ("edges and triangles in one pass", g, {}),
        ("error solved for by sweeps", sparse, {"alpha": 1, "matrix": "random_walk", "tol": 1e-4}),
        ("tailed", ft.Graph(tailed), {"alpha": 1}),
        ("ring", ft.Graph(ring), {}),
        ("spectral", g, {"alpha": 0, "tensor": "clustering"}),
        ("spectral at 0.3", g, {"alpha": 0, "tensor": "clustering", "p": 0.3}),
        ("weighted", weighted, {"alpha": 0, "tensor": "clustering"}),
        ("directed", directed, {"tensor": "random_walk"}),
        ("directed at p=0", directed, {"p": 0}),
        ("arcs as bits", ft.Graph.from_edges(ends, directed=True), {}),
        ("seeded", sparse, {"alpha": 1, "matrix": "pagerank", "personalization": {5: 1}}),
    ):
        result = ft.centrality(graph, **options)
        yield name, (result.scores, result.error, result.iterations)
    for graph, p in ((g, 0), (g, 0.3), (sparse, 0)):
        yield f"diffusion at {p}", ft.seeded_diffusion(graph, graph.nodes[:8], p=p, steps=3, balance=False)
    yield "mixed diffusion", ft.seeded_diffusion(small, small.nodes[:8])
    yield "local", ft.seeded_diffusion(small, small.nodes[:40], epsilon=1e-4)
    for method in ("learned", "resource_allocation", "jaccard"):
        found = ft.suggest_links(small, None, 3, method=method)
        yield method, (found.to_numpy(), ft.similarity(small, found, method=method))
        yield f"top {method}", ft.predict_links(small, 50, method=method).to_numpy()
    yield "far", ft.similarity(sparse, sparse.edges[:999], method="learned", far=True)
    log = pd.DataFrame(ends[:4000], columns=["source", "target"]).sample(frac=1, random_state=0)
    yield "forecast", ft.forecast_links(log.assign(time=range(len(log))), 50).to_numpy()


# Small graphs stand in for large ones: all work is worth sharing, and several blocks and waves are needed.
threads._WORTH_THREADS_NS = sum_rows._WORTH_A_LOG_NS = 0
local.BLOCK_WORK, sum_rows._LEAST_LOG_BYTES, multigrid._LONG_STAGE = 2**17, 0, 500
multigrid._LEAST_BLOCK, multigrid._LEAST_SHELLED, multigrid._SHELL = 100, 400, 400
neighbors.HUB_DEGREE = features.HUB_DEGREE = 100
peeling._worth_sharing = lambda workers: 1
threads.governor.is_on = False  # it would give up 64 threads on a few cores

calls, launch = [], parallel.planned.__call__


def watched(kernel, plan, *arguments):
    """A call returns only if each of its workers has reported, from inside the parallel loop."""
    free = not threads._pool_lock.locked()
    launch(kernel, plan, *arguments)
    is_pass = any(isinstance(argument, TaskSums) for argument in arguments)
    logs = [isinstance(argument, Log) for argument in arguments if is_pass]
    calls.append((kernel.name, plan.workers if free else 1, plan.tasks, logs))


def backwards(first, end, workers=1, runs=1):
    """On few cores one worker may take every task. It must not get them in order by luck."""
    queue = new_queue(first, end, workers, runs)
    if runs > 1:  # the first worker leaves the first run to the others
        queue[parallel._ROW * (1 + runs) + parallel._EMPTIED] = 1
    return queue


with ft.set_num_threads(1):
    expected = [(name, pickle.dumps(result)) for name, result in results()]
new_queue = parallel.new_queue
parallel.planned.__call__, parallel.new_queue = watched, backwards
found = [pickle.dumps(result) for _, result in results()]

modules = [
    importlib.import_module(info.name) for info in pkgutil.walk_packages(kernels.__path__, "fasttri.kernels.")
]
kernels = {
    name for module in modules for name, value in vars(module).items() if isinstance(value, parallel.planned)
}
shared = [call for call in calls if call[1] > 1]
report = {
    "results that differ": [name for (name, one), many in zip(expected, found, strict=True) if one != many],
    "kernels never shared": sorted(kernels - {name for name, *_ in shared}),
    "passes never logged": sorted(
        {name for name, *_, logs in calls if logs} - {name for name, *_, logs in shared if any(logs)}
    ),
    "most workers": max(workers for _, workers, *_ in calls),
    "threads started": len(os.listdir("/proc/self/task")) - 1 if sys.platform == "linux" else None,
    "most tasks in a contraction": max(tasks for name, _, tasks, _ in calls if name == "sum_products"),
}
print(json.dumps(report))
