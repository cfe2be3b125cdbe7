import warnings

import numpy as np
import pytest

import fasttri as ft


@pytest.fixture(scope="module")
def networkit():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pytest.importorskip("networkit")


@pytest.mark.parametrize("directed", [False, True])
def test_weights_direction_and_deleted_nodes(networkit, directed):
    graph = networkit.Graph(6, weighted=True, directed=directed)
    for u, v, weight in [(0, 1, 9), (3, 0, 0.1), (2, 3, 2), (2, 3, 3), (4, 4, 1), (4, 2, 7)]:
        graph.addEdge(u, v, weight)
    graph.removeNode(1)
    g = ft.Graph(graph, weight=True, directed=directed)
    expected = np.zeros((5, 5))
    expected[[2, 1, 3], [0, 2, 1]] = 0.1, 5, 7
    assert g.nodes.tolist() == [0, 2, 3, 4, 5]
    assert np.array_equal(g.adjacency.toarray(), expected if directed else expected + expected.T)
    assert (g.report.format, g.report.self_loops, g.report.repeats) == ("networkit", 1, 1)
    plain = ft.Graph(graph)
    assert (plain.is_directed, plain.is_weighted) == (directed, False)
    assert plain.edge_data["weight"].tolist() == [0.1, 5, 7]


def test_graphs_without_weights(networkit):
    graph = networkit.Graph(3)
    assert ft.Graph(graph).n_nodes == 3
    assert ft.Graph(networkit.Graph()).n_nodes == 0
    graph.addEdge(0, 2)
    assert ft.Graph(graph, nodes=[2, 0, 1]).edges.tolist() == [[0, 1]]
    with pytest.raises(ValueError, match="no weights"):
        ft.Graph(graph, weight=True)
