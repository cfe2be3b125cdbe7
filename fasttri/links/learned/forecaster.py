"""The odds that two nodes meet soon, learned from which pairs first met in a log's own past.

The model has the learned method's form. Its features are that method's odds, ra and p3, the same two walks by
each fading weight, and each end's degree and activities. A strong penalty keeps it near a prior.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fasttri._util.arrays import Array, spans
from fasttri._util.seeds import generator
from fasttri.graph.graph import Graph
from fasttri.kernels.links.features import DEGREE, IS_EDGE, P3, RA
from fasttri.links.learned.features import Pairs
from fasttri.links.learned.history import History, Recency
from fasttri.links.learned.model import Design, Model
from fasttri.links.learned.predictor import LearnedScorer
from fasttri.links.learned.training import Odds
from fasttri.links.scorer import EdgeSet

#: Each backtest knows the first share of the events, and is told who has met by the second.
REHEARSALS = (0.875, 1.0), (0.6, 0.8)
FEWEST_LINKS = 20
_ENOUGH_LINKS = 3000  # no further backtest is needed
_MOST_EXAMPLES = 30_000  # of each outcome, in a backtest

# The learned odds, ra and p3; the four weighted walks; and at each end, the degree and both activities.
_ODDS, _WALKS, _DEGREES, _ACTIVITIES, _UNUSED = 0, 3, 7, 9, 13
_SHIFTS = np.ones(IS_EDGE)
_SHIFTS[:_UNUSED] = 1e-3, 0.01, 1e-3, 1e-3, 0.01, 1e-3, 1e-3, 1, 1, 0.01, 0.1, 0.01, 0.1
# The past is a poor guide to a log whose habits change, so it takes much evidence to leave the prior.
_DESIGN = Design(_SHIFTS, (100.0, 300.0, 3000.0), curvature_rows=1500)


class Forecaster(LearnedScorer):
    """Scores non-edges only. Until ``fit_to_backtests`` succeeds, it is the learned method."""

    def __init__(self, history: History, progress: bool | None, seed: object) -> None:
        self._history, self._recency = history, Recency(history)
        self._model: Model | None = None
        super().__init__(self._recency.graph, progress, seed)

    def fit_to_backtests(self) -> int:
        """Count the examples of the rarer outcome, and fit the model if they reach ``FEWEST_LINKS``."""
        random, parts, n_met, n_unmet = generator(self._seed), [], 0, 0
        for known, told in REHEARSALS:
            past, later = self._history.until(known), self._history.until(told)
            if n_met >= _ENOUGH_LINKS or not 0 < len(past.times) < len(later.times):
                continue
            outcome = self.graph if later is self._history else later.graph()
            for part in self._examples(Forecaster(past, self._progress, 0), outcome, random):
                parts.append(part)
                n_met, n_unmet = n_met + part[1].sum(), n_unmet + (~part[1]).sum()
        if min(n_met, n_unmet) >= FEWEST_LINKS:
            rows, met, weights = map(np.concatenate, zip(*parts, strict=True))
            self._model = Model(rows, met, weights, _DESIGN, _prior(rows))
            self._far = False  # the pairs of active nodes are the forecast's far candidates
        return int(min(n_met, n_unmet))

    def _examples(
        self, past: Forecaster, outcome: Graph, random: np.random.Generator
    ) -> Iterator[tuple[Array, Array, Array]]:
        """A sample of the past's candidates: their features, whether they met, and their weights."""
        nodes, edges = np.arange(self.graph.n_nodes), EdgeSet(outcome)
        for _, _, pairs, _ in past._with_the_active(nodes, past._room(nodes, past._first_wanted())):
            low, high = pairs.ends(slice(None))
            met = ~edges.are_non_edges(low, high)
            weights = np.maximum(np.where(met, met.sum(), (~met).sum()) / _MOST_EXAMPLES, 1)
            drawn = random.random(len(met)) * weights < 1
            # The present's odds serve for the past too, which spares a fit and keeps one scale.
            for places, rows in past._describe(
                past._surroundings.distinct(low[drawn], high[drawn]), self._odds
            ):
                places = np.flatnonzero(drawn)[places]
                yield rows, met[places], weights[places]

    def _candidates(self, seeds: Array, room: Array) -> Iterator[tuple[Array, Array, Pairs, Array]]:
        return (super()._candidates if self._model is None else self._with_the_active)(seeds, room)

    def _with_the_active(self, seeds: Array, room: Array) -> Iterator[tuple[Array, Array, Pairs, Array]]:
        """The learned method's candidates, and in the first block, about as many pairs of active nodes."""
        blocks = super()._candidates(seeds, room)
        for block, sizes, pairs, targets in blocks:
            ends = zip(pairs.ends(slice(None)), self._active_pairs(int(room[block].sum())), strict=True)
            yield block, sizes, self._surroundings.distinct(*map(np.concatenate, ends)), targets
            yield from blocks

    def _active_pairs(self, room: int) -> tuple[Array, Array]:
        """The non-edges whose ends' ranks in activity have the least product, however far apart they are."""
        count = int((self.graph.degree > 0).sum())
        ranked = np.argsort(-self._recency.activity.prod(axis=1), kind="stable")[:count]
        ahead = np.arange(count)
        sizes = np.minimum(int(room / math.log(count + 2)) // (ahead + 1), ahead)
        sources, targets = np.repeat(ranked, sizes), ranked[spans(np.zeros_like(sizes), sizes)]
        kept = self._edges.are_non_edges(sources, targets)
        return sources[kept], targets[kept]

    def _scores(self, pairs: Pairs) -> Array:
        if self._model is None:
            return super()._scores(pairs)
        scores = np.empty(len(pairs.keys))
        for places, rows in self._describe(pairs, self._odds):
            scores[places] = np.exp(np.clip(_prior(rows) + self._model.log_odds(rows), -300, 300))
        return scores

    def _describe(self, pairs: Pairs, odds: Odds) -> Iterator[tuple[Array, Array]]:
        """Chunks of places in ``pairs``, with the forecast's features."""
        walks = self._recency.walks(*pairs.ends(slice(None)), self._surroundings.shares > 0)
        for places, static in self._surroundings.describe(pairs, self._progress):
            rows = np.zeros_like(static)
            rows[:, _ODDS], rows[:, _ODDS + 1 : _WALKS] = np.minimum(odds(static), 1e30), static[:, [RA, P3]]
            rows[:, _WALKS:_DEGREES], rows[:, _DEGREES:_ACTIVITIES] = (
                walks[places],
                static[:, DEGREE : DEGREE + 2],
            )
            rows[:, _ACTIVITIES:_UNUSED] = np.hstack(
                [self._recency.activity[end] for end in pairs.ends(places)]
            )
            yield places, rows


def _prior(rows: Array) -> Array:
    """The log-odds before any fitting, from the learned odds and how fresh each end's edges are."""
    brief = rows[:, [_ACTIVITIES, _ACTIVITIES + 2]] + _SHIFTS[_ACTIVITIES]
    freshness = (brief / rows[:, _DEGREES:_ACTIVITIES]).prod(axis=1)
    return 0.8 * np.log(rows[:, _ODDS].astype(np.float64) + _SHIFTS[_ODDS]) + 0.4 * np.log(freshness)
