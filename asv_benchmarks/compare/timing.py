"""One rule for every timing: the best of several runs."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Timing(NamedTuple):
    seconds: float
    answer: Any


def best(run: Callable[..., Any], prepare: Callable[[], Any] | None = None) -> Timing:
    """Time ``run()``, or ``run(prepare())`` with ``prepare`` outside the clock.

    A quick job is repeated for 0.4 seconds. A slower one runs five times, or until 2 seconds have gone,
    but three times if 20 seconds allow: a first run can spend most of its time on fresh memory.
    """
    times = []
    began = time.perf_counter()
    while (
        (spent := time.perf_counter() - began) < 0.4
        or (len(times) < 5 and spent < 2)
        or (len(times) < 3 and spent < 20)
    ):
        arguments = [prepare()] if prepare else []
        start = time.perf_counter()
        answer = run(*arguments)
        times.append(time.perf_counter() - start)
    return Timing(min(times), answer)


def show(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"
