import naive
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import fasttri as ft

KARATE = ft.datasets.karate()


def drifting(periods):
    """Weighted graphs that change a little, with their nodes in a new order each time."""
    random, W = np.random.default_rng(0), naive.random_weights(40, 0.3, 0, True)
    graphs = {}
    for period in periods:
        W, order = W * random.uniform(0.99, 1.01, W.shape), random.permutation(40)
        graphs[period] = ft.Graph(W[np.ix_(order, order)], nodes=order, weight=True, directed=True)
    return graphs


@pytest.mark.parametrize(
    "options", [{}, {"matrix": "pagerank", "motif": "out", "norm": "l1"}, {"gamma": 0.5}]
)
def test_each_period_is_its_own_centrality(options):
    graphs = drifting(pd.date_range("2020-01-01", periods=3))
    table = ft.track(graphs, 0.3, 1, **options)
    assert table.columns.tolist() == ["period", "node", "score", "rank"]
    assert table.period.unique().tolist() == list(graphs)
    for period, rows in table.groupby("period"):
        alone = ft.centrality(graphs[period], 0.3, 1, **options).to_frame()
        assert rows.node.tolist() == alone.node.tolist()
        assert_allclose(rows.score, alone.score, rtol=1e-6)


def test_each_solve_starts_from_the_one_before():
    first_brackets = []
    ft.track(
        drifting(range(3)),
        callback=lambda state: state.iteration == 1 and first_brackets.append(state.upper / state.lower),
    )
    assert first_brackets[0] > 1.2 and max(first_brackets[1:]) < 1.05


def test_nodes_come_and_go_and_a_warning_is_given_once():
    graphs = [KARATE, *(ft.Graph.from_edges(edges) for edges in ([], [("a", "b"), ("b", "c"), (8, 9)]))]
    with pytest.warns(ft.ComponentWarning, match="In 2 of 4 periods, first in 2: The graph has 2") as caught:
        table = ft.track([*graphs, graphs[-1]])
    assert len(caught) == 1
    assert table.query("rank == 1").node.tolist() == [1, "b", "b"]
    assert ft.track({}).empty


def test_errors_name_the_cause():
    with pytest.raises(ft.ConvergenceError, match="In the period May"):
        ft.track({"May": KARATE}, max_iter=1)
    with pytest.raises(TypeError, match="track has no option 'colour'"):
        ft.track([KARATE], colour=1)
    with pytest.raises(TypeError, match="graphs must map periods"):
        ft.track(KARATE)


def test_the_table_is_drawn_with_gaps():
    stars = [
        [(hub, leaf) for leaf in leaves] for hub, leaves in (("$a$", "bcd"), ("b", "cd"), ("b", ["$a$", "c"]))
    ]
    graphs = {2000 + at: ft.Graph.from_edges(star, nodes=["$a$", *"bcd"]) for at, star in enumerate(stars)}
    ax = ft.plot.ranks(ft.track(graphs), k=1, ax=Figure().subplots())
    assert_allclose([line.get_ydata() for line in ax.lines], [[1, np.nan, 2], [2, 1, 1]])
    assert [(text.get_text(), text.get_parse_math()) for text in ax.texts] == [("$a$", False), ("b", False)]
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["2000", "2001", "2002"]
    with pytest.raises(ValueError, match="columns period, node"):
        ft.plot.ranks(pd.DataFrame({"node": [1]}))


@pytest.mark.parametrize(
    ("start", "name"), [("2004-04-01", "2004-04-01"), ("2004-04-01 06:00", "2004-04-01 06:00:00")]
)
def test_a_period_that_starts_at_midnight_is_named_by_its_date(start, name):
    apart = ft.Graph.from_edges([(0, 1), (1, 2), (3, 4)])
    with pytest.warns(ft.ComponentWarning, match=f"first in {name}: The graph"):
        ft.track({pd.Timestamp(start): apart})


def test_dense_periods_among_sparse_and_broken_ones_solve_their_own_equations():
    dense = [naive.random_graph(60, 0.6, seed) for seed in range(3)]
    matrices = [dense[0], KARATE.adjacency.toarray(), dense[1], np.pad(dense[2], (0, 1)), 1 - np.eye(4)]
    table = ft.track([ft.Graph(A) for A in matrices])
    for period, A in enumerate(matrices):
        own = table[table.period == period]
        x = np.zeros(len(A))
        x[own.node] = own.score
        halves = A * np.sqrt(x)
        image = A @ x + (halves @ A * halves).sum(axis=1)
        assert len(own) == np.count_nonzero(A.any(axis=1))
        assert_allclose(image / image.max(), x, rtol=1e-7)
