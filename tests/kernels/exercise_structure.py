"""Check the kernels of cores, chance, triads, groups and times. It needs only the required packages."""

import itertools

import numpy as np
import pandas as pd

import fasttri as ft
from fasttri.io.validation import are_clean_groups
from fasttri.measures import peeling

n, rng = 300, np.random.default_rng(0)
upper = rng.random((n, n)) < 0.015
upper[:50, :50] = rng.random((50, 50)) < 0.7
upper[0], upper[:, -1] = True, False  # a hub, and a node with no edge
upper = np.triu(upper, 1)
A = (upper | upper.T).astype(float)

expected, truss, k = 2 * A, A, 3
while truss.any():
    while not np.array_equal(smaller := truss * (truss @ truss >= k - 2), truss):
        truss = smaller
    expected, k = expected + truss, k + 1
# As it comes, and then with every round shared.
assert np.array_equal(ft.trussness(A), expected[upper])
peeling._worth_sharing = lambda workers: 1
assert np.array_equal(ft.trussness(A), expected[upper])

for directed, matrix in ((False, A), (True, A * (rng.random((n, n)) < 0.5))):
    shuffled = ft.rewire(ft.Graph(matrix, directed=directed), null="degrees", seed=0).adjacency.toarray()
    assert all(np.array_equal(shuffled.sum(axis), matrix.sum(axis)) for axis in (0, 1))
    assert (shuffled * matrix).sum() < 0.7 * matrix.sum()
cycle = ft.Graph.from_edges([(0, 1), (1, 2), (2, 0)], directed=True)
assert {ft.rewire(cycle, null="degrees", seed=seed).adjacency[0, 1] for seed in range(20)} == {0, 1}

expected, core, k = np.zeros(n), A, 1
while core.any():
    while (low := (core.sum(axis=0) < k) & core.any(axis=0)).any():
        core = core * np.outer(~low, ~low)
    expected, k = expected + core.any(axis=0), k + 1
assert np.array_equal(ft.core_number(A), expected)
assert are_clean_groups(ft.Graph.from_groups(rng.integers(0, n, (90, 5)))._data)

arcs = A * (rng.random((n, n)) < 0.5)
g, one_way = ft.Graph(arcs, directed=True), arcs * (1 - arcs.T)
assert np.array_equal(ft.triad_census(g, by_node=True)["030C"], np.diag(one_way @ one_way @ one_way))
assert ft.reciprocity(ft.rewire(g, null="mutual", seed=0)) == ft.reciprocity(g)
log = pd.DataFrame(np.argwhere(arcs), columns=["source", "target"]).assign(
    time=lambda rows: rng.permutation(len(rows))
)
both = arcs + arcs.T
assert ft.temporal_triangles(log, np.inf).sum() == np.trace(both @ both @ both) / 6
groups = [rng.choice(90, size, replace=False) for size in (70, *rng.integers(2, 9, 60))]
g, trios = (
    ft.Graph.from_groups(groups),
    {trio for group in groups for trio in itertools.combinations(sorted(group), 3)},
)
assert len(ft.list_triangles(g, edges=True, filled=True)) == len(trios)
assert len(ft.list_triangles(g, edges=True, filled=False)) == ft.count_triangles(g) - len(trios)
