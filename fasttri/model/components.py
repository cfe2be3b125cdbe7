"""The connected components of an operator's graph, and the choice of those to solve."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.graph import largest_labels
from fasttri.model.matrices import Matrix
from fasttri.model.tensors import Tensor, TriangleTensor
from fasttri.model.terms import Part
from fasttri.solvers.newton import SMALL
from fasttri.stores.csr import Csr


class Batch(NamedTuple):
    """Components that one operator holds, one to a segment."""

    part: Part
    offsets: Array
    labels: Array


class Components:
    """The components of the graph of the given terms. A directed graph's must be strongly connected."""

    def __init__(self, matrix: Matrix | None, tensor: Tensor | None, *, strict: bool = True) -> None:
        patterns = [] if matrix is None else [matrix.links]
        if tensor is not None and not (
            isinstance(tensor, TriangleTensor) and tensor._graph._pattern in patterns
        ):
            patterns.append(tensor._links())
        undirected = len(patterns) == 1 and (
            isinstance(tensor, TriangleTensor) if matrix is None else not matrix.directed
        )
        landing = None if matrix is None or matrix.teleport is None else matrix.teleport[0] > 0
        self.n = patterns[0].n
        self._degree = (
            patterns[0].row_sizes if len(patterns) == 1 else patterns[0].row_sizes + patterns[1].row_sizes
        )
        if landing is not None and landing.all():
            self.labels = np.zeros(self.n, np.int64)
        else:
            self.labels = patterns[0].components if undirected else _label(patterns, "weak")
            if landing is not None:
                self.labels = _join(self.labels, landing)
            if strict and not undirected:
                self._require_strong(patterns, landing)
        self.sizes = np.bincount(self.labels)
        #: The component that PageRank's teleportation joins, if there is one.
        self.reached = None if landing is None or not self.n else int(self.labels[landing.argmax()])
        #: Whether F is nonzero on the component. It is 0 on a lone node without a loop.
        self.live = self.sizes > 1
        self.live[self.labels[self._degree > 0] if not undirected else []] = True
        if self.reached is not None:
            self.live[self.reached] = True

    def largest(self) -> Array:
        """The labels of the live components with most nodes, then most edges."""
        if self.reached is not None:
            # The others only lose score to it, however large they are.
            return np.array([self.reached])
        largest = largest_labels(self.sizes, self.labels, self._degree)
        return largest[self.live[largest]]

    def as_one(self) -> list[Batch]:
        """Every live node in one segment."""
        nodes = np.flatnonzero(self.live[self.labels])
        return [Batch(Part(nodes, self.n), np.array([0, len(nodes)]), np.array([0]))]

    def batches(self, chosen: Array) -> list[Batch]:
        """Each large component on its own, and the small ones together, in order of decreasing size."""
        if len(chosen) == 1:
            nodes = np.flatnonzero(self.labels == chosen[0])
            return [Batch(Part(nodes, self.n), np.array([0, len(nodes)]), chosen)]
        alone = (self.sizes[chosen] > SMALL) | (chosen == self.reached)
        chosen = chosen[np.lexsort((-self.sizes[chosen], ~alone))]
        place = np.full(len(self.sizes), len(chosen))
        place[chosen] = np.arange(len(chosen))
        nodes, offsets = np.argsort(place[self.labels], kind="stable"), offsets_of(self.sizes[chosen])
        renamed = np.empty(self.n, np.uint32)
        cuts = np.unique([*range(alone.sum() + 1), len(chosen)]).tolist()
        batches = []
        for first, end in itertools.pairwise(cuts):
            members = nodes[offsets[first] : offsets[end]]
            renamed[members] = np.arange(len(members))
            part = Part(members, self.n, renamed)
            batches.append(Batch(part, offsets[first : end + 1] - offsets[first], chosen[first:end]))
        return batches

    def _require_strong(self, patterns: list[Csr], landing: Array | None) -> None:
        if landing is not None:
            # One landing node stands in for the dense term: all send to it, and it to every landing node.
            hub = int(landing.argmax())
            senders = np.flatnonzero(self.labels == self.labels[hub])
            to_hub = Csr(offsets_of(np.where(np.arange(self.n) == hub, len(senders), 0)), senders)
            patterns = [*patterns, to_hub, Csr(offsets_of(landing), np.full(landing.sum(), hub))]
        strong = _label(patterns, "strong")
        first_node = np.unique(self.labels, return_index=True)[1][self.labels]
        if (apart := np.flatnonzero(strong != strong[first_node])).size:
            raise ValueError(
                "the directed graph of matrix and tensor is not strongly connected: the nodes at positions "
                f"{first_node[apart[0]]} and {apart[0]} are linked, but not both ways, so no positive "
                "eigenvector is assured. Keep one strongly connected component, or symmetrise the entries."
            )


def strong_labels(pattern: Csr) -> Array:
    """Each node's strongly connected component."""
    return _label([pattern], "strong")


def _label(patterns: list[Csr], connection: str) -> Array:
    from scipy.sparse.csgraph import connected_components

    first, *others = (Csr(pattern.indptr, pattern.indices).to_scipy() for pattern in patterns)
    links = sum(others, first)
    links.sum_duplicates()
    return connected_components(links, connection=connection)[1].astype(np.int64)


def _join(labels: Array, marked: Array) -> Array:
    """Merge the components that hold a marked node."""
    return np.unique(np.where(np.isin(labels, labels[marked]), -1, labels), return_inverse=True)[1]
