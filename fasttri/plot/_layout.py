"""Where a small graph's nodes go. It depends on the graph and the seed alone, so that drawings compare."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.extras import require
from fasttri.graph.graph import Graph

_MOST_TO_LAY_OUT = 3_000
_MOST_TO_REFINE = 300
_UNCROWDED = 60
_MAGNIFYING_POWER = 0.6
_PUSHES = 60


def layout(g: Graph, seed: int) -> Array:
    if g.n_nodes > _MOST_TO_LAY_OUT:
        raise ValueError(
            f"g has {g.n_nodes:,} nodes, and the layout takes at most {_MOST_TO_LAY_OUT:,}; "
            "give pos, or draw a part of the graph"
        )
    nx = require("networkx", "plot", "Laying out a graph")
    numbered = nx.empty_graph(g.n_nodes)
    numbered.add_edges_from(g.edges.tolist())
    places = nx.spring_layout(numbered, seed=seed)
    if 2 < g.n_nodes <= _MOST_TO_REFINE and nx.is_connected(numbered):
        places = nx.kamada_kawai_layout(numbered, pos=places)  # springs alone pile the hubs on each other
    points = np.array([places[at] for at in numbered]).reshape(-1, 2)
    if g.n_nodes <= _UNCROWDED or g.degree.max() < 4 * max(np.median(g.degree), 1):
        return points
    return _pushed_apart(_magnified(points, g.degree), g.degree)


def _magnified(points: Array, degree: Array) -> Array:
    """More room round the hubs, which crowd together, in a square of side 1."""
    rays = points - np.average(points, axis=0, weights=degree**2.0)
    rays *= np.maximum(np.hypot(*rays.T), 1e-9)[:, None] ** (_MAGNIFYING_POWER - 1)
    return rays / np.maximum(np.ptp(rays, axis=0), 1e-9)


def _pushed_apart(points: Array, degree: Array) -> Array:
    """Move the nodes until their discs, which grow with degree, hardly overlap."""
    from scipy.spatial import KDTree

    radii = 0.25 * np.sqrt((0.06 + degree / degree.max()) / len(points))
    for _ in range(_PUSHES):
        first, second = KDTree(points).query_pairs(2 * radii.max(), output_type="ndarray").T
        apart = points[first] - points[second]
        distances = np.maximum(np.hypot(*apart.T), 1e-9)
        pushes = apart * (0.4 * (radii[first] + radii[second] - distances).clip(0) / distances)[:, None]
        np.add.at(points, first, pushes)
        np.subtract.at(points, second, pushes)
    return points
