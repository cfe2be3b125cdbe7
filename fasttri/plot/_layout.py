"""Where a small graph's nodes go. It depends on the graph and the seed alone, so that drawings compare."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.graph import Graph

_MOST_TO_LAY_OUT = 3_000
_PAIR_UPDATES, _FEWEST_ROUNDS, _MOST_ROUNDS = 60_000_000, 30, 400
_UNCROWDED = 60
_MAGNIFYING_POWER = 0.6
_PUSHES = 60


def layout(g: Graph, seed: int) -> Array:
    if g.n_nodes > _MOST_TO_LAY_OUT:
        raise ValueError(
            f"g has {g.n_nodes:,} nodes, and the layout takes at most {_MOST_TO_LAY_OUT:,}; "
            "give pos, or draw a part, such as g.subgraph(result.top(500).node) or g.neighborhood(node)"
        )
    points = _least_stress(g, np.random.default_rng(seed))
    if g.n_nodes <= _UNCROWDED or g.degree.max() < 4 * max(np.median(g.degree), 1):
        return points
    return _pushed_apart(_magnified(points, g.degree), g.degree)


def _least_stress(g: Graph, rng: np.random.Generator) -> Array:
    """Points whose distances are near the graph's, by the majorisation of Gansner, Koren and North (2004)."""
    from scipy.sparse.csgraph import shortest_path
    from scipy.spatial.distance import cdist

    n = g.n_nodes
    points = rng.standard_normal((n, 2))
    if n < 3:
        return points
    hops = shortest_path(g._pattern.to_scipy(), "D", unweighted=True)
    is_apart = np.isinf(hops)
    hops[is_apart] = 0.7 * hops[~is_apart].max() + 1
    # Classical scaling, by subspace iteration, unfolds the graph. The noise parts nodes that are alike.
    squares, axes = hops**2, points
    for _ in range(20):
        axes = -(squares @ (axes - axes.mean(axis=0)))
        axes = np.linalg.qr(axes - axes.mean(axis=0))[0]
    points = axes * hops.mean() * np.sqrt(n / 3) + 0.1 * points
    np.fill_diagonal(hops, np.inf)
    inverse = 1 / hops
    weights = inverse**2
    totals = weights.sum(axis=1, keepdims=True)
    for _ in range(int(np.clip(_PAIR_UPDATES // n**2, _FEWEST_ROUNDS, _MOST_ROUNDS))):
        pushes = cdist(points, points, out=squares)
        pushes += 1e-9
        np.divide(inverse, pushes, out=pushes)
        points = (weights @ points + pushes.sum(axis=1, keepdims=True) * points - pushes @ points) / totals
    points -= points.mean(axis=0)
    return points / np.abs(points).max()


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
