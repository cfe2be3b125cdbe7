"""Which nodes of a directed operator pass score to which: strong components, and what they reach."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr


class Flow:
    """The strong components, here called pieces, of patterns in which row i lists what i receives from.

    ``teleport`` is two masks: each node of the first also sends to each of the second.
    """

    def __init__(self, patterns: list[Csr], teleport: tuple[Array, Array] | None = None) -> None:
        from scipy.sparse.csgraph import connected_components

        if teleport is not None:
            # One landing node stands in for the dense term: all send to it, and it to every landing node.
            senders, landing = teleport
            is_hub = np.arange(len(landing)) == landing.argmax()
            to_hub = Csr(offsets_of(is_hub * senders.sum()), np.flatnonzero(senders))
            patterns = [*patterns, to_hub, Csr(offsets_of(landing), np.full(landing.sum(), landing.argmax()))]
        links = _union(patterns)
        self.labels = connected_components(links, connection="strong")[1].astype(np.int64)
        self.sizes = np.bincount(self.labels)
        receivers, senders = np.repeat(self.labels, np.diff(links.indptr)), self.labels[links.indices]
        within = receivers == senders
        #: The number of links within each piece. One that has any holds a cycle.
        self.inner_links = np.bincount(receivers[within], minlength=len(self.sizes))
        self._senders, self._receivers = senders[~within], receivers[~within]

    @cached_property
    def cyclic(self) -> Array:
        return self.inner_links > 0

    def largest(self, candidates: Array) -> Array:
        """A mask of those of the marked pieces that have most nodes, then most links."""
        for measure in (self.sizes, self.inner_links):
            candidates = candidates & (measure == measure[candidates].max(initial=0))
        return candidates

    def reached_from(self, pieces: Array) -> Array:
        """A mask of the marked pieces, and of all that they pass score to."""
        return _spread(self._senders, self._receivers, pieces)

    def upstream_of(self, pieces: Array) -> Array:
        """A mask of the pieces that pass score to a marked one other than themselves."""
        feeding = np.zeros(len(pieces), bool)
        feeding[self._senders[pieces[self._receivers]]] = True
        return _spread(self._receivers, self._senders, feeding)

    def unlinked_sets(self, pieces: Array) -> list[Array]:
        """The marked pieces in a few masks, within each of which no link joins two: a greedy colouring."""
        joining = pieces[self._senders] & pieces[self._receivers]
        ends = np.sort([self._senders[joining], self._receivers[joining]], axis=0)
        earlier: dict[int, list[int]] = {}
        for low, high in np.unique(ends, axis=1).T.tolist():
            earlier.setdefault(high, []).append(low)
        colours = np.where(pieces, 0, -1)
        for piece in sorted(earlier):
            colours[piece] = min(set(range(len(earlier[piece]) + 1)) - set(colours[earlier[piece]].tolist()))
        return [colours == colour for colour in range(colours.max(initial=-1) + 1)]


def weak_labels(patterns: list[Csr]) -> Array:
    """Each node's connected component, without regard to direction."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(_union(patterns), connection="weak")[1].astype(np.int64)


def _union(patterns: list[Csr]) -> Any:
    first, *others = (Csr(pattern.indptr, pattern.indices).to_scipy() for pattern in patterns)
    links = sum(others, first)
    links.sum_duplicates()
    return links


def _spread(tails: Array, heads: Array, marked: Array) -> Array:
    """A mask of all that the arcs lead to from the marked items, these included."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    source, starts = len(marked), np.flatnonzero(marked)
    arcs = np.append(tails, np.full(len(starts), source)), np.append(heads, starts)
    graph = csr_array((np.ones(len(arcs[0])), np.array(arcs, np.int32)), shape=(source + 1, source + 1))
    found = np.zeros(source + 1, bool)
    found[breadth_first_order(graph, source, return_predecessors=False)] = True
    return found[:-1]
