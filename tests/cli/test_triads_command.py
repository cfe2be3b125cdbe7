"""``fasttri triads`` gives what the functions give."""

import io

import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main

random = np.random.default_rng(0)
ARCS = pd.DataFrame(random.integers(12, size=(60, 2)), columns=["source", "target"])
ARCS["trust"] = random.choice(["+", "-"], 60)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command on the arcs, and return its status, table and notices."""
    monkeypatch.chdir(tmp_path)
    ARCS.to_csv("arcs.csv", index=False)

    def run(words, command="triads"):
        status, (out, err) = main([command, "arcs.csv", *words.split(), "-o", "-"]), capsys.readouterr()
        return status, out and pd.read_csv(io.StringIO(out), dtype={"triad": str}, index_col=0), err

    return run


def test_the_census_and_the_signed_triangles(run):
    g = ft.Graph(ARCS, directed=True, sign="trust")
    census, signed = ft.triad_census(g).to_dict(), ft.signed_triangles(g).to_dict()
    assert run("--directed")[1]["count"].to_dict() == census
    assert run("--sign trust")[1]["count"].to_dict() == signed
    assert run("--sign trust --directed")[1]["count"].to_dict() == census | signed
    assert run("")[0] == 2 and "read it with --directed" in run("")[2]


@pytest.mark.parametrize(
    ("words", "measure", "options"),
    [
        ("--null mutual --swaps 50", ft.triad_census, {"null": "mutual", "swaps": 50}),
        ("", ft.triad_census, {}),
        ("--sign trust --null signs", ft.signed_triangles, {"null": "signs"}),
    ],
)
def test_against_chance(run, words, measure, options):
    g = ft.Graph(ARCS, directed=True, sign="trust" if "--sign" in words else None)
    table = run(f"--directed --trials 9 --seed 4 {words}")[1]
    np.testing.assert_allclose(table, ft.significance(g, measure, trials=9, seed=4, **options), rtol=1e-12)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--sign trust --null mutual", "needs a directed graph"),
        ("--directed --null groups", "read it with --format groups"),
        ("--null weights", "triads ignore weights"),
        ("--seed 1", "--seed needs --null or --trials"),
    ],
)
def test_a_test_that_cannot_be_made_is_refused(run, words, message):
    status, _, said = run(words)
    assert status == 2 and message in said


def test_stats_says_which_figures_ignore_direction(run):
    g = ft.Graph(ARCS, directed=True)
    _, table, said = run("--directed", "stats")
    assert "edges, triangles and transitivity ignore direction" in said
    assert "ignore direction" not in run("", "stats")[2]
    expected = (
        g.adjacency.nnz,
        ft.reciprocity(g),
        ft.transitivity(g, directed=True),
        ft.transitivity(g.simple()),
    )
    assert table[["arcs", "reciprocity", "directed_transitivity", "transitivity"]].iloc[
        0
    ].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("words", "ties"), [("--delta 9", "strict"), ("--window 9 --time day --ties rows", "rows")]
)
def test_temporal_triangles_within_a_window(run, words, ties):
    log = ARCS[["source", "target"]].assign(day=np.arange(60) // 3)
    log.to_csv("arcs.csv", index=False)
    expected = ft.temporal_triangles(log, 9, ties=ties)
    assert expected.any() and run(words)[1]["count"].to_dict() == expected.to_dict()
    for wrong, message in (
        ("--time day", "need --delta"),
        ("--delta 9 --trials 5", "does not go with --delta"),
    ):
        assert message in run(wrong)[2]


@pytest.mark.parametrize(("flag", "filled"), [("--filled", True), ("--no-filled", False)])
def test_filled_reaches_the_counts_and_the_rankings(run, flag, filled):
    with open("arcs.csv", "w") as file:
        file.write("1 2 3 4\n1 5\n2 5\n3 5 6\n")
    g, words = ft.read_graph("arcs.csv", format="groups"), f"--format groups {flag}"
    assert (
        run(words, "stats")[1]["triangles"].item()
        == ft.count_triangles(g, filled=filled)
        == (5 if filled else 3)
    )
    expected = ft.centrality(g, filled=filled).to_dict()
    assert run(words, "rank")[1]["score"].to_dict() == pytest.approx(expected)
    assert run(f"{words} --alpha 0.5", "sweep")[1].set_index("node")["score"].to_dict() == pytest.approx(
        expected
    )
    assert "--filled needs a graph that has its groups" in run(f"{flag} --format adjlist", "rank")[2]
