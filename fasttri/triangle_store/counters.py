"""The arrays for the counts that ``kernels.counters`` describes."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels import counters
from fasttri.kernels.runtime.threads import Plan, chunks


class Counters:
    """A count for each of ``size`` items, for up to as many workers as the plan has."""

    def __init__(self, plan: Plan, size: int, dtype: type) -> None:
        own = min(size, max(2 * size // plan.workers, 4096))
        private = plan.scratch(own, dtype)
        # Where all counts are private, the first worker's can take the total.
        self._first = int(own == size)
        shared = private[0, :size] if self._first else np.zeros(size, dtype)
        #: A kernel's ``shared``, ``private`` and ``all_counts``.
        self.arrays: tuple[Array, int, Array] = shared, size - own, private

    def total(self) -> Array:
        shared, private, all_counts = self.arrays
        plan = chunks(len(shared) - private, counters.CHUNK, len(all_counts) / 4)
        counters.add_private_counts(plan, all_counts[self._first :], shared[private:])
        return shared.copy() if self._first and len(all_counts) > 1 else shared
