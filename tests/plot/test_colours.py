"""Colouring a drawing by a column."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fasttri as ft


@pytest.fixture(autouse=True)
def closed_afterwards():
    yield
    plt.close("all")


def drawn(values):
    g = ft.Graph.from_edges([(at, at + 1) for at in range(len(values) - 1)]).with_node_data(x=values)
    ax = ft.plot.graph(g, k=0, color="x", pos=np.random.default_rng(0).random((len(values), 2)))
    ax.figure.canvas.draw()
    return ax, ax.collections[1].get_facecolors().tolist()


def test_categories_get_a_legend_in_plain_text():
    ax, colours = drawn(["b", "$\\oops$", None, "b"])
    legend = ax.get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["$\\oops$", "b", "missing"]
    key = [list(plt.matplotlib.colors.to_rgba(handle.get_color())) for handle in legend.legend_handles]
    assert (colours, len(ax.figure.axes)) == ([key[1], key[0], key[2], key[1]], 1)
    assert drawn(list("abcdefghijkl"))[0].get_legend().get_texts()[-1].get_text() == "3 more"


def test_numbers_get_a_colour_bar():
    ax, colours = drawn([2.0, None, 4.0])
    assert np.allclose(colours, [plt.cm.viridis(0.0), (1, 1, 1, 1), plt.cm.viridis(1.0)])
    assert (ax.figure.axes[1].get_ylabel(), ax.figure.axes[1].get_ylim()) == ("x", (2, 4))


def test_an_unknown_column_is_refused():
    with pytest.raises(ValueError, match="'club', which is not a node column"):
        ft.plot.graph(ft.datasets.karate(), color="club")
