"""The interface that every probability law offers."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from windfit.arrays import Array, Value
from windfit.distributions.special import Tails


class Law(ABC):
    """A continuous law of positive speeds, evaluated in logs and only inside its support.

    Parameters may be arrays that broadcast against the speeds, which is how the search tries
    hundreds of parameter sets in one call. Quantiles and moments fall back on numerics.
    """

    lower: Value = 0.0
    upper: Value = math.inf

    @abstractmethod
    def log_pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def log_tails(self, x: Array) -> Tails: ...

    def log_pdf_and_tails(self, x: Array) -> tuple[Array, Tails]:
        """Overridden where the two share work."""
        return self.log_pdf(x), self.log_tails(x)

    def closed_quantile(self, tails: Tails) -> Array | None:
        """The speeds that have these tails, where a formula gives them."""
        return None

    def closed_moment(self, order: int) -> float | None:
        """E[X^order], where a formula gives it; infinite where it does not exist."""
        return None

    def speed_at(self, position: Array) -> Array:
        """Map the real line onto the support, so that both tails are stretched out."""
        if self.upper == math.inf:
            return self.lower + np.exp(position)
        return np.minimum(
            self.lower + (self.upper - self.lower) * special.expit(position), self.upper
        )

    def log_stretch(self, position: Array) -> Array:
        """ln of the slope of `speed_at`."""
        if self.upper == math.inf:
            return position
        ends = special.log_expit(position) + special.log_expit(-position)
        return math.log(self.upper - self.lower) + ends


POSITIONS = np.concatenate(
    [
        [-690, -300, -100, -50, -30, -20, -15, -11, -8, -6, -5, -4, -3, -2, -1.5, -1, -0.5],
        np.arange(0, 4.6, 0.25),
        [5, 6, 8, 11, 15, 20, 30, 50, 100, 300, 690],
    ]
)
"""A first look at any law, for `Law.speed_at`: the whole float range, densest where wind lies."""
