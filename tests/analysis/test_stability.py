"""How firm a ranking is."""

import gc
import weakref

import networkx as nx
import numba
import numpy as np
import pandas as pd
import pytest

import fasttri as ft


def two_cliques(first, second, joined=True):
    G = nx.disjoint_union(nx.complete_graph(first), nx.complete_graph(second))
    if joined:
        nx.add_path(G, [0, first + second, first])
    return G


@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize("joined", [False, True])
def test_equal_cliques_are_a_toss_up_and_a_clear_one_is_not(joined):
    table = ft.stability(two_cliques(10, 10, joined), trials=60)
    members = table[table.node < 20]
    assert (
        members.in_top.between(0.25, 0.75).all() and (members.low <= 10).all() and (members.high > 10).all()
    )
    assert 0.4 < table.attrs["overlap"] < 0.7
    table = ft.stability(two_cliques(10, 6, joined))
    assert set(table.node[:10]) == set(range(10)) and (table.high[:10] <= 10).all()
    assert table.in_top.tolist() == [1] * 10 + [0] * (len(table) - 10) and table.attrs["overlap"] == 1


def test_the_table_is_that_of_the_graphs_that_the_measure_saw():
    g, seen = ft.Graph(nx.powerlaw_cluster_graph(80, 3, 0.5, seed=0)), []

    def measure(graph):
        seen.append(pd.Series(nx.pagerank(graph.to_networkx())) - 1 + 1e-9 * np.arange(80))
        assert graph.n_edges == (g.n_edges if len(seen) == 1 else g.n_edges - round(0.2 * g.n_edges))
        return seen[-1]

    table = ft.stability(g, measure, share=0.2, trials=25, k=7).set_index("node")
    whole, *trials = (scores.rank(ascending=False) for scores in seen)
    assert table["rank"].tolist() == list(range(1, 81)) == whole[table.index].tolist()
    low, high = np.percentile(trials, [5, 95], axis=0, method="inverted_cdf")[:, table.index]
    assert (table.low.tolist(), table.high.tolist()) == (low.tolist(), high.tolist())
    assert table.in_top.tolist() == pytest.approx((np.array(trials) <= 7).mean(axis=0)[table.index])
    assert table.attrs["overlap"] == pytest.approx(table.in_top[:7].mean())


def test_a_seed_gives_one_table_at_any_thread_count():
    g, tables = ft.datasets.rmat(11, seed=0).largest_component(), []
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        with ft.set_num_threads(threads):
            tables.append(ft.stability(g, trials=4, seed=5))
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert not tables[0].equals(ft.stability(g, trials=4, seed=6))


def test_only_one_trials_triangles_are_alive():
    earlier = []

    def measure(graph):
        assert not any(triangles() for triangles in earlier)
        earlier.append(weakref.ref(graph._triangles))
        return ft.centrality(graph)

    gc.disable()
    try:
        ft.stability(ft.datasets.karate(), measure, trials=4)
    finally:
        gc.enable()
    assert len(earlier) == 5


def test_a_node_that_never_has_a_score_has_no_ranks(capsys):
    with pytest.warns(ft.ComponentWarning) as said:
        table = ft.stability(two_cliques(9, 3, joined=False), trials=3, progress=True)
    assert len(said) == 1 and "Dropping edges" in capsys.readouterr().err
    assert table[["rank", "low", "high"]].isna().sum().tolist() == [3, 3, 3]


def test_failed_solves_are_counted_and_left_out():
    G = nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5)])
    assert 0 < ft.stability(G, share=0.1).attrs["failed"] < 30
    with pytest.raises(ValueError, match="pagerank"):
        ft.stability(nx.cycle_graph(4, nx.DiGraph))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"share": share}, r"share must be a number in \(0, 1\)") for share in (0, 1, 5, -0.1, "5%")),
        ({"trials": 0}, "trials must"),
        ({"k": 0}, "k must"),
        ({"measure": "degree"}, "function of a Graph"),
        ({"measure": ft.transitivity}, "one number for each node"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ft.stability(ft.datasets.karate(), **options)
