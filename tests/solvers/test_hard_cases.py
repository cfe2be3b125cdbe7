"""Graphs on which a plain power method stalls, oscillates, underflows or stops too soon."""

import math

import numpy as np
import pytest
from naive import clique, path
from numpy.testing import assert_allclose

import fasttri as ft

K5_AND_K3 = ft.Graph.from_edges(clique(range(5)) + clique(range(4, 7)))


def test_the_harmonic_mean_drives_part_of_karate_to_zero():
    r = ft.centrality(ft.datasets.karate(), 0, -1)
    assert r.eigenvalue == pytest.approx(17.0423039114, rel=1e-8)
    assert r.nodes[r.scores == 0].tolist() == [5, 6, 7, 10, 11, 12, 17, 25, 26]


def test_the_harmonic_mean_starves_the_smaller_clique():
    r = ft.centrality(K5_AND_K3, 0, -1)
    assert r.eigenvalue == pytest.approx(12, rel=1e-8)
    assert_allclose(r.scores, [1] * 5 + [0] * 2, rtol=1e-7)


@pytest.mark.parametrize(
    ("p", "tip"),
    [(0, 0.0277263899065), (1e-9, 0.0277263899954), (1e4, 0.165125509828), (math.inf, 0.165133082341)],
)
def test_extreme_exponents_are_told_apart(p, tip):
    assert_allclose(ft.centrality(K5_AND_K3, 0, p, tol=1e-13).scores[5:], tip, rtol=2e-11)


def test_a_long_tail_is_accurate_until_it_underflows():
    r = ft.centrality(ft.Graph.from_edges(clique(range(50)) + path(range(49, 2050))))
    assert r.eigenvalue == pytest.approx(1200.50000416, rel=1e-8)
    assert_allclose(r.scores[49 + 73], 1.70363951735e-247, rtol=1e-6)
    assert not r.scores[49 + 74 :].any()


def test_distant_twins_get_the_even_answer():
    g = ft.Graph.from_edges(clique(range(10)) + path(range(9, 41)) + clique(range(40, 50)))
    r = ft.centrality(g)
    assert r.eigenvalue == pytest.approx(40.5006174279, rel=1e-8)
    assert_allclose(r.scores[:10], r.scores[:-11:-1], rtol=1e-6)
    with pytest.warns(ft.IllDeterminedWarning):
        ft.centrality(g, verify=True)


def test_a_path_of_10_000_nodes():
    r = ft.centrality(ft.Graph.from_edges(path(range(10_000))), tol=1e-12)
    sines = np.sin(np.pi * np.arange(1, 10_001) / 10_001)
    assert r.eigenvalue == pytest.approx(math.cos(math.pi / 10_001), rel=1e-12)
    assert_allclose(r.scores, sines / sines.max(), rtol=1e-4)


def test_a_diffusion_reaches_a_distant_clique():
    g = ft.Graph.from_edges(clique(range(10)) + path(range(9, 70)))
    (y,) = ft.seeded_diffusion(g, [69], damping=0.85)
    assert (y[:10].sum(), y[69]) == pytest.approx((0.63963242, 0.20478586), abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "power"])
@pytest.mark.parametrize("alpha", [1e-6, 0.5, 1])
def test_a_star_does_not_oscillate(alpha, method):
    r = ft.centrality(ft.Graph.from_edges([(0, leaf) for leaf in range(1, 5)]), alpha, method=method)
    assert_allclose(r.scores, [1, 0.5, 0.5, 0.5, 0.5], rtol=1e-7)


def test_gamma_spreads_the_spectral_clustering_coefficient():
    r = ft.spectral_clustering_coefficient(ft.datasets.karate(), gamma=0.9)
    assert r.scores.mean() == pytest.approx(0.1895, abs=5e-5)
