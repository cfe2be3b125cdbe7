"""Fitting the model to one graph: its edges, each as if it were absent, against a sample of its non-edges.

Most of the sample are the ends of random walks of two or three steps, which end on a pair in proportion to
z = ra + p3. The model learns what z must be multiplied by to give the odds that such a pair is an edge.
Walks seldom reach a rare kind of node, such as a leaf of a dense graph, and the model would extrapolate
there. So the rest of the sample is drawn evenly from all kinds of node, and an offset allows for that.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.links import features
from fasttri.kernels.links.features import DEGREE, IS_EDGE, NEIGHBOUR_DEGREE, P3, RA
from fasttri.links.learned.features import Surroundings
from fasttri.links.learned.model import Design, Model

_MOST_EDGES = 20_000
_MOST_WALKS = 80_000
_WALKS_PER_EDGE = 40
#: For each of those walks: the walks that start from every kind of node alike, and the pairs drawn likewise.
_EVEN_WALKS, _EVEN_PAIRS = 1 / 8, 1 / 8

_SHIFTS = np.empty(IS_EDGE)
_SHIFTS[[features.CN, features.RA, features.RA_MAX]] = 1, 0.01, 0.01
_SHIFTS[[features.L3, features.P3, features.T2]] = 0.01, 0.001, 0.1
_SHIFTS[[features.LOOSE, features.TIGHT, features.CC_SUM]] = 0.1, 0.01, 0.03
_SHIFTS[features.DEGREE :] = np.repeat([1e-9, 1, 1e-9, 1, 0.01], 2)
DESIGN = Design(_SHIFTS, (8.0, 25.0, 75.0))  # products cost most, so a small graph gets a nearly linear model


class Odds:
    """The estimated odds that a pair with these features is an edge; z if there is nothing to learn."""

    def __init__(self, surroundings: Surroundings, random: np.random.Generator) -> None:
        self._model: Model | None = None
        n_edges = len(surroundings.pattern.indices) // 2
        n_drawn, n_walks = min(n_edges, _MOST_EDGES), min(_WALKS_PER_EDGE * n_edges, _MOST_WALKS)
        #: How many edges were drawn, and as two rows of ends, those of them that no short walk replaces.
        self.n_drawn, self.far_edges = n_drawn, np.empty((2, 0), np.int64)
        if not n_edges:
            return
        kinds = _Kinds(surroundings)
        n_even_walks, n_even_pairs = int(_EVEN_WALKS * n_walks), int(_EVEN_PAIRS * n_walks)
        edges = _draw_edges(surroundings, n_drawn, random)
        by_degree = _ends_of(surroundings, random.integers(2 * n_edges, size=n_walks))[0]
        starts = np.concatenate([by_degree, kinds.draw(n_even_walks, random)])
        others = np.hstack([_walk(surroundings, starts, random), kinds.draw((2, n_even_pairs), random)])
        pairs, rows, as_edge, as_other = surroundings.examples(
            np.hstack([edges, others[:, others[0] != others[1]]]), n_drawn
        )
        is_edge, mass = rows[:, IS_EDGE] > 0, walk_mass(rows)
        weights = 1.0 * np.where(is_edge, as_edge, as_other)
        self.far_edges = pairs[(as_edge > 0) & (mass == 0)].T
        used = (weights > 0) & (mass > 0)
        if not 0 < is_edge[used].sum() < used.sum():
            return
        rows, mass = rows[used], mass[used]
        degrees = rows[:, DEGREE : DEGREE + 2]
        chances = kinds.chances(degrees, rows[:, NEIGHBOUR_DEGREE : NEIGHBOUR_DEGREE + 2])
        # How often each pair, were it no edge, is expected in the sample.
        expected = mass / 2 * (n_walks / n_edges + n_even_walks * (chances / degrees).sum(axis=1))
        expected += 2 * n_even_pairs * chances.prod(axis=1)
        offsets = np.log(mass * (n_drawn / n_edges) / expected)
        self._model = Model(rows, is_edge[used], weights[used], DESIGN, offsets)

    def __call__(self, rows: Array) -> Array:
        if self._model is None:
            return walk_mass(rows)
        return walk_mass(rows) * np.exp(np.clip(self._model.log_odds(rows), -300, 300))


class _Kinds:
    """Draws each kind of node equally often. Those of a kind have like degrees, as do their neighbours."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._nodes = np.flatnonzero(surroundings.degree)
        degrees = surroundings.degree[self._nodes]
        self._kinds = self._of(degrees, (surroundings.around[self._nodes] / degrees).astype(np.float32))
        sizes = np.bincount(self._kinds, minlength=32 * 32)
        self._chances = 1 / (np.count_nonzero(sizes) * np.maximum(sizes, 1))

    def draw(self, size: int | tuple[int, int], random: np.random.Generator) -> Array:
        return random.choice(self._nodes, size, p=self._chances[self._kinds])

    def chances(self, degrees: Array, neighbour_degrees: Array) -> Array:
        """That one draw gives a particular node of this degree, whose neighbours have this mean degree."""
        return self._chances[self._of(degrees, neighbour_degrees)]

    @staticmethod
    def _of(degrees: Array, neighbour_degrees: Array) -> Array:
        """Alike to within a factor of 2, and of 4."""
        return 32 * np.frexp(degrees)[1] + np.frexp(neighbour_degrees)[1] // 2


def walk_mass(rows: Array) -> Array:
    return rows[:, RA].astype(np.float64) + rows[:, P3]


def _draw_edges(surroundings: Surroundings, count: int, random: np.random.Generator) -> Array:
    """Distinct edges, as two rows of ends."""
    pattern = surroundings.pattern
    upper = np.flatnonzero(
        np.repeat(np.arange(pattern.n, dtype=np.uint32), surroundings.degree) < pattern.indices
    )
    return _ends_of(surroundings, random.choice(upper, count, replace=False))


def _walk(surroundings: Surroundings, starts: Array, random: np.random.Generator) -> Array:
    """The ends of walks, half of two steps and half of three, less any that z ignores."""
    pattern = surroundings.pattern

    def step(nodes: Array) -> Array:
        return pattern.indices[pattern.indptr[nodes] + random.integers(surroundings.degree[nodes])]

    seconds = step(starts)
    thirds, is_long = step(seconds), np.arange(len(starts)) % 2 == 1
    ends = np.where(is_long, step(thirds), thirds)
    through_hub = (surroundings.shares[seconds] == 0) | (surroundings.shares[thirds] == 0)
    return np.stack([starts, ends])[:, ~(is_long & through_hub)]


def _ends_of(surroundings: Surroundings, entries: Array) -> Array:
    pattern = surroundings.pattern
    return np.stack([np.searchsorted(pattern.indptr, entries, side="right") - 1, pattern.indices[entries]])
