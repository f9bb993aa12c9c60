"""Ways to make one law from another."""

import math
import sys
from dataclasses import dataclass

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value
from windfit.distributions.laws.law import WHOLE_ORDERS, Decay, Law
from windfit.distributions.numerics.special import (
    LARGEST_LOG,
    Tails,
    at_most,
    beta_tails,
    capped_exp,
    complete_tails,
    log1mexp,
    log_between,
)


@dataclass
class Exponentiated(Law):
    """cdf = G^power, for the base's cdf G."""

    base: Law
    power: Value

    def log_pdf(self, x: Array) -> Array:
        return self._log_pdf(*self.base.log_pdf_and_tails(x))

    def log_tails(self, x: Array) -> Tails:
        return self._log_tails(self.base.log_tails(x))

    def log_pdf_and_tails(self, x: Array) -> tuple[Array, Tails]:
        log_pdf, tails = self.base.log_pdf_and_tails(x)
        return self._log_pdf(log_pdf, tails), self._log_tails(tails)

    def decay(self) -> Decay:
        return self.base.decay()

    def _log_pdf(self, log_pdf: Array, tails: Tails) -> Array:
        return log_pdf + np.log(self.power) + (self.power - 1) * tails[0]

    def _log_tails(self, tails: Tails) -> Tails:
        log_cdf = self.power * tails[0]
        # Far out, ln G rounds to 0 while 1 − G^power is still power·(1 − G).
        log_sf, is_far = log1mexp(log_cdf), tails[1] < -100
        if np.count_nonzero(is_far):
            log_sf = np.where(is_far, np.log(self.power) + tails[1], log_sf)
        return log_cdf, log_sf


@dataclass
class BetaGenerated(Law):
    """cdf = I(G; a, b), for the base's cdf G."""

    base: Law
    a: Value
    b: Value

    def log_pdf(self, x: Array) -> Array:
        return self._log_pdf(*self.base.log_pdf_and_tails(x))

    def log_tails(self, x: Array) -> Tails:
        return beta_tails(self.base.log_tails(x), self.a, self.b)

    def log_pdf_and_tails(self, x: Array) -> tuple[Array, Tails]:
        log_pdf, tails = self.base.log_pdf_and_tails(x)
        return self._log_pdf(log_pdf, tails), beta_tails(tails, self.a, self.b)

    def decay(self) -> Decay:
        base = self.base.decay()
        return Decay(base.power, base.rate * self.b)

    def _log_pdf(self, log_pdf: Array, tails: Tails) -> Array:
        shaped = (self.a - 1) * tails[0] + (self.b - 1) * tails[1]
        return log_pdf + shaped - special.betaln(self.a, self.b)


@dataclass
class Power:
    """y = x^exponent."""

    exponent: Value

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """y and ln dy/dx."""
        log_x = np.log(x)
        log_slope = np.log(self.exponent) + (self.exponent - 1) * log_x
        return capped_exp(self.exponent * log_x), log_slope

    def decay(self, base: Decay) -> Decay:
        return base.through(1.0, self.exponent)


@dataclass
class ShiftedPower:
    """y = (1 + rate·x)^exponent − 1."""

    exponent: Value
    rate: Value

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """y and ln dy/dx."""
        log_base = np.log1p(at_most(self.rate * x, 1e305))
        log_slope = np.log(self.exponent * self.rate) + (self.exponent - 1) * log_base
        return np.expm1(at_most(self.exponent * log_base, LARGEST_LOG)), log_slope

    def decay(self, base: Decay) -> Decay:
        return base.through(self.rate, self.exponent)


@dataclass
class Transformed(Law):
    """cdf = G(y(x)), for an increasing y that maps the positive numbers onto themselves."""

    base: Law
    transform: Power | ShiftedPower

    def log_pdf(self, x: Array) -> Array:
        y, log_slope = self.transform(x)
        return self.base.log_pdf(y) + log_slope

    def log_tails(self, x: Array) -> Tails:
        return self.base.log_tails(self.transform(x)[0])

    def log_sf(self, x: Array) -> Array:
        return self.base.log_sf(self.transform(x)[0])

    def decay(self) -> Decay:
        return self.transform.decay(self.base.decay())


class Truncated(Law):
    """The base, given that the speed lies between `lower` and `upper`."""

    def __init__(self, base: Law, lower: Value = 0.0, upper: Value = math.inf) -> None:
        self.base, self.lower, self.upper = base, lower, upper
        self._left = self._tails_at(lower, lower > 0, (-np.inf, 0.0))
        self._right = self._tails_at(upper, upper < math.inf, (0.0, -np.inf))
        self._log_mass = log_between(self._left, self._right)

    def _tails_at(self, end: Value, cuts: Value, uncut: tuple[Value, Value]) -> Tails:
        if not (count := np.count_nonzero(cuts)):
            return uncut
        if count == np.size(cuts):
            return self.base.log_tails(np.atleast_1d(end))
        log_cdf, log_sf = self.base.log_tails(np.where(cuts, end, 1.0))
        return np.where(cuts, log_cdf, uncut[0]), np.where(cuts, log_sf, uncut[1])

    def log_pdf(self, x: Array) -> Array:
        return self.base.log_pdf(x) - self._log_mass

    def log_tails(self, x: Array) -> Tails:
        tails = self.base.log_tails(x)
        below = np.where(x > self.lower, log_between(self._left, tails), -np.inf)
        above = np.where(x < self.upper, log_between(tails, self._right), -np.inf)
        return complete_tails(np.minimum(below, above) - self._log_mass, below < above)

    def log_sf(self, x: Array) -> Array:
        above = log_between(self.base.log_tails(x), self._right) - self._log_mass
        return np.where(x < self.upper, np.minimum(above, 0.0), -np.inf)

    def decay(self) -> Decay:
        return self.base.decay() if self.upper == math.inf else Decay(math.inf, math.inf)


class Scaled(Law):
    """The law of factor·Y, for Y from the base: the base in another unit."""

    def __init__(self, base: Law, factor: float) -> None:
        self.base, self.factor = base, factor
        outermost = np.vectorize(self._outermost, [float])
        self.lower = outermost(base.lower, -math.inf)[()]
        self.upper = outermost(base.upper, math.inf)[()]

    def _outermost(self, end: float, outward: float) -> float:
        """The last speed that converts to within this end of the base's support.

        x/factor·factor need not be x, so end·factor could shut out the speed that set the end.
        """
        if not 0 < end < math.inf:
            return end
        sign, speed = math.copysign(1, outward), end * self.factor
        while sign * (speed / self.factor - end) <= 0:
            speed = math.nextafter(speed, outward)
        while sign * (speed / self.factor - end) > 0:
            speed = math.nextafter(speed, -outward)
        return speed

    def _converted(self, x: Array) -> Array:
        return np.minimum(x / self.factor, sys.float_info.max)

    def log_pdf(self, x: Array) -> Array:
        return self.base.log_pdf(self._converted(x)) - math.log(self.factor)

    def log_tails(self, x: Array) -> Tails:
        return self.base.log_tails(self._converted(x))

    def log_pdf_and_tails(self, x: Array) -> tuple[Array, Tails]:
        log_pdf, tails = self.base.log_pdf_and_tails(self._converted(x))
        return log_pdf - math.log(self.factor), tails

    def decay(self) -> Decay:
        return self.base.decay().through(1 / self.factor, 1.0)

    def closed_quantile(self, tails: Tails) -> Array | None:
        speeds = self.base.closed_quantile(tails)
        return None if speeds is None else speeds * self.factor

    def closed_moment(self, order: float) -> Value:
        moment = self.base.closed_moment(order)
        return None if moment is None else moment * np.power(self.factor, order)


@dataclass
class Shifted(Law):
    """The base, moved up by `lower`."""

    base: Law
    lower: Value

    def log_pdf(self, x: Array) -> Array:
        excess = x - self.lower
        return np.where(excess > 0, self.base.log_pdf(np.abs(excess)), -np.inf)

    def log_tails(self, x: Array) -> Tails:
        return self.base.log_tails(np.maximum(x - self.lower, 0.0))

    def decay(self) -> Decay:
        return self.base.decay()

    def closed_quantile(self, tails: Tails) -> Array | None:
        excess = self.base.closed_quantile(tails)
        return None if excess is None else self.lower + excess

    def closed_moment(self, order: float) -> Value:
        if not np.any(self.lower):
            return self.base.closed_moment(order)
        if order not in WHOLE_ORDERS:
            return None
        return sum(
            math.comb(int(order), k) * self.lower ** (order - k) * self.base.closed_moment(k)
            for k in range(int(order) + 1)
        )


@dataclass
class Mixture(Law):
    """cdf = weight·F₁ + (1 − weight)·F₂."""

    weight: Value
    first: Law
    second: Law

    def _mixed(self, first: Array, second: Array) -> Array:
        first, second = first + np.log(self.weight), second + np.log1p(-self.weight)
        larger = np.maximum(first, second)
        return larger + np.log1p(np.exp(np.fmax(-np.abs(first - second), -700.0)))

    def log_pdf(self, x: Array) -> Array:
        return self._mixed(self.first.log_pdf(x), self.second.log_pdf(x))

    def log_tails(self, x: Array) -> Tails:
        log_cdf, log_sf = map(self._mixed, self.first.log_tails(x), self.second.log_tails(x))
        return complete_tails(np.minimum(log_cdf, log_sf), log_cdf < log_sf)

    def decay(self) -> Decay:
        return min(self.first.decay(), self.second.decay(), key=lambda d: (d.power, d.rate))

    def closed_moment(self, order: float) -> Value:
        first, second = self.first.closed_moment(order), self.second.closed_moment(order)
        if first is None or second is None:
            return None
        return self.weight * first + (1 - self.weight) * second
