"""Which seeds share a pass: up to eight in each of several components of like size."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.kernels.runtime.llvm import LANES
from fasttri.links.scorer import Entries, spans
from fasttri.model.terms import Part

_GROUP_NODES = 2048
_FEWEST_FOR_LANES = 3  # fewer seeds than this are quicker one by one


class Job(NamedTuple):
    """Seeds that diffuse together: a row for each component of a group, with 1 or 8 columns.

    A seed is a place among the group's nodes, or -1 for none.
    """

    group: int
    seeds: Array


class Layout:
    """The nodes, component by component from the smallest, with the small components in groups."""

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
        # A group takes as many jobs as its largest component needs, so its sizes lie within a factor of 2.
        opens = np.diff(np.frexp(sizes)[1], prepend=-1) != 0
        opens |= np.diff(self._offsets[:-1] // _GROUP_NODES, prepend=-1) != 0
        opens |= sizes >= _GROUP_NODES // 4
        self._group = np.cumsum(opens) - 1
        self._firsts = np.append(np.flatnonzero(opens), len(sizes))
        group_starts = self._offsets[self._firsts[self._group[self._component]]]
        self._renamed, self._n = (self.place - group_starts).astype(np.uint32), n

    def part(self, group: int) -> tuple[Part, Array]:
        """A group's nodes, and the offsets of its components among them."""
        offsets = self._offsets[self._firsts[group] : self._firsts[group + 1] + 1]
        return Part(self.order[offsets[0] : offsets[-1]], self._n, self._renamed), offsets - offsets[0]

    def is_alone(self, nodes: Array) -> Array:
        """Whether each node is a component by itself."""
        return np.diff(self._offsets)[self._component[nodes]] == 1

    def jobs(self, seeds: Array, lanes: bool) -> Iterator[Job]:
        """Share out distinct seeds. Without ``lanes``, every job has one column."""
        seeds = self.order[np.sort(self.place[seeds])]
        groups, firsts = np.unique(self._group[self._component[seeds]], return_index=True)
        for group, members in zip(groups.tolist(), np.split(seeds, firsts)[1:], strict=True):
            rows = self._component[members] - self._firsts[group]
            columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
            depth = int(columns.max()) + 1
            table = np.full((self._firsts[group + 1] - self._firsts[group], depth + LANES), -1)
            table[rows, columns] = self._renamed[members]
            column = 0
            while column < depth:
                width = LANES if lanes and depth - column >= _FEWEST_FOR_LANES else 1
                yield Job(group, table[:, column : column + width].copy())
                column += width

    def entries(self, job: Job, vectors: Array) -> Entries:
        """A job's result by node, one seed after another."""
        part, offsets = self.part(job.group)
        rows, lanes = np.nonzero(job.seeds >= 0)
        sizes = np.diff(offsets)[rows]
        places = spans(offsets[rows], sizes)
        sources = np.repeat(part.nodes[job.seeds[rows, lanes]], sizes)
        return Entries(sources, part.nodes[places], vectors[places, np.repeat(lanes, sizes)])
