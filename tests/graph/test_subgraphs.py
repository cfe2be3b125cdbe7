import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft

LABELS = [3, "a", (1, 2), 0, 2.5, "b", 7]
labels = st.sampled_from(LABELS)


@given(st.lists(st.tuples(labels, labels, st.floats(0.1, 9))), st.sets(labels), st.booleans(), st.booleans())
def test_a_subgraph_is_that_of_networkx(edges, chosen, weighted, directed):
    G = nx.empty_graph(LABELS, nx.DiGraph if directed else nx.Graph)
    G.add_edges_from((u, v, {"weight": w} if weighted else {}) for u, v, w in edges if u != v)
    g = ft.Graph(G, weight=True if weighted else None, directed=directed)
    assert nx.utils.graphs_equal(g.to_networkx(), G)
    mask = [label in chosen for label in LABELS]
    by_label = dict(zip(LABELS[::-1], mask[::-1], strict=True))
    series = pd.Series(mask, pd.Index(LABELS, dtype=object))[::-1]
    for nodes in (chosen, iter(chosen), mask, np.array(mask), by_label, series):
        part = g.subgraph(nodes)
        assert part.nodes.tolist() == [label for label in LABELS if label in chosen]
        assert (part.is_weighted, part.is_directed) == (weighted, directed)
        assert nx.utils.graphs_equal(part.to_networkx(), G.subgraph(chosen))
    assert ft.triangles(part).tolist() == [nx.triangles(nx.Graph(G.subgraph(chosen)), v) for v in part.nodes]


def test_a_column_of_labels_is_no_mask():
    assert ft.datasets.karate().subgraph(pd.Series([34, 2])).nodes.tolist() == [2, 34]


@pytest.mark.parametrize(
    ("nodes", "error", "message"),
    [
        ([1, 99], ValueError, "99, which is not a node"),
        ([1, 1], ValueError, "more than once"),
        ([True, False], ValueError, "mask of 2 values, but there are 34"),
        (pd.Series(np.ones(34, bool)), ValueError, "0, which is not a node"),
        ("12", TypeError, "list of labels"),
        (1, TypeError, "list of labels"),
        (np.ones((34, 1), bool), TypeError, "1-D"),
    ],
)
def test_bad_nodes_are_refused(nodes, error, message):
    with pytest.raises(error, match=message):
        ft.datasets.karate().subgraph(nodes)
