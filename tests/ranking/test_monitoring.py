import pickle

import naive
import numpy as np
import pytest

import fasttri as ft

KARATE = ft.datasets.karate()


@pytest.mark.parametrize("method", ["auto", "power"])
def test_every_bracket_holds_the_eigenvalue_and_belongs_to_its_scores(method):
    A = KARATE.adjacency.toarray()
    F = naive.operator(A, naive.tensor(A), 0.5, 0)
    states = []
    r = ft.centrality(KARATE, method=method, callback=states.append)
    history = r.history
    assert list(history) == ["iteration", "lower", "upper", "seconds", "phase"]
    assert history.iteration.tolist() == [s.iteration for s in states] == list(range(1, r.iterations + 1))
    assert history.seconds.is_monotonic_increasing
    assert history.lower.max() <= naive.eigenpair(F, 34)[0] <= history.upper.min()
    assert (history.lower.iloc[-1], history.upper.iloc[-1]) == r.bounds
    for state in states:
        ratios = F(state.scores) / state.scores
        assert (state.lower, state.upper) == pytest.approx((ratios.min(), ratios.max()), rel=1e-12)


def test_a_callback_can_stop_the_solve():
    def stop(state):
        if state.iteration == 3:
            raise StopIteration

    r = ft.centrality(KARATE, callback=stop)
    assert (r.iterations, r.converged, r.scores.max()) == (3, False, 1)


def test_a_callback_cannot_spoil_the_solve_and_its_errors_pass_through():
    spoiled = ft.centrality(KARATE, callback=lambda state: state.scores.fill(0))
    assert np.array_equal(spoiled.scores, ft.centrality(KARATE).scores)
    with pytest.raises(ZeroDivisionError):
        ft.centrality(KARATE, callback=lambda state: 1 / 0)


@pytest.mark.parametrize("method", ["auto", "power"])
def test_running_out_of_steps_raises_with_the_last_iterate(method):
    with pytest.raises(ft.ConvergenceError, match="max_iter") as caught:
        ft.centrality(KARATE, method=method, max_iter=2)
    r = pickle.loads(pickle.dumps(caught.value)).result
    assert (r.iterations, r.converged, len(r.history)) == (2, False, 2)
    assert r.bounds[0] < ft.centrality(KARATE).eigenvalue < r.bounds[1]


@pytest.mark.slow
def test_a_tolerance_below_rounding_raises():
    with pytest.raises(ft.ConvergenceError, match="tol"):
        ft.centrality(naive.random_graph(40, 0.3, 0), tol=1e-18)


def test_verify_is_silent_when_the_vector_is_well_determined():
    assert np.array_equal(ft.centrality(KARATE, verify=True).scores, ft.centrality(KARATE).scores)


@pytest.mark.parametrize("progress", [None, False, True])
def test_a_bar_goes_to_standard_error_only_on_request(progress, capsys):
    ft.centrality(KARATE, progress=progress)
    out, err = capsys.readouterr()
    assert (out, bool(err)) == ("", bool(progress))
