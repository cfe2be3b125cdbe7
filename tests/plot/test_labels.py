"""Names on plots: that they can be read, and say the right thing."""

import io
import itertools
import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import fasttri as ft
from fasttri import plot

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning", "ignore::fasttri.InputWarning")

KARATE = ft.datasets.karate()


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure(layout="constrained")).figure.subplots()


def assert_legible(ax, count):
    """As matplotlib measures them, the labels are apart and inside the axes."""
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == count
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.get_points())


@pytest.mark.slow
@pytest.mark.parametrize("file", ["asoiaf-book1-edges.csv", "openflights_usa.graphml.gz"])
def test_hubs_of_real_graphs(data_dir, ax, file):
    g = ft.read_graph(data_dir / "formats" / file)
    result = ft.centrality(g)
    assert_legible(plot.graph(g, result, ax=ax), 10)
    ax.clear()
    assert_legible(
        plot.scatter(ft.centrality(g, 1).to_series().dropna(), result.to_series().dropna(), mark=5, ax=ax), 5
    )


@pytest.mark.slow
@pytest.mark.parametrize("corner", [0, 1])
def test_labels_of_one_spot_stay_apart_when_the_figure_shrinks(ax, corner):
    y = {f"a rather long name {at}": 1.0 for at in range(6)} | {"low": 0.0}
    plot.scatter([corner] * 6 + [1 - corner], y, mark=6, ax=ax)
    assert_legible(ax, 6)
    ax.figure.set(size_inches=(3.5, 2.6), dpi=200)
    assert_legible(ax, 6)


@pytest.mark.parametrize("format", ["svg", "pdf"])
def test_a_figure_can_be_pickled_zoomed_and_saved(ax, format):
    plot.graph(KARATE, k=3, pos={node: (node, node) for node in range(1, 35)}, ax=ax).set_xlim(0, 10)
    file = io.BytesIO()
    pickle.loads(pickle.dumps(ax.figure)).savefig(file, format=format, bbox_inches="tight")
    assert file.tell() > 1000


def test_scatter_takes_the_nodes_in_common_and_counts_the_rest(ax):
    plot.scatter(
        {"a": 1, "b": 2, "c": 3}, pd.Series({"d": 9, "c": 30, "e": 9, "a": 10}, name="$y$"), mark=1, ax=ax
    )
    assert ax.collections[0].get_offsets().tolist() == [[1, 10], [3, 30]]
    assert [text.get_text() for text in ax.texts] == ["c", "not shown: 3 in only one of the two"]
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.yaxis.label.get_parse_math()) == ("x", "$y$", False)


def test_scatter_names_its_axes_after_the_settings(ax):
    x = ft.centrality(KARATE, 0.2, np.inf, matrix="pagerank")
    y = ft.spectral_clustering_coefficient(KARATE, gamma=0.5)
    plot.scatter(x, y, ax=ax)
    assert ax.get_xlabel() == "centrality (α = 0.2, p = ∞, pagerank matrix)"
    assert ax.get_ylabel() == "spectral clustering coefficient (γ = 0.5)"
    plot.scatter(x, y, xlabel="mine", ylabel=None, ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mine", "")


def test_ranks_names_who_led_in_between_and_leaves_room_for_long_names(ax):
    names = [f"{word} International Airport" for word in ("First", "Middle", "Last")]
    stars = [ft.Graph.from_edges([(hub, leaf) for leaf in [*names, "x"] if leaf != hub]) for hub in names]
    plot.ranks(ft.track(stars), k=1, ax=ax)
    assert {text.get_text(): text.xy[0] for text in ax.texts} == dict(zip(names, range(3), strict=True))
    assert_legible(ax, 3)


def test_a_labelled_history_gets_a_legend(ax):
    for method in ("auto", "power"):
        plot.convergence(ft.centrality(KARATE, method=method), label=method, ax=ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["auto", "power"]


def test_control_characters_in_a_label_leave_every_svg_well_formed():
    odd = "\x1b[32mAda\x00"
    g = ft.Graph.from_edges(
        [(odd, "Bo"), ("Bo", "Cy"), ("Cy", odd), ("Cy", "Di"), ("Di", "Ed"), ("Ed", "Fay")]
    )
    scores = ft.centrality(g).to_series().rename(odd)
    for draw in (
        lambda ax: plot.significance(ft.significance(g, ft.triangles, trials=3, seed=0), ax=ax),
        lambda ax: plot.usefulness(ft.evaluate_ranking(g, g.degree, {odd: scores}), ax=ax),
        lambda ax: plot.ranks(ft.sweep(g), ax=ax),
        lambda ax: plot.scatter(scores, scores, mark=6, ax=ax),
        lambda ax: plot.graph(g, scores, color=scores, ax=ax),
    ):
        draw((figure := Figure()).subplots())
        figure.savefig(svg := io.BytesIO(), format="svg")
        assert ElementTree.fromstring(svg.getvalue()).tag.endswith("svg") and b"x1b[32mAda" in svg.getvalue()
