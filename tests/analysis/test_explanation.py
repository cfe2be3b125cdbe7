"""The shares of a score, against finite differences of the dense map."""

import pickle

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")

KARATE = ft.datasets.karate()
STEP = 1e-6


def assert_explains(g, result, by_edges, by_triangles, teleported=lambda x: 0 * x):
    """At the best node and the worst that scores. Labels must be positions."""
    n = len(result.scores)
    scoring = np.flatnonzero(result.scores > 1e-12)
    for node in {scoring[result.scores[scoring].argmax()], scoring[result.scores[scoring].argmin()]}:
        x = result.scores * (result.component == result.component[node])
        expected = np.zeros((n + 1, 2))
        for j, nudge in enumerate(STEP * np.diag(x)):
            expected[j] = [(F(x + nudge) - F(x - nudge))[node] / (2 * STEP) for F in (by_edges, by_triangles)]
        expected[n, 0] = teleported(x)[node]
        expected /= (by_edges(x) + by_triangles(x) + teleported(x))[node]
        table = ft.explain(g, result, node)
        found = np.zeros((n + 1, 2))
        found[[n if j is None else j for j in table.neighbor]] = table[["by_edge", "by_triangles"]]
        np.testing.assert_allclose(found, expected, atol=2e-6)
        assert found.sum() == pytest.approx(1, abs=1e-12)
        assert (table.by_edge + table.by_triangles).is_monotonic_decreasing


@pytest.mark.slow
@given(
    seed=st.integers(0, 2**16),
    shape=st.sampled_from(["simple", "weighted", "directed"]),
    kind=st.sampled_from(naive.KINDS),
    motif=st.sampled_from([None, *naive.MOTIFS]),
    matrix=st.sampled_from([*naive.MATRICES, "personalized"]),
    alpha=st.sampled_from([0, 0.3, 0.3, 0.8, 1]),
    p=st.sampled_from([-2, 0, 0.5, 1, 3, np.inf]),
    options=st.sampled_from([{}, {"gamma": 0.7}, {"gamma": "auto"}, {"components": "each", "norm": "l2"}]),
)
def test_named_terms(seed, shape, kind, motif, matrix, alpha, p, options):
    directed = shape == "directed"
    kind = "binary" if directed and kind == "closure" else kind
    W = np.zeros((15, 15))
    W[:9, :9] = naive.random_weights(9, 0.7, seed, directed)
    W[9:14, 9:14] = naive.random_weights(5, 0.8, seed + 1, directed)
    W = (W > 0) * 1.0 if shape == "simple" else W
    landing = np.ones(15)
    if matrix == "personalized":
        matrix, landing = "pagerank", np.arange(15) % 4 * (np.arange(15) < 9)
        options = options | {"personalization": landing}
    g = ft.Graph(W, weight=shape != "simple" or None, directed=directed)
    result = ft.centrality(g, alpha, p, tensor=kind, motif=motif, matrix=matrix, damping=0.6, **options)
    M, T = naive.matrix(W.T, matrix, 0.6, landing), naive.arc_tensor(W, kind, motif)
    links = 0.6 * naive.matrix(W.T, "random_walk") if matrix == "pagerank" else M
    assert_explains(
        g,
        result,
        lambda x: alpha * links @ x,
        lambda x: (1 - alpha) * naive.contract(T, x, p),
        lambda x: alpha * (M - links) @ x,
    )


@pytest.mark.parametrize("p", [-np.inf, 0, np.inf])
@pytest.mark.parametrize("scale", [1, 1e-200])
def test_balance_in_a_pickled_sweep(p, scale):
    W = naive.random_weights(9, 0.8, 3, False)
    T, g = naive.arc_tensor(W), ft.Graph(W * scale, weight=True)
    radii = np.linalg.eigvalsh(W).max(), naive.eigenpair(lambda x: naive.contract(T, x, p), 9)[0]
    sweep = pickle.loads(pickle.dumps(ft.sweep(g, [0.2, 0.4], [1, p], balance=True)))
    result = sweep.result(0.4, p)
    assert_explains(
        g, result, lambda x: 0.4 * W @ x / radii[0], lambda x: 0.6 * naive.contract(T, x, p) / radii[1]
    )


@pytest.mark.parametrize("p", [-1, 0, 2])
def test_custom_terms_need_no_graph_and_survive_later_changes(p):
    rng = np.random.default_rng(0)
    M, T = rng.random((7, 7)), rng.random((7, 7, 7)) * (rng.random((7, 7, 7)) < 0.2)
    mine = M.copy()
    result = ft.centrality(None, 0.4, p, matrix=mine, tensor=ft.SparseTensor(np.argwhere(T), T[T > 0], 7))
    mine[:] = 1
    result = pickle.loads(pickle.dumps(result))
    assert_explains(None, result, lambda x: 0.4 * M @ x, lambda x: 0.6 * naive.contract(T, x, p))


def test_the_triangles_of_another_graph():
    A, B = naive.random_graph(10, 0.5, 1), naive.random_graph(10, 0.6, 2)
    result, T = ft.centrality(A, tensor=ft.TriangleTensor(B, "closure")), naive.tensor(B, "closure")
    assert_explains(A, result, lambda x: 0.5 * A @ x, lambda x: 0.5 * naive.contract(T, x, 0))


def test_equals_split_a_maximum_evenly():
    result = ft.centrality(KARATE, 0.5, np.inf, x0=np.arange(1.0, 35))
    assert ft.explain(KARATE, result, 17).by_triangles.tolist() == pytest.approx([1 / 4, 1 / 4])


def test_a_tiny_score_is_explained_as_exactly():
    g = ft.Graph.from_edges(naive.clique(range(50)) + naive.path(range(49, 200)))
    result = ft.centrality(g)
    table = ft.explain(g, result, 100)
    assert table.neighbor.tolist() == [99, 101]
    assert table.by_edge[1] == pytest.approx(result.scores[101] / result.scores[[99, 101]].sum(), rel=1e-9)
    with pytest.raises(ValueError, match=r"199 scores 0.*below 1e-250"):
        ft.explain(g, result, 199)


def test_the_graph_is_matched_by_label():
    edges = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
    g = ft.Graph.from_edges(edges)
    result = ft.centrality(g, matrix="pagerank", personalization={"c": 1, "a": 2})
    table = ft.explain(ft.Graph.from_edges(edges, nodes=list("dcba")), result, "c")
    assert table.equals(ft.explain(g, result, "c"))
    assert set(table.neighbor) == {"a", "b", "d", None}


def test_another_graph_is_refused():
    tail = naive.clique(range(10)) + naive.path(range(9, 30))
    result = ft.centrality(ft.Graph.from_edges(tail))
    others = {
        "it ranks one with 30 nodes": KARATE,
        "lacks the node 29": ft.Graph.from_edges([*tail[:-1], (28, 99)]),
        "do not solve": ft.Graph.from_edges([*tail[:-1], (27, 29)]),  # where the scores are about 1e-36
        "same weights": ft.Graph.from_edges(tail, weight=np.full(len(tail), 2.0)),
    }
    for message, g in others.items():
        with pytest.raises(ValueError, match=f"result is not of this graph.*{message}"):
            ft.explain(g, result, 0)


def test_what_has_no_shares_is_refused():
    with pytest.raises(ValueError, match=r"12 scores 0.*no triangle"):
        ft.explain(KARATE, ft.centrality(KARATE, 0), 12)
    with pytest.raises(ValueError, match="node names 'x'"):
        ft.explain(KARATE, ft.centrality(KARATE), "x")
    with pytest.raises(TypeError, match="g is needed"):
        ft.explain(None, ft.centrality(KARATE), 1)
    with pytest.raises(TypeError, match="not SweepResult"):
        ft.explain(KARATE, ft.sweep(KARATE), 1)
    with pytest.raises(ft.ConvergenceError) as caught:
        ft.centrality(KARATE, max_iter=1)
    with pytest.raises(ValueError, match="did not converge"):
        ft.explain(KARATE, caught.value.result, 1)
