"""The highest point of a density."""

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.distribution import Distribution
from windfit.distributions.laws.law import POSITIONS
from windfit.distributions.numerics.moments import quantiles_at_odds
from windfit.distributions.numerics.special import quiet

_LOG_ODDS = np.sinh(np.linspace(-4.3, 4.3, 301))
_MAX_PEAKS = 8
_GRID = np.linspace(0, 1, 33)
_REFINEMENTS = 9  # each narrows every bracket 16-fold in one call, which beats Brent's method


@quiet
def mode(distribution: Distribution) -> float:
    """The speed in m/s of the highest density, calms aside. It may be an end of the support."""
    law = distribution.law

    def log_pdf(x: Array) -> Array:
        return np.fmax(distribution.logpdf(x), -np.inf)

    ends = np.array([law.lower, law.upper], dtype=float)
    ends = ends[np.isfinite(ends)]
    # Quantiles crowd wherever the density is high, so no peak that holds any mass is stepped over.
    x = np.concatenate([ends, quantiles_at_odds(law, _LOG_ODDS), law.speed_at(POSITIONS)])
    x = np.unique(x[np.isfinite(x)])
    logs = log_pdf(x)
    padded = np.pad(logs, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((logs >= padded[:-2]) & (logs >= padded[2:]))
    peaks = peaks[np.argsort(-logs[peaks])[:_MAX_PEAKS]]
    low, high = x[np.maximum(peaks - 1, 0)], x[np.minimum(peaks + 1, x.size - 1)]
    for _ in range(_REFINEMENTS):
        trials = low[:, None] + (high - low)[:, None] * _GRID
        best, step = log_pdf(trials).argmax(axis=1), (high - low) * _GRID[1]
        centre = low + best * step
        low, high = np.maximum(centre - step, low), np.minimum(centre + step, high)
    candidates = np.concatenate([ends, centre, x[peaks]])
    logs = log_pdf(candidates)
    logs[: ends.size] += 1e-12  # an end wins over its neighbours' rounding noise
    return float(candidates[logs.argmax()]) if logs.max() > -np.inf else np.nan
