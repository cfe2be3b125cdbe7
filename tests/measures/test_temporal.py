import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft

NAMES = ["kj ik", "kj ki", "jk ik", "jk ki", "ki jk", "ki kj", "ik jk", "ik kj"]
nodes = st.sampled_from("abcde")


def log_of(rows):
    return pd.DataFrame(rows, columns=["source", "target", "time"])


def every_triple(rows, delta, strict):
    """Each temporal triangle's class and nodes, by trying all triples."""
    for (i, j, t1), (a, b, t2), (c, d, t3) in itertools.combinations(sorted(rows, key=lambda row: row[2]), 3):
        corners, pairs = {i, j, a, b, c, d}, {frozenset(pair) for pair in ((i, j), (a, b), (c, d))}
        is_triangle = len(corners) == 3 and sum(len(pair) == 2 for pair in pairs) == 3
        if is_triangle and round(t3 - t1, 9) <= delta and not (strict and len({t1, t2, t3}) < 3):
            role = dict.fromkeys(corners, "k") | {i: "i", j: "j"}
            yield f"{role[a]}{role[b]} {role[c]}{role[d]}", corners


def assert_right(rows, delta, ties):
    found = list(every_triple(rows, delta, ties == "strict"))
    counts = ft.temporal_triangles(log_of(rows), delta, ties=ties)
    assert counts.index.tolist() == NAMES
    assert {name: count for name, count in counts.items() if count} == Counter(name for name, _ in found)
    by_node = ft.temporal_triangles(log_of(rows), delta, ties=ties, by_node=True)
    expected = Counter((node, name) for name, corners in found for node in corners)
    assert {key: count for key, count in by_node.stack().items() if count} == expected
    return len(found)


@pytest.mark.slow
@given(
    st.lists(st.tuples(nodes, nodes, st.integers(-6, 6)), min_size=1, max_size=30),
    st.sampled_from([0, 1, 2, 5, float("inf")]),
    st.sampled_from(["strict", "rows"]),
)
def test_counts_match_brute_force(rows, delta, ties):
    assert_right(rows, delta, ties)


@pytest.mark.slow
@pytest.mark.parametrize("ties", ["strict", "rows"])
@pytest.mark.parametrize("seed", range(24))
def test_long_uneven_lists_and_times_in_floats(seed, ties):
    rng = np.random.default_rng(seed)
    ends = rng.choice(4, (56, 2), p=rng.dirichlet(np.full(4, 4)))
    times = rng.integers(0, 60, 56) * (0.1 if seed % 2 else 1)
    rows = [(*pair, time) for pair, time in zip(ends.tolist(), times.tolist(), strict=True)]
    assert assert_right(rows, [7, 0.7, 15, 1.2, 40, 3][seed % 6], ties) > 0


def test_times_far_apart_stay_exact():
    rows = [(0, 1, -(2**63) + 1), (0, 1, 2**62), (1, 2, 2**62 + 1), (2, 0, 2**62 + 2), (2, 0, 2**62 + 3)]
    assert [ft.temporal_triangles(log_of(rows), delta).sum() for delta in (1, 2, 3, np.inf)] == [0, 1, 2, 4]


def test_a_duration_serves_for_dates_and_for_unix_seconds(tmp_path):
    seconds = log_of([("a", "b", 0), ("b", "c", 1800), ("c", "a", 3600), ("c", "a", 3601)]).eval(
        "time = time + 1700000000"
    )
    dates = seconds.assign(time=pd.to_datetime(seconds["time"], unit="s"))
    dates.to_csv(tmp_path / "log.csv", index=False)
    for events in (seconds, dates, tmp_path / "log.csv"):
        assert ft.temporal_triangles(events, "1h").to_dict() == dict.fromkeys(NAMES, 0) | {"jk ki": 1}
    assert ft.temporal_triangles(seconds, 3600, nodes=list("zcba"), by_node=True).sum(axis=1).to_dict() == {
        "z": 0,
        "c": 1,
        "b": 1,
        "a": 1,
    }


def test_one_busy_pair_in_many_triangles():
    busy, others = np.arange(100_000), np.arange(2, 10_002)
    rows = np.r_[
        np.c_[0 * busy, 0 * busy + 1, 3 * busy],
        np.c_[0 * others + 1, others, 3 * others + 1],
        np.c_[others, 0 * others, 3 * others + 2],
    ]
    # Node k's two events come after k + 1 of the busy pair's, and before the rest.
    counts = ft.temporal_triangles(log_of(rows), np.inf)
    assert counts["jk ki"] == counts.sum() == len(busy) * len(others)


@pytest.mark.slow
def test_a_count_beyond_64_bits_is_refused():
    size = 2_100_000
    rows = np.c_[np.repeat([[0, 1], [1, 2], [2, 0]], size, axis=0), np.arange(3 * size)]
    with pytest.raises(ValueError, match="too many for 64 bits"):
        ft.temporal_triangles(log_of(rows), np.inf)
    assert ft.temporal_triangles(log_of(rows[200_000:]), np.inf).sum() == (size - 200_000) * size**2


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"delta": -1}, ValueError, "delta must"),
        ({"delta": "soon"}, ValueError, "delta must"),
        ({"ties": "any"}, ValueError, "ties must"),
        ({"weight": True}, TypeError, "weight= does not apply"),
        ({"time": "when"}, ValueError, "when"),
    ],
)
def test_bad_arguments_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        ft.temporal_triangles(log_of([(0, 1, 5)]), **{"delta": 1} | options)


def test_no_events():
    assert not ft.temporal_triangles(log_of([(0, 1, 5)])[:0], 1).any()


@pytest.mark.parametrize(
    ("name", "ties", "counts"),
    [
        ("real/CollegeMsg.txt.gz", "rows", [2663, 2050, 2309, 1657, 1936, 2503, 2595, 2440]),
        ("real/CollegeMsg.txt.gz", "strict", [2663, 2050, 2309, 1653, 1936, 2503, 2595, 2435]),
        ("studies/timed/sx-mathoverflow.txt.gz", "rows", [2553, 2635, 898, 197, 501, 2027, 1109, 651]),
    ],
)
def test_real_logs_have_the_counts_that_raphtory_finds(data_dir, name, ties, counts):
    assert ft.temporal_triangles(data_dir / name, 3600, ties=ties).tolist() == counts


@pytest.mark.parametrize(
    "in_units",
    [lambda t: t / 10, lambda t: t * 0.1, lambda t: 1.7e9 + t / 10, lambda t: (t / 10).astype("f4")],
)
def test_times_with_decimals_count_as_whole_ones_do(in_units):
    random = np.random.default_rng(0)
    log = pd.DataFrame(random.integers(8, size=(3000, 2)), columns=["from", "to"])
    times = random.integers(-300, 300, 3000)
    whole = ft.temporal_triangles(log.assign(time=times), 3)
    assert whole.sum() > ft.temporal_triangles(log.assign(time=times), 2).sum()
    assert ft.temporal_triangles(log.assign(time=in_units(times)), 0.3).equals(whole)


def test_a_microsecond_beyond_delta_is_too_late():
    log = pd.DataFrame(
        {"from": list("abc"), "to": list("bca"), "time": [1.7e9 + 0.1, 1.7e9 + 0.2, 1.7e9 + 0.400001]}
    )
    assert [ft.temporal_triangles(log, delta).sum() for delta in (0.3, 0.300001)] == [0, 1]
