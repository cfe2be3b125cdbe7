"""Each quicker way to an answer gives the answer of the plain way."""

import warnings

import naive
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse.linalg
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.analysis import tracking
from fasttri.links import iteration


@pytest.mark.parametrize("options", [{}, {"gamma": 0.8}, {"p": 0.3}, {"method": "power"}, {"alpha": 0}])
@pytest.mark.parametrize("n", [40, 5000])
def test_many_steps_to_a_call_give_the_bits_and_the_history_of_single_steps(n, options):
    g, seen = ft.Graph(nx.powerlaw_cluster_graph(n, 4, 0.9, seed=0)), []
    with warnings.catch_warnings(action="ignore", category=ft.ComponentWarning):
        quick, watched = ft.centrality(g, **options), ft.centrality(g, callback=seen.append, **options)
    assert np.array_equal(quick.scores, watched.scores) and quick.iterations == len(seen)
    pd.testing.assert_frame_equal(*(result.history.drop(columns="seconds") for result in (quick, watched)))
    assert quick.history.seconds.is_monotonic_increasing


@pytest.mark.parametrize("motif", ["in", "out"])
@pytest.mark.parametrize(("n", "density"), [(12, 0.5), (60, 0.1), (90, 0.7)])
def test_arcs_as_bits_give_the_dense_contraction(n, density, motif):
    A = 1.0 * (naive.random_weights(n, density, 0, directed=True) > 0)
    g, x = ft.Graph(A, directed=True), np.random.default_rng(0).lognormal(0, 9, n)
    expected = naive.contract(naive.arc_tensor(A, "binary", motif), x, 0)
    ft.TriangleTensor(g, motif="out" if motif == "in" else "in").contract(x)  # its bits must not be taken
    kept, passing = (ft.TriangleTensor(g, motif=motif, memory_limit=limit) for limit in (None, 0))
    assert_allclose(kept.contract(x), expected, rtol=1e-12)
    assert np.array_equal(kept.contract(x), passing.contract(x)) and passing.nbytes == 0


@pytest.mark.parametrize("damping", [0.5, 0.85, 0.99])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_personalised_pagerank_is_right_in_every_entry_however_far(weighted, directed, damping):
    rng, steps = np.random.default_rng(0), np.arange(500, 620)
    edges = np.r_[rng.integers(501, size=(2000, 2)), np.c_[steps, steps + 1], [(0, 500)]]
    g = ft.Graph.from_edges(
        edges, directed=directed, weight=rng.uniform(1, 5, len(edges)) if weighted else None
    )
    A, seeds = g.adjacency, np.isin(g.nodes, [0, 7]) / 2
    walk = A.T / np.maximum(A.sum(axis=1), 1)
    expected = scipy.sparse.linalg.spsolve(
        (scipy.sparse.eye_array(g.n_nodes) - damping * walk).tocsc(), seeds
    )
    with warnings.catch_warnings(action="ignore", category=ft.ComponentWarning):
        result = ft.centrality(g, 1, matrix="pagerank", damping=damping, personalization=seeds, norm="l1")
    assert_allclose(result.scores, expected / expected.sum(), rtol=2e-6)
    assert result.iterations < 5 or not directed  # back along a long path, sweeps are slow too


@pytest.mark.parametrize(
    "options", [{}, {"p": -1}, {"p": 2, "damping": 0.8}, {"alpha": 1, "damping": 0.97}, {"balance": False}]
)
@pytest.mark.parametrize(
    "G", [nx.powerlaw_cluster_graph(400, 3, 0.7, seed=0), nx.connected_caveman_graph(70, 5)]
)
def test_a_mixed_diffusion_reaches_the_limit_of_plain_steps_in_every_entry(G, options, monkeypatch):
    weights = np.random.default_rng(0).lognormal(0, 1, G.size())
    g = ft.Graph.from_edges(list(G.edges), weight=weights)
    mixed = ft.seeded_diffusion(g, range(0, 300, 37), **options)
    monkeypatch.setattr(iteration, "_WORTH_MIXING", np.inf)
    plain = [ft.seeded_diffusion(g, [seed], tol=1e-11, **options)[0] for seed in (0, 37, 296)]
    assert_allclose(mixed[[0, 1, 8]], plain, rtol=5e-8, atol=1e-240)


def periods():
    rng = np.random.default_rng(0)
    pairs = [rng.integers(25, size=(size, 2)) for size in rng.integers(3, 70, 25)]
    series = [ft.Graph.from_edges(one, nodes=range(30)) for one in pairs]
    series += [
        ft.Graph.from_edges(pairs[0], weight=rng.uniform(1, 9, len(pairs[0]))),
        ft.Graph(nx.empty_graph(3)),
    ]
    others = (
        nx.lollipop_graph(12, 40),
        nx.barabasi_albert_graph(500, 3, seed=0),
        nx.Graph(["ab", "cd"]),
        nx.path_graph(90),
    )
    return [*series, *map(ft.Graph, others)]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"components": "each", "norm": "l1"},
        {"alpha": 1},
        {"p": 1, "tensor": "clustering", "balance": True},
    ],
)
def test_periods_solved_together_have_the_rows_remarks_and_warnings_of_each_alone(options, monkeypatch):
    found = []
    for together in (True, False):
        if not together:
            monkeypatch.setattr(tracking, "can_share_a_solve", lambda *arguments: False)
        with warnings.catch_warnings(record=True, action="always") as said:
            table = ft.track(periods(), **options)
        rows = table.assign(node=table.node.astype(str)).sort_values(["period", "node"], ignore_index=True)
        found.append((rows, table.attrs, [str(one.message) for one in said]))
    (rows, *told), (expected, *expected_told) = found
    pd.testing.assert_frame_equal(rows.drop(columns="rank"), expected.drop(columns="rank"), atol=1e-5)
    assert (rows["rank"] == expected["rank"]).mean() > 0.98 and told == expected_told


def test_a_sweep_at_p_1_by_counts_of_triangles_solves_the_dense_equation():
    A = naive.random_graph(30, 0.3, 0)
    swept = ft.sweep(ft.Graph(A), [0, 0.2, 0.7], 1)
    for alpha in (0.2, 0.7):
        naive.assert_solves(swept.result(alpha, 1), naive.operator(A, naive.tensor(A), alpha, 1))


@pytest.mark.parametrize("alpha", [1e-9, 0.3, 0.5, 0.999])
def test_small_graphs_get_the_whole_result_of_a_watched_solve_and_meet_the_equation(alpha):
    graphs = [
        nx.path_graph(2),
        nx.star_graph(9),
        nx.cycle_graph(7),
        nx.complete_graph(141),
        nx.path_graph(60),
    ]
    graphs += [nx.barbell_graph(5, 1), nx.lollipop_graph(12, 30), nx.random_labeled_tree(30, seed=0)]
    graphs += [nx.powerlaw_cluster_graph(n, 1 + n % 17, 0.7, seed=n) for n in range(20, 401, 38)]
    for peer in graphs:
        g = ft.Graph(peer)
        quick, watched = ft.centrality(g, alpha), ft.centrality(g, alpha, callback=lambda state: None)
        for name in ("scores", "component", "eigenvalues", "bounds", "iterations", "error", "unique", "note"):
            assert np.array_equal(getattr(quick, name), getattr(watched, name)), name
        assert quick.history.drop(columns="seconds").equals(watched.history.drop(columns="seconds"))
        assert quick.edge_share == pytest.approx(watched.edge_share, rel=1e-12)
        assert quick._static_nodes == pytest.approx(watched._static_nodes, rel=1e-12)
        assert quick._settings == watched._settings
        x, joined = quick.scores, nx.to_numpy_array(peer)
        halves = joined * np.sqrt(x)
        image = alpha * joined @ x + (1 - alpha) * (halves @ joined * halves).sum(axis=1)
        assert image == pytest.approx(quick.eigenvalue * x, rel=1.1e-8)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("options", [{}, {"p": 0.3}, {"tensor": "clustering"}, {"matrix": "pagerank"}])
def test_weights_of_1_give_the_bits_of_none(directed, options):
    edges = np.argwhere(naive.random_weights(60, 0.3, 0, directed))
    edges = edges if directed else edges[edges[:, 0] < edges[:, 1]]
    plain, ones, twos = (
        ft.Graph.from_edges(edges, weight=weight, directed=directed)
        for weight in (None, np.ones(len(edges)), np.full(len(edges), 2.0))
    )
    scores = ft.centrality(ones, **options).scores
    assert ones.is_weighted and np.array_equal(scores, ft.centrality(plain, **options).scores)
    assert_allclose(ft.clustering(ones), ft.clustering(twos))
    assert_allclose(2 * ft.TriangleTensor(ones).contract(scores), ft.TriangleTensor(twos).contract(scores))
