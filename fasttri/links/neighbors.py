"""The baselines that count the neighbours two nodes share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri._util.progress import Progress
from fasttri.graph.graph import Graph
from fasttri.kernels.links import shared
from fasttri.kernels.runtime.threads import chunks
from fasttri.links.crew import Crew
from fasttri.links.scorer import Entries, Scorer, levels, runs, spans
from fasttri.measures.arcs import two_step_paths

HUB_DEGREE = 1000  # it affects only the time taken
CHUNK_WORK = 2**20
_MOST_PATHS = 10**9  # about a minute's work for ``all_pairs``

#: What a shared neighbour is worth, by its degree. One of degree 1 is shared only by a node and itself.
NEIGHBOR_WEIGHTS: dict[str, Callable[[Array], Array]] = {
    "common_neighbors": lambda degree: np.ones(len(degree)),
    "jaccard": lambda degree: np.ones(len(degree)),
    "adamic_adar": lambda degree: (degree > 1) / np.log(np.maximum(degree, 2)),
    "resource_allocation": lambda degree: 1 / np.maximum(degree, 1),
}


class SharedNeighbors(Scorer):
    """``A diag(weights) A``; for Jaccard, over the size of the union. The graph is unweighted."""

    def __init__(self, g: Graph, method: str, progress: bool | None) -> None:
        self.graph, self._method, self._progress = g, method, progress
        self._worth = NEIGHBOR_WEIGHTS[method](g.degree)
        pattern = g._pattern
        self._formula = pattern.indptr, pattern.indices, self._worth, method == "jaccard"

    def pairs(self, sources: Array, targets: Array) -> Array:
        scores, degree = np.empty(len(sources)), self.graph.degree
        steps = np.minimum(degree[sources], degree[targets]).sum() / max(len(sources), 1)
        plan = chunks(len(sources), shared.CHUNK, 50 + 15 * steps)
        shared.score_pairs(plan, *self._formula, np.array(sources), np.array(targets), scores)
        return scores

    @property
    def can_score_all_pairs(self) -> bool:
        return bool(self._paths.sum() <= _MOST_PATHS)

    def rows(self, seeds: Array) -> Iterator[Entries]:
        g = self.graph
        pattern = g._pattern
        adjacency, weighted = g.adjacency, pattern.to_scipy(self._worth[pattern.indices])
        with Progress(self._progress, self._method, "node", len(seeds)) as progress:
            for first, end in runs(self._paths[seeds] + 1, CHUNK_WORK):
                sums = (weighted[seeds[first:end]] @ adjacency).tocoo()
                sources, targets, scores = seeds[first:end][sums.row], sums.col.astype(np.int64), sums.data
                if self._method == "jaccard":
                    scores = scores / (g.degree[sources] + g.degree[targets] - scores)
                yield Entries(sources, targets, scores)
                progress.advance(end - first)

    def all_pairs(self) -> Iterator[Entries]:
        for entries in self.rows(np.arange(self.graph.n_nodes)):
            yield entries.pick(entries.sources < entries.targets)

    def contenders(self, k: int) -> Iterator[Entries]:
        """The k best are among their sources' k best. A later source loses a tie, so must beat the k-th."""
        search, leading = _Search(self, np.arange(self.graph.n_nodes), k), np.empty(0, np.int64)
        for entries in search:
            later = entries.pick(entries.sources < entries.targets)
            yield later
            leading = np.concatenate([leading, levels(later.scores)])
            if len(leading) >= k:
                leading = np.partition(leading, -k)[-k:]
                search.floor = int(leading[0])

    def count_at(self, level: int) -> int:
        search = _Search(self, np.arange(self.graph.n_nodes), 0, level)
        list(search)
        return search.ties // 2

    def row_contenders(self, seeds: Array, k: int) -> Iterator[Entries]:
        return iter(_Search(self, seeds, k))

    @cached_property
    def _paths(self) -> Array:
        """The walks of two steps from each node."""
        return two_step_paths(self.graph).astype(np.int64) + self.graph.degree

    @cached_property
    def _classes(self) -> _Classes:
        return _Classes(self.graph, by_degree=self._method == "jaccard")


class _Classes:
    """Nodes that are next to the same hubs, so that a path through a hub need reach only their class.

    A class is numbered from n on. Class n holds the nodes that are next to no hub.
    """

    def __init__(self, g: Graph, by_degree: bool) -> None:
        pattern = g._pattern
        n, indptr, indices = g.n_nodes, pattern.indptr, pattern.indices
        hubs = np.flatnonzero(g.degree > HUB_DEGREE)
        rows = [indices[indptr[hub] : indptr[hub + 1]] for hub in hubs.tolist()]
        kinds, unused = g.degree.copy() if by_degree else np.zeros(n, np.int64), n
        for row in rows:
            distinct, inverse = np.unique(kinds[row], return_inverse=True)
            kinds[row], unused = unused + inverse, unused + len(distinct)
        near = np.flatnonzero(kinds >= n)
        class_of = np.zeros(n, np.int64)
        class_of[near] = np.unique(kinds[near], return_inverse=True)[1] + 1
        members = near[np.argsort(class_of[near], kind="stable")]
        member_starts = offsets_of(np.bincount(class_of[near], minlength=1))
        class_of = (class_of + n).astype(np.uint32)
        sizes, onward = g.degree.copy(), indices.copy()
        kept = np.ones(len(onward), bool)
        for hub, row in zip(hubs.tolist(), rows, strict=True):
            reached = np.unique(class_of[row])
            sizes[hub], end = len(reached), indptr[hub] + len(reached)
            onward[indptr[hub] : end], kept[end : indptr[hub + 1]] = reached, False
        self.arrays = offsets_of(sizes), onward[kept], class_of, member_starts, members
        self.size = n + len(member_starts)
        #: The steps that a search from each node takes.
        self.work = np.zeros(n)
        pattern.add_product(sizes + 1.0, np.ones(n), self.work)


class _Search:
    """The k best non-neighbours of each seed, above a floor that may be raised between chunks."""

    def __init__(self, scorer: SharedNeighbors, seeds: Array, k: int, floor: int = 0) -> None:
        self._scorer, self._seeds, self._k = scorer, seeds, k
        self.floor = floor
        #: How many of the seeds' non-neighbours have been met at the floor.
        self.ties = 0

    def __iter__(self) -> Iterator[Entries]:
        scorer, classes = self._scorer, self._scorer._classes
        room = np.minimum(scorer._paths[self._seeds], min(self._k, scorer.graph.n_nodes))
        nanoseconds = (6 * classes.work[self._seeds]).astype(np.int64) + 50
        crew = Crew(nanoseconds.sum() + 20 * room.sum())
        scratch = (
            crew.scratch(classes.size, np.float64),
            crew.scratch(classes.size, np.uint32, rows=2),
            crew.scratch(room.max(initial=0), np.int64, rows=2),
        )
        with Progress(scorer._progress, scorer._method, "node", len(room)) as progress:
            for first, end in runs(room + nanoseconds // 512 + 1, CHUNK_WORK):
                seeds, offsets = self._seeds[first:end], offsets_of(room[first:end])
                targets, scores = np.empty(offsets[-1], np.int64), np.empty(offsets[-1])
                sizes, ties = np.empty((2, len(seeds)), np.int64)
                plan, cuts = crew.share(nanoseconds[first:end] + 20 * room[first:end])
                given, results = (seeds, self.floor, offsets), (targets, scores, sizes, ties)
                shared.best_of_each(plan, cuts, *scorer._formula, *classes.arrays, *given, *results, *scratch)
                self.ties += int(ties.sum())
                filled = spans(offsets[:-1], sizes)
                yield Entries(np.repeat(seeds, sizes), targets[filled], scores[filled])
                progress.advance(end - first)
