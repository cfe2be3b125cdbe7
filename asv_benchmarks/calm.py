"""Waiting out a slow spell of the machine.

Where a core is shared, as in most virtual machines, all code runs up to 1.7 times slower for seconds on end.
asv takes the samples of such a spell for a regression.
"""

from __future__ import annotations

import statistics
import time
import timeit
from pathlib import Path

MOST_SECONDS = 3
_SLOW = 1.15
_REMEMBERED = 300


def probe() -> float:
    """The seconds that some fixed work takes now."""
    return statistics.median(timeit.repeat(lambda: sum(i * i for i in range(1000)), number=1, repeat=5))


class Calm:
    """Each process adds a probe to ``history``. The machine is calm when it is near their lower quartile."""

    def __init__(self, history: Path) -> None:
        probes = [*map(float, history.read_text().split())] if history.exists() else []
        probes = [*probes[-_REMEMBERED:], probe()]
        history.write_text(" ".join(map(str, probes)))
        self._limit = _SLOW * sorted(probes)[len(probes) // 4]
        self._patience = MOST_SECONDS

    def wait(self) -> None:
        """All calls together take ``MOST_SECONDS`` at most."""
        end = time.perf_counter() + self._patience
        while probe() > self._limit and time.perf_counter() < end:
            pass
        self._patience = end - time.perf_counter()
