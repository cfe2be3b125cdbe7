"""Sizes, where the free memory comes from, and what is refused for lack of it."""

from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import fasttri as ft
from fasttri._util import cgroups, memory

GB = 10**9


@pytest.mark.parametrize(
    ("given", "size"),
    [(0, 0), (1e9, GB), ("8GB", 8 * GB), (" 1.5 gb ", 1.5 * GB), ("512MiB", 2**29), ("2k", 2000), ("7", 7)],
)
def test_sizes(given, size):
    assert memory.parse_limit(given) == size


@pytest.mark.parametrize("bad", [-1, float("nan"), "", "lots", "-1GB", "8 XB", True, [1]])
def test_bad_sizes(bad):
    with pytest.raises((ValueError, TypeError), match="memory_limit must be"):
        ft.centrality(ft.datasets.karate(), memory_limit=bad)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Writes mock system files for a machine with 16 GB available."""
    monkeypatch.setattr(cgroups, "PROC", tmp_path / "proc")
    monkeypatch.setattr(cgroups, "ROOT", tmp_path / "cg")
    monkeypatch.delenv("FASTTRI_AVAILABLE_MEMORY", raising=False)

    def write(files):
        for name, content in {"proc/meminfo": "MemFree: 1 kB\nMemAvailable: 15625000 kB", **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return write


@pytest.mark.parametrize(
    ("files", "room"),
    [
        ({}, 16 * GB),
        ({"cg/memory.max": "max", "cg/memory.current": GB}, 16 * GB),
        ({"cg/memory.max": 64 * GB, "cg/memory.current": GB}, 16 * GB),
        ({"cg/memory.max": 4 * GB, "cg/memory.current": GB}, 3 * GB),
        ({"cg/memory.max": GB, "cg/memory.current": 2 * GB}, 0),
        (
            {"cg/memory.max": 4 * GB, "cg/memory.current": 3 * GB, "cg/memory.stat": f"inactive_file {GB}"},
            2 * GB,
        ),
        (
            {"proc/self/cgroup": "0::/pod/job", "cg/pod/job/memory.max": 8 * GB, "cg/pod/memory.max": 2 * GB},
            2 * GB,
        ),
        ({"proc/self/limits": "Max address space    unlimited    unlimited    bytes"}, 16 * GB),
        (
            {
                "proc/self/limits": f"Max address space  {3 * GB}  unlimited",
                "proc/self/status": "VmSize:\t 1000 kB",
            },
            3 * GB - 1_024_000,
        ),
        (
            {"proc/self/limits": f"Max data size  {GB}  {2 * GB}", "proc/self/status": "VmData: 1 kB"},
            GB - 1024,
        ),
        ({"cg/memory/memory.limit_in_bytes": 2**63 - 4096}, 16 * GB),
        (
            {
                "proc/self/cgroup": "5:cpu:/other\n4:hugetlb,memory:/job",
                "cg/memory/job/memory.limit_in_bytes": 4 * GB,
                "cg/memory/job/memory.usage_in_bytes": 3 * GB,
                "cg/memory/job/memory.stat": f"inactive_file 5\ntotal_inactive_file {2 * GB}",
            },
            3 * GB,
        ),
    ],
)
def test_container_limits(machine, files, room):
    machine(files)
    assert memory.available_bytes() == room


@pytest.mark.parametrize(
    ("high", "most", "room"), [(2 * GB, "max", GB), (2 * GB, 4 * GB, GB), ("max", 4 * GB, 3 * GB), (0, GB, 0)]
)
def test_the_throttling_limit_counts(machine, high, most, room):
    job = {"cg/job/memory.high": high, "cg/job/memory.max": most, "cg/job/memory.current": GB}
    machine({"proc/self/cgroup": "0::/job/step", **job})
    assert memory.available_bytes() == room


def statistics(**gigabytes):
    return "\n".join(f"{name} {int(size * GB)}" for name, size in gigabytes.items())


@pytest.mark.parametrize(
    ("stat", "room"),
    [
        (statistics(anon=1, file=7, inactive_file=0, active_file=7), 7 * GB),
        (statistics(anon=1, file=7, shmem=4, active_anon=5, inactive_file=1, active_file=2), 3 * GB),
        (statistics(file=7, active_file=7, file_dirty=2, file_writeback=1), 4 * GB),
        (statistics(slab=3, slab_reclaimable=2, slab_unreclaimable=1), 2 * GB),
        (statistics(active_file=9), 8 * GB),  # the files are not read at one instant
    ],
)
def test_a_full_container_has_room_for_what_the_kernel_can_drop(machine, stat, room):
    machine({"cg/memory.max": 8 * GB, "cg/memory.current": 8 * GB, "cg/memory.stat": stat})
    assert memory.available_bytes() == room


@pytest.mark.parametrize(
    ("stat", "room"),
    [
        (statistics(active_file=1, total_cache=7, total_active_file=4, total_inactive_file=1), 7 * GB),
        (statistics(total_active_file=4, total_dirty=1, total_writeback=0.5), 4.5 * GB),
        (statistics(hierarchical_memory_limit=7), GB),
    ],
)
def test_version_1_counts_its_whole_hierarchy(machine, stat, room):
    files = {"limit_in_bytes": 8 * GB, "usage_in_bytes": 6 * GB, "stat": stat}
    machine({f"cg/memory/memory.{name}": text for name, text in files.items()})
    machine({"proc/self/cgroup": "4:memory:/docker/mounted-as-the-root"})
    assert memory.available_bytes() == room


def test_other_systems_ask_psutil(machine, monkeypatch):
    assert 0 < memory.available_bytes() <= psutil.virtual_memory().total  # no mock file exists yet
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=123 * GB))
    assert memory.available_bytes() == 123 * GB


@pytest.mark.parametrize(("text", "room"), [("64GB", 64 * GB), ("1000", 1000), ("0", 0), ("", 4 * GB)])
def test_the_environment_overrides_every_limit(machine, monkeypatch, text, room):
    machine({"cg/memory.max": 4 * GB})
    monkeypatch.setenv("FASTTRI_AVAILABLE_MEMORY", text)
    assert memory.available_bytes() == room


def test_a_bad_override_is_named(monkeypatch):
    monkeypatch.setenv("FASTTRI_AVAILABLE_MEMORY", "plenty")
    with pytest.raises(ValueError, match=r"FASTTRI_AVAILABLE_MEMORY must be .* not 'plenty'"):
        memory.available_bytes()


def test_a_list_that_cannot_fit_is_refused(machine):
    clique = ft.Graph(1 - np.eye(300))
    machine({"cg/memory.max": 50_000_000})
    with pytest.raises(MemoryError, match=r"4,455,100 triangles needs 107 MB, and 50 MB .* iter_triangles"):
        ft.list_triangles(clique)
    assert clique._triangles.store().nbytes == 0
    assert sum(map(len, ft.iter_triangles(clique))) == 300 * 299 * 298 // 6
