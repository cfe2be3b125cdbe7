"""Columns, signs and groups: given to a graph, and carried by all that makes one graph from another."""

import datetime
import itertools
import pickle
import pickletools
from collections import defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.model.problem import reordered

BIG = 2**53 + 1
TEXTS = ["007", "NA", "", "1e5", "=1+1", " a\tb\n", "<&>é", "true", "{0}"]


def attributed():
    G = nx.relabel_nodes(nx.karate_club_graph(), "n{}".format)
    G.graph.clear()
    G.add_edge("far", "off", weight=2)
    for holders in ([held for _, held in G.nodes(data=True)], [held for *_, held in G.edges(data=True)]):
        for at, held in enumerate(holders):
            held.update(Text=TEXTS[at % len(TEXTS)], share=at / 7, whole=at)
            if at % 3:
                held.update(big=BIG + 2 * at, flag=at % 2 == 0)
    for at, node in enumerate(G):
        G.nodes[node]["name"] = f"person {at // 2}"
    return G


def typed(held, skipped=()):
    return {name: (type(value), value) for name, value in held.items() if name not in skipped}


def assert_same_values(found, G, skipped=()):
    assert found.number_of_edges()
    for node, held in found.nodes(data=True):
        assert typed(held, skipped) == typed(G.nodes[node], skipped)
    for u, v, held in found.edges(data=True):
        assert typed(held, skipped) == typed(G.edges[u, v], skipped)


@pytest.mark.parametrize("extension", ["graphml", "gexf"])
def test_graphml_goes_through_everything_and_networkx_reads_back_every_value(tmp_path, extension):
    G = attributed()
    nx.write_graphml(G, tmp_path / "in.graphml")
    g = ft.read_graph(tmp_path / "in.graphml", keep=True)
    g = ft.k_truss(g.largest_component().subgraph([f"n{at}" for at in range(1, 34)]), 3)
    g.save(tmp_path / "g.fasttri")
    g = pickle.loads(pickle.dumps(ft.read_graph(tmp_path / "g.fasttri", mmap=True)))
    ft.write_graph(g, path := tmp_path / f"out.{extension}")
    found = getattr(nx, f"read_{extension}")(path)
    expected = nx.k_truss(G.subgraph(f"n{at}" for at in range(1, 34)), 3)
    assert set(map(frozenset, found.edges)) == set(map(frozenset, expected.edges))
    if extension == "gexf":  # its weights are floats
        nx.set_edge_attributes(G, {(u, v): float(w) for u, v, w in G.edges(data="weight")}, "weight")
    assert_same_values(found, G, ("id", "label") * (extension == "gexf"))
    assert_same_values(ft.read_graph(path, keep=True).to_networkx(), G)


def saved_roster(g, folder):
    g.save(folder / "g.fasttri")
    return ft.read_graph(folder / "g.fasttri", nodes=g.nodes[::-1])


DERIVED = {
    "itself": lambda g, _: ft.Graph(g),
    "simple": lambda g, _: g.simple(),
    "directed": lambda g, _: ft.Graph(g, directed=True),
    "component": lambda g, _: g.largest_component(),
    "subgraph": lambda g, _: g.subgraph(g.degree > 2),
    "truss": lambda g, _: ft.k_truss(g, 4),
    "split": lambda g, _: ft.split_edges(g, 0.3, seed=0)[0],
    "reordered": lambda g, _: reordered(g, np.random.default_rng(0).permutation(g.n_nodes)),
    "unswapped": lambda g, _: ft.rewire(g, swaps=0, seed=0, null="degrees"),
    "roster": saved_roster,
    "igraph": lambda g, _: ft.Graph(g.to_igraph().copy(), keep=True, sign=True, weight=True),
}


@pytest.mark.parametrize("name", DERIVED)
def test_values_follow_their_nodes_and_edges(tmp_path, name):
    G = attributed()
    for at, (*_, held) in enumerate(G.edges(data=True)):
        held["sign"] = at % 3 - 1
    for _, held in G.nodes(data=True):
        del held["name"]
    g = ft.Graph(G, keep=True, sign=True, weight=True)
    assert_same_values(DERIVED[name](g, tmp_path).to_networkx(), G, ["weight"])


def test_rewiring_keeps_the_node_columns_and_deals_the_signs():
    g = ft.Graph(attributed(), keep=True, sign="whole")
    shuffled = ft.rewire(g, seed=0, null="degrees")
    assert shuffled.node_data.equals(g.node_data)
    assert shuffled.edge_data.shape == (g.n_edges, 0)
    assert sorted(shuffled.signs) == sorted(g.signs)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_rows_join_as_a_dictionary_would_join_them(seed, directed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.integers(0, 9, (70, 2)), columns=["source", "target"])
    frame = frame.assign(w=rng.integers(-2, 3, 70), kind=rng.choice(["a", "a", "b", None], 70))
    g = ft.Graph(frame, keep=True, sign=True, weight="w", directed=directed)
    sums, kinds, sizes = defaultdict(int), defaultdict(set), defaultdict(int)
    for u, v, w, kind in frame.query("source != target and w != 0").itertuples(index=False):
        link = (u, v) if directed else (min(u, v), max(u, v))
        sums[link] += w
        kinds[link] |= {kind} & {"a", "b"}
        sizes[link] += abs(w)
    assert g.report.conflicts == sum(len(held) > 1 for held in kinds.values()) > 0
    table = ft.edge_table(g)
    pairs = list(zip(table["source"], table["target"], strict=True))
    assert pairs == sorted({tuple(sorted(link)) for link in sums})
    assert g.signs.tolist() == [np.sign(sums[pair] + sums[pair[::-1]]) for pair in pairs]
    for side, links in [("", pairs), ("reverse_", [pair[::-1] for pair in pairs])][: 1 + directed]:
        assert table[f"{side}sign"].fillna(0).tolist() == [np.sign(sums[link]) for link in links]
        assert table[f"{side}kind"].fillna("").tolist() == [
            min(kinds[p]) if len(kinds[p]) == 1 else "" for p in links
        ]
        assert table[f"{side}weight"].tolist() == [sizes[link] for link in links]


def test_signs_cancel_despite_rounding():
    assert ft.Graph.from_edges([(0, 1, 0.1), (1, 0, 0.2), (0, 1, -0.3)], sign=True).signs.tolist() == [0]


def projection(g):
    groups, incidence = g._data.groups, g.groups.toarray()
    shares = 1 / np.maximum(groups.full_sizes - 1, 1) if groups.weighting == "newman" else 1
    pairs = (incidence.T * shares) @ incidence * (1 - np.eye(g.n_nodes))
    return pairs if groups.weighting else np.sign(pairs)


@pytest.mark.parametrize("weight", [None, "count", "newman"])
@pytest.mark.parametrize("source", ["lists", "frame", "file"])
def test_groups_always_project_to_the_edges(tmp_path, source, weight):
    rng = np.random.default_rng(1)
    lists = [[f"p{at}" for at in rng.integers(0, 25, size)] for size in rng.integers(1, 8, 20)] + [["x", "y"]]
    if source == "file":
        (tmp_path / "g.txt").write_text("\n".join(map(" ".join, lists)))
        roster = ["alone", *dict.fromkeys(itertools.chain(*lists))]
        g = ft.read_graph(tmp_path / "g.txt", format="groups", weight=weight, max_size=5, nodes=roster)
    else:
        rows = [(at, member) for at, group in enumerate(lists) for member in group]
        given = lists if source == "lists" else pd.DataFrame(rows, columns=["group", "member"])
        g = ft.Graph.from_groups(given, weight=weight, max_size=5)
    small = [set(group) for group in lists if len(set(group)) <= 5]
    assert [set(g.nodes[row > 0]) for row in g.groups.toarray()] == small
    assert g._data.groups.weighting == weight
    part = g.subgraph(rng.random(g.n_nodes) < 0.6)
    kept = [g, part, g.simple(), g.largest_component(), saved_roster(part, tmp_path)]
    for one in (*kept, pickle.loads(pickle.dumps(g))):
        assert np.allclose(projection(one), one.adjacency.toarray())
    for one in (
        ft.k_truss(g, 3),
        ft.split_edges(g, seed=0)[0],
        ft.rewire(g, seed=0, null="degrees"),
        ft.datasets.karate(),
    ):
        assert one.groups is None


@pytest.fixture
def path():
    return ft.Graph.from_edges([("a", "b"), ("b", "c")])


def test_frames_are_copies_and_the_triangles_are_shared(path):
    ages = np.array([1, 2, 3])
    g = path.with_node_data(age=ages).with_edge_data(km=[1.5, None])
    ages[0] = 9
    for frame in (g.node_data, g.edge_data):
        frame.iloc[0, 0] = 7
    assert (g.node_data["age"].tolist(), g.edge_data["km"][0]) == ([1, 2, 3], 1.5)
    assert g._triangles is path._triangles
    assert path.node_data.shape == g.with_node_data(age=None).node_data.shape == (3, 0)


def test_a_pickle_or_file_needs_no_class_of_pandas(tmp_path, path):
    days = pd.to_datetime(["2020-01-02", None, "2021-03-04"])
    frame = pd.DataFrame(
        {
            "big": pd.array([BIG, None, 1], "Int64"),
            "kind": pd.Categorical(["x", None, "y"]),
            "day": days,
            "zoned": days.tz_localize("Asia/Tokyo"),
            "place": [[1, 2.5], None, {"x": (1,)}],
        },
        index=list("cba"),
    )
    g = path.with_node_data(frame)
    assert not [word for _, word, _ in pickletools.genops(pickle.dumps(g)) if "pandas" in str(word)]
    g.save(tmp_path / "g")
    found = ft.read_graph(tmp_path / "g").to_networkx().nodes
    assert found["b"] == {}
    moment = datetime.datetime(2020, 1, 2)
    assert found["c"] == {
        "big": BIG,
        "kind": "x",
        "day": moment,
        "zoned": frame["zoned"]["c"],
        "place": [1, 2.5],
    }


def test_a_frame_is_matched_by_label(path):
    frame = pd.DataFrame({"who": ["c", "z", "a"], "age": [3, 0, BIG]})
    for table, on in (
        (frame, "who"),
        (frame.set_index("who"), None),
        (frame.rename(columns={"who": "ID"}), None),
    ):
        assert path.with_node_data(table, on=on).node_data["age"].tolist() == [BIG, pd.NA, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"table": pd.DataFrame({"x": [1, 2]}, index=["a", "a"])}, "'a' more than once"),
        ({"table": pd.DataFrame({"x": [1, 2]}, index=["y", "z"])}, "no label in the table is a node"),
        ({"table": pd.DataFrame({"x": [1, 2]})}, "2 rows that are numbered from 0, and the graph 3 nodes"),
        ({"table": pd.DataFrame({"who": list("cba"), "x": 1})}, "on='who'"),
        ({"table": pd.DataFrame({"x": [1]}), "on": "id"}, "no column 'id'"),
        ({"x": [1, 2]}, "each of the 3 nodes, not 2"),
        ({"x": None}, "would drop a column"),
    ],
)
def test_bad_node_values_are_refused(path, arguments, message):
    with pytest.raises(ValueError, match=message):
        path.with_node_data(**arguments)


def test_row_numbers_are_not_taken_for_labels_that_start_at_one():
    with pytest.raises(ValueError, match="numbered from 0"):
        ft.datasets.karate().with_node_data(x=pd.Series(range(34)))


def test_a_series_of_edge_values_goes_by_its_index():
    g = ft.datasets.karate()
    table = ft.edge_table(g).sort_values("triangles")
    for series in (table["triangles"], table.set_index(["target", "source"])["triangles"]):
        assert g.with_edge_data(t=series).edge_data["t"].tolist() == ft.edge_triangles(g).tolist()
    for values, message in (
        (table["triangles"][:5], "each of the 78 edges"),
        (pd.Series(0, range(1, 79)), "to_numpy"),
        ({(1, 34): 1}, "not an edge"),
        ({(1, 2): 1, (2, 1): 2}, "two values"),
    ):
        with pytest.raises(ValueError, match=message):
            g.with_edge_data(t=values)


def test_no_clash_of_names_loses_a_column(tmp_path):
    g = ft.Graph.from_edges([(1, 2, -3)], weight=True, sign=True).with_node_data(score=[1, 2], node=[3, 4])
    g = g.with_edge_data(weight=["w"], sign=["s"], source=["u"], triangles=["t"], type=["y"])
    row = ft.edge_table(g).iloc[0].to_dict()
    assert [row[name] for name in ("weight", "sign", "source", "triangles")] == [3, -1, 1, 0]
    assert [row[f"{name}_data"] for name in ("weight", "sign", "source", "triangles")] == list("wsut")
    with pytest.warns(UserWarning, match="_data' there"):
        ft.write_graph(g, tmp_path / "g.csv", score=[5, 6], sign=[7, 8])
    back = ft.read_graph(tmp_path / "g.csv", weight=True, sign=True, keep=True)
    assert (back.signs.tolist(), back.adjacency[0, 1]) == ([-1], 3)
    assert back.edge_data.iloc[0].tolist() == [*"wsuty", 3, 4, 5, 6, 7, 8]


def test_a_built_graph_chooses_columns_and_signs(path):
    g = ft.Graph(path.with_edge_data(mood=["+", "-"], km=[1, 2]), sign="mood", keep=["km"])
    assert (g.signs.tolist(), list(g.edge_data)) == ([1, -1], ["km"])
    with pytest.raises(ValueError, match="no signs"):
        ft.Graph(path, sign=True)


@pytest.mark.slow
def test_values_stay_with_their_edges_in_a_long_file(tmp_path):
    m = 66_000
    g = ft.Graph.from_edges(np.stack([np.arange(m), np.arange(1, m + 1)], axis=1)).with_edge_data(
        at=np.arange(m)
    )
    ft.write_graph(g, tmp_path / "g.graphml")
    last = f'<edge source="{m - 1}" target="{m}"><data key="e0">{m - 1}</data></edge>'
    assert last in (tmp_path / "g.graphml").read_text()
