"""Snapshots, against pandas' own grouping."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.graph.snapshots import snapshots

RNG = np.random.default_rng(0)
SECONDS = 1_600_000_000 + RNG.integers(0, 200 * 86400, 300)
EVENTS = pd.DataFrame(
    {"from": RNG.integers(0, 6, 300), "to": RNG.integers(6, 12, 300), "weight": RNG.integers(1, 9, 300)}
)
DATES = pd.Series(pd.to_datetime(SECONDS, unit="s"))


def edge_counts(graphs):
    return {str(start)[:10]: g.n_edges for start, g in graphs.items()}


def at_times(*times):
    return pd.DataFrame({"from": 0, "to": range(1, len(times) + 1), "time": times})


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize(
    ("every", "period"), [("MS", "M"), ("M", "M"), ("ME", "M"), ("W", "W"), ("D", "D"), ("YS", "Y")]
)
def test_each_period_has_its_own_rows(every, period, cumulative):
    starts = DATES.dt.to_period(period).dt.start_time
    graphs = snapshots(EVENTS.assign(date=DATES), every, cumulative=cumulative, weight=True, directed=True)
    assert list(graphs) == list(pd.period_range(DATES.min(), DATES.max(), freq=period).start_time)
    for start, g in graphs.items():
        rows, expected = EVENTS[starts <= start if cumulative else starts == start], np.zeros((12, 12))
        np.add.at(expected, (rows["from"], rows["to"]), rows["weight"])
        assert np.array_equal(g.adjacency.toarray(), expected)


@pytest.mark.parametrize("in_blocks", [False, True])
@pytest.mark.parametrize(
    "form",
    [
        None,
        "%Y-%m-%d %H:%M:%S",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d %b %Y",
        "%Y/%m/%d",
        "%m/%d/%Y %I:%M %p",
    ],
)
def test_the_spelling_of_times_changes_nothing(tmp_path, monkeypatch, form, in_blocks):
    monkeypatch.setattr("fasttri.io.text.cells.FIRST_BLOCK_BYTES", 0 if in_blocks else 10**9)
    EVENTS.assign(sent=DATES.dt.strftime(form) if form else SECONDS).to_csv(tmp_path / "g.csv", index=False)
    expected = snapshots(EVENTS.assign(date=DATES), "MS", weight=True)
    graphs = snapshots(tmp_path / "g.csv", "MS", time="sent", weight=True)
    assert list(graphs) == list(expected)
    assert all((graphs[start].adjacency != g.adjacency).nnz == 0 for start, g in expected.items())


def test_numbers_start_at_the_earliest_time(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("1 2 7\n2 3 16\n3 1 17\n3 4 38\n"))
    graphs = snapshots("-", 10)
    assert {start: (g.n_nodes, g.n_edges) for start, g in graphs.items()} == {
        7: (4, 2),
        17: (4, 1),
        27: (4, 0),
        37: (4, 1),
    }
    assert edge_counts(snapshots(at_times(0, 0.1, 0.2, 0.3), 0.1)) == {"0.0": 1, "0.1": 1, "0.2": 1, "0.3": 1}
    (tmp_path / "g").write_text("20 a b\n40 b c\n")
    assert snapshots(tmp_path / "g", "20", time=0)[40].nodes.tolist() == ["a", "b", "c"]
    (tmp_path / "g").write_text("% sym positive\n1 2 3 100\n1 2 4 200\n")
    assert [g.adjacency[0, 1] for g in snapshots(tmp_path / "g", 100, weight=True).values()] == [3, 4]


def test_hours_and_time_zones():
    graphs = snapshots(at_times("2020-01-01T07:30:00+01:00", "2020-01-01T12:00:00Z"), "6h")
    assert list(graphs) == [pd.Timestamp(f"2020-01-01 {hour}:00", tz="UTC") for hour in (6, 12)]
    local = pd.to_datetime(["2021-03-27 23:30", "2021-03-29 00:30"]).tz_localize("Europe/Oslo")
    assert edge_counts(snapshots(at_times(*local), "D")) == {
        "2021-03-27": 1,
        "2021-03-28": 0,
        "2021-03-29": 1,
    }


def test_a_reply_in_a_quiet_period_is_no_mirror():
    events = pd.DataFrame({"from": [1, 2, 1], "to": [2, 1, 3], "t": [0, 0, 1]})
    assert snapshots(events, 1, repeats="count")[0].adjacency[0, 1] == 2


def test_a_date_that_reads_both_ways_is_refused_and_the_cure_works(tmp_path):
    (path := tmp_path / "g.csv").write_text("from,to,date\na,b,01/01/2020\nb,c,01/02/2020\n")
    with pytest.raises(ft.GraphFormatError, match=r"g.csv, line 3.*'01/02/2020'.*dayfirst=True"):
        snapshots(path, "MS")
    assert edge_counts(snapshots(path, "MS", dayfirst=True)) == {"2020-01-01": 1, "2020-02-01": 1}
    assert edge_counts(snapshots(path, "MS", dayfirst=False)) == {"2020-01-01": 2}


def test_one_warning_serves_all_periods():
    with pytest.warns(ft.InputWarning, match="300 unequal weights") as caught:
        snapshots(EVENTS.assign(date=DATES), "MS", keep=False)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("events", "every", "message"),
    [
        (at_times("13/01/2020", "01/13/2020"), "D", "dayfirst"),
        (at_times("13/01/20"), "D", "dayfirst"),
        (at_times("2020-01-01", "soon"), "D", "row 1, is 'soon'"),
        (at_times("2020-13-01"), "D", "no date"),
        (at_times("10:30"), "D", "no date"),
        (at_times(1, None), 1, "row 1, is missing"),
        (at_times("2020-01-01"), 7, "frequency"),
        (at_times(2001, 2002), "YS", "years"),
        (at_times(45306, 45379), "MS", "spreadsheet"),
        (at_times(20200131, 20200201), "MS", "looks like a date"),
        (at_times(1_600_000_000_000), "D", "too large"),
        (at_times(0, 10**9), 1, "raise every="),
        (at_times(1), 0, "every must be"),
        (at_times(1), "often", "every must be"),
        (EVENTS, 1, "give time="),
        ([(1, 2, 3)], 1, "events must be"),
    ],
)
def test_refusals(events, every, message):
    with pytest.raises((ValueError, TypeError), match=message):
        snapshots(events, every)


def test_a_public_log_is_cut_without_loss(data_dir):
    graphs = snapshots(data_dir / "real" / "CollegeMsg.txt.gz", "MS", repeats="count", directed=True)
    assert (len(graphs), sum(g.adjacency.sum() for g in graphs.values())) == (7, 59_835)
