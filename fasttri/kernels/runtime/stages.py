"""Many stages of parallel work in one call, each of which starts when the last task of the one before ends.

A stage waits for its tasks, and not for the threads. Whoever ends it opens the next, and a worker that has
waited too long goes home, so threads that the system holds up delay little. All goes through a ``board``.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.llvm import known_index, pause, publish_add, read_published, replace_if

MOST_TASKS = 1023
#: The kind of stage that ends the call.
END = 0
# A notice packs a stage's number, its kind and its count of tasks. Each task keeps the last that claimed it.
_NOTICE, _DONE, _CLAIMS = 0, 16, 32
_KIND_SHIFT, _NUMBER_SHIFT = 10, 16
_NS_PER_PAUSE = 20


def new_board() -> Array:
    return np.zeros(_CLAIMS + MOST_TASKS, np.int64)


@helper
def open_stage(board: Array, kind: int, count: int) -> None:
    """No other worker may be in a task."""
    old = board[_NOTICE]
    board[_DONE] = 0
    number = (old >> _NUMBER_SHIFT) + 1
    publish_add(board, _NOTICE, (number << _NUMBER_SHIFT | kind << _KIND_SHIFT | count) - old)


@helper
def await_stage(board: Array, seen: int, patience_ns: int) -> int:
    """The notice that follows the one ``seen``, or one of the kind END if none comes in time."""
    for _ in range(patience_ns // _NS_PER_PAUSE + 1):
        notice = read_published(board, _NOTICE)
        if notice != seen:
            return notice
        pause()
    return END


@helper
def kind_of(notice: int) -> int:
    return (notice >> _KIND_SHIFT) & 63


@helper
def count_of(notice: int) -> int:
    return known_index(notice & MOST_TASKS)


@helper
def claim(board: Array, notice: int, task: int) -> bool:
    """Take this task of the stage, unless another worker has."""
    last = read_published(board, _CLAIMS + task)
    return last < notice and replace_if(board, _CLAIMS + task, last, notice)


@helper
def ends_stage(board: Array, notice: int, done: int) -> bool:
    """Report some tasks as done, and say whether they were the stage's last."""
    return done > 0 and publish_add(board, _DONE, done) + done == count_of(notice)
