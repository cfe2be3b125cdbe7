"""What runs on a Dask worker: every task's limits, the values that it keeps, and its part of a store."""

from __future__ import annotations

import copy
import functools
import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.memory import DEFAULT_SHARE, available_bytes, rationed
from fasttri.triangle_store.entries import ONES, TriangleEntries
from fasttri.triangle_store.local import LocalStore
from fasttri.triangle_store.orientation import OrientedEdges

Ranges = list[tuple[int, int]]


@dataclass
class Resident:
    """A worker's copy of a value. It lives as long as Dask keeps it."""

    token: str
    value: Any


_residents: weakref.WeakValueDictionary[tuple[str, str], Resident] = weakref.WeakValueDictionary()


def settle(token: str, value: Any) -> Resident:
    """Make this worker's copy. It is shallow, and keeps apart the workers that share a process."""
    return _own(Resident(token, copy.copy(value)))


def run(workers_on_host: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function within this worker's threads and memory, as others may share its machine."""
    worker = _worker()
    threads = numba.get_num_threads()
    residents = [_own(item) if isinstance(item, Resident) else item for item in arguments]
    numba.set_num_threads(min(worker.state.nthreads, threads))
    try:
        with rationed(functools.partial(_own_room, worker, workers_on_host)):
            return function(*(item.value if isinstance(item, Resident) else item for item in residents))
    finally:
        numba.set_num_threads(threads)


def task_states(dask_worker: Any) -> dict[Any, str]:
    """Whether each of a worker's unfinished tasks is "queued" or "executing"."""
    names = {"waiting": "queued", "ready": "queued", "executing": "executing"}
    return {key: names[task.state] for key, task in dask_worker.state.tasks.items() if task.state in names}


def _worker() -> Any:
    from distributed import get_worker

    return get_worker()


def _own(resident: Resident) -> Resident:
    """A task that Dask moved here brings another worker's copy, which must not build everything again."""
    return _residents.setdefault((resident.token, _worker().address), resident)


def _own_room(worker: Any, workers_on_host: int, system_room: int) -> int:
    """The worker's part of its machine, or what is left of its Dask limit: none where Dask pauses it."""
    import psutil

    manager = worker.memory_manager
    room = system_room // workers_on_host
    if not manager.memory_limit:
        return room
    held = psutil.Process().memory_info().rss
    return min(room, int(manager.memory_limit - held / (manager.memory_pause_fraction or 1)))


class Request(NamedTuple):
    """A call of one of ``LocalStore``'s methods. ``x`` is by rank."""

    method: str
    x: Array | None = None
    p: float = 0.0


class Holding:
    """The graph, and the blocks of some shares. Dask may move or spill it, so a pickle has no blocks."""

    def __init__(self, edges: OrientedEdges, shares: list[Ranges], limit: int | None) -> None:
        self._edges, self._shares, self._given_limit = edges, shares, limit
        self._given_entries = self._entries = ONES
        self._stores: dict[int, LocalStore] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Holding, (self._edges, self._shares, self._given_limit)

    def answer(
        self, homes: list[str], home: str, request: Request, entries: TriangleEntries
    ) -> tuple[dict[int, Any], str, int]:
        """The results of the shares whose home this is, the worker that found them, and the bytes it holds.

        A worker that stands in for another keeps its own shares too, within the one limit.
        """
        address = _worker().address
        with self._lock:
            if entries is not self._given_entries:
                self._given_entries = entries
                self._entries = entries.for_kernels()
            kept = [number for number, other in enumerate(homes) if other in (home, address)]
            limit = self._limit // len(kept)
            self._stores = stores = {
                number: self._stores[number].with_limit(limit)
                if number in self._stores
                else LocalStore(self._edges, limit, self._shares[number])
                for number in kept
            }
            results = {
                number: self._call(stores[number], request) for number in kept if homes[number] == home
            }
            return results, address, sum(store.nbytes for store in stores.values())

    @functools.cached_property
    def _limit(self) -> int:
        return int(DEFAULT_SHARE * available_bytes()) if self._given_limit is None else self._given_limit

    def _call(self, store: LocalStore, request: Request) -> Any:
        method = getattr(store, request.method)
        if request.x is None:
            return method(self._entries).copy() if request.method == "sum_by_edge" else method()
        x = np.require(request.x, requirements=("C", "A", "W"))
        # A copy, or the view would keep every task's sums alive.
        return method(x, np.arange(len(x), dtype=np.uint32), request.p, self._entries).copy()
