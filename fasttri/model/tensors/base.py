"""What every tensor can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.graph import Graph
from fasttri.model.terms import Part, Term
from fasttri.sparse.csr import Csr


class Tensor(ABC):
    """A nonnegative n × n × n tensor."""

    n: int
    #: The entries of its terms are to be multiplied by this.
    _magnitude = 1.0
    #: Whether node i may receive from j without j receiving from i.
    _directed = True
    #: Whether its entries are shares, so that a piece's eigenvalue says nothing of its size.
    _is_normalised = False

    def contract(self, x: Any, p: float = 0.0) -> Array:
        """Compute ``T_p(x)_i = sum over j, k of T_ijk * mean_p(x_j, x_k)``.

        Parameters
        ----------
        x : array of length n
            Finite and nonnegative.
        p : float
            The power mean's exponent: any real number, or ±inf. 0 is the geometric mean.

        Returns
        -------
        array of length n
        """
        p = checks.real("p", p)
        x = checks.nonnegative("x", x, self.n)
        with np.errstate(over="ignore"):
            out = self._contract(x, p)
        if not out.max(initial=0) < np.inf:
            # A sum overflowed, perhaps only on the way. Scaling from the start would flush tiny entries.
            with np.errstate(over="ignore"):
                out = np.where(np.isfinite(out), out, self._contract(x / 2.0**128, p) * 2.0**128)
        return out

    def _contract(self, x: Array, p: float) -> Array:
        term, factors = self._whole
        out = np.zeros(self.n)
        term.add_image(x, p, factors, out)
        return out if self._magnitude == 1 else out * self._magnitude

    @cached_property
    def _whole(self) -> tuple[Term, Array]:
        term = self._on(Part(np.arange(self.n), self.n))
        return term, np.full(self.n, term.row_factors)

    @property
    def _has_lanes(self) -> bool:
        """Whether its terms take eight vectors at once for much less than eight times the cost."""
        return False

    @abstractmethod
    def _links(self) -> Csr:
        """The pattern of the Jacobian: row i lists the nodes that i receives from."""

    def _memo(self) -> dict[Any, Any]:
        """A place to keep what has been worked out about this tensor. By default nothing lasts."""
        return {}

    def _follows(self, g: Graph | None) -> bool:
        """Whether each of its links is an arc of this graph, so that it adds none to a named matrix."""
        return False

    @abstractmethod
    def _on(self, part: Part, g: Graph | None = None) -> Term:
        """This tensor on one part. If the matrix is a named one of ``g``, the two may share a pattern."""
