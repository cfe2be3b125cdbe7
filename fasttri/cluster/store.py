"""A store on Dask workers. Each builds and keeps a share of the blocks, and only O(n + m) arrays travel.

The shares are fixed at the start and their sums are added in order, so the result does not depend on
which worker holds which.
"""

from __future__ import annotations

import functools
import threading
from collections import Counter
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.cluster.dispatch import Call, Copies, Sent, count_workers, running_workers
from fasttri.cluster.resident import Holding, Ranges, Request
from fasttri.csr import Csr
from fasttri.triangle_store.entries import ONES, TriangleEntries
from fasttri.triangle_store.local import BLOCK_WORK, LocalStore, cut_pivots
from fasttri.triangle_store.orientation import OrientedEdges
from fasttri.triangle_store.store import Store

_RANGES_PER_SHARE = 32
_LARGEST_INLINE_BYTES = 2**20  # larger arrays are scattered, or the scheduler would have to store them


def deal_ranges(edges: OrientedEdges, shares: int) -> list[Ranges]:
    """Deal ranges of pivots back and forth, since triangles per unit of work rise steeply with the rank."""
    hands: list[Ranges] = [[] for _ in range(shares)]
    for number, pivots in enumerate(cut_pivots(edges, _RANGES_PER_SHARE * shares)):
        turn = number % (2 * shares)
        hands[min(turn, 2 * shares - 1 - turn)].append(pivots)
    return [hand for hand in hands if hand] or [[]]


class ClusterStore(Store):
    """The triangles, spread over the client's workers. ``limit`` is in bytes for each worker, or None."""

    def __init__(self, edges: OrientedEdges, limit: int | None, client: Any) -> None:
        self.edges, self.limit, self._client = edges, limit, client
        shares = deal_ranges(edges, count_workers(client))
        self._holdings = Copies(client, Holding(edges, shares, limit))
        self._entries = ONES
        self._sent_entries = Copies(client, ONES)
        self._homes = [""] * len(shares)
        #: The bytes that each worker held for triangles after the last pass.
        self.nbytes_by_worker: dict[str, int] = {}
        self._filled = False
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return sum(self.nbytes_by_worker.values())

    def fill(self) -> None:
        if not self._filled:
            self._ask(Request("fill"))
            self._filled = True

    def contract(self, x: Array, order: Array, p: float, entries: TriangleEntries) -> Array:
        return self._total(Request("contract", x.take(order, axis=0), p), entries)

    def differentiate(self, x: Array, order: Array, p: float, entries: TriangleEntries) -> Array:
        return self._total(Request("differentiate", x.take(order), p), entries)

    def sum_by_edge(self, entries: TriangleEntries) -> Array:
        return self._total(Request("sum_by_edge"), entries)

    def for_part(self, pattern: Csr, ranks: Array) -> Store:
        edges = self.edges.of_part(pattern, ranks)
        room = None
        if self.limit is not None:
            fullest = max(self.nbytes_by_worker.values(), default=0)
            room = int((self.limit - fullest) * edges.m / max(self.edges.m, 1))
        # A single block is quicker to work on here than to ask about.
        if edges.work[-1] <= BLOCK_WORK:
            return LocalStore(edges, room)
        return ClusterStore(edges, room, self._client)

    def count_at_edges(self) -> Array:
        return self._total(Request("count_at_edges"))

    def _total(self, request: Request, entries: TriangleEntries = ONES) -> Array:
        return np.require(functools.reduce(np.add, self._ask(request, entries)), requirements=("C", "A", "W"))

    def _ask(self, request: Request, entries: TriangleEntries = ONES) -> list[Any]:
        """Each share's result."""
        is_large = request.x is not None and request.x.nbytes > _LARGEST_INLINE_BYTES
        sent = Sent(self._client, request) if is_large else request
        with self._lock:
            workers = running_workers(self._client)
            self._homes = homes = _rehomed(self._homes, workers)
            if entries is not ONES and entries is not self._entries:
                self._entries = entries
                self._sent_entries = Copies(self._client, entries)
            self._holdings.keep_only(homes)
            self._sent_entries.keep_only(homes)
            calls = []
            results = {}
            held: dict[str, int] = {}
            try:
                for home in dict.fromkeys(homes):
                    factors = ONES if entries is ONES else self._sent_entries.on(home)
                    arguments = self._holdings.on(home), homes, home, sent, factors
                    calls.append(Call(self._client, home, workers, Holding.answer, *arguments))
                for call in calls:
                    answers, worker, nbytes = call.result()
                    results.update(answers)
                    held[worker] = max(nbytes, held.get(worker, 0))
            finally:
                for call in calls:
                    call.release()
            self.nbytes_by_worker = held
        return [results[number] for number in range(len(homes))]


def _rehomed(homes: list[str], workers: list[str]) -> list[str]:
    """A worker for each share, evenly, with as few moved as possible, since a move rebuilds its blocks."""
    homes, loads = homes.copy(), Counter(home for home in homes if home in workers)
    for number, home in enumerate(homes):
        idlest = min(workers, key=loads.__getitem__)
        if home not in workers or loads[home] > loads[idlest] + 1:
            homes[number] = idlest
            loads.update({home: -1, idlest: 1})
    return homes
