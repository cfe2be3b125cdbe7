"""R-MAT at several scales: the count, the default centrality, and the same under a memory limit.

Run ``python -m asv_benchmarks.compare.scale [--scales 18 22 24]``. Each measurement has a process of its own,
which opens the saved graph and warms up on a small one. Its peak memory includes Python and the graph.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import re
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numba

import fasttri as ft
from fasttri.graph import internals

WARM_UP_SCALE = 14  # large enough that every kernel runs on threads
LARGEST_LIMITED_SCALE = 22  # beyond it, nearly all triangles would be found afresh in each pass


def generate(scale: int, path: Path) -> tuple[int, int]:
    """Save the graph, and return its nodes and edges."""
    g = ft.datasets.rmat(scale, seed=1)
    g.save(path)
    return g.n_nodes, g.n_edges


def count(g: ft.Graph, limit: str | None) -> dict[str, Any]:
    return {"triangles": ft.count_triangles(g)}


def solve(g: ft.Graph, limit: str | None) -> dict[str, Any]:
    """A solve that does not converge raises."""
    with warnings.catch_warnings(action="ignore", category=ft.ComponentWarning):
        result = ft.centrality(g, memory_limit=limit, progress=False)
    return {
        "iterations": result.iterations,
        "eigenvalue": result.eigenvalue,
        "stored": internals(g).triangles.store().nbytes,
    }


def measure(
    work: Callable[..., dict[str, Any]], limit: str | None, path: Path, small: Path
) -> dict[str, Any]:
    work(ft.read_graph(small), limit)
    g = ft.read_graph(path)
    start = time.perf_counter()
    figures = work(g, limit)
    return {**figures, "seconds": time.perf_counter() - start, "peak": peak_bytes()}


def peak_bytes() -> int:
    if sys.platform == "linux":  # where ru_maxrss starts from the parent's size
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def in_new_process(function: Callable[..., Any], *args: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def run_scale(scale: int, limit: str, path: Path, small: Path) -> dict[str, float]:
    """Print each measurement as it comes, and return its nanoseconds per triangle."""
    nodes, edges = in_new_process(generate, scale, path)
    print(f"scale {scale}: {nodes:,} nodes, {edges:,} edges")
    costs, eigenvalues, triangles = {}, [], 0
    cases = ("count", count, None), ("centrality", solve, None), (f"centrality in {limit}", solve, limit)
    for name, work, case_limit in cases[: 3 if scale <= LARGEST_LIMITED_SCALE else 2]:
        found = in_new_process(measure, work, case_limit, path, small)
        if work is count:
            triangles = found["triangles"]
            detail = f"{triangles:,} triangles"
        else:
            eigenvalues.append(found["eigenvalue"])
            detail = (
                f"{found['iterations']} iterations, eigenvalue {found['eigenvalue']:.9g}, "
                f"{found['stored'] / 1e9:.3f} GB stored"
            )
        costs[name] = 1e9 * found["seconds"] / max(triangles, 1)
        print(
            f"  {name:<20}{found['seconds']:9.3f} s {costs[name]:8.2f} ns/triangle, "
            f"peak {found['peak'] / 1e9:.2f} GB; {detail}"
        )
    if not math.isclose(eigenvalues[0], eigenvalues[-1], rel_tol=1e-7):
        raise RuntimeError("the two solves disagree")
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scales", type=int, nargs="+", default=[18, 22, 24])
    parser.add_argument("--memory-limit", default="1GB")
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    print(f"{numba.config.NUMBA_NUM_THREADS} threads")
    with tempfile.TemporaryDirectory() as folder:
        path, small = Path(folder, "graph.fasttri"), Path(folder, "small.fasttri")
        # Compile here, so that the compiler's memory is in no peak.
        generate(WARM_UP_SCALE, small)
        for work in (count, solve):
            work(ft.read_graph(small), None)
        first = None
        for scale in options.scales:
            costs = run_scale(scale, options.memory_limit, path, small)
            if first:
                growth = ", ".join(f"{name} {costs[name] / first[name]:.2f}x" for name in costs)
                print(f"  time per triangle against scale {options.scales[0]}: {growth}")
            first = first or costs


if __name__ == "__main__":
    main()
