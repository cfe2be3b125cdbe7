"""A triangle tensor written out entry by entry, which only scores of an extreme range call for."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.memory import require_room
from fasttri.graph.graph import Graph
from fasttri.measures.arcs import scaled_weights
from fasttri.measures.counts import list_triangles

_BYTES_PER_TRIANGLE = 600  # three entries, with the solver's Jacobian and its copies
#: The arcs whose cube roots make up B_ijk.
_ARCS = {"in": "ji jk ki", "out": "ij jk ik", "cycle": "ij jk ki", "middleman": "ij kj ki"}


def triangle_listing(g: Graph, motif: str, opposite: Array) -> tuple[Array, Array]:
    """Rows of i, j and k for each corner i of each triangle, and log T_ijk but for any factor of i alone.

    ``opposite`` is a factor for the edge jk, by edge number, or is empty.
    """
    require_room(_BYTES_PER_TRIANGLE * g._triangles.total, "Listing the tensor", "")
    corners = list_triangles(g).T
    i, j, k = triples = np.hstack([np.roll(corners, turn, axis=0) for turn in range(3)])
    values = np.ones(len(i))
    if not len(i):
        return triples, values
    if g._data.weights is not None:
        roots = g._pattern.to_scipy(np.cbrt(scaled_weights(g).values))
        if motif == "total":
            roots = (roots + roots.T) / 2
            motif = "in"
        values = np.mean(
            [
                np.prod([roots[nodes[arc[0]], nodes[arc[1]]] for arc in _ARCS[motif].split()], axis=0)
                for nodes in ({"i": i, "j": j, "k": k}, {"i": i, "j": k, "k": j})
            ],
            axis=0,
        )
    logs = np.log(values)
    if len(opposite):
        edges = g._triangles.oriented
        logs += np.log(g._pattern.to_scipy(opposite[edges.sides(g._pattern, edges.rank) >> 1])[j, k])
    return triples, logs
