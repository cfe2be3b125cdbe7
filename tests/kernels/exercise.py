"""Check each family of kernels once against plain NumPy. It needs only the required packages."""

import numpy as np
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.graph import rows
from fasttri.io import distinct_texts
from fasttri.model.equation import Equation
from fasttri.model.operator import Operator
from fasttri.model.problem import Problem
from fasttri.model.terms import Part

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
assert np.array_equal(
    g.edges[ft.list_triangles(g, edges=True)], ft.list_triangles(g)[:, [[0, 1], [0, 2], [1, 2]]]
)
for p in (0, 0.3, 1):
    assert_allclose(ft.TriangleTensor(g).contract(x, p), contract(x, p))
    # Eight seeds share a pass in the lanes of the vector registers.
    options = {"tensor": "binary", "matrix": "adjacency", "balance": False}
    for seed, y in enumerate(ft.seeded_diffusion(g, range(8), 0.5, p, **options)):
        step = 0.45 * (A @ y + contract(y, p)) / 2 + 0.55 * (np.arange(n) == seed)
        assert_allclose(y, step / step.sum(), rtol=1e-6)

for alpha in (0, 0.3):
    result = ft.centrality(g, alpha)
    y = result.scores
    assert_allclose(alpha * (A @ y) + (1 - alpha) * contract(y, 0), result.eigenvalue * y, rtol=2e-8)
assert_allclose(ft.SparseTensor([(0, 1, 2), (0, 2, 2)], [3, 1], 3).contract([1, 4, 9]), [27, 0, 0])

# Too many nodes for the small pass, with a clique and with edges in no triangle.
large = np.zeros((450, 450))
large[:n, :n], large[n : n + 20, n : n + 20], large[0, n:] = A, 1 - np.eye(20), 1
large = np.maximum(large, large.T)
result = ft.centrality(large)
halves = large * np.sqrt(y := result.scores)
assert_allclose((large @ y + (halves @ large * halves).sum(axis=1)) / 2, result.eigenvalue * y, rtol=2e-8)

# The Jacobian is the derivative, also with weights and direction.
W = A * np.random.default_rng(1).uniform(-1, 2, A.shape).clip(0)
directed, weighted = ft.Graph(W, weight=True, directed=True), ft.Graph(W + W.T, weight=True)
for graph, kind, p in (
    (g, "binary", 0),
    (g, "binary", 0.3),
    (directed, "random_walk", 0.3),
    (directed, "binary", 0),
    (weighted, "binary", 0),
):
    terms = Equation(Problem(graph, kind, "adjacency"), 0.5, p).weighted_terms(Part(np.arange(n), n))
    F, v, product = Operator(terms, p, np.array([0, n])), x[::-1].copy(), np.zeros(n)
    F.jacobian(x, F(x)).add_product(v, np.ones(n), product)
    assert_allclose(product, (F(x * (1 + 1e-6 * v)) - F(x * (1 - 1e-6 * v))) / 2e-6, rtol=1e-6)
roots = np.cbrt(W + W.T)
assert_allclose(ft.TriangleTensor(weighted).contract(np.ones(n)), (roots @ roots @ roots).diagonal())
arcs = 1.0 * (W > 0)
inward = ft.TriangleTensor(ft.Graph(arcs, directed=True)).contract(np.ones(n))
assert_allclose(inward, (arcs.T @ arcs @ arcs).diagonal())
result = ft.centrality(ft.Graph(arcs, directed=True))
sent = np.sqrt(result.scores)[:, None] * arcs
assert_allclose(
    result.scores @ arcs + (sent.T @ arcs @ sent).diagonal(), 2 * result.eigenvalue * result.scores
)

# A tail that falls to the floor takes Newton steps on several levels.
steps = np.arange(2999)
tailed = ft.Graph.from_edges(np.r_[np.c_[steps, steps + 1], [(0, 2)]])
result = ft.centrality(tailed, 1)
assert_allclose(tailed.adjacency @ result.scores, result.eigenvalue * result.scores, rtol=1e-7, atol=1e-240)
assert_allclose(result.eigenvalue, 5**0.5)

# A file, through Arrow.
edges = np.random.default_rng(2).integers(0, 9000, (40_000, 2))
np.savetxt("edges.txt", edges, "%d")
assert np.array_equal(ft.read_graph("edges.txt").edges, ft.Graph.from_edges(edges).edges)
distinct_texts.WORTH_A_KERNEL = rows.WORTH_A_KERNEL = 0
np.savetxt("names.txt", edges, "n%d person%d")
assert ft.read_graph("names.txt").n_edges == len(np.unique(edges, axis=0))

# Scores that rise beyond the range of a double are held as logarithms.
arcs = [(1, 0), *((node, node + 1) for node in range(40))]
rising = ft.Graph.from_edges(arcs, weight=[1, 1] + [1e10] * 39, directed=True)
assert_allclose(ft.centrality(rising, 1).scores[-2:], [1e-10, 1], rtol=1e-6)
