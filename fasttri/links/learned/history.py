"""A log's events in order of time, and what they say of who was active lately."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of, spans
from fasttri.graph.events import Events
from fasttri.graph.graph import Graph
from fasttri.kernels.links import recency
from fasttri.kernels.runtime.threads import balanced

HALF_LIVES = 0.02, 0.2  # as shares of the events


class History:
    """Events of two or more nodes, as the rows of a sparse matrix. A pair is a group of two.

    The nodes are in the order of their labels and events of one time in the order of their size, so that
    no result depends on the order of the log's rows.
    """

    def __init__(self, labels: Array, members: Any, times: Array) -> None:
        self.labels, self.members, self.times = labels, members, times

    @classmethod
    def of(cls, log: Events) -> History:
        from scipy import sparse

        by_label = _label_order(log.labels)
        if log.groups is None:
            events = np.flatnonzero(log.first != log.second)
            events = events[np.argsort(log.times[events], kind="stable")]
            nodes = np.stack([log.first[events], log.second[events]], axis=1).ravel()
            starts = 2 * np.arange(len(events) + 1)
        else:
            sizes = np.diff(log.groups.indptr)
            events = np.lexsort((sizes, log.times))
            events = events[sizes[events] > 1]
            nodes, starts = (
                log.second[spans(log.groups.indptr[events], sizes[events])],
                offsets_of(sizes[events]),
            )
        entries = np.ones(len(nodes), np.int8), np.argsort(by_label)[nodes], starts
        members = sparse.csr_array(entries, shape=(len(events), len(by_label)))
        return cls(log.labels[by_label], members, log.times[events])

    def until(self, share: float) -> History:
        """At most this share of the events. Those of one time are never parted."""
        wanted = int(share * len(self.times))
        if wanted == len(self.times):
            return self
        count = np.searchsorted(self.times, self.times[wanted])
        return History(self.labels, self.members[:count], self.times[:count])

    def graph(self) -> Graph:
        """Who has met whom, by position."""
        return _graph_of(self.meetings(np.ones(len(self.times))))

    def meetings(self, weights: Array) -> Any:
        """For each two nodes, the summed weights of the events that hold both."""
        weighted = self.members.astype(weights.dtype)
        weighted.data *= np.repeat(weights, np.diff(weighted.indptr))
        sums = self.members.T.tocsr() @ weighted
        sums.data[np.repeat(np.arange(len(self.labels)), np.diff(sums.indptr)) == sums.indices] = 0
        sums.eliminate_zeros()
        sums.sort_indices()
        return sums


class Recency:
    """The graph of a history, with two weights on each edge that fade with the age of its events."""

    def __init__(self, history: History) -> None:
        ages = 1 - np.searchsorted(history.times, history.times, side="right") / max(len(history.times), 1)
        faded = np.exp2(-ages[:, None] / HALF_LIVES) / (np.diff(history.members.indptr)[:, None] - 1)
        sums = history.meetings(faded.view(np.complex128).ravel())  # one product sums both
        self.graph = _graph_of(sums)
        self._weights = np.log1p(sums.data.view(np.float64).reshape(-1, 2))
        owners = np.repeat(np.arange(self.graph.n_nodes), self.graph.degree)
        #: Each node's two sums of weights.
        self.activity = np.stack(
            [np.bincount(owners, w, self.graph.n_nodes) for w in self._weights.T], axis=1
        )

    def walks(self, low: Array, high: Array, may_pass: Array) -> Array:
        """Resource allocation over two steps and over three, by each weight, for pairs that are no edge."""
        pattern = self.graph._pattern
        steps = self._weights * may_pass[pattern.indices, None] / self.activity[pattern.indices]
        order, counts = np.argsort(high, kind="stable"), np.bincount(high, minlength=pattern.n)
        work = offsets_of(counts + (counts > 0) * self.graph.degree.astype(np.int64))
        plan, cuts = balanced(work, work[-1] * (10 + 4 * len(steps) / max(pattern.n, 1)))
        found, out = np.empty((2, len(low), 4), np.float32)
        rows, sums = (pattern.indptr, pattern.indices), plan.scratch(2 * pattern.n, np.float64)
        recency.weighted_walks(
            plan, cuts, *rows, self._weights, steps, offsets_of(counts), low[order], found, sums
        )
        out[order] = found
        return out


def _graph_of(sums: Any) -> Graph:
    return Graph(type(sums)((np.ones(sums.nnz, bool), sums.indices, sums.indptr), shape=sums.shape))


def _label_order(labels: Array) -> Array:
    if labels.dtype != object:
        return np.argsort(labels)
    keys = [(type(label).__name__, str(label)) for label in labels]  # labels of mixed types do not compare
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
