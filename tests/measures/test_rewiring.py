import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fasttri as ft

nodes = st.sampled_from("abcdefgh")


def degrees(arcs, directed):
    return sorted((side * directed, node) for arc in arcs for side, node in enumerate(arc))


def arcs_of(g):
    sources, targets, _ = g._data.links()
    return tuple(zip(sources.tolist(), targets.tolist(), strict=True))


@given(st.lists(st.tuples(nodes, nodes, st.integers(1, 9)), max_size=70), st.booleans(), st.booleans())
def test_degrees_nodes_and_weights_stay(edges, weighted, directed):
    rows = edges if weighted else [edge[:2] for edge in edges]
    g = ft.Graph.from_edges(rows, nodes=list("zhgfedcba"), weight=weighted or None, directed=directed)
    shuffled = ft.rewire(g, seed=0)
    assert shuffled.nodes.tolist() == g.nodes.tolist()
    assert (shuffled.is_weighted, shuffled.is_directed) == (weighted, directed)
    before, after = g.adjacency.toarray(), shuffled.adjacency.toarray()
    for axis in (0, 1):
        assert np.array_equal((before > 0).sum(axis), (after > 0).sum(axis))
    assert sorted(before.flat) == sorted(after.flat)
    assert not after.diagonal().any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edges", "directed"),
    [
        ("01 02 03 12 34 45", False),
        ("01 23", False),
        ("01 02 03 04 12 13 24 34", False),  # dense
        ("01 12 20", True),  # no swap turns it round
        ("01 12 20 03 13 23", True),
        ("01 02 12 20 23 31", True),
        ("01 02 10 12 13 21 23 30", True),  # dense
    ],
)
def test_every_graph_with_the_degrees_is_equally_likely(edges, directed):
    arcs = [(int(u), int(v)) for u, v in edges.split()]
    g = ft.Graph.from_edges(arcs, directed=directed)
    pairs = (itertools.permutations if directed else itertools.combinations)(range(g.n_nodes), 2)
    wanted = degrees(arcs, directed)
    graphs = [
        other for other in itertools.combinations(pairs, len(arcs)) if degrees(other, directed) == wanted
    ]
    rng = np.random.default_rng(0)
    seen = Counter(
        arcs_of(ft.rewire(g, null="degrees", seed=rng, swaps=400)) for _ in range(max(300, 40 * len(graphs)))
    )
    assert len(graphs) > 1
    assert set(seen) == set(graphs)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_the_seed_and_the_swaps_decide():
    g = ft.Graph(nx.powerlaw_cluster_graph(3000, 5, 0.9, seed=0))
    first, again, other = (ft.rewire(g, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.edges, again.edges)
    assert not np.array_equal(first.edges, other.edges)
    assert np.array_equal(first.degree, g.degree)
    assert len(set(arcs_of(g)) & set(arcs_of(first))) < 0.05 * g.n_edges
    assert 0 < len(set(arcs_of(g)) - set(arcs_of(ft.rewire(g, seed=0, swaps=10)))) <= 20


def test_without_swaps_only_the_weights_move():
    g = ft.Graph(nx.les_miserables_graph(), weight=True)
    shuffled = ft.rewire(g, seed=0, swaps=0)
    assert np.array_equal(shuffled.edges, g.edges)
    assert (shuffled.adjacency != g.adjacency).nnz


@pytest.mark.slow
def test_p_values_are_uniform_on_random_graphs():
    x = np.random.default_rng(0).random(30)

    def measure(g):
        return x @ g.adjacency @ x

    graphs = (nx.gnm_random_graph(30, 70, seed=seed) for seed in range(100))
    rng = np.random.default_rng(0)
    found = Counter(ft.significance(G, measure, trials=9, seed=rng, swaps=300).p_value[0] for G in graphs)
    assert sorted(found) == [0.2, 0.4, 0.6, 0.8, 1]
    assert stats.chisquare(list(found.values())).pvalue > 1e-3


def test_the_table_describes_the_trials():
    g, seen = ft.datasets.karate(), []

    def measure(graph):
        seen.append(ft.triangles(graph))
        return pd.Series(seen[-1], graph.nodes)[::-1]

    table = ft.significance(g, measure, trials=30, seed=0)
    observed, trials = seen[0], np.array(seen[1:])
    assert table.index.tolist() == g.nodes.tolist()
    assert np.array_equal(table.observed, ft.triangles(g))
    std = trials.std(axis=0, ddof=1)
    np.testing.assert_allclose(table[["mean", "std"]].T, [trials.mean(axis=0), std])
    np.testing.assert_allclose(
        table.z, (observed - trials.mean(axis=0)) / np.where(std, std, np.nan), atol=1e-9
    )
    tail = np.minimum((seen >= observed).sum(axis=0), (seen <= observed).sum(axis=0))
    np.testing.assert_allclose(table.p_value, np.minimum(2 * tail / 31, 1))
    assert table.equals(ft.significance(g, ft.triangles, trials=30, seed=0))


def scripted(observed, *trials):
    answers = iter([observed, *trials])
    table = ft.significance(ft.datasets.karate(), lambda g: next(answers), trials=len(trials), swaps=0)
    return table.iloc[0].tolist()


def test_ties_constants_and_gaps():
    nan, inf, same = np.nan, np.inf, np.testing.assert_allclose
    same(scripted(0.1 + 0.2, 0.3, 0.3, 0.3), [0.3, 0.3, 0, nan, 1])
    same(scripted(5, 0, 0, 0), [5, 0, 0, nan, 0.5])
    same(scripted(5, 1), [5, 1, nan, nan, 1])
    same(scripted(nan, 1, 3), [nan, 2, 2**0.5, nan, nan])
    same(scripted(0, 1, inf, 2), [0, inf, nan, nan, 0.5])
    with pytest.warns(UserWarning, match="NaN in up to 1 of 4 trials"):
        same(scripted(5, 1, nan, 2, 3), [5, 2, 1, 3, 0.5])
    with pytest.warns(UserWarning, match="NaN in up to 2 of 2 trials"):
        same(scripted(5, nan, nan), [5, nan, nan, nan, nan])


def test_progress_is_shown(capsys):
    ft.significance(ft.datasets.karate(), ft.transitivity, trials=2, progress=True)
    assert "Rewiring" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"measure": "transitivity"}, TypeError, "function of a Graph"),
        ({"measure": ft.trussness}, ValueError, "Edges differ between trials"),
        ({"measure": lambda g: None}, TypeError, "must return a number"),
        ({"measure": lambda g: {int(g.report.format != "rewired"): 1}}, ValueError, "same keys"),
        ({"trials": 0}, ValueError, "trials must"),
        ({"swaps": -1}, ValueError, "swaps must"),
        ({"seed": "a"}, TypeError, "seed must"),
    ],
)
def test_bad_arguments_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        ft.significance(ft.datasets.karate(), **{"measure": ft.transitivity} | arguments)
