"""Draw random graphs on all the threads, and get just those that one thread would."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fasttri._util.memory import DEFAULT_SHARE, available_bytes
from fasttri.graph.graph import Graph
from fasttri.kernels.runtime.threads import Plan
from fasttri.measures.nulls.models import NullModel

_WORTH_A_THREAD_NS = 1_000_000  # a quicker trial is mostly Python, which threads do not share
_BYTES_PER_EDGE = 200  # while a trial is drawn


def random_graphs(model: NullModel, count: int, parent: np.random.Generator) -> Iterator[Graph]:
    """``count`` graphs, each from the next generator that ``parent`` spawns.

    They are drawn in waves, so no thread of ours runs while the caller looks at one.
    """
    while count:
        generators = parent.spawn(_workers(model, count))
        count -= len(generators)
        wave = _wave(model, generators) if len(generators) > 1 else [model.draw(generators[0])]
        while wave:
            yield wave.pop(0)


def _workers(model: NullModel, count: int) -> int:
    if model.nanoseconds < _WORTH_A_THREAD_NS:
        return 1
    room = int(DEFAULT_SHARE * available_bytes()) // (_BYTES_PER_EDGE * model.graph.n_edges + 1)
    return max(min(Plan(count, model.nanoseconds * count).workers, room), 1)


def _wave(model: NullModel, generators: list[np.random.Generator]) -> list[Graph]:
    stop = threading.Event()
    with ThreadPoolExecutor(len(generators)) as pool:
        try:
            return list(pool.map(lambda rng: model.draw(rng, stop), generators))
        finally:
            stop.set()  # or Ctrl-C would wait for them
