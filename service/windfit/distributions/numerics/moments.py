"""Central moments of any law, and its moment generating and characteristic functions."""

import math

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.laws.law import Law
from windfit.distributions.numerics.quadrature import expectation_rule, raw_moment
from windfit.distributions.numerics.quantiles import quantiles
from windfit.distributions.numerics.special import log_sum_exp, quiet

_LOG_ODDS = np.array([-30.0, -22, -15, -10, -6, -3, -1, 0, 1, 3, 6, 10, 15, 22, 30])
# A spread below this share of the mean leaves the deviations too few digits.
_NARROWEST = 1e-10
_MAX_SPLITS = 3000
_RADIANS_PER_PANEL = 6.0
_EXCESSES = np.exp(np.linspace(-40, 138, 357))
_LOG_NEGLIGIBLE = -50.0
_LOG_OVERFLOW = 710.0


def quantiles_at_odds(law: Law, log_odds: Array = _LOG_ODDS) -> Array:
    """The speeds at which ln(cdf/sf) has these values: they span any law, however narrow."""
    return quantiles(law, (-np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)))


@quiet
def central_moment(law: Law, calm_fraction: float, order: int) -> float:
    """E[(X − mean)^order] with calms: infinite where it does not exist, NaN if not computable.

    Integrated about the mean: raw moments would cancel for steady wind.
    """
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
        law, lambda x: order * np.log(np.abs(x - mean) + floor), breaks, max_splits=_MAX_SPLITS
    )
    if not rule.accurate:
        return math.nan
    speeds = np.append(rule.speeds, 0.0)
    log_weights = np.append(rule.log_weights + np.log(windy), np.log(calm_fraction))
    deviations = speeds - mean
    deviations -= np.exp(log_weights) @ deviations  # the mean's own error would pass for skewness
    sizes = np.exp(log_weights + order * np.log(np.abs(deviations)))
    return float(np.sign(deviations) ** order @ sizes)


def mgf_exists(law: Law, t: float) -> bool:
    """Whether E[exp(tX)] is finite, for t in s/m."""
    return t <= 0 or t < quiet(law.decay)().mgf_limit


@quiet
def mgf(law: Law, t: float) -> float:
    """E[exp(tX)]: infinite where it does not exist or overflows, NaN if not computable."""
    if t == 0:
        return 1.0
    if not mgf_exists(law, t):
        return math.inf
    reach = float(law.upper)
    if t > 0:
        # exp(tx)·sf(x) bounds the result from below, and shows where the integrand has died out.
        x = law.lower + _EXCESSES
        x = x[x < law.upper]
        bounds = t * x + law.log_tails(x)[1]
        if (bounds > _LOG_OVERFLOW).any():
            return math.inf
        alive = np.flatnonzero(~(bounds < _LOG_NEGLIGIBLE))
        first_dead = alive[-1] + 1 if alive.size else 0
        if first_dead < x.size:
            reach = x[first_dead]
        elif reach == math.inf:
            return math.nan
    rule = expectation_rule(
        law, lambda x: t * np.minimum(x, reach), np.array([reach]), max_splits=_MAX_SPLITS
    )
    log_value = log_sum_exp(rule.log_weights + t * np.minimum(rule.speeds, reach))
    return float(np.exp(log_value)) if rule.accurate else math.nan


@quiet
def characteristic_function(law: Law, t: float) -> complex:
    """E[exp(itX)], to an absolute error of 1e-7 or less; NaN where it oscillates too fast."""
    if t == 0:
        return 1 + 0j
    rule = expectation_rule(
        law, np.zeros_like, max_width=_RADIANS_PER_PANEL / abs(t), max_splits=_MAX_SPLITS
    )
    if not rule.accurate:
        return complex(math.nan, math.nan)
    return complex(np.exp(rule.log_weights) @ np.exp(1j * t * rule.speeds))
