"""Nothing takes a hostile tie for a friendly one, and both cures work."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.cli import main

EDGES = pd.DataFrame(ft.datasets.karate().edges, columns=["source", "target"])
EDGES["weight"] = (1 + np.arange(78) % 4) * np.where(np.arange(78) % 5, 1.0, -1.0)
SIGNED = ft.Graph(EDGES, weight=True, sign=True)
CALLS = [
    ft.centrality,
    ft.spectral_clustering_coefficient,
    ft.triangle_centrality,
    ft.summary,
    ft.sweep,
    ft.node_features,
    lambda g: ft.track([g]),
    lambda g: ft.centrality(None, 0, tensor=ft.TriangleTensor(g)),
    lambda g: ft.predict_links(g, 3),
    lambda g: ft.suggest_links(g, [0], 3, method="jaccard"),
    lambda g: ft.similarity(g, [(0, 9)]),
    lambda g: ft.seeded_diffusion(g, [0]),
    lambda g: ft.evaluate_links(g, ["jaccard"], trials=1, baseline=None),
]


@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize("call", CALLS)
def test_rankings_and_predictors_refuse_and_name_cures_that_work(call):
    with pytest.raises(ValueError, match=r"16 ties .* g\.positive\(\).*sign=False"):
        call(SIGNED)
    for cured in (SIGNED.positive(), ft.Graph(SIGNED, sign=False)):
        assert call(cured) is not None


def test_so_do_a_forecast_a_test_graph_and_a_tie_that_cancels():
    with pytest.raises(ValueError, match="sign=False"):
        ft.forecast_links(EDGES.assign(time=range(78)), 3, sign="weight")
    with pytest.raises(ValueError, match="sign=False"):
        ft.evaluate_links(SIGNED.positive(), ["jaccard"], test=SIGNED)
    with pytest.raises(ValueError, match="1 tie "):
        ft.centrality(ft.Graph.from_edges([(0, 1, 1), (1, 0, -1), (1, 2, 1)], sign=True))


@pytest.mark.parametrize("directed", [False, True])
def test_positive_keeps_every_node_and_what_the_positive_ties_carry(directed):
    edges = EDGES.assign(row=range(78))
    g = ft.Graph(edges, weight=True, sign=True, keep=["row"], directed=directed).positive()
    expected = ft.Graph(
        edges[edges.weight > 0], nodes=range(34), weight=True, keep=["row"], directed=directed
    )
    assert (g.adjacency != expected.adjacency).nnz == 0 and g.edge_data.equals(expected.edge_data)
    assert g.positive() is g and expected.positive() is expected


def test_sign_false_takes_weights_by_their_size_from_every_source(tmp_path):
    G = nx.from_pandas_edgelist(EDGES, edge_attr="weight")
    W = nx.to_numpy_array(G, range(34))
    EDGES.to_csv(tmp_path / "g.csv", index=False)
    nx.write_graphml(G, tmp_path / "g.graphml")
    scipy.io.mmwrite(tmp_path / "g.mtx", scipy.sparse.coo_array(W))
    SIGNED.save(tmp_path / "g.fasttri")
    graphs = [ft.Graph(data, weight=True, sign=False) for data in (EDGES, G, W, SIGNED)]
    graphs += [ft.read_graph(file, weight=True, sign=False) for file in tmp_path.iterdir()]
    graphs.append(ft.Graph.from_edges(list(EDGES.itertuples(index=False)), weight=True, sign=False))
    for g in graphs:
        assert g.signs is None and sorted(g.adjacency.data) == sorted(abs(W[W != 0]))


def test_the_command_names_its_own_flags(tmp_path, capsys):
    EDGES.to_csv(file := str(tmp_path / "g.csv"), index=False)
    assert main(["rank", file, "--weight", "--sign"]) == 2
    said = capsys.readouterr().err
    assert "give --positive" in said and "--no-sign" in said
    for flags, g in (("--sign --positive", SIGNED.positive()), ("--no-sign", ft.Graph(SIGNED, sign=False))):
        assert main(["rank", file, "--weight", *flags.split(), "-o", str(tmp_path / "out.csv")]) == 0
        assert_allclose(pd.read_csv(tmp_path / "out.csv").score, ft.centrality(g).to_frame().score)


@pytest.mark.parametrize("directed", [False, True])
def test_weighted_clustering_takes_the_product_of_the_signs_as_networkx_does(directed):
    G = nx.from_pandas_edgelist(EDGES, edge_attr="weight", create_using=nx.DiGraph if directed else nx.Graph)
    expected = nx.clustering(G, range(34), "weight")
    found = ft.clustering(ft.Graph(EDGES, weight=True, sign=True, directed=directed))
    assert found.min() < 0
    assert_allclose(found, list(expected.values()), atol=1e-14)


def test_so_do_barrat_s_form_and_closure_while_counts_stay():
    W = nx.to_numpy_array(nx.from_pandas_edgelist(EDGES, edge_attr="weight"), range(34))
    S, roots, d = np.sign(W), np.cbrt(W / 4), SIGNED.degree
    assert_allclose(
        ft.clustering(SIGNED, form="barrat"),
        np.diag(W @ S @ S) / np.maximum(abs(W).sum(1) * (d - 1), 1),
        atol=1e-14,
    )
    assert_allclose(ft.closure(SIGNED), np.diag(roots @ roots @ roots) / (abs(S) @ d - d), atol=1e-14)
    assert ft.node_table(SIGNED.simple()).equals(ft.node_table(ft.Graph(abs(S))))


def test_a_signed_graph_without_edges_can_be_rewired():
    empty = SIGNED.subgraph([0, 9])
    for null in ("signs", "degrees", "weights", None):
        assert ft.rewire(empty, null=null, seed=0).signs.tolist() == []
