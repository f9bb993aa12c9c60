"""The interface that every probability law offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value
from windfit.distributions.numerics.special import Tails

WHOLE_ORDERS = range(1, 21)
"""The orders of moment for which a law may use a finite sum."""


@dataclass(frozen=True)
class Decay:
    """How fast the upper tail falls: −ln sf grows like rate·x^power, or rate·ln x at power 0.

    Quadrature cannot tell a huge expectation from an infinite one, so each law declares this.
    """

    power: Value
    rate: Value

    @property
    def tail_index(self) -> float:
        """Moments exist for the orders below this."""
        return float(self.rate) if self.power == 0 else math.inf

    @property
    def mgf_limit(self) -> float:
        """E[exp(tX)] exists for t up to 0, and for t below this."""
        if self.power == 1:
            return float(self.rate)
        return math.inf if self.power > 1 else 0.0

    def through(self, factor: Value, exponent: Value) -> "Decay":
        """The decay in x, where this is the decay in (factor·x)^exponent."""
        if self.power == 0:
            return Decay(0.0, self.rate * exponent)
        power = self.power * exponent
        return Decay(power, self.rate * np.power(factor, power))


class Law(ABC):
    """A continuous law of positive speeds, evaluated in logs and only inside its support.

    Parameters may be arrays that broadcast against the speeds, which is how the search tries
    hundreds of parameter sets in one call. Quantiles and moments fall back on numerics.
    """

    lower: Value = 0.0
    upper: Value = math.inf

    @abstractmethod
    def log_pdf(self, x: Array) -> Array:
        """ln of the density, per unit of x."""

    @abstractmethod
    def log_tails(self, x: Array) -> Tails:
        """ln P(X ≤ x) and ln P(X > x)."""

    @abstractmethod
    def decay(self) -> Decay: ...

    def log_pdf_and_tails(self, x: Array) -> tuple[Array, Tails]:
        """`log_pdf` and `log_tails` together, for laws in which the two share work."""
        return self.log_pdf(x), self.log_tails(x)

    def log_sf(self, x: Array) -> Array:
        """The second of `log_tails`, for laws that give it at less cost. It need not tell a tiny
        cdf from 0."""
        return self.log_tails(x)[1]

    def closed_quantile(self, tails: Tails) -> Array | None:
        """The speeds that have these tails, where a formula gives them."""
        return None

    def closed_moment(self, order: float) -> Value | None:
        """E[X^order], where a formula gives it; infinite where it does not exist."""
        return None

    def speed_at(self, position: Array) -> Array:
        """Map the real line onto the support, so that both tails are stretched out."""
        endless = self.lower + np.exp(position)
        if not np.count_nonzero(has_end := self.upper < math.inf):
            return endless
        inside = self.lower + (self.upper - self.lower) * special.expit(position)
        return np.where(has_end, np.minimum(inside, self.upper), endless)

    def log_stretch(self, position: Array) -> Array:
        """ln of the slope of `speed_at`."""
        if not np.count_nonzero(has_end := self.upper < math.inf):
            return position
        ends = special.log_expit(position) + special.log_expit(-position)
        return np.where(has_end, np.log(self.upper - self.lower) + ends, position)


POSITIONS = np.concatenate(
    [
        [-690, -300, -100, -50, -30, -20, -15, -11, -8, -6, -5, -4, -3, -2, -1.5, -1, -0.5],
        np.arange(0, 4.6, 0.25),
        [5, 6, 8, 11, 15, 20, 30, 50, 100, 300, 690],
    ]
)
"""A coarse grid for `Law.speed_at`: the whole float range, densest where wind lies."""
