"""The graphs, nodes and pairs that users pass."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.graph import Graph, as_graph
from fasttri.graph.label_index import labels_and_values
from fasttri.measures.arcs import refuse_direction


def undirected(g: Any, purpose: str = "link prediction") -> Graph:
    graph = as_graph(g)
    refuse_direction(graph, purpose)
    return graph


def node_positions(name: str, labels: Any, g: Graph) -> Array:
    return g._index.positions(name, labels if is_sequence(labels) else [labels])


def seed_shares(seeds: Any, g: Graph) -> Array | None:
    """Each node's share, if the seeds come with numbers. The shares sum to 1."""
    if (labelled := labels_and_values(seeds)) is None:
        return None
    index = g._index
    is_column = getattr(seeds, "name", None) is not None and seeds.index.name is None
    if (
        is_column
        and seeds.index.dtype.kind == "i"
        and seeds.dtype.kind != "f"
        and (index.find(labelled[1]) >= 0).all()
    ):
        raise ValueError(
            "seeds is a Series that may be a column of labels, or shares by label. Pass seeds.tolist() for a "
            "diffusion from each label, or seeds.to_dict() for one diffusion in those shares"
        )
    shares = index.per_node("seeds", seeds)
    shares /= shares.max(initial=0)  # so that the sum cannot overflow
    return shares / shares.sum()


def pair_positions(pairs: Any, g: Graph) -> tuple[Array, Array]:
    positions = g._index.positions("pairs", pair_labels("pairs", pairs))
    return positions[0::2], positions[1::2]


def pair_labels(name: str, pairs: Any) -> list[Any] | Array:
    """The two labels of each pair in turn."""
    allowed = f"{name} must be label pairs, an (m, 2) array, or a frame with columns source and target"
    if hasattr(pairs, "columns"):
        names = list(pairs.columns)
        names = ["source", "target"] if "source" in names and "target" in names else names
        if len(names) != 2:
            raise ValueError(f"{allowed}, not a frame with columns {names}")
        pairs = zip(pairs[names[0]], pairs[names[1]], strict=True)
    if not is_sequence(pairs):
        raise TypeError(f"{allowed}, not {pairs!r}")
    if isinstance(pairs, np.ndarray) and pairs.shape[1:] == (2,):
        return np.asarray(pairs).reshape(-1)
    labels: list[Any] = []
    for pair in pairs.tolist() if isinstance(pairs, np.ndarray) else pairs:
        ends = list(pair) if is_sequence(pair) else []
        if len(ends) != 2:
            raise ValueError(f"{allowed}, but holds {pair!r}")
        labels += ends
    return labels


def is_sequence(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )
