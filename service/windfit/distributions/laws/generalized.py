"""Laws with two shapes, which have the Weibull law as a special case or a limit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value
from windfit.distributions.laws.law import Decay, Law
from windfit.distributions.numerics.special import (
    Tails,
    capped_exp,
    gamma_tails,
    log1mexp,
    softplus,
)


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

    def closed_moment(self, order: int) -> float:
        ratio = special.gammaln(self.shape + order / self.power) - special.gammaln(self.shape)
        return np.exp(order * np.log(self.scale) + ratio)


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

    def closed_moment(self, order: int) -> float:
        ratio = order / self.c
        if ratio >= self.k:
            return math.inf
        log_beta = special.betaln(self.k - ratio, 1 + ratio)
        return np.exp(order * np.log(self.scale) + np.log(self.k) + log_beta)
