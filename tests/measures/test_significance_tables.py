"""The rows and the statistics of ``significance``, for each kind of answer."""

import threading

import networkx as nx
import numba
import numpy as np
import pandas as pd
import pytest

import fasttri as ft

KARATE = ft.datasets.karate()


def scripted(*answers, g=KARATE):
    remaining = iter(answers)
    return ft.significance(g, lambda _: next(remaining), trials=len(answers) - 1, swaps=0)


def benjamini_hochberg(p):
    return [min(min(other * len(p) / (p <= other).sum() for other in p[p >= own]), 1) for own in p]


def test_a_census_gives_a_row_for_each_type_with_q_values():
    g = ft.Graph(nx.gnp_random_graph(30, 0.15, 0, directed=True), directed=True)
    table = ft.significance(g, ft.triad_census, null="mutual", trials=30, seed=0)
    assert table.index.equals(ft.triad_census(g).index) and table.index.name == "triad"
    one = ft.significance(g, lambda g: ft.triad_census(g)["030T"], null="mutual", trials=30, seed=0)
    assert table.loc["030T"].tolist()[:-1] == one.iloc[0].tolist()
    np.testing.assert_allclose(table.q_value, benjamini_hochberg(table.p_value.to_numpy()))


def test_a_census_is_by_type_even_if_the_nodes_have_its_names():
    names = ft.triad_census(ft.Graph(KARATE, directed=True)).index.tolist()
    g = ft.Graph(
        nx.relabel_nodes(nx.circulant_graph(17, [1, 2]), dict(enumerate([*names, "z"]))), directed=True
    )
    for measure in (
        ft.triad_census,
        lambda g: ft.triad_census(g).to_dict(),
        lambda g: ft.triad_census(g)[-2:],
    ):
        table = ft.significance(g, measure, trials=3, seed=0)
        assert "q_value" in table and "z" not in table.index and table.observed["300"] == 17


def test_keys_are_matched_in_any_order_and_a_few_labels_are_keys():
    table = scripted({"b": 5, ("a", 1): np.nan}, {("a", 1): 1, "b": 2}, pd.Series({"b": 4, ("a", 1): 3}))
    assert table.index.tolist() == ["b", ("a", 1)] and table["mean"].tolist() == [3, 2]
    np.testing.assert_allclose(table.q_value, [2 / 3, np.nan])
    assert scripted({1: 5, 2: 1}, {2: 3, 1: 1})["mean"].to_dict() == {1: 1, 2: 3}
    with pytest.raises(ValueError, match="give it a value, such as 0"):
        scripted({2: 5, 3: 1}, {2: 3})


def test_a_frame_gives_a_row_for_each_node_and_column():
    table = ft.significance(KARATE, lambda g: ft.node_table(g)[::-1], trials=20, seed=0)
    assert table.index.names == ["node", "column"] and len(table) == 34 * 4
    alone = ft.significance(KARATE, ft.triangles, trials=20, seed=0)
    pd.testing.assert_frame_equal(
        table.xs("triangles", level="column").drop(columns="q_value"), alone.drop(columns="q_value")
    )
    np.testing.assert_allclose(table.q_value, benjamini_hochberg(table.p_value.to_numpy()))
    by_column = ft.significance(KARATE, lambda g: ft.node_table(g)[::-1].reset_index(), trials=20, seed=0)
    by_position = ft.significance(
        KARATE, lambda g: ft.node_table(g).reset_index(drop=True), trials=20, seed=0
    )
    assert by_column.equals(table) and by_position.equals(table)


@pytest.mark.parametrize(
    ("answers", "error", "message"),
    [
        ([{"a": 1}, {"a": 1, "b": 2}], ValueError, "same keys for every graph, but 'b'"),
        ([{"a": 1, "b": 2}, {"b": 2}], ValueError, "same keys for every graph, but 'a'"),
        ([pd.Series([1, 2], ["a", "a"]), 0], ValueError, "distinct keys"),
        ([{"a": 1}, 1], ValueError, "the same of these for every graph"),
        ([1, {"a": 1}], ValueError, "the same of these for every graph"),
        ([{"a": "text"}, 0], TypeError, "must return a number"),
        ([{"a": [1, 2]}, 0], TypeError, "must return a number"),
        (
            [pd.DataFrame({"node": [1], "x": 1}), pd.DataFrame({"node": [1], "y": 1})],
            ValueError,
            "same columns",
        ),
        ([pd.DataFrame({"count": [9, 4]}, [2, 3]), 0], ValueError, "rows are not nodes"),
        ([pd.DataFrame({"x": [1]}, ["a"]), 0], ValueError, "rows are not nodes"),
        ([pd.DataFrame({"source": [1] * 34, "target": 2}), 0], ValueError, "Edges differ between trials"),
    ],
)
def test_answers_that_make_no_table_are_refused(answers, error, message):
    with pytest.raises(error, match=message):
        scripted(*answers)


@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e170, 1e307])
def test_the_z_score_does_not_depend_on_the_units(scale):
    row = scripted(*(scale * value for value in (9.0, 0, -4, 4, 0, 0))).iloc[0]
    assert row.tolist() == pytest.approx(
        [9 * scale, 0, 8**0.5 * scale, 9 / 8**0.5, 1 / 3], rel=1e-12, abs=scale / 1e15
    )


@pytest.mark.parametrize("base", [5 * 10**15, 2 * 10**19])
def test_large_counts_are_compared_exactly(base):
    row = scripted(*({"003": base + step, "012": 1} for step in (10, 1, 2, 3))).loc["003"]
    assert row.tolist()[:5] == pytest.approx([base, base, 1, 8, 0.5], rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("null", ["degrees", "mutual", "groups"])
@pytest.mark.parametrize("shares_the_generator", [False, True])
def test_threads_change_nothing_and_never_call_the_measure(null, shares_the_generator):
    members = np.random.default_rng(0).integers(60, size=(40, 3))
    g = ft.Graph.from_groups(members, weight="count")
    if null != "groups":
        rows = [(u, v, w - 29.5) for u, v, w in members.tolist()] + [
            (v, u, 1) for u, v, _ in members[:9].tolist()
        ]
        g = ft.Graph.from_edges(rows, weight=True, sign=True, directed=True)

    def run(threads):
        rng, callers = np.random.default_rng(1), set()

        def measure(graph):
            callers.add(threading.get_ident())
            signs = 0 if graph.signs is None else graph.signs @ graph.edges[:, 0]
            return graph.adjacency @ np.arange(g.n_nodes) + signs + (shares_the_generator and rng.random())

        with ft.set_num_threads(threads):
            table = ft.significance(g, measure, null=null, trials=5, seed=rng, swaps=70_000)
        assert callers == {threading.get_ident()}
        return table.to_numpy().tobytes(), rng.random()

    assert run(1) == run(numba.config.NUMBA_NUM_THREADS)
