"""Seeded graphs with shuffled ids, so that the benchmarks need no outside data."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay, KDTree

import fasttri as ft


def rmat(n: int) -> ft.Graph:
    """A few hubs and a dense core, on the power of two nearest to n."""
    return ft.datasets.rmat(round(np.log2(n)), seed=0)


def star(n: int) -> ft.Graph:
    return _shuffled(np.zeros(n, int), np.arange(1, n + 1))


def ring_on_mesh(n: int) -> ft.Graph:
    """A triangulation, and on the same nodes a ring on which popular nodes reach more often and farther."""
    rng = np.random.default_rng(0)
    popularity = rng.pareto(1.7, n) + 1
    sources = rng.choice(n, 4 * n, p=popularity / popularity.sum())
    steps = np.rint(popularity[sources] * rng.standard_t(2, 4 * n)).astype(np.int64)
    return ft.Graph.from_edges(np.r_[delaunay(n).edges, _shuffled(sources, (sources + steps) % n).edges])


def food_web(n: int) -> ft.Graph:
    """Each node eats a part of a range of others, far from itself. So like nodes are seldom joined."""
    rng = np.random.default_rng(0)
    widths = rng.geometric(1 / 10, n)
    eaters = np.repeat(np.arange(n), widths // 2 + 1)
    return _shuffled(eaters, (rng.integers(n, size=n)[eaters] + rng.integers(widths[eaters])) % n)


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
FAMILIES = {recipe.__name__: recipe for recipe in (teams, rmat, star, ring_on_mesh, food_web)} | LONG
