"""Memory limits: what is stored under one, where the default comes from, and what is refused."""

import numpy as np
import pytest

import fasttri as ft
from fasttri import _memory
from fasttri.stores import local

GB = 10**9


@pytest.fixture
def new_graph(monkeypatch):
    """Makes a graph of many blocks that has found no triangles yet."""
    monkeypatch.setattr(local, "BLOCK_WORK", 1)
    return lambda: ft.datasets.rmat(9, seed=2).largest_component()


def full_size(g):
    tensor = ft.TriangleTensor(g)
    tensor.contract(np.ones(g.n_nodes), 1)
    assert len(list(g._store().blocks())) > 8
    return tensor.nbytes


@pytest.mark.parametrize("share", [0, 0.05, 0.5, 1])
def test_contractions_are_right_under_any_limit(new_graph, share):
    g, limit = new_graph(), int(share * full_size(new_graph()))
    a, x = g.adjacency.toarray(), np.random.default_rng(0).random(g.n_nodes)
    tensor = ft.TriangleTensor(g, memory_limit=limit)
    for p, means in ((0, np.sqrt(np.outer(x, x))), (np.inf, np.maximum.outer(x, x))):
        np.testing.assert_allclose(tensor.contract(x, p), ((a @ (a * means)) * a).sum(axis=1), rtol=1e-12)
        assert tensor.nbytes == g._store().nbytes <= limit
    assert tensor.nbytes >= limit / 2


@pytest.mark.parametrize("limit", [0, "20kB"])
@pytest.mark.parametrize(("tensor", "alpha", "p"), [("binary", 0.5, 0), ("random_walk", 0, 1)])
def test_solves_agree_under_any_limit(new_graph, limit, tensor, alpha, p):
    g = new_graph()
    limited = ft.centrality(g, alpha, p, tensor=tensor, components="each", memory_limit=limit)
    free = ft.centrality(new_graph(), alpha, p, tensor=tensor, components="each")
    np.testing.assert_allclose(limited.scores, free.scores, atol=1e-7)
    assert g._store().nbytes <= _memory.parse_limit(limit)


def test_sweeps_and_links_obey_the_limit(new_graph):
    g, free = new_graph(), new_graph()
    found, expected = ft.sweep(g, [0.5], [1], memory_limit=0), ft.sweep(free, [0.5], [1])
    np.testing.assert_allclose(found.result(0.5, 1).scores, expected.result(0.5, 1).scores, atol=1e-7)
    assert g._store().nbytes == 0
    g, seeds = new_graph(), g.nodes[:9]
    found, expected = ft.seeded_diffusion(g, seeds, memory_limit=0), ft.seeded_diffusion(free, seeds)
    np.testing.assert_allclose(found, expected, atol=1e-7)
    assert g._store().nbytes == 0


def test_a_limit_shrinks_what_the_graph_already_keeps(new_graph):
    g = new_graph()
    size, listed = full_size(g), ft.list_triangles(g)
    ft.centrality(g, memory_limit=size // 4)
    assert 0 < g._store().nbytes <= size // 4
    assert np.array_equal(ft.list_triangles(g), listed)
    assert g._store().nbytes <= size // 4
    assert full_size(g) == size


def test_the_default_is_a_share_of_what_is_available(new_graph, monkeypatch):
    size = full_size(new_graph())
    monkeypatch.setattr(local, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(local, "available_bytes", lambda: size)
    assert 0 < full_size(new_graph()) <= _memory.DEFAULT_SHARE * size


@pytest.mark.parametrize(
    ("given", "size"),
    [(0, 0), (1e9, GB), ("8GB", 8 * GB), (" 1.5 gb ", 1.5 * GB), ("512MiB", 2**29), ("2k", 2000), ("7", 7)],
)
def test_sizes(given, size):
    assert _memory.parse_limit(given) == size


@pytest.mark.parametrize("bad", [-1, float("nan"), "", "lots", "-1GB", "8 XB", True, [1]])
def test_bad_sizes(bad):
    with pytest.raises((ValueError, TypeError), match="memory_limit must be"):
        ft.centrality(ft.datasets.karate(), memory_limit=bad)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Writes mock system files for a machine with 16 GB available."""
    monkeypatch.setattr(_memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(_memory, "_CGROUP_ROOT", tmp_path / "cg")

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
    assert _memory.available_bytes() == room


def test_a_list_that_cannot_fit_is_refused(machine):
    clique = ft.Graph(1 - np.eye(300))
    machine({"cg/memory.max": 50_000_000})
    with pytest.raises(MemoryError, match=r"4,455,100 triangles needs 107 MB, and 50 MB .* iter_triangles"):
        ft.list_triangles(clique)
    assert clique._store().nbytes == 0
    assert sum(map(len, ft.iter_triangles(clique))) == 300 * 299 * 298 // 6
