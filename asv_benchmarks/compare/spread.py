"""What ``gamma="auto"`` chooses on the social and web graphs, how far it spreads the score, and its cost.

Run ``python -m asv_benchmarks.compare.spread [GRAPH ...]``, with FASTTRI_DATA naming the data folder.
Each graph is cut to its largest component. Its triangles are found outside the clock.
"""

from __future__ import annotations

import argparse
import sys
import warnings
from functools import partial

import fasttri as ft

from .. import suite
from .timing import Timing, best, show

GRAPHS = [*suite.REAL, "web-NotreDame"]
MEASURES = {
    "default": ft.centrality,
    "spectral clustering": ft.spectral_clustering_coefficient,
    "spectral closure": ft.spectral_closure_coefficient,
}
FAINT, MOST_FAINT, MOST_COST = 1e-6, 0.1, 3.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", help=f"of {', '.join(suite.NAMES)}")
    parser.add_argument("--no-times", action="store_true", help="solve once, and give only the shares")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.graphs if name not in suite.NAMES]:
        parser.error(f"{unknown[0]} is not a graph of the suite")
    for category in (ft.InputWarning, ft.ComponentWarning):
        warnings.simplefilter("ignore", category)
    run = (lambda job: Timing(0.0, job())) if arguments.no_times else best

    columns = ["Graph", "Measure", "γ chosen", "Live nodes under 1e-6 at γ = 1", "With auto"]
    columns += [] if arguments.no_times else ["Solve at γ = 1", "auto over that"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    misses = 0
    for name in arguments.graphs or GRAPHS:
        g = suite.load(name).largest_component()
        in_triangle = ft.triangles(g) > 0
        for measure, solve in MEASURES.items():
            # Without the matrix, a node in no triangle scores 0 by definition.
            live = g.degree > 0 if solve is ft.centrality else in_triangle
            solve(g, gamma=0.3)
            single, auto = run(partial(solve, g)), run(partial(solve, g, gamma="auto"))
            before, after = ((timing.answer.scores[live] < FAINT).mean() for timing in (single, auto))
            cells = [name, measure, f"{auto.answer.gamma:g}", f"{before:.1%}", f"{after:.1%}"]
            misses += after >= MOST_FAINT
            if not arguments.no_times:
                cells += [show(single.seconds), f"{auto.seconds / single.seconds:.2f}×"]
                misses += auto.seconds > MOST_COST * single.seconds
            print(f"| {' | '.join(cells)} |", flush=True)
    costs = "" if arguments.no_times else f", or cost over {MOST_COST:g} solves"
    print(f"\n{misses} figures leave {MOST_FAINT:.0%} or more of the live nodes under 1e-6{costs}.")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
