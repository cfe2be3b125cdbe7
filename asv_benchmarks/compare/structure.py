"""Trussness against ``edge_triangles``, and ``rewire`` against igraph's, on the real graphs of the suite.

Run ``python -m asv_benchmarks.compare.structure [GRAPH ...]``. Both triangle times start from a Graph that
has found nothing yet. Both rewirings try the same number of swaps. Ours includes building the new Graph,
and igraph's, which works in place, leaves out the copy.
"""

from __future__ import annotations

import argparse
from statistics import geometric_mean

import igraph
import numba

import fasttri as ft
from asv_benchmarks import suite
from asv_benchmarks.compare.timing import best, show

_ROW = "{:22}{:>11}{:>16}{:>11}{:>7}{:>13}{:>11}{:>7}"


def truss_seconds(g: ft.Graph) -> tuple[float, float]:
    """The best times of ``edge_triangles`` and of ``trussness``."""
    ft.trussness(ft.Graph(g))  # compiles
    return best(ft.edge_triangles, lambda: ft.Graph(g)).seconds, best(
        ft.trussness, lambda: ft.Graph(g)
    ).seconds


def rewire_seconds(g: ft.Graph, swaps: int) -> tuple[float, float]:
    """The best times of igraph's rewiring and of ours, both of which must keep the degrees."""
    ft.rewire(g, swaps=1)  # compiles
    theirs = best(lambda copy: copy.rewire(swaps) or copy, igraph.Graph(g.n_nodes, g.edges).copy)
    ours = best(lambda: ft.rewire(g, seed=0, swaps=swaps))
    if not theirs.answer.degree() == ours.answer.degree.tolist() == g.degree.tolist():
        raise RuntimeError("a rewiring changed the degrees")
    return theirs.seconds, ours.seconds


def main() -> None:
    """Print a row for each graph, and the geometric means of the two ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", default=[*suite.REAL, *suite.MORE])
    parser.add_argument("--swaps", type=int, default=1, help="for each edge (default: 1)")
    parser.add_argument("--threads", type=int, default=numba.get_num_threads())
    options = parser.parse_args()
    if unknown := set(options.graphs) - set(suite.NAMES):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(suite.NAMES)}")
    ft.set_num_threads(options.threads)
    print(f"Threads: {options.threads}. Swaps for each edge: {options.swaps}.")
    print(_ROW.format("graph", "edges", "edge_triangles", "trussness", "ratio", "igraph", "rewire", "ratio"))
    ratios = []
    for name in options.graphs:
        g = suite.load(name)
        pairs = truss_seconds(g), rewire_seconds(g, options.swaps * g.n_edges)
        ratios.append([ours / yardstick for yardstick, ours in pairs])
        cells = [cell for base, ours in pairs for cell in (show(base), show(ours), f"{ours / base:.2f}")]
        print(_ROW.format(name, f"{g.n_edges:,}", *cells), flush=True)
    truss, rewiring = (f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True))
    print(_ROW.format("geometric mean", "", "", "", truss, "", "", rewiring))


if __name__ == "__main__":
    main()
