"""An integer edge list from file to graph: against NetworKit, and at ten times the rows.

Run ``python -m asv_benchmarks.compare.reading``. Memory is the peak that one read allocates.
"""

from __future__ import annotations

import argparse
import tempfile
import timeit
import tracemalloc
from pathlib import Path

import networkit
import numpy as np

import fasttri as ft


def write_edges(path: Path, rows: int) -> None:
    """Random edges at a mean degree of 16."""
    rng = np.random.default_rng(0)
    with open(path, "w") as file:
        for start in range(0, rows, 100_000):
            edges = rng.integers(0, rows // 8, (min(100_000, rows - start), 2))
            file.write("".join(f"{u} {v}\n" for u, v in edges.tolist()))


def measure(path: Path, repeats: int) -> tuple[float, int]:
    """The best seconds and the peak bytes of a read, after one that compiles."""
    ft.read_graph(path)
    seconds = min(timeit.repeat(lambda: ft.read_graph(path), number=1, repeat=repeats))
    tracemalloc.start()
    ft.read_graph(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def networkit_seconds(path: Path, repeats: int) -> float:
    """The best seconds of NetworKit's reader, which must find the same number of edges."""
    best = float("inf")
    for _ in range(repeats):
        reader = networkit.graphio.EdgeListReader(" ", 0)
        start = timeit.default_timer()
        graph = reader.read(str(path))
        best = min(best, timeit.default_timer() - start)
    graph.removeSelfLoops()
    graph.removeMultiEdges()
    if graph.numberOfEdges() != ft.read_graph(path).n_edges:
        raise RuntimeError("the two readers disagree")
    return best


def main() -> None:
    """Print the comparison, then the growth over each tenfold step."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=4_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--larger", action="store_true", help="also read ten times --rows")
    options = parser.parse_args()
    previous = None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        for rows in (options.rows // 10, options.rows, options.rows * 10)[: 2 + options.larger]:
            write_edges(path, rows)
            seconds, peak = measure(path, options.repeats)
            print(f"{rows:,} rows: {seconds:.3f} s, {peak / 1e6:.0f} MB")
            if previous:
                print(f"  growth: {seconds / previous[0]:.1f}x time, {peak / previous[1]:.1f}x memory")
            if rows == options.rows:
                theirs = networkit_seconds(path, options.repeats)
                print(f"  NetworKit: {theirs:.3f} s, {theirs / seconds:.1f}x as long")
            previous = seconds, peak


if __name__ == "__main__":
    main()
