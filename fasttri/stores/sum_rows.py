"""Floating-point sums over triangles that come out the same on any number of threads."""

from __future__ import annotations

import numpy as np

from fasttri._kernels import contract
from fasttri._kernels.layout import TaskSums
from fasttri._runtime.threads import aligned, chunks
from fasttri._util.arrays import Array


class SumRows:
    """A row for each task, kept from block to block and added up in order.

    A row has ``width`` sums for each item. Items are ranks, unless ``first_items`` gives each rank's first.
    """

    def __init__(self, tasks: int, items: int, width: int = 1, first_items: Array | None = None) -> None:
        self.tasks, self._width, self._first_items = tasks, width, first_items
        self._rows = aligned(np.empty, (tasks, items * width), np.float64)
        self._firsts: Array | None = None

    def for_block(self, cuts: Array, lowest_ranks: Array) -> TaskSums:
        """The first block clears each row from the lowest rank that it reaches; later ones reach no lower."""
        fresh = self._firsts is None
        if self._firsts is None:
            items = lowest_ranks if self._first_items is None else self._first_items[lowest_ranks]
            self._firsts = items * np.int64(self._width)
            self._firsts[0] = 0
        return TaskSums(cuts, self._rows, self._firsts, fresh)

    def total(self) -> Array:
        size = self._rows.shape[1]
        if self._firsts is None:
            return np.zeros(size)
        contract.add_rows(chunks(size, contract.REDUCTION_CHUNK, self.tasks / 8), self._rows, self._firsts)
        return self._rows[0]
