"""A container's quota of processor time, on mock files, and the thread count that follows."""

import os
import subprocess
import sys

import pytest

from fasttri._util import cgroups


def write(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{content}\n")


def version_1(folder, quota):
    return {f"cg/{folder}/cpu.cfs_quota_us": quota, f"cg/{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, None),
        ({"cg/cpu.max": "max 100000"}, None),
        ({"cg/cpu.max": "400000 100000"}, 4),
        ({"cg/cpu.max": "125000 50000"}, 3),
        ({"cg/cpu.max": "1000 100000"}, 1),
        ({"self/cgroup": "0::/a/b", "cg/a/cpu.max": "200000 100000", "cg/a/b/cpu.max": "max 100000"}, 2),
        ({"self/cgroup": "0::/a/b", "cg/a/cpu.max": "800000 100000", "cg/a/b/cpu.max": "3000 1000"}, 3),
        ({"self/cgroup": "0::/a", "cg/other/cpu.max": "100000 100000"}, None),
        (version_1("cpu", -1), None),
        ({"self/cgroup": "3:cpu,cpuacct:/docker/mounted-as-the-root", **version_1("cpu", 150_000)}, 2),
        ({"self/cgroup": "3:cpu,cpuacct:/a/b", **version_1("cpu,cpuacct/a", 500_000)}, 5),
        ({"self/cgroup": "3:cpuset:/a\n2:cpu:/b", **version_1("cpu/a", 100_000)}, None),
    ],
)
def test_quotas(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(cgroups, "PROC", tmp_path)
    monkeypatch.setattr(cgroups, "ROOT", tmp_path / "cg")
    write(tmp_path, files)
    assert cgroups.cpu_quota() == cores


ON_EIGHT_CORES = """
import os, pathlib, sys
os.sched_getaffinity, os.cpu_count = lambda pid: set(range(8)), lambda: 8
import numba, fasttri as ft
from fasttri.kernels.runtime.threads import Plan, thread_pool
from fasttri._util import cgroups
cgroups.PROC = cgroups.ROOT = pathlib.Path(sys.argv[1])

def report():
    workers = Plan(100, 1e9).workers
    with thread_pool(workers):
        print(workers, numba.get_num_threads(), end=" ")
    print(numba.get_num_threads())

report()
(cgroups.ROOT / "cpu.max").write_text("100000 100000")  # too late: the quota is read once
with ft.set_num_threads(8):
    report()
report()
numba.set_num_threads(5)
report()
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variables", "default"), [({}, "3 3 8"), ({"NUMBA_NUM_THREADS": "8"}, "8 8 8")], ids=["unset", "set"]
)
def test_a_quota_caps_the_default_and_no_chosen_count(tmp_path, variables, default):
    """Each line has a plan's workers, the threads that its kernel wakes, and Numba's count afterwards."""
    write(tmp_path, {"cpu.max": "300000 100000"})
    environment = {name: text for name, text in os.environ.items() if name != "NUMBA_NUM_THREADS"} | variables
    lines = subprocess.check_output(
        [sys.executable, "-c", ON_EIGHT_CORES, tmp_path], env=environment, text=True
    )
    assert lines.splitlines() == [default, "8 8 8", default, "5 5 5"]
