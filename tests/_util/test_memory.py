"""Sizes, where the free memory comes from, and what is refused for lack of it."""

import numpy as np
import pytest

import fasttri as ft
from fasttri._util import memory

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
    monkeypatch.setattr(memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path / "cg")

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


def test_a_list_that_cannot_fit_is_refused(machine):
    clique = ft.Graph(1 - np.eye(300))
    machine({"cg/memory.max": 50_000_000})
    with pytest.raises(MemoryError, match=r"4,455,100 triangles needs 107 MB, and 50 MB .* iter_triangles"):
        ft.list_triangles(clique)
    assert clique._triangles.store().nbytes == 0
    assert sum(map(len, ft.iter_triangles(clique))) == 300 * 299 * 298 // 6
