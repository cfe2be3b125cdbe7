"""The graphs that need no file."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.memory import require_room
from fasttri.graph.graph import Graph

# Each member's friends with a higher number.
_KARATE = {
    1: (2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 18, 20, 22, 32),
    2: (3, 4, 8, 14, 18, 20, 22, 31),
    3: (4, 8, 9, 10, 14, 28, 29, 33),
    4: (8, 13, 14),
    5: (7, 11),
    6: (7, 11, 17),
    7: (17,),
    9: (31, 33, 34),
    10: (34,),
    14: (34,),
    15: (33, 34),
    16: (33, 34),
    19: (33, 34),
    20: (34,),
    21: (33, 34),
    23: (33, 34),
    24: (26, 28, 30, 33, 34),
    25: (26, 28, 32),
    26: (32,),
    27: (30, 34),
    28: (34,),
    29: (32, 34),
    30: (33, 34),
    31: (33, 34),
    32: (33, 34),
    33: (34,),
}
_RMAT_CHUNK = 2**18


def karate() -> Graph:
    """Zachary's karate club, with members numbered 1 to 34.

    Returns
    -------
    Graph

    References
    ----------
    W. W. Zachary, "An information flow model for conflict and fission in small groups",
    Journal of Anthropological Research 33 (1977).

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.datasets.karate()
    <Graph: 34 nodes, 78 edges>
    """
    return Graph.from_edges(np.array([(member, friend) for member in _KARATE for friend in _KARATE[member]]))


def wheel(m: int, k: int) -> Graph:
    """The paper's wheel with leaves: hub 0, rim 1 to m, then the leaves of each rim node in turn.

    Parameters
    ----------
    m : int
        The nodes on the rim, at least 3.
    k : int
        The leaves on each of them.

    Returns
    -------
    Graph

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.datasets.wheel(5, 2)
    <Graph: 16 nodes, 20 edges>
    """
    m, k = checks.whole("m", m, 3), checks.whole("k", k)
    rim = np.arange(1, m + 1)
    sources = np.concatenate([np.zeros(m, np.int64), rim, np.repeat(rim, k)])
    targets = np.concatenate([rim, np.roll(rim, -1), m + 1 + np.arange(m * k)])
    return Graph.from_edges(np.stack([sources, targets], axis=1))


def rmat(scale: int, *, edge_factor: int = 16, seed: Any = None) -> Graph:
    """An R-MAT graph with the probabilities 0.57, 0.19, 0.19 and 0.05, and its ids shuffled.

    Parameters
    ----------
    scale : int
        The graph has ``2**scale`` nodes, some of them isolated. At most 30.
    edge_factor : int
        The edges drawn for each node. Loops and repeats are then dropped.
    seed : int or numpy.random.Generator, optional

    Returns
    -------
    Graph

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.datasets.rmat(8, seed=1).n_nodes
    256
    """
    scale, edge_factor = checks.whole("scale", scale), checks.whole("edge_factor", edge_factor)
    if scale > 30:
        raise ValueError(f"scale must be at most 30, not {scale}")
    n, m = 1 << scale, edge_factor << scale
    require_room(32 * (m + n), f"R-MAT at scale {scale}", "Lower scale or edge_factor.")
    generator = np.random.default_rng(seed)
    shuffled = generator.permutation(n).astype(np.int32)
    edges = np.empty((m, 2), np.int32)
    for first in range(0, m, _RMAT_CHUNK):
        ends = np.zeros((2, min(_RMAT_CHUNK, m - first)), np.int32)
        for _ in range(scale):
            draw = generator.random(ends.shape[1], np.float32)
            lower_half = draw >= 0.76
            ends <<= 1
            ends[0] += lower_half
            ends[1] += (draw >= 0.57) ^ lower_half ^ (draw >= 0.95)
        edges[first : first + _RMAT_CHUNK] = shuffled[ends].T
    return Graph.from_edges(edges, nodes=np.arange(n))
