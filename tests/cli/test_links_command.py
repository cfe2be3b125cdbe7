"""``fasttri links`` gives what the functions give."""

import io

import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main


@pytest.fixture
def links(capsys, tmp_path, monkeypatch):
    """Run the command on karate in an empty folder, and return its status, output and notices."""
    monkeypatch.chdir(tmp_path)
    return lambda words: (main(["links", "karate", *words.split()]), *capsys.readouterr())


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("--method learned --seed 3", lambda g: ft.predict_links(g, 10, method="learned", seed=3)),
        ("--method learned --all-nodes -k 2", lambda g: ft.suggest_links(g, None, 2, method="learned")),
        (
            "--method common_neighbors --all-nodes --min-score 3",
            lambda g: ft.suggest_links(g, None, 10, method="common_neighbors", min_score=3),
        ),
        (
            "--nodes 17 --epsilon 1e-3 --scale degree",
            lambda g: ft.suggest_links(g, [17], 10, epsilon=1e-3, scale="degree"),
        ),
    ],
)
def test_predictions(links, words, call):
    found = pd.read_csv(io.StringIO(links(words + " -o -")[1]))
    pd.testing.assert_frame_equal(found, call(ft.datasets.karate()), check_dtype=False)


def test_all_methods_share_the_options_that_they_have(links):
    assert links("--evaluate --methods all --trials 1 --seed 0 --damping 0.2 --p 1 -o found.csv")[0] == 0
    methods = {
        "second_order": {"method": "second_order", "damping": 0.2, "p": 1},
        "pagerank": {"method": "pagerank", "damping": 0.2},
        "pagerank_0.85": {"method": "pagerank", "damping": 0.85},
        "learned": {"method": "learned"},
    }
    found, expected = (
        pd.read_csv("found.csv"),
        ft.evaluate_links(ft.datasets.karate(), methods, trials=1, seed=0),
    )
    assert len(found) == 9
    pd.testing.assert_frame_equal(found[found.method.isin(methods)].reset_index(drop=True), expected)


def test_a_later_graph_and_a_sampled_auc_are_explained(links, tmp_path):
    (tmp_path / "later.csv").write_text("source,target\n1,2\n3,34\n1,99\n98,99\n")
    status, out, notices = links("--test later.csv --method common_neighbors --auc-sample 500")
    assert (status, out.splitlines()[1].split()[:3]) == (0, ["common_neighbors", "1", "1"])
    assert "1 in the graph already, 2 with an end outside it" in notices
    assert "estimated from 500 random non-edges for common_neighbors" in notices


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--seed 1 --method jaccard", "needs --evaluate, or --method learned"),
        ("--min-score 1", "needs --nodes or --all-nodes"),
        ("--all-nodes --nodes 1", "cannot go with"),
        ("--evaluate --all-nodes", "does not apply"),
        ("--test later.csv --trials 3", "does not apply to --test"),
        ("--test absent.csv", "absent.csv"),
        ("--evaluate --method learned --epsilon 1e-6", "applies to none"),
        ("--epsilon 1e-6 --damping 0.7", "damping below"),
    ],
)
def test_misuse_is_named(links, words, message):
    status, out, notices = links(words)
    assert status != 0
    assert not out
    assert message in notices


def test_far_pairs(links):
    found = pd.read_csv(io.StringIO(links("--method learned --far --nodes 17 -k 40 -o -")[1]))
    pd.testing.assert_frame_equal(
        found, ft.suggest_links(ft.datasets.karate(), [17], 40, method="learned", far=True)
    )
    assert links("--evaluate --method learned --far --trials 1 --seed 0 -o found.csv")[0] == 0
    methods = {"learned": {"method": "learned", "far": True}}
    expected = ft.evaluate_links(ft.datasets.karate(), methods, trials=1, seed=0)
    pd.testing.assert_frame_equal(pd.read_csv("found.csv"), expected, check_dtype=False)


def test_a_missing_baseline_is_explained(links):
    assert "name another with --baseline" in links("--evaluate --method jaccard --trials 1")[2]
    assert "baseline" not in links("--evaluate --method pagerank --trials 1")[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "options"),
    [("--time", {}), ("--time day --group a --member b --seed 2", {"group": "a", "member": "b", "seed": 2})],
)
def test_forecasts(tmp_path, capsys, words, options):
    a, b = np.random.default_rng(0).integers(150, size=(2, 600))
    pd.DataFrame({"a": a, "b": b, "day": a}).to_csv(path := tmp_path / "log.csv", index=False)
    assert main(["links", str(path), *words.split(), "-k", "4", "-o", "-"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    pd.testing.assert_frame_equal(found, ft.forecast_links(path, 4, time="day", **options))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--far --alpha 1", "--far needs --method learned"),
        ("--group a", "--group needs --time"),
        ("--dayfirst", "--dayfirst needs --time"),
        ("--time --evaluate", "--evaluate does not apply to --time"),
    ],
)
def test_far_and_time_refuse_what_does_not_fit(links, words, message):
    status, _, notices = links(words)
    assert (status, message in notices) == (2, True)
