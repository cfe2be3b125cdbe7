"""Weighted and directed clustering, against NetworkX, igraph and dense forms."""

import igraph
import naive
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fasttri as ft

shapes = st.tuples(st.integers(1, 16), st.floats(0, 1), st.integers(0, 999))
decades = st.sampled_from([1, 100])


@given(shapes, st.booleans(), st.booleans(), decades)
def test_clustering_is_networkxs(shape, weighted, directed, decades):
    W = naive.random_weights(*shape, directed, decades if weighted else 0)
    G = nx.from_numpy_array(W, create_using=nx.DiGraph if directed else nx.Graph)
    g, weight = ft.Graph(W, weight=weighted or None, directed=directed), "weight" if weighted else None
    # NetworkX multiplies three weights before it takes the root, and so underflows sooner.
    assert_allclose(ft.clustering(g), list(nx.clustering(G, weight=weight).values()), rtol=1e-12, atol=1e-100)
    assert ft.average_clustering(g) == pytest.approx(
        nx.average_clustering(G, weight=weight), rel=1e-12, abs=1e-100
    )


@given(shapes, st.sampled_from(naive.MOTIFS), st.booleans(), decades)
def test_each_motif_and_closure_are_the_dense_tensors_row_sums(shape, motif, directed, decades):
    W = naive.random_weights(*shape, directed, decades)
    g = ft.Graph(W, weight=True, directed=directed)
    expected = naive.arc_tensor(W, "clustering", motif).sum(axis=(1, 2))
    assert_allclose(ft.clustering(ft.Graph(g, directed=True), motif=motif), expected, rtol=1e-12)
    if not directed:
        assert_allclose(ft.clustering(g), expected, rtol=1e-12)
        assert_allclose(ft.closure(g), naive.arc_tensor(W, "closure").sum(axis=(1, 2)), rtol=1e-12)
    assert g._triangles.store().nbytes == 0


@given(shapes, st.sampled_from([0, 1, 100]))
def test_barrats_form_is_igraphs(shape, decades):
    W = naive.random_weights(*shape, False, decades)
    theirs = igraph.Graph(len(W), np.argwhere(np.triu(W)).tolist())
    expected = theirs.transitivity_local_undirected(mode="zero", weights=W[np.triu(W) > 0].tolist() or None)
    g = ft.Graph(W, weight=True if decades else None)
    assert_allclose(ft.clustering(g, form="barrat"), expected, rtol=1e-12)


def test_counts_describe_the_simple_graph():
    W = naive.random_weights(20, 0.4, 0, True)
    g, A = ft.Graph(W, weight=True, directed=True), (W + W.T > 0) * 1.0
    assert np.array_equal(ft.triangles(g), (A @ A @ A).diagonal() / 2)
    assert ft.transitivity(g) == pytest.approx(nx.transitivity(nx.Graph(A)))


def test_the_mean_clustering_of_real_graphs(data_dir):
    characters = ft.read_graph(data_dir / "formats/asoiaf-book1-edges.csv", weight=True)
    assert ft.average_clustering(characters) == pytest.approx(0.0163422887, abs=1e-10)
    food_web = ft.read_graph(data_dir / "more/foodweb-baydry.konect", directed=True)
    means = [ft.average_clustering(food_web, motif=motif) for motif in naive.MOTIFS]
    assert means == pytest.approx([0.17638767, 0.03478207, 0.37200392, 0.14588317, 0.23601524], abs=1e-8)
