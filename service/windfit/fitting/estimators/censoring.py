"""The likelihood of a station that reports any wind below a threshold t as calm.

A calm has the probability c + (1 − c)·F(t), where c is the point mass of true calms. With q the
share of calms reported, the likeliest c is (q − F(t))/(1 − F(t)), or 0 where that is negative. It
is put in here, so that the search is over the law alone.
"""

import math

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.laws.law import Law
from windfit.fitting.estimators.criteria import (
    Intervals,
    IntervalTerms,
    Spread,
    rounding_intervals,
)
from windfit.fitting.sample import Sample

_MOST_CALMS_FOR_STARTS = (
    0.2  # of the other speeds: more would be a point mass, and mislead the starts
)


def point_mass(law: Law, threshold: float, calm_share: float) -> float:
    """The likeliest c."""
    log_sf = float(law.log_tails(np.array([threshold]))[1][0])
    return max(-math.expm1(math.log1p(-calm_share) - log_sf), 0.0) + 0.0


class _CensoredTerms(IntervalTerms):
    """The terms of the speeds above the threshold, each with its part of the calms' likelihood."""

    def __init__(self, terms: IntervalTerms, threshold: float, calm_share: float) -> None:
        vars(self).update(vars(terms))
        self._threshold, self._calm_share = threshold, calm_share

    def logs(self, law: Law) -> Array:
        return super().logs(law) + _correction(law, self._threshold, self._calm_share)


def _correction(law: Law, threshold: float, share: float) -> Array:
    """For each speed above the threshold: ln(1 − c), and its part of the calms' ln(c + (1 −
    c)·F)."""
    log_cdf, log_sf = law.log_tails(np.array([threshold]))
    calms = share / (1 - share) * np.maximum(log_cdf, math.log(share)) if share else 0.0
    return np.minimum(math.log1p(-share) - log_sf, 0.0) + calms


class CensoredIntervals(Intervals):
    """Rounded speeds above the threshold, beside calms that make up `calm_share` of all."""

    is_rounded = True

    def __init__(
        self, windy: Sample, resolution: float, lowest: float, threshold: float, calm_share: float
    ) -> None:
        left, right, counts = rounding_intervals(windy, resolution, lowest, threshold)
        calms = windy.n * min(calm_share / (1 - calm_share), _MOST_CALMS_FOR_STARTS)
        everything = np.r_[0, left], np.r_[threshold, right], np.r_[max(calms, 1e-9), counts]
        points = Spread(*everything)
        super().__init__(left, right, counts, points, (threshold, float(right[-1])))
        self._calms = threshold, calm_share

    def total(self, law: Law) -> float:
        return super().total(law) + self.n * float(_correction(law, *self._calms).item())

    def _compressed(self, bins: int) -> IntervalTerms:
        return _CensoredTerms(super()._compressed(bins), *self._calms)

    def within(self, lower: float, upper: float) -> "CensoredIntervals":
        return self
