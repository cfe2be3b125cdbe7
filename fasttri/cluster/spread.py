"""Independent items of work, such as settings or seeds, spread over a Dask cluster."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from fasttri.cluster.dispatch import Call, Copies, count_workers, running_workers

Work = Callable[[list[Any]], Iterable[Any]]


class Workers:
    """Sends ``work``, with the graph in it, to every worker once. What it builds there serves later items."""

    def __init__(self, client: Any, work: Work) -> None:
        self._client = client
        self._work = Copies(client, work)
        self._fewest_tasks = 2 * count_workers(client)

    def map(self, items: list[Any], most_per_task: int) -> Iterator[Any]:
        """Each item's result, in order. Few tasks are under way at once, as all results may not fit."""
        size = max(min(most_per_task, -(-len(items) // self._fewest_tasks)), 1)
        calls: deque[Call] = deque()
        try:
            for first in range(0, len(items), size):
                workers = running_workers(self._client)
                self._work.keep_only(workers)
                loads = Counter(call.worker for call in calls if not call.has_arrived)
                idlest = min(workers, key=loads.__getitem__)
                arguments = self._work.on(idlest), items[first : first + size]
                calls.append(Call(self._client, idlest, workers, _run, *arguments))
                while len(calls) > 2 * len(workers):
                    yield from calls.popleft().result()
            while calls:
                yield from calls.popleft().result()
        finally:
            for call in calls:
                call.release()


def _run(work: Work, items: list[Any]) -> list[Any]:
    return list(work(items))
