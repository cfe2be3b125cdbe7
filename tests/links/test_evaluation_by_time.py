"""Evaluation on later edges and from a sample; and what all link functions do with weights and direction."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.links import evaluation

LATER = [
    ("ann", "cy"),
    ("cy", "ann"),
    ("bo", "ann"),
    ("ed", "ann"),
    ("ann", "ed"),
    ("di", "di"),
    ("ed", "fay"),
]


@pytest.fixture(scope="module")
def clustered():
    return ft.Graph(nx.powerlaw_cluster_graph(80, 3, 0.6, seed=0))


def test_later_edges_are_found_as_a_split_s_are(clustered):
    train, held_out = ft.split_edges(clustered, seed=4)
    expected = ft.evaluate_links(clustered, "all", trials=1, seed=4)
    assert expected.method.tolist() == list(evaluation.usual_methods(clustered, everything=True))
    by_pairs, by_graph = (
        ft.evaluate_links(train, "all", test=test) for test in (held_out[::-1, ::-1], clustered)
    )
    pd.testing.assert_frame_equal(by_pairs, expected.assign(left_out=0, already_edges=0))
    pd.testing.assert_frame_equal(
        by_graph, expected.assign(left_out=train.n_edges, already_edges=train.n_edges)
    )


@pytest.mark.parametrize("form", [list, iter, np.array, pd.DataFrame, nx.Graph, ft.Graph.from_edges, "file"])
def test_later_edges_are_matched_by_label(form, tmp_path):
    g = ft.Graph.from_edges([("ann", "bo"), ("bo", "cy"), ("cy", "di")], nodes=["di", "cy", "bo", "ann"])
    pd.DataFrame(LATER, columns=["source", "target"]).to_csv(tmp_path / "later.csv", index=False)
    test = tmp_path / "later.csv" if form == "file" else form(LATER)
    [row] = ft.evaluate_links(g, ["common_neighbors"], test=test).itertuples()
    # ann–cy ties with bo–di for the one place, and outscores ann–di.
    assert (row.hits, row.precision, row.auc, row.left_out, row.already_edges) == (0.5, 0.5, 0.75, 3, 1)


def test_the_learned_hits_are_those_of_its_predictions(clustered):
    train, held_out = ft.split_edges(clustered, 0.3, seed=0)
    row = ft.evaluate_links(train, ["learned"], test=held_out).iloc[0]
    named = ft.predict_links(train, len(held_out), method="learned")
    assert row.hits == len(named.merge(pd.DataFrame(held_out, columns=["source", "target"]))) > 0
    S = ft.similarity(train, method="learned")
    negatives = S[np.triu(clustered.adjacency.toarray() == 0, 1)]
    assert row.auc == pytest.approx((np.sign(S[*held_out.T][:, None] - negatives).mean() + 1) / 2, abs=1e-4)


@pytest.mark.slow
def test_a_sample_keeps_the_hits_and_comes_near_the_auc(clustered):
    methods = evaluation.usual_methods(clustered, everything=True) | {
        "local": {"method": "second_order", "epsilon": 1e-3}
    }
    exact, sampled, again = (
        ft.evaluate_links(clustered, methods, trials=1, seed=0, auc_sample=size)
        for size in (None, 50_000, 50_000)
    )
    np.testing.assert_allclose(sampled.hits, exact.hits)
    np.testing.assert_allclose(sampled.auc, exact.auc, atol=0.005)
    assert (sampled.auc != exact.auc).all()
    assert sampled.equals(again)


def test_the_table_and_the_plot_say_what_is_estimated():
    import matplotlib.figure

    star = ft.Graph.from_edges(np.stack([np.zeros(33_000, int), np.arange(1, 33_001)], axis=1))
    assert ft.evaluate_links(star, ["jaccard"], test=[(1, 2)]).auc_sample.tolist() == [200_000]
    table = ft.evaluate_links(nx.path_graph(3001), ["learned", "jaccard"], trials=1)
    assert table.auc_sample.tolist() == [200_000, 0]
    ax = ft.plot.link_boxes(table, "auc", ax=matplotlib.figure.Figure().subplots())
    assert "estimated" in ax.get_xlabel()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": [("1", "3")]}, "1 have an end that is not a node of g. The labels of g look like 1"),
        ({"test": [(1, 2)]}, "1 are in g already"),
        ({"test": []}, "no new edge"),
        ({"test": [(1, 2, 3)]}, "test must be label pairs"),
        ({"test": 7}, "test must be label pairs"),
        ({"test": [(1, 34)], "trials": 3}, "do not apply with test"),
        ({"test": [(1, 34)], "fraction": 0.5}, "do not apply with test"),
        ({"auc_sample": 0}, "auc_sample must"),
        ({"methods": {"a": {"method": "learned", "seed": -1}}}, "seed must"),
    ],
)
def test_bad_evaluations(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ft.evaluate_links(ft.datasets.karate(), **options)


def test_a_split_keeps_the_weights(clustered):
    g = ft.Graph.from_edges(clustered.edges, weight=np.arange(1.0, clustered.n_edges + 1))
    train, held_out = ft.split_edges(g, seed=0)
    expected = g.adjacency.toarray()
    expected[*held_out.T] = expected[*held_out.T[::-1]] = 0
    assert train.is_weighted
    np.testing.assert_array_equal(train.adjacency.toarray(), expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda g: ft.seeded_diffusion(g, [1]),
        lambda g: ft.similarity(g, method="jaccard"),
        lambda g: ft.predict_links(g, 1, method="learned"),
        lambda g: ft.suggest_links(g, None, 1),
        ft.split_edges,
        ft.evaluate_links,
        lambda g: ft.evaluate_links(g.simple(), test=g),
    ],
)
def test_a_directed_graph_is_refused(call):
    with pytest.raises(ValueError, match=r"directed graph.*g\.simple\(\)"):
        call(ft.Graph.from_edges([(1, 2), (2, 3)], directed=True))
