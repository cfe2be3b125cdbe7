"""A user's own link predictor, as a scorer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.graph import Graph
from fasttri.links.scorer import PairScores, Scorer

Predictor = Callable[[Graph, Array], Any]
_MOST_NODES_FOR_ALL_PAIRS = 20_000
_PAIRS_IN_A_CALL = 2**23  # the function may fit a model each time


class OwnMethod(Scorer):
    """A function from a training graph and an (m, 2) array of labels to m scores."""

    chunk_pairs = _PAIRS_IN_A_CALL

    def __init__(self, g: Graph, predictor: Predictor, label: Any) -> None:
        self.graph, self._predictor, self._label = g, predictor, label

    @property
    def can_score_all_pairs(self) -> bool:
        return True

    def pairs(self, sources: Array, targets: Array) -> Array:
        """Positive numbers in the order of the function's scores, which may have any sign."""
        answer = self._predictor(self.graph, self.graph.nodes[np.stack([sources, targets], axis=1)])
        scores = np.asarray(answer)
        if scores.shape != sources.shape or scores.dtype.kind not in "biuf":
            raise ValueError(
                f"the method {self._label!r} must return a number for each of the {len(sources):,} pairs, "
                f"not {scores.dtype} values of shape {scores.shape}"
            )
        if np.isnan(scores).any():
            raise ValueError(
                f"the method {self._label!r} gave NaN for some pairs; give those its lowest score"
            )
        # The bits of a float's size rise with it. A quarter of their range leaves room for both signs.
        sizes = np.abs(scores.astype(np.float64)).view(np.int64) >> 2
        return (2**61 + np.where(scores < 0, -sizes, sizes)).view(np.float64)

    def all_pairs(self) -> Iterator[PairScores]:
        if self.graph.n_nodes > _MOST_NODES_FOR_ALL_PAIRS:
            raise ValueError(
                f"the precision of the method {self._label!r} needs its score for every pair of "
                f"{self.graph.n_nodes:,} nodes; give test= and negatives= to score only some"
            )
        return super().all_pairs()
