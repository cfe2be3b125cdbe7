"""Seeded graphs with shuffled ids, so that the benchmarks need no outside data."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

import fasttri as ft


def rmat(scale: int) -> ft.Graph:
    """A few hubs and a dense core."""
    return ft.datasets.rmat(scale, seed=0)


def geometric(n: int) -> ft.Graph:
    """Uniform points in the unit square, joined within the radius that gives a mean degree of 16."""
    points = np.random.default_rng(0).random((n, 2))
    edges = KDTree(points).query_pairs((16 / (np.pi * n)) ** 0.5, output_type="ndarray")
    return ft.Graph.from_edges(edges, nodes=np.arange(n))


def teams(n: int, largest: int = 60) -> ft.Graph:
    """As many cliques as nodes, of Zipf sizes, in which some nodes are drawn far more often than others."""
    rng = np.random.default_rng(0)
    sizes, counts = np.unique(np.minimum(rng.zipf(2.3, n) + 1, largest), return_counts=True)
    weights = rng.permutation((np.arange(n) + 50.0) ** -0.55)
    edges = []
    for size, count in zip(sizes, counts, strict=True):
        members = rng.choice(n, (count, size), p=weights / weights.sum())
        edges.append(members[:, np.transpose(np.triu_indices(size, 1))].reshape(-1, 2))
    return ft.Graph.from_edges(np.concatenate(edges), nodes=np.arange(n))


def medium(name: str) -> ft.Graph:
    """A connected graph of a few hundred thousand edges."""
    recipe, size = {"rmat": (rmat, 14), "geometric": (geometric, 20_000), "teams": (teams, 20_000)}[name]
    return recipe(size).largest_component()
