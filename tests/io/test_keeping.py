"""``keep``, ``sign`` and ``nodes`` in each format, node tables in files, and the fields of an error."""

import json
import pickle
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.io
import scipy.sparse

import fasttri as ft

EDGES = pd.DataFrame(
    {
        "source": list("bab"),
        "target": list("cba"),
        "weight": [2.0, -3.0, -1.0],
        "Kind": ["007", "x", "x"],
        "n": [1, 2, 3],
    }
)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, name="g.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def network():
    G = nx.from_pandas_edgelist(EDGES, edge_attr=True, create_using=nx.MultiGraph)
    nx.set_node_attributes(G, {"a": 31, "c": 27}, "age")
    return G


def in_file(name, write):
    def read(**options):
        write(name)
        return ft.read_graph(name, **options)

    return read


def node_link(path):
    written(json.dumps(nx.node_link_data(network(), edges="links")), path)


WITH_NODES = {
    "graphml": in_file("g.graphml", lambda path: nx.write_graphml(network(), path)),
    "gexf": in_file("g.gexf", lambda path: nx.write_gexf(network(), path)),
    "gml": in_file("g.gml", lambda path: nx.write_gml(network(), path)),
    "json": in_file("g.json", node_link),
    "networkx": lambda **options: ft.Graph(network(), **options),
    "igraph": lambda **options: ft.Graph(igraph.Graph.from_networkx(network(), "name"), **options),
}
SOURCES = WITH_NODES | {
    "csv": in_file("g.csv", EDGES.to_csv),
    "xlsx": in_file("g.xlsx", EDGES.to_excel),
    "parquet": in_file("g.parquet", EDGES.to_parquet),
    "dictionaries": in_file("g.txt", lambda path: nx.write_edgelist(network(), path)),
    "pandas": lambda **options: ft.Graph(EDGES, **options),
    "polars": lambda **options: ft.Graph.from_edges(pl.DataFrame(EDGES.to_dict("list")), **options),
    "triples": lambda **options: ft.Graph.from_edges(list(network().edges(data=True)), **options),
}


def by_pair(g, values):
    return dict(zip(("".join(sorted(map(str, pair))) for pair in g.nodes[g.edges]), values, strict=True))


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_its_columns_and_signs(source):
    g = SOURCES[source](keep=True, sign=True, weight=True)
    assert by_pair(g, g.signs) == {"ab": -1, "bc": 1}
    assert by_pair(g, ft.edge_table(g)["weight"]) == {"ab": 4, "bc": 2}
    assert by_pair(g, g.edge_data["Kind"]) == {"ab": "x", "bc": "007"}
    assert by_pair(g, g.edge_data["n"].fillna(0)) == {"ab": 0, "bc": 1}
    assert "weight" not in g.edge_data and "disagree" in str(g.report)
    assert g.node_data.dropna().to_dict() == ({"age": {"a": 31, "c": 27}} if source in WITH_NODES else {})
    g = SOURCES[source](keep=["kind"], sign="weight")
    assert (by_pair(g, g.signs), list(g.edge_data), g.is_weighted) == ({"ab": -1, "bc": 1}, ["Kind"], False)
    g = SOURCES[source](sign="weight", weight="n")
    assert by_pair(g, g.signs * ft.edge_table(g)["weight"]) == {"ab": -5, "bc": 1}
    with pytest.raises(ValueError, match=r"no column or attribute 'colour'.*'Kind'"):
        SOURCES[source](keep=["colour"], sign=True)
    with pytest.raises(ValueError, match="mood"):
        SOURCES[source](sign="mood")


MATRIX = np.array([[0, -2, 1], [-2, 0, 0], [1, 0, 0]])


@pytest.mark.parametrize(
    "read",
    [
        lambda **options: ft.Graph(MATRIX, **options),
        lambda **options: ft.Graph(scipy.sparse.csr_array(MATRIX), **options),
        lambda **options: ft.Graph(pd.DataFrame(MATRIX), **options),
        lambda **options: ft.Graph.from_edges(np.array([[0, 1, -2], [0, 2, 1]]), **options),
        lambda **options: ft.Graph.from_edges([(0, 1, -2), (0, 2, 1)], **options),
        in_file("g.mtx", lambda path: scipy.io.mmwrite(path, scipy.sparse.coo_array(MATRIX))),
        in_file("g.npy", lambda path: np.save(path, MATRIX)),
        in_file("g.txt", lambda path: np.savetxt(path, MATRIX)),
        in_file("g.txt", lambda path: written("1 2 -2\n1 3 1\n", path)),
        in_file("g.txt", lambda path: written("% sym signed\n1 2 -2\n1 3 1\n", path)),
        in_file("g.net", lambda path: written("*Vertices 3\n*Edges\n1 2 -2\n1 3 1\n", path)),
        in_file("g.dl", lambda path: written("DL n=3\ndata:\n0 -2 1\n-2 0 0\n1 0 0\n", path)),
    ],
)
def test_bare_weights_give_signs(read):
    assert (read(sign=True, keep=True).signs.tolist(), read(sign=True).is_weighted) == ([-1, 1], False)
    assert np.array_equal(read(sign=True, weight=True).adjacency.toarray(), abs(MATRIX))
    assert read(weight=True).signs.tolist() == [-1, 1]
    assert read(weight=True, sign=False).signs is None


def test_signs_may_be_words_but_not_missing():
    assert ft.read_graph(
        written("u,v,sign\na,b,+\nb,c,\N{MINUS SIGN}1\nc,d,Negative\n"), sign=True
    ).signs.tolist() == [1, -1, -1]
    with pytest.raises(ft.GraphFormatError, match="line 3: the sign of the edge"):
        ft.read_graph(written("u,v,mood\na,b,+\nb,c,\n"), sign="mood")
    for text, format in (("a b\n", None), ("a b c\n", "groups"), ("a b c\n", "adjlist")):
        with pytest.raises(ft.GraphFormatError, match="sign="):
            ft.read_graph(written(text), sign=True, format=format)


def test_pajek_sif_and_tgf():
    text = (
        '*Vertices 3\n1 "a" 0.5 0.25 box ic Red\n2 "b"\n3 "c"\n*Edges :1 "likes"\n1 2 1 c Blue\n*Edges\n2 3\n'
    )
    G = ft.read_graph(
        written(text + "*Partition club\n*Vertices 3\n1\n2\n2\n", "g.paj"), keep=True
    ).to_networkx()
    assert G.nodes["a"] == {"x": 0.5, "y": 0.25, "shape": "box", "ic": "Red", "club": 1}
    assert (G.edges["a", "b"], G.edges["b", "c"]) == ({"relation": "likes", "c": "Blue"}, {})
    g = ft.read_graph(written("a pp b c\nd\nb pd c\n", "g.sif"), keep=True)
    assert g.edge_data["relation"].tolist() == ["pp", "pp", "pd"]
    assert (
        ft.read_graph(written("1 a\n2 b\n#\n1 2 knows\n", "g.tgf"), keep=True).edge_data["label"][0]
        == "knows"
    )


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["9007199254740993", "", "NA"], [2**53 + 1, None, None]),
        (["n/a", "#DIV/0!", "1e5"], [None, None, 1e5]),
        (["1_2", "3", "4"], ["1_2", "3", "4"]),
        (["007", "1", ""], ["007", "1", None]),
        (["NA", "EU", "=1+1"], ["NA", "EU", "=1+1"]),
        (["1,5", "2", "-0,25"], [1.5, 2.0, -0.25]),
        (["TRUE", "false", ""], [True, False, None]),
    ],
)
def test_a_column_of_cells_has_one_type(cells, expected):
    text = "from;to;x\n" + "".join(f"0;{at + 1};{cell}\n" for at, cell in enumerate(cells))
    found = [x for *_, x in ft.read_graph(written(text), keep=True).to_networkx().edges(data="x")]
    assert (found, list(map(type, found))) == (expected, list(map(type, expected)))


def test_a_long_text_keeps_what_a_frame_does():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(0, 400, (20_000, 2)), columns=["source", "target"])
    frame = frame.assign(
        kind=rng.choice(["a b", "007", None], len(frame)), mood=rng.choice([-1, 1], len(frame))
    )
    frame["year"] = pd.array(rng.choice([1999, 2024, None], len(frame)), "Int64")
    frame.to_csv("g.csv", index=False)
    found, expected = ft.read_graph("g.csv", keep=True, sign="mood"), ft.Graph(frame, keep=True, sign="mood")
    pd.testing.assert_frame_equal(ft.edge_table(found), ft.edge_table(expected))


def test_snapshots_take_columns_signs_and_a_roster():
    written("from,to,year,mood,via\na,b,1,+,mail\na,b,2,-,phone\nb,c,2,+,mail\n")
    first, second = ft.snapshots("g.csv", 1, keep=True, sign="mood", nodes=list("zcba")).values()
    assert (first.nodes.tolist(), first.edge_data.to_dict("list")) == (list("zcba"), {"via": ["mail"]})
    assert (second.signs.tolist(), second.edge_data["via"].tolist()) == ([1, -1], ["mail", "phone"])


@pytest.mark.parametrize(
    ("edges", "roster", "nodes"),
    [
        ("1,2", "2\n9\n1\n", [2, 9, 1]),
        ("1,2", "student\n2\n9\n1\n", [2, 9, 1]),
        ("1,2", "id\n2\n007\n1\n", ["2", "007", "1"]),
        ("1,007", "007\n7\n1\n", ["007", "7", "1"]),
        ("A B,C", "Name\nZ Y\nA B\nC\n", ["Z Y", "A B", "C"]),
        ("a,b", "who;team\nz;x\na;x\nb;y\n", list("zab")),
        ("a,b", "z;x\na;x\nb;y\n", list("zab")),
    ],
)
def test_a_roster_gives_the_nodes_and_their_order(edges, roster, nodes):
    for given in (written(roster, "roster.csv"), nodes):
        g = ft.read_graph(written("from,to\n" + edges), nodes=given)
        assert g.nodes.tolist() == nodes
        assert set(map(str, g.nodes[g.edges[0]])) == set(edges.split(","))


def test_a_roster_s_columns_doubts_and_faults():
    written("from,to\na,b\n")
    g = ft.read_graph("g.csv", nodes=written("id,age\nz,1\nb,2\na,3\n", "r.csv"), keep=["age"])
    assert g.node_data["age"].to_dict() == {"z": 1, "b": 2, "a": 3}
    with pytest.raises(ft.GraphFormatError, match=r"'pupil'.*the word id"):
        ft.read_graph("g.csv", nodes=written("pupil\na\nb\n", "r.csv"))
    with pytest.raises(ft.GraphFormatError, match="roster lacks the node 'b'"):
        ft.read_graph("g.csv", nodes=["a", "z"])
    with pytest.raises(ft.GraphFormatError, match=r"^r.csv, line 3: the label 'a' is repeated from line 1"):
        ft.read_graph("g.csv", nodes=written("a\nb\na\n", "r.csv"))


PEOPLE = pd.DataFrame({"id": [3, 1, 9], "team": ["007", "x y", "z"], "height": [1.5, 2.0, 1.0]})


@pytest.mark.parametrize(
    "write",
    [
        lambda: PEOPLE.to_csv("n", index=False),
        lambda: PEOPLE.to_csv("n"),
        lambda: PEOPLE.iloc[:, ::-1].to_csv("n", index=False, sep="\t", encoding="utf-16"),
        lambda: PEOPLE.astype({"id": float}).to_csv("n", index=False),
        lambda: written("\ufeffStaff, 2024\n\n" + PEOPLE.to_csv(index=False, sep=";", decimal=","), "n"),
        lambda: written("Staff;;\n" + PEOPLE.rename(columns={"id": "who"}).to_csv(index=False, sep=";"), "n"),
        lambda: PEOPLE.to_excel(Path("n"), index=False, startrow=2, engine="openpyxl"),
        lambda: PEOPLE.to_parquet("n"),
    ],
)
@pytest.mark.parametrize("label", [int, str])
def test_a_node_table_reads_alike_however_it_was_saved(write, label):
    write()
    g = ft.Graph.from_edges([(label(1), label(2)), (label(2), label(3))]).with_node_data("n")
    expected = [{"team": "x y", "height": 2.0}, {}, {"team": "007", "height": 1.5}]
    assert [held for _, held in g.to_networkx().nodes(data=True)] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x\n1,a\n1,b\n", "line 3: the label '1' is repeated"),
        ("id,x\n001,a\n", "no label in the table is a node"),
        ("team,x\nred,a\nred,b\n", "no label in the table is a node"),
        ("x,who\na,1\n", "on='who'"),
        ("1,a\n2,b\n", "line 1: this row names a node"),
        ("id,x\n1,a\n2,b,c\n7,d\n", "line 3: the row has 3 cells"),
        ("id,label\n1,2\n2,1\n", "cannot tell which"),
        ("", "empty"),
    ],
)
def test_a_bad_node_table_is_refused(text, message):
    with pytest.raises(ft.GraphFormatError, match=f"^n.csv.*{message}"):
        ft.Graph.from_edges([(1, 2), (2, 7)]).with_node_data(written(text, "n.csv"))


def test_007_is_not_7_and_a_near_miss_is_pointed_out():
    written("x,who\na,1\nb,007\n")
    assert ft.Graph.from_edges([("1", "007")]).with_node_data("g.csv", on="who").node_data["x"]["007"] == "b"
    with pytest.warns(ft.InputWarning, match="7 gets no value.*'007'"):
        assert ft.Graph.from_edges([(1, 7)]).with_node_data("g.csv", on=1).node_data["x"].count() == 1


def test_an_error_has_fields_that_survive_a_pickle():
    with pytest.raises(ft.GraphFormatError) as caught:
        ft.read_graph(written("from,to\na,b\nc,\n"))
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.file, error.line, error.problem) == ("g.csv", 3, "the row lacks an endpoint")
        assert str(error) == f"g.csv, line 3: the row lacks an endpoint; {error.cure}"
    plain = pickle.loads(pickle.dumps(ft.GraphFormatError("text")))
    assert (plain.args, plain.problem, plain.file, plain.line, plain.cure) == (
        ("text",),
        "text",
        None,
        None,
        None,
    )


def test_a_column_of_classes_called_label_does_not_pass_for_the_labels():
    g, frame = ft.Graph.from_edges([(0, 1), (1, 2)]), pd.DataFrame({"id": [2, 1, 0], "label": [1, 1, 0]})
    for table in (frame, written(frame.to_csv(index=False))):
        assert g.with_node_data(table).node_data["label"].tolist() == [0, 1, 1]
    with pytest.raises(ValueError, match="row numbers or its column 'label'"):
        g.with_node_data(frame[["label"]])
