"""Weights and direction in every format that carries them, against what other libraries write."""

# ruff: noqa: E501  (a sample file reads best on one line)

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import fasttri as ft

RNG = np.random.default_rng(0)
ARCS = RNG.integers(1, 40, (8, 8)) / 8 * (RNG.random((8, 8)) < 0.5) * (1 - np.eye(8))


def graph_of(W):
    return nx.from_numpy_array(W, create_using=nx.Graph if np.array_equal(W, W.T) else nx.DiGraph)


def frame_of(W):
    return nx.to_pandas_edgelist(nx.DiGraph(W))


WRITERS = {
    **{f"nx.{kind}": lambda W, path, kind=kind: getattr(nx, f"write_{kind}")(graph_of(W), path) for kind in ("gml", "graphml", "gexf", "pajek")},
    **{f"nx.{kind}": lambda W, path, kind=kind: getattr(nx, f"write_{kind}")(nx.DiGraph(W), path) for kind in ("edgelist", "weighted_edgelist")},
    **{f"ig.{kind}": lambda W, path, kind=kind: igraph.Graph.from_networkx(graph_of(W)).write(str(path), kind) for kind in ("gml", "graphml", "pajek")},
    "nx.json": lambda W, path: path.write_text(json.dumps(nx.node_link_data(graph_of(W)))),
    "coordinate.mtx": lambda W, path: scipy.io.mmwrite(path, sp.coo_array(W)),
    "array.mtx": lambda W, path: scipy.io.mmwrite(path, W),
    "sparse.npz": lambda W, path: sp.save_npz(path, sp.csc_array(W)),
    "index.npz": lambda W, path: np.savez(path, edge_index=np.argwhere(W).T, edge_weight=W[W > 0]),
    "dense.mat": lambda W, path: scipy.io.savemat(path, {"A": W}),
    "matrix.csv": lambda W, path: pd.DataFrame(W).to_csv(path, sep=";", decimal=","),
    "matrix.dl": lambda W, path: np.savetxt(path, W, header="dl n=8\ndata:", comments=""),
    "matrix.net": lambda W, path: np.savetxt(path, W, header="*Vertices 8\n*Matrix", comments=""),
    "commas.csv": lambda W, path: frame_of(W).to_csv(path, sep=";", decimal=",", index=False),
    "quoted.csv": lambda W, path: frame_of(W).to_csv(path, decimal=","),
    "edges.xlsx": lambda W, path: frame_of(W).to_excel(path),
    "edges.parquet": lambda W, path: frame_of(W).to_parquet(path),
    "out.konect": lambda W, path: path.write_text("% asym posweighted\n" + frame_of(W).to_csv(sep=" ", header=False, index=False)),
    "roads.gr": lambda W, path: path.write_text(f"p sp 8 {np.count_nonzero(W)}\n" + "".join(f"a {u + 1} {v + 1} {W[u, v]}\n" for u, v in np.argwhere(W))),
}  # fmt: skip


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_gives_back_its_matrix(tmp_path, name):
    def matrix(**options):
        g = ft.read_graph(tmp_path / name, **options)
        order = np.argsort(g.nodes)
        return g.adjacency.toarray()[np.ix_(order, order)]

    WRITERS[name](ARCS, tmp_path / name)
    assert np.array_equal(matrix(weight=True, directed=True), ARCS)
    with pytest.warns(ft.InputWarning, match="unequal weights; to keep them, read it with weight=True"):
        assert np.array_equal(matrix(directed=True, keep=False), ARCS > 0)
    WRITERS[name](both := ARCS + ARCS.T, tmp_path / name)
    assert np.array_equal(matrix(weight=True, directed=True), both)
    if name != "out.konect":
        assert np.array_equal(matrix(weight=True), both)


GRAPHML = '<graphml><key id="w" for="edge" attr.name="Cost"><default>7</default></key><graph edgedefault="undirected">\n{}</graph></graphml>'
GEXF = '<gexf><graph defaultedgetype="directed"><attributes class="edge"><attribute id="0" title="{}"/></attributes><edges>\n{}</edges></graph></gexf>'
GEXF_EDGES = '<edge source="1" target="2"><attvalues><attvalue for="0" value="3"/></attvalues></edge>\n<edge source="2" target="3" type="mutual"/>'


@pytest.mark.parametrize(
    ("name", "text", "weight", "arcs"),
    [
        ("g.graphml", GRAPHML.format('<edge source="1" target="2" directed="true"><data key="w">2</data></edge><edge source="2" target="3"/>'), "cost", [2, 0, 7, 7]),
        ("g.gexf", GEXF.format("Weight", GEXF_EDGES), True, [3, 0, 1, 1]),
        ("g.net", "*Vertices 3\n*Arcs\n1 2 0,5\n*Edges\n2 3 c Red\n", True, [0.5, 0, 1, 1]),
        ("g.csv", "Source,Target,Type,Weight\n1,2,Directed,2\n3,2,Undirected,4\n", True, [2, 0, 4, 4]),
        ("g.csv", "from,to,year,calls\n1,2,2001,2\n3,2,2002,4\n", True, [2, 0, 0, 4]),
        ("g.txt", "1\t2\t1,250.5\n2\t1\t1.250,5\n2\t3\t1 000 000\n", True, [1250.5, 1250.5, 10**6, 0]),
        ("g.txt", "9 1 2 5\n8 3 2 6\n", 0, [9, 0, 0, 8]),
        ("g.txt", "a,b,km\n1,2,5\n3,2,0\n2,3,1e-100\n", "KM", [5, 0, 1e-100, 0]),
        ("g.txt", "# Undirected graph\n1 2 5\n2 3 6\n", True, [5, 5, 6, 6]),
        ("g.graph", "3 2 1\n2 5\n1 5 3 6\n2 6\n", True, [5, 5, 6, 6]),
        ("g.lgl", "# 2\n1 5\n3 6\n", True, [5, 5, 6, 6]),
        ("g.gml", "graph [ directed 1 node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 value 1e-05 ] edge [ source 3 target 2 value 3E7] ]", True, [1e-5, 0, 0, 3e7]),
    ],
)  # fmt: skip
def test_the_ways_of_giving_a_weight(tmp_path, name, text, weight, arcs):
    (tmp_path / name).write_text(text)
    W = ft.read_graph(tmp_path / name, weight=weight, directed=True).adjacency
    assert [W[0, 1], W[1, 0], W[1, 2], W[2, 1]] == arcs


FORMS = {
    "g.csv": ("from,to,weight\n1,2,1\n\n2,3,{}\n", 4),
    "g.txt": ("# c\n1 2 1\n2 3 {}\n", 3),
    "out.g": ("% sym weighted\n1 2 1\n2 3 {}\n", 3),
    "g.mtx": ("%%MatrixMarket matrix coordinate real general\n3 3 3\n1 3 0\n1 2 1\n2 3 {}\n", 5),
    "g.lgl": ("# 1\n2 1\n3 {}\n", 3),
    "g.gr": ("p sp 3 2\na 1 2 1\nc\na 2 3 {}\n", 4),
    "g.gml": ('graph [\nnode [ id 1 ] node [ id 2 ]\nnode [ id 3 ]\nedge [ source 3 target 2 weight "{}" ]\nedge [ source 1 target 2 weight 1 ]\n]', 4),
    "g.graphml": ('<graphml><key id="weight"/><graph>\n<!-- <edge /> -->\n<edge source="1" target="2"><data key="weight">{}</data></edge></graph></graphml>', 3),
}  # fmt: skip


@pytest.mark.parametrize("bad", ["inf", "NaN", "heavy", ""])
@pytest.mark.parametrize("name", FORMS)
def test_a_bad_weight_is_refused_with_its_line(tmp_path, name, bad):
    form, line = FORMS[name]
    (tmp_path / name).write_text(form.format(bad))
    with pytest.raises(ft.GraphFormatError, match=f"{name}, line {line}: .*; (write|if the file)"):
        ft.read_graph(tmp_path / name, weight=True)


@pytest.mark.parametrize(
    ("text", "weight", "message"),
    [
        ("1 2\n2 3\n", True, "no weights"),
        ("from,to,a,b\n1,2,3,4\n", True, "name it with weight="),
        ("from,to,a\n1,2,3\n", "km", "must be one of"),
        ("from,to,a\n1,2,3\n", "to", "different columns"),
        ("from,to,weight\n1,2,3\n2,3,0,5\n", True, "line 3.*0,5"),
        ("*Vertices 2\n*Edges\n1 2 -inf\n", True, "line 3.*infinite"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", True, "no weights"),
    ],
)
def test_weights_that_cannot_be_had(tmp_path, text, weight, message):
    (tmp_path / "g").write_text(text)
    with pytest.raises(ft.GraphFormatError, match=message):
        ft.read_graph(tmp_path / "g", weight=weight)


@pytest.mark.parametrize(
    ("cells", "as_point", "as_comma"), [(("1,250", "12"), 1250, 1.25), (("1.250", "2,5"), None, 1250)]
)
def test_a_mark_that_may_be_for_thousands_needs_decimal(tmp_path, cells, as_point, as_comma):
    (path := tmp_path / "g").write_text("a\tb\t{}\nb\tc\t{}\n".format(*cells))
    with pytest.raises(ft.GraphFormatError, match=r"line 1.*decimal="):
        ft.read_graph(path, weight=True)
    assert ft.read_graph(path, weight=True, decimal=",").adjacency[0, 1] == as_comma
    if as_point:
        assert ft.read_graph(path, weight=True, decimal=".").adjacency[0, 1] == as_point


def test_public_files_give_the_weights_that_their_libraries_read(data_dir):
    path = data_dir / "formats" / "USAir97.net"
    expected = np.array(igraph.read(str(path), "pajek").get_adjacency(attribute="weight").data)
    assert np.array_equal(ft.read_graph(path, weight=True).adjacency.toarray(), expected)
    expected = sorted(nx.to_scipy_sparse_array(nx.les_miserables_graph()).data)
    for name in ("lesmiserables.gml", "lesmis.graph"):
        assert sorted(ft.read_graph(data_dir / "formats" / name, weight=True).adjacency.data) == expected
