"""What the operator asks of its two terms, the matrix and the tensor."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr
from fasttri.solvers.iterate import CompiledMap
from fasttri.solvers.jacobian import Jacobian


class Part:
    """The nodes that one operator acts on, in the order in which a solver's vectors hold them.

    All other nodes count as 0. A ``closed`` part is made of whole components, so no link leaves it.
    """

    def __init__(
        self,
        nodes: Array,
        n: int,
        renamed: Array | None = None,
        *,
        offsets: Array | None = None,
        closed: bool = True,
        p: float = 1.0,
    ) -> None:
        """``renamed`` gives each of the nodes its place; disjoint parts can share one such array.

        ``offsets`` cuts them into segments, each with an eigenvalue of its own; by default there is one.
        ``p`` is the largest exponent at which the part will be used.
        """
        #: Whether a triangle with a corner outside the part gives nothing to those inside.
        self.needs_pairs = p <= 0
        self.nodes, self.n, self.closed = nodes, n, closed
        self.offsets = np.array([0, len(nodes)]) if offsets is None else offsets
        self._matrices: dict[Csr, Csr] = {}
        #: The terms that have been cut down to this part, by name.
        self.terms: dict[str, Term] = {}
        self.images_of_ones: dict[Term, Array] = {}
        if renamed is not None:
            self.renamed = renamed

    @property
    def n_segments(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def renamed(self) -> Array:
        renamed = np.empty(self.n, np.uint32)
        renamed[self.nodes] = np.arange(len(self.nodes), dtype=np.uint32)
        return renamed

    @cached_property
    def is_everything(self) -> bool:
        """Whether these are all the nodes, in their own order."""
        return len(self.nodes) == self.n and bool((self.nodes[1:] > self.nodes[:-1]).all())

    def of(self, matrix: Csr) -> Csr:
        """The matrix on these nodes."""
        if matrix not in self._matrices:
            self._matrices[matrix] = matrix if self.is_everything else self._cut(matrix)
        return self._matrices[matrix]

    def without_terms(self) -> Part:
        """A twin for a term to hold. A cycle of references would keep a large graph's arrays alive."""
        twin = copy.copy(self)
        twin.terms, twin.images_of_ones = {}, {}
        return twin

    def take(self, per_node: Array) -> Array:
        return per_node if self.is_everything else per_node.take(self.nodes)

    def places(self, nodes: Array) -> Array:
        """Each node's place in the part, or the part's size for a node outside it."""
        if nodes.size > self.n:
            return self.places(np.arange(self.n)).take(nodes)
        places = np.minimum(self.renamed[nodes], len(self.nodes) - 1)
        return np.where(self.nodes[places] == nodes, places, np.uint32(len(self.nodes)))

    def _cut(self, matrix: Csr) -> Csr:
        if self.closed:
            if not matrix.has_values:
                return matrix.within(self.nodes, self.renamed)
            return self.of(matrix.pattern).with_values(matrix.data[matrix.entries_of(self.nodes)])
        sizes = matrix.row_sizes[self.nodes]
        if sizes.sum() > self.n:
            columns = matrix.within(self.nodes, self.places(np.arange(self.n))).indices
        else:
            columns = self.places(matrix.indices.take(matrix.entries_of(self.nodes)))
        inside = columns < len(self.nodes)
        pattern = Csr(offsets_of(sizes), columns).select(inside)
        if not matrix.has_values:
            return pattern
        return pattern.with_values(matrix.data[matrix.entries_of(self.nodes)[inside]])


class Listing(NamedTuple):
    """A term entry by entry, without its row factors. A node outside the part has the place n."""

    #: Three rows: the node that receives, and the two whose mean it receives.
    triples: Array
    log_values: Array
    #: A column and a row, whose product is added.
    outer: tuple[Array, Array] | None = None


class JoinedTerms(Protocol):
    """A weighted sum of two terms, which one pass gives."""

    def __call__(self, x: Array, /) -> Array: ...

    @property
    def roughly(self) -> Callable[[Array], Array] | None:
        """As for a solver's ``Map``."""

    def compiled(self) -> CompiledMap | None:
        """As for a solver's ``Map``."""

    def add_jacobian(self, x: Array, needless: Array | None, jacobian: Jacobian) -> bool:
        """Add ``J(x) diag(x)``, but for the ``needless`` rows. False if it leaves that to the two terms."""


class Term(Protocol):
    """A matrix or a tensor on one part, as a map that is homogeneous and keeps order."""

    #: A factor for each node's row, which the caller includes in ``scale``.
    row_factors: Array | float
    #: Whether its entries are so far from 1 that a product with a small score could underflow.
    is_wide: bool = False
    #: Whether they are so far apart that only logarithms are safe.
    is_vast: bool = False
    #: Whether it takes no means, so that p plays no part.
    is_linear: bool = False
    #: If known, the share by which a power step on this term alone shrinks an error.
    contraction: float = 0.0

    @property
    def pattern(self) -> Csr:
        """Where its Jacobian may be nonzero, outer products aside. An operator's first term must say."""
        return Csr(np.zeros(1, np.int64), np.empty(0, np.uint32))

    def add_image(self, x: Array, p: float, scale: Array, out: Array) -> None:
        """``out += scale * term(x)``."""

    def listing(self) -> Listing:
        """Its entries, for scores that span more than a double holds."""

    def prepare_for_many(self, p: float) -> None:
        """A hint that several solves at this p are to come."""
        return None

    @property
    def is_ones(self) -> bool:
        """Whether it is a sparse matrix whose entries are all 1."""
        return False

    def joined_with(self, other: Term, other_weight: float, weight: float, p: float) -> JoinedTerms | None:
        """The weighted sum of this term and the other at this p, if that is quicker than two passes."""
        return None

    def add_image_lanes(self, x: Array, p: float, scale: Array, out: Array) -> None:
        """``add_image`` for each of the eight columns of x and ``out``, which are C-contiguous."""
        for lane in range(x.shape[1]):
            image = np.zeros(len(x))
            self.add_image(x[:, lane].copy(), p, scale, image)
            out[:, lane] += image

    def add_jacobian(self, x: Array, p: float, scale: Array, jacobian: Jacobian) -> None:
        """Add ``diag(scale) J(x) diag(x)``."""
