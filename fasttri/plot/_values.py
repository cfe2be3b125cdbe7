"""Per-node values for a plot, matched by label wherever they carry labels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.label_index import LabelIndex, labels_and_values
from fasttri.result import CentralityResult


def labels_of(values: Any) -> Array | None:
    labelled = labels_and_values(values)
    return None if labelled is None else labelled[0]


def name_of(values: Any, otherwise: str) -> str:
    """What to call an axis that shows these values."""
    if not isinstance(values, CentralityResult):
        name = getattr(values, "name", None)
        return otherwise if name is None else str(name)
    if (settings := values._settings) is None:
        return "centrality"
    alpha, p, terms = settings["alpha"], settings["p"], settings["terms"]
    tensor = terms["tensor"] if isinstance(terms["tensor"], str) else "custom"
    is_coefficient = alpha == 0 and tensor in ("clustering", "closure")
    details = {
        f"α = {alpha:g}": not is_coefficient,
        f"p = {p:g}".replace("inf", "∞"): alpha < 1 and p != 0,
        f"γ = {values.gamma:g}": values.gamma < 1,
        f"{tensor} tensor": alpha < 1 and tensor != "binary" and not is_coefficient,
        f"{terms['matrix'] or 'custom'} matrix": alpha > 0 and terms["matrix"] != "adjacency",
        "balanced": settings["balance"],
    }
    name = f"spectral {tensor} coefficient" if is_coefficient else "centrality"
    shown = ", ".join(text for text, applies in details.items() if applies).replace("_", " ")
    return f"{name} ({shown})" if shown else name


def paired(x: Any, y: Any) -> tuple[Array, Array, Array | None, int]:
    """Both measures on the nodes that they share, those nodes if known, and how many are in only one."""
    x_labels, y_labels = labels_of(x), labels_of(y)
    if x_labels is None or y_labels is None:
        nodes = y_labels if x_labels is None else x_labels
        across, up = in_order("x", x, nodes), in_order("y", y, nodes)
        if len(across) != len(up):
            raise ValueError(f"x and y must have the same length, not {len(across):,} and {len(up):,}")
        return across, up, nodes, 0
    across, up, y_index = in_order("x", x, None), in_order("y", y, None), LabelIndex(y_labels)
    for name, index in (("x", LabelIndex(x_labels)), ("y", y_index)):
        index.distinct_positions(name, index.labels)
    places = y_index.find(x_labels)
    shared = places >= 0
    if len(across) and len(up) and not shared.any():
        raise ValueError(
            f"x and y share no node: x names {x_labels.item(0)!r} first, and y names {y_labels.item(0)!r}"
        )
    return across[shared], up[places[shared]], x_labels[shared], len(across) + len(up) - 2 * int(shared.sum())


def in_order(name: str, values: Any, nodes: Array | None) -> Array:
    """Floats, one for each of ``nodes`` if those are given.

    Values by label may cover a larger graph, and among them NaN stands for no value.
    """
    if isinstance(values, CentralityResult):
        values = values.to_series()
    try:
        array = np.asarray(list(values.values()) if isinstance(values, Mapping) else values, np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a result, or a number for each node") from None
    labels = labels_of(values)
    if array.ndim != 1 or (
        nodes is not None and len(array) != len(nodes) and (labels is None or len(array) < len(nodes))
    ):
        wanted = "be 1-D" if nodes is None else f"have one value for each of {len(nodes):,} nodes"
        raise ValueError(f"{name} must {wanted}, not shape {array.shape}")
    if len(odd := array[~np.isfinite(array) if labels is None else np.isinf(array)]):
        raise ValueError(f"{name} must be finite, but holds {odd[0]}")
    if labels is None or nodes is None or np.array_equal(labels, nodes):
        return array
    return array[LabelIndex(nodes).rows(name, labels)]
