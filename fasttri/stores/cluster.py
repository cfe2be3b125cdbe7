"""A store on Dask workers. Each builds and keeps a share of the blocks, and only O(n + m) arrays travel.

The shares are fixed at the start and their sums are added in order, so the result does not depend on
which worker holds which. This process keeps all that is needed to rebuild a share whose worker is lost.
"""

from __future__ import annotations

import functools
import sys
import threading
import time
from collections import Counter
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.stores.cluster_worker import Holding, Ranges, Request
from fasttri.stores.csr import Csr
from fasttri.stores.entries import ONES, TriangleEntries
from fasttri.stores.local import BLOCK_WORK, LocalStore, cut_pivots
from fasttri.stores.orientation import OrientedEdges
from fasttri.stores.store import Store

_RANGES_PER_SHARE = 32
_LARGEST_INLINE_BYTES = 2**20  # larger arrays are scattered, or the scheduler would have to store them
_WAIT_FOR_WORKERS_SECONDS = 60.0
_POLL_SECONDS = 1.0
_MOST_ATTEMPTS = 8


def check_client(client: Any) -> None:
    """Refuse anything but an open, blocking ``dask.distributed.Client``."""
    allowed = "client must be a dask.distributed.Client, such as Client('tcp://host:8786')"
    distributed = sys.modules.get("distributed")  # whoever holds a Client has imported it
    if distributed is None or not isinstance(client, distributed.Client):
        raise TypeError(f"{allowed}, not {type(client).__name__}")
    if client.asynchronous:
        raise TypeError(f"{allowed}, made without asynchronous=True")
    if client.status != "running":
        raise ConnectionError("client is closed, or has lost its scheduler; connect a new Client")


def live_workers(client: Any) -> list[str]:
    """The workers' addresses. If there are none, as while a nanny restarts one, wait a little."""
    deadline = time.monotonic() + _WAIT_FOR_WORKERS_SECONDS
    while True:
        check_client(client)
        if addresses := sorted(client.nthreads()):
            return addresses
        if time.monotonic() > deadline:
            raise ConnectionError("the Dask cluster has no workers; start some with `dask worker ADDRESS`")
        time.sleep(0.1)


def deal_ranges(edges: OrientedEdges, shares: int) -> list[Ranges]:
    """Deal ranges of pivots back and forth, since triangles per unit of work rise steeply with the rank."""
    hands: list[Ranges] = [[] for _ in range(shares)]
    for number, pivots in enumerate(cut_pivots(edges, _RANGES_PER_SHARE * shares)):
        turn = number % (2 * shares)
        hands[min(turn, 2 * shares - 1 - turn)].append(pivots)
    return [hand for hand in hands if hand] or [[]]


@dataclass
class _Holder:
    """A worker, as this process knows it. Dask frees its ``Holding`` when the future is dropped."""

    holding: Any
    entries: TriangleEntries = ONES  # the last that it was sent
    nbytes: int = 0


class _WorkerLost(Exception):
    pass


class ClusterStore(Store):
    """The triangles, spread over the client's workers. ``limit`` is in bytes for each worker, or None."""

    def __init__(self, edges: OrientedEdges, limit: int | None, client: Any) -> None:
        self.edges, self.limit, self._client = edges, limit, client
        self._workers = live_workers(client)
        self._shares = deal_ranges(edges, len(self._workers))
        self._homes = self._workers[: len(self._shares)]
        self._holders: dict[str, _Holder] = {}
        self._filled = False
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return sum(self.nbytes_by_worker.values())

    @property
    def nbytes_by_worker(self) -> dict[str, int]:
        """The bytes that each worker held for triangles after the last pass."""
        return {address: holder.nbytes for address, holder in list(self._holders.items())}

    def fill(self) -> None:
        if not self._filled:
            self._ask(Request("fill"))
            self._filled = True

    def contract(self, x: Array, order: Array, p: float, entries: TriangleEntries) -> Array:
        return self._total(Request("contract", x.take(order, axis=0), p, entries))

    def differentiate(self, x: Array, order: Array, p: float, entries: TriangleEntries) -> Array:
        return self._total(Request("differentiate", x.take(order), p, entries))

    def sum_by_edge(self, entries: TriangleEntries) -> Array:
        return self._total(Request("sum_by_edge", entries=entries))

    def for_part(self, pattern: Csr) -> Store:
        edges = OrientedEdges(pattern)
        room = None
        if self.limit is not None:
            fullest = max(self.nbytes_by_worker.values(), default=0)
            room = int((self.limit - fullest) * edges.m / max(self.edges.m, 1))
        # A single block is quicker to work on here than to ask about.
        if edges.work[-1] <= BLOCK_WORK:
            return LocalStore(edges, room)
        return ClusterStore(edges, room, self._client)

    def _count_at_edges(self) -> Array:
        return self._total(Request("_count_at_edges"))

    def _total(self, request: Request) -> Array:
        return np.require(functools.reduce(np.add, self._ask(request)), requirements=("C", "A", "W"))

    def _ask(self, request: Request) -> list[Any]:
        """Each share's result. The shares of a worker that is lost go to the others."""
        from distributed import KilledWorker

        check_client(self._client)
        with self._lock:
            for attempt in range(_MOST_ATTEMPTS):
                # A worker with two shares hands one back once a restarted or new worker appears.
                if attempt or len(set(self._homes)) < len(self._homes):
                    self._rehome()
                try:
                    return self._ask_each_home(request)
                except (_WorkerLost, CancelledError, KilledWorker, OSError) as error:
                    cause = repr(error)
                time.sleep(0.1 * attempt)  # the scheduler may not yet have noticed
        raise ConnectionError(
            f"the Dask cluster lost a worker {_MOST_ATTEMPTS} times in one pass ({cause}). If they run out "
            "of memory, lower memory_limit. Every worker needs the same version of fasttri."
        )

    def _ask_each_home(self, request: Request) -> list[Any]:
        calls = []
        for address in dict.fromkeys(self._homes):
            numbers = [number for number, home in enumerate(self._homes) if home == address]
            calls.append((address, numbers, self._submit(address, numbers, request)))
        results: dict[int, Any] = {}
        for address, numbers, future in calls:
            holder = self._holders[address]
            answers, holder.nbytes = self._wait(address, future)
            holder.entries = request.entries or holder.entries
            results.update(zip(numbers, answers, strict=True))
        return [results[number] for number in range(len(self._shares))]

    def _submit(self, address: str, numbers: list[int], request: Request) -> Any:
        if address not in self._holders:
            on_host = sum(_host(other) == _host(address) for other in self._workers)
            # One key for each worker, because Dask drops spare copies of a key.
            holding = Holding(self.edges, self._shares, self.limit, on_host)
            self._holders[address] = _Holder(self._scatter(holding, address))
        holder = self._holders[address]
        if request.entries is holder.entries:
            request = request._replace(entries=None)
        size = sum(field.nbytes for field in (request.x, request.entries) if field is not None)
        sent = self._scatter(request, address) if size > _LARGEST_INLINE_BYTES else request
        return self._client.submit(
            Holding.answer, holder.holding, numbers, sent, workers=[address], pure=False
        )

    def _scatter(self, item: Any, address: str) -> Any:
        return self._client.scatter([item], workers=[address], hash=False, timeout=2)[0]

    def _wait(self, address: str, future: Any) -> Any:
        """The result of a task tied to this worker. If the worker left, Dask would wait for it for ever."""
        while not future.done():
            try:
                future.exception(timeout=_POLL_SECONDS)
            except TimeoutError:
                check_client(self._client)
                if not self._is_intact(address, self._client.nthreads()):
                    raise _WorkerLost(address) from None
        return future.result()

    def _is_intact(self, address: str, workers: Any) -> bool:
        holder = self._holders.get(address)
        return address in workers and (holder is None or holder.holding.status == "finished")

    def _rehome(self) -> None:
        """Give each share a live worker, evenly, and move as few as possible."""
        self._workers = workers = live_workers(self._client)
        most = -(-len(self._shares) // len(workers))
        loads = Counter(dict.fromkeys(workers, 0))
        homeless = []
        for number, home in enumerate(self._homes):
            if home in loads and loads[home] < most:
                loads[home] += 1
            else:
                homeless.append(number)
        for number in homeless:
            self._homes[number] = home = min(workers, key=loads.__getitem__)
            loads[home] += 1
        self._holders = {
            address: holder for address, holder in self._holders.items() if self._is_intact(address, workers)
        }


def _host(address: str) -> str:
    return address.rpartition(":")[0]
