"""Choosing the best non-edges. Scores that differ only by rounding tie, and ties stand in node order."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph import Graph
from fasttri.links.scorer import EdgeSet, Entries, Scorer

_DROPPED_BITS = 20
TIE_WIDTH = 2.0 ** (_DROPPED_BITS - 52)


def levels(scores: Array) -> Array:
    """Integers in the order of the nonnegative scores, rounded to about ten digits."""
    return (scores.view(np.int64) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS


def best(entries: Entries, k: int) -> Entries:
    """The k best entries, in order."""
    level = levels(entries.scores)
    if 0 < k < len(level):
        kept = level >= np.partition(level, -k)[-k]
        entries, level = entries.pick(kept), level[kept]
    return entries.pick(np.lexsort((entries.targets, entries.sources, -level))[:k])


def best_non_edges(scorer: Scorer, k: int) -> Entries:
    """The k best, where the graph has at least k."""
    g, edges = scorer.graph, EdgeSet(scorer.graph)
    chunks: list[Entries] = []
    held, least = 0, 1
    for entries in scorer.contenders(k) if k else ():
        chunks.append(edges.non_edges(entries.pick(levels(entries.scores) >= least)))
        held += len(chunks[-1].scores)
        if held > 2 * k:
            chunks, held = [best(Entries.join(chunks), k)], k
            least = levels(chunks[0].scores)[-1]
    scored = _with_equal_ties(best(Entries.join(chunks), k))
    chunks, missing = [scored], k - len(scored.scores)
    if missing:
        by_source = scored.pick(np.argsort(scored.sources))
        starts = np.searchsorted(by_source.sources, np.arange(g.n_nodes + 1))
        for source in range(g.n_nodes):
            taken = by_source.targets[starts[source] : starts[source + 1]]
            chunks.append(_unscored(g, source, source + 1, taken, missing))
            if not (missing := missing - len(chunks[-1].scores)):
                break
    return Entries.join(chunks)


def best_for_each(scorer: Scorer, seeds: Array, k: int) -> Entries:
    """The k best non-neighbours of each seed in turn, by its own row."""
    g = scorer.graph
    scored: dict[int, Entries] = {}
    for entries in scorer.rows(np.unique(seeds)):
        firsts = np.flatnonzero(np.diff(entries.sources, prepend=-1)).tolist()
        for first, end in zip(firsts, [*firsts[1:], len(entries.sources)], strict=False):
            seed = int(entries.sources[first])
            neighbours = _neighbours(g, seed)
            row = best(entries.pick(slice(first, end)), k + len(neighbours) + 1)
            wanted = (row.scores > 0) & (row.targets != seed) & ~np.isin(row.targets, neighbours)
            scored[seed] = _with_equal_ties(row.pick(np.flatnonzero(wanted)[:k]))
    chunks, nothing = [], Entries.join([])
    for seed in seeds.tolist():
        chunks.append(row := scored.get(seed, nothing))
        if len(row.scores) < k:
            chunks.append(_unscored(g, seed, 0, row.targets, k - len(row.scores)))
    return Entries.join(chunks)


def _with_equal_ties(ranked: Entries) -> Entries:
    """Give tied entries the score of the first, so that the scores never rise."""
    negated = -levels(ranked.scores)
    return ranked._replace(scores=ranked.scores[np.searchsorted(negated, negated)])


def _neighbours(g: Graph, node: int) -> Array:
    return g._pattern.indices[g._pattern.indptr[node] : g._pattern.indptr[node + 1]]


def _unscored(g: Graph, source: int, first: int, taken: Array, count: int) -> Entries:
    """Up to ``count`` non-neighbours from ``first`` on that are not taken, with a score of 0."""
    barred = np.concatenate([[source], _neighbours(g, source), taken])
    targets = np.arange(first, min(first + count + len(barred), g.n_nodes))
    targets = targets[~np.isin(targets, barred)][:count]
    return Entries(np.full(len(targets), source), targets, np.zeros(len(targets)))
