"""fasttri side by side with its peers: ``python -m asv_benchmarks.compare``."""

from __future__ import annotations

import argparse
import contextlib
import os
import platform
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from importlib import metadata

import fasttri as ft
from asv_benchmarks import suite
from asv_benchmarks.compare import machine
from asv_benchmarks.compare.contests import Contests, against_xgi, directed, growth
from asv_benchmarks.compare.peers import Peer
from asv_benchmarks.compare.targets import Scoreboard

WORKS = [*Contests.WORKS, "directed", "growth", "xgi", "startup"]
PEERS = {
    "NetworKit": "networkit",
    "igraph": "igraph",
    "GraphBLAS": "python-graphblas",
    "NetworkX": "networkx",
    "XGI": "xgi",
}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m asv_benchmarks.compare", description=__doc__)
    parser.add_argument("--graphs", nargs="+", choices=suite.NAMES, default=suite.NAMES)
    parser.add_argument("--work", nargs="+", choices=WORKS, default=WORKS)
    parser.add_argument("--threads", type=int, default=2, help="for fasttri and its peers alike")
    parser.add_argument("--cap", type=float, default=60, help="the most seconds for one run of a peer")
    options = parser.parse_args()
    if not set(options.work) & set(Contests.WORKS):
        options.graphs = []
    if set(options.graphs) & set(suite.FILES) and not os.environ.get("FASTTRI_DATA"):
        parser.error(
            f"set FASTTRI_DATA to the folder of public graphs, or give --graphs {' '.join(suite.GENERATED)}"
        )
    return options


def print_setting(threads: int) -> None:
    versions = []
    for package in ("fasttri", "numba", "numpy", "scipy", *PEERS.values()):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    print(
        f"{platform.platform()}, Python {platform.python_version()}, {threads} threads\n{', '.join(versions)}"
    )


@contextlib.contextmanager
def _noting_failure(what: str, failures: list[str]) -> Iterator[None]:
    try:
        yield
    except Exception:  # one wrong answer or missing peer must not lose the rest of a long run
        traceback.print_exc()
        failures.append(what)


def main() -> None:
    options = parse_options()
    sys.stdout.reconfigure(line_buffering=True)
    warnings.simplefilter("ignore", ft.ComponentWarning)
    warnings.simplefilter("ignore", ft.InputWarning)
    ft.set_num_threads(options.threads)
    print_setting(options.threads)
    began, board, failures = time.perf_counter(), Scoreboard(), []
    peers = {name: Peer(name, options.threads, options.cap) for name in PEERS}
    try:
        for name in options.graphs:
            contests = Contests(name, peers, options.threads, board)
            for work in filter(
                options.work.__contains__,
                ["first_order", "scaling"] if name in suite.LARGE else Contests.WORKS,
            ):
                with _noting_failure(f"{work} on {name}", failures):
                    getattr(contests, work)()
        if "directed" in options.work and os.environ.get("FASTTRI_DATA"):
            print("\nWith direction")
            with _noting_failure("directed", failures):
                directed(board)
        if "growth" in options.work:
            print("\nTen times the nodes")
            with _noting_failure("growth", failures):
                growth(board)
        if "xgi" in options.work:
            print("\nThe H-eigenvector of a small R-MAT graph's triangles")
            with _noting_failure("xgi", failures):
                against_xgi(peers["XGI"])
        if "startup" in options.work:
            print("\nStart-up")
            with _noting_failure("startup", failures):
                machine.startup(board)
    finally:
        for peer in peers.values():
            peer.close()
        board.print_table()
    print(f"\nFinished in {time.perf_counter() - began:.0f} s.")
    if failures:
        sys.exit(f"FAILED, and left out of the table: {', '.join(failures)}")


if __name__ == "__main__":
    main()
