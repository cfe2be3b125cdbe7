"""evaluate_ranking, against SciPy and a plain regression."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu, rankdata, spearmanr

import fasttri as ft
from fasttri.analysis.rank_fit import RankFit, centred_ranks

N = 400


@pytest.fixture(scope="module")
def g():
    return ft.Graph(nx.relabel_nodes(nx.powerlaw_cluster_graph(N, 3, 0.6, seed=1), "n{}".format))


@pytest.fixture(scope="module")
def features(g):
    return ft.node_features(g)


@pytest.fixture(scope="module")
def truth(features):
    """Many ties, and a part that only triangles explain."""
    noise = np.random.default_rng(0).normal(size=N)
    return ((features["degree"].rank() + features["closure"].rank()) / 100 + noise / 2).round()


def by_measure(*arguments, **options):
    return ft.evaluate_ranking(*arguments, **options).set_index("measure")


@pytest.mark.filterwarnings("ignore::scipy.stats.ConstantInputWarning")
def test_figures_agree_with_scipy_on_the_nodes_that_have_a_truth(g, features, truth):
    some = truth.sample(300, random_state=0)
    gaps = pd.concat([some, pd.Series({"stranger": 9.0}), truth.drop(some.index)[:20] * np.nan])
    table, classes = by_measure(g, gaps), by_measure(g, some > 4)
    assert list(table) == ["spearman", "auc", "added"]
    assert (table.index.tolist(), table.attrs["nodes"]) == (list(features), 300)
    assert table["auc"].isna().all()
    for name, scores in features.loc[some.index].items():
        assert table["spearman"][name] == pytest.approx(spearmanr(scores, some)[0], nan_ok=True)
        high, low = scores[some > 4], scores[some <= 4]
        assert classes["auc"][name] == pytest.approx(mannwhitneyu(high, low)[0] / len(high) / len(low))


def test_added_is_the_gain_of_a_plain_ridge_regression(g, features, truth):
    folds = np.random.default_rng(3).permutation(N) % 5

    def score(table):
        x, predicted = np.c_[table.rank() / N, np.ones(N)], np.empty(N)
        for fold in range(5):
            seen = folds != fold
            rows = np.vstack([x[seen], 0.1**0.5 * np.eye(x.shape[1])[:-1]])
            target = np.r_[rankdata(truth[seen]) / seen.sum(), np.zeros(x.shape[1] - 1)]
            predicted[~seen] = x[~seen] @ np.linalg.lstsq(rows, target)[0]
        return spearmanr(predicted, truth).statistic

    table, usual = by_measure(g, truth, seed=3), features.iloc[:, :8]
    assert table.attrs["first_order"] == pytest.approx(score(usual))
    assert table["added"]["closure"] == pytest.approx(score(usual.join(features["closure"])) - score(usual))
    assert table["added"].idxmax() == "closure"
    assert (table["added"][:8] == 0).all()


@pytest.mark.parametrize("size", [25, N])
def test_a_shuffled_truth_shows_no_gain(g, features, truth, size):
    for seed in range(3):
        shuffled = pd.Series(np.random.default_rng(seed).permutation(truth), truth.index)[:size]
        assert (by_measure(g, shuffled, features)["added"] == 0).all()


def test_no_prediction_depends_on_the_truth_of_its_own_fold():
    measures, outcomes = np.split(np.random.default_rng(0).normal(size=(4, 50)), [3])
    ranks, own = np.array([*map(centred_ranks, measures)]), np.random.default_rng(1).permutation(50) % 5 == 2
    before, after = (
        RankFit(measures, values, np.random.default_rng(1)).predictions(ranks)
        for values in (outcomes[0], outcomes[0] + 9 * own)
    )
    assert ((before == after) == own).all()


def test_every_form_of_truth_and_measure_gives_one_table(g, truth):
    result = ft.centrality(g)
    expected = ft.evaluate_ranking(g, truth, result)
    assert expected["measure"].tolist() == ["degree", "pagerank", "centrality"]
    forms = [
        (truth[::-1].to_dict(), {"centrality": result.scores}),
        ("sales", {"centrality": result.to_series()[::-1]}),
        (truth.to_numpy(), result.to_series().to_frame("centrality")),
        (truth.astype("Int64") + 2**60, {"centrality": result.to_dict(), "degree": g.degree}),
    ]
    for form in forms:
        pd.testing.assert_frame_equal(ft.evaluate_ranking(g.with_node_data(sales=truth), *form), expected)


def test_constant_copied_and_misnamed_measures(g, truth):
    measures = {"flat": np.ones(N), "copy": -np.log(g.degree), "degree": truth}
    table = by_measure(g, truth > 4, measures)
    assert np.isnan(table["spearman"]["flat"])
    assert table.loc["flat", ["auc", "added"]].tolist() == pytest.approx([0.5, 0])
    assert table.loc["copy"].tolist() == pytest.approx(
        [-table["spearman"].iloc[0], 1 - table["auc"].iloc[0], 0]
    )
    assert table["auc"]["degree_data"] == pytest.approx(1)
    assert by_measure(g, truth[::40], measures)["added"].isna().all()


def test_a_sweep_tells_which_setting_made_the_truth(g):
    sweep = ft.sweep(g, alpha=[0.1, 0.9], p=[0, 2])
    table = ft.evaluate_ranking(g, sweep.result(0.1, 2), sweep)
    best = table.loc[table["spearman"].idxmax()]
    assert (best["measure"], best["alpha"], best["p"], best["spearman"]) == ("alpha=0.1, p=2", 0.1, 2, 1)
    failed = ft.evaluate_ranking(g, g.degree, ft.sweep(g, 0.5, tensor=["binary", "closure"], max_iter=1))
    assert failed["measure"].tolist()[2:] == ["binary, alpha=0.5, p=0", "closure, alpha=0.5, p=0"]
    assert failed["spearman"].isna().tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("truth", "measures", "message"),
    [
        ({1: 2, 5: 2, 7: None}, None, "truth is constant"),
        ({1: "high", 2: "low"}, None, "not text such as 'high'"),
        ({1: 3, 2: "4"}, None, "not text such as '4'"),
        ({"1": 3, "2": 4}, None, "no label in truth is a node"),
        ({}, None, "value for no node"),
        ({1: np.nan}, None, "value for no node"),
        ("views", None, "no node column 'views'"),
        ([1, 2], None, "each of the 34 nodes"),
        ({1: 3, 2: 4}, {"mine": {1: 0.5, 3: 1}}, "'mine' has no value for 1 .* such as 2"),
        ({1: 3, 2: 4}, {"mine": {1: "a", 2: "b"}}, "'mine' must hold numbers"),
        ({1: 3, 2: 4}, np.ones(34), "measures must be a mapping"),
    ],
)
def test_bad_input_is_named(truth, measures, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ft.evaluate_ranking(ft.datasets.karate(), truth, measures)


def test_an_unconverged_result_is_refused(g, truth):
    with pytest.raises(ft.ConvergenceError) as caught:
        ft.centrality(g, max_iter=1)
    with pytest.raises(ValueError, match="did not converge"):
        ft.evaluate_ranking(g, truth, caught.value.result)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.InputWarning")
def test_the_features_beat_the_usual_four_on_real_outcomes(data_dir):
    from asv_benchmarks.inputs import Inputs
    from asv_benchmarks.public import OUTCOMES
    from asv_benchmarks.quality.ranking import fit_of_features, fit_of_the_usual_four

    gains = [fit_of_features(given) - fit_of_the_usual_four(given) for given in map(Inputs, OUTCOMES)]
    assert min(gains) > 0.02
    assert np.mean(gains) >= 0.07
