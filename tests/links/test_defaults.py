"""What the link predictors do when nothing is chosen, and that the learned odds hold for every pair."""

import naive
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.links import diffusion, evaluation

KARATE = ft.datasets.karate()


def test_the_method_is_learned_unless_an_option_of_the_diffusion_is_given():
    for call in (
        lambda **options: ft.predict_links(KARATE, 5, **options),
        lambda **options: ft.suggest_links(KARATE, [17], 5, **options),
        lambda **options: ft.similarity(KARATE, [(17, 27), (1, 34)], **options),
    ):
        assert np.array_equal(call(), call(method="learned", far=True))
        assert np.array_equal(call(alpha=0.5), call(method="second_order"))


def test_an_evaluation_takes_the_local_diffusions_on_a_large_graph(monkeypatch):
    monkeypatch.setattr(evaluation, "_MOST_EXACT_WORK", 34 * 78 - 1)
    local = {"pagerank": {"method": "pagerank", "epsilon": 1e-5}}
    found, expected = (ft.evaluate_links(KARATE, methods, trials=1, seed=0) for methods in (None, local))
    assert found.set_index("method").auc["pagerank"] == expected.auc[0]
    assert all(
        "epsilon" in evaluation.usual_methods(KARATE, True)[name]
        for name in ("second_order", "pagerank_0.85")
    )


def core_and_fringe(seed, fringe, others):
    """Six dense blocks, with a fringe of nodes of about three edges; and apart from them, a sparse graph."""
    random, n = np.random.default_rng(seed), 300 + fringe
    block, activity = random.integers(6, size=n), np.r_[random.uniform(0.5, 1, 300), np.full(fringe, 1 / 60)]
    chances = np.outer(activity, activity) * np.where(block[:, None] == block, 1, 0.3)
    is_edge = random.random((n, n)) < chances
    edges = np.r_[np.argwhere(np.triu(is_edge, 1)), n + random.integers(others or 1, size=(2 * others, 2))]
    pairs = np.argwhere(np.triu(~is_edge, 1))
    return ft.Graph.from_edges(edges, nodes=range(n + others)), pairs, chances[*pairs.T]


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "fringe", "others"), [(1, 37, 0), (2, 4, 0), (3, 150, 0), (4, 20, 20_000)])
def test_odds_do_not_explode_on_a_thin_fringe(seed, fringe, others):
    g, pairs, chances = core_and_fringe(seed, fringe, others)
    odds, in_fringe = ft.similarity(g, pairs), pairs[:, 1] >= 300
    assert chances[np.argsort(-odds)[:20]].mean() > 0.7
    assert np.quantile(odds[in_fringe], 0.999) < 0.2
    is_far = ft.similarity(g, pairs, far=False) == 0
    assert odds[is_far].max(initial=0) <= 0.1


@pytest.mark.slow
def test_nor_does_a_forecast_favour_the_fringe():
    g, pairs, chances = core_and_fringe(5, 37, 0)
    log = pd.DataFrame(np.random.default_rng(0).permutation(g.edges), columns=["source", "target"])
    links = ft.forecast_links(log.assign(time=range(len(log))), 20)
    assert (
        links.merge(pd.DataFrame(pairs, columns=["source", "target"]).assign(chance=chances)).chance.mean()
        > 0.7
    )


@pytest.mark.parametrize(("p", "steps", "plain_steps"), [(0, None, 1000), (1, 4, 1000), (0, None, 2)])
def test_shares_give_one_diffusion_from_all_the_seeds(monkeypatch, p, steps, plain_steps):
    monkeypatch.setattr(diffusion, "_PLAIN_STEPS", plain_steps)
    A = naive.dense([*KARATE.edges, *naive.clique(range(34, 38)), (38, 39)])
    F, shares = (
        naive.operator(naive.matrix(A, "random_walk"), naive.tensor(A, "random_walk"), 0.5, p),
        np.zeros(40),
    )
    shares[[0, 33, 35]], y = (0.1, 0.7, 0.2), (np.arange(40) < 38) * (steps is None) / 38
    for _ in range(steps or 600):
        y = 0.45 * F(y) + 0.55 * shares
        y /= y.sum()
    found = ft.seeded_diffusion(A, {0: 1, 33: 7, 35: 2}, p=p, steps=steps, balance=False)
    assert found.index.tolist() == list(range(40))
    assert_allclose(found, y, rtol=1e-6)


def test_shares_at_alpha_1_are_personalised_pagerank():
    G, shares = nx.florentine_families_graph(), pd.Series({"Medici": 1, "Strozzi": 9})
    expected = nx.pagerank(G, 0.45, shares.to_dict(), tol=1e-14)
    assert ft.seeded_diffusion(G, shares, 1).to_dict() == pytest.approx(expected, rel=1e-7)
    for options in ({}, {"scale": "degree"}):
        assert_allclose(
            ft.seeded_diffusion(G, {"Medici": 3}, **options),
            ft.seeded_diffusion(G, ["Medici"], **options)[0],
            rtol=1e-7,
        )


@pytest.mark.parametrize(
    ("seeds", "message"),
    [
        ({1: -1}, "nonnegative"),
        ({1: 0}, "positive entry"),
        ({99: 1}, "not a node"),
        (pd.Series([3, 4], [1, 2], name="node"), "tolist"),
    ],
)
def test_bad_shares_are_refused(seeds, message):
    with pytest.raises(ValueError, match=message):
        ft.seeded_diffusion(KARATE, seeds)
