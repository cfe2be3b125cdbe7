"""Whatever carries labels is matched by label."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import fasttri as ft

G = nx.les_miserables_graph()
g = ft.Graph(nx.Graph(G.edges), nodes=list(G))
W = nx.to_pandas_adjacency(G, nodelist=sorted(G))
EXPECTED = ft.centrality(g, 1, matrix=nx.to_numpy_array(G))


@pytest.mark.parametrize(
    "frame", [W, W.iloc[::-1], W.iloc[:, ::-1], W.astype("Int64"), pl.from_pandas(W)], ids=range(5)
)
def test_a_frame_as_the_matrix(frame):
    result = ft.centrality(g, 1, matrix=frame)
    assert result.top(1).node.item() == "Valjean"
    assert_allclose(result.scores, EXPECTED.scores)


def test_a_frame_in_sweeps_and_diffusions():
    assert_allclose(ft.sweep(g, 1, matrix=W).result(1, 0).scores, EXPECTED.scores, rtol=1e-6)
    by_label, by_place = (ft.seeded_diffusion(g, ["Javert"], matrix=M) for M in (W, nx.to_numpy_array(G)))
    assert_allclose(by_label, by_place)


def test_without_a_graph_the_frame_names_the_nodes():
    assert ft.centrality(None, 1, matrix=W.iloc[:, ::-1]).to_dict() == pytest.approx(
        EXPECTED.to_dict(), rel=1e-6
    )


def test_row_numbers_that_name_no_nodes_are_positions():
    assert_allclose(ft.centrality(g, 1, matrix=pd.DataFrame(nx.to_numpy_array(G))).scores, EXPECTED.scores)
    shuffled = ft.Graph.from_edges([(0, 1), (1, 2)], nodes=[1, 0, 2])
    star = pd.DataFrame([[0, 1, 1], [1, 0, 0], [1, 0, 0]])
    assert ft.centrality(shuffled, 1, matrix=star).top(1).node.item() == 0


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (W.rename(index={"Javert": "Valjean"}), "'Valjean' more than once"),
        (W.rename(columns={"Javert": "Nobody"}), "'Nobody', which is not a node.*to_numpy"),
        (W.drop(index="Javert", columns="Javert"), "lacks a row or column for the node 'Javert'"),
    ],
    ids=range(3),
)
def test_a_frame_that_does_not_name_each_node_once(frame, message):
    with pytest.raises(ValueError, match=message):
        ft.centrality(g, 1, matrix=frame)


@pytest.mark.parametrize("name", ["personalization", "x0"])
def test_a_series_with_a_repeated_label(name):
    with pytest.raises(ValueError, match=f"{name} names 'Javert' more than once"):
        ft.centrality(g, matrix="pagerank", **{name: pd.Series([1, 2, 3], ["Javert", "Cosette", "Javert"])})


def test_a_result_as_the_personalization():
    other = ft.centrality(ft.Graph(nx.Graph(G.edges), nodes=sorted(G)))
    found, expected = (
        ft.centrality(g, matrix="pagerank", personalization=v) for v in (other, other.to_dict())
    )
    assert_allclose(found.scores, expected.scores)


def test_a_tensor_of_the_same_nodes_in_another_order():
    tensor = ft.TriangleTensor(ft.Graph(nx.Graph(G.edges), nodes=sorted(G)), "closure")
    assert_allclose(
        ft.centrality(g, tensor=tensor).scores, ft.centrality(g, tensor="closure").scores, rtol=1e-6
    )
    strangers = ft.Graph(g.adjacency, nodes=np.arange(100, 177))
    with pytest.raises(ValueError, match="lacks the node 'Napoleon'"):
        ft.centrality(g, tensor=ft.TriangleTensor(strangers))
