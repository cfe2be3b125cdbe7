"""Forecasts from logs of pairs and of groups."""

import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.graph.events import read_events
from fasttri.links.learned.history import History, Recency

GROUPS = {"group": "group", "member": "member"}


def drifting(n, events, size=2, seed=0):
    """Meetings among the nodes of a window that moves round a circle. Ten share each time."""
    random, places = np.random.default_rng(seed), np.arange(events)
    return (
        random.integers(n // 4, size=(events, size)) + (places * 2 * n // events)[:, None]
    ) % n, places // 10


def log_of_pairs(n=200, events=1500):
    ends, times = drifting(n, events)
    return pd.DataFrame({"source": ends[:, 0], "target": ends[:, 1], "time": times})


def log_of_groups(n=200, events=400):
    members, times = drifting(n, events, 4)
    rows = {"group": np.arange(events).repeat(4), "member": members.ravel(), "time": times.repeat(4)}
    return pd.DataFrame(rows).sample(frac=0.7, random_state=0)


def pairs_of(table):
    return set(map(frozenset, zip(table.source, table.target, strict=True)))


def test_weights_and_walks_equal_their_definitions():
    log = log_of_groups(24, 60)
    history = History.of(read_events(log, **GROUPS))
    events = [(set(rows.member), rows.time.iloc[0]) for _, rows in log.groupby("group")]
    events = [(members, time) for members, time in events if len(members) > 1]
    sums = np.zeros((2, 24, 24))
    for members, time in events:
        age = np.mean([later > time for _, later in events])
        for i, j in itertools.permutations(members, 2):
            sums[:, i, j] += 2 ** (-age / np.array([0.02, 0.2])) / (len(members) - 1)
    recency, may_pass = Recency(history), np.arange(24) != 5
    low, high = np.nonzero(sums[0] + np.eye(24) == 0)
    found = recency.walks(low, high, may_pass)
    for column, m in enumerate(np.log1p(sums)):
        np.testing.assert_allclose(recency.activity[:, column], m.sum(axis=1))
        step = m * may_pass / m.sum(axis=1)
        np.testing.assert_allclose(found[:, column], (step @ m)[low, high], rtol=1e-5, atol=1e-30)
        np.testing.assert_allclose(found[:, 2 + column], (step @ step @ m)[low, high], rtol=1e-5, atol=1e-30)


@pytest.mark.slow
def test_it_finds_who_is_active_now():
    log = log_of_pairs(events=2000)
    known, later = log[:1800], pairs_of(log[1800:1900])
    found, timeless = (
        ft.forecast_links(known, 400),
        ft.predict_links(known.iloc[:, :2], 400, method="learned"),
    )
    assert len(pairs_of(found) - pairs_of(known)) == 400
    assert found.score.is_monotonic_decreasing
    assert len(pairs_of(found) & later) > 2 * len(pairs_of(timeless) & later)


@pytest.mark.slow
@pytest.mark.parametrize("label", [int, "n{}".format, lambda v: v if v % 2 else f"n{v}"])
@pytest.mark.parametrize(("make", "columns"), [(log_of_pairs, {}), (log_of_groups, GROUPS)])
def test_the_order_of_rows_and_the_threads_change_no_bit(make, columns, label):
    log = make()
    for name in {"source", "target", "member"} & set(log):
        log[name] = log[name].map(label)
    shuffled = log.sample(frac=1, random_state=1).rename(columns={"source": "target", "target": "source"})
    with ft.set_num_threads(1):
        expected = ft.forecast_links(log, 30, **columns)
    pd.testing.assert_frame_equal(ft.forecast_links(shuffled, 30, **columns), expected, check_exact=True)


@pytest.mark.slow
def test_files_dates_and_groups_of_two_give_the_same(tmp_path):
    log = log_of_pairs()
    expected = ft.forecast_links(log, 20)
    dated = log.assign(time=pd.Timestamp("2020-01-01") + pd.to_timedelta(log.time**2, "h"))
    dated.rename(columns={"time": "sent"}).to_csv(tmp_path / "log.csv", index=False)
    assert ft.forecast_links(tmp_path / "log.csv", 20, time="sent").equals(expected)
    groups = log.reset_index(names="group").melt(["group", "time"], value_name="member")
    assert ft.forecast_links(groups, 20, **GROUPS).equals(expected)
    assert ft.forecast_links(log.assign(rating=log.source + 1), 20, sign="rating").equals(expected)
    assert not ft.forecast_links(log, 20, seed=1).equals(expected)


@pytest.mark.parametrize(
    "log", [log_of_pairs().assign(time=7), log_of_pairs()[:25], log_of_pairs()[:1]], ids=len
)
def test_with_too_little_history_it_says_so_and_ignores_time(log):
    with pytest.warns(UserWarning, match="too little history.*method='learned'"):
        found = ft.forecast_links(log, 10)
    g = ft.Graph.from_edges(log[["source", "target"]], nodes=np.unique(log[["source", "target"]]))
    pd.testing.assert_frame_equal(found, ft.predict_links(g, 10, method="learned"))


def test_a_log_without_pairs_has_nothing_to_go_on():
    with pytest.warns(UserWarning, match="too little history"):
        found = ft.forecast_links(pd.DataFrame({"source": [1, 2], "target": [1, 2], "time": [0, 1]}), 5)
    assert found.empty


def test_k_may_be_nothing_or_more_than_there_is():
    log = log_of_pairs(80, 600)
    met = {pair for pair in pairs_of(log) if len(pair) == 2}
    assert ft.forecast_links(log, 0).empty
    found, unmet = (
        ft.forecast_links(log, 10**6),
        set(map(frozenset, itertools.combinations(range(80), 2))) - met,
    )
    assert pairs_of(found) <= unmet and len(found) > 0.8 * len(unmet) and (found.score > 0).all()


@pytest.mark.slow
def test_it_holds_nothing_for_each_pair_of_nodes():
    log = log_of_pairs(20_000, 30_000)
    log = pd.concat([log, log_of_pairs(events=3000).eval("time = time + 3000")])
    ft.forecast_links(log_of_pairs(), 1)
    tracemalloc.start()
    ft.forecast_links(log, 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 / 2


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"k": -1}, ValueError, "k must"),
        ({"seed": "x"}, TypeError, "seed must"),
        ({"time": "when"}, ValueError, "when"),
        ({"directed": True}, ValueError, "directed=True does not apply to a forecast"),
        ({"method": "jaccard"}, TypeError, "method= does not apply"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        ft.forecast_links(log_of_pairs(), **{"k": 3} | options)


@pytest.mark.slow
def test_it_beats_the_learned_method_on_messages(data_dir):
    log = pd.read_csv(data_dir / "real/CollegeMsg.txt.gz", sep=" ", names=["source", "target", "time"])
    known, later = log[: len(log) * 3 // 4], pairs_of(log[len(log) * 3 // 4 :])
    timeless = ft.predict_links(known[["source", "target"]], 1500, method="learned")
    assert len(pairs_of(ft.forecast_links(known, 1500)) & later) > 1.18 * len(pairs_of(timeless) & later)
