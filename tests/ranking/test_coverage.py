"""Which nodes a default ranking solves, and what it says of the others."""

import itertools

import naive
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from naive import clique, path
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.cli import main
from fasttri.model import equation

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")

STRIP = [edge for first in range(10) for edge in clique(range(first, first + 3))]
#: A strip of triangles on 0 to 11, joined through 12 to a clique on 13 to 17. Apart from them are a larger
#: clique on 18 to 23, the edge from 24 to 25, and the isolated node 26.
EDGES = [*STRIP, *path([11, 12, 13]), *clique(range(13, 18)), *clique(range(18, 24)), (24, 25)]
PIECES = ft.Graph.from_edges(EDGES, nodes=range(27))
ACYCLIC = ft.Graph.from_edges(clique(range(4)), directed=True)


def scored_and_missing(result):
    series = result.to_series()
    return series.index[series > 0].tolist(), series.index[series.isna()].tolist()


def many_pieces(seed, directed=False):
    """Small random graphs, joined in a tree by edges that are in no triangle."""
    random = np.random.default_rng(seed)
    parts = [
        nx.gnp_random_graph(size, 0.7, seed + at, directed)
        for at, size in enumerate(random.integers(3, 9, 25))
    ]
    G, firsts = nx.disjoint_union_all(parts), np.cumsum([0, *map(len, parts)])
    for first in firsts[1:-1].tolist():
        other = int(random.integers(first))
        G.add_edges_from([(first, other), (other, first)])
    return ft.Graph(G, directed=directed)


@pytest.mark.parametrize("p", [-1, 0, 1])
@pytest.mark.parametrize("balance", [False, True])
def test_the_binary_tensor_takes_the_largest_eigenvalue_in_the_largest_component(p, balance):
    result = ft.centrality(PIECES, 0, p, balance=balance)
    assert scored_and_missing(result) == ([*range(13, 18)], [*range(18, 24)])
    assert result.eigenvalue == pytest.approx(1 if balance else 4 * 3)


def test_so_does_a_tensor_of_one_s_own_and_without_a_graph_all_pieces_compete():
    T = naive.tensor(PIECES.adjacency.toarray())
    tensor = ft.SparseTensor(np.argwhere(T), 1, 27)
    assert scored_and_missing(ft.centrality(PIECES, 0, tensor=tensor)) == ([*range(13, 18)], [*range(18, 24)])
    assert scored_and_missing(ft.centrality(None, 0, tensor=tensor)) == ([*range(18, 24)], [])


@pytest.mark.parametrize("tensor", ["random_walk", "clustering", "closure"])
def test_a_normalised_tensor_takes_the_piece_with_most_nodes(tensor):
    assert scored_and_missing(ft.centrality(PIECES, 0, tensor=tensor)) == ([*range(12)], [*range(13, 24)])


def test_a_largest_component_without_a_triangle_is_passed_by():
    g = ft.Graph.from_edges(path(range(20)) + clique(range(20, 24)) + clique(range(24, 27)))
    assert scored_and_missing(ft.centrality(g, 0)) == ([20, 21, 22, 23], [24, 25, 26])


def test_pieces_that_tie_are_each_solved():
    g = ft.Graph.from_edges(
        [*clique(range(4)), *path([3, 4, 5]), *clique(range(5, 9)), *clique([9, 10, 11]), (4, 9)]
    )
    result = ft.centrality(g, 0)
    assert scored_and_missing(result) == ([0, 1, 2, 3, 5, 6, 7, 8], [])
    assert not result.unique and result.eigenvalues.tolist() == pytest.approx([6, 6])


def test_a_score_that_sits_on_one_of_many_pieces_is_localized():
    g = ft.Graph.from_edges(
        [
            *clique(range(5)),
            *[e for at in range(5, 200, 3) for e in [(at - 1, at), *clique(range(at, at + 3))]],
        ]
    )
    assert ft.centrality(g, 0).localized
    assert ft.centrality(g, 0, gamma="auto").scores.all()


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "directed"), list(itertools.product(range(8), (False, True))))
def test_the_eigenvalue_is_continuous_as_alpha_nears_0(seed, directed):
    g = many_pieces(seed, directed)
    try:
        near = ft.centrality(g, 1e-7)
    except ft.ConvergenceError as error:  # equal pieces tie, and the eigenvalue stands
        near = error.result
    assert ft.centrality(g, 0).eigenvalue == pytest.approx(near.eigenvalue, rel=1e-4)
    if not directed:
        assert near.eigenvalue == pytest.approx(
            ft.centrality(g.largest_component(), 0, components="each").eigenvalue, rel=1e-4
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.InputWarning")
@pytest.mark.parametrize("file", ["studies/links/Power.mat", "more/web-NotreDame.txt.gz"])
def test_and_on_public_graphs(data_dir, file):
    g = ft.read_graph(data_dir / file)
    assert ft.centrality(g, 0).eigenvalue == pytest.approx(ft.centrality(g, 1e-6).eigenvalue, rel=1e-5)


def test_bounds_rule_out_small_pieces_without_a_solve(monkeypatch):
    firsts = np.arange(6, 9006, 3)
    chain = np.vstack([np.c_[firsts + a, firsts + b] for a, b in ((-1, 0), (0, 1), (0, 2), (1, 2))])
    monkeypatch.setattr(equation, "perron", None)
    assert ft.centrality(ft.Graph.from_edges(np.r_[clique(range(6)), chain]), 0).eigenvalue == pytest.approx(
        20
    )


def test_unsolved_nodes_have_no_score_and_no_rank():
    with pytest.warns(ft.ComponentWarning, match="8 nodes outside the largest were not solved"):
        result = ft.centrality(PIECES)
    unsolved, table = [*range(18, 26)], result.to_frame()
    assert scored_and_missing(result) == ([*range(18)], unsolved)
    assert table.node.tolist()[18:] == [26, *unsolved] and table["rank"][18] == 19
    assert table.score.isna().tolist() == table["rank"].isna().tolist() == [False] * 19 + [True] * 8
    assert result.top(99).equals(table[:19].astype({"rank": int}))
    assert [node for node, score in result.to_dict().items() if np.isnan(score)] == unsolved
    assert_allclose(result.scores, result.to_series().fillna(0))
    assert_allclose(ft.centrality(PIECES, x0=result).scores, result.scores, atol=1e-6)
    with pytest.raises(ValueError, match="was not solved"):
        ft.explain(PIECES, result, 18)


@pytest.mark.filterwarnings("error")
def test_zeros_that_are_the_answer_need_no_warning():
    g = PIECES.subgraph([*range(18), 26])
    for alpha in (0, 0.5):
        assert not ft.centrality(g, alpha).to_frame().isna().any(axis=None)


def test_exports_keep_the_gaps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    g = PIECES.subgraph(range(26))
    result = ft.centrality(g)
    assert g.with_node_data(score=result).node_data.score.isna().sum() == 8
    ft.write_graph(g, "python.graphml", score=result)
    ft.write_graph(g, "g.csv")
    assert main(["rank", "g.csv", "-o", "command.graphml"]) == main(["rank", "g.csv", "-o", "r.csv"]) == 0
    for file, name in (("python", "score"), ("command", "score"), ("command", "rank")):
        assert list(nx.get_node_attributes(nx.read_graphml(f"{file}.graphml"), name)) == list(
            map(str, range(18))
        )
    assert pd.read_csv("r.csv").isna().sum().to_dict() == {"node": 0, "score": 8, "rank": 8}
    assert main(["stats", "g.csv", "--per-node", "--spectral", "-o", "s.csv"]) == 0
    assert pd.read_csv("s.csv").spectral_clustering.isna().sum() == 11


def test_comparisons_and_plots_leave_the_gaps_out():
    swept = ft.sweep(PIECES, [0, 0.5, 1])
    ranks = [swept.result(alpha, 0).to_frame().set_index("node")["rank"].astype(float) for alpha in (0, 1)]
    assert swept.compare().kendall_tau[2] == pytest.approx(ranks[0].corr(ranks[1], "kendall"))
    assert ft.evaluate_ranking(PIECES, PIECES.degree, swept).attrs["nodes"] == 19
    result = swept.result(1, 0)
    ax = ft.plot.scatter(PIECES.degree, result, ax=Figure().subplots())
    assert len(ax.collections[0].get_offsets()) == 19 and "8 without a value" in ax.texts[0].get_text()
    ax = ft.plot.against_degree(PIECES, result, ax=Figure().subplots())
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(result.scores[:18][PIECES.degree[:18] >= 4].mean())
    assert "8 without" in ft.plot.graph(PIECES, result, ax=Figure().subplots()).get_title("right")
    assert len(ft.plot.ranks(swept, k=27, ax=Figure().subplots()).lines) == 21


def test_a_track_has_rows_for_the_nodes_with_an_edge_and_goes_on_past_a_period_without_a_cycle():
    graphs = [
        ft.Graph.from_edges(arcs, nodes=range(9), directed=True)
        for arcs in (path([0, 1, 2]), path([4, 5, 6, 4]), [])
    ]
    table = ft.track(graphs, gamma="auto")
    assert table[["period", "node"]].to_numpy().tolist() == [[0, 0], [0, 1], [0, 2], [1, 4], [1, 5], [1, 6]]
    assert table["rank"].tolist() == [pd.NA] * 3 + [1] * 3 and table.score.isna().sum() == 3
    assert "no cycle" in table.attrs["remarks"][0]
    with pytest.raises(ValueError, match="no cycle"):
        ft.track([ACYCLIC])


def test_a_sweep_goes_on_past_a_setting_without_a_cycle():
    assert ft.sweep(ACYCLIC, [0, 0.5], matrix="pagerank").summary().converged.tolist() == [False, True]


def test_the_command_fails_without_a_cycle(tmp_path, capsys):
    ft.write_graph(ACYCLIC, tmp_path / "g.csv")
    assert main(["rank", str(tmp_path / "g.csv"), "--directed"]) == 2
    assert "--matrix pagerank" in capsys.readouterr().err


@pytest.mark.slow
def test_a_large_piece_that_others_feed_is_ruled_out_too(data_dir):
    g = ft.read_graph(data_dir / "more/web-NotreDame.txt.gz", directed=True)
    assert ft.centrality(g, 0).eigenvalue == pytest.approx(ft.centrality(g, 1e-6).eigenvalue, rel=1e-5)
