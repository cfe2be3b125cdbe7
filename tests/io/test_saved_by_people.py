"""Weights, directions and groups as people save them: each is read rightly, or told with a cure that works."""

# ruff: noqa: E501  (a sample file reads best on one line)

import json
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main

ARCS = {("a", "b"): 2, ("b", "c"): 3}
BOTH = ARCS | {(v, u): weight for (u, v), weight in ARCS.items()}
RECORDS = [{"source": u, "target": v, "weight": weight} for (u, v), weight in ARCS.items()]
GRAPHOLOGY = {
    "nodes": [{"key": name} for name in "abc"],
    "edges": [
        {"source": u, "target": v, "attributes": {"weight": weight}} for (u, v), weight in ARCS.items()
    ],
}
ELEMENTS = [{"data": one} for one in (*({"id": name} for name in "abc"), *RECORDS)]


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="g.txt"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return saved


def weights(g):
    return {(g.nodes[u], g.nodes[v]): weight for (u, v), weight in g.adjacency.todok().items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tail;Head;w\na;b;2\nb;c;3\n", ARCS),
        ("head,relation,tail,w\na,x,b,2\nb,y,c,3\n", ARCS),
        ("source,from,to,w\nx,a,b,2\ny,b,c,3\n", ARCS),
        ("tweet_id,ToUser,FromUser,n\n7,b,a,2\n8,c,b,3\n", ARCS),
        ("start_date,end_date,start station,end station,w\n1,2,a,b,2\n1,2,b,c,3\n", ARCS),
        (",a,b,c\na,NA,2,0\nb,0,-,3\nc,0,0,NaN\n", ARCS),
        (json.dumps(RECORDS), ARCS),
        ("\r\n".join(map(json.dumps, RECORDS)), ARCS),
        (json.dumps(GRAPHOLOGY | {"options": {"type": "directed"}}), ARCS),
        (json.dumps(GRAPHOLOGY | {"options": {"type": "undirected"}}), BOTH),
        (json.dumps({"elements": ELEMENTS}), ARCS),
        (json.dumps({"directed": False, "elements": {"nodes": ELEMENTS[:3], "edges": ELEMENTS[3:]}}), BOTH),
        ('<gexf><graph defaultedgetype="directed"><attributes class="edge"><attribute id="0" title="Value"/></attributes>'
         + "".join(f'<edge source="{u}" target="{v}"><attvalues><attvalue for="0" value="{w}"/></attvalues></edge>' for (u, v), w in ARCS.items())
         + "</graph></gexf>", ARCS),
    ],
)  # fmt: skip
def test_arcs_and_weights_are_read_without_a_word(saved, text, expected):
    assert weights(ft.read_graph(saved(text), weight=True, directed=True)) == expected


@pytest.mark.parametrize(
    ("text", "options", "message", "cure", "expected"),
    [
        ("head,tail,w\nb,a,2\nc,b,3\n", {"directed": True}, "source='tail'", {"source": "tail", "target": "head"}, [2, 3]),
        ("k,l,p,q,w\nw,x,a,b,2\ny,z,b,c,3\n", {}, "position", {"source": "p", "target": "q"}, [2, 3]),
        ("a;b;2,500\nb;c;3\n", {}, "thousands=','", {"thousands": ","}, [2500, 3]),
        ("a\tb\t2.500\nb\tc\t3\n", {}, "thousands='.'", {"thousands": "."}, [2500, 3]),
        ("a;b;2.500\nb;c;3\n", {}, "decimal='.'", {"decimal": "."}, [2.5, 3]),
        (";a;b;c\na;0;2.500;0\nb;0;0;3\nc;0;0;0\n", {}, "thousands='.'", {"thousands": "."}, [2500, 3]),
        ("from,to,w\na,b,2\na,c,NA\nb,c,3\n", {}, "drop_missing=True", {"drop_missing": True}, [2, 3]),
        (",a,b,c\na,0,2,0\nb,NA,0,3\nc,NA,NA,0\n", {}, "drop_missing=True", {"drop_missing": True}, [2, 3]),
        ("a,b\nb,a\nb,c\nc,b\n", {"weight": None, "repeats": "count"}, "mirrored=False", {"mirrored": False}, [2, 2]),
        ("a,b\nb,a\nb,c\nc,b\n", {"weight": None, "repeats": "count"}, "mirrored=True", {"mirrored": True}, [1, 1]),
        ("from,to,valence\na,b,1\nb,c,-1\n", {"weight": None}, "sign='valence'", {"sign": "valence"}, [1, 1]),
        ("α,β,2\nβ,γ,3\n".encode("cp1253"), {}, "encoding=", {"encoding": "cp1253"}, [2, 3]),
    ],
)  # fmt: skip
def test_what_may_mean_two_things_is_told_and_the_cure_works(
    saved, capsys, text, options, message, cure, expected
):
    path, options = saved(text), {"weight": True} | options
    with pytest.raises(ft.GraphFormatError, match=message):
        ft.read_graph(path, **options)
    W = ft.read_graph(path, **options | cure).adjacency
    assert [W[0, 1], W[1, 2], W[0, 2]] == [*expected, 0]

    def flags(arguments):
        given = {name.replace("_", "-"): value for name, value in arguments.items() if value is not None}
        return [
            {True: f"--{name}", False: f"--no-{name}"}.get(value, f"--{name}={value}")
            for name, value in given.items()
        ]

    main(["edges", str(path), *flags(options)])
    assert flags(cure)[0].partition("=")[0] in capsys.readouterr().err
    assert main(["edges", str(path), *flags(options | cure)]) == 0
    assert "warning" not in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("repeated", [1, 30_000], ids=["short", "long"])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,200", "1,200,000"], [1200, 1_200_000]),
        (["1.200", "1.200.000"], [1200, 1_200_000]),
        (["1.200", "1.200,5"], [1200, 1200.5]),
        (["1,200", "0,125"], [1.2, 0.125]),
        (["1.200", "2.5"], [1.2, 2.5]),
    ],
)
def test_the_whole_column_settles_its_marks(saved, cells, expected, repeated):
    path = saved("10;20;7\n" * repeated + "1;2;{}\n2;3;{}\n".format(*cells))
    W = ft.read_graph(path, weight=True).adjacency
    assert [W[0, 1], W[1, 2]] == expected


def test_a_doubtful_mark_is_found_late_in_a_long_table(saved):
    with pytest.raises(ft.GraphFormatError, match=r"line 40001.*thousands="):
        ft.read_graph(saved("10;20;7\n" * 40_000 + "1;2;1.200\n"), weight=True)


def test_only_gaps_are_dropped(saved):
    assert ft.read_graph(saved("a,b,2\nb,c,\n"), weight=True, drop_missing=True).report.missing_rows == 1
    with pytest.raises(ft.GraphFormatError, match=r"line 2.*'12 kg'"):
        ft.read_graph(saved("a,b,2\nb,c,12 kg\n"), weight=True, drop_missing=True)


@pytest.mark.parametrize(("later", "expected"), [(0, 3), (1, 6)])
def test_a_reply_is_no_mirror(saved, later, expected):
    rows = pd.DataFrame(
        {"from": ["a", "b"], "to": ["b", "a"], "weight": 3, "sent": ["2024-05-01", f"2024-05-0{1 + later}"]}
    )
    graphs = [
        ft.Graph(rows, weight=True),
        ft.read_graph(saved(rows.to_csv(index=False)), weight=True),
        ft.read_graph(saved(f"from,to,w,at\na,b,3,1700000000\nb,a,3,170000000{later}\n"), weight=True),
        ft.read_graph(saved(f"% sym positive\n1 2 3 1700000000\n2 1 3 170000000{later}\n"), weight=True),
        *ft.snapshots(rows, "MS", time="sent", weight=True).values(),
    ]  # fmt: skip
    assert [g.adjacency[0, 1] for g in graphs] == [expected] * 5
    assert ft.Graph(rows, weight=True, mirrored=True).adjacency[0, 1] == 3
    assert ft.Graph(rows, weight=True, mirrored=False).adjacency[0, 1] == 6


def test_two_halves_count_once(saved):
    edges = "".join(f"edge [ source {u} target {v} weight 3 ]\n" for u, v in ((1, 2), (2, 1)))
    assert (
        ft.read_graph(saved(f"graph [ node [ id 1 ] node [ id 2 ] {edges} ]"), weight=True).adjacency[0, 1]
        == 3
    )
    W = np.array([[0, 0.3], [np.nextafter(np.float32(0.3), np.float32(1)), 0]], np.float32)
    assert ft.Graph(W, weight=True).adjacency[0, 1] == pytest.approx(0.3)
    with pytest.raises(ValueError, match="both ways"):
        ft.Graph.from_edges([(1, 2, 3)], weight=True, mirrored=True)


@pytest.mark.parametrize("name", ["Total", "Summe"])
@pytest.mark.parametrize("labels", [[*"abcde"], [11, 12, 13, 14, 15]])
@pytest.mark.parametrize(("row", "column"), [(True, True), (True, False), (False, True)])
def test_the_totals_of_a_matrix_are_no_node(saved, name, labels, row, column):
    W = nx.to_numpy_array(nx.wheel_graph(5), dtype=int) * 2
    table = pd.DataFrame(W, labels, labels)
    if row:
        table.loc[name] = table.sum()
    if column:
        table[name] = table.sum(axis=1)
    with pytest.warns(ft.InputWarning, match="totals"):
        g = ft.read_graph(saved(table.to_csv()), weight=True)
    assert (g.nodes.tolist(), g.adjacency.toarray().tolist()) == (labels, W.tolist())


def test_a_hub_is_no_total(saved):
    names = [*"abcde"]
    windmill = nx.to_numpy_array(nx.windmill_graph(2, 3), [1, 2, 3, 4, 0], int)
    assert ft.read_graph(saved(pd.DataFrame(windmill, names, names).to_csv())).n_nodes == 5


@pytest.mark.parametrize("last", ["Total,", "Gesamt,9"])
def test_the_last_row_of_a_roster_may_be_a_total(saved, last):
    edges, roster = saved("from,to\na,b\nb,c\n"), "id,hours\na,2\nb,3\nc,4\n"
    with pytest.raises(ft.GraphFormatError, match="last row"):
        ft.read_graph(edges, nodes=saved(roster + last, "n.csv"))
    assert ft.read_graph(edges, nodes=saved(roster + "d,5", "n.csv")).n_nodes == 4


def test_what_is_stored_beside_a_graph_is_no_part_of_it(saved, tmp_path):
    pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"]}, index=pd.Index(np.array([9, 4]))).to_parquet(
        tmp_path / "g"
    )
    with pytest.raises(ft.GraphFormatError, match="no weights"):
        ft.read_graph(tmp_path / "g", weight=True)
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.writestr("g.net", "*Vertices 2\n*Edges\n1 2\n")
        archive.writestr("g.vec", "*Vertices 2\n1\n2\n")
    assert ft.read_graph(tmp_path / "g.zip").n_edges == 1
    sif = "PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\tNOTE\na\tpp\tb\tx\n\nPARTICIPANT\tPARTICIPANT_TYPE\na\tgene\n"
    assert ft.read_graph(saved(sif)).nodes.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("group,member\nx,1| 2 |3\ny,3|4\n", {"split": "|"}),
        ("1 2 3\n3 4\n", {"format": "groups"}),
        (",1,2\n1,1,0\n2,1,0\n3,1,1\n4,0,1\n", {"format": "biadjacency"}),
        ("*Vertices 6 4\n*Edges\n1 5\n5 2\n3 5\n3 6\n4 6\n", {}),
        ("% bip unweighted\n1 1\n2 1\n3 1\n3 2\n4 2\n", {}),
        (json.dumps({"incidences": [{"edge": 1 + at // 3, "node": v} for at, v in enumerate([3, 2, 1, 3, 4])]}), {}),
    ],
)  # fmt: skip
def test_the_ways_of_saving_groups(saved, text, options):
    g = ft.Graph.from_groups(saved(text), weight="newman", **options)
    assert (g.nodes.tolist(), g.groups.toarray().tolist()) == ([1, 2, 3, 4], [[1, 1, 1, 0], [0, 0, 1, 1]])
    assert g.adjacency[[2]].toarray().tolist() == [[0.5, 0.5, 0, 1]]


def test_groups_in_memory_may_be_cells_or_a_matrix():
    with pytest.raises(ft.GraphFormatError, match="split=','"):
        ft.Graph.from_groups(pd.DataFrame({"group": [1, 2], "member": ["a, b", "b, c"]}))
    matrix = pd.DataFrame([[1, 0], [1, 1], [0, 1]], index=[*"abc"])
    for g in (
        ft.Graph.from_groups(["a, b", "b, c"], split=","),
        ft.Graph.from_groups(matrix, format="biadjacency"),
    ):
        assert g.nodes[g.edges].tolist() == [["a", "b"], ["b", "c"]]
