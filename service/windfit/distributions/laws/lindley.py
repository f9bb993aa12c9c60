"""The Lindley laws: mixtures of gamma laws that share one rate θ."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value
from windfit.distributions.laws.law import Decay, Law
from windfit.distributions.numerics.special import (
    Tails,
    at_most,
    capped_exp,
    complete_tails,
    gamma_tails,
    log1mexp,
    log_rising,
    log_sum_exp,
)


@dataclass
class QuasiLindley(Law):
    """sf = (1 + θx/(1+α))·exp(−θx)."""

    theta: Value
    alpha: Value

    def log_pdf(self, x: Array) -> Array:
        t = self._scaled(x)
        return np.log(self.theta / (1 + self.alpha)) + np.log(self.alpha + t) - t

    def log_tails(self, x: Array) -> Tails:
        t = self._scaled(x)
        u = t / (1 + self.alpha)
        log_sf = np.log1p(u) - t
        cancels = u + self.alpha < 2e-3
        if np.count_nonzero(cancels):
            # ln(1 + u) − t = −u·(α + u/2 − u²/3 + …) keeps the digits that the difference loses.
            v, log_sf = u[cancels], np.asarray(log_sf)
            alpha = np.broadcast_to(self.alpha, u.shape)[cancels]
            rest = alpha + v * (1 / 2 - v * (1 / 3 - v * (1 / 4 - v * (1 / 5 - v / 6))))
            log_sf[cancels] = -v * rest
        log_cdf, underflows = log1mexp(log_sf), t < 1e-100
        if np.count_nonzero(underflows):
            log_cdf = np.where(underflows, np.log(u) + np.log(self.alpha + u / 2), log_cdf)
        return log_cdf, log_sf

    def log_sf(self, x: Array) -> Array:
        t = self._scaled(x)
        return np.log1p(t / (1 + self.alpha)) - t

    def _scaled(self, x: Array) -> Array:
        return at_most(self.theta * x, 1e300)

    def decay(self) -> Decay:
        return Decay(1.0, self.theta)

    def closed_moment(self, order: float) -> Value:
        # Beside the gamma(2) part.
        exponential = np.where(self.alpha, self.alpha / (order + 1) if order > -1 else np.inf, 0.0)
        gamma = np.exp(log_rising(2.0, order) - order * np.log(self.theta))
        return gamma * (exponential + 1) / (self.alpha + 1)


def lindley(theta: Value) -> QuasiLindley:
    """sf = (1 + θx/(1+θ))·exp(−θx) (Lindley, 1958)."""
    return QuasiLindley(theta, theta)


class LindleyPolynomial(Law):
    """pdf ∝ (1 + x + … + x^degree)·exp(−θx): a mixture of gamma(k + 1, θ) for k up to degree."""

    def __init__(self, theta: Value, degree: Value) -> None:
        self.theta, self.degree = np.asarray(theta), np.asarray(degree)
        self.powers = np.arange(self.degree.max() + 1.0)
        self.log_factorials = special.gammaln(self.powers + 1)
        terms = self.log_factorials - (self.powers + 1) * np.log(self.theta)[..., None]
        terms = np.where(self.powers <= self.degree[..., None], terms, -np.inf)
        self.log_normaliser = log_sum_exp(terms)
        self.log_weights = terms - self.log_normaliser[..., None]

    def log_pdf(self, x: Array) -> Array:
        log_x = np.log(x)
        # The geometric sum is taken in whichever of x and 1/x is below 1, so it cannot overflow.
        shrink = np.minimum(-np.abs(log_x), -1e-200)
        log_sum = np.log(np.expm1((self.degree + 1) * shrink) / np.expm1(shrink))
        return log_sum + self.degree * np.maximum(log_x, 0) - self.theta * x - self.log_normaliser

    def log_tails(self, x: Array) -> Tails:
        # X exceeds x when a Poisson count with mean θx is at most the component's k.
        log_t = np.log(self.theta) + np.log(x)
        poisson = (
            self.powers * log_t[..., None] - self.log_factorials - capped_exp(log_t)[..., None]
        )
        at_least = np.logaddexp.accumulate(self.log_weights[..., ::-1], axis=-1)[..., ::-1]
        log_sf = log_sum_exp(poisson + at_least)
        below = np.logaddexp.accumulate(self.log_weights, axis=-1)[..., :-1]
        beyond = gamma_tails(self.powers[-1] + 1, log_t)[0]
        log_cdf = np.logaddexp(log_sum_exp(poisson[..., 1:] + below), beyond)
        return complete_tails(np.minimum(log_cdf, log_sf), log_cdf < log_sf)

    def decay(self) -> Decay:
        return Decay(1.0, self.theta)

    def closed_moment(self, order: float) -> Value:
        if order <= -1:
            return np.inf
        rising = special.gammaln(self.powers + 1 + order) - self.log_factorials
        return np.exp(log_sum_exp(self.log_weights + rising) - order * np.log(self.theta))
