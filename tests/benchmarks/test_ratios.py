import json
import math

import pytest

from asv_benchmarks.ratios import ratios, read_tables

PARAMS = [["'ours'", "'slow'", "'absent'"], ["'first'", "'second'"]]


@pytest.fixture
def tables(tmp_path):
    results = {
        "time_call": [[9, 9, 9, 9, math.nan, None], PARAMS, [[3, 1], [2], [2, 5], [16], None, None]],
        "track_precision": [[2, 4, 5, 10, math.nan, math.nan], PARAMS],
    }
    units = {"time_call": {"unit": "seconds"}, "track_precision": {"unit": "1 / precision"}}
    (tmp_path / "machine").mkdir()
    (tmp_path / "benchmarks.json").write_text(json.dumps(units))
    saved = {"result_columns": ["result", "params", "samples"], "results": results}
    (tmp_path / "machine" / "commit-environment.json").write_text(json.dumps(saved))
    return read_tables(tmp_path)


def test_ratios_are_of_the_best_samples(tables):
    found = ratios(tables["time_call, in seconds"])
    assert found.slow.to_dict() == pytest.approx({"first": 2, "second": 8, "geometric mean": 4})
    assert found.least.equals(found.slow)
    assert found.absent.isna().all()


def test_quality_is_printed_as_the_manual_gives_it(tables):
    assert tables["track_precision, in precision"].ours.to_dict() == {"first": 0.5, "second": 0.25}
