"""Which seeds share a pass: up to eight in each of several components of like size."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of, opens_a_run, spans
from fasttri.kernels.runtime.llvm import LANES
from fasttri.links.scorer import PairScores
from fasttri.model.terms import Part

_BATCH_NODES = 2048
_FEWEST_FOR_LANES = 3  # fewer seeds than this are quicker one by one


class Job(NamedTuple):
    """Seeds that diffuse together: a row for each component of a batch, with 1 or 8 columns.

    A seed is a place among the batch's nodes, or -1 for none.
    """

    batch: int
    seeds: Array


class ComponentLayout:
    """The nodes, component by component from the smallest, with the small components in batches."""

    def __init__(self, labels: Array) -> None:
        n, sizes = len(labels), np.bincount(labels)
        by_size = np.argsort(sizes, kind="stable")
        sizes = sizes[by_size]
        self._component = np.argsort(by_size)[labels]
        self._offsets = offsets_of(sizes)
        #: The node at each place, and each node's place.
        self.order = np.argsort(self._component, kind="stable")
        self.place = np.argsort(self.order)
        #: For each place, the one after its component's last.
        self.ends = np.repeat(self._offsets[1:], sizes)
        # A batch takes as many jobs as its largest component needs, so its sizes lie within a factor of 2.
        opens = opens_a_run(np.frexp(sizes)[1])
        opens |= opens_a_run(self._offsets[:-1] // _BATCH_NODES)
        opens |= sizes >= _BATCH_NODES // 4
        self._batch = np.cumsum(opens) - 1
        self._firsts = np.append(np.flatnonzero(opens), len(sizes))
        batch_starts = self._offsets[self._firsts[self._batch[self._component]]]
        self._renamed, self._n = (self.place - batch_starts).astype(np.uint32), n

    def part(self, batch: int) -> tuple[Part, Array]:
        """A batch's nodes, and the offsets of its components among them."""
        offsets = self._offsets[self._firsts[batch] : self._firsts[batch + 1] + 1]
        return Part(self.order[offsets[0] : offsets[-1]], self._n, self._renamed), offsets - offsets[0]

    def is_alone(self, nodes: Array) -> Array:
        """Whether each node is a component by itself."""
        return np.diff(self._offsets)[self._component[nodes]] == 1

    def jobs(self, seeds: Array, lanes: bool) -> Iterator[Job]:
        """Share out distinct seeds. Without ``lanes``, every job has one column."""
        seeds = self.order[np.sort(self.place[seeds])]
        batches, firsts = np.unique(self._batch[self._component[seeds]], return_index=True)
        for batch, members in zip(batches.tolist(), np.split(seeds, firsts)[1:], strict=True):
            rows = self._component[members] - self._firsts[batch]
            columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
            depth = int(columns.max()) + 1
            table = np.full((self._firsts[batch + 1] - self._firsts[batch], depth + LANES), -1)
            table[rows, columns] = self._renamed[members]
            column = 0
            while column < depth:
                width = LANES if lanes and depth - column >= _FEWEST_FOR_LANES else 1
                yield Job(batch, table[:, column : column + width].copy())
                column += width

    def entries(self, job: Job, vectors: Array) -> PairScores:
        """A job's result by node, one seed after another."""
        part, offsets = self.part(job.batch)
        rows, lanes = np.nonzero(job.seeds >= 0)
        sizes = np.diff(offsets)[rows]
        places = spans(offsets[rows], sizes)
        sources = np.repeat(part.nodes[job.seeds[rows, lanes]], sizes)
        return PairScores(sources, part.nodes[places], vectors[places, np.repeat(lanes, sizes)])
