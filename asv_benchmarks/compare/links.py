"""Link prediction's speed and memory, each against its target.

Run ``python -m asv_benchmarks.compare.links``, with ``FASTTRI_DATA`` naming the folder of public graphs.
It exits with status 1 if a target is missed. The parts, which ``--only`` chooses among:

- learned: the top links, against the module that ``--prototype`` names, if any
- scale: ten learned suggestions for each of a million nodes, against a tenth as many
- local: the local diffusion against the exact
- hubs: the top ten of a large star
- memory: the peak of the exact diffusion's top links
- speed: a batch of exact diffusions against a lone seed and against NumPy
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import resource
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

import fasttri as ft
from asv_benchmarks.bench_links import TopTenOfAStar, star
from asv_benchmarks.compare.link_quality import load_prototype
from asv_benchmarks.compare.timing import best, show
from fasttri.links.methods import make_scorer

PARTS = "memory", "scale", "learned", "local", "hubs", "speed"


class NumpyDiffusion:
    """The default diffusion on a connected graph, with three index arrays and three bincounts."""

    def __init__(self, g: ft.Graph) -> None:
        self.n = n = g.n_nodes
        self.walk = g.adjacency.multiply(1 / g.degree).tocsr()
        i, j, k = np.sort(ft.list_triangles(g).astype(np.int64)).T.copy()
        keys, on_edges = g.edges[:, 0] * n + g.edges[:, 1], ft.edge_triangles(g)
        self.corners = i, j, k
        self.weights = [2 / on_edges[np.searchsorted(keys, a * n + b)] for a, b in ((j, k), (i, k), (i, j))]
        self.radius = ft.centrality(g, alpha=0, tensor="random_walk", components="each", tol=1e-11).eigenvalue

    def __call__(self, seed: int, damping: float = 0.45, tol: float = 1e-8) -> np.ndarray:
        (i, j, k), (at_i, at_j, at_k), n = self.corners, self.weights, self.n
        y = np.full(n, 1 / n)
        while True:
            roots = np.sqrt(y)
            a, b, c = roots[i], roots[j], roots[k]
            image = np.bincount(i, at_i * b * c, n) + np.bincount(j, at_j * a * c, n)
            image += np.bincount(k, at_k * a * b, n)
            image = damping * (self.walk @ y + image / self.radius) / 2
            image[seed] += 1 - damping
            y, before = image / image.sum(), y
            if (abs(y - before) <= tol * y).all():
                return y


def compare_speed(path: Path, sample: int, batch: int | None) -> bool:
    """Seconds per seed. The lone seeds are not charged for finding the triangles and the radius."""
    g = ft.read_graph(path)
    ft.seeded_diffusion(g, g.nodes[:9])  # compiles both paths
    seeds = np.random.default_rng(0).permutation(g.n_nodes)
    scorer = make_scorer(ft.read_graph(path), "second_order", progress=False)
    list(scorer.rows(seeds[:1]))
    alone = timeit.timeit(lambda: [list(scorer.rows(seed)) for seed in seeds[:32, None]], number=1) / 32

    fresh, seeds = ft.read_graph(path), seeds[:batch]
    start = time.perf_counter()
    vectors = ft.seeded_diffusion(fresh, g.nodes[seeds])
    together = (time.perf_counter() - start) / len(seeds)

    baseline = NumpyDiffusion(g)
    start = time.perf_counter()
    expected = [baseline(seed) for seed in seeds[:sample]]
    in_numpy = (time.perf_counter() - start) / sample
    np.testing.assert_allclose(vectors[:sample], expected, rtol=1e-6)

    print(f"{path.name}, per seed:")
    print(f"  in a batch of {len(seeds):,}, set-up included  {together * 1e3:9.1f} ms")
    print(
        f"  alone  {alone * 1e3:9.1f} ms; the batch costs {together / alone:.2f} of it (target: at most 0.5)"
    )
    print(f"  NumPy  {in_numpy * 1e3:9.1f} ms; the batch is {in_numpy / together:.0f}× as fast (target: 50×)")
    return together <= alone / 2 and in_numpy >= 50 * together


def cost_of(path: Path, call: Callable[[ft.Graph], Any]) -> tuple[int, float, int]:
    """The rows of a call's table, its seconds once the kernels are loaded, and the process's peak bytes."""
    call(ft.datasets.rmat(9, seed=0))
    g = ft.read_graph(path)
    start = time.perf_counter()
    links = call(g)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    return len(links), seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def in_a_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def top_links(g: ft.Graph, **options: Any) -> Any:
    return ft.predict_links(g, math.ceil(g.n_edges / 10), **options)


def ten_for_each(g: ft.Graph) -> Any:
    return ft.suggest_links(g, None, 10, method="learned")


def compare_memory(path: Path) -> bool:
    k, seconds, peak = in_a_new_process(cost_of, path, top_links)
    print(f"{path.name}, top {k:,}: {seconds:.0f} s, peak {peak / 1e6:.0f} MB (target: under 1,000 MB)")
    return peak < 1e9


def write_sparse_graph(family: str, n: int, path: Path) -> None:
    """About four edges for each node, with shuffled ids: between near points, or mostly to rich nodes."""
    random = np.random.default_rng(0)
    if family == "geometric":
        edges = KDTree(random.random((n, 2))).query_pairs((8 / (np.pi * n)) ** 0.5, output_type="ndarray")
    else:
        # Each edge leads from a new node to an end of an earlier edge, which may itself be such a copy.
        copied = (2 * np.arange(4 * n) * random.random(4 * n)).astype(np.int64)
        while (is_copy := copied % 2 == 1).any():
            copied[is_copy] = copied[copied[is_copy] // 2]
        edges = random.permutation(n)[np.stack([np.arange(4 * n) // 4, copied // 8], axis=1)]
    ft.Graph.from_edges(edges, nodes=np.arange(n)).save(path)


def compare_scale(family: str) -> bool:
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for n in (100_000, 1_000_000):
            path = Path(folder) / f"{n}.fasttri"
            in_a_new_process(write_sparse_graph, family, n, path)
            costs.append(in_a_new_process(cost_of, path, ten_for_each))
    (_, small, _), (rows, large, peak) = costs
    print(
        f"{family}, {rows:,} suggestions: {show(large)}, {large / small:.1f}× the {show(small)} of a tenth "
        f"as many (target: at most 15×); peak {peak / 1e6:,.0f} MB (target: under 2,000 MB)"
    )
    return large <= 15 * small and peak < 2e9


def compare_learned(path: Path, prototype: Any) -> bool:
    """Everything from the bare graph. The prototype is not charged for choosing its best candidates."""
    g, small = ft.read_graph(path), ft.datasets.rmat(9, seed=0)
    top_links(small, method="learned")
    ours = best(lambda: top_links(ft.Graph(g), method="learned")).seconds
    print(f"{path.name}, learned top links: {show(ours)}")
    if prototype is None:
        return True
    prototype.predict(small.adjacency)
    theirs = best(prototype.predict, lambda: g.adjacency).seconds
    print(f"  the prototype takes {show(theirs)}, {theirs / ours:.1f}× as long (target: 2×)")
    return theirs >= 2 * ours


def compare_local(path: Path, count: int = 24) -> bool:
    """Ten suggestions for random nodes, once the graph has found its triangles and its radius."""
    g = ft.read_graph(path)
    nodes = np.random.default_rng(0).choice(g.nodes, count, replace=False)
    ft.suggest_links(g, nodes[:3], 10, method="second_order")
    exact = best(lambda: ft.suggest_links(g, nodes, 10, method="second_order"))
    local = best(lambda: ft.suggest_links(g, nodes, 10, epsilon=1e-6))
    shared = len(exact.answer.merge(local.answer, on=["source", "target"])) / len(exact.answer)
    ratio = exact.seconds / local.seconds
    print(
        f"{path.name}, per seed: exact {show(exact.seconds / count)}, "
        f"epsilon=1e-6 {show(local.seconds / count)}, "
        f"{ratio:.0f}× as fast (target: 50×); {shared:.1%} of the suggestions shared (target: 90%)"
    )
    return ratio >= 50 and shared >= 0.9


def time_hubs() -> None:
    g = star(50_000)
    for method in TopTenOfAStar.params[0]:
        seconds = best(lambda method=method: ft.predict_links(ft.Graph(g), 10, method=method)).seconds
        print(f"the top ten of a 50,000-leaf star, {method}: {show(seconds)}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--prototype", type=Path, help="a Python file with predict(adjacency)")
    parser.add_argument("--sample", type=int, default=3, help="seeds for the NumPy baseline")
    parser.add_argument("--batch", type=int, help="seeds in the batch; the default is all")
    arguments = parser.parse_args()
    if not os.environ.get("FASTTRI_DATA"):
        parser.error("FASTTRI_DATA must name the folder of public graphs")
    folder = Path(os.environ["FASTTRI_DATA"]) / "real"
    astro, routers, met = folder / "ca-AstroPh.txt.gz", folder / "tech-RL-caida.edges.gz", []
    # The peaks come first, as on Linux a child starts with its parent's peak.
    if "memory" in arguments.only:
        met.append(compare_memory(astro))
    if "scale" in arguments.only:
        met += map(compare_scale, ("geometric", "attachment"))
    if "learned" in arguments.only:
        prototype = load_prototype(arguments.prototype)
        met += [compare_learned(path, prototype) for path in (astro, routers)]
    if "local" in arguments.only:
        met.append(compare_local(routers))
    if "hubs" in arguments.only:
        time_hubs()
    if "speed" in arguments.only:
        met.append(compare_speed(folder / "facebook_combined.txt.gz", arguments.sample, arguments.batch))
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
