"""Memory limits: what is stored under one, and under the default."""

import numpy as np
import pytest

import fasttri as ft
from fasttri._util import memory
from fasttri.triangle_store import local


@pytest.fixture
def new_graph(monkeypatch):
    """Makes a graph of many blocks that has found no triangles yet."""
    monkeypatch.setattr(local, "BLOCK_WORK", 1)
    return lambda: ft.datasets.rmat(9, seed=2).largest_component()


def full_size(g):
    tensor = ft.TriangleTensor(g)
    tensor.contract(np.ones(g.n_nodes), 1)
    assert len(list(g._triangles.store().blocks())) > 8
    return tensor.nbytes


@pytest.mark.parametrize("share", [0, 0.05, 0.5, 1])
def test_contractions_are_right_under_any_limit(new_graph, share):
    g, limit = new_graph(), int(share * full_size(new_graph()))
    a, x = g.adjacency.toarray(), np.random.default_rng(0).random(g.n_nodes)
    tensor = ft.TriangleTensor(g, memory_limit=limit)
    for p, means in ((0, np.sqrt(np.outer(x, x))), (np.inf, np.maximum.outer(x, x))):
        np.testing.assert_allclose(tensor.contract(x, p), ((a @ (a * means)) * a).sum(axis=1), rtol=1e-12)
        assert tensor.nbytes == g._triangles.store().nbytes <= limit
    assert tensor.nbytes >= limit / 2


@pytest.mark.parametrize("limit", [0, "20kB"])
@pytest.mark.parametrize(("tensor", "alpha", "p"), [("binary", 0.5, 0), ("random_walk", 0, 1)])
def test_solves_agree_under_any_limit(new_graph, limit, tensor, alpha, p):
    g = new_graph()
    limited = ft.centrality(g, alpha, p, tensor=tensor, components="each", memory_limit=limit)
    free = ft.centrality(new_graph(), alpha, p, tensor=tensor, components="each")
    np.testing.assert_allclose(limited.scores, free.scores, atol=1e-7)
    assert g._triangles.store().nbytes <= memory.parse_limit(limit)


def test_sweeps_and_links_obey_the_limit(new_graph):
    g, free = new_graph(), new_graph()
    found, expected = ft.sweep(g, [0.5], [1], memory_limit=0), ft.sweep(free, [0.5], [1])
    np.testing.assert_allclose(found.result(0.5, 1).scores, expected.result(0.5, 1).scores, atol=1e-7)
    assert g._triangles.store().nbytes == 0
    g, seeds = new_graph(), g.nodes[:9]
    found, expected = ft.seeded_diffusion(g, seeds, memory_limit=0), ft.seeded_diffusion(free, seeds)
    np.testing.assert_allclose(found, expected, atol=1e-7)
    assert g._triangles.store().nbytes == 0


def test_a_limit_shrinks_what_the_graph_already_keeps(new_graph):
    g = new_graph()
    size, listed = full_size(g), ft.list_triangles(g)
    ft.centrality(g, memory_limit=size // 4)
    assert 0 < g._triangles.store().nbytes <= size // 4
    assert np.array_equal(ft.list_triangles(g), listed)
    assert g._triangles.store().nbytes <= size // 4
    assert full_size(g) == size


def test_the_default_is_a_share_of_what_is_available(new_graph, monkeypatch):
    size = full_size(new_graph())
    monkeypatch.setattr(local, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(local, "available_bytes", lambda: size)
    assert 0 < full_size(new_graph()) <= memory.DEFAULT_SHARE * size
