"""Independent items of work, such as settings or seeds, spread over a Dask cluster."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from fasttri.stores.cluster import live_workers
from fasttri.stores.cluster_worker import worker_threads

Work = Callable[[list[Any]], Iterable[Any]]


class Workers:
    """Sends ``work``, with the graph in it, to every worker once. What it builds there serves later items."""

    def __init__(self, client: Any, work: Work) -> None:
        self._client, self._window = client, 2 * len(live_workers(client))
        [self._work] = client.scatter([work], broadcast=True, hash=False)

    def map(self, items: list[Any], most_per_task: int) -> Iterator[Any]:
        """Each item's result, in order. Few tasks are under way at once, as all results may not fit."""
        size = max(min(most_per_task, -(-len(items) // self._window)), 1)
        futures: deque[Any] = deque()
        try:
            for first in range(0, len(items), size):
                futures.append(self._client.submit(_run, self._work, items[first : first + size], pure=False))
                if len(futures) > self._window:
                    yield from futures.popleft().result()
            while futures:
                yield from futures.popleft().result()
        finally:
            if futures:
                self._client.cancel(list(futures))


def _run(work: Work, items: list[Any]) -> list[Any]:
    with worker_threads():
        return list(work(items))
