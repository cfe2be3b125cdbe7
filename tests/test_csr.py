"""Components cut out of a pattern, against SciPy's slices."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

from fasttri.csr import Csr
from fasttri.solvers.initial_guess import is_small_world


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("shape", ["star", "path"])
def test_a_component_is_the_same_before_and_after_its_indices_are_copied(shape, seed):
    n, names = 300, np.random.default_rng(seed).permutation(600)
    leaves = np.arange(1, n)
    tails, heads = names[np.r_[0 * leaves, n + leaves - 1]], names[np.r_[leaves, n + leaves]]
    matrix = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(2 * n, 2 * n))
    matrix = matrix + matrix.T
    labels = csgraph.connected_components(matrix)[1]
    rows = np.flatnonzero(labels == labels[names[0 if shape == "star" else n]])
    renamed = np.zeros(2 * n, np.uint32)
    renamed[rows] = np.arange(n)

    part, tops = Csr(matrix.indptr, matrix.indices).within(rows, renamed), np.array([seed])
    assert is_small_world(part, tops) == (shape == "star")
    assert "indices" not in vars(part)
    expected = matrix[rows][:, rows]
    np.testing.assert_array_equal(part.indptr, expected.indptr)
    np.testing.assert_array_equal(part.indices, expected.indices)
    assert is_small_world(part, tops) == (shape == "star")


@pytest.mark.parametrize("seed", range(3))
def test_mirrored_values_are_those_of_the_transpose(seed):
    matrix = sparse.csr_array((np.random.default_rng(seed).random((60, 60)) - 0.9).clip(0))
    matrix = (matrix + 2 * matrix.T).sorted_indices()
    mirrored = Csr(matrix.indptr, matrix.indices).mirrored(matrix.data)
    np.testing.assert_array_equal(mirrored, matrix.T.tocsr().data)
