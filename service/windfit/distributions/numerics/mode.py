"""The highest point of a density."""

import numpy as np

from windfit.core.arrays import Array, Value
from windfit.distributions.distribution import Distribution
from windfit.distributions.laws.law import POSITIONS
from windfit.distributions.numerics.moments import quantiles_at_odds
from windfit.distributions.numerics.special import quiet

_LOG_ODDS = np.sinh(np.linspace(-4.3, 4.3, 301))
_MAX_PEAKS = 8


@quiet
def mode(distribution: Distribution) -> float:
    """The speed in m/s of the highest density, which may be an end of the support. Not a calm."""
    from scipy.optimize import minimize_scalar  # slow to import, and no analysis needs it

    def loss(x: Value) -> Array:
        return np.fmin(-distribution.logpdf(x), np.inf)

    law = distribution.law
    ends = np.array([law.lower, law.upper], dtype=float)
    ends = ends[np.isfinite(ends)]
    # Quantiles crowd wherever the density is high, so no peak that holds any mass is stepped over.
    x = np.concatenate([ends, quantiles_at_odds(law, _LOG_ODDS), law.speed_at(POSITIONS)])
    x = np.unique(x[np.isfinite(x)])
    losses = loss(x)
    padded = np.pad(losses, 1, constant_values=np.inf)
    peaks = np.flatnonzero((losses <= padded[:-2]) & (losses <= padded[2:]) & (losses < np.inf))
    peaks = peaks[np.argsort(losses[peaks])[:_MAX_PEAKS]]
    brackets = x[(peaks[:, None] + [-1, 1]).clip(0, x.size - 1)]
    refined = [minimize_scalar(loss, bounds=b, options={"xatol": 1e-9 * b[1]}).x for b in brackets]
    candidates = np.concatenate([ends, refined, x[peaks]])
    losses = loss(candidates)
    losses[: ends.size] -= 1e-12  # an end wins over its neighbours' rounding noise
    return float(candidates[losses.argmin()]) if losses.min() < np.inf else np.nan
