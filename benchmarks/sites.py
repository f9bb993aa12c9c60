"""Made wind for many sites."""

import numpy as np
from scipy import signal, special

VALUES = 8760


def made_sites(count, seed=0):
    """Speeds and directions: a year of hours at each site, with a lag-1 correlation of 0.9. A is 5
    to 10 m/s and swings by 15% with the direction, and k is 1.7 to 2.8."""
    random = np.random.default_rng(seed)
    scores = signal.lfilter([np.sqrt(0.19)], [1, -0.9], random.standard_normal((count, VALUES)))
    directions = np.degrees(np.cumsum(random.normal(0, 0.35, (count, VALUES)), axis=1)) % 360
    scales = random.uniform(5, 10, (count, 1)) * (1 + 0.15 * np.cos(np.radians(directions - 240)))
    shapes = random.uniform(1.7, 2.8, (count, 1))
    return scales * (-special.log_ndtr(-scores)) ** (1 / shapes), directions
