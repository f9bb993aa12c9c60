"""How the mean wind speed changes with height."""

import math

import numpy as np

from windfit.core.arrays import Array

LEAST_SPEED = 3.0
"""In m/s. Lighter wind says little about the shear that a turbine works in."""


def shear_exponent(heights: Array, mean_speeds: Array) -> float:
    """α of the power law V ∝ h^α: the least-squares slope of ln V on ln h."""
    spread = np.log(heights) - np.log(heights).mean()
    return float(spread @ np.log(mean_speeds) / (spread @ spread))


def power_law_factor(start: float, end: float, exponent: float) -> float:
    """The speed at height `end` over that at height `start`."""
    return math.pow(end / start, exponent)


def log_law_factor(start: float, end: float, roughness_length: float) -> float:
    """Likewise for the neutral profile V ∝ ln(h/z₀). All three are in m."""
    return math.log(end / roughness_length) / math.log(start / roughness_length)
