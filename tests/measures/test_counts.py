import csv
import itertools
import math

import naive
import numpy as np
import pytest
from hypothesis import given

import fasttri as ft


@given(naive.random_graphs)
def test_counts_and_coefficients_match_their_definitions(A):
    listed = [t for t in itertools.combinations(range(len(A)), 3) if A[np.ix_(t, t)].sum() == 6]
    d, closed = A.sum(axis=1), np.diag(A @ A @ A)
    clustering = closed / np.maximum(d * (d - 1), 1)
    g = ft.Graph(A)
    assert ft.count_triangles(g) == len(listed)
    assert ft.triangles(g).tolist() == (closed / 2).tolist()
    assert ft.edge_triangles(g).tolist() == (A @ A)[tuple(g.edges.T)].tolist()
    assert sorted(map(tuple, ft.list_triangles(g).tolist())) == listed
    sides = g.edges[ft.list_triangles(g, edges=True)].tolist()
    assert sides == [[[a, b], [a, c], [b, c]] for a, b, c in ft.list_triangles(g).tolist()]
    np.testing.assert_allclose(ft.clustering(g), clustering)
    np.testing.assert_allclose(ft.closure(g), closed / np.maximum(A @ d - d, 1))
    assert ft.average_clustering(g) == pytest.approx(clustering.mean())
    assert ft.transitivity(g) == pytest.approx(closed.sum() / max((d * (d - 1)).sum(), 1))


@pytest.mark.slow
@pytest.mark.parametrize("n", [300, 4096, 4097, 9000])
def test_counts_with_wide_pivots(n):
    g = ft.Graph.from_edges(naive.lumpy_edges(n, seed=n), nodes=range(n))
    A = g.adjacency
    on_edges = (A @ A) * A
    assert ft.count_triangles(g) == on_edges.sum() / 6
    assert np.array_equal(ft.triangles(g), on_edges.sum(axis=1) / 2)
    assert np.array_equal(ft.edge_triangles(g), on_edges[tuple(g.edges.T)])
    listed = ft.list_triangles(g)
    u, v, w = listed.T
    keys = np.sort((u * n + v) * n + w)
    assert len(keys) == on_edges.sum() / 6
    assert np.diff(keys).all()
    assert ((u < v) & (v < w) & (A[u, v] * A[v, w] * A[u, w] == 1)).all()
    chunks = list(ft.iter_triangles(g, chunk_size=50_000))
    assert max(map(len, chunks)) <= 50_000
    assert np.array_equal(np.concatenate(chunks), listed)
    by_edge = ft.list_triangles(g, edges=True)
    assert np.array_equal(g.edges[by_edge], listed[:, [[0, 1], [0, 2], [1, 2]]])
    assert np.array_equal(np.concatenate(list(ft.iter_triangles(g, chunk_size=50_000, edges=True))), by_edge)


def test_a_graph_of_several_blocks():
    """Every fan knows every star, and the stars form a ring. Each of its edges closes a triangle a fan."""
    stars, fans = 600, 1100
    ring = np.c_[np.arange(stars), np.roll(np.arange(stars), 1)]
    g = ft.Graph.from_edges(np.r_[ring, np.argwhere(np.ones((stars, fans))) + np.array([0, stars])])
    assert len(list(g._triangles.store().blocks())) > 4
    assert ft.triangles(g).tolist() == [2 * fans] * stars + [stars] * fans
    assert np.array_equal(ft.edge_triangles(g), np.where(g.edges[:, 1] < stars, fans, 2))
    listed = ft.list_triangles(g)
    expected = np.c_[np.sort(ring).repeat(fans, axis=0), np.tile(stars + np.arange(fans), stars)]
    assert np.array_equal(*(np.sort(rows @ [2**32, 2**16, 1]) for rows in (listed, expected)))
    assert np.array_equal(np.concatenate(list(ft.iter_triangles(g, chunk_size=50_000))), listed)
    assert np.array_equal(g.edges[ft.list_triangles(g, edges=True)[:, 2]], listed[:, 1:])
    assert ft.triad_census(ft.Graph(g, directed=True))["300"] == stars * fans


@pytest.mark.slow
def test_counts_are_exact_past_2_to_the_31():
    n = 2400
    g = ft.Graph.from_edges(np.stack(np.triu_indices(n, 1), axis=1))
    assert ft.count_triangles(g) == math.comb(n, 3) > 2**31
    assert (ft.triangles(g) == math.comb(n - 1, 2)).all()
    assert ft.transitivity(g) == 1
    x = np.linspace(1, 2, n)
    roots = np.sqrt(x)
    expected = (roots.sum() - roots) ** 2 - (x.sum() - x)
    np.testing.assert_allclose(ft.TriangleTensor(g).contract(x), expected, rtol=1e-11)


def test_one_edge_in_more_triangles_than_16_bits_hold():
    pages = 70_000
    g = ft.Graph.from_edges(np.array([(0, 1)] + [(end, 2 + page) for end in (0, 1) for page in range(pages)]))
    assert ft.triangles(g)[:3].tolist() == [pages, pages, 1]
    assert ft.edge_triangles(g)[:2].tolist() == [pages, 1]
    assert ft.clustering(g)[0] == pytest.approx(2 / (pages + 1))
    walk = ft.TriangleTensor(g, "random_walk").contract(np.ones(g.n_nodes))
    np.testing.assert_allclose(walk[:3], [2 * pages, 2 * pages, 2 / pages])


@pytest.mark.parametrize("n", [0, 1, 5])
def test_graphs_without_edges(n):
    g = ft.Graph(np.zeros((n, n)))
    assert ft.summary(g) == dict.fromkeys(ft.summary(ft.datasets.karate()), 0) | {"nodes": n}
    assert (ft.list_triangles(g).shape, ft.edge_triangles(g).shape) == ((0, 3), (0,))
    assert ft.list_triangles(g, edges=True).shape == (0, 3)
    assert ft.node_table(g).to_numpy().tolist() == [[0] * 4] * n


def test_the_node_table_is_indexed_by_label():
    table = ft.node_table(ft.Graph.from_edges([*naive.clique("abc"), ("c", "d")]))
    assert table.loc["c"].to_dict() == {"degree": 3, "triangles": 1, "clustering": 1 / 3, "closure": 1}


@pytest.mark.filterwarnings("ignore::fasttri.InputWarning", "ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("karate.gml", [34, 78, 45, 0.2557, 0.5706, 0.1229, 0.2176, 0.2276]),
        ("chesapeake.mtx", [39, 170, 194, 0.2842, 0.4502, 0.4101, 0.2445, 0.3830]),
        ("adjnoun.gml", [112, 425, 284, 0.1569, 0.1728, 0.1794, 0.0898, 0.1791]),
        ("celegans277matrix.csv", [277, 1918, 2699, 0.1981, 0.2779, 0.0472, 0.1523, 0.1962]),
    ],
)
def test_the_papers_data_table(data_dir, name, row):
    assert list(ft.summary(data_dir / "paper" / name).values()) == pytest.approx(row, abs=5.1e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.InputWarning")
def test_real_graphs_have_the_counts_that_igraph_found(data_dir):
    with open(data_dir / "MANIFEST.tsv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["path"].startswith("real/")]
    assert rows
    for row in rows:
        g = ft.read_graph(data_dir / row["path"])
        assert (g.n_nodes, g.n_edges, ft.count_triangles(g)) == tuple(
            int(row[k]) for k in ("n", "m", "triangles")
        )
        assert ft.average_clustering(g) == pytest.approx(float(row["avg_clustering"]), abs=1e-9)
