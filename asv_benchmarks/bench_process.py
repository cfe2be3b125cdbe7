"""The process as a whole: its threads, its peak memory and its start-up."""

from __future__ import annotations

import subprocess
import sys

import numba

import fasttri as ft

from .bench_triangles import contraction
from .graphs import rmat
from .work import Job, Timed

RANK_KARATE = """
import contextlib, io, runpy, sys
sys.argv = ["fasttri", "rank", "karate"]
with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):
    runpy.run_module("fasttri", run_name="__main__")
"""


class Threads(Timed):
    param_names = ("work", "threads")
    params = (["clustering", "TriangleTensor", "contract", "centrality"], [1, 2])

    def prepare(self, work: str, threads: int) -> Job:
        if threads > numba.config.NUMBA_NUM_THREADS:
            raise NotImplementedError  # asv's way to skip
        ft.set_num_threads(threads)
        g = rmat(15).largest_component()
        return contraction(g, "binary", 0) if work == "contract" else lambda: getattr(ft, work)(ft.Graph(g))


class PeakMemory:
    param_names = ("function",)
    params = (["clustering", "centrality"],)
    timeout = Timed.timeout

    def setup(self, function: str) -> None:
        # Another process fills the cache, so that compiling does not set the peak.
        script = f"import fasttri as ft; ft.{function}(ft.datasets.rmat(14, seed=0).largest_component())"
        subprocess.run([sys.executable, "-c", script], check=True)

    def peakmem_process(self, function: str) -> None:
        getattr(ft, function)(rmat(16).largest_component())


class Import:
    def timeraw_import(self) -> str:
        return "import fasttri"


class Command:
    timeout = Timed.timeout

    def setup(self) -> None:
        subprocess.run([sys.executable, "-m", "fasttri", "rank", "karate"], check=True, capture_output=True)

    def timeraw_rank_karate(self) -> str:
        return RANK_KARATE
