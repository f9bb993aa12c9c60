"""The highest point of a density."""

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.distribution import Distribution
from windfit.distributions.laws.law import POSITIONS
from windfit.distributions.numerics.moments import landmarks
from windfit.distributions.numerics.special import quiet

_LOG_ODDS = np.sinh(np.linspace(-4.3, 4.3, 301))
_MAX_PEAKS = 8
_ZOOM = np.linspace(0, 1, 33)
_ZOOMS = 9


@quiet
def mode(distribution: Distribution) -> float:
    """The speed of the highest density, which may be an end of the support. Calms do not count."""
    law = distribution.law

    def height(x: Array) -> Array:
        return np.fmax(distribution.logpdf(x), -np.inf)

    ends = np.array([law.lower, law.upper], dtype=float)
    ends = ends[np.isfinite(ends)]
    # Quantiles crowd wherever the density is high, so no peak that holds any mass is stepped over.
    x = np.concatenate([ends, landmarks(law, _LOG_ODDS), law.speed_at(POSITIONS)])
    x = np.unique(x[np.isfinite(x)])
    heights = height(x)
    padded = np.pad(heights, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((heights >= padded[:-2]) & (heights >= padded[2:]))
    peaks = peaks[np.argsort(-heights[peaks])[:_MAX_PEAKS]]
    low, high = x[np.maximum(peaks - 1, 0)], x[np.minimum(peaks + 1, x.size - 1)]
    for _ in range(_ZOOMS):
        trials = low[:, None] + (high - low)[:, None] * _ZOOM
        best, step = height(trials).argmax(axis=1), (high - low) * _ZOOM[1]
        centre = low + best * step
        low, high = np.maximum(centre - step, low), np.minimum(centre + step, high)
    candidates = np.concatenate([ends, centre, x[peaks]])
    heights = height(candidates)
    heights[: ends.size] += 1e-12  # an end wins over its neighbours' rounding noise
    return float(candidates[heights.argmax()]) if heights.max() > -np.inf else np.nan
