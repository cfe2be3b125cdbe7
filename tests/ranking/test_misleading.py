"""Answers that are right, but would mislead without a warning."""

import pytest
from naive import clique, path

import fasttri as ft

SMALL_AND_LARGE = ft.Graph.from_edges(clique(range(4)) + path(range(3, 9)) + clique(range(8, 18)))


@pytest.mark.parametrize(
    "options", [{}, {"balance": True}, {"tensor": "random_walk"}, {"components": "each"}]
)
def test_a_forgotten_personalization_names_the_call_that_keeps_it(options):
    with pytest.warns(UserWarning, match="forgotten the personalization.*seeded_diffusion"):
        result = ft.centrality(SMALL_AND_LARGE, matrix="pagerank", personalization={0: 1}, **options)
    assert result.scores[8:].sum() > 0.5 * result.scores.sum()
    (kept,) = ft.seeded_diffusion(SMALL_AND_LARGE, [0])
    assert kept[:4].sum() > 0.5 * kept.sum()


@pytest.mark.parametrize(
    ("personalization", "options"),
    [({0: 1}, {"alpha": 1}), ({0: 1}, {"tensor": "clustering"}), ({12: 1}, {}), ([1] * 18, {}), (None, {})],
)
def test_a_personalization_that_is_kept_gets_no_warning(personalization, options, recwarn):
    ft.centrality(SMALL_AND_LARGE, matrix="pagerank", personalization=personalization, **options)
    assert not recwarn


def test_an_acyclic_graph_is_told_what_to_use():
    g = ft.Graph.from_edges(clique(range(5)), directed=True)
    with pytest.raises(ValueError, match=r"no cycle.*matrix='pagerank'"):
        ft.centrality(g)
    assert ft.centrality(g, matrix="pagerank").scores.all()


def test_a_graph_without_triangles_is_told_what_to_use():
    g = ft.Graph.from_edges(path(range(5)))
    result = ft.spectral_clustering_coefficient(g)
    assert "no triangles. An alpha above 0" in result.note and "every score 0" in repr(result)
    assert ft.centrality(g, 0.1).scores.all()
