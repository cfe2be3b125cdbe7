"""The components of an operator's graph, and under direction which of them pass score to which."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr, largest_labels
from fasttri.model.terms import Part
from fasttri.solvers.settings import SMALL


class Components:
    """The components of some terms' links, without regard to direction. Row i lists what i receives from.

    ``landing`` marks where PageRank teleports to, which joins those nodes' components.
    """

    def __init__(
        self, patterns: list[Csr], directed: bool, landing: Array | None = None, both_ways: Csr | None = None
    ) -> None:
        """``both_ways`` is the patterns' union without regard to direction, if that is at hand."""
        self._patterns, self.directed, self.landing = patterns, directed, landing
        self.n = patterns[0].n
        self._degree = sum((pattern.row_sizes for pattern in patterns[1:]), patterns[0].row_sizes)
        if landing is not None and landing.all():
            self.labels = np.zeros(self.n, np.int64)
        else:
            if both_ways is None and not directed and len(patterns) == 1:
                both_ways = patterns[0]
            self.labels = weak_labels(patterns) if both_ways is None else both_ways.components
            if landing is not None:
                self.labels = _join(self.labels, landing)
        self.sizes = np.bincount(self.labels)
        #: The component that PageRank's teleportation joins, if there is one.
        self.reached = None if landing is None or not self.n else int(self.labels[landing.argmax()])
        #: Whether F is nonzero on the component. It is 0 on a lone node without a loop.
        self.live = self.sizes > 1
        if directed:
            self.live[self.labels[self._degree > 0]] = True
        if self.reached is not None:
            self.live[self.reached] = True

    @cached_property
    def condensation(self) -> Condensation | None:
        """Which nodes reach which; None if within each component all reach all."""
        if not self.directed or (self.landing is not None and self.landing.all()):
            return None
        teleport = None if self.landing is None else (self.labels == self.reached, self.landing)
        condensation = Condensation(self._patterns, teleport)
        return condensation if len(condensation.sizes) > len(self.sizes) else None

    @cached_property
    def is_one_way(self) -> bool:
        """Whether there is a ``condensation``, which under teleportation is mostly plain without it."""
        if self.directed and self.reached is not None:
            count = np.count_nonzero(self.reached_from_landing)
            if count == self.n or count < self.sizes[self.reached]:
                return bool(count < self.n)
        return self.condensation is not None

    @cached_property
    def reached_from_landing(self) -> Array:
        """A mask of the nodes that teleportation reaches, and of all that they pass score to."""
        assert self.landing is not None
        if not self.directed or self.landing.all():
            return self.labels == self.reached
        return _spread(Csr.from_scipy(_union(self._patterns).T.tocsr()), self.landing)

    def largest(self, candidates: Array) -> Array:
        """A mask of those of the marked components that have most nodes, then most edges."""
        largest = np.zeros(len(self.sizes), bool)
        largest[largest_labels(self.sizes * candidates, self.labels, self._degree)] = True
        return largest & candidates

    def parts(self, chosen: Array, labels: Array | None = None, p: float = 1.0) -> list[Part]:
        """Each large component on its own, and the small ones together, in order of decreasing size.

        Other ``labels`` may cut out pieces of the components, with -1 for the rest. No link may join two.
        ``p`` is as for a ``Part``.
        """
        closed = not self.directed
        labels = self.labels if labels is None else labels
        if len(chosen) < 2:
            return [Part(self._in_order(labels == label), self.n, closed=closed, p=p) for label in chosen]
        sizes = np.bincount(labels + 1)[1:]
        alone = sizes[chosen] > SMALL
        if self.landing is not None:  # teleportation sums over a whole vector
            alone |= np.isin(chosen, labels[self.landing])
        chosen = chosen[np.lexsort((-sizes[chosen], ~alone))]
        place = np.full(len(sizes) + 1, len(chosen))
        place[chosen] = np.arange(len(chosen))
        nodes = np.argsort(place[labels], kind="stable")
        offsets = offsets_of(sizes[chosen])
        renamed = np.empty(self.n, np.uint32)
        parts = []
        for first, end in itertools.pairwise(np.unique([*range(alone.sum() + 1), len(chosen)]).tolist()):
            members = nodes[offsets[first] : offsets[end]]
            renamed[members] = np.arange(len(members))
            segments = offsets[first : end + 1] - offsets[first]
            parts.append(Part(members, self.n, renamed, offsets=segments, closed=closed, p=p))
        return parts

    def _in_order(self, nodes: Array) -> Array:
        """The marked nodes, in an order that suits the cache."""
        order = None if self.directed else self._patterns[0].neighbourly_order
        return np.flatnonzero(nodes) if order is None else order[nodes[order]].astype(np.int64)


def _join(labels: Array, marked: Array) -> Array:
    """Merge the components that hold a marked node."""
    is_apart = np.bincount(labels, marked) == 0
    return (is_apart * is_apart.cumsum())[labels]


class Condensation:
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
        labels = connected_components(links, connection="strong")[1]
        self.labels = labels.astype(np.int64)
        self.sizes = np.bincount(self.labels)
        sizes = np.diff(links.indptr)
        receivers, senders = np.repeat(labels, sizes), labels.take(links.indices)
        between = np.flatnonzero(receivers != senders)
        self._senders, self._receivers = senders.take(between), receivers.take(between)
        #: The number of links within each piece. One that has any holds a cycle.
        self.inner_links = np.bincount(labels, sizes) - np.bincount(
            self._receivers, minlength=len(self.sizes)
        )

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
        return _spread(self._onward, pieces)

    @cached_property
    def _onward(self) -> Csr:
        return _by_tail(self._senders, self._receivers, len(self.sizes))

    def upstream_of(self, pieces: Array) -> Array:
        """A mask of the pieces that pass score to a marked one other than themselves."""
        feeding = np.zeros(len(pieces), bool)
        feeding[self._senders[pieces[self._receivers]]] = True
        return _spread(_by_tail(self._receivers, self._senders, len(pieces)), feeding)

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


def _by_tail(tails: Array, heads: Array, n: int) -> Csr:
    from scipy.sparse import csr_array

    arcs = csr_array((np.ones(len(tails), bool), (tails, heads)), shape=(n, n))
    return Csr(arcs.indptr, arcs.indices)


def _spread(arcs: Csr, marked: Array) -> Array:
    """A mask of all that the rows lead to from the marked ones, these included."""
    return arcs.by_hops(np.flatnonzero(marked))[1] >= 0
