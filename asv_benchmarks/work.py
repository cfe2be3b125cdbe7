"""What the asv benchmarks share."""

from __future__ import annotations

import tracemalloc
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import fasttri as ft

Job = Callable[[], object]


class Timed(ABC):
    """A job that is timed warm, on one thread unless ``prepare`` chooses more."""

    timeout = 300  # the first setup in an environment compiles

    @abstractmethod
    def prepare(self, *params: Any) -> Job:
        """Build the input and return the job. ``ft.Graph(g)`` in a job is g with no triangles found."""

    def setup(self, *params: Any) -> None:
        ft.set_num_threads(1)
        self.job = self.prepare(*params)
        self.job()

    def time_run(self, *params: Any) -> None:
        self.job()


class TimedAndWeighed(Timed):
    """A job whose allocations are tracked too. Unlike ``peakmem_``, they leave out LLVM and the input."""

    def track_peak_allocated(self, *params: Any) -> int:
        tracemalloc.start()
        self.job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    track_peak_allocated.unit = "bytes"
