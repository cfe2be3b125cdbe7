"""Per-node values for a plot, matched by label wherever they carry labels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.label_index import LabelIndex, labels_and_values


def labels_of(values: Any) -> Array | None:
    labelled = labels_and_values(values)
    return None if labelled is None else labelled[0]


def in_order(name: str, values: Any, nodes: Array | None) -> Array:
    """Finite floats, one for each of ``nodes`` if those are given."""
    try:
        array = np.asarray(list(values.values()) if isinstance(values, Mapping) else values, np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a result, or a number for each node") from None
    if array.ndim != 1 or (nodes is not None and len(array) != len(nodes)):
        wanted = "be 1-D" if nodes is None else f"have one value for each of {len(nodes):,} nodes"
        raise ValueError(f"{name} must {wanted}, not shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}")
    labels = labels_of(values)
    if labels is None or nodes is None or np.array_equal(labels, nodes):
        return array
    ordered = np.full(len(nodes), np.nan)
    ordered[LabelIndex(nodes).positions(name, labels)] = array
    if np.isnan(ordered).any():
        raise ValueError(f"{name} must name each node once")
    return ordered
