"""Every source gives the same graph, and keeps what it declares."""

import json
import pickle
import sys
import tracemalloc
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import fasttri as ft
from fasttri.io.output import write_table


@pytest.fixture(autouse=True, scope="module")
def in_a_new_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("route"))
        yield


def written(text, name="g.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def arcs_of(G):
    return {(u, v): dict(data) for u, v, data in G.edges(data=True)}


@settings(max_examples=25)
@given(
    rows=st.lists(
        st.tuples(
            st.integers(0, 4), st.integers(0, 4), st.sampled_from([-2.5, 0.5, 3.0]), st.sampled_from("xy")
        ),
        min_size=1,
        max_size=12,
    ),
    label=st.sampled_from([int, "é {}".format]),
    directed=st.booleans(),
)
def test_a_table_gives_one_graph_as_text_frame_parquet_and_tuples(rows, label, directed):
    rows = [(label(u), label(v), weight, kind) for u, v, weight, kind in rows]
    frame = pd.DataFrame(rows, columns=["from", "to", "weight", "kind"])
    frame.to_csv("g.csv", index=False, sep=";", decimal=",")
    frame.to_parquet("g.parquet")
    options = {"weight": True, "keep": True, "directed": directed, "mirrored": False}
    graphs = [ft.read_graph(name, **options) for name in ("g.csv", "g.parquet")]
    graphs += [ft.Graph(frame, **options), ft.Graph.from_edges(rows, **options)]
    nodes = sorted({end for row in rows for end in row[:2]})
    W = np.zeros((len(nodes),) * 2)
    for u, v, weight, _ in rows:
        W[nodes.index(u), nodes.index(v)] += abs(weight) if u != v else 0
    for g in graphs:
        assert (g.nodes.tolist(), g.adjacency.toarray().tolist()) == (
            nodes,
            (W if directed else W + W.T).tolist(),
        )
        assert ft.edge_table(g).to_csv(header=False) == ft.edge_table(graphs[0]).to_csv(header=False)


ARCS = {
    ("a", "b"): {"weight": 2.5, "role": "boss"},
    ("b", "a"): {"weight": 4.0, "role": "aide"},
    ("c", "b"): {"weight": 0.5, "role": "peer"},
}
NODES = {"a": {"age": 31}, "b": {"age": 2**31 - 1}, "c": {"age": 7}}
NETWORK = nx.DiGraph()
NETWORK.add_nodes_from(NODES.items())
NETWORK.add_edges_from((*arc, data) for arc, data in ARCS.items())


@pytest.mark.parametrize("source", ["networkx", "igraph", "graphml", "gexf", "gml", "json"])
def test_every_value_arrives_with_no_argument(source):
    if source in ("networkx", "igraph"):
        g = ft.Graph(NETWORK if source == "networkx" else igraph.Graph.from_networkx(NETWORK))
    elif source == "json":
        g = ft.read_graph(written(json.dumps(nx.node_link_data(NETWORK)), "g.json"))
    else:
        getattr(nx, f"write_{source}")(NETWORK, f"in.{source}")
        g = ft.read_graph(f"in.{source}")
    g.save("g.fasttri")
    ft.write_graph("g.fasttri", "out.graphml")
    for G in (nx.read_graphml("out.graphml"), pickle.loads(pickle.dumps(g)).to_networkx()):
        assert G.is_directed() and arcs_of(G) == ARCS
        assert dict(G.nodes(data="age")) == dict(NETWORK.nodes(data="age"))
    assert ft.reciprocity(g) == nx.reciprocity(NETWORK)
    assert np.array_equal(ft.Graph(g, weight=True).adjacency.toarray(), nx.to_numpy_array(NETWORK))


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("*Vertices 2\n*Arcs\n1 2 3\n", True),
        ("*Vertices 2\n*Arcs\n*Edges\n1 2 3\n", False),
        ("% asym positive\n1 2 3\n", True),
        ("Source,Target,Type,Weight\n1,2,Directed,3\n", True),
        ("# Directed graph\nfrom to count\n1 2 3\n", False),
    ],
)
def test_direction_and_named_weights_follow_the_file(text, directed):
    g = ft.read_graph(written(text, "g.txt"))
    assert (g.is_directed, g.is_weighted, arcs_of(g.to_networkx())) == (
        directed,
        False,
        {(1, 2): {"weight": 3}},
    )
    assert (
        not ft.read_graph("g.txt", directed=False).is_directed and not ft.Graph(g, directed=False).is_directed
    )


def test_what_cannot_be_held_is_counted():
    g = ft.Graph(nx.Graph([(1, 2, {"handle": object(), "km": 2})]))
    assert (list(g.edge_data), g.report.ignored_columns) == (["km"], ("handle",))


@pytest.mark.parametrize(
    "ask",
    [
        ft.triad_census,
        ft.reciprocity,
        lambda g: ft.transitivity(g, directed=True),
        lambda g: ft.clustering(g, motif="total"),
    ],
)
def test_a_question_about_direction_refuses_an_undirected_graph(ask):
    with pytest.raises(ValueError, match="directed=True"):
        ask(written("from,to\na,b\nb,c\na,c\n"))


def test_each_arc_keeps_its_sign():
    rows = [("a", "b", 5), ("b", "a", -1), ("b", "c", 2), ("a", "c", 3), ("c", "d", -1)]
    g = ft.Graph.from_edges(rows, weight=True, directed=True)
    g.save("g.fasttri")
    for one in (g, ft.read_graph("g.fasttri", nodes=list("dcba")), g.subgraph(list("abcd"))):
        assert {(u, v): sign for u, v, sign in one.to_networkx().edges(data="sign")} == {
            (u, v): np.sign(w) for u, v, w in rows
        }
    assert ft.edge_table(g).loc[0, ["sign", "reverse_sign"]].tolist() == [1, -1]
    assert sorted(g.positive().to_networkx().edges) == sorted((u, v) for u, v, w in rows if w > 0)
    G = nx.DiGraph()
    G.add_weighted_edges_from(rows)
    assert ft.clustering(g) == pytest.approx(list(nx.clustering(G, weight="weight").values()))
    for null in ("signs", "degrees", "mutual"):
        assert sorted(
            sign for *_, sign in ft.rewire(g, null=null, seed=0).to_networkx().edges(data="sign")
        ) == [-1, -1, 1, 1, 1]


def test_a_late_negative_weight_gives_signs_and_a_blank_sign_can_be_skipped():
    text = "from,to,weight\n" + "".join(f"{at},{at + 1},2\n" for at in range(5000)) + "0,2,-1\n"
    assert (ft.read_graph(written(text)).signs < 0).sum() == 1
    g = ft.read_graph(written("from,to,sign\na,b,-\nb,c,\n"), drop_missing=True)
    assert (g.signs.tolist(), g.report.missing_rows) == ([-1], 1)


@pytest.mark.parametrize("directed", [False, True])
def test_two_modes_are_remembered(directed):
    G = nx.bipartite.random_graph(12, 15, 0.25, seed=0, directed=directed)
    ft.Graph(G, keep=False).save("g.fasttri")
    g = ft.read_graph("g.fasttri")
    for null in ("degrees", "mutual") if directed else ("degrees",):
        drawn = ft.rewire(g, null=null, seed=0)
        assert ((drawn.edges < 12).sum(axis=1) == 1).all() and not np.array_equal(drawn.edges, g.edges)
        assert np.array_equal(drawn.adjacency.sum(axis=0), g.adjacency.sum(axis=0))
    for links in (
        () if directed else (ft.predict_links(g, 9), ft.suggest_links(g, None, 2, method="pagerank"))
    ):
        assert len(links) >= 9 and ((links.source < 12) != (links.target < 12)).all()


def test_rows_that_start_with_a_hash():
    assert ft.read_graph(written("from,to\nann,#a\n#a,#b\n# note, here\n#c,ann\n")).n_edges == 3
    with pytest.raises(ft.GraphFormatError, match=r"line 3.*comments=True"):
        ft.read_graph(written("from,to\nann,bo\n#a,bo\n"))
    assert [ft.read_graph("g.csv", comments=skip).n_edges for skip in (True, False)] == [1, 2]


def test_one_rule_for_numbers():
    written('from,to,x\na,b,"1,250"\nb,a,-900\n')
    for ask in (
        lambda **more: ft.read_graph("g.csv", sign="x", **more),
        lambda **more: ft.snapshots("g.csv", 1000, time="x", **more),
    ):
        with pytest.raises(ft.GraphFormatError, match="thousands=','"):
            ask()
    assert ft.read_graph("g.csv", sign="x", thousands=",").signs.tolist() == [1]
    assert list(ft.snapshots("g.csv", 2000, time="x", thousands=",")) == [-900, 1100]
    assert ft.read_graph(written("from;to;x\na;b;1.250\nb;c;850\n"), keep=True).edge_data["x"].tolist() == [
        "1.250",
        "850",
    ]


def test_a_nearly_mirrored_list_is_refused():
    rows = [(u, v, 3) for u, v in nx.DiGraph(nx.path_graph(12)).edges][:-1]
    with pytest.raises(ValueError, match="mirrored=True"):
        ft.Graph.from_edges(rows, weight=True)
    assert set(ft.Graph.from_edges(rows, weight=True, mirrored=True).adjacency.data) == {3}


def test_marked_formulas_read_back(monkeypatch):
    labels = ["'=a", "'-5", "-b", "=a", "@ann"]
    with pytest.warns(UserWarning, match="formula"):
        ft.write_graph(ft.Graph.from_edges([(labels[0], label) for label in labels[1:]]), "g.csv")
    assert ft.read_graph("g.csv").nodes.tolist() == sorted(labels)
    with open("out.csv", "w") as file:
        monkeypatch.setattr(sys, "stdout", file)
        write_table(pd.DataFrame({"node": ["=1+1"]}), "-")
    assert Path("out.csv").read_text() == "node\n'=1+1\n"


def test_a_column_of_labels_wins_over_leftover_row_numbers():
    g = ft.Graph(nx.karate_club_graph())
    people = pd.DataFrame({"id": g.nodes, "deg": g.degree}).sort_values("deg")
    people.index = np.random.default_rng(0).permutation(34)
    assert g.with_node_data(people).node_data["deg"].tolist() == g.degree.tolist()
    assert ft.evaluate_ranking(g, g.degree, people).set_index("measure").spearman["deg"] == pytest.approx(1)


def test_times_in_doubt_and_shared_offsets():
    log = pd.DataFrame({"from": ["a"], "to": ["b"], "time": ["2024-02-01 08:00:00 +0900 JST"]})
    assert [start.month for start in ft.snapshots(log, "MS")] == [2]
    with pytest.raises(ValueError, match=r"time=\['date', 'clock'\]"):
        ft.snapshots(log.drop(columns="time").assign(date="2024-01-01", clock="09:00"), "D")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("repeats", ["sum", "min", "mean"])
def test_a_cumulative_snapshot_is_the_graph_of_the_rows_so_far(repeats, directed):
    rng = np.random.default_rng(0)
    log = pd.DataFrame(rng.integers(0, 5, (40, 3)), columns=["from", "to", "time"])
    log = log.assign(weight=rng.integers(-2, 5, 40), via=rng.choice(["x"] * 5 + ["y"], 40))
    options = {"weight": True, "keep": ["via"], "repeats": repeats, "directed": directed, "nodes": range(5)}
    for time, g in ft.snapshots(log, 1, cumulative=True, **options).items():
        expected = ft.Graph(log[log.time <= time], sign=True, **options)
        pd.testing.assert_frame_equal(ft.edge_table(g), ft.edge_table(expected))
        assert (g.report.repeats, g.report.conflicts) == (expected.report.repeats, expected.report.conflicts)


def test_groups_come_with_their_weights_and_attributes():
    hif = {
        "incidences": [
            {"edge": edge, "node": node} for edge, nodes in enumerate(["abc", "bc"]) for node in nodes
        ],
        "edges": [
            {"edge": 0, "weight": 10, "attrs": {"room": "A"}},
            {"edge": 1, "weight": 1, "attrs": {"room": "B"}},
        ],
        "nodes": [{"node": "a", "attrs": {"team": "red"}}],
    }
    own = {
        "edge-dict": {"0": list("abc"), "1": list("bc")},
        "edge-data": {"0": {"weight": 10, "room": "A"}, "1": {"weight": 1, "room": "B"}},
        "node-data": {"a": {"team": "red"}},
    }
    for content in (hif, own):
        ft.Graph.from_groups(written(json.dumps(content), "h.json"), weight=True).save("g.fasttri")
        G = ft.read_graph("g.fasttri").to_networkx()
        assert (G.edges["a", "b"], G.edges["b", "c"], G.nodes["a"]) == (
            {"weight": 10, "room": "A"},
            {"weight": 11},
            {"team": "red"},
        )
    with pytest.raises(ft.GraphFormatError, match="directed=False"):
        ft.Graph.from_groups(written(json.dumps(hif | {"network-type": "directed"}), "h.json"))
    with pytest.raises(ValueError, match="biadjacency"):
        ft.Graph.from_groups(np.eye(4, dtype=int))


def test_costs_follow_the_content(monkeypatch):
    monkeypatch.setenv("FASTTRI_AVAILABLE_MEMORY", "20MB")
    assert set(ft.Graph.from_groups([range(100)] * 500, weight="count").adjacency.data) == {500}
    pd.DataFrame({"from": np.zeros(10**6, np.int8), "to": np.ones(10**6, np.int8)}).to_parquet("g.parquet")
    with pytest.raises(ft.InputTooLargeError, match="1,000,000 rows"):
        ft.read_graph("g.parquet")
    book = openpyxl.Workbook()
    for row in [("from", "to"), *((at, at + 1) for at in range(100))]:
        book.active.append(row)
    book.active.cell(1, 16384).font = openpyxl.styles.Font(bold=True)
    book.save("g.xlsx")
    tracemalloc.start()
    n_edges, peak = ft.read_graph("g.xlsx").n_edges, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert n_edges == 100 and peak < 5e6


def test_a_clean_csr_matrix_gives_what_its_entries_do():
    matrix = scipy.sparse.csr_array(2 * nx.to_numpy_array(nx.petersen_graph()))
    quick, slow = ft.Graph(matrix), ft.Graph(matrix.tocoo())
    assert (quick.edges.tolist(), quick.report) == (slow.edges.tolist(), slow.report)
    assert not np.shares_memory(quick._data.indices, matrix.indices)
