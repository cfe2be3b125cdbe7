"""The learned method's odds for pairs that no short walk joins."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu

import fasttri as ft
from fasttri.links.learned import far, features

FAR = {"method": "learned", "far": True}


@pytest.fixture(scope="module")
def sparse():
    """A grid with gaps, in which most edges lie on no short cycle; and a pair, and a lone node."""
    G = nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(9, 9))
    G.remove_edges_from(list(G.edges)[::9])
    return ft.Graph(nx.disjoint_union_all([G, nx.path_graph(2), nx.empty_graph(1)]))


def naive_ball(G, centre):
    """Each node's distance and chance, the arcs two steps away, and whether nothing was left out."""
    ball, level, left, is_whole, second_arcs = {centre: (0, 1.0)}, {centre: 1.0}, 200, True, 0
    for depth in range(13):
        degrees = [G.degree[node] for node in level]
        second_arcs = sum(degrees) if depth == 2 else second_arcs
        fitting = [d for d in degrees if depth < 12 and sum(e for e in degrees if e <= d) <= left]
        is_whole &= len(fitting) == len(degrees)
        left, onward = left - sum(fitting), {}
        for node, chance in level.items():
            for other in G[node] if G.degree[node] in fitting else ():
                if other not in ball:
                    onward[other] = onward.get(other, 0) + chance / G.degree[node]
        ball |= {node: (depth + 1, chance) for node, chance in onward.items()}
        level = onward
    return ball, [len(ball), second_arcs, is_whole]


def far_features(g, pairs):
    """By the pair's low and high ends, for those of the pairs that have no common neighbour."""
    surroundings = features.Surroundings(g)
    ends, rows, _, _ = surroundings.examples(np.transpose(pairs), 0)
    ends, rows = ends[rows[:, 0] == 0], rows[rows[:, 0] == 0]
    return dict(zip(map(tuple, ends.tolist()), far.describe_far(surroundings, ends, rows), strict=True))


GRAPHS = [
    nx.barabasi_albert_graph(400, 2, seed=0),
    nx.gnm_random_graph(300, 270, seed=0),
    nx.cycle_graph(40),
    nx.disjoint_union(nx.star_graph(210), nx.path_graph(4)),
]


@pytest.mark.parametrize("G", GRAPHS, ids=["hubs", "sparse", "ring", "star"])
def test_features_are_those_of_a_search_without_the_edge(G):
    pairs = [*itertools.islice(G.edges, 0, None, 23), *((u, len(G) - 1 - u) for u in range(12))]
    found = far_features(ft.Graph(G), pairs)
    assert len(found) >= 10
    for pair, row in found.items():
        without = G.copy()
        without.remove_edges_from([pair])
        (a, low), (b, high) = (naive_ball(without, end) for end in pair)
        shared = a.keys() & b.keys()
        totals = np.transpose([low, high])
        expected = [
            *(without.degree[end] == 0 for end in pair),
            *(np.sort(totals) if (row[0:6:2] == row[1:6:2]).all() else totals).ravel(),
            max((1 / (a[v][0] + b[v][0]) for v in shared), default=0),
            sum(a[v][1] * b[v][1] / without.degree[v] for v in shared),
            len(shared) / np.sqrt(len(a) * len(b)),
            bool(shared),
            max(a.values())[0] + max(b.values())[0],
        ]
        np.testing.assert_allclose(row[6:19], expected, rtol=1e-5, err_msg=str(pair))


@pytest.mark.parametrize("G", GRAPHS[:2], ids=["hubs", "sparse"])
def test_no_feature_depends_on_the_numbering(G):
    random = np.random.default_rng(0)
    pairs = np.array([*G.edges, *(random.choice(len(G), 2, replace=False) for _ in range(2000))])
    renamed = random.permutation(len(G))
    shuffled = ft.Graph.from_edges(renamed[np.array(G.edges)], nodes=range(len(G)))
    after = {frozenset(pair): row for pair, row in far_features(shuffled, renamed[pairs]).items()}
    before = far_features(ft.Graph(G), pairs)
    expected = [after[frozenset(renamed[list(pair)])] for pair in before]
    np.testing.assert_allclose(list(before.values()), expected, rtol=1e-6)


def test_only_zeros_change(sparse):
    near, both = ft.similarity(sparse, method="learned"), ft.similarity(sparse, **FAR)
    np.testing.assert_array_equal(both[near > 0], near[near > 0])
    np.testing.assert_array_equal(both > 0, ~np.eye(sparse.n_nodes, dtype=bool))


def test_far_scores_are_odds():
    """In a random graph, every pair has the same chance of being an edge."""
    g = ft.Graph(nx.gnp_random_graph(400, 0.008, seed=0))
    is_far = (ft.similarity(g, far=False) == 0) & ~np.eye(400, dtype=bool)
    assert ft.similarity(g, **FAR)[is_far].mean() == pytest.approx(0.008, rel=0.2)


@pytest.mark.filterwarnings("ignore::fasttri.InputWarning")
def test_far_pairs_do_not_crowd_the_top_of_all_pairs(data_dir):
    g = ft.Graph(ft.read_graph(data_dir / "studies/directed/coli.csv").adjacency)
    train, held_out = ft.split_edges(g, seed=0)
    pairs = np.argwhere(np.triu(train.adjacency.toarray() == 0, 1))
    near, both = (ft.similarity(train, pairs, method="learned", far=far) for far in (False, True))
    np.testing.assert_array_equal(*(np.sort(scores)[-len(held_out) :] for scores in (near, both)))


def test_a_score_depends_on_no_other_pair_thread_or_earlier_call(sparse):
    every, pairs = ft.similarity(sparse, **FAR), np.random.default_rng(0).integers(200, size=(99, 2))
    fresh = ft.Graph(sparse)
    ft.similarity(fresh, pairs, method="learned")
    with ft.set_num_threads(1):
        np.testing.assert_array_equal(ft.similarity(fresh, pairs, **FAR), every[*pairs.T])


def test_far_pairs_take_the_place_of_padding(sparse):
    every = ft.similarity(sparse, **FAR)
    assert ft.predict_links(sparse, 50, **FAR).equals(ft.predict_links(sparse, 50, far=False))
    assert ft.suggest_links(sparse, [200], 5, far=False).empty
    for links, size in (
        (ft.predict_links(sparse, 3000, **FAR), 3000),
        (ft.suggest_links(sparse, None, 15, **FAR), 15 * sparse.n_nodes),
    ):
        assert len(links.drop_duplicates(["source", "target"])) == size
        assert (links.score > 0).all()
        assert not sparse.adjacency[links.source, links.target].any()
        np.testing.assert_allclose(links.score, every[links.source, links.target], rtol=1e-9)


@pytest.mark.parametrize(
    "G",
    [*map(nx.empty_graph, (0, 1, 4)), nx.path_graph(2), nx.path_graph(9), nx.complete_graph(5)],
    ids=lambda G: f"{len(G)} nodes, {len(G.edges)} edges",
)
def test_odd_graphs_get_an_answer(G):
    links = ft.predict_links(G, 10**4, **FAR)
    assert (
        len(links)
        == len(list(nx.non_edges(G))) * (G.size() > 0)
        == len(ft.suggest_links(G, None, 9, **FAR)) / 2
    )
    assert (np.isfinite(links.score) & (links.score > 0)).all()


@pytest.mark.slow
def test_nothing_leaks_on_a_random_graph():
    graphs = (nx.gnm_random_graph(300, 600, seed=seed) for seed in range(6))
    options = {"trials": 1, "fraction": 0.3, "seed": 0, "auc_sample": 2000}
    table = pd.concat(ft.evaluate_links(G, {"far": FAR}, **options) for G in graphs)
    assert table.auc.mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(("name", "published"), [("NS", 0.989), ("Power", 0.876)])
def test_it_matches_seal(data_dir, name, published):
    g = ft.read_graph(data_dir / f"studies/links/{name}.mat")
    train, held_out = ft.split_edges(g, seed=0)
    others = np.random.default_rng(0).integers(g.n_nodes, size=(3000, 2))
    others = g.nodes[others[g.adjacency[*others.T] == 0]]
    scores = [ft.similarity(train, pairs, **FAR) for pairs in (held_out, others)]
    assert mannwhitneyu(*scores).statistic / len(held_out) / len(others) > published - 0.005


def test_far_is_a_flag_of_the_learned_method(sparse):
    with pytest.raises(TypeError, match="far"):
        ft.similarity(sparse, method="learned", far="yes")
    with pytest.raises(TypeError, match="no option 'far'"):
        ft.similarity(sparse, method="jaccard", far=True)
