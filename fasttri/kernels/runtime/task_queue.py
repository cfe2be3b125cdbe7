"""A queue of task numbers that a kernel's workers share, because ``prange`` cannot balance load.

The tasks are dealt into lanes of consecutive ones. A worker empties a lane of its own, and then helps with
the others. So it reads memory in long runs, and finds in its cache what it wrote in the last call.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model
from numpy.typing import NDArray

from fasttri.kernels.runtime.simd import known_index

_FIRST, _COUNT, _LANES, _ARRIVED, _FINISHED = range(5)
_STRIDE = 16  # each lane's counter has two cache lines to itself, after the fields above
MOST_LANES = 8
_WORD = ir.IntType(64)


def new_queue(first: int, end: int, lanes: int = 1) -> NDArray[np.int64]:
    """A queue of the tasks from ``first`` up to ``end``. With one lane they are handed out in order."""
    queue = np.zeros(_STRIDE * (lanes + 1), np.int64)
    queue[_FIRST], queue[_COUNT], queue[_LANES] = first, end - first, lanes
    return queue


def finished_workers(queue: NDArray[np.int64]) -> int:
    """How many workers have called ``mark_finished``."""
    return int(queue[_FINISHED])


class _TaskIterator(types.SimpleIteratorType):
    pass


_task_iterator = _TaskIterator("fasttri_tasks", types.int64)


@register_model(_TaskIterator)
class _TaskIteratorModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        pointer = types.CPointer(types.int64)
        super().__init__(
            manager, numba_type, [("queue", pointer), ("lane", pointer), ("lanes_left", pointer)]
        )


def _read(builder: Any, queue: Any, field: int) -> Any:
    return builder.load(builder.gep(queue, [_WORD(field)]))


def _increment(builder: Any, queue: Any, place: Any) -> Any:
    return builder.atomic_rmw("add", builder.gep(queue, [place]), _WORD(1), "monotonic")


@intrinsic
def tasks(typing: Any, queue: Any) -> Any:
    """Iterate over the task numbers that no other worker takes first."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        state = context.make_helper(builder, _task_iterator)
        state.queue = context.make_array(queue)(context, builder, args[0]).data
        state.lane = cgutils.alloca_once_value(builder, _increment(builder, state.queue, _WORD(_ARRIVED)))
        state.lanes_left = cgutils.alloca_once_value(builder, _read(builder, state.queue, _LANES))
        return state._getvalue()

    return _task_iterator(queue), generate


@lower_builtin("iternext", _task_iterator)
@iternext_impl(RefType.UNTRACKED)
def _take_task(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    state = context.make_helper(builder, _task_iterator, args[0])
    first, count, lanes = (_read(builder, state.queue, field) for field in (_FIRST, _COUNT, _LANES))
    attempt, move_on, done = (builder.append_basic_block() for _ in range(3))
    builder.branch(attempt)
    builder.position_at_end(attempt)
    lane = builder.urem(builder.load(state.lane), lanes)
    following = builder.add(lane, _WORD(1))
    start, end = (builder.udiv(builder.mul(count, edge), lanes) for edge in (lane, following))
    task = builder.add(start, _increment(builder, state.queue, builder.mul(following, _WORD(_STRIDE))))
    is_left = builder.icmp_signed("<", task, end)
    builder.cbranch(is_left, done, move_on)
    builder.position_at_end(move_on)
    builder.store(following, state.lane)
    builder.store(lanes_left := builder.sub(builder.load(state.lanes_left), _WORD(1)), state.lanes_left)
    builder.cbranch(builder.icmp_signed(">", lanes_left, _WORD(0)), attempt, done)
    builder.position_at_end(done)
    result.set_valid(is_left)
    result.yield_(builder.add(first, task))


@intrinsic
def mark_finished(typing: Any, queue: Any) -> Any:
    """Record that a worker ran out of tasks without failing."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _increment(
            builder, context.make_array(queue)(context, builder, args[0]).data, _WORD(_FINISHED)
        )

    return types.int64(queue), generate


@register_jitable(forceinline=True, _nrt=False)
def span(task: int, chunk: int, size: int) -> range:
    """The task's items, when ``size`` of them are dealt out ``chunk`` at a time."""
    return range(known_index(task * chunk), min((task + 1) * chunk, size))
