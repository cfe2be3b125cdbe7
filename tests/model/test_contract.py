import pickle

import naive
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.model.selection import select
from fasttri.triangle_store import local

kinds, exponents = st.sampled_from(naive.KINDS), st.sampled_from(naive.P_CLASSES)


@pytest.mark.parametrize("p", naive.P_CLASSES)
@pytest.mark.parametrize("kind", naive.KINDS)
def test_every_tensor_and_class_of_p_matches_the_dense_tensor(kind, p):
    A = naive.random_graph(40, 0.4, 1)
    x = np.random.default_rng(2).random(40)
    for vector in (x, x * (x > 0.3), 0 * x):
        expected = naive.contract(naive.tensor(A, kind), vector, p)
        assert_allclose(ft.TriangleTensor(A, kind).contract(vector, p), expected, rtol=1e-12)


@pytest.mark.parametrize("p", [*naive.P_CLASSES, -50, -2, -0.5, -1e-3, 9e-4, 1e-3, 1.2, 3, 300])
@pytest.mark.parametrize(
    "decades", [(-1, 0), (-40, 0), (-149, 0), (-250, 0), (-300, 0), (-300, -290), (290, 300), (-300, 300)]
)
def test_extreme_entries_match_a_60_digit_mean(p, decades):
    rng = np.random.default_rng(3)
    x = 10.0 ** rng.uniform(*decades, (8, 3))
    x[:3] = 10.0 ** np.array(decades, float)[[[0, 0, 1], [1, 1, 0], [0, 1, 1]]]
    x[2, 2] = 0
    expected = [2 * naive.exact_mean(row[i - 1], row[i - 2], p) for row in x for i in range(3)]
    A = np.kron(np.eye(8), 1 - np.eye(3))
    for T in (ft.TriangleTensor(A), ft.SparseTensor(np.argwhere(naive.tensor(A)), np.ones(48), 24)):
        assert_allclose(T.contract(x.ravel(), p), expected, rtol=2e-12, atol=1e-307)


@pytest.mark.slow
@pytest.mark.parametrize(("block_work", "limit"), [(local.BLOCK_WORK, None), (1, None), (1, 100_000), (1, 0)])
@pytest.mark.parametrize(
    ("kind", "p"), [("binary", 0), ("random_walk", 0), ("clustering", 1), ("closure", -2.5)]
)
def test_a_large_graph_with_wide_pivots_and_many_blocks(kind, p, block_work, limit, monkeypatch):
    monkeypatch.setattr(local, "BLOCK_WORK", block_work)
    g = ft.Graph.from_edges(naive.lumpy_edges(4500))
    x = 10.0 ** np.random.default_rng(4).uniform(-8, 0, g.n_nodes)
    T = ft.TriangleTensor(g, kind, memory_limit=limit)
    assert_allclose(T.contract(x, p), naive.contract_sparse(g.adjacency, kind, x, p), rtol=1e-11)
    assert limit is None or T.nbytes <= limit


@given(naive.random_graphs, kinds, exponents, st.integers(0, 99))
def test_relabelling_homogeneity_and_monotonicity(A, kind, p, seed):
    rng = np.random.default_rng(seed)
    x, order = rng.random(len(A)), rng.permutation(len(A))
    T = ft.TriangleTensor(A, kind)
    image = T.contract(x, p)
    assert_allclose(ft.TriangleTensor(A[np.ix_(order, order)], kind).contract(x[order], p), image[order])
    assert_allclose(T.contract(1e-30 * x, p), 1e-30 * image, rtol=1e-11)
    assert (T.contract(x + rng.random(len(A)), p) >= image * (1 - 1e-12)).all()
    assert (T.contract(x, p + 0.5) >= image * (1 - 1e-12)).all()


@given(naive.random_graphs, exponents)
def test_ones_give_the_static_coefficients(A, p):
    g = ft.Graph(A)
    static = {"binary": 2 * ft.triangles(g), "clustering": ft.clustering(g), "closure": ft.closure(g)}
    for kind, expected in static.items():
        assert_allclose(ft.TriangleTensor(g, kind).contract(np.ones(len(A)), p), expected, rtol=1e-12)


def scaled_jacobian(g, kind, matrix, p, x):
    """F, and a function that multiplies by J(x) diag(x)."""
    equation = Equation(Problem(g, kind, matrix), 0.3, p)
    (F,) = map(equation.operator, select(equation, "largest").parts)
    jacobian = F.jacobian(x, F(x))

    def times(v):
        out = np.zeros(len(x))
        jacobian.add_product(v, np.ones(len(x)), out)
        return out

    return F, times


@pytest.mark.parametrize("p", naive.P_CLASSES)
@pytest.mark.parametrize(
    ("kind", "matrix"), list(zip(naive.KINDS, [*naive.MATRICES, "adjacency"], strict=True))
)
def test_the_jacobian_is_the_derivative_and_gives_back_the_image(kind, matrix, p):
    A = naive.random_graph(30, 0.4, 5)
    F = naive.operator(naive.matrix(A, matrix), naive.tensor(A, kind), 0.3, p)
    x, v = np.random.default_rng(6).uniform(0.1, 1, (2, 30))
    slope = (F(x * (1 + 1e-7 * v)) - F(x * (1 - 1e-7 * v))) / 2e-7
    assert_allclose(scaled_jacobian(A, kind, matrix, p, x)[1](v), slope, rtol=1e-6)
    for point in (x, x**200, np.ones(30)):
        assert_allclose(scaled_jacobian(A, kind, matrix, p, point)[1](np.ones(30)), F(point), rtol=1e-11)


@pytest.mark.parametrize("block_work", [local.BLOCK_WORK, 1])
def test_the_jacobian_of_a_large_graph(block_work, monkeypatch):
    monkeypatch.setattr(local, "BLOCK_WORK", block_work)
    g = ft.Graph.from_edges(naive.lumpy_edges(4500)).largest_component()
    x, v = np.random.default_rng(7).uniform(0.1, 1, (2, g.n_nodes))
    F, times = scaled_jacobian(g, "random_walk", "adjacency", 0.7, x)
    assert_allclose(times(v), (F(x * (1 + 1e-5 * v)) - F(x * (1 - 1e-5 * v))) / 2e-5, rtol=1e-7)


def test_results_repeat_bit_for_bit_at_any_thread_count():
    found = set()
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        g = ft.Graph.from_edges(naive.lumpy_edges()).largest_component()
        with ft.set_num_threads(threads):
            arrays = (
                ft.list_triangles(g),
                ft.centrality(g).scores,
                ft.centrality(g, 0.5, 3, tensor="closure").scores,
            )
        found.add(b"".join(array.tobytes() for array in arrays))
    assert len(found) == 1


def test_a_tensor_survives_pickling():
    T = ft.TriangleTensor(ft.datasets.karate(), "closure")
    assert np.array_equal(
        pickle.loads(pickle.dumps(T)).contract(np.arange(34), 2), T.contract(np.arange(34), 2)
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize("limit", [None, 0])
@pytest.mark.parametrize("alpha", [1e-12, 0.3, 1 - 1e-12])
def test_one_pass_for_edges_and_triangles_gives_the_sum_of_both(alpha, limit, monkeypatch):
    monkeypatch.setattr(local, "BLOCK_WORK", 2**16)
    g = ft.Graph.from_edges([*naive.lumpy_edges(1500), *naive.clique(range(2000, 2005))])
    equation = Equation(Problem(g, "binary", "adjacency", memory_limit=limit), alpha, 0)
    [part] = select(equation, "largest").parts
    F, A = equation.operator(part), g.largest_component().adjacency
    assert F._joined
    for decades in (1, 290):
        x = 10.0 ** np.random.default_rng(0).uniform(-decades, 0, A.shape[0])
        image = alpha * (A @ x) + (1 - alpha) * naive.contract_sparse(A, "binary", x, 0)
        assert_allclose(F(x), image, rtol=1e-13)
        assert_allclose(F.jacobian(x, image).sparse_part().to_scipy().sum(axis=1), image, rtol=1e-13)


@given(naive.glued_graphs() | naive.random_graphs)
def test_the_edges_in_triangles_are_those_whose_ends_share_a_neighbour(A):
    assert np.array_equal(ft.Graph(A)._triangles.edges_in_triangles.to_scipy().toarray(), A * (A @ A) > 0)


@pytest.mark.parametrize("n", [18, 25, 40])
def test_a_clique_keeps_the_small_sums_beside_a_far_larger_score(n):
    x = np.random.default_rng(n).permutation(np.geomspace(1e-200, 1e-190, n))
    x[n // 2] = 1
    others = (1 - np.eye(n)) * np.sqrt(x)
    expected = (others @ (1 - np.eye(n)) * others).sum(axis=1)
    assert_allclose(ft.TriangleTensor(1 - np.eye(n)).contract(x), expected, rtol=1e-13)
