"""What the machine gives: a second thread, busy cores, memory bandwidth, and room for a large graph."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, ClassVar

import numpy as np

import fasttri as ft

from ..bench_process import python
from ..inputs import GENERATED, Inputs
from ..public import REAL, for_figures
from ..work import SideBySide
from .peers import THREADS

WORKS = {
    "count": lambda given: ft.count_triangles(given.graph),
    "clustering": lambda given: ft.clustering(given.graph),
    "contraction": lambda given: given.contract(0),
    "ranking": lambda given: ft.centrality(given.graph).scores,
}
#: It ends when its parent does, however that is stopped.
SPINNER = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): sum(range(100_000))"


def _on_one_thread(work: Callable[[Inputs], Any], given: Inputs) -> Any:
    with ft.set_num_threads(1):
        return work(given)


class Threads(SideBySide):
    graphs = "small", *for_figures(*GENERATED)
    calls: ClassVar = WORKS | {
        f"{name} on one": partial(_on_one_thread, work) for name, work in WORKS.items()
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        np.testing.assert_array_equal(answer, WORKS[call.removesuffix(" on one")](given))


def _spinners(given: Inputs) -> list[subprocess.Popen[bytes]]:
    return [
        subprocess.Popen([sys.executable, "-c", SPINNER, str(os.getpid())]) for _ in range(os.cpu_count())
    ]


def _five_rankings(given: Inputs) -> None:
    """Together, as the best of single runs would hide the waits for a core."""
    given.once(_spinners)
    for _ in range(5):
        ft.centrality(given.graph)


class Busy(SideBySide):
    """Another process spins for each core."""

    graphs = "small", *for_figures(*REAL, *GENERATED)
    calls: ClassVar = {"one thread": partial(_on_one_thread, _five_rankings), "two threads": _five_rankings}


def _integers(given: Inputs) -> list[np.ndarray]:
    return np.array_split(np.ones(2**18 if given.name == "small" else 2**28, np.int32), THREADS)


def _scan(given: Inputs) -> None:
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(np.max, given.once(_integers)))


class Bandwidth(SideBySide):
    graphs = "small", *for_figures("1 GiB")
    calls: ClassVar = {"scan": _scan}


def _rmat(given: Inputs) -> ft.Graph:
    """Another process generates it, which would otherwise set the peak."""
    if given.name == "small":
        return given.used
    scale = int(given.name.removeprefix("scale "))
    python("-c", f"import fasttri as ft; ft.datasets.rmat({scale}, seed=1).save('rmat.fasttri')")
    return ft.read_graph("rmat.fasttri")


class Scale(SideBySide):
    """The process's peak includes the compiler's, unless the kernels are compiled already."""

    graphs = "small", *for_figures("scale 18", "scale 22")
    repeat = 1, 3, 2
    min_run_count = 1
    calls: ClassVar = {
        "count": lambda given: ft.count_triangles(ft.Graph(given.once(_rmat))),
        "ranking": lambda given: ft.centrality(ft.Graph(given.once(_rmat))).eigenvalue,
        "ranking in 1GB": lambda given: (
            ft.centrality(ft.Graph(given.once(_rmat)), memory_limit="1GB").eigenvalue
        ),
        "stored": lambda given: ft.TriangleTensor(ft.Graph(given.once(_rmat))).nbytes,
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        print(f"{given.once(_rmat).n_edges:,} edges; {call}: {answer:,}")

    def peakmem_process(self, call: str, graph: str) -> None:
        """``setup`` has made the call."""
