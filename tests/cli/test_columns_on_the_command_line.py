"""--keep, --sign, --roster, --node-data and ``fasttri edges``."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from fasttri.cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("g.csv").write_text("from,to,mood,via,year\na,b,+,mail,1\nb,c,-,,1\nc,a,-,=x,1\nc,d,+,mail,2\n")
    Path("n.csv").write_text("team,who,score\nred,c,7\n\x1b[2J,a,\n")


def test_rank_prints_and_writes_the_node_columns(capsys):
    words = ["rank", "g.csv", "--node-data", "n.csv", "--on", "who", "-o"]
    assert main([*words, "r.csv"]) == 0
    header, first, *rest = capsys.readouterr().out.splitlines()
    assert header.split() == ["node", "score", "rank", "team", "score_data"]
    assert first.split() == ["c", "1", "1", "red", "7"]
    assert "\x1b" not in "".join(rest) and "nan" not in "".join(rest)
    assert pd.read_csv("r.csv", index_col="node")["score_data"].dropna().to_dict() == {"c": 7}


@pytest.fixture
def plain_table():
    Path("n.csv").write_text("who,score\nc,7\n")


@pytest.mark.parametrize("command", ["rank g.csv --every 1 --cumulative", "stats g.csv --per-node"])
def test_other_tables_of_nodes_have_them_too(plain_table, command):
    assert main(f"{command} --node-data n.csv -o r.csv".split()) == 0
    assert set(pd.read_csv("r.csv").set_index("node").iloc[:, -1].dropna().items()) == {("c", 7)}


def test_edges_writes_a_table_or_a_graph():
    Path("all.txt").write_text("a\nb\nc\nd\ne\n")
    for output in ("e.csv", "e.graphml"):
        assert main(f"edges g.csv --sign mood --keep via --roster all.txt -o {output}".split()) == 0
    assert Path("e.csv").read_text().split() == [
        "source,target,triangles,trussness,sign,via",
        *("a,b,1,3,1,mail", "a,c,1,3,-1,'=x", "b,c,1,3,-1,", "c,d,0,2,1,mail"),
    ]
    G = nx.read_graphml("e.graphml")
    assert (len(G), G.edges["a", "c"]) == (5, {"sign": -1, "via": "=x", "triangles": 1, "trussness": 3})


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["g.csv", "--keep", "colour"], "give --keep as some of"),
        (["g.csv", "--keep", "a weight=2 b"], "'a weight=2 b'"),
        (["my header=True .csv"], "my header=True .csv, line 2"),
        (["g.csv", "--node-data", "n.csv"], "--on who"),
        (["g.csv", "--on", "who"], "--node-data"),
        (["g.csv", "--node-data", "n.csv", "-o", "n.csv"], "would overwrite the node table"),
    ],
)
def test_errors_name_flags_and_leave_the_user_s_text_alone(capsys, words, message):
    Path("my header=True .csv").write_text("from,to\na,\n")
    assert main(["rank", *words]) == 2
    assert message in capsys.readouterr().err
