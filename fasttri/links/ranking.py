"""Choosing the best non-edges. Scores that differ only by rounding tie, and ties stand in node order."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array, offsets_of, opens_a_run, spans
from fasttri.graph.graph import Graph
from fasttri.kernels.links import rows
from fasttri.kernels.runtime.threads import balanced
from fasttri.links.scorer import EdgeSet, PairScores, Scorer, levels


def best(entries: PairScores, k: int) -> PairScores:
    """The k best entries, in order."""
    entries = best_with_ties(entries, k)
    return entries.pick(np.lexsort((entries.targets, entries.sources, -levels(entries.scores)))[:k])


def best_with_ties(entries: PairScores, k: int) -> PairScores:
    """The k best entries and all that tie with them, in their own order."""
    level = levels(entries.scores)
    return entries.pick(level >= np.partition(level, -k)[-k]) if 0 < k < len(level) else entries


def best_non_edges(scorer: Scorer, k: int) -> PairScores:
    """The k best, as far as they score above 0."""
    edges = EdgeSet(scorer.graph)
    chunks: list[PairScores] = []
    held, least = 0, 1
    for entries in scorer.candidates(k) if k else ():
        chunks.append(edges.non_edges(entries.pick(levels(entries.scores) >= least)))
        held += len(chunks[-1].scores)
        if held > 2 * k:
            chunks, held = [best(PairScores.join(chunks), k)], k
            least = levels(chunks[0].scores)[-1]
    return _with_equal_ties(best(PairScores.join(chunks), k))


def best_for_each(scorer: Scorer, seeds: Array, k: int, min_score: float = 0.0) -> PairScores:
    """The k best non-neighbours of each seed in turn, by its own row, as far as they score above 0."""
    distinct = np.unique(seeds) if len(seeds) > 1 else seeds
    inverse = distinct.searchsorted(seeds)
    firsts, sizes, held = np.zeros(len(distinct), np.int64), np.zeros(len(distinct), np.int64), 0
    targets, scores = [np.empty(0, np.uint32)], [np.empty(0)]
    for entries in scorer.row_candidates(distinct, k):
        if min_score > 0:
            entries = entries.pick(levels(entries.scores) >= levels(np.array([min_score])))
        sources, counts, picked = _best_in_rows(scorer.graph, entries, k)
        places = distinct.searchsorted(sources)
        firsts[places], sizes[places] = held + offsets_of(counts)[:-1], counts
        targets.append(entries.targets[picked].astype(np.uint32))
        scores.append(_with_equal_ties(entries.pick(picked), by_source=True).scores)
        held += len(picked)
    places = spans(firsts[inverse], sizes[inverse])
    return PairScores(
        np.repeat(seeds, sizes[inverse]), np.concatenate(targets)[places], np.concatenate(scores)[places]
    )


def _best_in_rows(g: Graph, entries: PairScores, k: int) -> tuple[Array, Array, Array]:
    """Each row's source, how many of its entries are picked, and the places of those, best first."""
    sources, targets = entries.sources, entries.targets.astype(np.int64, copy=False)
    starts = np.concatenate([opens_a_run(sources).nonzero()[0], [len(sources)]])
    sources, room = sources[starts[:-1]].astype(np.int64), np.minimum(starts[1:] - starts[:-1], k)
    offsets, counts = offsets_of(room), np.empty(len(sources), np.int64)
    picked = np.empty(offsets[-1], np.int64)
    plan, cuts = balanced(starts, 2 * starts[-1] + 60 * offsets[-1])
    heaps = plan.scratch(room.max(initial=0), np.int64, rows=2)
    given = sources, starts, targets, entries.scores
    pattern = g._pattern
    rows.pick_best(plan, cuts, pattern.indptr, pattern.indices, *given, offsets, picked, counts, heaps)
    return sources, counts, picked[spans(offsets[:-1], counts)]


def _with_equal_ties(ranked: PairScores, by_source: bool = False) -> PairScores:
    """Give tied entries the score of the first, so that scores never rise: overall, or in each row."""
    is_first = opens_a_run(levels(ranked.scores))
    if by_source:
        is_first |= opens_a_run(ranked.sources)
    return ranked._replace(scores=ranked.scores[is_first][is_first.cumsum() - 1])
