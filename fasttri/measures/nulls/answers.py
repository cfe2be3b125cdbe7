"""From whatever a measure returns to the rows of a table, which must be the same for every graph."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util.arrays import Array
from fasttri.graph.graph import Graph
from fasttri.graph.label_index import LabelIndex, is_result, labels_and_values, labels_of_axis
from fasttri.measures import signs, triad_types
from fasttri.measures.tables import node_axis

_ALLOWED = "measure must return a number, a number for each node, a Series, a dict or a frame by node"
_EDGES_DIFFER = "Edges differ between trials, so summarise their values, as with max"
#: Our own counts by class, which are never by node, whatever the nodes are called.
_CLASSES = {"triad": triad_types.NAMES, "signs": signs.NAMES}


class AnswerRows:
    """The table's rows, as the answer on the observed graph sets them.

    ``kind`` is "number", "nodes", "keys" or "frame".
    """

    def __init__(self, g: Graph, observed: Any) -> None:
        self._graph, self._nodes = g, g._index
        self.kind, self._keys = self._kind_of(observed), LabelIndex(np.empty(0, object))
        self._key_names = getattr(getattr(observed, "index", None), "names", [None])
        if self.kind == "frame":
            self._keys = LabelIndex(labels_of_axis(self._by_label(observed).columns))
        elif self.kind == "keys":
            self._keys = LabelIndex(_keys_and_values(observed)[0])

    def axis(self) -> pd.Index | None:
        if self.kind in ("number", "nodes"):
            return node_axis(self._graph) if self.kind == "nodes" else None
        keys = self._keys.labels.tolist()
        if self.kind == "frame":
            levels = node_axis(self._graph), pd.Index(keys, tupleize_cols=False)
            return pd.MultiIndex.from_product(levels, names=["node", "column"])
        if len(self._key_names) > 1:
            return pd.MultiIndex.from_tuples(keys, names=self._key_names)
        return pd.Index(keys, name=self._key_names[0], tupleize_cols=False)

    def values(self, answer: Any) -> Array:
        """A number for each row. Integers stay exact, unless there are gaps."""
        if self.kind == "frame" and _is_frame(answer):
            answer = self._by_label(answer)
            order = self._in_key_order(labels_of_axis(answer.columns), "columns")
            nodes = labels_of_axis(answer.index)
            return self._by_node(nodes, _numbers(answer.to_numpy(), answer)[:, order]).reshape(-1)
        if self.kind == "nodes" and is_result(answer):
            return self._by_node(answer.nodes, _percentile_ranks(answer))
        labelled = labels_and_values(answer)
        if self.kind == "keys" and labelled is not None:
            return _numbers(_keys_and_values(answer)[1], answer)[self._in_key_order(labelled[0], "keys")]
        if self.kind == "nodes" and labelled is not None:
            return self._by_node(labelled[0], _numbers(_keys_and_values(answer)[1], answer))
        if self.kind != self._kind_of(answer):
            raise ValueError(f"{_ALLOWED}, and the same of these for every graph")
        return _numbers(answer, answer).reshape(-1)

    def _kind_of(self, answer: Any) -> str:
        if _is_frame(answer):
            return "frame"
        if is_result(answer):
            return "nodes"
        if (labelled := labels_and_values(answer)) is not None:
            keys, name = labelled[0], getattr(getattr(answer, "index", None), "name", None)
            by_class = any(
                (name == own and set(keys) <= set(names))
                or (len(keys) == len(names) and set(keys) == set(names))
                for own, names in _CLASSES.items()
            )
            return "nodes" if self._are_all_nodes(keys) and not by_class else "keys"
        shape, n = _numbers(answer, answer).shape, self._graph.n_nodes
        if shape not in ((), (n,)):
            raise ValueError(f"{_ALLOWED}, not the shape {shape} for {n:,} nodes. {_EDGES_DIFFER}")
        return "nodes" if shape else "number"

    def _are_all_nodes(self, keys: Array) -> bool:
        """Some nodes will not do: the keys of a histogram may happen to be labels too."""
        return len(keys) == self._graph.n_nodes and bool((self._nodes.find(keys) >= 0).all())

    def _by_label(self, frame: Any) -> Any:
        """The frame indexed by the nodes' labels."""
        if "node" in frame.columns:
            frame = frame.set_index("node")
        if not {"source", "target"} <= set(frame.columns):
            labels = labels_of_axis(frame.index)
            if self._are_all_nodes(labels) or (
                frame.index.name == "node" and (self._nodes.find(labels) >= 0).all()
            ):
                return frame
            if frame.index.tolist() == list(range(self._graph.n_nodes)):  # pandas' own row numbers
                return frame.set_axis(node_axis(self._graph))
        raise ValueError(
            f"measure returned a frame whose rows are not nodes; stack() makes it a Series. {_EDGES_DIFFER}"
        )

    def _by_node(self, labels: Array, given: Array) -> Array:
        shape = self._graph.n_nodes, *given.shape[1:]
        values = np.empty(shape, given.dtype) if len(given) == shape[0] else np.full(shape, np.nan)
        values[self._nodes.distinct_positions("measure", labels)] = given
        return values

    def _in_key_order(self, keys: Array, what: str) -> Array:
        """Where each of the table's keys is among these."""
        places, wanted = self._keys.find(keys), self._keys.labels
        if len(set(keys.tolist())) < len(keys):
            raise ValueError(f"measure must return distinct {what}, but some are repeated")
        if len(keys) != len(wanted) or places.min(initial=0) < 0:
            odd = keys[places < 0].tolist() or np.delete(wanted, places).tolist()
            raise ValueError(
                f"measure must return the same {what} for every graph, but {odd[0]!r} is in only some of its "
                "answers; give it a value, such as 0, in all"
            )
        return np.argsort(places)


def _percentile_ranks(result: Any) -> Array:
    """From near 0 for the last of the solved nodes to 1 for the first. Tied nodes get their mean.

    Scores are relative to the leader's, so they would say more of the leader than of each node.
    """
    ranks = result._ranks
    ties, count = np.bincount(ranks)[ranks], int(np.count_nonzero(ranks)) or 1
    return np.where(ranks > 0, (count + 1 - ranks - (ties - 1) / 2) / count, np.nan)


def _is_frame(answer: Any) -> bool:
    return hasattr(answer, "columns") and hasattr(answer, "set_index")


def _keys_and_values(answer: Any) -> tuple[Array, Any]:
    keys, values = labels_and_values(answer)  # type: ignore[misc]
    if isinstance(values, list):  # NumPy would round large integers, and unpack a value that is a list
        values = np.fromiter(values, object, len(values))
    if np.shape(values) != keys.shape:
        raise ValueError(f"{_ALLOWED}, not the shape {np.shape(values)} for {len(keys):,} keys")
    return keys, values


def _numbers(values: Any, answer: Any) -> Array:
    given = np.asarray(values)
    is_real = numbers.Real | np.bool_
    if given.dtype.kind in "biuf" or (
        given.dtype == object and all(isinstance(v, is_real) for v in given.flat)
    ):
        return given
    raise TypeError(f"{_ALLOWED}, not {answer!r:.60}")
