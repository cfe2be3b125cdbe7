"""Hits@K and MRR against given negatives, and a user's own predictor."""

import networkx as nx
import numpy as np
import pytest

import fasttri as ft

G = nx.powerlaw_cluster_graph(70, 3, 0.6, seed=0)
TRAIN, TEST = ft.split_edges(G, 0.2, seed=0)
NON_EDGES = np.random.default_rng(0).permutation(np.array(list(nx.non_edges(G))))


def by_definition(positives, negatives, k):
    """The Open Graph Benchmark's evaluator, a pair at a time."""
    is_shared = negatives.ndim == 1
    ranks, hits, wins = [], [], []
    for score, others in zip(
        positives, [negatives] * len(positives) if is_shared else negatives, strict=True
    ):
        ranks.append(1 + (np.sum(others > score) + np.sum(others >= score)) / 2)
        hits.append(
            (len(others) < k or score > np.partition(others, -k)[-k]) if is_shared else ranks[-1] <= k
        )
        wins.append(np.mean(score > others) + np.mean(score == others) / 2)
    return pytest.approx([np.mean(wins), np.mean(1 / np.array(ranks)), np.mean(hits)], abs=1e-9)


def measures(table):
    return table.loc[0, ["auc", "mrr", "hits_at_k"]].tolist()


@pytest.mark.parametrize("k", [1, 3, 20, 5000])
@pytest.mark.parametrize("own", [False, True])
def test_the_measures_follow_their_definitions_among_many_ties(own, k):
    negatives = NON_EDGES[: 30 * len(TEST)].reshape(len(TEST), 30, 2) if own else NON_EDGES[:300]
    shared = (TRAIN.adjacency @ TRAIN.adjacency).toarray()
    expected = by_definition(shared[tuple(TEST.T)], shared[negatives[..., 0], negatives[..., 1]], k)
    for method in ("common_neighbors", lambda g, pairs: shared[tuple(pairs.T)] - 1.5):
        for given in (negatives, negatives.tolist()):
            assert measures(ft.evaluate_links(TRAIN, [method], test=TEST, negatives=given, k=k)) == expected


def test_a_test_pair_that_is_left_out_takes_its_negatives_along():
    test, negatives = np.r_[TRAIN.edges[:1], TEST[:5]], NON_EDGES[:60].reshape(6, 10, 2)
    whole, rest = (
        ft.evaluate_links(TRAIN, "jaccard", test=test[at:], negatives=negatives[at:], k=2) for at in (0, 1)
    )
    assert measures(whole) == measures(rest) and whole.already_edges.item() == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "key"), [("ogbl-ddi", "negative"), ("citeseer", "negative"), ("citeseer", "hard_negative")]
)
def test_adamic_adar_agrees_with_numpy_on_public_splits(data_dir, name, key):
    split = dict(np.load(data_dir / f"studies/links/{name}.npz"))
    n = 1 + max(int(pairs.max()) for pairs in split.values())
    A = np.zeros((n, n))
    A[tuple(split["train"].T)] = A[tuple(split["train"].T[::-1])] = 1
    np.fill_diagonal(A, 0)
    scores = ((A / np.log(np.maximum(A.sum(axis=0), 2))) @ A).round(9)
    positives, negatives = (scores[split[one][..., 0], split[one][..., 1]] for one in ("positive", key))
    g, every = ft.Graph.from_edges(split["train"], nodes=range(n)), 1 + len(positives) // 2000
    table = ft.evaluate_links(g, "adamic_adar", test=split["positive"][::every], negatives=split[key], k=20)
    assert measures(table) == by_definition(positives[::every], negatives, 20)


def test_a_function_is_judged_as_the_method_that_it_copies():
    def mine(train, pairs):
        assert train.n_edges < G.size() and pairs[0, 0].startswith("n")
        return ft.similarity(train, pairs, method="resource_allocation") - 1

    named = nx.relabel_nodes(G, "n{}".format)
    table = ft.evaluate_links(named, [mine, "resource_allocation"], trials=2, seed=0, baseline="mine")
    own, ours = (
        table[table.method == name][["hits", "auc"]].to_numpy() for name in ("mine", "resource_allocation")
    )
    assert own == pytest.approx(ours) and own.all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"negatives": TRAIN.edges[:2, ::-1]}, "which is an edge of g; drop the 2"),
        ({"negatives": TEST[:1]}, "an edge to be found"),
        ({"negatives": TEST[:, None]}, "an edge to be found"),
        ({"negatives": [(0, 999)]}, "negatives names 999, which is not a node"),
        ({"negatives": []}, "at least one pair"),
        ({"negatives": NON_EDGES[:6].reshape(2, 3, 2)}, "lists for 2 pairs"),
        ({"negatives": NON_EDGES[:6].reshape(2, 3, 2), "test": G}, "test as label pairs"),
        ({"negatives": NON_EDGES[:9], "test": None}, "negatives needs test"),
        ({"negatives": NON_EDGES[:9], "k": 0}, "k must be"),
        ({"k": 5}, "needs test and negatives"),
        ({"methods": lambda g, pairs: [1.0]}, "a number for each"),
        ({"methods": {"mine": lambda g, pairs: np.full(len(pairs), np.nan)}}, "'mine' gave NaN"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ft.evaluate_links(TRAIN, **{"methods": "jaccard", "test": TEST, "baseline": None} | options)
