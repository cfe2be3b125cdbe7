"""``fasttri features`` gives what the functions give."""

import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main

CLUB = ft.datasets.karate()
PEOPLE = pd.DataFrame({"id": CLUB.nodes, "wins": ft.triangles(CLUB) // 2, "degree": "black belt"})


@pytest.fixture(autouse=True)
def people(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PEOPLE.to_csv("people.csv", index=False)


def run(words):
    return main(["features", "karate", *words.split()])


def test_the_file_has_every_feature_and_the_node_columns(capsys):
    assert run("-k 2 --node-data people.csv --memory-limit 1MB -o out.csv") == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == ["node", "34", "1"]
    written, expected = pd.read_csv("out.csv", index_col=0), ft.node_features(CLUB)
    assert list(written) == [*expected, "wins", "degree_data"]
    pd.testing.assert_frame_equal(written[list(expected)], expected, check_dtype=False)


def test_a_truth_is_a_node_column(capsys):
    assert run("--node-data people.csv --truth wins --seed 2 -o out.csv") == 0
    assert "tested on 34 of 34 nodes" in capsys.readouterr().err
    expected = ft.evaluate_ranking(CLUB, PEOPLE.set_index("id")["wins"], seed=2)
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), expected, check_dtype=False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--truth wins", "give --node-data"),
        ("--node-data people.csv --truth degree", "not text"),
        ("--node-data people.csv --truth age", "it has ['wins', 'degree']"),
        ("--node-data people.csv --truth wins -k 3", "prints every measure"),
        ("--seed 1", "needs --truth"),
    ],
)
def test_bad_options_are_named(capsys, words, message):
    assert run(words) == 2
    assert message in capsys.readouterr().err
