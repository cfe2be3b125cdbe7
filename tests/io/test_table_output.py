"""Tables of results, read back with the standard library and pandas."""

import csv
import io
import json
import os

import numpy as np
import pandas as pd
import pytest

from fasttri.io.output import check_output_path, write_table

LABELS = ["=1+1", "+a", "-b", "@c", "-5", "+1.5e3", "007", "NA", 'x, "y"', "a\rb", "東京"]
SCORES = (np.random.default_rng(0).random(len(LABELS)) ** 50).tolist()
FRAME = pd.DataFrame({"node": LABELS, "score": SCORES})


def parsed(content):
    rows = list(csv.DictReader(io.StringIO(content.decode(), newline="")))
    assert [float(row["score"]) for row in rows] == SCORES
    return [row["node"] for row in rows]


def test_csv_escapes_formulas_unless_told_not_to(tmp_path):
    assert write_table(FRAME, tmp_path / "t.csv") == 4
    assert parsed((tmp_path / "t.csv").read_bytes()) == ["'" + label for label in LABELS[:4]] + LABELS[4:]
    assert write_table(FRAME, tmp_path / "t.csv", escape_formulas=False) == 0
    assert parsed((tmp_path / "t.csv").read_bytes()) == LABELS


def test_a_formula_after_whitespace_is_escaped_too(tmp_path):
    assert (
        write_table(
            pd.DataFrame({"node": [" =1+1", "\t@A1", "\r-x", " -1"], "score": SCORES[:4]}), tmp_path / "t.csv"
        )
        == 3
    )
    assert pd.read_csv(tmp_path / "t.csv")["node"].tolist() == ["' =1+1", "'\t@A1", "'\r-x", " -1"]


def test_standard_output_json_and_parquet_are_exact(tmp_path, capsysbinary):
    for path in ("-", tmp_path / "t.json", tmp_path / "t.parquet"):
        assert write_table(FRAME.set_index("node"), path) == 0
    assert parsed(capsysbinary.readouterr().out) == LABELS
    assert json.loads((tmp_path / "t.json").read_bytes()) == FRAME.to_dict("records")
    assert pd.read_parquet(tmp_path / "t.parquet").to_dict("list") == {"node": LABELS, "score": SCORES}


def test_json_keeps_long_ids_and_stays_valid(tmp_path):
    write_table(pd.DataFrame({"node": [2**53 + 1, 2], "p": [np.nan, -np.inf]}), tmp_path / "t.json")
    assert json.loads((tmp_path / "t.json").read_text()) == [
        {"node": 2**53 + 1, "p": None},
        {"node": 2, "p": "-inf"},
    ]


def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError("no space left")

    (tmp_path / "t.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="no space"):
        write_table(FRAME, tmp_path / "t.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_bad_paths_are_refused_early(tmp_path):
    with pytest.raises(ValueError, match=r"\.csv, \.json or \.parquet"):
        check_output_path(tmp_path / "t.xls")
    with pytest.raises(FileNotFoundError, match="folder"):
        check_output_path(tmp_path / "absent" / "t.csv")
