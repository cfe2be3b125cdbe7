"""Filled rankings against the default, and temporal triangles against Raphtory and as logs grow.

Run ``python -m asv_benchmarks.compare.groups_and_time [filled] [temporal]``. Rankings start from a Graph that
has found nothing yet, and temporal counts from a frame. Raphtory is given its graph, and counts more motifs.
"""

from __future__ import annotations

import argparse
import os
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import fasttri as ft
from asv_benchmarks.compare.timing import best, show

_LOGS = ("real/CollegeMsg.txt.gz", "studies/timed/sx-mathoverflow.txt.gz")
_COLUMNS = ["source", "target", "time"]
_DELTA = 3600


def compare_filled(folder: Path) -> None:
    g = ft.read_graph(folder / "studies/groups/actor.dat.gz", format="groups")
    found = []
    for filled in (None, True):
        rank = partial(ft.centrality, filled=filled)
        fresh = ft.Graph(g)
        rank(fresh)  # compiles
        fresh = ft.Graph(g)
        tracemalloc.start()
        steps = rank(fresh).iterations
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        found.append((best(rank, lambda: ft.Graph(g)).seconds, peak))
        triangles = ft.count_triangles(fresh, filled=filled)
        print(
            f"actor, filled={filled}: {triangles:,} triangles, {steps} steps,",
            show(found[-1][0]),
            f"{peak / 1e6:.0f} MB",
        )
    seconds, memory = np.divide(found[1], found[0])
    print(f"filled over default: {seconds:.2f}× the time, {memory:.2f}× the memory (targets: at most 1.5)")


def time_temporal(log: pd.DataFrame, delta: float = _DELTA) -> float:
    ft.temporal_triangles(log, delta)  # compiles
    return best(lambda: ft.temporal_triangles(log, delta)).seconds


def compare_with_raphtory(log: pd.DataFrame) -> None:
    import raphtory

    theirs = raphtory.Graph()
    for source, target, moment in log[log["source"] != log["target"]].itertuples(False, None):
        theirs.add_edge(moment, source, target)
    start = time.perf_counter()
    counts = raphtory.algorithms.global_temporal_three_node_motif(theirs, _DELTA)[-8:]
    seconds, ours = time.perf_counter() - start, time_temporal(log)
    if ft.temporal_triangles(log, _DELTA, ties="rows").tolist() != counts:
        raise RuntimeError("the counts differ from Raphtory's")
    print(f"  {show(ours)}, Raphtory {show(seconds)}: {seconds / ours:.0f}× (target: 10)", flush=True)


def busy_pair(events: int, triangles: int) -> pd.DataFrame:
    """Nodes 0 and 1 have this many events, and each other node has one with each of them."""
    rng, others = np.random.default_rng(0), np.arange(2, 2 + triangles)
    ends = np.r_[np.tile([0, 1], (events, 1)), np.c_[others, 0 * others], np.c_[others, 0 * others + 1]]
    return pd.DataFrame(np.c_[ends, rng.integers(10**7, size=len(ends))], columns=_COLUMNS)


def repeated(log: pd.DataFrame, times: int) -> pd.DataFrame:
    """The log followed by itself, so that the same pairs meet more often."""
    length = np.ptp(log["time"]) + 1
    return pd.concat(
        [log.assign(time=log["time"] + turn * length) for turn in range(times)], ignore_index=True
    )


def compare_temporal(folder: Path) -> None:
    for name in _LOGS:
        log = pd.read_csv(folder / name, sep=" ", names=_COLUMNS)
        print(f"{name}: {len(log):,} events")
        compare_with_raphtory(log)
        growth = time_temporal(repeated(log, 10)) / time_temporal(log)
        print(f"  ten times the events: {growth:.1f}× (target: at most 13)")
    for size in ((100_000, 1), (1, 10_000), (100_000, 10_000)):
        print(
            "a pair with {:,} events in {:,} triangles:".format(*size),
            show(time_temporal(busy_pair(*size), np.inf)),
        )


def main() -> None:
    """Print the times and ratios."""
    works = {"filled": compare_filled, "temporal": compare_temporal}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", metavar="WORK", default=list(works))
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    if unknown := set(options.works) - set(works):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(works)}")
    ft.set_num_threads(options.threads)
    warnings.simplefilter("ignore", ft.ComponentWarning)
    for name in options.works:
        works[name](Path(os.environ["FASTTRI_DATA"]))


if __name__ == "__main__":
    main()
