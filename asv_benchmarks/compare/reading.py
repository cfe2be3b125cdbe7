"""An edge list from file to graph: against a yardstick, and at ten times the rows.

Run ``python -m asv_benchmarks.compare.reading [KIND ...]``. Memory is the peak that one read allocates.
"""

from __future__ import annotations

import argparse
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import fasttri as ft

#: The header and the form of a row. "weights" are counts, and "floats" have all of their 17 digits.
KINDS = {
    "integers": ("", "{0} {1}\n"),
    "weights": ("", "{0} {1} {2}\n"),
    "floats": ("", "{0} {1} {3}\n"),
    "names": ("source,target\n", "n{0},n{1}\n"),
    "addresses": ("source,target\n", "user.{0}@example.org,user.{1}@example.org\n"),
}


def write_edges(path: Path, rows: int, kind: str) -> Path:
    """Random edges at a mean degree of 16, the same for every kind."""
    rng, (header, form) = np.random.default_rng(0), KINDS[kind]
    with open(path, "w") as file:
        file.write(header)
        for start in range(0, rows, 100_000):
            size = min(100_000, rows - start)
            columns = *rng.integers(0, rows // 8, (2, size)), rng.integers(1, 100, size), rng.random(size)
            file.write("".join(map(form.format, *(column.tolist() for column in columns))))
    return path


def best_seconds(job: Callable[[], object], repeats: int) -> float:
    """The best time of a job, after one run that compiles."""
    job()
    return min(timeit.repeat(job, number=1, repeat=repeats))


def measure(path: Path, kind: str, repeats: int) -> tuple[float, int]:
    """The best seconds and the peak bytes of a read."""
    weight = kind in ("weights", "floats")
    seconds = best_seconds(lambda: ft.read_graph(path, weight=weight), repeats)
    tracemalloc.start()
    ft.read_graph(path, weight=weight)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def yardstick(path: Path, kind: str, rows: int, repeats: int) -> tuple[str, float]:
    """What a kind of file is compared with, and its best seconds."""
    if kind == "integers":
        return "NetworKit", networkit_seconds(path, repeats)
    if kind in ("weights", "floats"):
        plain = write_edges(path.with_name("plain.txt"), rows, "integers")
        return "without weights", best_seconds(lambda: ft.read_graph(plain), repeats)

    def with_pandas() -> None:
        frame = pd.read_csv(path)
        pd.factorize(pd.concat([frame["source"], frame["target"]]))

    return "pandas.read_csv with factorize", best_seconds(with_pandas, repeats)


def networkit_seconds(path: Path, repeats: int) -> float:
    """The best seconds of NetworKit's reader, which must find the same number of edges."""
    import networkit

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
    parser.add_argument("kinds", nargs="*", metavar="KIND", default=list(KINDS), help=", ".join(KINDS))
    parser.add_argument("--rows", type=int, default=4_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--larger", action="store_true", help="also read ten times --rows")
    options = parser.parse_args()
    for kind in options.kinds:
        previous = None
        with tempfile.TemporaryDirectory() as folder:
            for rows in (options.rows // 10, options.rows, options.rows * 10)[: 2 + options.larger]:
                path = write_edges(Path(folder) / "edges.txt", rows, kind)
                seconds, peak = measure(path, kind, options.repeats)
                print(f"{kind}, {rows:,} rows: {seconds:.3f} s, {peak / 1e6:.0f} MB")
                if previous:
                    print(f"  growth: {seconds / previous[0]:.1f}x time, {peak / previous[1]:.1f}x memory")
                if rows == options.rows:
                    name, theirs = yardstick(path, kind, rows, options.repeats)
                    print(f"  {name}: {theirs:.3f} s, of which this is {seconds / theirs:.2f}x")
                previous = seconds, peak


if __name__ == "__main__":
    main()
