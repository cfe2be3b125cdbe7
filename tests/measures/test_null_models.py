"""Each model keeps what it says, is uniform, and gives honest p-values."""

import itertools
import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fasttri as ft

nodes = st.integers(0, 7)


def dense(g):
    return g.adjacency.toarray()


def kinds_of_tie(A):
    one_way, two_way = A & ~A.T, A & A.T
    return [one_way.sum(0).tolist(), one_way.sum(1).tolist(), two_way.sum(0).tolist()]


def from_text(arcs):
    return ft.Graph.from_edges([(int(u), int(v)) for u, v in arcs.split()], directed=True)


def assert_uniform(draw, states):
    rng = np.random.default_rng(0)
    seen = Counter(draw(rng) for _ in range(max(200, 25 * len(states))))
    assert len(states) > 1 and set(seen) == set(states)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def random_groups(rng, count, size, n):
    return ft.Graph.from_groups([rng.choice(n, size, replace=False) for _ in range(count)])


@given(st.lists(st.tuples(nodes, nodes, st.integers(1, 9)), max_size=40))
def test_mutual_keeps_each_kind_of_tie_and_the_weights(arcs):
    g = ft.Graph.from_edges(arcs, nodes=range(9), weight=True, directed=True)
    before, after = dense(g), dense(ft.rewire(g, null="mutual", seed=0))
    assert kinds_of_tie(after > 0) == kinds_of_tie(before > 0)
    assert sorted(after.flat) == sorted(before.flat) and not after.diagonal().any()


@pytest.mark.slow
@given(
    st.lists(st.sets(nodes, min_size=1), min_size=1, max_size=8), st.sampled_from([None, "count", "newman"])
)
def test_groups_keep_their_sizes_and_are_projected_with_their_own_weighting(groups, weight):
    g = ft.Graph.from_groups(groups, weight=weight)
    new = ft.rewire(g, null="groups", seed=0)
    before, after = g.groups.toarray(), new.groups.toarray()
    assert after.max() == 1 and all(np.array_equal(after.sum(axis), before.sum(axis)) for axis in (0, 1))
    shares = 1 / np.maximum(after.sum(1) - 1, 1) if weight == "newman" else 1
    pairs = (after.T * shares) @ after * (1 - np.eye(g.n_nodes))
    np.testing.assert_allclose(dense(new), pairs if weight else pairs > 0)


def test_a_subgraphs_groups_keep_the_shares_that_they_had():
    g = ft.Graph.from_groups([range(5), range(3, 12), [0, 7]], weight="newman").subgraph([0, 1, 3, 7, 8])
    assert dense(ft.rewire(g, null="groups", seed=0)).sum() == pytest.approx(dense(g).sum())


@pytest.mark.slow
@pytest.mark.parametrize(
    "arcs",
    ["01 12 20", "01 23 45 54 03 30", "01 10 23 32 40 42", "01 12 20 34 43 05 50", "01 10 23 32"],
)
def test_mutual_is_uniform(arcs):
    g = from_text(arcs)
    A, n = dense(g) > 0, g.n_nodes
    pairs, states = list(itertools.combinations(range(n), 2)), []
    for joined in itertools.combinations(pairs, g.n_edges):
        if np.array_equal(np.bincount(np.ravel(joined), minlength=n), g.degree):
            for ties in itertools.product([(1, 0), (0, 1), (1, 1)], repeat=len(joined)):
                B, (u, v) = np.zeros_like(A), np.transpose(joined)
                B[u, v], B[v, u] = np.transpose(ties)
                states += [B.tobytes()] * (kinds_of_tie(B) == kinds_of_tie(A))
    assert_uniform(
        lambda rng: (dense(ft.rewire(g, null="mutual", seed=rng, swaps=300)) > 0).tobytes(), states
    )


def test_mutual_cannot_move_an_arc_and_a_pair_at_once():
    """The manual's example. Every pair is joined, so no swap is allowed."""
    g, other = (from_text(f"02 20 13 31 {arcs}") for arcs in ("01 23 03 30 12 21", "03 21 01 10 23 32"))
    assert kinds_of_tie(dense(g) > 0) == kinds_of_tie(dense(other) > 0)
    assert not any(
        np.array_equal(dense(ft.rewire(g, null="mutual", seed=seed)), dense(other)) for seed in range(20)
    )


@pytest.mark.slow
@pytest.mark.parametrize("groups", [["01", "23"], ["012", "03", "1"], ["012", "013", "24"]])
def test_groups_are_uniform(groups):
    g = ft.Graph.from_groups([list(group) for group in groups])
    wanted = g.groups.toarray()
    rows = [
        [row for row in itertools.product([0, 1], repeat=g.n_nodes) if sum(row) == size]
        for size in wanted.sum(1)
    ]
    states = [rows for rows in itertools.product(*rows) if np.array_equal(np.sum(rows, 0), wanted.sum(0))]

    def draw(rng):
        return tuple(map(tuple, ft.rewire(g, null="groups", seed=rng, swaps=200).groups.toarray().tolist()))

    assert_uniform(draw, states)


@pytest.mark.parametrize("directed", [False, True])
def test_signs_and_weights_are_shuffled_uniformly_over_the_same_edges(directed):
    g = ft.Graph.from_edges(
        [(0, 1, 2), (2, 1, -2), (0, 2, 3), (3, 2, -5)], weight=True, sign=True, directed=directed
    )
    links = np.nonzero(dense(g) if directed else np.triu(dense(g)))

    def signs(rng):
        new = ft.rewire(g, null="signs", seed=rng)
        assert np.array_equal(dense(new), dense(g))
        return tuple(new.signs.tolist())

    def weights(rng):
        new = ft.rewire(g, null="weights", seed=rng)
        A = dense(new)
        assert np.array_equal(A > 0, dense(g) > 0) and np.array_equal(new.signs, g.signs)
        assert directed or np.array_equal(A, A.T)
        return tuple(A[links].tolist())

    assert_uniform(signs, set(itertools.permutations([1, 1, -1, -1])))
    assert_uniform(weights, set(itertools.permutations([2, 2, 3, 5])))


def drawn_from(null, rng):
    """A graph that is uniform given what the model keeps, and that no code of ours has shuffled."""
    if null == "groups":
        return random_groups(rng, 12, 3, 20)
    edges = np.argwhere(np.triu(rng.random((20, 20)) < 0.25, 1))
    if null == "mutual":
        edges = rng.permuted(edges, axis=1)
        return ft.Graph.from_edges(np.r_[edges, edges[rng.random(len(edges)) < 0.5, ::-1]], directed=True)
    rows = [(u, v, rng.normal()) for u, v in edges.tolist()]
    return ft.Graph.from_edges(rows, weight=True, sign=True)


@pytest.mark.slow
@pytest.mark.parametrize("null", ["mutual", "groups", "signs", "weights"])
def test_p_values_are_uniform_on_graphs_drawn_from_the_model(null):
    rng = np.random.default_rng(0)
    worth = rng.random((20, 20))

    def measure(g):
        own = worth[np.ix_(g.nodes, g.nodes)]
        return own[tuple(g.edges.T)] @ g.signs if null == "signs" else (own * dense(g)).sum()

    options = {"null": null, "trials": 9, "seed": rng} | (
        {"swaps": 200} if null in ("mutual", "groups") else {}
    )
    found = Counter(ft.significance(drawn_from(null, rng), measure, **options).p_value[0] for _ in range(120))
    assert sorted(found) == [0.2, 0.4, 0.6, 0.8, 1]
    assert stats.chisquare(list(found.values())).pvalue > 1e-3


def test_random_groups_look_significant_only_under_the_wrong_model():
    g = random_groups(np.random.default_rng(0), 150, 5, 300)
    wrong = ft.significance(g, ft.count_triangles, null="degrees", trials=40, seed=0)
    assert wrong.z.item() == pytest.approx(75, rel=0.3)
    assert abs(ft.significance(g, ft.count_triangles, null="groups", trials=40, seed=0).z.item()) < 3


@pytest.mark.parametrize("null", ["degrees", "mutual", "groups", "signs", "weights"])
def test_what_each_model_carries_can_be_stored(null, tmp_path):
    g = ft.Graph.from_groups([range(4), range(3, 8), [0, 9], [8, 9, 1]], weight="count")
    g = g.with_node_data(age=range(10)).with_edge_data(sign=[1, -1, 1, 1] * 5, year=range(20))
    g = ft.Graph(g, sign="sign", directed=True)
    new, moves = ft.rewire(g, null=null, seed=0), null not in ("signs", "weights")
    new.save(tmp_path / "new.fasttri")
    for same in (new, ft.read_graph(tmp_path / "new.fasttri"), pickle.loads(pickle.dumps(new))):
        assert same.is_directed and same.is_weighted and same.node_data.equals(g.node_data)
        assert ("year" in same.edge_data) != moves
        assert (same.groups is None) == (null in ("degrees", "mutual"))
        assert len(same.signs) == same.n_edges and (same.signs < 0).mean() == pytest.approx(0.25, abs=0.12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null": "groups"}, "needs a graph that has its groups"),
        ({"null": "mutual"}, "needs a directed graph"),
        ({"null": "signs"}, "needs a graph with signs"),
        ({"null": "weights"}, "needs a weighted graph"),
        ({"null": "weights", "swaps": 5}, "swaps has no meaning"),
        ({"null": "configuration"}, "null must be one of"),
    ],
)
def test_a_model_that_the_graph_cannot_have_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ft.significance(ft.datasets.karate(), ft.transitivity, **options)


@pytest.mark.slow
def test_e_coli_has_far_more_feed_forward_loops_than_chance(data_dir):
    g = ft.read_graph(data_dir / "studies/directed/coli.csv", directed=True)
    row = ft.significance(g, ft.triad_census, null="mutual", trials=300, seed=0).loc["030T"]
    assert row.observed == 40
    assert [row["mean"], row["std"]] == pytest.approx([7.6, 3.1], abs=0.5)
