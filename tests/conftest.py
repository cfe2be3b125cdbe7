import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# Scripts, which must not run on import.
collect_ignore_glob = ["kernels/exercise*.py", "kernels/on_many_threads.py"]


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public graphs, which is not part of the repository."""
    if not os.environ.get("FASTTRI_DATA"):
        pytest.skip("FASTTRI_DATA does not name the folder of public graphs")
    return Path(os.environ["FASTTRI_DATA"])


def _fail_if_skipped_in_ci(report):
    if os.environ.get("CI") == "true" and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI allows no skipped test: {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped_in_ci((yield))
