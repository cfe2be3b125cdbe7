"""Draw random graphs on all the threads, and get just those that one thread would."""

from __future__ import annotations

import copy
import pickle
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


def random_graphs(model: NullModel, count: int, rng: np.random.Generator) -> Iterator[Graph]:
    """``count`` graphs, as if each were drawn from ``rng`` just before it is yielded.

    They are drawn in waves, so no thread of ours runs while the caller looks at one.
    """
    while count:
        workers = _workers(model, count)
        wave = _wave(model, workers, rng) if workers > 1 else [(model.draw(rng), rng)]
        while wave:
            graph, after = wave.pop(0)
            rng.bit_generator.state = after.bit_generator.state
            before, count = pickle.dumps(rng.bit_generator.state), count - 1
            yield graph
            if pickle.dumps(rng.bit_generator.state) != before:
                break  # the caller drew from the same generator, so the rest are not the next graphs


def _workers(model: NullModel, count: int) -> int:
    if model.nanoseconds < _WORTH_A_THREAD_NS:
        return 1
    room = int(DEFAULT_SHARE * available_bytes()) // (_BYTES_PER_EDGE * model.graph.n_edges + 1)
    return min(Plan(count, model.nanoseconds * count).workers, room)


def _wave(model: NullModel, size: int, rng: np.random.Generator) -> list[tuple[Graph, np.random.Generator]]:
    """The next graphs, each with the generator as its draw leaves it. ``rng`` itself stays as it is."""
    stop, ahead, draws = threading.Event(), copy.deepcopy(rng), []
    with ThreadPoolExecutor(size) as pool:
        try:
            for place in range(size):
                own = copy.deepcopy(ahead)
                draws.append((pool.submit(model.draw, own, stop), own))
                if place < size - 1:
                    model.skip(ahead)
            return [(drawn.result(), own) for drawn, own in draws]
        finally:
            stop.set()  # or Ctrl-C would wait for them
