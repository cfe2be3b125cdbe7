"""Link prediction against dense oracles that share no code with it."""

import itertools
import math
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

import fasttri as ft
from fasttri._util import memory
from fasttri.links import diffusion, symmetric

DIFFUSIONS = ["second_order", "pagerank"]
DEFAULTS = [*DIFFUSIONS, "common_neighbors", "jaccard", "adamic_adar", "resource_allocation"]
METHODS = [*DEFAULTS, "preferential_attachment"]


def dense_tensor(A, kind):
    T, degree = np.einsum("ij,jk,ik->ijk", A, A, A), A.sum(axis=1)
    divisors = {
        "binary": 1,
        "random_walk": T.sum(axis=0)[None],
        "clustering": (degree * (degree - 1))[:, None, None],
        "closure": (A @ degree - degree)[:, None, None],
    }
    return T / np.maximum(divisors[kind], 1)


def contract(T, x, p):
    if p == 0:
        means = np.outer(np.sqrt(x), np.sqrt(x))
    elif math.isinf(p):
        means = (np.maximum if p > 0 else np.minimum).outer(x, x)
    else:
        with np.errstate(divide="ignore", over="ignore"):
            means = (np.add.outer(x**p, x**p) / 2) ** (1 / p)
    return T.reshape(len(x), -1) @ means.ravel()


def tensor_radius(T, p):
    labels, radii = connected_components(T.sum(axis=2))[1], [0.0]
    for label in np.unique(labels):
        x = 1.0 * (labels == label)
        for _ in range(400):
            x = contract(T, x, p) * (labels == label) + x
            radius, x = x.max() - 1, x / x.max()
        radii.append(radius)
    return max(radii)


def oracle(
    g, alpha=0.5, p=0.0, damping=0.45, tensor="random_walk", matrix="random_walk", balance=True, steps=None
):
    """Every seed's diffusion."""
    A = g.adjacency.toarray()
    whole_tensor, Y = dense_tensor(A, tensor), np.zeros(A.shape)
    if isinstance(matrix, str):
        matrix = A if matrix == "adjacency" else A / np.maximum(A.sum(axis=0), 1)
    labels = connected_components(A if alpha else whole_tensor.sum(axis=2))[1]
    for label in np.unique(labels):
        nodes = np.flatnonzero(labels == label)
        M, T = matrix[np.ix_(nodes, nodes)], whole_tensor[np.ix_(nodes, nodes, nodes)]
        if balance:
            M, T = M / (abs(np.linalg.eigvals(M)).max() or 1), T / (tensor_radius(T, p) or 1)
        for place, seed in enumerate(nodes):
            y = np.full(len(nodes), 0.0 if steps else 1 / len(nodes))
            for _ in range(steps or 5000):
                before, y = y, damping * (alpha * M @ y + (1 - alpha) * contract(T, y, p))
                y[place] += 1 - damping
                y /= y.sum()
                if not steps and (abs(y - before) <= 1e-13 * y).all():
                    break
            Y[seed, nodes] = y
    return Y


def pagerank(g, damping=0.45):
    A = g.adjacency.toarray()
    Y = np.linalg.inv(np.eye(len(A)) - damping * A / np.maximum(A.sum(axis=0), 1)).T
    return Y / Y.sum(axis=1, keepdims=True)


def expected_similarity(g, method):
    if method in ("second_order", "pagerank"):
        Y = oracle(g) if method == "second_order" else pagerank(g)
        return Y + Y.T
    G, S = nx.from_scipy_sparse_array(g.adjacency), np.zeros((g.n_nodes, g.n_nodes))
    score = {
        "common_neighbors": lambda G, pairs: [(u, v, len(nx.common_neighbors(G, u, v))) for u, v in pairs],
        "preferential_attachment": nx.preferential_attachment,
        "jaccard": nx.jaccard_coefficient,
        "adamic_adar": nx.adamic_adar_index,
        "resource_allocation": nx.resource_allocation_index,
    }[method]
    for u, v, value in score(G, list(itertools.combinations(G, 2))):
        S[u, v] = S[v, u] = value
    return S


def non_edges(g):
    return np.nonzero(np.triu(g.adjacency.toarray() == 0, 1))


def rounded(scores):
    return np.array([float(f"{score:.7e}") for score in scores])


def assert_top_k(g, k, **options):
    """Against a sort of the full matrix, for a graph whose labels are its positions."""
    u, v = non_edges(g)
    scores = ft.similarity(g, **options)[u, v]
    order = np.argsort(-rounded(scores), kind="stable")[: min(k, np.count_nonzero(scores))]
    links = ft.predict_links(g, k, **options)
    assert list(zip(links.source, links.target, strict=True)) == list(zip(u[order], v[order], strict=True))
    np.testing.assert_allclose(links.score, scores[order], rtol=1e-9)
    assert links.score.is_monotonic_decreasing


def clique_with_tail(size, tail):
    return ft.Graph(nx.lollipop_graph(size, tail))


@pytest.fixture(scope="module")
def mixed():
    """Shuffled components: a clustered one, two triangle pieces on a bridge, a path, two K3 and loners."""
    parts = [nx.powerlaw_cluster_graph(13, 2, 0.8, seed=1), nx.barbell_graph(4, 1), nx.path_graph(4)]
    G = nx.disjoint_union_all([*parts, nx.complete_graph(3), nx.complete_graph(3), nx.empty_graph(2)])
    return ft.Graph(nx.to_numpy_array(G, np.random.default_rng(0).permutation(len(G)).tolist()))


@st.composite
def graphs(draw):
    n = draw(st.integers(1, 13))
    edges = draw(st.lists(st.tuples(st.integers(0, n - 1), st.integers(0, n - 1)), max_size=40))
    return ft.Graph.from_edges(np.array(edges, int).reshape(-1, 2), nodes=range(n))


@pytest.mark.parametrize("damping", [0, 0.45, 0.85, 0.99, 0.9999])
def test_alpha_one_is_the_linear_solve(mixed, damping):
    found = ft.seeded_diffusion(mixed, mixed.nodes, alpha=1, damping=damping)
    np.testing.assert_allclose(found, pagerank(mixed, damping), rtol=1e-7, atol=1e-16)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"balance": False},
        {"balance": False, "steps": 10},
        {"steps": 1},
        {"steps": 3, "p": -1},
        {"steps": 4, "p": -0.3},
        {"alpha": 0},
        {"alpha": 0, "p": 1, "tensor": "binary"},
        {"alpha": 0.2, "damping": 0.85, "tensor": "closure", "matrix": "adjacency"},
        {"tensor": "clustering", "matrix": "adjacency", "balance": False},
        *({"p": p, "balance": False} for p in (-math.inf, -1, 0.5, 2, math.inf)),
        *({"p": p} for p in (0.3, 1, 3)),
    ],
    ids=str,
)
def test_diffusion_equals_the_oracle(mixed, options):
    found = ft.seeded_diffusion(mixed, mixed.nodes, **options)
    np.testing.assert_allclose(found, oracle(mixed, **options), rtol=1e-7)


@pytest.mark.slow
@settings(max_examples=25)
@given(graphs(), st.sampled_from([0, 0.3, 1]), st.sampled_from([0, 0.7, 1]), st.booleans())
def test_diffusion_on_random_graphs(g, alpha, p, balance):
    found = ft.seeded_diffusion(g, g.nodes, alpha, p, balance=balance)
    np.testing.assert_allclose(found, oracle(g, alpha, p, balance=balance), rtol=1e-6)


def test_a_seed_that_needs_thousands_of_steps_reaches_its_limit():
    A, c = nx.to_numpy_array(nx.path_graph(9)), 0.999
    with pytest.raises(ft.ConvergenceError):
        ft.seeded_diffusion(A, [0], alpha=1, damping=c, max_iter=1000)
    expected = np.linalg.solve(np.eye(9) - c * A / A.sum(axis=0), (1 - c) * np.eye(9)[0])
    np.testing.assert_allclose(ft.seeded_diffusion(A, [0], alpha=1, damping=c)[0], expected, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"balance": False, "p": 1}, {"alpha": 0}], ids=str)
def test_slow_seeds_are_finished_by_the_solver(mixed, monkeypatch, options):
    monkeypatch.setattr(diffusion, "_PLAIN_STEPS", 3)
    found = ft.seeded_diffusion(mixed, mixed.nodes, **options)
    np.testing.assert_allclose(found, oracle(mixed, **options), rtol=1e-7)


def test_own_matrix_and_tensor(mixed):
    A = mixed.adjacency.toarray()
    M, T = A * np.random.default_rng(0).uniform(1, 2, A.shape), dense_tensor(A, "closure")
    expected = oracle(mixed, matrix=M, tensor="closure")
    for tensor in ft.SparseTensor(np.argwhere(T), T[T > 0], len(A)), ft.TriangleTensor(mixed, "closure"):
        found = ft.seeded_diffusion(mixed, mixed.nodes, matrix=M, tensor=tensor)
        np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("p", [0, -1, 0.3])
def test_a_seed_does_not_depend_on_its_companions(p):
    g = ft.Graph(nx.disjoint_union(nx.gnp_random_graph(150, 0.7, seed=0), nx.lollipop_graph(5, 9)))
    seeds = [163, 7, 3, 7, *range(140, 158)]
    alone = np.vstack([ft.seeded_diffusion(g, [seed], p=p, tol=1e-5) for seed in seeds])
    np.testing.assert_allclose(ft.seeded_diffusion(g, seeds, p=p, tol=1e-5), alone, rtol=1e-12)


@pytest.mark.parametrize("seeds", [[69], [69, 0, 30, 50]])
def test_a_distant_clique_takes_most_of_the_mass(seeds):
    y = ft.seeded_diffusion(clique_with_tail(10, 60), seeds, damping=0.85)[0]
    assert (y[:10].sum(), y[69]) == pytest.approx((0.63963242, 0.20478586), abs=1e-8)


def test_tiny_entries_are_accurate():
    y = ft.seeded_diffusion(ft.Graph(nx.path_graph(600)), [0], alpha=1)[0]
    decay = (1 - math.sqrt(1 - 0.45**2)) / 0.45
    np.testing.assert_allclose(y[1:390], y[1] * decay ** np.arange(389), rtol=1e-7)
    assert y[389] < 1e-240
    assert not y[420:].any()


@pytest.mark.slow
def test_many_components_of_many_sizes():
    sizes = [3] * 900 + [1, 2, 5, 9, 40, 600] * 2
    g = ft.Graph(nx.disjoint_union_all([nx.path_graph(size) for size in sizes]))
    firsts = np.cumsum([0, *sizes[:-1]])
    found = ft.seeded_diffusion(g, firsts)
    for size in set(sizes):
        expected = pagerank(ft.Graph(nx.path_graph(size)), 0.225 / 0.775)[0]
        rows = np.flatnonzero(np.array(sizes) == size)
        on_own = found[rows[:, None], firsts[rows, None] + np.arange(size)]
        np.testing.assert_allclose(on_own, np.tile(expected, (len(rows), 1)), atol=1e-8)


def test_no_convergence_is_an_error():
    with pytest.raises(ft.ConvergenceError, match=r"node 5 .*max_iter") as caught:
        ft.seeded_diffusion(ft.datasets.karate(), [5, 6, 7], max_iter=3)
    assert pickle.loads(pickle.dumps(caught.value)).result.sum() == pytest.approx(1)


def test_memory_limit_changes_nothing():
    g, seeds = ft.datasets.rmat(8, seed=0), range(9)
    limited = ft.seeded_diffusion(g, g.nodes[seeds], memory_limit=0)
    assert g._triangles.store().nbytes == 0
    np.testing.assert_allclose(limited, ft.seeded_diffusion(g, g.nodes[seeds]), rtol=1e-8)


def test_thread_count_changes_no_bit():
    g = ft.datasets.rmat(10, seed=0)
    with ft.set_num_threads(1):
        serial = ft.seeded_diffusion(g, g.nodes[:11])
    np.testing.assert_array_equal(ft.seeded_diffusion(g, g.nodes[:11]), serial)


@pytest.mark.parametrize("method", METHODS)
def test_similarity(mixed, method):
    expected, found = expected_similarity(mixed, method), ft.similarity(mixed, method=method)
    compared = ~np.eye(len(found), dtype=bool) | (method in ("second_order", "pagerank"))
    np.testing.assert_allclose(found[compared], expected[compared], rtol=1e-7, atol=1e-16)
    pairs = np.random.default_rng(0).integers(0, len(found), (300, 2))
    np.testing.assert_allclose(ft.similarity(mixed, pairs, method=method), found[*pairs.T], rtol=1e-12)
    assert ft.similarity(mixed, [], method=method).shape == (0,)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [0, 1, 25, 200, 10**12])
def test_top_k(mixed, method, k):
    assert_top_k(mixed, k, method=method)


@pytest.mark.slow
@settings(max_examples=60)
@given(graphs(), st.integers(1, 12), st.integers(1, 60), st.integers(1, 40), st.sampled_from([None, 3]))
def test_top_k_is_exact_in_any_room(g, k, pool, stripe, steps):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(symmetric, "pool_size", lambda k, n: pool)
        patch.setattr(symmetric, "STRIPE_PAIRS", stripe)
        assert_top_k(g, k, steps=steps, method="second_order")


@pytest.mark.slow
@pytest.mark.parametrize("pool", [150, 400, 1500])
def test_top_k_fetches_the_halves_it_dropped(monkeypatch, pool):
    monkeypatch.setattr(symmetric, "pool_size", lambda k, n: pool)
    assert_top_k(ft.Graph(nx.powerlaw_cluster_graph(120, 2, 0.6, seed=0)), 30, method="second_order")


def test_ties_stand_in_node_order():
    links = ft.predict_links(ft.Graph(nx.star_graph(300)), 3)
    assert links[["source", "target"]].to_numpy().tolist() == [[1, 2], [1, 3], [1, 4]]


@pytest.mark.slow
def test_top_k_holds_no_square_array():
    g = ft.Graph(nx.powerlaw_cluster_graph(2500, 2, 0.5, seed=0))
    ft.predict_links(ft.datasets.karate(), 1, steps=4)
    tracemalloc.start()
    try:
        ft.predict_links(g, 100, steps=4)
        assert tracemalloc.get_traced_memory()[1] < 4 * g.n_nodes**2
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [0, 4, 100])
def test_suggestions(mixed, method, k):
    nodes, A, expected = [*range(mixed.n_nodes)[::-1], 3], mixed.adjacency.toarray(), []
    if method in ("second_order", "pagerank"):
        rows = ft.seeded_diffusion(mixed, mixed.nodes, alpha=1 if method == "pagerank" else 0.5)
    else:
        rows = expected_similarity(mixed, method)
    for node in nodes:
        order = np.argsort(-rounded(rows[node]), kind="stable")
        expected += [
            (node, j, rows[node, j]) for j in order if j != node and not A[node, j] and rows[node, j]
        ][:k]
    found = ft.suggest_links(mixed, nodes, k, method=method)
    np.testing.assert_allclose(found.to_numpy(), np.reshape(expected, (-1, 3)), rtol=1e-9)


def test_labels():
    g = ft.Graph.from_edges([("ann", "bo"), ("bo", "cy"), ("cy", (1, 2))])
    links = ft.predict_links(g, 9)
    assert set(zip(links.source, links.target, strict=True)) == {
        ("ann", "cy"),
        ("bo", (1, 2)),
        ("ann", (1, 2)),
    }
    np.testing.assert_allclose(ft.similarity(g, links), links.score)
    assert ft.suggest_links(g, "ann", 1).target.tolist() == ["cy"]
    assert ft.similarity(g, ft.split_edges(g, 0.7)[1]).shape == (2,)


@pytest.mark.parametrize("method", [*METHODS, "learned"])
@pytest.mark.parametrize("n", [0, 1, 3])
def test_graphs_without_edges(method, n):
    g = ft.Graph(np.zeros((n, n)))
    assert ft.predict_links(g, 5, method=method).empty
    assert ft.similarity(g, method=method).shape == (n, n)
    assert ft.suggest_links(g, [], 5, method=method).empty
    assert ft.suggest_links(g, None, 5, method=method).empty


def test_what_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    g = ft.Graph(nx.path_graph(5000))
    for call in ft.similarity, lambda g: ft.seeded_diffusion(g, g.nodes):
        with pytest.raises(MemoryError, match=r"200 MB.*predict_links"):
            call(g)
    with pytest.raises(MemoryError, match="smaller k"):
        ft.predict_links(g, 10**7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: ft.seeded_diffusion(g, [0]), "seeds names 0"),
        (lambda g: ft.suggest_links(g, ["x"], 1), "nodes names 'x'"),
        (lambda g: ft.similarity(g, [(1, 99)]), "pairs names 99"),
        (lambda g: ft.similarity(g, (1, 2)), "pairs must"),
        (lambda g: ft.similarity(g, [(1, 2, 3)]), "pairs must"),
        (lambda g: ft.seeded_diffusion(g, [1], matrix="pagerank"), "own teleportation"),
        (lambda g: ft.seeded_diffusion(g, [1], damping=1), "damping must"),
        (lambda g: ft.seeded_diffusion(g, [1], steps=0), "steps must"),
        (lambda g: ft.seeded_diffusion(g, [1], tol=0), "tol must"),
        (lambda g: ft.seeded_diffusion(g, [1], tensor="x"), "tensor"),
        (lambda g: ft.seeded_diffusion(g, [1], memory_limit="lots"), "memory_limit must"),
        (lambda g: ft.seeded_diffusion(g, [1], client="local"), "client must"),
        (lambda g: ft.predict_links(g, -1), "k must"),
        (lambda g: ft.predict_links(g, 1, method="katz"), "method must"),
        (lambda g: ft.predict_links(g, 1, method="pagerank", alpha=0.5), "no option 'alpha'"),
        (lambda g: ft.split_edges(g, 1), "fraction must"),
        (lambda g: ft.split_edges(g, seed="x"), "seed must"),
        (lambda g: ft.evaluate_links(g, trials=0), "trials must"),
        (lambda g: ft.evaluate_links(g, []), "empty"),
        (lambda g: ft.evaluate_links(g, {"a": {"p": 1}}), "'method'"),
        (lambda g: ft.evaluate_links(g, baseline="x"), "baseline must"),
        (
            lambda g: ft.evaluate_links(g, {"a": {"method": "second_order", "matrix": g.adjacency}}),
            "held-out",
        ),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(ft.datasets.karate())


@given(graphs().filter(lambda g: g.n_edges), st.floats(0.01, 0.99), st.integers(0, 9))
def test_a_split_partitions_the_edges(g, fraction, seed):
    train, held_out = ft.split_edges(g, fraction, seed=seed)
    assert sorted([*train.edges.tolist(), *held_out.tolist()]) == g.edges.tolist()
    assert len(held_out) == max(1, round(fraction * g.n_edges))
    assert (train.adjacency != train.adjacency.T).nnz == 0
    np.testing.assert_array_equal(train.nodes, g.nodes)
    np.testing.assert_array_equal(ft.split_edges(g, fraction, seed=seed)[1], held_out)


@pytest.mark.slow
@pytest.mark.parametrize("room", [10**9, 600])
def test_evaluation_equals_counting_every_pair(mixed, monkeypatch, room):
    monkeypatch.setattr(symmetric, "available_bytes", lambda: room)
    # The tolerance lets scores that are equal in theory, but not by symmetry, tie.
    methods = {name: {"method": name} | ({"tol": 1e-13} if name in DIFFUSIONS else {}) for name in METHODS}
    table = ft.evaluate_links(mixed, methods, trials=2, fraction=0.3, seed=5).set_index(["trial", "method"])
    random = np.random.default_rng(5)
    for trial in range(2):
        train, held_out = ft.split_edges(mixed, 0.3, seed=random)
        for method in METHODS:
            S, h = ft.similarity(train, **methods[method]), len(held_out)
            true, false = rounded(S[*held_out.T]), rounded(S[non_edges(mixed)])
            auc = (np.sign(true[:, None] - false).mean() + 1) / 2
            every = np.concatenate([true, false])
            last = np.sort(every)[-h]
            hits = (true > last).sum() + (true == last).sum() * (h - (every > last).sum()) / (
                every == last
            ).sum()
            row = table.loc[trial, method]
            assert (row.hits, row.precision, row.auc) == pytest.approx((hits, hits / h, auc))
            reference = table.hits[trial, "pagerank"]
            assert row.ratio == pytest.approx(hits / reference if reference else math.nan, nan_ok=True)


def test_a_constant_scorer_earns_chance():
    matching = ft.Graph.from_edges(np.arange(20).reshape(-1, 2))
    table = ft.evaluate_links(matching, trials=1, fraction=0.2)
    assert set(table.method) == {*DEFAULTS, "pagerank_0.85", "learned"}
    table = table[table.method != "learned"]
    assert (table.auc == 0.5).all()
    np.testing.assert_allclose(table.hits, 2 * 2 / (190 - 8))


def test_ratio_without_a_baseline_and_auc_without_non_edges():
    row = ft.evaluate_links(nx.complete_graph(5), ["jaccard"], trials=1).iloc[0]
    assert row.precision == 1
    assert pd.isna([row.ratio, row.auc]).all()


def test_progress(capsys):
    ft.predict_links(ft.datasets.karate(), 1)
    assert capsys.readouterr().err == ""
    ft.predict_links(ft.datasets.karate(), 1, method="second_order", progress=True)
    ft.evaluate_links(ft.datasets.karate(), ["jaccard"], progress=True)
    shown = capsys.readouterr().err
    assert "diffusion" in shown
    assert "evaluation" in shown


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.InputWarning")
@pytest.mark.parametrize("name", ["UKfaculty_W.mtx", "SmallW_main_W.mtx", "celegans277matrix.csv"])
def test_the_default_beats_pagerank(data_dir, name):
    table = ft.evaluate_links(data_dir / "paper" / name, ["second_order", "pagerank"], trials=20, seed=0)
    hits = table.groupby("method").hits.sum()
    assert hits["second_order"] >= 1.2 * hits["pagerank"]
