"""Spreading jobs over the workers of a Dask cluster."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from fasttri._extras import require
from fasttri._kernels.jit import Array
from fasttri.links.layout import Job

_JOBS_PER_TASK = 8
_NODES_PER_TASK = 2**18  # bounds the size of a task's result


def check_client(client: Any) -> None:
    if client is not None and not isinstance(client, require("distributed", "dask", "client=").Client):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")


class Workers:
    """Sends ``run`` to every worker once. What it builds there serves all later jobs."""

    def __init__(self, client: Any, run: Callable[[Job], Array]) -> None:
        self._client = client
        [self._run] = client.scatter([run], broadcast=True, hash=False)

    def map(self, jobs: list[Job], n: int) -> Iterator[Array]:
        """Each job's result, in order. Few are under way at once, as all together are n × n."""
        window = 2 * max(sum(self._client.nthreads().values()), 1)
        size = max(min(_JOBS_PER_TASK, _NODES_PER_TASK // n, len(jobs) // window), 1)
        futures: deque[Any] = deque()
        try:
            for first in range(0, len(jobs), size):
                futures.append(
                    self._client.submit(_diffuse, self._run, jobs[first : first + size], pure=False)
                )
                if len(futures) > window:
                    yield from futures.popleft().result()
            while futures:
                yield from futures.popleft().result()
        finally:
            if futures:
                self._client.cancel(list(futures))


def _diffuse(run: Callable[[Job], Array], jobs: list[Job]) -> list[Array]:
    return [run(job) for job in jobs]
