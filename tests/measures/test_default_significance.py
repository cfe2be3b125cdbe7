"""With no argument but the measure, ``significance`` picks a model that fits, and enough trials."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fasttri as ft

KARATE = ft.datasets.karate()
TEAMS = ft.Graph.from_groups(
    np.random.default_rng(0).permuted(np.tile(np.arange(60), (40, 1)), axis=1)[:, :4]
)
ARCS = ft.Graph(
    nx.DiGraph([*nx.gnp_random_graph(25, 0.1, 0, True).edges, *nx.cycle_graph(25).to_directed().edges]),
    directed=True,
)


def with_signs(g):
    return ft.Graph(g.with_edge_data(sign=np.where(np.arange(g.n_edges) % 3, 1, -1)), sign=True)


@pytest.mark.parametrize(
    ("g", "measure", "null"),
    [
        (KARATE, ft.count_triangles, "degrees"),
        (TEAMS, ft.count_triangles, "groups"),
        (ARCS, ft.triad_census, "mutual"),
        (ARCS, ft.reciprocity, "degrees"),
        (with_signs(KARATE), ft.signed_triangles, "signs"),
        (with_signs(KARATE), ft.count_triangles, "degrees"),
        (with_signs(TEAMS), ft.transitivity, "groups"),
        (TEAMS, lambda g: ft.count_triangles(g, filled=True) > 0, "groups"),
    ],
)
def test_the_model_is_the_first_that_fits_and_moves_the_measure(g, measure, null):
    table = ft.significance(g, measure, trials=5, seed=3)
    assert table.attrs["null"] == null
    assert table.equals(ft.significance(g, measure, null=null, trials=5, seed=3))


@pytest.mark.parametrize(
    ("g", "null"), [(with_signs(KARATE), "degrees"), (TEAMS, "groups"), (ARCS, "mutual")]
)
def test_rewire_takes_the_first_that_moves_edges(g, null):
    assert (ft.rewire(g, seed=0).adjacency != ft.rewire(g, null=null, seed=0).adjacency).nnz == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("g", "null", "measure"),
    [
        (TEAMS, "groups", ft.average_clustering),
        (ARCS, "mutual", ft.average_clustering),
        (with_signs(ft.Graph(nx.Graph(nx.les_miserables_graph().edges))), "signs", ft.structural_balance),
    ],
)
def test_p_values_are_calibrated_on_graphs_drawn_from_each_model(g, null, measure):
    drawn = (ft.rewire(g, null=null, seed=seed) for seed in range(60))
    p_values = np.array(
        [
            ft.significance(one, measure, trials=19, seed=at + 99).p_value.item()
            for at, one in enumerate(drawn)
        ]
    )
    assert stats.binomtest(int((p_values <= 0.1).sum()), 60, 0.1, "greater").pvalue > 0.01
    assert stats.binomtest(int((p_values <= 0.5).sum()), 60, 0.5).pvalue > 0.001


def noise_with_signals(signals, seed):
    """A measure of 400 independent rows, of which the first few stand out on the observed graph."""
    random = np.random.default_rng(seed)
    return lambda g: pd.Series(random.normal(size=400) + 9 * (g is KARATE) * (np.arange(400) < signals))


@pytest.mark.slow
def test_trials_double_until_the_rows_at_the_floor_are_found():
    table = ft.significance(KARATE, noise_with_signals(25, 0), swaps=0)
    assert table.attrs["trials"] == 800 and (table.q_value[:25] < 0.05).all()
    assert (table.q_value[25:] < 0.05).sum() <= 4
    assert stats.kstest(table.p_value[25:], "uniform").pvalue > 0.001
    assert ft.significance(KARATE, noise_with_signals(25, 0), trials=100, swaps=0).q_value.min() > 0.05


@pytest.mark.slow
def test_noise_stops_at_a_hundred():
    assert {
        ft.significance(KARATE, noise_with_signals(0, seed), swaps=0).attrs["trials"] for seed in range(8)
    } == {100}


@pytest.mark.slow
def test_added_trials_are_those_of_a_longer_run_and_show_progress(capsys):
    g = ft.Graph(nx.disjoint_union(nx.ring_of_cliques(3, 5), nx.random_regular_graph(4, 200, 0)))
    table = ft.significance(g, ft.clustering, seed=0, progress=True)
    assert table.attrs["trials"] > 100 and "Rewiring" in capsys.readouterr().err
    assert table.equals(ft.significance(g, ft.clustering, trials=table.attrs["trials"], seed=0))
    assert (table.q_value[:15] <= 0.05).all()


def test_a_ranking_is_compared_by_percentile_ranks_and_random_graphs_give_no_warning():
    g = ft.Graph(nx.Graph(nx.barabasi_albert_graph(40, 1, 0).edges))  # most of its rewirings fall apart
    table = ft.significance(g, ft.centrality, trials=9, seed=0)
    expected = ft.centrality(g).to_series().round(7).rank(pct=True)
    np.testing.assert_allclose(table.observed, expected)
    assert table["mean"].between(0, 1).all() and "q_value" in table


def test_a_random_graph_without_a_cycle_is_left_out():
    g = ft.Graph.from_edges([(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (6, 7)], directed=True)
    with pytest.warns(ft.ComponentWarning) as caught:
        table = ft.significance(g, lambda g: ft.centrality(g).eigenvalue, trials=40, seed=0)
    assert len(caught) == 1 and 0 < table.attrs["failed"] < 40 and table["mean"].item() > 0.49
