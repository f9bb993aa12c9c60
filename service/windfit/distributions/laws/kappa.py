"""Hosking's kappa law, which holds the generalized extreme value and Gumbel laws, cut at zero."""

import math

import numpy as np

from windfit.core.arrays import Array, Value
from windfit.distributions.laws.law import Decay, Law
from windfit.distributions.numerics.special import (
    Tails,
    capped_exp,
    complete_tails,
    log1mexp,
    softplus,
)

_AS_ZERO = 1e-12  # a smaller k or h changes no digit that counts, and puts an end out of reach


class Kappa(Law):
    """G = (1 − h·y)^(1/h) with y = (1 − k·(x − location)/scale)^(1/k), given that x > 0.

    `location` is at least 0, so some of the law always lies above 0. The ends of the support move
    with the parameters, so speeds beyond them are answered too.
    """

    def __init__(self, location: Value, scale: Value, k: Value = 0.0, h: Value = 0.0) -> None:
        self.location, self.scale = location, scale
        self.k, self.h = k, h = [np.where(np.abs(each) < _AS_ZERO, 0.0, each) for each in (k, h)]
        self._log_y_at_zero = self._log_y(np.zeros(()))
        self._cut = self._uncut_tails(self._log_y_at_zero)
        end = location + scale / k
        log_h = np.log(h)
        start = location + scale * np.where(k == 0, log_h, -np.expm1(-k * log_h) / k)
        self.lower = np.maximum(np.where(h > 0, start, np.where(k < 0, end, 0.0)), 0.0)[()]
        self.upper = np.maximum(np.where(k > 0, end, np.inf), np.nextafter(self.lower, np.inf))

    def log_pdf(self, x: Array) -> Array:
        log_y = self._log_y(x)
        logs = _times(1 - self.k, log_y) + _times(1 - self.h, self._log_g(log_y))
        inside = (x >= self.lower) & (x <= self.upper) & (log_y < np.inf) & ~np.isnan(logs)
        return np.where(inside, logs - np.log(self.scale) - self._cut[1], -np.inf)

    def log_tails(self, x: Array) -> Tails:
        log_g, log_sf = self._uncut_tails(self._log_y(x))
        # Near 0, ln G(x) − ln G(0) cancels, so it is built from the fall of y since 0.
        fall = -np.expm1(_log1p_over(self.k, -x / (self.scale + self.k * self.location)))
        step = fall / (np.exp(-self._log_y_at_zero) - self.h)
        is_near = (np.abs(self.h * step) < 0.5) & (self._cut[0] > -np.inf)
        rise = np.where(is_near, _log1p_over(self.h, step), log_g - self._cut[0])
        log_cdf = log_g + log1mexp(np.fmin(-rise, 0.0))
        return complete_tails(np.minimum(log_cdf, log_sf) - self._cut[1], log_cdf < log_sf)

    def decay(self) -> Decay:
        if self.k > 0:
            return Decay(math.inf, math.inf)
        return Decay(0.0, -1 / float(self.k)) if self.k else Decay(1.0, 1 / self.scale)

    def _log_y(self, x: Array) -> Array:
        """Infinite beyond an end that k sets."""
        return _log1p_over(self.k, ((self.location - x) / self.scale).clip(-1e300, 1e300))

    def _log_g(self, log_y: Array) -> Array:
        log_g = _log1p_over(self.h, -capped_exp(log_y))
        if (self.h < 0).any():  # y may overflow while G is still a float
            log_g = np.where(self.h < 0, softplus(np.log(-self.h) + log_y) / self.h, log_g)
        return np.where(log_y == np.inf, -np.inf, log_g)

    def _uncut_tails(self, log_y: Array) -> Tails:
        log_g = self._log_g(log_y)
        return log_g, np.where(log_y < -50, log_y, log1mexp(log_g))


def _log1p_over(a: Array, u: Array) -> Array:
    """ln(1 + a·u)/a, which is u at a = 0."""
    return np.where(a == 0, u, np.log1p(np.maximum(a * u, -1.0)) / a) if a.any() else u + a


def _times(factor: Array, logs: Array) -> Array:
    return np.where(factor == 0, 0.0, factor * logs)
