"""Under direction at α = 0, a group left with only its own triangles scores 0, as does what needs it."""

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fasttri as ft

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")


def three_cliques(seed, n=40):
    """A ring holds them together, and triangles at random each pass score to one corner."""
    rng, W = np.random.default_rng(seed), np.zeros((n, n))
    for clique in np.split(np.arange(13), [6, 10]):
        W[np.ix_(clique, clique)] = 1
    for _ in range(n):
        i, j, k = rng.choice(n, 3, replace=False)
        W[j, i] = W[k, i] = W[j, k] = 1
    W[np.arange(n), np.arange(n) - 1] = 1
    return W * (1 - np.eye(n))


def by_power_steps_in_logarithms(T):
    (i, j, k), logs = np.nonzero(T), np.zeros(len(T))
    for _ in range(1500):
        image = np.full(len(T), -np.inf)
        np.logaddexp.at(image, i, np.log(T[i, j, k]) + (logs[j] + logs[k]) / 2)
        logs = image - image.max()
    return np.exp(image.max()), np.exp(logs)


@pytest.mark.parametrize("seed", [59, 62, 92, 189, 244, 302, 348, 486, 494])
@pytest.mark.parametrize("kind", ["binary", "random_walk"])
def test_the_scores_are_the_limit_of_power_steps(seed, kind):
    W = three_cliques(seed)
    g = ft.Graph.from_edges(np.argwhere(W), nodes=range(len(W)), directed=True)
    result = ft.centrality(g, 0, tensor=kind)
    eigenvalue, scores = by_power_steps_in_logarithms(naive.arc_tensor(W, kind))
    assert result.bounds[0] * (1 - 1e-12) <= eigenvalue <= result.bounds[1] * (1 + 1e-12)
    assert_allclose(result.scores, scores, rtol=1e-6, atol=1e-100)
    assert (result.scores[result.component >= 0] == 0).any()


@pytest.mark.slow
def test_epinions_has_the_limit_as_alpha_falls(data_dir):
    g = ft.read_graph(data_dir / "more/soc-Epinions1.txt.gz", directed=True)
    result, near = ft.centrality(g, 0), ft.centrality(g, 1e-9)
    assert result.eigenvalue == pytest.approx(near.eigenvalue, rel=1e-7)
    assert_allclose(result.scores, near.scores, atol=1e-6)
