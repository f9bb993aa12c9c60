"""Special functions in logs, so that a probability may lie far below the smallest float."""

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value

Tails = tuple[Array, Array]
"""ln cdf and ln sf, each accurate even where the other is close to 0."""

LARGEST_LOG, _LOWEST_LOG = 690.0, -700.0
_LOG_HALF = -0.6931471805599453
_LONG_ARRAY, _LONG_ROWS = 2000, 80  # values, in all and in a row: speeds come sorted
_UNDERFLOW = 1e-280
_MAX_TERMS = 2000

quiet = np.errstate(all="ignore")
"""Decorates the entries to the numerics: ln 0 and overflow to infinity are right answers there."""


def at_most(values: Value, highest: float) -> Array:
    """For a limit that is rarely reached: on a long array, looking is several times quicker."""
    is_within = getattr(values, "size", 0) > _LONG_ARRAY and values.max() <= highest
    return values if is_within else np.minimum(values, highest)


def at_least(values: Value, lowest: float) -> Array:
    is_within = getattr(values, "size", 0) > _LONG_ARRAY and values.min() >= lowest
    return values if is_within else np.maximum(values, lowest)


def floored_exp(log_value: Value) -> Array:
    """exp that is spared its slow path through subnormal numbers, which are as good as 0."""
    return np.exp(at_least(log_value, _LOWEST_LOG))


def capped_exp(log_value: Value) -> Array:
    """exp that stays finite, so that a hopeless parameter scores low instead of NaN."""
    return np.exp(at_most(log_value, LARGEST_LOG))


def log1mexp(log_value: Value) -> Array:
    """ln(1 − exp(v)) for v ≤ 0 (Mächler, 2012)."""
    floored = np.asarray(np.maximum(log_value, _LOWEST_LOG))
    if floored.size < _LONG_ARRAY or floored.shape[-1] < _LONG_ROWS:
        return np.where(floored > _LOG_HALF, np.log(-np.expm1(floored)), np.log1p(-np.exp(floored)))
    is_near = floored > _LOG_HALF
    is_far = ~is_near
    np.expm1(floored, out=floored, where=is_near)
    np.exp(floored, out=floored, where=is_far)
    np.negative(floored, out=floored)
    np.log(floored, out=floored, where=is_near)
    return np.log1p(floored, out=floored, where=is_far)


def softplus(value: Array) -> Array:
    """ln(1 + exp(v)); several times faster than logaddexp."""
    return np.maximum(value, 0) + np.log1p(floored_exp(-np.abs(value)))


def log_between(left: Tails, right: Tails) -> Array:
    """ln P(left < X ≤ right), subtracting in whichever tail keeps the digits."""
    from_below = right[0] < left[1]
    larger = np.where(from_below, right[0], left[1])
    smaller = np.where(from_below, left[0], right[1])
    return larger + log1mexp(np.fmin(smaller - larger, 0.0))


def complete_tails(log_tail: Array, is_lower: Value) -> Tails:
    """Both tails from the one that is known accurately."""
    other = log1mexp(np.minimum(log_tail, 0.0))
    return np.where(is_lower, log_tail, other), np.where(is_lower, other, log_tail)


def log_sum_exp(terms: Array) -> Array:
    """ln Σ exp over the last axis; many times cheaper than SciPy's on small arrays."""
    peak = np.maximum(terms.max(axis=-1), -1e300)
    return peak + np.log(np.exp(terms - peak[..., None]).sum(axis=-1))


def log_rising(a: Value, order: Value) -> Array:
    """ln(Γ(a + order)/Γ(a)), the moment of a gamma law: infinite from order −a down."""
    ratio = special.poch(a, order)  # keeps the digits that two large logs would lose
    is_float = (ratio > _UNDERFLOW) & (ratio < np.inf)
    logs = np.where(is_float, np.log(ratio), special.gammaln(a + order) - special.gammaln(a))
    return np.where(a + order > 0, logs, np.inf)


def trigamma_estimate(x: Array) -> Array:
    """ψ′(x) to about 1%, and far better for large x: enough to steer Newton's method."""
    z = x + 0.5
    return 1 / (x * x) + 1 / (z + (1 / 12) / (z + (4 / 15) / (z + 0.5)))


def beta_tails(base: Tails, a: Value, b: Value) -> Tails:
    """Tails of the regularised incomplete beta function I(u; a, b), given ln u and ln(1 − u)."""
    is_lower = base[0] < np.log((a + 1) / (a + b + 2))
    log_u, log_v = np.where(is_lower, base[0], base[1]), np.where(is_lower, base[1], base[0])
    a, b = np.where(is_lower, a, b), np.where(is_lower, b, a)
    u = np.exp(log_u)
    tail = special.betainc(a, b, u)
    log_tail = np.asarray(np.log(tail))
    lost = (tail < _UNDERFLOW) | (u < _UNDERFLOW)
    if lost.any():
        a, b, u = a[lost], b[lost], np.asarray(u)[lost]
        # DLMF 8.17.8: the leading term times a hypergeometric series.
        leading = a * log_u[lost] + b * log_v[lost] - np.log(a) - special.betaln(a, b)
        log_tail[lost] = leading + np.log(_series((a + b) * u, u, a + 1))
    return complete_tails(log_tail, is_lower)


def gamma_tails(shape: Value, log_t: Array) -> Tails:
    """Tails of the regularised incomplete gamma function P(shape, t), given ln t."""
    shape, log_t = np.broadcast_arrays(shape, log_t)
    t = np.asarray(capped_exp(log_t))
    is_lower = t < shape + 1
    tail = np.empty(t.shape)
    tail[is_lower] = special.gammainc(shape[is_lower], t[is_lower])
    tail[~is_lower] = special.gammaincc(shape[~is_lower], t[~is_lower])
    log_tail = np.asarray(np.log(tail))
    lost = (tail < _UNDERFLOW) | (t < _UNDERFLOW)
    if lost.any():
        s, t, low = shape[lost], t[lost], is_lower[lost]
        factor = np.empty(s.shape)
        factor[low] = _series(t[low], 0.0, s[low] + 1) / s[low]  # DLMF 8.7.1
        factor[~low] = _upper_gamma_fraction(s[~low], t[~low])
        log_tail[lost] = s * log_t[lost] - t - special.gammaln(s) + np.log(factor)
    return complete_tails(log_tail, is_lower)


def _series(numerator: Array, growth: Value, denominator: Array) -> Array:
    """1 + Σ of terms whose k-th ratio is (numerator + k·growth)/(denominator + k)."""
    term, total = np.ones(numerator.shape), np.ones(numerator.shape)
    for k in range(_MAX_TERMS):
        term *= (numerator + k * growth) / (denominator + k)
        total += term
        if not (term > 1e-15).any():
            break
    return total


def _upper_gamma_fraction(shape: Array, t: Array) -> Array:
    """Legendre's continued fraction; a few levels suffice where the tail underflows."""
    rest = np.zeros(t.shape)
    for k in range(8, 0, -1):
        rest = k * (k - shape) / (t + 2 * k + 1 - shape - rest)
    return 1 / (t + 1 - shape - rest)
