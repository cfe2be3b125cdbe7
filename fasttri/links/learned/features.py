"""What a graph says of pairs of its nodes: which to consider, and their features."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of, runs, spans
from fasttri._util.progress import Progress
from fasttri.graph.graph import Graph
from fasttri.kernels.links import candidates, features
from fasttri.kernels.runtime.threads import chunks
from fasttri.links.scratch_plan import ScratchPlan
from fasttri.measures.arcs import two_step_paths

HUB_DEGREE = 2000  # no long path passes through a node of higher degree, which bounds the work for an edge
MOST_COMMON = 128  # from this many common neighbours on, t2 sums over evenly spaced ones
LEAST_SHARE = 1e-3  # of a third step, so a node's third steps number 1,000 × its degree at most
CHUNK_PAIRS = 2**17


class Pairs(NamedTuple):
    """Distinct pairs as sorted keys, and where those of each low end start."""

    keys: Array
    starts: Array

    def ends(self, places: Array | slice) -> tuple[Array, Array]:
        keys = self.keys[places]
        return keys >> 32, keys & candidates.HIGH_END


class Surroundings:
    """The arrays that the kernels read, for an unweighted graph. It does not keep the graph alive."""

    def __init__(self, g: Graph) -> None:
        self.pattern = pattern = g._pattern
        self.degree = degree = g.degree
        store = g._triangles.store()
        on_edges = store.edge_triangles[store.edges.sides(pattern, store.edges.rank) >> 1].astype(np.int32)
        twice_triangles = np.diff(offsets_of(on_edges)[pattern.indptr])
        #: The sum of the neighbours' degrees.
        self.around = around = two_step_paths(g) + degree
        #: 1 / degree, or 0 for a hub.
        self.shares = ((degree <= HUB_DEGREE) / np.maximum(degree, 1)).astype(np.float32)
        self._rows = pattern.indptr, pattern.indices, np.sqrt(self.shares)[pattern.indices]
        self._counts = on_edges, np.stack([degree, around, twice_triangles], axis=1)
        self._most_triangles = int(twice_triangles.max(initial=0)) // 2
        # Deleting a pair's edge changes none of these comparisons between its ends.
        self._standing = np.empty(pattern.n, np.uint32)
        self._standing[np.lexsort((twice_triangles, around, degree))] = np.arange(pattern.n)
        self._paths = np.minimum(around, HUB_DEGREE * degree).astype(np.int64)
        self._mean_degree = len(pattern.indices) / max(pattern.n, 1)
        self._mean_paths = float(self._paths.sum()) / max(pattern.n, 1)

    def propose(self, seeds: Array, room: Array, show_progress: bool | None) -> tuple[Array, Array]:
        """Up to ``room`` candidates for each seed, end to end, and how many each has."""
        n, nanoseconds = self.pattern.n, 20 * self._paths[seeds] + 50 * room
        whole_job = ScratchPlan(nanoseconds.sum())
        scratch = (
            whole_job.scratch(n, np.float32, rows=2),
            whole_job.scratch(n, np.uint32, rows=2),
            whole_job.scratch(3 * room.max(initial=0), np.int64),
        )
        targets, sizes, held = np.empty(room.sum(), np.uint32), np.empty(len(seeds), np.int64), 0
        with Progress(show_progress, "candidates", "node", len(seeds)) as progress:
            for first, end in runs(nanoseconds, 10**9):
                offsets, found = offsets_of(room[first:end]) + held, sizes[first:end]
                plan, cuts = whole_job.share(nanoseconds[first:end])
                walk = self.pattern.indptr, self.pattern.indices, self.shares, LEAST_SHARE
                candidates.propose(plan, cuts, *walk, seeds[first:end], offsets, targets, found, *scratch)
                count = int(found.sum())
                if held + count < offsets[-1]:
                    targets[held : held + count] = targets[spans(offsets[:-1], found)]
                held += count
                progress.advance(end - first)
        return targets[:held], sizes

    def distinct(self, sources: Array, targets: Array) -> Pairs:
        """Each of these pairs once, whichever way round it is given."""
        keys, starts = np.empty(len(sources), np.int64), np.zeros(self.pattern.n + 1, np.int64)
        plan = chunks(len(keys), candidates.CHUNK, 5)
        candidates.make_keys(plan, self._standing, _narrow(sources), _narrow(targets), keys)
        keys.sort()
        return Pairs(keys[: candidates.drop_repeats(keys, starts)], starts)

    def locate(self, pairs: Pairs, sources: Array, targets: Array) -> Array:
        """The place in ``pairs`` of each of these, all of which are there."""
        places, ends = np.empty(len(sources), np.int64), (_narrow(sources), _narrow(targets))
        plan = chunks(len(places), candidates.CHUNK, 30)
        candidates.locate(plan, self._standing, pairs.starts, pairs.keys, *ends, places)
        return places

    def examples(self, ends: Array, n_first: int) -> tuple[Array, Array, Array, Array]:
        """The distinct pairs among two rows of ends, their features, and how often each is given.

        The first ``n_first`` and the rest are counted apart. A pair is a row of its low and its high end.
        """
        pairs = self.distinct(*ends)
        parts = np.split(self.locate(pairs, *ends), [n_first])
        places, rows = map(np.concatenate, zip(*self.describe(pairs), strict=True))
        first, rest = (np.bincount(part, minlength=len(pairs.keys))[places] for part in parts)
        return np.stack(pairs.ends(places), axis=1), rows, first, rest

    def describe(self, pairs: Pairs, show_progress: bool | None = False) -> Iterator[tuple[Array, Array]]:
        """Chunks of places in ``pairs``, with a row of features for each."""
        n, count = self.pattern.n, len(pairs.keys)
        each = 100 + 20 * self._mean_degree + 8 * self._mean_paths * min(1, n / max(count, 1))
        whole_job, widest = ScratchPlan(count * each), int(self.degree.max(initial=0))
        with Progress(show_progress, "features", "half", 2 * count) as progress:
            cosines, paths = np.empty((count, 2), np.float32), whole_job.scratch(n, np.uint16)
            for first in range(0, count, CHUNK_PAIRS):
                keys, out = pairs.keys[first : first + CHUNK_PAIRS], cosines[first : first + CHUNK_PAIRS]
                plan = whole_job.plan(-(-len(keys) // features.CHUNK), len(keys) * each)
                features.cosines_at_high_ends(plan, *self._rows, HUB_DEGREE, keys, out, paths)
                progress.advance(len(keys))
            order = np.empty(count, np.uint32)
            candidates.order_by_high_end(pairs.keys, np.zeros(n + 1, np.uint32), order)
            scratch = (
                whole_job.scratch(features.STATE * n, np.float32),
                whole_job.scratch(widest, np.int64, rows=3),
                whole_job.scratch(widest, np.float32),
                whole_job.scratch(self._most_triangles, np.uint32),
                whole_job.scratch(self._most_triangles, np.float32),
            )
            for first in range(0, count, CHUNK_PAIRS):
                places = order[first : first + CHUNK_PAIRS].astype(np.intp)
                rows = np.empty((len(places), features.IS_EDGE + 1), np.float32)
                features.describe(
                    whole_job.plan(-(-len(places) // features.CHUNK), len(places) * each),
                    *(*self._rows, *self._counts, HUB_DEGREE, MOST_COMMON),
                    *(pairs.keys.take(places), cosines.take(places, axis=0), rows),
                    *scratch,
                )
                yield places, rows
                progress.advance(len(places))


def _narrow(nodes: Array) -> Array:
    """Nodes in the one array type that the kernels are compiled for."""
    return np.require(nodes, np.uint32, ["C", "W"])
