import json

import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main

EVENTS = "from,to,day,hours\na,b,{0},1\na,c,{0},1\nb,c,{1},1\nb,a,{1},5\n"


@pytest.fixture(autouse=True)
def _events(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plain.csv").write_text(EVENTS.format("2020-01-05", "2020-02-07"))
    (tmp_path / "unclear.csv").write_text(EVENTS.format("01/02/2020", "01/03/2020"))


def test_the_leaders_of_each_period_are_printed_and_all_rows_written(capsys):
    words = "rank plain.csv --time day --every MS --weight hours -k 1 -o"
    assert main([*words.split(), "ranks.csv"]) == main([*words.split(), "ranks.json"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()[:3]]
    assert lines == [
        ["period", "node", "score", "rank"],
        ["2020-01-01", "a", "1", "1"],
        ["2020-02-01", "b", "1", "1"],
    ]
    expected = ft.track(ft.snapshots("plain.csv", "MS", time="day", weight="hours"))
    assert pd.read_csv("ranks.csv").score.tolist() == pytest.approx(expected.score.tolist())
    with open("ranks.json") as file:
        assert [row["period"][:7] for row in json.load(file)] == ["2020-01"] * 3 + ["2020-02"] * 3


def test_an_unclear_date_names_a_cure_that_works(capsys):
    words = ["rank", "unclear.csv", "--time", "day", "--every", "MS", "-k", "1"]
    assert main(words) == 2
    assert "--dayfirst" in capsys.readouterr().err
    assert main([*words, "--dayfirst"]) == 0
    assert "2020-03-01" in capsys.readouterr().out


def test_time_needs_a_period(capsys):
    assert main(["rank", "plain.csv", "--time", "day"]) == 2
    assert "need --every" in capsys.readouterr().err


def test_groups_are_ranked_by_a_date_and_a_clock(tmp_path, capsys):
    rows = [
        f"m{hour},{who},2024-03-04,{hour}:30:00\n"
        for hour, group in ((10, "abc"), (11, "cd"))
        for who in group
    ]
    (tmp_path / "met.csv").write_text("meeting,who,date,time\n" + "".join(rows))
    words = ["rank", "met.csv", "--every", "h", "--group", "meeting", "--member", "who", "-k", "1"]
    assert main(words) == 2
    assert "give --time date,time for a date and its clock" in capsys.readouterr().err
    assert main([*words, "--time", "date,time", "--timezone", "Asia/Tokyo"]) == 0
    assert [line.split()[1:3] for line in capsys.readouterr().out.splitlines()[1:]] == [
        ["10:00:00+09:00", "a"],
        ["11:00:00+09:00", "c"],
    ]
