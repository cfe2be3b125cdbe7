"""Random graphs with the degrees of a given one."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._kernels import swap
from fasttri._util import checks
from fasttri._util.arrays import Array, offsets_of
from fasttri._util.seeds import generator
from fasttri.graph import Graph, as_graph, internals
from fasttri.graph.building import build
from fasttri.graph.subgraphs import carried
from fasttri.io import Options
from fasttri.io.edge_table import ARC, EDGE, from_positions

_SWAPS_PER_EDGE = 10
_LEAST_SWAPS = 10_000  # a small graph may refuse nearly every swap, and these cost next to nothing
_BATCH = 2**16  # Ctrl-C is heard between batches


def rewire(g: Any, *, seed: Any = None, swaps: int | None = None) -> Graph:
    """A random simple graph in which every node has the same degree, or the same in- and out-degree.

    Pairs of edges exchange ends, unless that would make a loop or repeat an edge. Directed 3-cycles are also
    turned round. As the swaps grow in number, every graph with these degrees becomes equally likely.

    The weights are dealt to the new edges at random, so a node keeps its degree but not its strength.
    Two-way pairs of arcs are not kept, so a directed graph with many gains edges as a simple graph.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    seed : int or numpy.random.Generator, optional
        The same seed gives the same graph, at any number of threads.
    swaps : int, optional
        How many swaps to try; refused ones count. The default is 10 for each edge or arc, and at least
        10,000. With 0, only the weights move.

    Returns
    -------
    Graph
        With the same nodes in the same order, and their columns. Edge columns, signs and groups stay only
        with ``swaps=0``.

    References
    ----------
    B. K. Fosdick, D. B. Larremore, J. Nishimura and J. Ugander, "Configuring random graph models with fixed
    degree sequences", SIAM Review 60, 315–355 (2018).

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> shuffled = ft.rewire(g, seed=0)
    >>> bool((shuffled.degree == g.degree).all()), bool((shuffled.edges == g.edges).all())
    (True, False)
    """
    rng, g = generator(seed), as_graph(g)
    sources, targets, weights = internals(g).data.links()
    if swaps is None:
        swaps = max(_SWAPS_PER_EDGE * len(sources), _LEAST_SWAPS)
    swaps = checks.whole("swaps", swaps)
    ends, directed = np.stack([sources, targets], axis=1), g.is_directed
    linked = np.flatnonzero(g.degree)
    # Where most pairs are joined most swaps are refused, and shuffling the missing edges comes to the same.
    if 2 * len(ends) * (1 if directed else 2) > len(linked) * (len(linked) - 1):
        missing = _shuffled(_complement(ends, linked, directed), g.n_nodes, directed, swaps, rng)
        ends = _complement(missing, linked, directed)
    else:
        ends = _shuffled(ends, g.n_nodes, directed, swaps, rng)
    weights = None if weights is None else rng.permutation(weights)
    direction = ARC if directed else EDGE
    table = from_positions(ends[:, 0], ends[:, 1], g.nodes, "rewired", weights=weights, direction=direction)
    old, new = internals(g).data, build(table, Options(weight=g.is_weighted or None, directed=directed))[0]
    if old.carries_values:
        moved = swaps > 0
        new = carried(old, new, np.arange(g.n_nodes), None if moved else np.arange(g.n_edges), not moved)
    return Graph(new)


def _shuffled(ends: Array, n: int, directed: bool, swaps: int, rng: np.random.Generator) -> Array:
    """An (m, 2) array of edges, sorted by source, after the swaps."""
    if len(ends) < 2:
        return ends
    first_arcs = offsets_of(np.bincount(ends[:, 0], minlength=n))
    flat, bits = ends.astype(np.uint32).reshape(-1), (3 * len(ends)).bit_length()
    table = np.zeros(1 << bits, np.int64)
    for start in range(0, len(flat), 2 * _BATCH):
        swap.fill_table(flat[start : start + 2 * _BATCH], directed, table, 64 - bits)
    for done in range(0, swaps, _BATCH):
        picks = rng.integers(len(flat), size=(min(_BATCH, swaps - done), 2), dtype=np.uint32)
        swap.try_swaps(picks, flat, first_arcs, directed, table, 64 - bits)
    return flat.view(np.int32).reshape(-1, 2)


def _complement(ends: Array, nodes: Array, directed: bool) -> Array:
    """The pairs of these sorted nodes that are not edges."""
    absent = ~np.eye(len(nodes), dtype=bool)
    sources, targets = np.searchsorted(nodes, ends.T)
    absent[sources, targets] = False
    return nodes[np.argwhere(absent if directed else np.triu(absent & absent.T))]
