"""The log-spline, which follows a record closely enough to give its energy."""

import numpy as np

from windfit.distributions.families.classical import GAMMA
from windfit.distributions.families.family import Family
from windfit.distributions.families.parameters import knot, rate, shape, signed
from windfit.distributions.laws.spline import TERMS, LogSpline

COEFFICIENTS = [f"c{j}" for j in range(1, TERMS + 1)]
_HEIGHTS = (-1e4, 1e4)


def _law(shape: float, rate: float, first_knot: float, last_knot: float, **c: float) -> LogSpline:
    coefficients = np.array([c[name] for name in COEFFICIENTS], float)
    return LogSpline(shape, rate, coefficients, first_knot, last_knot)


def _from_gamma(shape: float, rate: float) -> dict[str, float]:
    knots = {"first_knot": 0.1 * shape / rate, "last_knot": 2.4 * shape / rate}  # any would do
    return {"shape": shape, "rate": rate, **dict.fromkeys(COEFFICIENTS, 0.0), **knots}


LOG_SPLINE = Family(
    "log_spline",
    "f ∝ x^(shape − 1)·exp(−rate·x + Σ cⱼ·Bⱼ(x)), where Bⱼ is the cubic B-spline on the j-th of 12 "
    "evenly spaced knots, and the sum goes on as a straight line below the first knot",
    "A log-spline density, with a term in ln x for light wind and knots placed for energy",
    (
        shape("shape", (0.05, 1e6)),
        rate("rate", (1e-6, 1e9)),
        *(signed(name, _HEIGHTS, _HEIGHTS) for name in COEFFICIENTS),
        knot("first_knot"),
        knot("last_knot"),
    ),
    _law,
    contains={GAMMA: _from_gamma},
)
