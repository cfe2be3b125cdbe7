"""Tensors with weights and direction, against dense forms written from their definitions."""

import pickle

import naive
import numba
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.model.equation import Equation
from fasttri.model.operator import Operator
from fasttri.model.problem import Problem
from fasttri.model.terms import Part
from fasttri.triangle_store import local

#: Whether the graph is directed, the tensor, and the motif.
CASES = [(False, kind, None) for kind in naive.KINDS]
CASES += [(True, kind, motif) for kind in naive.KINDS[:3] for motif in (None, *naive.MOTIFS)]
cases, exponents, seeds = st.sampled_from(CASES), st.sampled_from(naive.P_CLASSES), st.integers(0, 999)


@pytest.mark.parametrize("decades", [0, 1, 100])
@pytest.mark.parametrize(("directed", "kind", "motif"), CASES)
def test_every_tensor_motif_and_class_of_p(directed, kind, motif, decades):
    W = naive.random_weights(30, 0.4, 1, directed, decades)
    g = ft.Graph(W, weight=True if decades or not directed else None, directed=directed)
    T, dense = ft.TriangleTensor(g, kind, motif=motif), naive.arc_tensor(W, kind, motif)
    x = np.random.default_rng(2).random(30)
    for p in naive.P_CLASSES:
        for vector in (x, x * (x > 0.3)):
            assert_allclose(T.contract(vector, p), naive.contract(dense, vector, p), rtol=1e-11)


@pytest.mark.parametrize(("directed", "kind", "motif"), CASES)
def test_the_jacobian_is_the_derivative(directed, kind, motif):
    W = naive.random_weights(25, 0.4, 5, directed)
    x, v = np.random.default_rng(6).uniform(0.1, 1, (2, 25))
    for p, matrix in zip((-2, 0, 0.3, np.inf), [*naive.MATRICES, "adjacency"], strict=True):
        problem = Problem(ft.Graph(W, weight=True, directed=directed), kind, matrix, motif=motif)
        ours = Operator(
            Equation(problem, 0.3, p).weighted_terms(Part(np.arange(25), 25)), p, np.array([0, 25])
        )
        F = naive.operator(naive.matrix(W.T, matrix), naive.arc_tensor(W, kind, motif), 0.3, p)
        product = np.zeros(25)
        ours.jacobian(x, ours(x)).add_product(v, np.ones(25), product)
        assert_allclose(ours(x), F(x), rtol=1e-12)
        assert_allclose(product, (F(x * (1 + 1e-7 * v)) - F(x * (1 - 1e-7 * v))) / 2e-7, rtol=1e-6)


def lumpy(directed):
    edges = naive.lumpy_edges(3000)
    weights = np.random.default_rng(0).lognormal(0, 1, len(edges))
    return ft.Graph.from_edges(edges, weight=weights, directed=directed)


@pytest.mark.slow
@pytest.mark.parametrize(("block_work", "limit"), [(local.BLOCK_WORK, None), (1, 100_000), (1, 0)])
@pytest.mark.parametrize(("directed", "motif", "p"), [(False, "in", 0), (False, "in", 2), (True, "cycle", 0)])
def test_wide_pivots_and_many_blocks(directed, motif, p, block_work, limit, monkeypatch):
    monkeypatch.setattr(local, "BLOCK_WORK", block_work)
    g = lumpy(directed)
    a, x = g.adjacency.power(1 / 3), np.random.default_rng(4).uniform(0.1, 1, g.n_nodes)
    far = a.tocoo(copy=True)
    far.data *= naive.mean(x[far.row], x[far.col], p)
    T = ft.TriangleTensor(g, motif=motif, memory_limit=limit)
    assert_allclose(T.contract(x, p), ((a @ far.tocsr()) * a.T).sum(axis=1), rtol=1e-11)
    assert limit is None or T.nbytes <= limit


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize(("block_work", "limit"), [(local.BLOCK_WORK, None), (1, 100_000), (1, 0)])
@pytest.mark.parametrize("matrix_is_directed", [True, False])
def test_arcs_without_weights_share_a_pass_with_their_own_matrix(
    matrix_is_directed, block_work, limit, monkeypatch
):
    monkeypatch.setattr(local, "BLOCK_WORK", block_work)
    arcs = ft.Graph(lumpy(True).adjacency > 0, directed=True)
    g = arcs if matrix_is_directed else arcs.simple()
    result = ft.centrality(g, 0.9, tensor=ft.TriangleTensor(arcs, memory_limit=limit))

    def image(x):
        sent = sp.diags_array(np.sqrt(x)) @ arcs.adjacency
        return 0.9 * (x @ g.adjacency) + 0.1 * ((arcs.adjacency @ sent) * sent).sum(axis=0)

    naive.assert_solves(result, image)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize("directed", [False, True])
def test_results_repeat_bit_for_bit_at_any_thread_count(directed):
    found = set()
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        g = lumpy(directed)
        with ft.set_num_threads(threads):
            results = ft.centrality(g), ft.centrality(g, 0.5, 3, tensor="random_walk"), ft.clustering(g)
        found.add(b"".join(np.asarray(result).tobytes() for result in results))
    assert len(found) == 1


@given(naive.random_graphs, cases, exponents)
def test_unit_weights_and_symmetric_arcs_give_the_simple_tensor(A, case, p):
    directed, kind, motif = case
    x = np.linspace(0.1, 1, len(A))
    T = ft.TriangleTensor(ft.Graph(A, weight=True, directed=directed), kind, motif=motif)
    assert_allclose(T.contract(x, p), ft.TriangleTensor(A, kind).contract(x, p), rtol=1e-12)


@given(seeds, st.sampled_from(naive.KINDS[:3]), exponents)
def test_reversing_the_arcs_swaps_in_and_out(seed, kind, p):
    W, x = naive.random_weights(12, 0.5, seed, True), np.linspace(0.1, 1, 12)
    g, reverse = (ft.Graph(arcs, weight=True, directed=True) for arcs in (W, W.T))
    for motif in naive.MOTIFS:
        swapped = {"in": "out", "out": "in"}.get(motif, motif)
        assert_allclose(
            ft.TriangleTensor(reverse, kind, motif=swapped).contract(x, p),
            ft.TriangleTensor(g, kind, motif=motif).contract(x, p),
            rtol=1e-12,
        )


@pytest.mark.parametrize(("directed", "kind", "motif"), CASES[:4] + CASES[10:16])
def test_a_small_component_finds_its_own_triangles(directed, kind, motif):
    blocks = [naive.random_weights(n, 0.9, n, directed) for n in (5, 7)]
    ring = sum(sp.eye_array(450, k=k) + sp.eye_array(450, k=k - np.sign(k) * 450) for k in (-2, -1, 1, 2))
    g = ft.Graph(sp.block_diag([*blocks, 20 * ring]), weight=True, directed=directed)
    result = ft.centrality(g, 0, 1, tensor=kind, motif=motif, components="each")
    for W, scores in zip(blocks, np.split(result.scores, [5, 12]), strict=False):
        F = naive.operator(W, naive.arc_tensor(W, kind, motif), 0, 1)
        assert_allclose(scores, naive.eigenpair(F, len(W))[1], rtol=1e-6)


def test_a_pickle_keeps_the_motif():
    T = ft.TriangleTensor(
        ft.Graph(naive.random_weights(9, 0.6, 0, True), weight=True, directed=True), motif="cycle"
    )
    assert np.array_equal(pickle.loads(pickle.dumps(T)).contract(np.arange(9)), T.contract(np.arange(9)))
    assert repr(T) == "<TriangleTensor: binary, motif cycle, 9 nodes>"


def test_what_direction_leaves_undefined_is_refused():
    g = ft.Graph.from_edges([(0, 1), (1, 2), (2, 0)], directed=True)
    for call in (
        ft.closure,
        ft.spectral_closure_coefficient,
        lambda g: ft.TriangleTensor(g, "closure"),
        lambda g: ft.sweep(g, tensor="closure"),
        lambda g: ft.clustering(g, form="barrat"),
    ):
        with pytest.raises(ValueError, match=r"directed graph; use g\.simple\(\)"):
            call(g)
    assert "closure" not in {*ft.node_table(g), *ft.summary(g)}
    with pytest.raises(ValueError, match="motif must be one of"):
        ft.centrality(g, motif="inward")
    with pytest.raises(ValueError, match="give it to TriangleTensor"):
        ft.centrality(g, tensor=ft.TriangleTensor(g), motif="out")
