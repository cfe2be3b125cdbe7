"""The baselines that count the neighbours two nodes share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array, frozen, offsets_of, opens_a_run, runs, spans
from fasttri._util.progress import Progress
from fasttri.csr import Csr
from fasttri.graph.graph import Graph
from fasttri.kernels.links import shared
from fasttri.kernels.runtime.threads import chunks
from fasttri.links.scorer import PairScores, Scorer, levels
from fasttri.links.scratch_plan import ScratchPlan

HUB_DEGREE = 1000  # it affects only the time taken
CHUNK_WORK = 2**20
#: The nodes in the first search for the best pairs, and how many times as many are in each next one.
FIRST_SEARCH, _GROWTH = 256, 8
#: Up to this many walks for each entry of the graph, classes would cost more than they save.
FEW_WALKS = 4
#: Sorting a walk costs about as much as making the arrays for this many nodes.
_NODES_PER_SORTED_WALK = 8
_FIRST_SEEDS = 32  # in a search's first chunk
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

    @cached_property
    def _worth(self) -> Array:
        g, method = self.graph, self._method
        return g._remember(("worth", method), lambda: NEIGHBOR_WEIGHTS[method](g.degree))

    @property
    def _formula(self) -> tuple[Array, Array, Array, bool]:
        return self.graph._pattern.indptr, self.graph._pattern.indices, self._worth, self._method == "jaccard"

    def pairs(self, sources: Array, targets: Array) -> Array:
        scores, degree = np.empty(len(sources)), self.graph.degree
        steps = np.minimum(degree[sources], degree[targets]).sum() / max(len(sources), 1)
        plan = chunks(len(sources), shared.CHUNK, 50 + 15 * steps)
        shared.score_pairs(plan, *self._formula, np.array(sources), np.array(targets), scores)
        return scores

    @property
    def can_score_all_pairs(self) -> bool:
        return bool(np.square(self.graph.degree).sum() <= _MOST_PATHS)

    def rows(self, seeds: Array) -> Iterator[PairScores]:
        g = self.graph
        pattern = g._pattern
        adjacency, weighted = g.adjacency, pattern.to_scipy(self._worth[pattern.indices])
        with Progress(self._progress, self._method, "node", len(seeds)) as progress:
            for first, end in runs(self.walks(seeds) + 1, CHUNK_WORK):
                sums = (weighted[seeds[first:end]] @ adjacency).tocoo()
                sources, targets, scores = seeds[first:end][sums.row], sums.col.astype(np.int64), sums.data
                if self._method == "jaccard":
                    scores = scores / (g.degree[sources] + g.degree[targets] - scores)
                yield PairScores(sources, targets, scores)
                progress.advance(end - first)

    def all_pairs(self) -> Iterator[PairScores]:
        for entries in self.rows(np.arange(self.graph.n_nodes)):
            yield entries.pick(entries.sources < entries.targets)

    def candidates(self, k: int) -> Iterator[PairScores]:
        """Searches among ever more of the most promising nodes raise a floor, which rules out the others."""
        floor, count = 0, FIRST_SEARCH + 4 * math.isqrt(k)
        while self._method != "jaccard" and _GROWTH * count < np.count_nonzero(self._ceilings > floor):
            promising = np.sort(np.argpartition(self._ceilings, -count)[-count:])
            found = levels(PairScores.join(list(self._best_among(promising, k, floor))).scores)
            if len(found) >= k:
                floor = int(np.partition(found, -k)[-k]) - 1
            count *= _GROWTH
        return self._best_among(np.flatnonzero(self._ceilings > floor), k, floor)

    def count_at(self, level: int) -> int:
        nodes = np.flatnonzero(self._ceilings >= level)
        search = _Search(self, self._classes(nodes), nodes, 0, level)
        list(search)
        return search.ties // 2

    def row_candidates(self, seeds: Array, k: int) -> Iterator[PairScores]:
        if len(seeds) == 1 and (row := self._short_row(seeds.item())) is not None:
            return iter([row])
        is_few = self.walks(seeds).sum() < FEW_WALKS * len(self.graph._pattern.indices)
        return iter(_Search(self, _Classes(self.graph._pattern) if is_few else self._classes(None), seeds, k))

    def walks(self, seeds: Array) -> Array:
        """The walks of two steps from each seed."""
        return _sums_over_neighbors(self.graph._pattern, self.graph.degree, seeds).astype(np.int64)

    def _short_row(self, seed: int) -> PairScores | None:
        """A seed's row, unless sorting its walks would cost more than arrays over all the nodes."""
        indptr, indices = self.graph._pattern.indptr, self.graph._pattern.indices
        middles = indices[indptr[seed] : indptr[seed + 1]]
        degree = indptr[1:][middles] - indptr[middles]
        if _NODES_PER_SORTED_WALK * degree.sum() > len(indptr):
            return None
        # Each walk is its end and then its middle. Sorting those is far quicker than finding their order.
        walks = indices.take(spans(indptr[middles], degree)).astype(np.int64) << 32
        walks |= np.arange(len(middles)).repeat(degree)
        walks.sort()
        is_first = opens_a_run(walks >> 32)
        targets, worth = walks[is_first] >> 32, NEIGHBOR_WEIGHTS[self._method](degree)
        scores = np.bincount(is_first.cumsum() - 1, worth.take(walks & 0xFFFFFFFF))
        if self._method == "jaccard":
            scores = scores / (len(middles) + indptr[1:][targets] - indptr[targets] - scores)
        return PairScores(np.full(len(targets), seed), targets, scores.astype(float, copy=False))

    def _best_among(self, nodes: Array, k: int, floor: int) -> Iterator[PairScores]:
        """The k best are among their sources' k best. A later source loses a tie, so must beat the k-th."""
        search = _Search(self, self._classes(nodes), nodes, k, floor)
        search.later_only = True
        leading = np.empty(0, np.int64)
        for later in search:
            yield later
            leading = np.concatenate([leading, levels(later.scores)])
            if len(leading) >= k:
                leading = np.partition(leading, -k)[-k:]
                search.floor = int(leading[0])

    @cached_property
    def _ceilings(self) -> Array:
        """For each node, a level that none of its pairs exceeds: that of sharing all its neighbours."""
        nodes = np.arange(self.graph.n_nodes)
        return levels(_sums_over_neighbors(self.graph._pattern, self._worth, nodes)) + 1

    def _classes(self, targets: Array | None) -> _Classes:
        """For a search that is to reach only these nodes, or else all."""
        g, pattern = self.graph, self.graph._pattern
        if targets is not None and len(targets) < g.n_nodes:
            pattern = _towards(pattern, targets)
        hubs = np.flatnonzero(pattern.row_sizes > HUB_DEGREE)
        return _Classes(pattern, hubs.tolist(), g.degree if self._method == "jaccard" else None)


def _towards(pattern: Csr, targets: Array) -> Csr:
    """The entries of a symmetric pattern that lead to these nodes, which ascend."""
    sizes = np.zeros(pattern.n, np.int64)
    sizes[targets] = pattern.row_sizes[targets]
    if _GROWTH * sizes.sum() >= len(pattern.indices):
        return pattern.select((sizes > 0).take(pattern.indices))
    mirrors = pattern.indices.take(pattern.entries_of(targets)).astype(np.int64) << 32
    mirrors |= np.repeat(targets, sizes[targets])
    mirrors.sort()
    return Csr(offsets_of(np.bincount(mirrors >> 32, minlength=pattern.n)), mirrors.astype(np.uint32))


def _sums_over_neighbors(pattern: Csr, values: Array, nodes: Array) -> Array:
    if _GROWTH * pattern.row_sizes[nodes].sum() < len(pattern.indices):
        running = np.append(0, np.cumsum(values.take(pattern.indices.take(pattern.entries_of(nodes)))))
        return np.diff(running[offsets_of(pattern.row_sizes[nodes])])
    sums = np.zeros(pattern.n)
    pattern.add_product(values.astype(float), np.ones(pattern.n), sums)
    return sums[nodes]


class _Classes:
    """Nodes that are next to the same hubs, so that a path through a hub need reach only their class.

    A class is numbered from n on. Class n holds the nodes that are next to no hub.
    """

    def __init__(self, pattern: Csr, hubs: Sequence[int] = (), degree: Array | None = None) -> None:
        """If ``degree`` is given, nodes that differ in it are in different classes."""
        n, indptr, indices = pattern.n, pattern.indptr, pattern.indices
        class_of = np.full(n, n, np.uint32)
        members, member_starts = np.empty(0, np.int64), np.zeros(2, np.int64)
        #: The steps that lead on from each node.
        self.steps = pattern.row_sizes
        if hubs:
            rows = [indices[indptr[hub] : indptr[hub + 1]] for hub in hubs]
            kinds = np.zeros(n, np.int64) if degree is None else degree.copy()
            unused = n
            for row in rows:
                distinct, inverse = np.unique(kinds[row], return_inverse=True)
                kinds[row] = unused + inverse
                unused += len(distinct)
            near = np.flatnonzero(kinds >= n)
            numbers = np.unique(kinds[near], return_inverse=True)[1] + 1
            class_of[near] = n + numbers
            members, member_starts = (
                near[np.argsort(numbers, kind="stable")],
                offsets_of(np.bincount(numbers)),
            )
            self.steps, indices = self.steps.copy(), indices.copy()
            kept = np.ones(len(indices), bool)
            for hub, row in zip(hubs, rows, strict=True):
                reached = np.unique(class_of[row])
                self.steps[hub] = len(reached)
                indices[indptr[hub] : indptr[hub] + len(reached)] = reached
                kept[indptr[hub] + len(reached) : indptr[hub + 1]] = False
            indptr, indices = frozen(offsets_of(self.steps)), frozen(indices[kept])
        self.arrays = indptr, indices, class_of, member_starts, members
        self.size = n + len(member_starts)


class _Search:
    """The k best non-neighbours of each seed, above a floor that may be raised between chunks."""

    def __init__(
        self, scorer: SharedNeighbors, classes: _Classes, seeds: Array, k: int, floor: int = 0
    ) -> None:
        self._scorer, self._classes, self._seeds, self._k = scorer, classes, seeds, k
        self.floor = floor
        self.later_only = False
        #: How many of the seeds' non-neighbours have been met at the floor.
        self.ties = 0

    def __iter__(self) -> Iterator[PairScores]:
        scorer, classes = self._scorer, self._classes
        room = np.minimum(scorer.walks(self._seeds), min(self._k, scorer.graph.n_nodes))
        g = scorer.graph
        steps = _sums_over_neighbors(g._pattern, classes.steps, self._seeds) + g.degree[self._seeds]
        nanoseconds = (6 * steps).astype(np.int64) + 50
        whole_job = ScratchPlan(nanoseconds.sum() + 20 * room.sum(), len(room))
        scratch = (
            whole_job.scratch(classes.size, np.float64),
            whole_job.scratch(classes.size, np.uint32, rows=2),
            whole_job.scratch(room.max(initial=0), np.int64, rows=2),
        )
        work = room + nanoseconds // 512 + 1
        if self.later_only:  # a short first chunk may raise the floor, where very many pairs tie
            work[:_FIRST_SEEDS] += CHUNK_WORK // _FIRST_SEEDS
        with Progress(scorer._progress, scorer._method, "node", len(room)) as progress:
            for first, end in runs(work, CHUNK_WORK):
                seeds, offsets = self._seeds[first:end], offsets_of(room[first:end])
                targets, scores = np.empty(offsets[-1], np.int64), np.empty(offsets[-1])
                sizes, ties = np.empty((2, len(seeds)), np.int64)
                plan, cuts = whole_job.share(nanoseconds[first:end] + 20 * room[first:end])
                given = seeds, self.later_only, self.floor, offsets
                results = targets, scores, sizes, ties
                shared.best_of_each(plan, cuts, *scorer._formula, *classes.arrays, *given, *results, *scratch)
                self.ties += int(ties.sum())
                filled = spans(offsets[:-1], sizes)
                yield PairScores(np.repeat(seeds, sizes), targets[filled], scores[filled])
                progress.advance(end - first)
