"""Groups whose scores are exactly 0, although their links join them to the leading one.

For p ≤ 0 a triangle passes on score only if both other corners have some. So under direction a group can be
left with none but its own triangles, and die away. The floor props it up, and through the means all that it
feeds, until the map is told that it is 0.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import cast

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.kernels.solver.vectors import NEGLIGIBLE
from fasttri.solvers.initial_guess import source_components
from fasttri.solvers.iterate import Iterate, ListableMap, first_iterate
from fasttri.solvers.jacobian import Jacobian
from fasttri.solvers.log_map import Entries
from fasttri.solvers.newton import Newton
from fasttri.solvers.underflow import depends_on_underflow


def without_dying_groups(iterate: Iterate) -> Generator[Iterate, None, Iterate | None]:
    """Step on to a converged iterate that does not lean on the floor; None if that has another cause."""
    whole, alive = cast(ListableMap, iterate.operator), np.ones(len(iterate.x), bool)
    ceiling_of_dead, slack = np.zeros_like(iterate.ceiling), 1 + iterate.tol
    while (dying := _closed_and_negligible(iterate, alive)).any():
        # A closed group's eigenvalue is at most its largest ratio.
        ratios = np.where(dying, iterate.image / iterate.x, 0.0)
        ceiling_of_dead = np.maximum(ceiling_of_dead, iterate.largest(ratios))
        alive = sustained(alive & ~dying, whole)
        if not alive[iterate.tops()].all():
            return None
        phase, iterate = iterate.phase, first_iterate(_Survivors(whole, alive), iterate.x, iterate.tol)
        iterate.phase = phase
        steps = Newton(iterate).steps(iterate)
        while not iterate.converged:
            # The group may have been the leader, with all the others far above it.
            if (iterate.ceiling * slack < ceiling_of_dead).any() or (following := next(steps, None)) is None:
                return None
            iterate = following
            shown = iterate.unsupported()
            shown.ceiling, shown.is_extended = np.maximum(iterate.ceiling, ceiling_of_dead), True
            yield shown
        if (iterate.lower * slack >= ceiling_of_dead).all() and not depends_on_underflow(iterate):
            iterate.ceiling = np.maximum(iterate.ceiling, ceiling_of_dead)
            return iterate
    return None


def sustained(entries: Array, image_of: Callable[[Array], Array]) -> Array:
    """The most of the marked entries that can all keep a positive score while the others have none."""
    while not np.array_equal(entries, fed := entries & (image_of(entries.astype(float)) > 0)):
        entries = fed
    return entries


def _closed_and_negligible(iterate: Iterate, alive: Array) -> Array:
    """A mask of the living groups that receive from no other, and have sunk out of sight."""
    ones = alive.astype(float)
    jacobian = iterate.operator.jacobian(ones, iterate.operator(ones))
    if jacobian.outer_products:
        return np.zeros_like(alive)
    matrix = jacobian.sparse_part()
    is_closed, groups = source_components(matrix.select(matrix.data > 0))
    return alive & is_closed & ~np.isin(groups, groups[iterate.x > NEGLIGIBLE])


class _Survivors(ListableMap):
    """A map that takes all but the ``alive`` entries as 0."""

    def __init__(self, whole: ListableMap, alive: Array) -> None:
        self._whole, self._alive = whole, alive
        self.offsets, self.units, self.row_factors = whole.offsets, whole.units, whole.row_factors
        self.contraction, self.overshoots, self.can_vanish = 0.0, whole.overshoots, whole.can_vanish

    def __call__(self, x: Array, /) -> Array:
        return self._whole(x * self._alive)

    def links(self) -> Csr:
        return self._whole.links()

    def jacobian(self, x: Array, image: Array, needless: Array | None = None, /) -> Jacobian:
        return self._whole.jacobian(x * self._alive, image, needless)

    def resolves(self, x: Array, eigenvalues: Array) -> bool:
        return self._whole.resolves(x, eigenvalues)

    def entries(self) -> Entries:
        return self._whole.entries()
