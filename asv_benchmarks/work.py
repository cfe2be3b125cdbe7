"""What every benchmark is: a table of calls, each made on some graphs."""

from __future__ import annotations

import importlib
import os
import sys
import time
import tracemalloc
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba

import fasttri as ft

from .calm import Calm
from .inputs import Inputs

PEERS = "graphblas", "networkit", "raphtory", "xgi"


class Benchmark(ABC):
    """asv runs each pair of a call and a graph in a process of its own, in a temporary folder."""

    param_names = "call", "graph"
    graphs: tuple[str, ...] = "small", "medium", "large"
    threads = 1
    timeout = 3600

    @property
    @abstractmethod
    def calls(self) -> dict[str, Callable[[Inputs], Any]]: ...

    @property
    def params(self) -> list[list[str]]:
        return [list(self.calls), list(self.graphs)]

    def setup(self, call: str, graph: str) -> None:
        """A first call builds the inputs, compiles the kernels and gives the answer."""
        warnings.simplefilter("ignore", UserWarning)
        ft.set_num_threads(min(self.threads, numba.config.NUMBA_NUM_THREADS))
        given = Inputs(graph)
        self.job = partial(self.calls[call], given)
        try:
            self.answer = self.job()
        except (AttributeError, ModuleNotFoundError) as error:
            if _is_absent(error):
                raise NotImplementedError(error) from error  # asv's way to skip
            raise
        self.check(given, call, self.answer)

    def check(self, given: Inputs, call: str, answer: Any) -> None:  # noqa: B027
        """Raise if the answer is wrong, so that no time is recorded for it."""


class Timed(Benchmark):
    # Samples of one process are alike, so many of them would mislead asv's test. It needs seven in all.
    rounds = 3
    repeat = 3
    warmup_time = 0
    _calm: Calm | None = None

    def setup(self, call: str, graph: str) -> None:
        """asv sets up again before each timed call but the first."""
        if hasattr(self, "job"):
            self._calm = self._calm or Calm(Path(os.environ["ASV_CONF_DIR"], ".asv", "probes"))
            self._calm.wait()
            return
        super().setup(call, graph)
        # A short call speeds up over its first ten runs. A sample is the mean of as many as warm it.
        self.number, end = 0, time.perf_counter() + 0.02
        while self.number < 20 and time.perf_counter() < end:
            self.job()
            self.number += 1

    def time_call(self, call: str, graph: str) -> None:
        self.job()


class TimedAndWeighed(Timed):
    def track_peak_allocated(self, call: str, graph: str) -> int:
        """Unlike ``peakmem_``, this leaves out Python, LLVM and the input, and repeats exactly."""
        tracemalloc.start()
        self.job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    track_peak_allocated.unit = "bytes"


class SideBySide(Timed):
    """A figure of the manual, which is the best of these samples."""

    threads = 2
    rounds = 1
    repeat = 3, 50, 2
    number = 1

    def setup(self, call: str, graph: str) -> None:
        if not hasattr(self, "job"):
            Benchmark.setup(self, call, graph)


def _is_absent(error: AttributeError | ModuleNotFoundError) -> bool:
    """Whether a peer is not installed, or this commit is older than a public name."""
    if isinstance(error, ModuleNotFoundError):
        return error.name in PEERS
    owners = ft, ft.plot, ft.datasets, ft.Graph
    is_ours = isinstance(error.obj, ft.Graph) or any(error.obj is owner for owner in owners)
    return is_ours and not error.name.startswith("_")


def _load_before_forking() -> None:
    """Loading the libraries and starting Numba take a second, which is longer than most benchmarks."""
    for library in ("igraph", "networkx", "matplotlib.figure", "scipy.sparse.linalg", "scipy.stats"):
        importlib.import_module(library)
    for name in ft.__all__:
        getattr(ft, name)
    numba.njit(lambda: 0)()


if "run_server" in sys.argv:  # asv's fork server
    _load_before_forking()
