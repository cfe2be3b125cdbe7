"""Test pairs against given negatives, by the measures of the Open Graph Benchmark (Hu et al., 2020)."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.graph import Graph
from fasttri.links.arguments import is_sequence, pair_labels
from fasttri.links.scorer import EdgeSet, Scorer, levels
from fasttri.links.splits import is_graph, later_edges


class GivenNegatives:
    """The test pairs by position, and negatives of shape (many, 2) for all or (pairs, many, 2) for each."""

    def __init__(self, g: Graph, test: Any, negatives: Any) -> None:
        later, edges = later_edges(g, test), EdgeSet(g)
        labels, rows = _labels_and_rows(negatives)
        self._negatives: Array = g._index.positions("negatives", labels).reshape(-1, 2)
        if not len(self._negatives):
            raise ValueError("negatives must hold at least one pair")
        _refuse(g, self._negatives, edges.are_edges(*self._negatives.T), "an edge of g")
        self.left_out, self.already_edges = later.left_out, later.already_edges
        if is_graph(test):
            if rows is not None:
                raise ValueError("each pair's own negatives need test as label pairs, in the same order")
            self._positives = later.new
        else:
            self._positives = g._index.find(pair_labels("test", test)).reshape(-1, 2)
        if rows is None:
            in_test = np.isin(_keys(self._negatives), _keys(later.new))
        elif rows != len(self._positives):
            raise ValueError(
                f"negatives has lists for {rows:,} pairs, but test has {len(self._positives):,} pairs"
            )
        else:  # as in HeaRT, one pair's negatives may hold another test pair
            self._negatives = self._negatives.reshape(rows, -1, 2)
            in_test = _keys(self._negatives) == _keys(self._positives)[:, None]
        _refuse(g, self._negatives.reshape(-1, 2), in_test.reshape(-1), "an edge to be found")
        is_new = np.isin(_keys(self._positives), _keys(later.new))
        self._positives = self._positives[is_new]
        if rows is not None:
            self._negatives = self._negatives[is_new]

    def measures(self, scorer: Scorer, k: int | None) -> dict[str, float]:
        """The AUC and the mean reciprocal rank, in which a tie counts half, and Hits@K."""
        pairs = np.concatenate([self._positives, self._negatives.reshape(-1, 2)])
        positives, negatives = np.split(levels(scorer.pairs(*pairs.T)), [len(self._positives)])
        count = self._negatives.shape[-2]
        if self._negatives.ndim == 2:
            negatives.sort()
            above, not_below = (
                count - np.searchsorted(negatives, positives, side) for side in ("right", "left")
            )
        else:
            margins = negatives.reshape(-1, count) - positives[:, None]
            above, not_below = (margins > 0).sum(axis=1), (margins >= 0).sum(axis=1)
        ahead = (above + not_below) / 2
        found = {"auc": float(1 - ahead.mean() / count), "mrr": float((1 / (ahead + 1)).mean())}
        if k is not None:
            # Against shared negatives, a pair must beat the k-th. Among its own, its mean rank counts.
            found["hits_at_k"] = float(
                (not_below < k if self._negatives.ndim == 2 else ahead + 1 <= k).mean()
            )
        return found


def _labels_and_rows(negatives: Any) -> tuple[Any, int | None]:
    """The two labels of each pair in turn, and the number of lists if each test pair has its own."""
    if isinstance(negatives, np.ndarray) and negatives.shape[2:] == (2,):
        return negatives.reshape(-1), len(negatives)
    if isinstance(negatives, list | tuple) and negatives and _is_list_of_pairs(negatives[0]):
        if len(set(map(len, negatives))) > 1:
            raise ValueError("negatives must hold equally many pairs for each test pair")
        return [label for own in negatives for label in pair_labels("negatives", own)], len(negatives)
    return pair_labels("negatives", negatives), None


def _is_list_of_pairs(item: Any) -> bool:
    """A tuple of tuples is one pair, as of the nodes of a grid."""
    return isinstance(item, list | np.ndarray) and len(item) > 0 and is_sequence(item[0])


def _keys(pairs: Array) -> Array:
    return pairs.min(axis=-1) << 32 | pairs.max(axis=-1)


def _refuse(g: Graph, pairs: Array, is_wrong: Array, what: str) -> None:
    if is_wrong.any():
        pair = tuple(g.nodes[pairs[is_wrong.argmax()]].tolist())
        raise ValueError(f"negatives holds {pair!r}, which is {what}; drop the {is_wrong.sum():,} such pairs")
