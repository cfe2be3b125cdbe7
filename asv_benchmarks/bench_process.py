"""The process as a whole: the command line, start-up, compiling and threads."""

from __future__ import annotations

import contextlib
import io
import os
import runpy
import subprocess
import sys
import tempfile
import time
from typing import ClassVar
from unittest import mock

import fasttri as ft

from .files import path
from .inputs import Inputs
from .public import for_figures
from .work import Benchmark, Timed

RANK_KARATE = "-m", "fasttri", "rank", "karate"


def python(*arguments: str, **environment: str) -> None:
    command = [sys.executable, *arguments]
    subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)


def _command(given: Inputs, words: str) -> None:
    """In this process, so that start-up does not hide the command's own time."""
    command, *options = words.split()
    with (
        mock.patch.object(sys, "argv", ["fasttri", command, path(given, "names.csv"), *options]),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as messages,
    ):
        try:
            runpy.run_module("fasttri", run_name="__main__")
        except SystemExit as end:
            if end.code:
                raise RuntimeError(messages.getvalue()) from end


def _seconds_without_kernels(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        python(*arguments, NUMBA_CACHE_DIR=cache)
        return time.perf_counter() - start


def _first_call(given: Inputs, call: str) -> float:
    script = f"import fasttri as ft; g = ft.read_graph({path(given, 'graph.fasttri')!r}); ft.{call}"
    return _seconds_without_kernels("-c", script)


class Command(Timed):
    calls: ClassVar = {
        f"fasttri {words}": lambda given, words=words: _command(given, words)
        for words in (
            "rank -o out.csv",
            "stats",
            "edges -o out.csv",
            "triads --directed",
            "sweep --alpha 0.5 1",
            "features",
            "links --method resource_allocation",
        )
    }


class StartUp(Timed):
    graphs = ("small",)
    calls: ClassVar = {
        "import fasttri": lambda given: python("-c", "import fasttri"),
        "import numba": lambda given: python("-c", "import numba"),
        "fasttri rank karate": lambda given: python(*RANK_KARATE),
        "import its libraries": lambda given: python("-c", "import numba, scipy.sparse.linalg, pandas"),
    }


class FirstCall(Benchmark):
    """A new process with no compiled kernel. It is run once, as it takes seconds."""

    graphs = ("medium",)
    calls: ClassVar = {
        "count_triangles": lambda given: _first_call(given, "count_triangles(g)"),
        "centrality": lambda given: _first_call(given, "centrality(g)"),
        "predict_links": lambda given: _first_call(given, "predict_links(g, 10, method='learned')"),
        "fasttri rank karate": lambda given: _seconds_without_kernels(*RANK_KARATE),
        **{
            name: lambda given: _seconds_without_kernels("-m", "fasttri", "compile")
            for name in for_figures("fasttri compile")
        },
    }

    def track_compiling(self, call: str, graph: str) -> float:
        return self.answer

    track_compiling.unit = "seconds"


class TwoThreads(Timed):
    """The calls of ``Count``, ``Contract`` and ``Solve`` that should gain most."""

    graphs = "small", "large"
    threads = 2
    calls: ClassVar = {
        "clustering": lambda given: ft.clustering(given.graph),
        "TriangleTensor": lambda given: ft.TriangleTensor(given.graph),
        "TriangleTensor.contract": lambda given: given.contract(0),
        "centrality": lambda given: ft.centrality(given.graph),
    }
