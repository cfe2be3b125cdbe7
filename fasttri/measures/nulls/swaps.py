"""Running the swap kernel on edges, arcs, or both at once."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.kernels.measures import swap

_PER_LINK = 10
_LEAST = 10_000  # a small graph may refuse nearly every swap, and these cost next to nothing
_BATCH = 2**16  # Ctrl-C is heard between batches


def default_swaps(links: int) -> int:
    return max(_PER_LINK * links, _LEAST)


class Swaps:
    """A number of attempted swaps among links, which can be run many times from the same start.

    ``ends`` is (links, 2). Its first ``n_arcs`` rows are arcs, sorted by source, and the others are edges. A
    link swaps only with its own kind. If ``may_oppose``, an arc may join a pair that its reverse joins.
    """

    def __init__(self, ends: Array, n_arcs: int, attempts: int, may_oppose: bool) -> None:
        self._ends, self._n_arcs, self._may_oppose = ends, n_arcs, may_oppose
        self._attempts = attempts if len(ends) > 1 else 0
        self._first_arcs = offsets_of(np.bincount(ends[:n_arcs, 0]))

    def _picks(self, rng: np.random.Generator) -> Iterator[Array]:
        """Batches of pairs of places among the ends."""
        places, border = self._ends.size, 2 * self._n_arcs
        for done in range(0, self._attempts, _BATCH):
            picks = rng.integers(places, size=(min(_BATCH, self._attempts - done), 2), dtype=np.uint32)
            if 0 < border < places:
                is_arc = picks[:, 0] < border
                for kind, low, high in ((is_arc, 0, border), (~is_arc, border, places)):
                    strays = np.flatnonzero(kind & ((picks[:, 1] < low) | (picks[:, 1] >= high)))
                    picks[strays, 1] = rng.integers(low, high, len(strays), dtype=np.uint32)
            yield picks

    def run(self, rng: np.random.Generator, stop: threading.Event, fixed: Array | None = None) -> Array:
        """The ends after the swaps. Only targets move among the arcs, and never onto ``fixed`` links."""
        if not self._attempts:
            return self._ends
        flat = self._ends.astype(np.uint32).reshape(-1)
        taken = flat if fixed is None else np.append(flat, fixed.astype(np.uint32))
        bits = (3 * len(taken) // 2).bit_length()
        joined = self._may_oppose, np.zeros(1 << bits, np.int64), 64 - bits
        for start in range(0, len(taken), 2 * _BATCH):
            swap.fill_table(taken[start : start + 2 * _BATCH], *joined)
        for picks in self._picks(rng):
            if stop.is_set():
                raise CancelledError
            swap.try_swaps(picks, flat, self._first_arcs, *joined)
        return flat.view(np.int32).reshape(-1, 2)


class ModeSwaps:
    """As ``Swaps``, in a two-mode graph: the edges, and each mode's arcs, swap only their targets."""

    def __init__(self, ends: Array, n_arcs: int, attempts: int, may_oppose: bool, modes: Array) -> None:
        is_arc, from_first = np.arange(len(ends)) < n_arcs, modes[ends[:, 0]] == 0
        edges = np.where(from_first[:, None], ends, ends[:, ::-1])[~is_arc]
        self._kinds = [ends[is_arc & from_first], ends[is_arc & ~from_first], edges]
        self._attempts, self._may_oppose = attempts, may_oppose

    def run(self, rng: np.random.Generator, stop: threading.Event) -> Array:
        """The arcs and then the edges, after the swaps."""
        kinds = list(self._kinds)
        total = sum(map(len, kinds))
        for at, links in enumerate(kinds):
            # Unless arcs may oppose, the other kinds' pairs are taken.
            others = None if self._may_oppose else np.concatenate([*kinds[:at], *kinds[at + 1 :]])
            links = links[np.argsort(links[:, 0], kind="stable")]
            swaps = Swaps(links, len(links), self._attempts * len(links) // max(total, 1), self._may_oppose)
            kinds[at] = swaps.run(rng, stop, others)
        return np.concatenate(kinds)
