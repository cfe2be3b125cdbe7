"""Times as people write them, the periods in which they fall, and groups over time."""

import datetime
import itertools

import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.graph.events import read_events


def log(times, **columns):
    return pd.DataFrame({"from": 0, "to": range(1, len(times) + 1), "time": times, **columns})


def starts(events, every, **options):
    """The start of the one period that holds each row."""
    graphs = ft.snapshots(events, every, **options)
    found = sorted(((v, start) for start, g in graphs.items() for _, v in g.edges), key=lambda pair: pair[0])
    assert len(found) == len(events)
    return [start for _, start in found]


@pytest.mark.parametrize(
    ("written", "options", "meant"),
    [
        ("Thu 01/02/2024", {"dayfirst": True}, "2024-02-01 00:00"),
        ("10:00 01/02/2024", {"dayfirst": True}, "2024-02-01 10:00"),
        ("10:00 01/02/2024", {"dayfirst": False}, "2024-01-02 10:00"),
        ("10:00-01-02-2024", {"dayfirst": True}, "2024-02-01 10:00"),
        ("1/2/24 1:05 PM", {"dayfirst": False}, "2024-01-02 13:05"),
        ("Fri Jun 07 2024 03:00:00 GMT+0900 (Japan Standard Time)", {}, "2024-06-06 18:00Z"),
        ("2024-06-07 03:00 UTC-3", {}, "2024-06-07 06:00Z"),
        ("Fri Jun 07 03:00:00 +0530 2024", {}, "2024-06-06 21:30Z"),
        ("Fri, 7 Jun 2024 03:00:00 -0700 (PDT)", {}, "2024-06-07 10:00Z"),
        ("20240607T030000Z", {}, "2024-06-07 03:00Z"),
        ("2024-10-27 02:30 CEST", {"timezone": "Europe/Oslo"}, "2024-10-27 00:30Z"),
        ("2024-10-27 02:30 CET", {"timezone": "Europe/Oslo"}, "2024-10-27 01:30Z"),
        ("2024-06-07 03:00 CST", {"timezone": "Asia/Shanghai"}, "2024-06-06 19:00Z"),
        ("2024-06-07 03:00 PDT", {"timezone": "UTC"}, "2024-06-07 10:00Z"),
        ("2024-06-07 03:00", {"timezone": "Asia/Tokyo"}, "2024-06-06 18:00Z"),
        ("07|06|24 03h +0100", {"time_format": "%d|%m|%y %Hh %z"}, "2024-06-07 02:00Z"),
        (1717729200, {"timezone": "Asia/Tokyo"}, "2024-06-07 03:00Z"),
        (1717729200.5, {"time_format": "s"}, "2024-06-07 03:00"),
        (1717729200123456789, {"time_format": "ns"}, "2024-06-07 03:00"),
        ("45450.33333", {"time_format": "excel"}, "2024-06-07 08:00"),
    ],
)
def test_a_time_is_the_moment_that_was_meant(written, options, meant):
    assert starts(log([written]), "min", **options) == [pd.Timestamp(meant)]


@pytest.mark.parametrize(
    ("times", "pattern"),
    [
        ([2019, 2021], "%Y"),
        ([201912, 202103], "%Y%m"),
        ([20191201, 20210301], "%Y%m%d"),
        ([201912011030, 202103010000], "%Y%m%d%H%M"),
        ([1575158400000, 1614556800000], "ms"),
        ([1575158400000000, 1614556800000000], "us"),
        ([43800, 44256], "excel"),
    ],
)
def test_numbers_that_are_no_seconds_name_their_format(times, pattern):
    with pytest.raises(ValueError, match=f"time_format='{pattern}'"):
        ft.snapshots(log(times), "YS")
    assert [start.year for start in starts(log(times), "YS", time_format=pattern)] == [2019, 2021]


@pytest.mark.parametrize(
    ("events", "message", "cure"),
    [
        (log(["2024-01-01 10:00Z", "2024-01-01 11:00"]), "has no offset.*timezone=", {"timezone": "UTC"}),
        (log([45450.25, 45451.5]), "time_format='excel'", {"time_format": "excel"}),
        (log(["2024-01-01"] * 2, at=["09:00", "21:00"]), "may each hold the times", {"time": ["time", "at"]}),
    ],
)
def test_times_in_doubt_are_refused_and_the_cure_works(events, message, cure):
    with pytest.raises(ValueError, match=message):
        ft.snapshots(events, "h")
    assert len(set(starts(events, "h", **cure))) == len(events)


def test_dates_that_are_written_in_several_ways_are_told():
    events = log(["13/01/2024", "2024-02-01", "2 Feb 2024"])
    with pytest.warns(ft.InputWarning, match=r"several ways.*day first"):
        ft.snapshots(events, "h")
    assert len(set(starts(events, "h", time_format="mixed"))) == len(events)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["2024-01-01 10:00 EST"], {}, "timezone="),
        (["2024-01-01 10:00 IST"], {"timezone": "Europe/Oslo"}, "letters"),
        (["<[2019.0, 2020.0]>"], {}, "interval"),
        (["10:00:00.12345"], {}, "no date"),
        (["2024-01-01", "NA"], {}, "drop_missing="),
        (["2024-01-01", "now"], {"drop_missing": True}, "no date"),
        (["2024-01-01"], {"time_format": "%d.%m.%Y"}, "does not fit"),
        ([1], {"time_format": "days"}, "time_format must"),
        ([1], {"timezone": "Oslo"}, "timezone must"),
        ([10**15], {"time_format": "s"}, "too large"),
        (["2024-01-01"], {"every": "15m"}, "15min"),
    ],
)
def test_refusals(times, options, message):
    with pytest.raises(ValueError, match=message):
        ft.snapshots(log(times), **{"every": "D"} | options)


@pytest.mark.parametrize(
    ("every", "period"),
    [(pd.offsets.MonthEnd(), "M"), ("YE-JUN", "Y-JUN"), ("QE-FEB", "Q-FEB"), ("W-FRI", "W-FRI"), ("H", "h")],
)
def test_periods_are_those_of_pandas(every, period):
    dates = pd.date_range("2024-06-20 23:30", periods=60, freq="1h" if period == "h" else "2D")
    assert starts(log(dates), every) == list(dates.to_period(period).start_time)


@pytest.mark.parametrize("kind", [pd.Series, pd.Categorical, lambda dates: pd.Series(dates, dtype=object)])
@pytest.mark.parametrize(
    ("zone", "day"),
    [("America/Santiago", "2023-09-03"), ("America/Havana", "2023-11-05"), ("Asia/Tokyo", "2024-01-01")],
)
def test_days_are_local_whatever_the_clocks_do(zone, day, kind):
    dates = (pd.Timestamp(day, tz="UTC") + pd.to_timedelta(np.arange(-30, 40), "h")).tz_convert(zone)
    for some in (dates, dates[40:]):
        assert [start.date() for start in starts(log(kind(some)), "D")] == list(some.date)
    assert starts(log(kind(dates[36:44])), "h") == list(dates[36:44])


@pytest.mark.parametrize("seed", range(40))
def test_every_row_lands_in_exactly_one_snapshot(seed):
    rng = np.random.default_rng(seed)
    origin, step = rng.choice([0, -5.5, 1.7e9]), rng.choice([1e-7, 1e-6, 0.1, 1 / 3, 7])
    times = origin + step * (rng.integers(0, 20, 12) if seed % 2 else rng.random(12) * 20)
    slack = 2 * np.spacing(np.abs(times)) + 1e-9 * step
    behind = times - starts(log(times), step)
    assert ((-slack <= behind) & (behind < step + slack)).all()


def test_microseconds_and_large_integers_stay_apart():
    assert len(set(starts(log(1.7e9 + np.arange(6) * 1e-6), 1e-6))) == 6
    assert starts(log([2**62 + 1, 2**62 + 2]), 1) == [2**62 + 1, 2**62 + 2]


def test_rows_without_a_time_or_weight_are_dropped_on_request():
    graphs = ft.snapshots(log([1, None, 2, 2], weight=[1, 1, None, 5]), 1, weight=True, drop_missing=True)
    found = [(g.n_nodes, g.adjacency.sum(), g.report.missing_rows) for g in graphs.values()]
    assert found == [(5, 2, 2), (5, 10, 2)]


def test_the_first_column_may_hold_the_times(tmp_path):
    pairs = list(itertools.combinations(range(1, 7), 2))[::-1]
    (path := tmp_path / "g").write_text("".join(f"{at // 5} {u} {v}\n" for at, (u, v) in enumerate(pairs)))
    with pytest.raises(ft.GraphFormatError, match="time=0"):
        ft.snapshots(path, 1)
    assert [g.n_edges for g in ft.snapshots(path, 1, time=0).values()] == [5, 5, 5]


def test_a_span_is_in_the_units_of_the_times():
    dated = read_events(log(["2024-01-01 10:00", "2024-01-01 11:30"]))
    assert dated.span("90min") == dated.span(datetime.timedelta(hours=1.5)) == np.diff(dated.times)[0]
    assert [read_events(log([1_700_000_000])).span(delta) for delta in ("1d", 2.5, "7")] == [86_400, 2, 7]


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("options", [{}, {"weight": "count"}, {"weight": "newman", "max_size": 4}])
def test_each_snapshot_is_the_graph_of_its_groups(tmp_path, cumulative, options):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"paper": rng.integers(0, 25, 90), "author": rng.integers(0, 15, 90)})
    rows["year"] = 2000 + rows["paper"] % 4 * 2
    rows.to_csv(tmp_path / "g.csv", index=False)
    options = {"group": "paper", "member": "author", **options}
    for events in (rows, tmp_path / "g.csv"):
        graphs = ft.snapshots(events, 1, cumulative=cumulative, **options)
        assert list(graphs) == list(range(2000, 2007))
        for year, g in graphs.items():
            expected = ft.Graph.from_groups(
                rows[rows.year <= year if cumulative else rows.year == year], **options
            )
            part = g.subgraph(expected.nodes)
            assert (g.n_nodes, g.n_edges) == (15, expected.n_edges)
            assert np.array_equal(part.adjacency.toarray(), expected.adjacency.toarray())
            assert np.array_equal(part.groups.toarray(), expected.groups.toarray())


def test_a_group_has_one_time(tmp_path):
    (path := tmp_path / "g.csv").write_text("club,who,year\nchess,a;b,2020\nchoir,b;c;d,2021\n")
    graphs = ft.snapshots(path, 1, group="club", member="who", split=";")
    assert [g.n_edges for g in graphs.values()] == [1, 3]
    path.write_text("club,who,year\nchess,a,2020\nchess,b,2021\n")
    with pytest.raises(ft.GraphFormatError, match="line 3: the group 'chess' has two times, 2020 and 2021"):
        ft.snapshots(path, 1, group="club", member="who")
