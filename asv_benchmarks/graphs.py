"""Seeded graphs with shuffled ids, so that the benchmarks need no outside data."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay, KDTree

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


def delaunay(n: int) -> ft.Graph:
    """The triangulation of uniform points in the unit square."""
    corners = Delaunay(np.random.default_rng(0).random((n, 2))).simplices
    return ft.Graph.from_edges(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))


def small_world(n: int) -> ft.Graph:
    """A ring of degree 10, with a tenth of its edges moved at random."""
    rng, sources = np.random.default_rng(0), np.repeat(np.arange(n), 5)
    targets = (sources + np.tile(np.arange(1, 6), n)) % n
    return _shuffled(sources, np.where(rng.random(5 * n) < 0.1, rng.integers(0, n, 5 * n), targets))


def clique_chain(n: int) -> ft.Graph:
    """Cliques of five in a row, each sharing a node with the next."""
    firsts = np.arange(0, n - 4, 4)[:, None]
    return _shuffled(*((firsts + ends).ravel() for ends in np.triu_indices(5, 1)))


def triangulated_grid(n: int) -> ft.Graph:
    """A square grid with one diagonal in each cell."""
    side = round(n**0.5)
    at = np.arange(side * side).reshape(side, side)
    ends = (at[1:], at[:, 1:], at[1:, 1:]), (at[:-1], at[:, :-1], at[:-1, :-1])
    return _shuffled(*(np.concatenate([part.ravel() for part in parts]) for parts in ends))


def _shuffled(sources: np.ndarray, targets: np.ndarray) -> ft.Graph:
    ids = np.random.default_rng(1).permutation(max(sources.max(), targets.max()) + 1)
    return ft.Graph.from_edges(ids[np.stack([sources, targets], axis=1)])


#: The families in which distances grow with the number of nodes, or dense spots nearly tie.
LONG = {
    recipe.__name__: recipe for recipe in (geometric, delaunay, small_world, clique_chain, triangulated_grid)
}


def medium(name: str) -> ft.Graph:
    """A connected graph of a few hundred thousand edges."""
    recipe, size = {"rmat": (rmat, 14), "geometric": (geometric, 20_000), "teams": (teams, 20_000)}[name]
    return recipe(size).largest_component()


def weighted(g: ft.Graph, directed: bool = False) -> ft.Graph:
    """The graph with log-normal weights and, if ``directed``, each edge pointing a random way."""
    if not hasattr(g, "is_weighted"):
        raise NotImplementedError  # asv's way to skip a commit from before weights
    rng = np.random.default_rng(0)
    ends = g.nodes[rng.permuted(g.edges, axis=1)]
    return ft.Graph.from_edges(ends, nodes=g.nodes, weight=rng.lognormal(0, 1, len(ends)), directed=directed)
