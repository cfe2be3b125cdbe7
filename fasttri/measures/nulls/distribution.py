"""The statistics of a measure over the trials, in memory that does not grow with their number."""

from __future__ import annotations

import numbers

import numpy as np

from fasttri._util.arrays import Array

_ROUNDING = 1e-12  # values this close, relatively, are a tie
_LARGE_COUNT = 1e9  # beyond it, a difference of 1 would come near to passing for rounding
_BELOW_ANY_EXPONENT = -1100
_LEVEL = 0.05
#: AnswerRows depend on each other, so an excess of extreme ones must be large as well as unlikely.
_EXCESS, _UNLIKELY = 2, 1e-3


class NullDistribution:
    """For each row: the trials on either side of the observed value, their mean and their spread."""

    def __init__(self, observed: Array) -> None:
        self.observed = observed.astype(np.float64)
        # A large count is compared exactly, by its difference from the observed one.
        large = np.flatnonzero(abs(self.observed) > _LARGE_COUNT)
        self._counts = large[[isinstance(observed[row], numbers.Integral) for row in large]]
        self._origins = observed[self._counts].astype(object)
        self._reference = self._shifted(observed)
        self.defined, self._at_least, self._at_most = np.zeros((3, len(observed)), np.int64)
        # The first two are in units of 2 to this power, so that no square overflows or vanishes.
        self._mean, self._squares, self._infinite = np.zeros((3, len(observed)))
        self._exponent = np.full(len(observed), _BELOW_ANY_EXPONENT, np.int32)

    def add(self, answer: Array) -> None:
        values = self._shifted(answer)
        with np.errstate(all="ignore"):
            tied = np.isclose(values, self._reference, rtol=_ROUNDING, atol=0)
            self._at_least += tied | (values > self._reference)
            self._at_most += tied | (values < self._reference)
            self.defined += ~np.isnan(values)
            self._infinite += np.where(np.isinf(values), values, 0)
            finite = np.isfinite(values)
            self._rescale(np.where(finite & (values != 0), np.frexp(values)[1], _BELOW_ANY_EXPONENT))
            # Welford's update, which loses no digits to a large mean.
            step = np.where(finite, np.ldexp(values, -self._exponent) - self._mean, 0)
            share = 1 / np.maximum(self.defined, 1)
            self._mean += step * share
            self._squares += step * (1 - share) * step

    def columns(self) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            mean = np.where(self.defined > 0, self._mean + self._infinite, np.nan)
            std = np.sqrt(self._squares / (self.defined - 1))
            std[std <= _ROUNDING * abs(mean)] = 0
            std[~np.isfinite(mean)] = np.nan
            z = np.where(std > 0, (np.ldexp(self._reference, -self._exponent) - mean) / std, np.nan)
            mean, std = np.ldexp(mean, self._exponent), np.ldexp(std, self._exponent)
        mean[self._counts] += self.observed[self._counts]
        return {"observed": self.observed, "mean": mean, "std": std, "z": z, "p_value": self._p_values()}

    @property
    def varies(self) -> bool:
        """Whether any trial has differed from the observed value in any row."""
        differs = np.minimum(self._at_least, self._at_most) < self.defined
        return bool(differs[~np.isnan(self.observed)].any())

    @property
    def needs_more_trials(self) -> bool:
        """Whether far more rows than chance gives are at the least possible p, and yet have q above 0.05."""
        from scipy.stats import poisson

        p_values, nearer_side = self._p_values(), np.minimum(self._at_least, self._at_most)
        varying = ~np.isnan(p_values) & (nearer_side < self.defined)
        held_back = np.count_nonzero(varying & (nearer_side == 0) & (q_values(p_values) > _LEVEL))
        by_chance = np.minimum(2 / (self.defined[varying] + 1), 1).sum()
        return bool(held_back > _EXCESS * by_chance and poisson.sf(held_back - 1, by_chance) < _UNLIKELY)

    def _p_values(self) -> Array:
        p_values = np.minimum(2 * (np.minimum(self._at_least, self._at_most) + 1) / (self.defined + 1), 1)
        p_values[np.isnan(self.observed) | (self.defined == 0)] = np.nan
        return p_values

    def _shifted(self, answer: Array) -> Array:
        values = answer.astype(np.float64)
        values[self._counts] = answer[self._counts].astype(object) - self._origins
        return values

    def _rescale(self, exponent: Array) -> None:
        growth = np.maximum(exponent - self._exponent, 0)
        self._exponent += growth
        self._mean, self._squares = np.ldexp(self._mean, -growth), np.ldexp(self._squares, -2 * growth)


def q_values(p_values: Array) -> Array:
    """Benjamini and Hochberg's correction, over the rows that have a p-value."""
    from scipy.stats import false_discovery_control

    corrected, tested = p_values.copy(), ~np.isnan(p_values)
    corrected[tested] = false_discovery_control(p_values[tested])
    return corrected
