"""The connected components of an operator's graph, and their grouping for the solver."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr, largest_labels
from fasttri.model.flow import Flow, weak_labels
from fasttri.model.terms import Part
from fasttri.solvers.settings import SMALL


class Batch(NamedTuple):
    """Components that one operator holds, one to a segment."""

    part: Part
    offsets: Array
    labels: Array

    @staticmethod
    def of(nodes: Array, n: int, closed: bool, label: int = 0, p: float = 1.0) -> Batch:
        """These nodes in one segment."""
        return Batch(Part(nodes, n, closed=closed, p=p), np.array([0, len(nodes)]), np.array([label]))


class Components:
    """The components of some terms' links, without regard to direction. Row i lists what i receives from.

    ``landing`` marks where PageRank teleports to, which joins those nodes' components.
    """

    def __init__(self, patterns: list[Csr], directed: bool, landing: Array | None = None) -> None:
        self._patterns, self.directed, self.landing = patterns, directed, landing
        self.n = patterns[0].n
        self._degree = sum((pattern.row_sizes for pattern in patterns[1:]), patterns[0].row_sizes)
        if landing is not None and landing.all():
            self.labels = np.zeros(self.n, np.int64)
        else:
            self.labels = weak_labels(patterns) if directed or len(patterns) > 1 else patterns[0].components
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
    def flow(self) -> Flow | None:
        """Which nodes reach which; None if within each component all reach all."""
        if not self.directed or (self.landing is not None and self.landing.all()):
            return None
        teleport = None if self.landing is None else (self.labels == self.reached, self.landing)
        flow = Flow(self._patterns, teleport)
        return flow if len(flow.sizes) > len(self.sizes) else None

    def largest(self, candidates: Array) -> Array:
        """A mask of those of the marked components that have most nodes, then most edges."""
        largest = np.zeros(len(self.sizes), bool)
        largest[largest_labels(self.sizes * candidates, self.labels, self._degree)] = True
        return largest & candidates

    def batches(self, chosen: Array, labels: Array | None = None, p: float = 1.0) -> list[Batch]:
        """Each large component on its own, and the small ones together, in order of decreasing size.

        Other ``labels`` may cut out pieces of the components, with -1 for the rest. No link may join two.
        ``p`` is as for a ``Part``.
        """
        closed, labels = not self.directed, self.labels if labels is None else labels
        if len(chosen) < 2:
            return [Batch.of(np.flatnonzero(labels == label), self.n, closed, label, p) for label in chosen]
        sizes = np.bincount(labels + 1)[1:]
        alone = sizes[chosen] > SMALL
        if self.landing is not None:  # teleportation sums over a whole vector
            alone |= np.isin(chosen, labels[self.landing])
        chosen = chosen[np.lexsort((-sizes[chosen], ~alone))]
        place = np.full(len(sizes) + 1, len(chosen))
        place[chosen] = np.arange(len(chosen))
        nodes, offsets = np.argsort(place[labels], kind="stable"), offsets_of(sizes[chosen])
        renamed = np.empty(self.n, np.uint32)
        cuts = np.unique([*range(alone.sum() + 1), len(chosen)]).tolist()
        batches = []
        for first, end in itertools.pairwise(cuts):
            members = nodes[offsets[first] : offsets[end]]
            renamed[members] = np.arange(len(members))
            part = Part(members, self.n, renamed, closed=closed, p=p)
            batches.append(Batch(part, offsets[first : end + 1] - offsets[first], chosen[first:end]))
        return batches


def _join(labels: Array, marked: Array) -> Array:
    """Merge the components that hold a marked node."""
    return np.unique(np.where(np.isin(labels, labels[marked]), -1, labels), return_inverse=True)[1]
