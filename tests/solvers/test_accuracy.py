"""The vector is right, or the user is told: near ties, against Newton's method in 60 digits."""

import decimal
import itertools

import naive
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from naive import clique, path
from numpy.testing import assert_allclose

import fasttri as ft

BARBELL = ft.Graph.from_edges([*nx.barbell_graph(10, 8).edges, (10, 28)])
TWINS = ft.Graph.from_edges(clique(range(10)) + path(range(9, 41)) + clique(range(40, 50)))


def exact_scores(A):
    """The default centrality of a connected graph, by Newton's method on log x.

    An entry of A above 1 stands for that many like neighbours, which must be in no triangle.
    """
    n, triangles = len(A), np.argwhere(naive.tensor(np.minimum(A, 1))).tolist()
    with decimal.localcontext(prec=60):
        zero, one = decimal.Decimal(0), decimal.Decimal(1)
        x = np.full(n, one)
        for _ in range(300):
            shares, roots = A.astype(int).astype(object) * x / 2, [value.sqrt() for value in x]
            for i, j, k in triangles:
                shares[i, j] += roots[j] * roots[k] / 2
            image = shares.sum(axis=1)
            # The unknowns are the steps in log x, the first of which is 0 and gives its place to log λ.
            rows = np.c_[np.eye(n, dtype=int) - shares / image[:, None], [value.ln() for value in image / x]]
            rows[:, 0] = one
            for at in range(n):
                best = at + np.abs(rows[at:, at]).argmax()
                rows[[at, best]] = rows[[best, at]]
                rows[at] /= rows[at, at]
                for other in np.flatnonzero(rows[:, at]):
                    rows[other] -= (other != at) * rows[other, at] * rows[at]
            steps = np.r_[zero, rows[1:, -1]]
            x = x * [step.exp() for step in steps / max(np.abs(steps).max() / 10, one)]
            if np.abs(steps).max() < 1e-18:
                return (x / x.max()).astype(float)
    raise AssertionError("the oracle did not converge")


@st.composite
def near_ties(draw):
    """Two or three equal cliques on paths from one node, with a few leaves that upset the balance."""
    size, edges, n, spine = draw(st.integers(4, 8)), [], 1, [0]
    for length in draw(st.lists(st.integers(0, 9), min_size=2, max_size=3)):
        edges += path([0, *range(n, n + length + 1)]) + clique(range(n + length, n + length + size))
        spine += range(n, n + length)
        n += length + size
    edges += [(node, n + at) for at, node in enumerate(draw(st.lists(st.sampled_from(spine), max_size=3)))]
    return naive.dense(edges)


def solve(g, **options):
    """The result, and whether it was refused as ill-determined."""
    try:
        return ft.centrality(g, **options), False
    except ft.ConvergenceError as error:
        if "ill-determined" not in str(error):
            raise
        assert not error.result.converged
        return error.result, True


@pytest.mark.slow
@settings(max_examples=12)
@given(near_ties(), st.integers(0, 99))
def test_no_result_is_both_wrong_and_accepted(A, seed):
    exact, rough_start = exact_scores(A), 10.0 ** np.random.default_rng(seed).uniform(-9, 0, len(A))
    for options in (
        {},
        {"method": "power", "x0": exact + 1, "max_iter": 300},
        {"x0": rough_start},
        {"tol": 1e-5},
    ):
        try:
            result, refused = solve(A, **options)
        except ft.ConvergenceError:
            assert options.get("method") == "power"
            continue
        assert refused == (result.error > result.tol**0.5)
        assert np.abs(result.scores - exact).max() <= result.error + 1e-15


@pytest.mark.slow
@settings(max_examples=10)
@given(near_ties(), st.integers(0, 2))
def test_nor_on_a_graph_large_enough_to_be_restarted_from_one_clique(A, place):
    n, leaves = len(A), np.arange(len(A) + 8, len(A) + 408).reshape(8, -1)
    edges = np.argwhere(A).tolist() + [(place, n + hub) for hub in range(8)]
    edges += [(n + hub, leaf) for hub, own in enumerate(leaves) for leaf in own]
    # The eight hubs are alike, and so are their leaves.
    quotient = naive.dense([*np.argwhere(A), (place, n), (n, n + 1)])
    quotient[place, n], quotient[n, n + 1] = leaves.shape
    exact = np.repeat(exact_scores(quotient), [1] * n + [8, 400])
    for options in ({}, {"tol": 1e-5}):
        result, refused = solve(naive.dense(edges), **options)
        assert refused == (result.error > result.tol**0.5)
        assert np.abs(result.scores - exact).max() <= result.error + 1e-15


def test_two_equal_cliques_come_out_right():
    assert ft.centrality(BARBELL).scores[27] == pytest.approx(2.86954622e-10, rel=1e-3)
    bridges = [(34, 16), (35, 11), (94, 33)]
    g = ft.Graph.from_edges(
        [*nx.karate_club_graph().edges, *clique(range(34, 94)), *clique(range(94, 154)), *bridges]
    )
    assert ft.centrality(g).scores[100] == pytest.approx(1.06023199e-10, rel=1e-3)


def test_sweeps_tracks_and_other_components_get_the_same_care():
    beside = ft.Graph.from_edges([*BARBELL.edges.tolist(), *clique(range(30, 34))])
    for scores in (
        ft.sweep(BARBELL, [0.3, 0.4, 0.5]).result(0.5, 0).scores,
        ft.track([BARBELL] * 2).query("period == 1").sort_values("node").score.to_numpy(),
        ft.centrality(beside, components="each").scores,
        ft.centrality(BARBELL, method="power").scores,
    ):
        assert scores[27] == pytest.approx(2.86954622e-10, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "size", "ties"), [(0, 100, True), (1, 100, True), (0, 12, False)])
def test_two_equal_papers_in_a_collaboration_graph(data_dir, seed, size, ties):
    g = ft.read_graph(data_dir / "real/CA-GrQc.txt").largest_component()
    n, random = g.n_nodes, np.random.default_rng(seed)
    papers = [*clique(range(n, n + size)), *clique(range(n + size, n + 2 * size))]
    edges = [*g.edges.tolist(), *papers, (n, random.integers(n)), (n + size, random.integers(n))]
    (result, refused), (other, _) = (
        solve(ft.Graph.from_edges(edges), x0=x0) for x0 in (None, random.random(n + 2 * size))
    )
    assert refused == ties
    assert refused or np.abs(result.scores - other.scores).max() <= result.error + other.error <= 2e-4


@pytest.mark.parametrize("length", [30, 2000])
def test_a_tie_of_unlike_groups_is_refused_and_named(length):
    edges = clique("abcdefghij") + path(["j", *range(length), "A"]) + clique("ABCDEFGHIJ") + [(11, "leaf")]
    g = ft.Graph.from_edges(edges)
    with pytest.raises(
        ft.ConvergenceError, match=r"groups round \('[a-jA-J]'.*\) and \('[a-jA-J]'.*\) tie.*gamma=0.9"
    ) as caught:
        ft.centrality(g)
    result = caught.value.result
    assert not result.converged and result.error == 1 and result.note == str(caught.value)
    assert "'j'" in result.note and "'A'" in result.note
    assert "ill-determined" in repr(result)
    assert ft.centrality(g, gamma="auto").gamma < 1


@pytest.mark.slow
@pytest.mark.parametrize("arms", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_alike_groups_get_the_exact_answer_from_any_start(arms, seed):
    random, edges = np.random.default_rng(seed), [(0, 1)]
    for first in range(2, 2 + 22 * arms, 22):
        edges += path([0, *range(first, first + 15)]) + clique(range(first + 14, first + 22))
    places = random.permutation(2 + 22 * arms)
    A = naive.dense(edges)[np.ix_(places, places)]
    one_arm = naive.dense(edges)[:24, :24]
    one_arm[0, 2] = arms
    exact = exact_scores(one_arm)[np.r_[0, 1, np.tile(np.arange(2, 24), arms)]][places]
    for x0 in (None, 10.0 ** random.uniform(-9, 0, len(A))):
        result = ft.centrality(A, x0=x0)
        assert result.unique and result.error < 1e-4
        assert_allclose(result.scores, exact, rtol=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 1},
        {"p": 2, "balance": True, "norm": "l1"},
        {"p": -1},
        {"matrix": "pagerank", "personalization": {24: 1, 25: 1}},
        {"components": "each"},
    ],
)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.filterwarnings("ignore:The scores have all but forgotten")
def test_alike_groups_tie_evenly_under_any_terms(options, directed):
    A = TWINS.adjacency.toarray() * (1 + np.add.outer(*[abs(np.arange(50) - 24.5)] * 2) / 100)
    g = ft.Graph(A, weight=True, directed=directed)
    scores = ft.centrality(g, x0=np.geomspace(1, 1e-6, 50), **options).scores
    assert_allclose(scores, scores[::-1], atol=1e-4 * scores.max())


def test_groups_are_not_alike_if_only_their_triangles_or_weights_differ():
    # A prism and the complete bipartite graph are both cubic, so their edges alone do not tell them apart.
    halves = [nx.circular_ladder_graph(3), nx.complete_bipartite_graph(3, 3)]
    G = nx.disjoint_union_all([*halves, nx.path_graph(range(60))])
    G.add_edges_from([(node, 12 if node < 6 else 71) for node in range(12)])
    assert_allclose(ft.centrality(G, 1).scores[:6], ft.centrality(G, 1).scores[6:12], rtol=1e-9)
    assert ft.centrality(G, 0.9).scores[6:12].max() < 1e-6
    weights = np.where((TWINS.edges == (20, 21)).all(axis=1), 1 + 1e-14, 1.0)
    assert solve(ft.Graph.from_edges(TWINS.edges, weight=weights))[1]


@pytest.mark.parametrize(("cliques", "size", "length"), list(itertools.product((3, 4), (30, 40), (8, 11))))
def test_a_tie_of_several_groups_ends_promptly_at_a_tight_tolerance(cliques, size, length):
    edges = list(nx.karate_club_graph().edges)
    for at in range(cliques):
        first = 34 + at * (length + size) + length
        edges += path([7 * at, *range(first - length, first + 1)]) + clique(range(first, first + size))
    result, refused = solve(ft.Graph.from_edges(edges), alpha=0.1, p=0.5, tol=1e-14)
    assert refused and len(result.history) < 200
    # A lone clique's eigenvalue, which its one path raises a little.
    assert result.eigenvalue == pytest.approx((size - 1) * (0.1 + 0.9 * (size - 2)), rel=1e-6)


def test_every_measure_on_the_solver_settles_an_even_tie_and_refuses_another():
    chain = [edge for first in range(8, 60) for edge in clique(range(first, first + 3))]
    edges = clique(range(10)) + chain + clique(range(60, 70))
    even, uneven = ft.Graph.from_edges(edges), ft.Graph.from_edges([*edges, (32, 99), (33, 99)])
    for call in (
        lambda g: ft.sweep(g).result(0.5, 0),
        ft.spectral_closure_coefficient,
        ft.summary,
        lambda g: ft.track([g]),
    ):
        call(even)
        with pytest.raises(ft.ConvergenceError, match="ill-determined"):
            call(uneven)


def test_gamma_settles_a_tie():
    result = ft.centrality(TWINS, gamma=0.9)
    assert result.error < 1e-6
    assert_allclose(result.scores, result.scores[::-1], rtol=1e-6)


def test_a_long_path_is_right_at_the_default_tolerance():
    result = ft.centrality(ft.Graph.from_edges(path(range(10_000))))
    sines = np.sin(np.pi * np.arange(1, 10_001) / 10_001)
    assert np.abs(result.scores - sines / sines.max()).max() <= result.error <= 1e-4


@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
@given(
    naive.random_graphs,
    st.sampled_from([0, 0.5, 1]),
    st.sampled_from(naive.KINDS),
    st.sampled_from(naive.MATRICES),
)
def test_ordinary_graphs_get_no_warning_and_a_true_estimate(A, alpha, kind, matrix):
    result, sharp = (ft.centrality(A, alpha, tensor=kind, matrix=matrix, tol=tol) for tol in (1e-8, 1e-13))
    assert np.abs(result.scores - sharp.scores).max() <= result.error + 1e-12


def test_a_top_node_that_only_receives_is_no_tie():
    arcs = [
        *path([0, 1, 2, 0]),
        (1, 0),
        *itertools.product(range(3), range(3, 9)),
        *((v, 9) for v in range(3, 9)),
    ]
    result = ft.centrality(ft.Graph.from_edges(arcs, directed=True), 1)
    assert result.top(1).node.item() == 9 and result.error < 1e-4


def test_there_is_no_estimate_without_one_answer():
    assert np.isnan(ft.centrality(ft.datasets.karate(), 0, -1).error)
    with pytest.raises(ft.ConvergenceError) as caught:
        ft.centrality(ft.datasets.karate(), max_iter=2)
    assert np.isnan(caught.value.result.error)


def test_an_error_message_agrees_with_the_bounds():
    tailed = ft.Graph.from_edges(clique(range(50)) + path(range(49, 300)) + clique(range(299, 339)))
    for g, steps in itertools.product((BARBELL, tailed), range(1, 45, 2)):
        try:
            ft.centrality(g, max_iter=steps)
        except ft.ConvergenceError as error:
            lower, upper = error.result.bounds
            assert not error.result.converged
            assert (
                f"{(upper - lower) / lower:.1e} wide" if upper > lower * (1 + 1e-8) else "has closed"
            ) in str(error)
