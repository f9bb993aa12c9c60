"""Central moments, integrated about the mean: raw moments would cancel for steady wind."""

import math

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.laws.law import Law
from windfit.distributions.numerics.quadrature import expectation_rule, raw_moment
from windfit.distributions.numerics.quantiles import quantiles
from windfit.distributions.numerics.special import quiet

_LOG_ODDS = np.array([-30.0, -22, -15, -10, -6, -3, -1, 0, 1, 3, 6, 10, 15, 22, 30])
# A spread below this share of the mean leaves the deviations too few digits.
_NARROWEST = 1e-10


def quantiles_at_odds(law: Law, log_odds: Array = _LOG_ODDS) -> Array:
    """The speeds at which ln(cdf/sf) has these values: they span any law, however narrow."""
    return quantiles(law, (-np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)))


@quiet
def central_moment(law: Law, calm_fraction: float, order: int) -> float:
    """E[(X − mean)^order] with calms: infinite where it does not exist, NaN if not computable."""
    if order >= law.decay().tail_index:
        return math.inf
    if order == 1:
        return 0.0
    windy = 1 - calm_fraction
    mean, raw = windy * raw_moment(law, 1), windy * raw_moment(law, order)
    if not 0 < raw < math.inf:
        return math.nan
    if np.log(raw) - order * np.log(mean) > order * np.log(2):  # so wide that nothing cancels
        raws = [1.0, *(windy * raw_moment(law, k) for k in range(1, order)), raw]
        return sum(math.comb(order, k) * m * (-mean) ** (order - k) for k, m in enumerate(raws))
    breaks = quantiles_at_odds(law)
    spread = np.ptp(breaks[np.abs(_LOG_ODDS) <= 3])
    if not spread > _NARROWEST * mean and not calm_fraction:
        return math.nan
    floor, breaks = spread + 1e-12 * mean, np.append(breaks, mean)
    rule = expectation_rule(
        law, lambda x: order * np.log(np.abs(x - mean) + floor), breaks, max_splits=3000
    )
    if not rule.accurate:
        return math.nan
    speeds = np.append(rule.speeds, 0.0)
    log_weights = np.append(rule.log_weights + np.log(windy), np.log(calm_fraction))
    deviations = speeds - mean
    deviations -= np.exp(log_weights) @ deviations  # the mean's own error would pass for skewness
    sizes = np.exp(log_weights + order * np.log(np.abs(deviations)))
    return float(np.sign(deviations) ** order @ sizes)
