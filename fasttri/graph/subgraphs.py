"""Parts of a graph, which keep its labels, their order, its weights and its direction."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.graph.label_index import LabelIndex, labels_and_values
from fasttri.io import GraphData


def node_mask(index: LabelIndex, nodes: Any) -> Array:
    """Which nodes an argument chooses: labels, a mask in the nodes' order, or a mask that carries labels."""
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable) or getattr(nodes, "ndim", 1) != 1:
        raise TypeError(f"nodes must be a list of labels or a 1-D Boolean mask, not {type(nodes).__name__}")
    inside = np.zeros(len(index.labels), bool)
    labelled = labels_and_values(nodes)
    if labelled is not None and _is_mask(labelled[1]):
        inside[index.distinct_positions("nodes", labelled[0])] = labelled[1]
        return inside
    listed = nodes if isinstance(nodes, np.ndarray) else list(nodes)
    if not _is_mask(listed):
        inside[index.distinct_positions("nodes", listed)] = True
    elif len(listed) == len(inside):
        inside[:] = listed
    else:
        raise ValueError(f"nodes is a mask of {len(listed):,} values, but there are {len(inside):,} nodes")
    return inside


def induced(data: GraphData, inside: Array) -> GraphData:
    """The nodes marked in ``inside``, and every edge between them."""
    return restricted(data, inside, np.repeat(inside, np.diff(data.indptr)) & inside[data.indices])


def restricted(data: GraphData, inside: Array, kept: Array) -> GraphData:
    """The nodes marked in ``inside`` and the entries marked in ``kept``, which must join only those."""
    indptr = offsets_of(kept)[data.indptr[np.append(inside, True)]]
    indices = (np.cumsum(inside) - 1).astype(np.int32)[data.indices[kept]]
    weights = None if data.weights is None else data.weights[kept]
    return replace(data, indptr=indptr, indices=indices, labels=data.labels[inside], weights=weights)


def _is_mask(values: Any) -> bool:
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.dtype == bool
    return len(values) > 0 and all(isinstance(value, bool | np.bool_) for value in values)
