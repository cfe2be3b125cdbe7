"""A solve that restarted from the wrong top restarts once more, from what outgrows it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fasttri as ft

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")


@pytest.mark.slow
def test_the_largest_cast_outgrows_the_busiest_actors_without_newton_steps(data_dir):
    g = ft.read_graph(data_dir / "studies/groups/actor.dat.gz", format="groups")
    result, casts = ft.centrality(g, filled=True), g.groups
    cast = g.nodes[casts[[casts.sum(axis=1).argmax()]].indices]
    assert set(result.top(len(cast)).node) == set(cast)
    alone = (len(cast) - 1) ** 2 / 2  # the eigenvalue of that clique by itself
    assert alone < result.eigenvalue < 1.001 * alone
    assert "newton" not in set(result.history.phase)


def test_a_second_restart_that_was_not_needed_still_ends_right():
    rng = np.random.default_rng(3)
    pairs, casts = (
        (20000 * rng.random((15000, 2))).astype(int),
        (20000 * rng.random((150, 30)) ** 7).astype(int),
    )
    large = rng.choice(range(100, 20000), 50, replace=False)
    g = ft.Graph.from_groups([*pairs, *casts, large, *([member, rng.integers(3)] for member in large)])
    result = ft.centrality(g, filled=True)
    assert (result.history.query("phase == 'accelerate'").eval("upper / lower") > 1e30).any()
    assert_allclose(result.scores, ft.centrality(g, filled=True, method="power", tol=1e-11).scores, atol=1e-6)
