import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft

nodes = st.integers(0, 8)
arc_lists = st.lists(st.tuples(nodes, nodes).filter(lambda arc: arc[0] != arc[1]), max_size=60)


def both(arcs, n=10):
    G = nx.empty_graph(n, nx.DiGraph)
    G.add_edges_from(arcs)
    return ft.Graph(G, directed=True), G


def test_each_of_the_64_triads_has_networkx_s_name():
    pairs = list(itertools.permutations(range(3), 2))
    for chosen in itertools.product([False, True], repeat=6):
        g, G = both(itertools.compress(pairs, chosen), 3)
        census = ft.triad_census(g)
        assert census[census != 0].to_dict() == {nx.triad_type(G): 1}


@given(arc_lists)
def test_the_census_and_the_shares_match_networkx_and_their_definitions(arcs):
    g, G = both(arcs)
    census, by_node = ft.triad_census(g), ft.triad_census(g, by_node=True)
    assert list(census.items()) == list(nx.triadic_census(G).items())
    assert by_node.to_dict("index") == {node: nx.triadic_census(G, [node]) for node in G}
    assert ft.reciprocity(g) == nx.overall_reciprocity(G) if arcs else math.isnan(ft.reciprocity(g))
    A = nx.to_numpy_array(G)
    paths = (A @ A) * (1 - np.eye(len(A)))
    assert ft.transitivity(g, directed=True) == (paths * A).sum() / max(paths.sum(), 1)
    assert ft.transitivity(g) == nx.transitivity(G.to_undirected())


def test_an_undirected_edge_is_a_two_way_pair_and_weights_play_no_part():
    G = nx.les_miserables_graph()
    for g in (ft.Graph(G, directed=True), ft.Graph(G, weight=True, directed=True)):
        assert ft.triad_census(g).to_dict() == nx.triadic_census(G.to_directed())
        assert ft.triad_census(g, by_node=True).loc["Cosette"].to_dict() == nx.triadic_census(
            G.to_directed(), ["Cosette"]
        )
        assert ft.reciprocity(g) == 1
        assert ft.transitivity(g, directed=True) == nx.transitivity(G)


@pytest.mark.parametrize("n", [0, 1, 2, 5])
def test_graphs_without_edges(n):
    g = ft.Graph(np.zeros((n, n)), directed=True)
    assert +Counter(ft.triad_census(g).to_dict()) == +Counter({"003": math.comb(n, 3)})
    assert ft.triad_census(g, by_node=True).sum().tolist() == [3 * math.comb(n, 3)] + [0] * 15
    assert ft.transitivity(g, directed=True) == 0


def test_a_dense_graph_is_counted_in_several_runs_and_none_is_stored():
    A = (np.random.default_rng(0).random((330, 330)) < 0.7) & ~np.eye(330, dtype=bool)
    one_way, two_way = (A & ~A.T).astype(float), (A & A.T).astype(float)
    g = ft.Graph(A, directed=True)
    by_node, store = ft.triad_census(g, by_node=True), g._triangles.store()
    assert store.nbytes == 0 and len(list(store.visits(far_edges=False))) > 1
    assert np.array_equal(by_node["300"], np.diag(two_way @ two_way @ two_way) / 2)
    assert np.array_equal(by_node["030C"], np.diag(one_way @ one_way @ one_way))
    assert by_node["030T"].sum() == 3 * ((one_way @ one_way) * one_way).sum()
    assert by_node.sum().tolist() == (3 * ft.triad_census(g)).tolist()


@pytest.mark.slow
def test_counts_are_exact_on_five_million_nodes():
    """A hub sends an arc to each other node, and two of those are a two-way pair."""
    n = 5_000_001
    arcs = np.r_[np.c_[np.zeros(n - 1, np.int32), np.arange(1, n, dtype=np.int32)], [(1, 2), (2, 1)]]
    g = ft.Graph.from_edges(arcs, directed=True)
    empty = math.comb(n - 1, 3) - (n - 3)
    assert empty > 2**63
    census = ft.triad_census(g)
    assert +Counter(census.to_dict()) == {
        "003": empty,
        "102": n - 3,
        "021D": math.comb(n - 1, 2) - 1,
        "120D": 1,
    }
    last = ft.triad_census(g, by_node=True).iloc[-1]
    assert +Counter(last.to_dict()) == {"003": math.comb(n - 2, 2) - 1, "102": 1, "021D": n - 2}


def test_krackhardts_managers_have_the_census_that_netmem_documents(data_dir):
    g = ft.read_graph(data_dir / "studies/directed/krackhardt_friends.csv", directed=True)
    assert ft.triad_census(g).tolist() == [376, 366, 143, 114, 34, 35, 39, 101, 23, 0, 20, 16, 25, 9, 23, 6]
    assert ft.transitivity(g, directed=True) == 219 / 475


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "counts", "shares"),
    [
        ("soc-Epinions1", {"030T": 531_325, "030C": 7_656, "300": 160_097}, [0.405226, 0.090297]),
        (
            "web-NotreDame",
            {"003": 5_759_533_071_679_757, "030T": 499_189, "300": 6_779_926},
            [0.516536, 0.713487],
        ),
    ],
)
def test_large_real_graphs(data_dir, name, counts, shares):
    g = ft.read_graph(data_dir / f"more/{name}.txt.gz", directed=True)
    assert ft.triad_census(g)[list(counts)].to_dict() == counts
    assert ft.triad_census(g, by_node=True).sum().tolist() == (3 * ft.triad_census(g)).tolist()
    assert [ft.reciprocity(g), ft.transitivity(g, directed=True)] == pytest.approx(shares, abs=5e-7)
