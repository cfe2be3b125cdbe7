"""Give threads up while they cost more than they gain, as when other programs hold the cores.

A parallel call ends only when all its threads have run. One that must wait for a core delays the call by a
time slice of milliseconds, and most calls are shorter than that. So calls are timed, and an account is kept
of what the threads gain. When it falls into debt they are halved for a while, which changes no result.
"""

from __future__ import annotations

from collections.abc import Hashable
from time import perf_counter_ns

# Times are in nanoseconds.
_LONG_CALL = 20e6  # for each thread; such a call gains even from cores that it must share
_JITTER = 250e3  # a loss this small is no time slice
_MOST_CREDIT = 10e6  # enough to ride out a hiccup, and quickly spent when other work starts
_REST_PER_DEBT, _LONGEST_REST = 10, 1e9  # so trying the threads again wastes a tenth of the time at most
_AGEING = 1.05  # lets a call's quickest time rise, should the machine slow down for good
_ESTIMATES_ERR_BY = 10
_MOST_KINDS = 4096


class Governor:
    """Python threads share one without a lock, as a lost update costs only a little time."""

    def __init__(self) -> None:
        self.is_on = True
        #: The most threads that a short call may have, or None.
        self.limit: int | None = None
        self._credit = self._rest = self._resting_until = 0.0
        self._quickest: dict[tuple[Hashable, float, int], float] = {}

    def allowed(self, workers: int, estimate: float) -> int:
        """How many of its workers a call gets now, given an estimate of its time on one."""
        limit = self.limit
        if limit is None or workers <= limit or estimate >= _LONG_CALL * workers:
            return workers
        now = perf_counter_ns()
        if now >= self._resting_until:
            limit *= 2
            self.limit = limit if limit < workers else None
            self._resting_until = now + self._rest
        return min(workers, limit)

    def record(self, kernel: Hashable, estimate: float, workers: int, took: float, repeats: int = 1) -> None:
        """Enter a call's time for each of its repeats. Calls of a kernel with one estimate count as alike."""
        if not self.is_on or estimate >= _LONG_CALL * workers:
            return
        if len(self._quickest) > _MOST_KINDS:
            self._quickest = {}
        quickest = min(took, _AGEING * self._quickest.get((kernel, estimate, workers), took))
        self._quickest[kernel, estimate, workers] = quickest
        if workers == 1:
            return
        guess = min(2 * quickest, _ESTIMATES_ERR_BY * estimate)
        gain = repeats * (self._quickest.get((kernel, estimate, workers // 2), guess) - took)
        if -_JITTER < gain < 0:
            return
        self._credit = min(self._credit + gain, _MOST_CREDIT)
        if self._credit == _MOST_CREDIT:
            self._rest = 0.0
        elif self._credit < 0:
            self._rest = min(max(-_REST_PER_DEBT * self._credit, 2 * self._rest), _LONGEST_REST)
            self.limit = workers // 2
            self._credit = 0.0
            self._resting_until = perf_counter_ns() + self._rest


governor = Governor()
