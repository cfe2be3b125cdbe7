"""The triad census against ``edge_triangles`` and igraph's, and the cost of each null model's move.

Run ``python -m asv_benchmarks.compare.triads``. Our times start from a Graph that has found nothing yet.
igraph's census runs once, as it takes about a minute.
"""

from __future__ import annotations

import argparse
import os
import time
import tracemalloc
from functools import partial
from pathlib import Path

import igraph
import numpy as np

import fasttri as ft
from asv_benchmarks.compare.timing import best, show

_DIRECTED = ("more/soc-Epinions1.txt.gz", "real/soc-Slashdot0902.txt.gz", "more/web-NotreDame.txt.gz")
_GROUPS = "more/hyperedges-walmart-trips.txt"
_SWAPS = 5_000_000


def compare_census(g: ft.Graph, with_igraph: bool) -> None:
    jobs = {
        "edge_triangles": ft.edge_triangles,
        "census": ft.triad_census,
        "census by node": partial(ft.triad_census, by_node=True),
    }
    for job in jobs.values():
        job(ft.Graph(g))  # compiles
    times = {name: best(job, lambda: ft.Graph(g)) for name, job in jobs.items()}
    for name, timing in times.items():
        print(
            f"  {name:16}{show(timing.seconds):>9}  {timing.seconds / times['edge_triangles'].seconds:.2f}×"
        )
    print(f"  the census's peak: {peak_bytes_per_edge(g):.0f} bytes an edge")
    if with_igraph:
        theirs, start = (
            igraph.Graph(g.n_nodes, np.transpose(g.adjacency.nonzero()), directed=True),
            time.perf_counter(),
        )
        census, seconds = theirs.triad_census(), time.perf_counter() - start
        # igraph counts in floats, which cannot hold the empty triads exactly.
        if not np.allclose(list(census), times["census"].answer.tolist(), rtol=1e-12, atol=0):
            raise RuntimeError("the two censuses differ")
        print(f"  {'igraph':16}{show(seconds):>9}  {seconds / times['census'].seconds:.0f}× the census")


def peak_bytes_per_edge(g: ft.Graph) -> float:
    fresh = ft.Graph(g)
    tracemalloc.start()
    ft.triad_census(fresh)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / g.n_edges


def compare_moves(g: ft.Graph, null: str) -> None:
    """A move's time is what more swaps add to a rewiring, which leaves out building the graph."""
    nanoseconds = []
    for model in ("degrees", null):
        rewire = partial(ft.rewire, g, null=model, seed=0)
        rewire(swaps=1)  # compiles
        few, many = (best(partial(rewire, swaps=swaps)).seconds for swaps in (1, _SWAPS))
        nanoseconds.append(1e9 * (many - few) / _SWAPS)
    plain, own = nanoseconds
    print(f"  a move: degrees {plain:.0f} ns, {null} {own:.0f} ns  {own / plain:.2f}×", flush=True)


def main() -> None:
    """Print each graph's times and ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-igraph", action="store_true", help="leave out the slow peer")
    parser.add_argument("--threads", type=int, default=2)
    options, folder = parser.parse_args(), Path(os.environ["FASTTRI_DATA"])
    ft.set_num_threads(options.threads)
    for name in _DIRECTED:
        g = ft.read_graph(folder / name, directed=True)
        print(name, g)
        compare_census(g, not options.no_igraph and "Slashdot" not in name)
        compare_moves(g, "mutual")
    g = ft.read_graph(folder / _GROUPS, format="groups")
    print(_GROUPS, g)
    compare_moves(g, "groups")
    for n in (300, 600, 1200):  # eight times the triangles at each step, and four times the edges
        clique = ft.Graph(np.tri(n, k=-1), directed=True)
        print(
            f"a directed clique of {n}: the census's peak is {peak_bytes_per_edge(clique):.0f} bytes an edge"
        )


if __name__ == "__main__":
    main()
