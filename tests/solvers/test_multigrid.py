"""The multigrid's blocks and shells, on chains small enough to solve exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

import fasttri as ft
from fasttri.csr import Csr
from fasttri.solvers import multigrid
from fasttri.solvers.linearisation import Walk

N = 1500


def walk_and_moves(reach, monkeypatch):
    """A slow walk whose steps span up to ``reach`` states, and its dense matrix by state."""
    monkeypatch.setattr(multigrid, "_LEAST_BLOCK", 40)
    monkeypatch.setattr(multigrid, "_LEAST_SHELLED", 150)
    monkeypatch.setattr(multigrid, "_SHELL", 150)
    rng, rows = np.random.default_rng(reach), np.repeat(np.arange(N), 4)
    columns = (rows + rng.integers(1, reach, 4 * N) * np.tile([1, -1], 2 * N)).clip(0, N - 1)
    matrix = csr_array((rng.uniform(0.5, 1, 4 * N), (rows, columns)), shape=(N, N))
    totals, x, is_state = matrix.sum(axis=1), 0.9 ** np.arange(N), np.arange(N) > 0
    walk = Walk(Csr.from_scipy(matrix), totals, x, is_state, np.zeros(N), multigrid.LEVELS)
    return walk, (matrix.toarray() / totals[:, None])[np.ix_(walk.rows, walk.rows)]


@pytest.mark.parametrize("reach", [3, 30, 300, N])
def test_the_times_are_those_of_a_dense_solve(reach, monkeypatch):
    walk, moves = walk_and_moves(reach, monkeypatch)
    times, left = walk.solve(1.0, 1e-7)
    assert left <= 1e-7
    assert_allclose(times, np.linalg.solve(np.eye(N - 1) - moves, np.ones(N - 1)), rtol=1e-6)


@pytest.mark.parametrize(("reach", "count"), [(3, 8), (300, 4), (N, 1)])
def test_no_move_joins_two_shells_that_are_swept_at_once(reach, count, monkeypatch):
    walk, moves = walk_and_moves(reach, monkeypatch)
    shells = np.searchsorted(walk._level._shells, np.nonzero(moves), "right")
    assert shells.max() == count and np.abs(shells[0] - shells[1]).max() <= 1


@pytest.mark.parametrize(("reach", "stays_cut"), [(3, True), (N, False)])
def test_blocks_are_merged_where_they_would_keep_groups_from_forming(reach, stays_cut, monkeypatch):
    level = walk_and_moves(reach, monkeypatch)[0]._level
    coarse, *_ = level.coarsening
    assert coarse.n < 0.6 * N and (len(level._blocks) > 8) == stays_cut


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.InputWarning")
def test_sweeps_suffice_on_a_web_graph_whose_levels_would_add_a_third_to_the_memory(data_dir, monkeypatch):
    monkeypatch.delattr(multigrid.Level, "coarsening")
    result = ft.centrality(ft.read_graph(data_dir / "more" / "web-NotreDame.txt.gz"))
    assert result.converged and "newton" in set(result.history["phase"])


@pytest.mark.parametrize("is_alike", [True, False])
def test_inherited_levels_serve_a_like_walk_and_are_replaced_in_another(is_alike, monkeypatch):
    walk, _ = walk_and_moves(300, monkeypatch)
    rng, matrix = np.random.default_rng(0), walk.matrix.to_scipy()
    matrix.data *= rng.uniform(0.95, 1, matrix.nnz) if is_alike else 10 ** rng.uniform(-1, 0, matrix.nnz)
    totals, is_state = matrix.sum(axis=1), np.arange(N) != (0 if is_alike else N - 1)
    given = Csr.from_scipy(matrix), totals, 0.9 ** np.arange(N), is_state, np.zeros(N)
    heir = Walk(*given, multigrid.LEVELS, legacy=walk.legacy)
    assert heir.legacy is None and np.array_equal(np.sort(heir.rows), np.flatnonzero(is_state))
    goal = 0.3 if is_alike else 1e-8
    times, left = heir.solve(1.0, goal)
    moves = (matrix.toarray() / totals[:, None])[np.ix_(heir.rows, heir.rows)]
    assert left <= goal
    assert_allclose(times, np.linalg.solve(np.eye(N - 1) - moves, np.ones(N - 1)), rtol=goal)
    assert (heir._level.coarsening.level is walk._level.coarsening.level) == is_alike
