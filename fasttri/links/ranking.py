"""Choosing the best non-edges. Scores that differ only by rounding tie, and ties stand in node order."""

from __future__ import annotations

import numpy as np

from fasttri._kernels.links import rows
from fasttri._runtime.threads import balanced
from fasttri._util.arrays import Array, offsets_of
from fasttri.graph import Graph, internals
from fasttri.links.scorer import EdgeSet, Entries, Scorer, levels, spans


def best(entries: Entries, k: int) -> Entries:
    """The k best entries, in order."""
    entries = best_with_ties(entries, k)
    return entries.pick(np.lexsort((entries.targets, entries.sources, -levels(entries.scores)))[:k])


def best_with_ties(entries: Entries, k: int) -> Entries:
    """The k best entries and all that tie with them, in their own order."""
    level = levels(entries.scores)
    return entries.pick(level >= np.partition(level, -k)[-k]) if 0 < k < len(level) else entries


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
            chunks.append(_unscored(g, source, taken, missing))
            if not (missing := missing - len(chunks[-1].scores)):
                break
    return Entries.join(chunks)


def best_for_each(scorer: Scorer, seeds: Array, k: int, min_score: float | None = None) -> Entries:
    """The k best non-neighbours of each seed in turn, by its own row. A ``min_score`` leaves no padding."""
    g = scorer.graph
    distinct, inverse = np.unique(seeds, return_inverse=True)
    firsts, sizes, held = np.zeros(len(distinct), np.int64), np.zeros(len(distinct), np.int64), 0
    targets, scores = [np.empty(0, np.uint32)], [np.empty(0)]
    for entries in scorer.row_contenders(distinct, k):
        if min_score is not None:
            entries = entries.pick(levels(entries.scores) >= levels(np.array([max(0.0, min_score)])))
        sources, counts, picked = _best_in_rows(g, entries, k)
        places = np.searchsorted(distinct, sources)
        firsts[places], sizes[places] = held + offsets_of(counts)[:-1], counts
        targets.append(entries.targets[picked].astype(np.uint32))
        scores.append(entries.scores[picked])
        held += len(picked)
    found = firsts[inverse], sizes[inverse], np.concatenate(targets), np.concatenate(scores)
    del targets, scores
    lengths = np.minimum(g.n_nodes - 1 - g.degree[seeds], k) if min_score is None else found[1]
    offsets = offsets_of(lengths)
    links = Entries(np.repeat(seeds, lengths), np.empty(offsets[-1], np.int64), np.empty(offsets[-1]))
    plan, cuts = balanced(offsets, 5 * offsets[-1])
    pattern, marks = internals(g).pattern, plan.scratch(g.n_nodes, np.uint8)
    rows.lay_out(plan, cuts, pattern.indptr, pattern.indices, seeds, *found, offsets, *links[1:], marks)
    return links


def _best_in_rows(g: Graph, entries: Entries, k: int) -> tuple[Array, Array, Array]:
    """Each row's source, how many of its entries are picked, and the places of those, best first."""
    sources, targets = entries.sources, entries.targets.astype(np.int64, copy=False)
    starts = (
        np.flatnonzero(np.diff(sources, prepend=-1, append=-1)) if len(sources) else np.zeros(1, np.int64)
    )
    sources, room = sources[starts[:-1]].astype(np.int64), np.minimum(np.diff(starts), k)
    offsets, counts = offsets_of(room), np.empty(len(sources), np.int64)
    picked = np.empty(offsets[-1], np.int64)
    plan, cuts = balanced(starts, 2 * starts[-1] + 60 * offsets[-1])
    heaps = plan.scratch(room.max(initial=0), np.int64, rows=2)
    given = sources, starts, targets, entries.scores
    pattern = internals(g).pattern
    rows.pick_best(plan, cuts, pattern.indptr, pattern.indices, *given, offsets, picked, counts, heaps)
    return sources, counts, picked[spans(offsets[:-1], counts)]


def _with_equal_ties(ranked: Entries) -> Entries:
    """Give tied entries the score of the first, so that the scores never rise."""
    negated = -levels(ranked.scores)
    return ranked._replace(scores=ranked.scores[np.searchsorted(negated, negated)])


def _unscored(g: Graph, source: int, taken: Array, count: int) -> Entries:
    """Up to ``count`` later non-neighbours that are not taken, with a score of 0."""
    pattern = internals(g).pattern
    neighbours = pattern.indices[pattern.indptr[source] : pattern.indptr[source + 1]]
    barred = np.concatenate([neighbours, taken])
    targets = np.arange(source + 1, min(source + 1 + count + len(barred), g.n_nodes))
    targets = targets[~np.isin(targets, barred)][:count]
    return Entries(np.full(len(targets), source), targets, np.zeros(len(targets)))
