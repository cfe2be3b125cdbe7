import io
import subprocess
import sys

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import fasttri as ft
from fasttri import plot

FORMULA = r"_$\nonsense{$"
KARATE = ft.datasets.karate()
TRIALS = pd.DataFrame({"method": ["b"] * 4 + ["a"] * 4, "ratio": [1, 2, 3, 10, 1, 1, np.nan, 1]})


@pytest.fixture
def ax():
    """Axes that must render once the test has drawn on them."""
    figure = Figure()
    yield figure.subplots()
    figure.savefig(io.BytesIO(), format="png", dpi=30)


def texts(ax):
    return [text.get_text() for text in ax.texts]


@pytest.mark.slow
def test_importing_does_not_import_matplotlib():
    code = "import sys, fasttri.plot; assert not {'matplotlib', 'networkx'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"\[plot\]"):
        plot.scatter([1], [1])


def test_without_axes_each_call_has_its_own_figure():
    figures = {plot.scatter([1], [1]).figure for _ in range(2)}
    assert len(figures) == 2
    for figure in figures:
        plt.close(figure)


def test_convergence_ends_under_the_tolerance(ax):
    result = ft.centrality(KARATE, method="power", tol=1e-6)
    assert plot.convergence(result, ax=ax, label="power") is ax
    widths = np.asarray(ax.lines[0].get_ydata())
    assert widths[-1] <= 1e-6 < widths[-2]
    assert ax.lines[1].get_ydata()[0] == 1e-6


def test_scatter_matches_by_label(ax):
    plot.scatter({"a": 1, "b": 2, "c": 3}, pd.Series({"c": 30, "a": 10, "b": 20}), mark=1, ax=ax)
    assert ax.collections[0].get_offsets().tolist() == [[1, 10], [2, 20], [3, 30]]
    assert texts(ax) == ["c"]


@pytest.mark.slow
@pytest.mark.parametrize("log", [False, True])
def test_a_dense_scatter_accounts_for_every_node(ax, log):
    x, y = np.random.default_rng(0).lognormal(size=(2, 200_000))
    y[:1234] = 0
    plot.scatter(x, y, log=log, ax=ax)
    assert ax.collections[0].get_array().sum() == 200_000 - 1234 * log
    assert len(ax.collections[0].get_offsets()) < 5_000
    assert texts(ax) == ["not shown: 1,234 at 0 or below"] * log


@pytest.mark.parametrize("base", [2, 3, 10])
def test_degree_bins_against_whole_number_arithmetic(ax, base):
    G = nx.disjoint_union_all([nx.star_graph(1000), nx.star_graph(243), nx.gnm_random_graph(90, 200, seed=1)])
    G.add_node(-1)
    values = dict(zip(G, np.random.default_rng(0).random(len(G)), strict=True))
    bins = [[v for v in G if base**i <= G.degree[v] < base ** (i + 1)] for i in range(11)]
    expected = [np.mean([(G.degree[v], values[v]) for v in nodes], axis=0) for nodes in bins if nodes]
    plot.against_degree(G, values, base=base, ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), expected)


def test_graph_marks_the_top_nodes_where_they_are(ax):
    pos = {node: (node, -node) for node in range(1, 35)}
    plot.graph(KARATE, k=3, pos=pos, ax=ax)
    edges, rest, top = ax.collections
    assert texts(ax) == ["34", "1", "33"]
    assert top.get_offsets().tolist() == [[34, -34], [1, -1], [33, -33]]
    assert (len(edges.get_segments()), len(rest.get_offsets())) == (78, 31)


def test_ranks_are_those_of_the_tables(ax):
    sweep = ft.sweep(KARATE, alpha=[1, 0.5, 0], p=[0, 1])
    plot.ranks(sweep, k=3, p=1, ax=ax)
    table = sweep.to_frame().query("p == 1").pivot(index="node", columns="alpha", values="rank")[[1, 0.5, 0]]
    followed = table[(table[1] <= 3) | (table[0] <= 3)]
    assert sorted(list(line.get_ydata()) for line in ax.lines) == sorted(followed.to_numpy().tolist())
    assert texts(ax) == [str(node) for alpha in (1, 0) for node in sweep.result(alpha, 1).top(3).node]
    assert ax.yaxis_inverted()


def test_heatmap_puts_each_value_at_its_setting(ax):
    sweep = ft.sweep(KARATE, alpha=[1, 0.25], p=[np.inf, 0, 1], tensor=["binary", "closure"])
    plot.heatmap(sweep, "eigenvalue", tensor="closure", ax=ax)
    expected = [
        [ft.centrality(KARATE, a, p, tensor="closure").eigenvalue for a in (0.25, 1)] for p in (0, 1, np.inf)
    ]
    np.testing.assert_allclose(ax.images[0].get_array(), expected, rtol=1e-7)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["0", "1", "∞"]


def test_a_failed_setting_leaves_a_gap(ax):
    sweep = ft.sweep(KARATE, alpha=[0, 0.5, 1])
    sweep._outcomes[list(sweep._outcomes)[1]] = ft.ConvergenceError("stopped")
    assert np.isnan(plot.ranks(sweep, ax=ax).lines[0].get_ydata()).tolist() == [False, True, False]
    assert plot.heatmap(sweep, ax=ax).images[0].get_array().mask.tolist() == [[False, True, False]]


def test_link_boxes_keep_the_order_and_count_undefined_trials(ax):
    plot.link_boxes(TRIALS, ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "a (1 undefined)"]
    assert [line.get_xydata().tolist() for line in ax.lines if line.get_marker() == "^"] == [
        [[4, 1]],
        [[1, 2]],
    ]


@pytest.mark.parametrize(
    "draw",
    [
        lambda g, ax: plot.graph(g, ax=ax),
        lambda g, ax: plot.scatter(g.degree, ft.centrality(g), mark=3, xlabel=FORMULA, ax=ax),
        lambda g, ax: plot.against_degree(g, {FORMULA: g.degree}, ax=ax),
        lambda g, ax: plot.ranks(ft.sweep(g), ax=ax),
        lambda g, ax: plot.link_boxes(TRIALS.dropna().assign(method=FORMULA), ax=ax),
    ],
)
def test_labels_stay_text(ax, draw):
    draw(ft.Graph.from_edges([(FORMULA, "b"), ("b", "c"), ("c", FORMULA)]), ax)
    assert FORMULA in [text.get_text() for text in ax.findobj(Text)]


@pytest.mark.parametrize("n", [0, 3])
@pytest.mark.parametrize(
    "draw",
    [
        lambda g, ax: plot.graph(g, ax=ax),
        lambda g, ax: plot.scatter(g.degree, g.degree, log=True, ax=ax),
        lambda g, ax: plot.against_degree(g, g.degree, ax=ax),
        lambda g, ax: plot.convergence(ft.centrality(g), ax=ax),
        lambda g, ax: plot.ranks(ft.sweep(g), ax=ax),
        lambda g, ax: plot.heatmap(ft.sweep(g), ax=ax),
    ],
)
def test_graphs_without_edges_render(ax, draw, n):
    assert draw(ft.Graph(np.zeros((n, n))), ax) is ax


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot.scatter([1, 2], [1]), "same length"),
        (lambda: plot.scatter([1, np.nan], [1, 2]), "x must be finite"),
        (lambda: plot.scatter({"a": 1}, {"b": 1}), "share no node.*y names 'b'"),
        (lambda: plot.scatter({"a": 1, "b": 1}, pd.Series([1, 2], ["a", "a"])), "each node once"),
        (lambda: plot.scatter([1], [1], mark=1), "mark needs labels"),
        (lambda: plot.scatter([1], [1], ax=[]), "ax must be"),
        (lambda: plot.against_degree(KARATE, [1, 2]), "each of 34 nodes"),
        (lambda: plot.against_degree(KARATE, KARATE.degree, base=1), "base must be"),
        (lambda: plot.graph(KARATE, pos={1: (0, 0)}), "pos must place every node"),
        (lambda: plot.graph(ft.datasets.wheel(4000, 0)), "give pos"),
        (lambda: plot.convergence([1]), "result must be"),
        (lambda: plot.ranks(ft.sweep(KARATE, p=[0, 1])), "varies alpha and p"),
        (lambda: plot.ranks(ft.sweep(KARATE), p=3), "p must be one of the sweep's values, 0,"),
        (lambda: plot.heatmap(ft.sweep(KARATE, tensor=["binary", "closure"])), "tensor must be one of"),
        (lambda: plot.heatmap(TRIALS), "sweep must be"),
        (lambda: plot.link_boxes(TRIALS, "auc"), "table must come from evaluate_links"),
    ],
)
def test_bad_arguments_open_no_figure(call, message):
    before = plt.get_fignums()
    with pytest.raises((TypeError, ValueError), match=message):
        call()
    assert plt.get_fignums() == before
