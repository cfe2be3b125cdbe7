"""Check each family of kernels once against plain NumPy. It needs only the required packages."""

import numpy as np
from numpy.testing import assert_allclose

import fasttri as ft

upper = np.triu(np.random.default_rng(0).random((150, 150)) < 0.7, 1)
upper[100:, 100:] = False
upper[:95, 100:] = False  # so that some pivots are small
A = (upper | upper.T).astype(float)
g, x, n = ft.Graph(A), np.linspace(0.1, 1, 150), 150


def contract(x, p):
    means = np.sqrt(np.outer(x, x)) if p == 0 else (np.add.outer(x**p, x**p) / 2) ** (1 / p)
    return ((A @ (A * means)) * A).sum(axis=1)


assert ft.count_triangles(g) == np.trace(A @ A @ A) / 6 == len(ft.list_triangles(g))
assert np.array_equal(ft.triangles(g), (A @ A @ A).diagonal() / 2)
assert np.array_equal(ft.edge_triangles(g), (A @ A)[tuple(g.edges.T)])
for p in (0, 0.3):
    assert_allclose(ft.TriangleTensor(g).contract(x, p), contract(x, p))
    # Eight seeds share a pass in the lanes of the vector registers.
    options = {"tensor": "binary", "matrix": "adjacency", "balance": False}
    for seed, y in enumerate(ft.seeded_diffusion(g, range(8), 0.5, p, **options)):
        step = 0.45 * (A @ y + contract(y, p)) / 2 + 0.55 * (np.arange(n) == seed)
        assert_allclose(y, step / step.sum(), rtol=1e-6)
