import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fasttri as ft

LABELS = [
    "<b>&amp;</b>",
    "a \"b\" 'c'",
    "é😀",
    "x,y;z",
    "line\nbreak",
    "a\tb",
    "#1",
    "%",
    "]]>",
    "{0}",
    "007",
]
XML_LABELS = [*LABELS, " padded ", "padded", "=1+1", "\r"]
READERS = {"gexf": nx.read_gexf, "graphml": nx.read_graphml}
kinds = pytest.mark.parametrize(
    ("weighted", "directed"), [(a, b) for a in (False, True) for b in (False, True)]
)


def random_graph(labels, weighted, directed):
    rng = np.random.default_rng(0)
    matrix = rng.lognormal(0, 30, (len(labels),) * 2) if weighted else np.ones((len(labels),) * 2)
    matrix *= (rng.random(matrix.shape) < 0.6) & ~np.eye(len(labels), dtype=bool)
    matrix = matrix if directed else np.triu(matrix) + np.triu(matrix).T
    return ft.Graph(matrix, nodes=labels, weight=weighted or None, directed=directed), matrix


def assert_reads_back(path, g, matrix):
    read = ft.read_graph(path, weight=g.is_weighted or None, directed=g.is_directed)
    assert sorted(read.nodes.tolist()) == sorted(g.nodes.tolist())
    order = [read.nodes.tolist().index(label) for label in g.nodes]
    assert np.array_equal(read.adjacency.toarray()[np.ix_(order, order)], matrix)


@kinds
@pytest.mark.parametrize("format", READERS)
def test_xml_opens_whole_in_other_libraries(tmp_path, format, weighted, directed):
    g, matrix = random_graph(XML_LABELS, weighted, directed)
    score = np.random.default_rng(1).lognormal(0, 99, g.n_nodes)
    score[:3] = np.inf, -np.inf, np.nan
    values = {"score": score, "degree": g.degree, "hub": g.degree > 9, "a <note>": [f"<{v}" for v in g.nodes]}
    path = tmp_path / f"g.{format}"
    ft.write_graph(g, path, **values)
    assert_reads_back(path, g, matrix)
    G = READERS[format](path)
    assert (list(G), G.is_directed()) == (XML_LABELS, directed)
    assert np.array_equal(nx.to_numpy_array(G), matrix)
    for name, column in values.items():
        assert repr([value for _, value in G.nodes(data=name)]) == repr(np.array(column, object).tolist())
    if format == "graphml":
        other = igraph.Graph.Read_GraphML(str(path))
        assert (other.vs["name"], other.is_directed()) == (XML_LABELS, directed)
        assert np.array_equal(other.get_adjacency(attribute="weight" if weighted else None).data, matrix)
        for name, column in values.items():
            np.testing.assert_equal(other.vs[name], list(column))


@kinds
@pytest.mark.parametrize("format", ["csv", "tsv", "parquet"])
def test_tables_read_back(tmp_path, format, weighted, directed):
    g, matrix = random_graph(LABELS, weighted, directed)
    path, score = (
        tmp_path / f"g.{format}",
        dict(zip(LABELS, np.random.default_rng(1).random(99), strict=False)),
    )
    ft.write_graph(g, path, score=score)
    assert_reads_back(path, g, matrix)
    if format == "parquet":
        table = pd.read_parquet(path)
    else:
        exact = {"source_score": float, "target_score": float}
        table = pd.read_csv(path, sep="," if format == "csv" else "\t", converters=exact)
    for end in ("source", "target"):
        assert table[f"{end}_score"].tolist() == [score[label] for label in table[end]]
    assert ft.read_graph(path).is_directed == directed


def test_values_are_matched_by_label(tmp_path):
    g = ft.datasets.karate()
    result, part = ft.centrality(g), g.subgraph([34, 3, 9])
    series = pd.Series(g.degree, g.nodes)[::-1]
    ft.write_graph(part, tmp_path / "g.graphml", score=result, degree=series, some={9: 2**62 + 1, 3: None})
    G = nx.read_graphml(tmp_path / "g.graphml", node_type=int)
    assert nx.get_node_attributes(G, "score") == {node: result.to_dict()[node] for node in (3, 9, 34)}
    assert nx.get_node_attributes(G, "degree") == {3: 10, 9: 5, 34: 17}
    assert nx.get_node_attributes(G, "some") == {9: 2**62 + 1}


@pytest.mark.parametrize("format", READERS)
@pytest.mark.parametrize("n", [0, 2])
def test_graphs_without_edges(tmp_path, format, n):
    ft.write_graph(np.zeros((n, n)), tmp_path / f"g.{format}", score=np.ones(n))
    assert (
        len(READERS[format](tmp_path / f"g.{format}")) == ft.read_graph(tmp_path / f"g.{format}").n_nodes == n
    )


def test_a_table_says_what_it_changes(tmp_path):
    g = ft.Graph.from_edges([("=A1", "b")], nodes=["=A1", "b", "alone"])
    with pytest.warns(UserWarning, match="1 node with no edge and puts a ' before 2 texts"):
        ft.write_graph(g, tmp_path / "g.csv", note={"b": "@x"})
    assert (tmp_path / "g.csv").read_text().splitlines()[1] == "'=A1,b,Undirected,,'@x"


@pytest.mark.parametrize(
    ("edge", "file", "values", "error", "message"),
    [
        ((1, "1"), "g.gexf", {}, ValueError, "1 and '1' would both be read"),
        (("a", " a"), "g.csv", {}, ValueError, "would both be read"),
        (("", "a"), "g.graphml", {}, ValueError, "label is empty"),
        (("a\x01", "b"), "g.graphml", {}, ValueError, r"cannot hold the character '\\x01' in the label"),
        (("a\ud800", "b"), "g.csv", {}, ValueError, "cannot hold the label"),
        ((1, 2), "g.gexf", {"x": ["a", "\x00"]}, ValueError, "in x's value"),
        ((1, 2), "g.gexf", {"x": [1]}, ValueError, "each of the 2 nodes"),
        ((1, 2), "g.gexf", {"x": pd.Series([5, 6])}, ValueError, "0, which is not a node"),
        ((1, 2), "g.gexf", {"x": pd.Series([5, 6], [1, 1])}, ValueError, "more than once"),
        ((1, 2), "g.gexf", {"x": np.ones((2, 2))}, ValueError, "1-D"),
        ((1, 2), "g.gexf", {"x": [1j, 2]}, TypeError, "x must hold numbers"),
        ((1, 2), "g.gexf", {"x": 3}, TypeError, "x must be an array"),
        ((1, 2), "g.gexf", {"Label": [1, 2]}, ValueError, "cannot name a value"),
        ((1, 2), "g.fasttri", {}, ValueError, "Graph.save"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, edge, file, values, error, message):
    (tmp_path / file).write_text("old")
    with pytest.raises(error, match=message):
        ft.write_graph(ft.Graph.from_edges([edge]), tmp_path / file, **values)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("file", ["g.gexf", "g.GraphML", "g.csv", "g.txt.gz", "g.mtx"])
def test_saving_under_another_format_s_name_is_refused_before_it_writes(tmp_path, file):
    (tmp_path / file).write_text("the input")
    with pytest.raises(ValueError, match="write_graph"):
        ft.datasets.karate().save(tmp_path / file)
    assert (tmp_path / file).read_text() == "the input"
