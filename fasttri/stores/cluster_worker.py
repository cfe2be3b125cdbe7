"""What one Dask worker keeps of a store, and how it answers a request."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numba
import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.memory import DEFAULT_SHARE, available_bytes
from fasttri.stores.entries import ONES, TriangleEntries
from fasttri.stores.local import LocalStore
from fasttri.stores.orientation import OrientedEdges

Ranges = list[tuple[int, int]]


@contextlib.contextmanager
def worker_threads() -> Iterator[None]:
    """Keep to this worker's threads: workers that share a machine must not each take all of its cores."""
    from distributed import get_worker

    threads = numba.get_num_threads()
    numba.set_num_threads(min(get_worker().state.nthreads, threads))
    try:
        yield
    finally:
        numba.set_num_threads(threads)


class Request(NamedTuple):
    """A call of one of ``LocalStore``'s methods. ``x`` is by rank. ``entries`` is sent only once."""

    method: str
    x: Array | None = None
    p: float = 0.0
    entries: TriangleEntries | None = None


class Holding:
    """The graph, and the blocks of some shares. Dask may move or spill it, so a pickle has no blocks."""

    def __init__(
        self, edges: OrientedEdges, shares: list[Ranges], limit: int | None, workers_on_host: int
    ) -> None:
        self._edges, self._shares, self._limit, self._workers_on_host = edges, shares, limit, workers_on_host
        self._entries = ONES
        self._stores: dict[int, LocalStore] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_stores": {}}

    def answer(self, numbers: list[int], request: Request) -> tuple[list[Any], int]:
        """The result for each of these shares, and the bytes then held. Other shares are dropped."""
        from distributed import get_worker

        worker = get_worker()
        if self._limit is None:
            room = available_bytes() // self._workers_on_host
            self._limit = int(DEFAULT_SHARE * min(room, worker.memory_manager.memory_limit or room))
        if request.entries is not None:
            self._entries = request.entries.for_kernels()
        limit = self._limit // len(numbers)
        self._stores = stores = {
            number: self._stores[number].with_limit(limit)
            if number in self._stores
            else LocalStore(self._edges, limit, self._shares[number])
            for number in numbers
        }
        with worker_threads():
            results = [self._call(stores[number], request) for number in numbers]
        return results, sum(store.nbytes for store in stores.values())

    def _call(self, store: LocalStore, request: Request) -> Any:
        method = getattr(store, request.method)
        if request.x is None:
            return method(self._entries).copy() if request.method == "sum_by_edge" else method()
        x = np.require(request.x, requirements=("C", "A", "W"))
        # A copy, or the view would keep every task's sums alive.
        return method(x, np.arange(len(x), dtype=np.uint32), request.p, self._entries).copy()
