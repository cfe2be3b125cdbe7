"""What ``rank`` says of a result, its explanations and its graph files."""

import errno
import io
import os
import sys

import naive
import networkx as nx
import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main, terminal

KARATE = ft.datasets.karate()
LOLLIPOP = naive.clique(range(6)) + naive.path(range(5, 40))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(LOLLIPOP, columns=["source", "target"]).to_csv("lollipop.csv", index=False)
    pd.DataFrame(LOLLIPOP, columns=["source", "target"]).assign(time=1).to_csv("timed.csv", index=False)
    return lambda words: (main(words.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    "words", ["rank lollipop.csv", "sweep lollipop.csv --alpha 0.5", "rank timed.csv --every 1"]
)
def test_the_cure_that_is_named_works(run, words):
    status, _, said = run(words)
    assert status == 0
    assert "localized" in said
    assert "Try --gamma auto." in said
    status, out, said = run(f"{words} --gamma auto")
    assert status == 0
    assert "localized" not in said
    gamma = str(ft.centrality(ft.Graph.from_edges(LOLLIPOP), gamma="auto").gamma)
    assert f"chose gamma {gamma};" in said or gamma in out.splitlines()[1].split()


def test_an_idle_term_is_named(run, tmp_path):
    (tmp_path / "tree.txt").write_text("1 2\n2 3\n")
    assert "The triangles are idle" in run("rank tree.txt")[2]


def test_explain_prints_and_writes_the_shares(run):
    expected = ft.explain(KARATE, ft.centrality(KARATE, 0.9, matrix="pagerank"), 34)
    status, out, said = run("rank karate --alpha 0.9 --matrix pagerank --explain 34 -k 99 -o shares.csv")
    written = pd.read_csv("shares.csv")
    assert (status, out.split()[:3]) == (0, ["neighbor", "by_edge", "by_triangles"])
    assert "(teleportation)" in out
    assert written.neighbor.fillna(0).tolist() == [label or 0 for label in expected.neighbor]
    assert written.by_edge.tolist() == pytest.approx(expected.by_edge.tolist())
    status, out, said = run("rank karate --explain 34 -k 2")
    assert len(out.splitlines()) == 3
    assert "the first 2 of 17 rows" in said


@pytest.mark.parametrize(("name", "read"), [("r.gexf", nx.read_gexf), ("r.GraphML", nx.read_graphml)])
def test_a_graph_file_holds_the_ranking(run, name, read):
    assert run(f"rank karate -o {name}")[0] == 0
    G = read(name)
    assert G.number_of_edges() == 78
    for node, score, rank in ft.centrality(KARATE).to_frame().itertuples(index=False):
        assert (G.nodes[str(node)]["score"], G.nodes[str(node)]["rank"]) == (score, rank)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rank karate --explain 99", "--explain names '99', which is not a node"),
        ("rank karate --alpha 0 --explain 12", "12 scores 0"),
        ("rank timed.csv --every 1 --explain 1", "--explain is for one ranking"),
        ("rank karate --gamma best", "expected a number or auto"),
        ("rank karate --explain 1 -o r.gexf", "only edges and rank write a graph"),
        ("stats karate -o r.graphml", "only edges and rank write a graph"),
    ],
)
def test_refusals(run, words, message):
    status, out, said = run(words)
    assert (status, out) == (2, "")
    assert message in said


class Refusing(io.TextIOWrapper):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize(("platform", "is_pipe"), [("win32", True), ("win32", False), ("linux", True)])
def test_only_on_windows_is_an_invalid_argument_a_closed_pipe(platform, is_pipe, tmp_path, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with (
        open(writing, "wb") as pipe,
        open(tmp_path / "out", "wb") as file,
        Refusing(pipe if is_pipe else file, "utf-8") as stream,
        monkeypatch.context() as patch,
    ):
        patch.setattr(sys, "stdout", stream)
        patch.setattr(sys, "platform", platform)
        try:
            terminal.print_table({"node": [1]})
            is_quiet = True
        except OSError:
            is_quiet = False
    assert is_quiet == (platform == "win32" and is_pipe)
