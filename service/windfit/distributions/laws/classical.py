"""The classical laws: Weibull, gamma and lognormal, with their inverses and generalizations."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value
from windfit.distributions.laws.law import WHOLE_ORDERS, Decay, Law
from windfit.distributions.numerics.special import (
    Tails,
    capped_exp,
    complete_tails,
    gamma_tails,
    log1mexp,
    log_rising,
    softplus,
)


@dataclass
class Weibull(Law):
    """sf = exp(−(x/scale)^shape)."""

    shape: Value
    scale: Value

    def log_pdf(self, x: Array) -> Array:
        return self._log_pdf(*self._cumulative_hazard(x))

    def log_tails(self, x: Array) -> Tails:
        return self._log_tails(*self._cumulative_hazard(x)[1:])

    def log_pdf_and_tails(self, x: Array) -> tuple[Array, Tails]:
        log_x, log_z, z = self._cumulative_hazard(x)
        return self._log_pdf(log_x, log_z, z), self._log_tails(log_z, z)

    def log_sf(self, x: Array) -> Array:
        return -self._cumulative_hazard(x)[2]

    def _cumulative_hazard(self, x: Array) -> tuple[Array, Array, Array]:
        """ln x, and z = (x/scale)^shape after its log."""
        log_x = np.log(x)
        log_z = self.shape * (log_x - np.log(self.scale))
        return log_x, log_z, capped_exp(log_z)

    def _log_pdf(self, log_x: Array, log_z: Array, z: Array) -> Array:
        return log_z - z - log_x + np.log(self.shape)

    def _log_tails(self, log_z: Array, z: Array) -> Tails:
        log_sf, underflows = -z, log_z < -40
        log_cdf = log1mexp(log_sf)
        if np.count_nonzero(underflows):
            log_cdf = np.where(underflows, log_z, log_cdf)
        return log_cdf, log_sf

    def decay(self) -> Decay:
        return Decay(1.0, 1.0).through(1 / self.scale, self.shape)

    def closed_quantile(self, tails: Tails) -> Array:
        return self.scale * (-tails[1]) ** (1 / self.shape)

    def closed_moment(self, order: float) -> Value:
        return np.exp(order * np.log(self.scale) + log_rising(1.0, order / self.shape))


@dataclass
class Gamma(Law):
    """cdf = P(shape, rate·x)."""

    shape: Value
    rate: Value

    def log_pdf(self, x: Array) -> Array:
        constant = self.shape * np.log(self.rate) - special.gammaln(self.shape)
        return constant + (self.shape - 1) * np.log(x) - self.rate * x

    def log_tails(self, x: Array) -> Tails:
        return gamma_tails(self.shape, np.log(self.rate) + np.log(x))

    def decay(self) -> Decay:
        return Decay(1.0, self.rate)

    def closed_moment(self, order: float) -> Value:
        return np.exp(log_rising(self.shape, order) - order * np.log(self.rate))


@dataclass
class Lognormal(Law):
    """cdf = Φ((ln x − mu)/sigma)."""

    mu: Value
    sigma: Value

    def log_pdf(self, x: Array) -> Array:
        log_x = np.log(x)
        z = (log_x - self.mu) / self.sigma
        return -0.5 * z * z - log_x - np.log(self.sigma * math.sqrt(2 * math.pi))

    def log_tails(self, x: Array) -> Tails:
        z = (np.log(x) - self.mu) / self.sigma
        return complete_tails(special.log_ndtr(-np.abs(z)), z < 0)

    def decay(self) -> Decay:
        return Decay(0.0, math.inf)  # faster than any power of x, slower than any exponential

    def closed_quantile(self, tails: Tails) -> Array:
        z = np.copysign(special.ndtri_exp(np.minimum(*tails)), tails[0] - tails[1])
        return np.exp(self.mu + self.sigma * z)

    def closed_moment(self, order: float) -> Value:
        return np.exp(order * self.mu + np.square(order * self.sigma) / 2)


@dataclass
class InverseWeibull(Law):
    """cdf = exp(−(scale/x)^shape): the law of one over a Weibull variable."""

    shape: Value
    scale: Value

    def log_pdf(self, x: Array) -> Array:
        return Weibull(self.shape, 1 / self.scale).log_pdf(1 / x) - 2 * np.log(x)

    def log_tails(self, x: Array) -> Tails:
        log_sf, log_cdf = Weibull(self.shape, 1 / self.scale).log_tails(1 / x)
        return log_cdf, log_sf

    def decay(self) -> Decay:
        return Decay(0.0, self.shape)

    def closed_quantile(self, tails: Tails) -> Array:
        return self.scale * (-tails[0]) ** (-1 / self.shape)

    def closed_moment(self, order: float) -> Value:
        return np.exp(order * np.log(self.scale) + log_rising(1.0, -order / self.shape))


@dataclass
class InverseGaussian(Law):
    """pdf = √(shape/(2πx³))·exp(−shape·(x − mean)²/(2·mean²·x))."""

    mean: Value
    shape: Value

    def log_pdf(self, x: Array) -> Array:
        half_square = np.square(self._scores(x)[0]) / 2
        return (np.log(self.shape / (2 * math.pi)) - 3 * np.log(x)) / 2 - half_square

    def log_tails(self, x: Array) -> Tails:
        # Φ(a) ± exp(2·shape/mean)·Φ(−b), with the shared factor exp(−a²/2) taken out.
        a, b = self._scores(x)
        near, far = (special.erfcx(np.abs(score) / math.sqrt(2)) for score in (a, b))
        # Where the two cancel, the first term of their difference's expansion is exact.
        apart = math.sqrt(8 / math.pi) * np.sqrt(self.shape / x) / (a * b)
        rest = np.where(a < 0, near + far, np.where(a > 1e4, apart, np.maximum(near - far, 0)))
        return complete_tails(np.log(rest / 2) - a * a / 2, a < 0)

    def _scores(self, x: Array) -> tuple[Array, Array]:
        root = np.sqrt(self.shape) / np.sqrt(x)
        return root * (x / self.mean - 1), root * (x / self.mean + 1)

    def decay(self) -> Decay:
        return Decay(1.0, self.shape / (2 * self.mean**2))

    def closed_moment(self, order: float) -> Value:
        if order not in WHOLE_ORDERS:
            return None
        terms = np.arange(order)
        counts = special.poch(order - terms, 2 * terms) / special.factorial(terms)
        ratio = self.mean / (2 * self.shape)
        return np.power(self.mean, order) * np.polynomial.polynomial.polyval(ratio, counts)


@dataclass
class GeneralizedGamma(Law):
    """cdf = P(shape, (x/scale)^power)."""

    shape: Value
    power: Value
    scale: Value

    def log_pdf(self, x: Array) -> Array:
        log_x = np.log(x)
        log_t = self.power * (log_x - np.log(self.scale))
        constant = np.log(self.power) - special.gammaln(self.shape)
        return constant - log_x + self.shape * log_t - capped_exp(log_t)

    def log_tails(self, x: Array) -> Tails:
        return gamma_tails(self.shape, self.power * (np.log(x) - np.log(self.scale)))

    def decay(self) -> Decay:
        return Decay(1.0, 1.0).through(1 / self.scale, self.power)

    def closed_moment(self, order: float) -> Value:
        return np.exp(order * np.log(self.scale) + log_rising(self.shape, order / self.power))


@dataclass
class Burr(Law):
    """sf = (1 + (x/scale)^c)^−k: Burr's type XII."""

    c: Value
    k: Value
    scale: Value

    def log_pdf(self, x: Array) -> Array:
        log_x = np.log(x)
        log_z = self.c * (log_x - np.log(self.scale))
        return np.log(self.c * self.k) - log_x + log_z - (self.k + 1) * softplus(log_z)

    def log_tails(self, x: Array) -> Tails:
        log_z = self.c * (np.log(x) - np.log(self.scale))
        log_sf = -self.k * softplus(log_z)
        return np.where(log_z < -100, np.log(self.k) + log_z, log1mexp(log_sf)), log_sf

    def decay(self) -> Decay:
        return Decay(0.0, self.c * self.k)

    def closed_quantile(self, tails: Tails) -> Array:
        log_base = -tails[1] / self.k
        return self.scale * np.exp((log_base + log1mexp(-log_base)) / self.c)

    def closed_moment(self, order: float) -> Value:
        ratio = order / self.c
        log_beta = special.betaln(self.k - ratio, 1 + ratio)
        moment = np.exp(order * np.log(self.scale) + np.log(self.k) + log_beta)
        return np.where((ratio > -1) & (ratio < self.k), moment, np.inf)
