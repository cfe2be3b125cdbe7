"""A queue of task numbers that a kernel's workers share, because ``prange`` cannot balance load."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import types
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model
from numpy.typing import NDArray

from fasttri._runtime.simd import known_index

_NEXT, _END, _FINISHED = range(3)


def new_queue(first: int, end: int) -> NDArray[np.int64]:
    """A queue of the tasks from ``first`` up to ``end``."""
    queue = np.empty(3, np.int64)
    queue[_NEXT], queue[_END], queue[_FINISHED] = first, end, 0
    return queue


def finished_workers(queue: NDArray[np.int64]) -> int:
    """How many workers have called ``mark_finished``."""
    return int(queue[_FINISHED])


class _TaskIterator(types.SimpleIteratorType):
    pass


_task_iterator = _TaskIterator("fasttri_tasks", types.int64)


@register_model(_TaskIterator)
class _TaskIteratorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, manager.lookup(types.CPointer(types.int64)).get_value_type())


def _field(builder: Any, counters: Any, field: int) -> Any:
    return builder.gep(counters, [counters.type.pointee(field)])


def _increment(builder: Any, counters: Any, field: int) -> Any:
    return builder.atomic_rmw("add", _field(builder, counters, field), counters.type.pointee(1), "monotonic")


@intrinsic
def tasks(typing: Any, queue: Any) -> Any:
    """Iterate over the task numbers that no other worker takes first."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(queue)(context, builder, args[0]).data

    return _task_iterator(queue), generate


@lower_builtin("iternext", _task_iterator)
@iternext_impl(RefType.UNTRACKED)
def _take_task(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    task = _increment(builder, args[0], _NEXT)
    result.set_valid(builder.icmp_signed("<", task, builder.load(_field(builder, args[0], _END))))
    result.yield_(task)


@intrinsic
def mark_finished(typing: Any, queue: Any) -> Any:
    """Record that a worker ran out of tasks without failing."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _increment(builder, context.make_array(queue)(context, builder, args[0]).data, _FINISHED)

    return types.int64(queue), generate


@register_jitable(forceinline=True, _nrt=False)
def span(task: int, chunk: int, size: int) -> range:
    """The task's items, when ``size`` of them are dealt out ``chunk`` at a time."""
    return range(known_index(task * chunk), min((task + 1) * chunk, size))
