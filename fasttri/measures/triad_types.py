"""The 16 types of triad, after Holland and Leinhardt (1976).

A name counts the two-way, one-way and empty pairs, and a letter tells like ones apart: down, up, cyclic or
transitive.
"""

from __future__ import annotations

import itertools

import numpy as np

from fasttri.kernels.measures.ties import IN, OUT, TriadTables

#: One triad of each type, as its arcs among the nodes a, b and c. The order is NetworkX's.
EXAMPLES = {
    "003": "",
    "012": "ab",
    "102": "ab ba",
    "021D": "ab ac",
    "021U": "ba ca",
    "021C": "ba ac",
    "111D": "ab ba ca",
    "111U": "ab ba ac",
    "030T": "ab ac bc",
    "030C": "ab bc ca",
    "201": "ab ba ac ca",
    "120D": "ab ac bc cb",
    "120U": "ba ca bc cb",
    "120C": "ba ac bc cb",
    "210": "ac ca ba bc cb",
    "300": "ab ba ac ca bc cb",
}
NAMES = list(EXAMPLES)
ARCS = [[("abc".index(arc[0]), "abc".index(arc[1])) for arc in arcs.split()] for arcs in EXAMPLES.values()]
#: Each type's two-way, one-way and empty pairs.
TWO_WAY, ONE_WAY, EMPTY = np.array([[int(digit) for digit in name[:3]] for name in NAMES]).T
CLOSED = np.flatnonzero(EMPTY == 0)
#: Each type's paths i → j → k that have the arc i → k.
TRANSITIVE_PATHS = np.array(
    [
        sum({(i, j), (j, k), (i, k)} <= set(arcs) for i, j, k in itertools.permutations(range(3)))
        for arcs in ARCS
    ]
)


def _types_by_ties() -> np.ndarray:
    types = np.empty((4, 4, 4), np.uint8)
    for number, arcs in enumerate(ARCS):
        for nodes in itertools.permutations(range(3)):
            pairs = itertools.combinations(nodes, 2)
            types[tuple(OUT * ((i, j) in arcs) + IN * ((j, i) in arcs) for i, j in pairs)] = number
    return types


#: The type of the nodes u, v and w, by the ties uv, uw and vw as their first ends see them; 0 is no tie.
TYPES = _types_by_ties()


def _closing() -> np.ndarray:
    """A triangle adds one triad of its own type, and its three paths are no triads of theirs."""
    change = np.eye(len(NAMES), dtype=np.int64)
    for number in CLOSED:
        uv, uw, vw = np.argwhere(number == TYPES)[0]
        np.subtract.at(change[number], [TYPES[0, uw, vw], TYPES[uv, 0, vw], TYPES[uv, uw, 0]], 1)
    return change[CLOSED]


TABLES = TriadTables(TYPES[:, :, 0].copy(), _closing(), ONE_WAY.copy(), TWO_WAY.copy())
