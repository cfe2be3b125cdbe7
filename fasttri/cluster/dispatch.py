"""Tasks and data on a Dask cluster whose workers come, go and pause.

A task only prefers its worker, so Dask moves it, fetches its inputs and recomputes it as need be. Two things
are left to us. Dask cannot recompute data that this process sent, and cancels all that depends on a lost
copy. And it leaves a task with a worker that pauses before starting it.
"""

from __future__ import annotations

import concurrent.futures
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

from fasttri.cluster import resident

_WAIT_FOR_WORKERS_SECONDS = 60.0
_WAIT_SETTING = "distributed.scheduler.no-workers-timeout"
_POLL_SECONDS = 0.5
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


def running_workers(client: Any) -> list[str]:
    """The addresses of the workers that take tasks, once there is one."""
    while not (addresses := _running_now(client)):
        Call(client, None, [], int).result()  # an adaptive cluster starts a worker only for a task
    return addresses


def count_workers(client: Any) -> int:
    """How many workers to cut work for. Paused ones count, so that a pause changes no result."""
    return max(len(running_workers(client)), len(client.nthreads()))


class Sent:
    """A value that is sent to one worker, from which others fetch it, and sent again if it is lost."""

    def __init__(self, client: Any, value: Any) -> None:
        self._client, self._value = client, value
        self._future: Any = None

    def future(self, in_doubt: bool) -> Any:
        future = self._future
        if future is None or future.status != "finished" or (in_doubt and not self._is_held()):
            running_workers(self._client)
            try:
                [self._future] = self._client.scatter([self._value], hash=False, timeout=2)
            except KeyError as error:  # the scheduler's word for a worker that left meanwhile
                raise ConnectionError(f"the worker {error} has left") from error
        return self._future

    def _is_held(self) -> bool:
        return any(self._client.who_has([self._future]).values())


class Task:
    """``function(*arguments)``, on ``worker`` if it can. An argument may be a ``Sent`` or a ``Task``."""

    def __init__(
        self, client: Any, worker: str | None, function: Callable[..., Any], *arguments: Any
    ) -> None:
        self._client, self.worker, self._function, self._arguments = client, worker, function, arguments
        self._future: Any = None

    def future(self, in_doubt: bool) -> Any:
        if self._future is None or self._future.status in ("cancelled", "error"):
            inputs = [a.future(in_doubt) if isinstance(a, Sent | Task) else a for a in self._arguments]
            place = {"workers": [self.worker], "allow_other_workers": True} if self.worker else {}
            self._future = self._client.submit(self._function, *inputs, pure=False, **place)
        return self._future

    def lineage(self) -> Iterator[Any]:
        """Its future, and those of the tasks that it needs."""
        yield self._future
        for argument in self._arguments:
            if isinstance(argument, Task):
                yield from argument.lineage()


class Copies:
    """A value of which each worker keeps a copy, with whatever that copy builds."""

    def __init__(self, client: Any, value: Any) -> None:
        self._client = client
        self._sent = Sent(client, value)
        self._token = uuid.uuid4().hex
        self._tasks: dict[str, Task] = {}

    def on(self, worker: str) -> Task:
        # A key for each worker, because Dask's memory manager drops the spare copies of one key.
        if worker not in self._tasks:
            self._tasks[worker] = Task(self._client, worker, resident.settle, self._token, self._sent)
        return self._tasks[worker]

    def keep_only(self, workers: list[str]) -> None:
        """Free the other copies, which may be what has paused their workers."""
        self._tasks = {worker: self._tasks[worker] for worker in workers if worker in self._tasks}


class Call(Task):
    """A task that starts at once, and whose result comes back here. ``workers`` are all that are running."""

    def __init__(
        self,
        client: Any,
        worker: str | None,
        workers: list[str],
        function: Callable[..., Any],
        *arguments: Any,
    ) -> None:
        on_host = sum(_host(other) == _host(worker) for other in workers) if worker else 1
        super().__init__(client, worker, resident.run, on_host, function, *arguments)
        self._start(in_doubt=False)

    @property
    def has_arrived(self) -> bool:
        return self._arrival.done()

    def result(self) -> Any:
        """Wait for the result. An error in the function is raised as itself."""
        from distributed import KilledWorker

        for attempt in range(_MOST_ATTEMPTS):
            if attempt:
                time.sleep(0.1 * (attempt - 1))  # the scheduler may not yet have noticed the loss
                self._start(in_doubt=True)
            try:
                self._watch()
                return self._arrival.result()
            except _NoWorkers:
                raise
            except KilledWorker as error:  # Dask has tried it on several workers already
                loss: BaseException = error
                break
            except (concurrent.futures.CancelledError, OSError) as error:
                if self._future is not None and self._future.status == "error":
                    raise
                loss = error
            finally:
                self.release()
        raise ConnectionError(
            f"the Dask cluster lost one worker after another in the same task ({loss!r}). If they run out "
            "of memory, lower memory_limit. Every worker needs the same version of fasttri."
        ) from loss

    def release(self) -> None:
        """Let Dask free the task. The client keeps its error, whose traceback would hold it for ever."""
        if self._future is not None:
            self._future.release()

    def _start(self, in_doubt: bool) -> None:
        import asyncio

        check_client(self._client)
        self._future = None
        try:
            # Future.result would block unwatched if its worker were lost just before the transfer.
            transfer = self._client.gather(self.future(in_doubt), asynchronous=True)
            self._arrival = asyncio.run_coroutine_threadsafe(transfer, self._client.loop.asyncio_loop)
        except _NoWorkers:
            raise
        except (concurrent.futures.CancelledError, OSError) as error:
            self._arrival = concurrent.futures.Future()
            self._arrival.set_exception(error)

    def _watch(self) -> None:
        """Wait for the outcome. Take the task from a paused worker, and give up if there is no other."""
        client = self._client
        last_hope = time.monotonic()
        while not concurrent.futures.wait([self._arrival], _POLL_SECONDS).done:
            running = _running_now(client)
            states = {}
            if paused := sorted(set(client.nthreads()) - set(running)):
                for held in client.run(resident.task_states, workers=paused, on_error="ignore").values():
                    states.update(held)
            stuck = [future for future in self.lineage() if states.get(future.key) == "queued"]
            if running and stuck:
                client.cancel(stuck)
            if running or "executing" in states.values():
                last_hope = time.monotonic()
            elif time.monotonic() - last_hope > _patience():
                raise _NoWorkers(
                    "every Dask worker is paused for lack of memory; free some, or lower memory_limit"
                    if paused
                    else "the Dask cluster has no workers; start some with `dask worker ADDRESS`, or wait "
                    f"longer for them by setting Dask's {_WAIT_SETTING}"
                )


class _NoWorkers(ConnectionError):
    """Unlike a broken connection, this is not worth another attempt."""


def _running_now(client: Any) -> list[str]:
    check_client(client)
    return sorted(client.sync(client.scheduler.ncores_running))


def _patience() -> float:
    """The seconds to wait for a worker. Dask's own default is for ever."""
    import dask

    return dask.utils.parse_timedelta(dask.config.get(_WAIT_SETTING, None)) or _WAIT_FOR_WORKERS_SECONDS


def _host(address: str) -> str:
    return address.rpartition(":")[0]
