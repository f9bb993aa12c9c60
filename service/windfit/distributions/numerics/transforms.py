"""The moment generating and characteristic functions of any law."""

import math

import numpy as np

from windfit.distributions.laws.law import Law
from windfit.distributions.numerics.quadrature import expectation_rule
from windfit.distributions.numerics.special import log_sum_exp, quiet

_MAX_SPLITS = 3000
_RADIANS_PER_PANEL = 6.0
_EXCESSES = np.exp(np.linspace(-40, 138, 357))
_LOG_NEGLIGIBLE = -50.0
_LOG_OVERFLOW = 710.0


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
