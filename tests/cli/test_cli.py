"""The command line, in this process where that will do, and as a real process where it matters."""

import io
import json
import os
import signal
import subprocess
import sys

import networkx as nx
import numba
import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main

COMMAND = [sys.executable, "-m", "fasttri"]
KARATE = nx.convert_node_labels_to_integers(nx.Graph(nx.karate_club_graph().edges), 1, "sorted")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder, and return its status, output and notices."""
    monkeypatch.chdir(tmp_path)

    def run(words):
        status = main(words.split() if isinstance(words, str) else words)
        out, err = capsys.readouterr()
        assert all(line.startswith("fasttri: ") for line in err.splitlines())
        return status, out, [line for line in err.splitlines() if "compiling" not in line]

    return run


def table(text):
    return pd.read_csv(io.StringIO(text))


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, rtol=1e-12, atol=0)


def write_triangle(path, labels):
    pd.DataFrame({"source": labels, "target": labels[1:] + labels[:1]}).to_csv(path, index=False)


def test_rank_prints_the_top_of_the_ranking(run):
    status, out, notices = run("rank karate --alpha 1 --top 3")
    expected = nx.eigenvector_centrality_numpy(KARATE)
    header, *rows = [line.split() for line in out.splitlines()]
    assert (status, header) == (0, ["node", "score", "rank"])
    assert [(int(node), int(rank)) for node, _, rank in rows] == [(34, 1), (1, 2), (3, 3)]
    assert float(rows[2][1]) == pytest.approx(expected[3] / expected[34], rel=1e-5)
    assert "34 nodes, 78 edges" in notices[0]


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("--p -1", {"p": -1}),
        ("--p -inf", {"p": -np.inf}),
        ("--p=-inf", {"p": -np.inf}),
        ("--p -1e-3 --threads 1", {"p": -1e-3}),
        ("--tensor closure --norm l1 --balance", {"tensor": "closure", "norm": "l1", "balance": True}),
        ("--matrix pagerank --damping 0.5", {"matrix": "pagerank", "damping": 0.5}),
        ("--gamma 0.9 --memory-limit 0 --tol 1e-4", {"gamma": 0.9, "memory_limit": 0, "tol": 1e-4}),
    ],
)
def test_options_reach_the_library(run, words, options):
    status, out, _ = run(f"rank karate {words} -o -")
    assert status == 0
    assert_same(table(out), ft.centrality(ft.datasets.karate(), **options).to_frame())


@pytest.mark.parametrize(
    ("name", "read"), [("r.csv", pd.read_csv), ("r.json", pd.read_json), ("r.parquet", pd.read_parquet)]
)
def test_a_file_gets_every_row(run, name, read):
    status, out, _ = run(f"rank karate -k 2 -o {name}")
    assert (status, len(out.splitlines())) == (0, 3)
    pd.testing.assert_frame_equal(read(name), ft.centrality(ft.datasets.karate()).to_frame())


def test_stats(run):
    row = table(run("stats karate -o -")[1]).iloc[0].to_dict()
    assert (row["triangles"], "spectral_clustering" in row) == (45, False)
    assert row["clustering"] == pytest.approx(nx.average_clustering(KARATE))
    printed = dict(line.split() for line in run("stats karate --spectral")[1].splitlines())
    assert (printed["edges"], round(float(printed["spectral_closure"]), 2)) == ("78", 0.23)
    per_node = table(run("stats karate --per-node --spectral -o -")[1]).set_index("node")
    assert per_node.triangles.to_dict() == nx.triangles(KARATE)
    assert round(per_node.spectral_clustering.mean(), 2) == 0.12


@pytest.mark.parametrize("values", ["--p -inf -1 0", "--p -inf,-1,0", "--p=-inf --p -1,0"])
def test_sweep_takes_lists(run, values):
    status, out, _ = run(f"sweep karate --alpha 0.5 1 {values} --tensor binary,closure -o all.csv")
    assert (status, len(out.splitlines())) == (0, 13)
    assert out.split()[5:8] == ["converged", "kendall_tau", "top_overlap"]
    rows = pd.read_csv("all.csv").query("tensor == 'closure' and alpha == 0.5 and p == -1")
    expected = ft.centrality(ft.datasets.karate(), 0.5, -1, tensor="closure").scores
    assert rows.sort_values("node").score.to_numpy() == pytest.approx(expected, abs=1e-6)


def test_a_failed_setting_loses_no_other(run):
    # A star has no triangles, so alpha=0 needs no steps.
    nx.write_edgelist(nx.star_graph(9), "star.txt", data=False)
    status, out, notices = run("sweep star.txt --alpha 1 0 --method power --max-iter 2 --summary -o -")
    assert status == 1
    assert table(out).converged.tolist() == [False, True]
    assert "alpha 1, p 0" in notices[-1]


def test_links_agree_with_networkx(run):
    rows = table(run("links karate -k 3 --method adamic_adar -o -")[1])
    best = sorted((score for *_, score in nx.adamic_adar_index(KARATE)), reverse=True)[:3]
    assert rows.score.tolist() == pytest.approx(best)


def test_links_for_chosen_nodes(run):
    rows = table(run("links karate --nodes 1 34 -k 2 --p -1 --no-balance -o -")[1])
    assert_same(rows, ft.suggest_links(ft.datasets.karate(), [1, 34], 2, p=-1, balance=False))


def test_links_evaluation(run):
    status, out, _ = run("links karate --evaluate --trials 2 --seed 1 --damping 0.3 -o trials.csv")
    methods = {name: {"method": name, "damping": 0.3} for name in ("second_order", "pagerank")}
    expected = ft.evaluate_links(ft.datasets.karate(), methods, trials=2, seed=1)
    pd.testing.assert_frame_equal(pd.read_csv("trials.csv"), expected, check_dtype=False)
    assert (status, [line.split()[0] for line in out.splitlines()]) == (0, ["method", *methods])


def test_reader_options_and_the_report(run, tmp_path):
    (tmp_path / "g.txt").write_text("w|a|b\n1|x|y\n1|y|z\n1|z|x\n1|x|x\n1|p|q\n")
    status, _, notices = run("rank g.txt --delimiter | --header --source a --target 2 --format edgelist")
    assert status == 0
    assert "5 nodes, 4 edges" in notices[0] and "1 self-loop" in notices[0]
    assert notices[1].startswith("fasttri: warning:") and "--components each" in notices[1]


def test_an_empty_result_is_an_answer(run, tmp_path):
    (tmp_path / "path.txt").write_text("1 2\n2 3\n")
    status, _, notices = run("rank path.txt --alpha 0")
    assert status == 0 and "no triangles" in notices[-1]


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("", "--help"),
        ("rank", "GRAPH"),
        ("rank absent.txt", "absent.txt: no such file"),
        ("rank .", "folder"),
        ("rank ragged.txt", "--format adjlist"),
        ("rank ragged.txt --format nonsense", "edgelist"),
        ("rank ragged.txt -o ragged.txt", ".csv"),
        ("rank g.csv -o ./g.csv", "overwrite"),
        ("rank karate --format mtx", "built in"),
        ("rank karate --alpha 2", "[0, 1]"),
        ("rank karate --p nan", "NaN"),
        ("rank karate --p x", "--p"),
        ("rank karate --tensor x", "closure"),
        ("rank karate --top -1", "at least 0"),
        ("rank karate --threads 0", "--threads must be from 1"),
        ("rank karate --memory-limit lots", "--memory-limit must"),
        ("rank karate -o absent/r.csv", "does not exist"),
        ("sweep karate --alpha 0,,1", "numbers"),
        ("links karate --nodes 99", "99"),
        ("links karate --trials 3", "--evaluate"),
        ("links karate --method jaccard pagerank", "one name"),
        ("links karate --evaluate --method jaccard pagerank --alpha 0.2", "--alpha"),
    ],
)
def test_bad_input_gets_one_line(run, tmp_path, words, cure):
    (tmp_path / "ragged.txt").write_text("1 2 3 4\n2 3\n3 4 5\n4 1 2 5 6\n")
    (tmp_path / "g.csv").write_text("1,2\n")
    status, out, notices = run(words)
    assert (status, out) == (2, "")
    [error] = [line for line in notices if not line.endswith("edges; built in")]
    assert error.startswith("fasttri: error: ") and cure in error


def test_no_convergence_has_status_1_and_writes_nothing(run, tmp_path):
    status, out, notices = run("rank karate --max-iter 2 -o r.csv")
    assert (status, out, os.listdir(tmp_path)) == (1, "", [])
    assert "--max-iter" in notices[-1]


@pytest.mark.parametrize(("error", "expected"), [(MemoryError(), 2), (KeyboardInterrupt(), 130)])
def test_failures_on_the_way(run, monkeypatch, error, expected):
    def fail(*args, **options):
        raise error

    monkeypatch.setattr(ft, "centrality", fail)
    status, _, notices = run("rank karate")
    assert (status, len(notices)) == (expected, 2)


@pytest.mark.parametrize(
    ("module", "words", "extra"),
    [("distributed", "--scheduler unused", "[dask]")],
)
def test_a_missing_extra_is_named(run, monkeypatch, module, words, extra):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, [error] = run(f"rank karate {words}")
    assert status == 2 and extra in error


def test_advice_is_spelled_as_flags(run):
    with open("g.txt", "w") as file:
        file.write("6 15\n" + "".join(f"{u} {v}\n" for u in range(6) for v in range(u)))
    status, _, [error] = run("rank g.txt")
    assert status == 2 and error.endswith("--header skips it, --no-header keeps it")


def test_formulas_are_escaped_unless_turned_off(run):
    labels = ["=1+1", "@b", "c"]
    write_triangle("g.csv", labels)
    assert "--no-escape-formulas" in run("rank g.csv -o r.csv")[2][-1]
    assert pd.read_csv("r.csv").node.tolist() == ["'=1+1", "'@b", "c"]
    assert "formula" not in run("rank g.csv -o r.csv --no-escape-formulas")[2][-1]
    assert pd.read_csv("r.csv").node.tolist() == labels


def test_control_characters_reach_files_but_no_terminal(run, tmp_path, monkeypatch):
    labels = ["a\x1b[2Jb", "c\x9bd", "e\u202ef"]
    ft.Graph.from_edges(zip(labels, labels[1:] + labels[:1], strict=True)).save("g.fasttri")
    out = run("rank g.fasttri -o r.json")[1]
    assert out.isascii() and "\x1b" not in out and r"a\x1b[2Jb" in out
    assert [row["node"] for row in json.loads((tmp_path / "r.json").read_bytes())] == labels
    assert table(run("rank g.fasttri -o -")[1]).node.tolist() == labels
    assert "\x1b" not in run(["rank", labels[0]])[2][0]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert table(run("rank g.fasttri -o -")[1]).node[0] == r"a\x1b[2Jb"


def test_compiling_is_announced_once_and_only_when_it_happens(capsys, monkeypatch):
    main(["stats", "karate"])
    capsys.readouterr()
    main(["stats", "karate"])
    assert "compiling" not in capsys.readouterr().err

    def compile_two(*args, **options):
        ours = {"__name__": "fasttri.cli"}
        return {name: numba.njit(eval("lambda: 1", ours))() for name in "ab"}

    monkeypatch.setattr(ft, "summary", compile_two)
    main(["stats", "karate"])
    assert capsys.readouterr().err.count("compiling") == 1


@pytest.mark.slow
def test_standard_input_and_a_narrow_encoding():
    done = subprocess.run(
        [*COMMAND, "stats", "-", "--per-node"],
        input="é b\nb c\nc é\n".encode(),
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
    )
    assert done.returncode == 0 and rb"\xe9" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("words", [[], ["-o", "-"]])
def test_a_closed_pipe_is_no_error(words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "stats", "karate", *words], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.returncode == 0
    assert all(line.startswith(b"fasttri: ") and b"rror" not in line for line in done.stderr.splitlines())


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
def test_ctrl_c_shows_no_traceback(tmp_path):
    ft.Graph(nx.path_graph(5000)).save(tmp_path / "path.fasttri")
    endless = ["rank", str(tmp_path / "path.fasttri"), "--method", "power", "--max-iter", "1000000000"]
    with subprocess.Popen(
        [*COMMAND, *endless],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        try:
            while b"5,000 nodes" not in (line := process.stderr.readline()):
                assert line
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
        rest = process.stderr.read()
    assert rest.endswith(b"fasttri: interrupted\n") and b"Traceback" not in rest


@pytest.mark.slow
def test_start_up_imports_nothing_heavy():
    heavy = "{'pandas', 'scipy.sparse', 'distributed', 'matplotlib', 'networkx'}"
    code = f"import sys, fasttri.cli; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
