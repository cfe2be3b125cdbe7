"""The spectral radius of one term on each piece of its own graph, which balancing divides by."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import ConvergenceError
from fasttri.model.components import Components, strong_labels
from fasttri.model.matrices import Matrix
from fasttri.model.operator import Mixture
from fasttri.model.tensors import Tensor
from fasttri.model.terms import Part, Term
from fasttri.solvers.perron import perron
from fasttri.stores.csr import Csr

# Where distant parts of a graph tie exactly, rounding can keep the bracket wider than the first.
_TOLERANCES = 1e-10, 1e-8


def matrix_radii(matrix: Matrix) -> Array:
    """For each node, the matrix's spectral radius on the node's strongly connected component."""
    if matrix.column_factors is not None and matrix.teleport is None:
        return np.ones(matrix.n)  # a random walk's columns sum to 1
    if matrix.directed:
        # Links between strongly connected components change no eigenvalue.
        links, pieces = matrix.links.to_scipy(), strong_labels(matrix.links)
        links.data *= np.repeat(pieces, matrix.links.row_sizes) == pieces[links.indices]
        links.eliminate_zeros()
        matrix = Matrix(Csr.from_scipy(links), directed=True)
    return _radii("matrix", Components(matrix, None), matrix.on, 1.0)


def tensor_radii(tensor: Tensor, p: float) -> Array:
    """For each node, the largest eigenvalue of T_p on the node's piece of the tensor's graph."""
    return _radii("tensor", Components(None, tensor, strict=False), lambda part: tensor._on(part, None), p)


def _radii(name: str, pieces: Components, term_on: Callable[[Part], Term], p: float) -> Array:
    radii = np.zeros(len(pieces.sizes))
    for batch in pieces.batches(np.flatnonzero(pieces.live)) if pieces.live.any() else []:
        operator = Mixture([(term_on(batch.part), 1.0)], p, batch.offsets)
        for tol in _TOLERANCES:
            run = perron([(operator, np.ones(batch.offsets[-1]))], tol)
            if run.converged:
                break
        else:
            raise ConvergenceError(f"The {name}'s spectral radius did not converge. Use balance=False.")
        radii[batch.labels] = run.iterates[0].estimate
    return radii[pieces.labels]
