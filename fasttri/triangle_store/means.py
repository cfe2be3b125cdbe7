"""Choose the quickest way to take a power mean that is accurate for the entries in hand."""

from __future__ import annotations

import math

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels import means
from fasttri.kernels.runtime.threads import balanced, chunks, for_lanes

_EXACT_FORMS = {
    0.5: means.HALF,
    1.0: means.ARITHMETIC,
    2.0: means.QUADRATIC,
    -1.0: means.HARMONIC,
    math.inf: means.MAXIMUM,
    -math.inf: means.MINIMUM,
}


class PowerMean:
    """The p-means of pairs of entries of ``x[order]``. A 2-D x holds one vector in each of 8 columns."""

    def __init__(self, x: Array, order: Array, p: float) -> None:
        p = float(p)  # or the kernels would be compiled again for an int
        self._x, self._order, self._p = x, order, p
        self.lanes = 1 if x.ndim == 1 else x.shape[1]
        self._form, self._scale = _choose_form(x.reshape(-1), p)
        #: Whether each mean is the product of two entries of ``prepared``.
        self.is_product = self._form == means.GEOMETRIC
        self.prepared = for_lanes(np.empty, (len(order) * self.lanes,), self.lanes)
        plan = chunks(len(self.prepared), means.CHUNK, 6 if self._form == means.POWERS else 2)
        means.prepare(plan, x.reshape(-1), order, self.lanes, self._form, p, self._scale, self.prepared)

    def along(self, tails: Array, heads: Array, factors: Array) -> Array:
        """The mean of each pair, times its factor unless ``factors`` is empty."""
        out = for_lanes(np.empty, (len(tails) * self.lanes,), self.lanes)
        plan = chunks(len(out), means.CHUNK, {means.POWERS: 5, means.CAREFUL: 50}.get(self._form, 1.5))
        buffers = plan.scratch(means.CHUNK, np.float64, rows=2)
        means.edge_means(
            plan,
            self.prepared,
            tails,
            heads,
            factors,
            self.lanes,
            self._form,
            self._p,
            self._scale,
            out,
            buffers,
        )
        return out

    def shares(self, tails: Array, heads: Array, factors: Array) -> Array:
        """``along`` in two parts for each pair: each entry times the derivative with respect to it."""
        logs = np.log(np.maximum(self._x, 5e-324)).take(self._order)
        out = np.empty(2 * len(tails))
        plan = chunks(len(tails), means.CHUNK, 5)
        buffers = plan.scratch(means.CHUNK, np.float64, rows=2)
        means.edge_shares(plan, logs, tails, heads, self.along(tails, heads, factors), self._p, out, buffers)
        return out

    def product_shares(self, starts: Array, heads: Array, thirds: Array) -> Array:
        """For a product, the Jacobian by sides, from each edge's sum of ``prepared`` at the third corners."""
        out = np.empty(2 * len(heads))
        plan, cuts = balanced(starts, 2 * len(heads) + len(starts))
        means.product_shares(plan, self.prepared, starts, cuts, heads, thirds, out)
        return out


def _choose_form(x: Array, p: float) -> tuple[int, float]:
    """The form of the mean, and the scale that keeps p-th powers in range."""
    if abs(p) < 1e-18:
        return means.GEOMETRIC, 1.0
    if p in _EXACT_FORMS:
        return _EXACT_FORMS[p], 1.0
    lowest, highest = means.positive_range(x)
    if highest == 0:
        return means.MINIMUM, 1.0
    decades = math.log10(highest) - math.log10(lowest)
    if p > 0 and not x.all():
        decades += math.log10(2) / p  # a zero beside an entry gives a mean that much smaller
    # Powers lose 1e-16 / |p| to rounding, and everything once they leave the range of floats.
    if abs(p) >= 1e-3 and max(abs(p), 1) * decades <= 300.1:
        return means.POWERS, highest
    return means.CAREFUL, 1.0
