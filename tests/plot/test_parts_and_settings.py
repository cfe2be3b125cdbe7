"""Plots of a part of a graph, of a sweep of γ, and of stability."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import fasttri as ft

KARATE = ft.datasets.karate()


@pytest.fixture(autouse=True)
def _closing():
    yield
    plt.close("all")


def test_a_part_takes_the_whole_graphs_scores():
    result, part = ft.centrality(KARATE), KARATE.neighborhood(34)
    own = result.to_series()[part.nodes]
    for scores in (result, result.to_series(), result.to_dict()):
        ax = ft.plot.graph(part, scores, k=3, color=scores)
        assert [text.get_text() for text in ax.texts] == list(map(str, own.nlargest(3).index))
        curves = (
            ft.plot.against_degree(part, given).lines[0].get_ydata() for given in (scores, own.to_numpy())
        )
        assert np.array_equal(*curves)
        points = ft.plot.scatter(ft.node_table(part).degree, scores).collections[0].get_offsets()
        assert sorted(points[:, 1]) == sorted(own)
    with pytest.raises(ValueError, match="one value for each of 18 nodes"):
        ft.plot.graph(part, result.scores)


def test_the_layout_follows_the_graphs_distances():
    G = nx.grid_2d_graph(12, 12)
    segments = np.array(ft.plot.graph(G).collections[0].get_segments())
    g, points = ft.Graph(G), np.empty((144, 2))
    points[g.edges] = segments
    assert np.corrcoef(pdist(points), pdist(np.array(g.nodes.tolist())))[0, 1] > 0.99


def test_gamma_is_an_axis_of_both_plots_of_a_sweep():
    swept = ft.sweep(KARATE, [0.5, 1], [0, 1, 2], gamma=[1, 0.8, 0.6, 0.4])
    for held, names in (({"p": 1}, "αγ"), ({"alpha": 0.5}, "pγ"), ({"gamma": 0.8}, "αp")):
        ax = ft.plot.heatmap(swept, "eigenvalue", **held)
        assert ax.get_xlabel() + ax.get_ylabel() == names
    assert ax.images[0].get_array()[1, 0] == swept.result(0.5, 1, gamma=0.8).eigenvalue
    ax = ft.plot.ranks(swept, k=3, alpha=0.5, p=0)
    assert (ax.get_xlabel(), [tick.get_text() for tick in ax.get_xticklabels()]) == (
        "γ",
        ["1", "0.8", "0.6", "0.4"],
    )
    with pytest.raises(ValueError, match="varies alpha, p and gamma"):
        ft.plot.heatmap(swept)
    with pytest.raises(ValueError, match="no list of gamma"):
        ft.plot.ranks(ft.sweep(KARATE), gamma=1)


def test_stability_shows_each_leaders_range_under_its_plain_name():
    table = ft.stability(KARATE.relabel({1: "$x_1$"}), k=3, trials=9)
    ax = ft.plot.stability(table)
    assert (
        np.array(ax.collections[0].get_segments())[:, :, 0].tolist()
        == table[["low", "high"]][:6].values.tolist()
    )
    assert ax.lines[0].get_xdata().tolist() == table["rank"][:6].tolist()
    first = ax.get_yticklabels()[0]
    assert first.get_text() == "$x_1$" and not first.get_parse_math()
    with pytest.raises(ValueError, match="must come from stability"):
        ft.plot.stability(ft.node_table(KARATE))
