"""Check each family of link kernels once against plain NumPy. It needs only the required packages."""

import numpy as np
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.kernels.links import features as columns
from fasttri.links import local, neighbors
from fasttri.links.learned import features

n = 120
upper = np.triu(np.random.default_rng(0).random((n, n)) < 0.06, 1)
upper[0, 1:-1], upper[:, -1] = True, False  # a hub, and a node with no edge
A = (upper | upper.T).astype(float)
g, degree, barred = ft.Graph(A), A.sum(axis=1), A + np.eye(n) > 0
walk = A / np.maximum(degree, 1)

# The neighbour counts, with paths through the hub taken by classes.
neighbors.HUB_DEGREE = 50
expected = np.where(barred, -1, walk @ A)
found = ft.suggest_links(g, range(2, n - 1), 5, method="resource_allocation")
assert_allclose(found.score, -np.sort(-expected[2:-1])[:, :5].ravel())
assert_allclose(ft.similarity(g, found, method="resource_allocation"), found.score)

# The learned method's features, then its candidates and model.
surroundings = features.Surroundings(g)
pairs = surroundings.distinct(*np.triu_indices(n, 1))
for places, rows in surroundings.describe(pairs):
    ends = pairs.ends(places)
    assert np.array_equal(rows[:, columns.CN], (A @ A)[ends])
    assert_allclose(rows[A[ends] == 0, columns.P3], (walk @ walk @ A)[ends][A[ends] == 0], rtol=1e-5)
features.HUB_DEGREE = 50
g = ft.Graph(A)
odds, found = ft.similarity(g, far=False), ft.suggest_links(g, range(2, n - 1), 60, far=False)
assert_allclose(found.score, -np.sort(np.where(barred, 1, -odds)[2:-1])[:, :60].ravel())
assert_allclose((odds / (1 + odds)).sum(), A.sum(), rtol=0.2)

# Far pairs, on a ring with no short cycle, where a missing edge's ends lie far apart.
ring = ft.Graph.from_edges(np.stack([np.arange(60), np.roll(np.arange(60), 1)], axis=1))
assert (ft.similarity(ring, [(0, 9), (0, 30)], method="learned", far=True) > 0).all()

# The local diffusion, which at first has too little room. With every node open, it is a fixed point.
local.FIRST_ROOM = 8
for seed, y in enumerate(ft.seeded_diffusion(g, range(3), 1, epsilon=1e-12)):
    assert_allclose(y, 0.45 * walk @ y + 0.55 * (np.arange(n) == seed), atol=1e-8)
assert_allclose(ft.seeded_diffusion(g, range(3), epsilon=1e-12), ft.seeded_diffusion(g, range(3)), atol=1e-7)
