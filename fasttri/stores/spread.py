"""Independent pieces of work, spread over a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from fasttri._extras import require

_SHARES_PER_WORKER = 2


def spread(client: Any, work: Callable[[Any, Any], Any], shared: Any, items: list[Any]) -> Iterator[Any]:
    """Yield ``work(shared, run)`` for consecutive runs of the items, in order. ``shared`` is sent once."""
    if not isinstance(client, require("distributed", "dask", "client=").Client):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    client.wait_for_workers(1, timeout=60)
    [remote] = client.scatter([shared], broadcast=True, hash=False)
    size = -(-len(items) // (_SHARES_PER_WORKER * len(client.nthreads())))
    futures = [
        client.submit(work, remote, items[k : k + size], pure=False) for k in range(0, len(items), size)
    ]
    try:
        for future in futures:
            yield future.result()
    finally:
        client.cancel([remote, *futures])
