"""Link prediction's speed and memory: a batch against a lone seed and against NumPy, and the peak of top-k.

Run ``python -m asv_benchmarks.compare.links``, with ``FASTTRI_DATA`` naming the folder of public graphs.
It exits with status 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import resource
import sys
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import fasttri as ft
from fasttri.links.methods import make_scorer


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


def top_k_cost(path: Path) -> tuple[int, float, int]:
    """k, the seconds and the process's peak bytes, for a tenth as many links as there are edges."""
    g = ft.read_graph(path)
    start = time.perf_counter()
    links = ft.predict_links(g, math.ceil(g.n_edges / 10))
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    return len(links), seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def compare_memory(path: Path) -> bool:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        k, seconds, peak = pool.submit(top_k_cost, path).result()
    print(f"{path.name}, top {k:,}: {seconds:.0f} s, peak {peak / 1e6:.0f} MB (target: under 1,000 MB)")
    return peak < 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "memory"])
    parser.add_argument("--sample", type=int, default=3, help="seeds for the NumPy baseline")
    parser.add_argument("--batch", type=int, help="seeds in the batch; the default is all")
    arguments = parser.parse_args()
    if not os.environ.get("FASTTRI_DATA"):
        parser.error("FASTTRI_DATA must name the folder of public graphs")
    folder = Path(os.environ["FASTTRI_DATA"]) / "real"
    met = []
    # Memory comes first, as on Linux a child starts with its parent's peak.
    if arguments.only != "speed":
        met.append(compare_memory(folder / "ca-AstroPh.txt.gz"))
    if arguments.only != "memory":
        met.append(compare_speed(folder / "facebook_combined.txt.gz", arguments.sample, arguments.batch))
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
