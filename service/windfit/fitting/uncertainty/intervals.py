"""Percentile intervals."""

import numpy as np

from windfit.core.arrays import Array
from windfit.core.schema import Model, Number


class Interval(Model):
    """A percentile interval; an end that is infinite is null."""

    low: Number
    """Lower end."""
    high: Number
    """Upper end."""


def interval_of(values: Array, spanned: float) -> Interval:
    """The central interval that holds the share `spanned` of the resamples' `values`."""
    # A value that could not be computed lies beyond the float range, so it sorts last.
    finite = np.nan_to_num(values, nan=1e300, posinf=1e300)
    # The k-th of n resamples estimates the k/(n + 1) quantile; the default rule is too narrow.
    ends = np.quantile(finite, [(1 - spanned) / 2, (1 + spanned) / 2], method="weibull")
    low, high = (end if end < 1e200 else None for end in ends.tolist())
    return Interval(low=low, high=high)
