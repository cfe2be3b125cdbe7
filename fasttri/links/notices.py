"""Advice on a call that is sound, but may not be what its caller wants.

It is logged and not warned of, so that it stops no program that turns warnings into errors.
"""

from __future__ import annotations

import logging
import time

from fasttri._util.spelling import argument, worded

LOG = logging.getLogger("fasttri")
_LONG_SECONDS = 100
_TRIAL_SECONDS = 0.5


class SlowNotice:
    """Says once that exact diffusions will take minutes, from the pace of their first jobs."""

    def __init__(self, sweeps: int = 1) -> None:
        self._sweeps, self._said = sweeps, False
        self._started, self._jobs_at_start = 0.0, 0

    def start(self, jobs_left: int) -> None:
        """Time a run of like jobs, from after its first, which may have had to compile and find triangles."""
        self._started, self._jobs_at_start = time.monotonic(), jobs_left

    def advance(self, jobs_left: int) -> None:
        elapsed = time.monotonic() - self._started
        if self._said or elapsed < _TRIAL_SECONDS or not jobs_left:
            return
        seconds = elapsed / (self._jobs_at_start - jobs_left) * self._jobs_at_start * self._sweeps
        if seconds > _LONG_SECONDS:
            self._said = True
            length = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
            LOG.warning(
                f"the exact diffusion will take about {length}. The quick "
                f"methods are {argument('method', 'learned')} and "
                f"{argument('method', 'resource_allocation')}; or set {worded('epsilon', '--epsilon')}, "
                "such as 1e-6, to make the diffusion local"
            )
