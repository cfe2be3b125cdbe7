"""Odds for the far pairs, which no short walk joins.

A second model tells the edges that are far without themselves from far pairs drawn uniformly. Its
features come from a bounded search round each end: what each search finds, and whether, how far off and how
widely the two meet. Nodes of one degree join a search together, so no feature depends on the nodes' numbers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, spans
from fasttri.kernels.links import balls
from fasttri.kernels.links.features import CLUSTERING, DEGREE, IS_EDGE
from fasttri.kernels.runtime.threads import chunks
from fasttri.links.learned.features import Surroundings
from fasttri.links.learned.model import Design, Model
from fasttri.links.learned.training import Odds, walk_mass

_DRAWN_PAIRS = 5000
_FEWEST_EXAMPLES = 5
_MOST_SAMPLE_ODDS = 100  # the sample is too small to vouch for more
_MOST_ODDS = 0.1  # the few far pairs that seem likelier are seldom edges, and would crowd out near ones
_BLOCK = 2**14  # pairs whose balls are held at once

_DESIGN = Design(
    # At each end: degree, neighbours' degree, clustering, being isolated, and the ball's first three totals.
    # Then the meeting, whether there is one, and the sum of the depths.
    np.concatenate([np.repeat([1, 1, 1e-3, 1, 1, 1, 1], 2), [0.1, 1e-6, 0.03, 1, 2]]),
    penalties=(4.0, 16.0, 30.0),
    curvature_rows=1200,
    enough_gain=5e-3,
)


class Balls(NamedTuple):
    nodes: Array
    depths: Array
    masses: Array
    summaries: Array


class FarOdds:
    """The estimated odds that a far pair is an edge, softly capped; all alike if there is little to learn."""

    def __init__(self, surroundings: Surroundings, near: Odds, random: np.random.Generator) -> None:
        self._surroundings, self._model = surroundings, None
        n, n_edges = surroundings.pattern.n, len(surroundings.pattern.indices) // 2
        drawn = random.integers(max(n, 1), size=(2, _DRAWN_PAIRS))
        drawn = drawn[:, drawn[0] != drawn[1]]
        ends = np.concatenate([near.far_edges, drawn], axis=1)
        # From the odds within the sample to those among all pairs.
        self._scale = (
            max(drawn.shape[1], 1) / max(n * (n - 1) / 2, 1) * max(n_edges, 1) / max(near.n_drawn, 1)
        )
        self._flat = 1.0
        if not ends.size:
            return
        pairs, rows, as_edge, as_other = surroundings.examples(ends, near.far_edges.shape[1])
        is_edge = rows[:, IS_EDGE] > 0
        weights = np.where(is_edge, as_edge, as_other) * (walk_mass(rows) == 0)
        used = weights > 0
        is_edge, weights = is_edge[used], 1.0 * weights[used]
        self._flat = (is_edge.sum() + 0.5) / (weights[~is_edge].sum() + 0.5)
        if _FEWEST_EXAMPLES <= is_edge.sum() <= len(is_edge) - _FEWEST_EXAMPLES:
            self._model = Model(
                describe_far(surroundings, pairs[used], rows[used]), is_edge, weights, _DESIGN
            )

    def __call__(self, pairs: Array, rows: Array) -> Array:
        """For far pairs, as rows of a low and a high end, with their features from ``describe``."""
        if not len(self._surroundings.pattern.indices):  # no edge suggests any other
            return np.zeros(len(pairs))
        against: Array | float = 1 / self._flat
        if self._model is not None:
            log_odds = self._model.log_odds(describe_far(self._surroundings, pairs, rows))
            against = np.exp(-np.clip(log_odds, -300, 300))
        return np.ones(len(pairs)) / ((against + 1 / _MOST_SAMPLE_ODDS) / self._scale + 1 / _MOST_ODDS)


def describe_far(surroundings: Surroundings, pairs: Array, rows: Array) -> Array:
    """The second model's features, each as if the pair had no edge."""
    out, n = np.zeros_like(rows), surroundings.pattern.n
    out[:, :6], out[:, 6:8] = rows[:, DEGREE : CLUSTERING + 2], rows[:, DEGREE : DEGREE + 2] == 0
    for first in range(0, len(pairs), _BLOCK):
        ends, block = pairs[first : first + _BLOCK], out[first : first + _BLOCK]
        partners = np.where(rows[first : first + _BLOCK, IS_EDGE, None] > 0, ends[:, ::-1], -1)
        keys, which = np.unique((ends * (n + 1) + partners + 1).ravel(), return_inverse=True)
        grown, which = _grow(surroundings, keys // (n + 1), keys % (n + 1) - 1), which.reshape(-1, 2)
        plan, meetings = chunks(len(ends), balls.CHUNK, balls.MOST_ARCS), np.empty((len(ends), 3), np.float32)
        balls.meet(plan, *grown, which, meetings, plan.scratch(n, np.uint16))
        low, high = grown.summaries[which[:, 0]], grown.summaries[which[:, 1]]
        block[:, 8:14:2], block[:, 9:14:2] = low[:, : balls.DEPTH], high[:, : balls.DEPTH]
        block[:, 14:17], block[:, 17] = meetings, meetings[:, balls.NEARNESS] > 0
        block[:, 18] = low[:, balls.DEPTH] + high[:, balls.DEPTH]
    # Ends of equal standing come in node order, which must not reach the model.
    tied = np.flatnonzero((out[:, 0:6:2] == out[:, 1:6:2]).all(axis=1))
    out[tied, 8:14] = np.sort(out[tied, 8:14].reshape(-1, 3, 2), axis=2).reshape(-1, 6)
    return out


def far_candidates(surroundings: Surroundings, seeds: Array, room: int) -> tuple[Array, Array]:
    """Pairs of each seed with the nodes nearest it, and with those of highest degree.

    Each kind has ``room`` non-neighbours if it can. Neighbours and repeats are left in.
    """
    n, degree = surroundings.pattern.n, surroundings.degree
    sizes = np.minimum(degree[seeds].astype(np.int64) + 1 + room, n)
    sources = [np.repeat(seeds, sizes)]
    targets = [np.argsort(-degree.astype(np.int64), kind="stable")[spans(np.zeros_like(sizes), sizes)]]
    for first in range(0, len(seeds), _BLOCK):
        block = seeds[first : first + _BLOCK].astype(np.int64)
        grown = _grow(surroundings, block, np.full(len(block), -1))
        taken = np.minimum(grown.summaries[:, balls.SIZE], sizes[first : first + _BLOCK])
        sources.append(np.repeat(block, taken))
        targets.append(grown.nodes[np.arange(balls.MOST_ARCS + 1) < taken[:, None]])
    return np.concatenate(sources), np.concatenate(targets)


def _grow(surroundings: Surroundings, centres: Array, partners: Array) -> Balls:
    pattern, width = surroundings.pattern, balls.MOST_ARCS + 1
    rows = (np.empty((len(centres), width), kind) for kind in (np.uint32, np.uint8, np.float32))
    grown = Balls._make([*rows, np.empty((len(centres), 4), np.int64)])
    plan = chunks(len(centres), balls.CHUNK, 10 * balls.MOST_ARCS)
    scratch = (
        plan.scratch(pattern.n, np.uint16),
        plan.scratch(width, np.int64, 2),
        plan.scratch(width, np.float64),
    )
    balls.grow(plan, pattern.indptr, pattern.indices, centres, partners, *grown, *scratch)
    return grown
