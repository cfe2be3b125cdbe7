"""The diffusion's local form, its scaling and its weights, against a dense oracle."""

import math

import networkx as nx
import numpy as np
import pytest

import fasttri as ft
from fasttri.links import local, symmetric

SETTINGS = [
    {},
    {"alpha": 1, "damping": 0.85},
    {"p": 1, "tensor": "binary", "matrix": "adjacency"},
    {"p": -1, "tensor": "clustering", "alpha": 0.3},
    {"p": 0.3, "tensor": "closure", "damping": 0.6},
    {"p": math.inf},
]


def power_means(x, p):
    if p == 0 or math.isinf(p):
        return np.maximum.outer(x, x) if p else np.sqrt(np.outer(x, x))
    with np.errstate(divide="ignore"):
        return (np.add.outer(x**p, x**p) / 2) ** (1 / p)


def oracle(g, epsilon, alpha=0.5, p=0.0, damping=0.45, tensor="random_walk", matrix="random_walk", steps=400):
    """Every seed's diffusion, on a connected graph whose triangles form one piece."""
    W, d = g.adjacency.toarray(), g.degree
    B = np.einsum("ij,jk,ik->ijk", *[np.cbrt(W)] * 3)
    divisors = {
        "binary": 1,
        "random_walk": np.where(B.any(axis=0), B.sum(axis=0), 1),
        "clustering": np.maximum(d * (d - 1), 1)[:, None, None] * W.max(),
        "closure": ((W > 0) @ d - d)[:, None, None] * W.max(),
    }
    T, x = (B / divisors[tensor]).reshape(len(W), -1), np.ones(len(W))
    for _ in range(600):
        radius = (image := T @ power_means(x, p).ravel()).max()
        x = (x + image / radius) / (x + image / radius).max()
    M = W / (W.sum(axis=0) if matrix == "random_walk" else np.linalg.eigvalsh(W)[-1])
    rows = []
    for seed in np.eye(len(W)):
        y, is_open = seed, seed > 0
        for _ in range(steps - 1):
            is_open = is_open | (y >= epsilon * d)
            means = power_means(y, p) * np.logical_or.outer(is_open, is_open)
            image = damping * (alpha * M @ (y * is_open) + (1 - alpha) * T @ means.ravel() / radius)
            image += seed * (damping >= 0.5) * damping * alpha * (M @ (y * ~is_open)).sum()
            y, before = (image + (1 - damping) * seed) / (image.sum() + 1 - damping), y
            if abs(y - before).sum() < 1e-14:
                break
        rows.append(y)
    return np.array(rows)


@pytest.fixture(scope="module", params=["plain", "weighted"])
def g(request):
    """A hub, whose row is long enough to be searched, in a ring of triangles with a tail."""
    G = nx.wheel_graph(36)
    G.add_edges_from([(1, 3), (2, 4), (1, 4), (0, 36), (7, 36), (9, 37), (37, 38)])
    weights = np.random.default_rng(0).lognormal(size=len(G.edges)) if request.param == "weighted" else None
    return ft.Graph.from_edges(list(G.edges), weight=weights)


@pytest.mark.slow
@pytest.mark.parametrize("options", SETTINGS, ids=str)
def test_the_local_form_equals_its_definition(g, options):
    expected = oracle(g, 3e-3, **options)
    assert (expected == 0).any()
    found = ft.seeded_diffusion(g, g.nodes, epsilon=3e-3, tol=1e-13, **options)
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("options", SETTINGS, ids=str)
def test_the_exact_form_is_the_local_one_s_limit(g, options):
    expected = oracle(g, 0, **options)
    np.testing.assert_allclose(ft.seeded_diffusion(g, g.nodes, **options), expected, atol=1e-7)
    np.testing.assert_allclose(ft.seeded_diffusion(g, g.nodes, epsilon=1e-12, **options), expected, atol=1e-7)


@pytest.mark.parametrize("steps", [1, 2, 5])
def test_steps(g, steps):
    found = ft.seeded_diffusion(g, g.nodes, epsilon=3e-3, steps=steps)
    np.testing.assert_allclose(found, oracle(g, 3e-3, steps=steps), atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-100, 1e100])
@pytest.mark.parametrize("options", [{}, {"epsilon": 1e-3}, {"epsilon": 1e-3, "tensor": "closure"}], ids=str)
def test_the_weights_unit_changes_nothing(g, factor, options):
    found = ft.seeded_diffusion(ft.Graph(g.adjacency * factor, weight=True), g.nodes, **options)
    np.testing.assert_allclose(found, ft.seeded_diffusion(g, g.nodes, **options), rtol=1e-6)


def test_weighted_pagerank_equals_networkx(g):
    expected = nx.pagerank(nx.from_scipy_sparse_array(g.adjacency), 0.45, {5: 1}, tol=1e-13)
    np.testing.assert_allclose(ft.seeded_diffusion(g, [5], alpha=1)[0], list(expected.values()), rtol=1e-6)


def test_each_component_has_its_own_radius():
    g = ft.Graph(
        nx.disjoint_union_all([nx.complete_graph(7), nx.wheel_graph(6), nx.path_graph(3), nx.empty_graph(1)])
    )
    found = ft.seeded_diffusion(g, g.nodes, tensor="binary", epsilon=1e-12)
    np.testing.assert_allclose(found, ft.seeded_diffusion(g, g.nodes, tensor="binary"), atol=1e-7)


def test_it_stays_near_its_seed_up_to_the_bound_on_damping():
    g = ft.Graph(nx.lollipop_graph(10, 60))
    near, exact = (ft.seeded_diffusion(g, [69], damping=0.65, epsilon=epsilon)[0] for epsilon in (1e-6, None))
    assert not near[:40].any()
    assert abs(near - exact).sum() < 1e-4


def test_a_seed_that_outgrows_its_first_room_is_still_right():
    n = local.FIRST_ROOM + 10
    star = ft.Graph.from_edges(np.stack([np.zeros(n, int), np.arange(1, n + 1)], axis=1))
    [y] = ft.seeded_diffusion(star, [0], 1, damping=0.5, epsilon=1e-9)
    np.testing.assert_allclose(y, [2 / 3, *[1 / 3 / n] * n], rtol=1e-6)


def test_room_and_threads_change_no_bit(monkeypatch):
    g = ft.datasets.rmat(8, seed=0)
    expected = ft.seeded_diffusion(g, g.nodes[:40], epsilon=1e-4)
    monkeypatch.setattr(local, "FIRST_ROOM", 2)
    with ft.set_num_threads(1):
        np.testing.assert_array_equal(ft.seeded_diffusion(g, g.nodes[:40], epsilon=1e-4), expected)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["second_order", "pagerank"])
@pytest.mark.parametrize(
    "options", [{"scale": "degree"}, {"epsilon": 3e-3}, {"epsilon": 3e-3, "scale": "degree"}], ids=str
)
def test_scores_and_rankings_follow_from_the_rows(g, method, options, monkeypatch):
    monkeypatch.setattr(symmetric, "STRIPE_HALVES", 60)
    rows = ft.seeded_diffusion(g, g.nodes, 1 if method == "pagerank" else 0.5, epsilon=options.get("epsilon"))
    rows *= g.degree[:, None] if "scale" in options else 1
    np.testing.assert_allclose(ft.similarity(g, method=method, **options), rows + rows.T)
    ranked = np.sort((rows + rows.T)[np.triu(g.adjacency.toarray() == 0, 1)])[::-1]
    for pool in (10**6, 30):
        monkeypatch.setattr(symmetric, "pool_size", lambda k, n, pool=pool: pool)
        np.testing.assert_allclose(ft.predict_links(g, 200, method=method, **options).score, ranked[:200])
    suggested = ft.suggest_links(g, None, 3, method=method, **options)
    np.testing.assert_allclose(suggested.score, rows[suggested.source, suggested.target])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"damping": 2 / 3}, r"damping below 1 / \(2 - alpha\) = 0.6667"),
        ({"damping": 0.5, "matrix": "adjacency"}, "damping below 0.5"),
        ({"balance": False}, "balance=True"),
        ({"alpha": 0}, "alpha above 0"),
        ({"matrix": np.eye(34)}, "given by name"),
        ({"epsilon": 0}, "epsilon must"),
        ({"scale": "strength"}, "scale"),
    ],
)
def test_settings_that_are_not_local_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ft.seeded_diffusion(ft.datasets.karate(), [1], **{"epsilon": 1e-6} | options)


def test_no_convergence_is_an_error_here_too():
    with pytest.raises(ft.ConvergenceError, match=r"node 5 .*max_iter=3") as caught:
        ft.seeded_diffusion(ft.datasets.karate(), [5, 6], epsilon=1e-6, max_iter=3)
    assert caught.value.result.sum() == pytest.approx(1)


def test_mass_that_stops_at_the_frontier_does_not_feed_a_small_trap():
    """The seed has a star beside it, and 90 neighbours that are too busy to open."""
    busy = [(hub, 200 + leaf) for hub in range(10, 100) for leaf in range(150)]
    g = ft.Graph.from_edges([(0, 1), (1, 2), (1, 3), *((0, hub) for hub in range(10, 100)), *busy])
    local, exact = (ft.seeded_diffusion(g, [0], 1, damping=0.85, epsilon=e)[0] for e in (1e-4, None))
    np.testing.assert_allclose(local[1:4] / local[0], exact[1:4] / exact[0], rtol=1e-4)
