"""The similarity S_ij = y^(i)_j + y^(j)_i, whose two halves come from different diffusions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of, runs, spans
from fasttri._util.memory import DEFAULT_SHARE, available_bytes
from fasttri.links.diffusion import Diffusion
from fasttri.links.layout import ComponentLayout
from fasttri.links.local import LocalDiffusion
from fasttri.links.notices import SlowNotice
from fasttri.links.scorer import CHUNK_PAIRS, TIE_WIDTH, EdgeSet, PairScores, Scorer
from fasttri.links.settings import Settings

STRIPE_PAIRS = 2**25
STRIPE_HALVES = 2**23
_MOST_LOCAL_NODES = 10_000  # for ``all_pairs``


def pool_size(k: int, n: int) -> int:
    """How many halves to keep while looking for the k best sums. It affects only the time taken."""
    return max(16 * k, 8 * n, min(64 * n, 2**21))


class DiffusionScorer(Scorer):
    """A seed's row holds its halves: its vector, times its degree if the settings scale by that."""

    def __init__(self, diffusion: Diffusion | LocalDiffusion, settings: Settings, client: Any) -> None:
        self.graph, self._diffusion = diffusion.graph, diffusion
        self._by_degree, self._client = settings.scale == "degree", client

    def rows(self, seeds: Array) -> Iterator[PairScores]:
        for entries in self._diffusion.rows(seeds, self._client):
            if self._by_degree:
                entries = entries._replace(scores=entries.scores * self.graph.degree[entries.sources])
            yield entries
            del entries  # before the next seeds need room

    def pairs(self, sources: Array, targets: Array) -> Array:
        halves = self._halves(np.concatenate([sources, targets]), np.concatenate([targets, sources]))
        return halves[: len(sources)] + halves[len(sources) :]

    def fill(self, matrix: Array) -> None:
        for sources, targets, scores in self.rows(np.arange(self.graph.n_nodes)):
            matrix[sources, targets] += scores
            matrix[targets, sources] += scores

    def candidates(self, k: int) -> Iterator[PairScores]:
        """One sweep keeps the largest halves; a second completes the pairs that can win."""
        n = self.graph.n_nodes
        pool, cutoff = self._largest_halves(pool_size(k, n))
        keys = np.minimum(pool.sources, pool.targets) * n + np.maximum(pool.sources, pool.targets)
        _, firsts, pair, halves = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        known = PairScores(pool.sources[firsts], pool.targets[firsts], np.bincount(pair, pool.scores))
        if cutoff > 0:
            needed = np.partition(known.scores, -k)[-k] * (1 - 2 * TIE_WIDTH) if len(firsts) >= k else 0.0
            if 2 * cutoff >= needed:
                # The scores are so flat that a pair with neither half in the pool could win.
                del pool, keys, firsts, pair, halves, known
                yield from self.all_pairs()
                return
            can_win = known.scores + cutoff * (halves == 1) >= needed
            known, partial = known.pick(can_win), halves[can_win] == 1
            known.scores[partial] += self._halves(known.targets[partial], known.sources[partial])
        yield known.in_node_order()

    def _largest_halves(self, size: int) -> tuple[PairScores, float]:
        """Every non-edge's half that exceeds a cutoff, and that cutoff: 0, or what leaves about ``size``."""
        edges, cutoff, held = EdgeSet(self.graph), 0.0, 0
        chunks: list[PairScores] = []
        for entries in self.rows(np.arange(self.graph.n_nodes)):
            chunks.append(edges.non_edges(entries.pick(entries.scores > cutoff)))
            held += len(chunks[-1].scores)
            if held > 1.5 * size:
                cutoff = float(np.partition(np.concatenate([chunk.scores for chunk in chunks]), -size)[-size])
                chunks = [PairScores.join([chunk.pick(chunk.scores > cutoff) for chunk in chunks])]
                held = len(chunks[0].scores)
        return PairScores.join(chunks), cutoff

    def _halves(self, seeds: Array, targets: Array) -> Array:
        """Each seed's vector at its target."""
        n = self.graph.n_nodes
        wanted, inverse = np.unique(seeds * n + targets, return_inverse=True)
        found = np.zeros(len(wanted))
        for entries in self.rows(np.unique(seeds)):
            keys = entries.sources * n + entries.targets
            places = np.minimum(np.searchsorted(wanted, keys), len(wanted) - 1)
            asked = wanted[places] == keys
            found[places[asked]] = entries.scores[asked]
        return found[inverse]


class LocalScorer(DiffusionScorer):
    @property
    def can_score_all_pairs(self) -> bool:
        return self.graph.n_nodes <= _MOST_LOCAL_NODES

    def all_pairs(self) -> Iterator[PairScores]:
        """Each sweep of the seeds sums a range of the pairs, which shrinks to what there is room for."""
        n, first = self.graph.n_nodes, 0
        while first < n * n:
            end, held, keys, halves = n * n, 0, [], []
            for entries in self.rows(np.arange(n)):
                sources, targets, scores = entries.in_node_order()
                key = sources * n + targets
                inside = (first <= key) & (key < end) & (sources < targets) & (scores > 0)
                keys.append(key[inside])
                halves.append(scores[inside])
                if (held := held + len(keys[-1])) > 2 * STRIPE_HALVES:
                    key = np.concatenate(keys)
                    end = int(np.partition(key, STRIPE_HALVES)[STRIPE_HALVES]) + 1
                    keys, halves = [key[key < end]], [np.concatenate(halves)[key < end]]
                    held = len(keys[0])
            distinct, pair = np.unique(np.concatenate(keys), return_inverse=True)
            yield PairScores(distinct // n, distinct % n, 1.0 * np.bincount(pair, np.concatenate(halves)))
            first = end


class ExactScorer(DiffusionScorer):
    _diffusion: Diffusion
    _whole: _Stripe | None = None
    _stripe_pairs: int | None = None

    @property
    def can_score_all_pairs(self) -> bool:
        return True  # the hits alone need a diffusion from every node

    def pairs(self, sources: Array, targets: Array) -> Array:
        if self._whole is not None and (sources != targets).all():
            return self._whole.look_up(sources, targets)
        return super().pairs(sources, targets)

    def from_shares(self, shares: Array) -> Array:
        """One diffusion from several seeds together."""
        y = self._diffusion.from_shares(shares)
        return y * (shares * self.graph.degree).sum() if self._by_degree else y

    def share_notice(self, notice: SlowNotice) -> None:
        self._diffusion.notice = notice

    def expect_all_pairs(self) -> None:
        self._stripe_pairs = max(int(DEFAULT_SHARE * available_bytes()) // 8, 1)
        if _later_partners(self._diffusion.layout).sum() <= self._stripe_pairs:
            self._whole = self._stripe(0, self.graph.n_nodes)

    def all_pairs(self) -> Iterator[PairScores]:
        if self._whole is not None:
            yield from self._whole.entries()
            return
        for first, end in runs(_later_partners(self._diffusion.layout), self._stripe_pairs or STRIPE_PAIRS):
            yield from self._stripe(first, end).entries()

    def _stripe(self, first: int, end: int) -> _Stripe:
        layout = self._diffusion.layout
        stripe = _Stripe(layout, first, end)
        for entries in self.rows(layout.order[first : layout.ends[end - 1]]):
            stripe.add(entries)
        return stripe


def _later_partners(layout: ComponentLayout) -> Array:
    """For each place, how many follow it in its component."""
    return layout.ends - np.arange(len(layout.ends)) - 1


class _Stripe:
    """The sums of the pairs within a component whose earlier place is from ``first`` up to ``end``."""

    def __init__(self, layout: ComponentLayout, first: int, end: int) -> None:
        self._layout, self._first, self._end = layout, first, end
        self._sizes = _later_partners(layout)[first:end]
        self._offsets = offsets_of(self._sizes)
        self._sums = np.zeros(self._offsets[-1])

    def add(self, halves: PairScores) -> None:
        inside, slots = self._locate(halves.sources, halves.targets)
        np.add.at(self._sums, slots, halves.scores[inside])

    def look_up(self, sources: Array, targets: Array) -> Array:
        inside, slots = self._locate(sources, targets)
        sums = np.zeros(len(sources))
        sums[inside] = self._sums[slots]
        return sums

    def entries(self) -> Iterator[PairScores]:
        order = self._layout.order  # it rises within a component
        for first, end in runs(self._sizes, CHUNK_PAIRS):
            places, sizes = np.arange(first, end) + self._first, self._sizes[first:end]
            sums = self._sums[self._offsets[first] : self._offsets[end]]
            yield PairScores(np.repeat(order[places], sizes), order[spans(places + 1, sizes)], sums).pick(
                sums > 0
            )

    def _locate(self, sources: Array, targets: Array) -> tuple[Array, Array]:
        """Which pairs belong here, and their slots."""
        places = self._layout.place[sources], self._layout.place[targets]
        low, high = np.minimum(*places), np.maximum(*places)
        inside = (self._first <= low) & (low < self._end) & (low < high) & (high < self._layout.ends[low])
        low, high = low[inside], high[inside]
        return inside, self._offsets[low - self._first] + (high - low - 1)
