"""The likelihood of a station that reports any wind below a threshold t as calm.

A calm has the probability c + (1 − c)·F(t), where c is the point mass of true calms. With q the
share of calms reported, the likeliest c is (q − F(t))/(1 − F(t)), or 0 where that is negative. It
is put into the terms, so that the search is over the law alone.
"""

import numpy as np

from windfit.core.arrays import Array
from windfit.fitting.estimators.intervals import Intervals, Spread, rounding_intervals
from windfit.fitting.sample import Sample

# Of the other speeds: more would be a point mass, and mislead the starts.
_MOST_CALMS_FOR_STARTS = 0.2


def point_mass(log_sf: Array, calm_share: Array) -> Array:
    """The likeliest c, given ln(1 − F(t))."""
    return np.maximum(-np.expm1(np.log1p(-calm_share) - log_sf), 0.0) + 0.0


def censored(
    windy: Sample, resolution: float, lowest: float, threshold: float, calm_share: float
) -> Intervals:
    """Rounded speeds above the threshold, beside calms that make up `calm_share` of all."""
    left, right, counts = rounding_intervals(windy, resolution, lowest, threshold)
    calms = windy.n * min(calm_share / (1 - calm_share), _MOST_CALMS_FOR_STARTS)
    points = Spread(np.r_[0, left], np.r_[threshold, right], np.r_[max(calms, 1e-9), counts])
    intervals = Intervals(left, right, counts, points, (threshold, float(right[-1])))
    intervals.is_rounded, intervals.threshold, intervals.calm_share = True, threshold, calm_share
    return intervals
