"""Return levels from independent storms: peaks over a threshold, with an exponential excess."""

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Indices
from windfit.core.cadence import HOUR_MS
from windfit.core.errors import InputError
from windfit.core.schema import Model
from windfit.siting.extremes.return_levels import ExtremeFit

FEWEST_STORMS = 8
_STORMS_IN_ONE_YEAR = 12  # the number sought grows as the root of the years
_CANDIDATES = 200
_SHARES = (np.arange(200) + 0.5) / 200


class Storms(Model):
    """The return level from the peaks of independent storms. Speeds are in m/s."""

    n: int
    """Storms."""
    threshold: float
    """A storm is a spell above this speed."""
    separation_hours: float
    """Spells that are at most so far apart are one storm."""
    years: float
    """The time that the speeds cover."""
    scale: float
    """Mean excess of the peaks over the threshold."""
    speed: float
    """The speed that storms exceed once in the return period, on average."""
    low: float
    """Lower end of its interval, which covers sampling uncertainty under this law only."""
    high: float
    """Upper end of that interval."""

    def level(self, period: float, confidence: float) -> ExtremeFit:
        return _level(self.n, self.years, self.threshold, self.scale, period, confidence)


def _level(
    n: int, years: float, threshold: float, scale: float, period: float, confidence: float
) -> ExtremeFit:
    """Such storms make the annual maximum a Gumbel law. The interval allows for the error of
    their rate and of their mean excess, each of which has a gamma law."""
    draws = special.gammaincinv(n, _SHARES)
    levels = np.outer(scale * n / draws, np.log(draws / years * period))
    low, high = threshold + np.quantile(levels, [(1 - confidence) / 2, (1 + confidence) / 2])
    location = threshold + scale * np.log(n / years)
    speed = location + scale * np.log(period)
    return ExtremeFit(speed=speed, low=low, high=high, location=location, scale=scale, shape=0)


def storms_of(
    stamps: Indices,
    speeds: Array,
    years: float,
    threshold: float | None,
    separation_hours: float,
    period: float,
    confidence: float,
) -> Storms:
    """With the level of `period` years. `stamps` rise, in ms."""
    apart = separation_hours * HOUR_MS
    if threshold is None:
        threshold = _threshold(stamps, speeds, apart, round(_STORMS_IN_ONE_YEAR * years**0.5))
    above = np.flatnonzero(speeds > threshold)
    starts = _starts(stamps[above], apart)
    if starts.size < FEWEST_STORMS:
        raise InputError(
            "too_few_storms",
            f"{starts.size} separate storms pass {threshold:.3g} m/s, and {FEWEST_STORMS} are "
            "needed. Leave out threshold, or choose another, or shorten separation_hours.",
            "threshold",
        )
    peaks = np.maximum.reduceat(speeds[above], starts)
    if np.unique(peaks).size < 3:
        raise InputError(
            "constant_maxima",
            "The storms' peaks take fewer than three values, so their spread is unknown. "
            f"Check whether the sensor or the file is capped at {peaks.max():g} m/s.",
        )
    scale = peaks.mean() - threshold
    level = _level(peaks.size, years, threshold, scale, period, confidence)
    return Storms(
        n=peaks.size,
        threshold=threshold,
        separation_hours=separation_hours,
        years=years,
        scale=scale,
        speed=level.speed,
        low=level.low,
        high=level.high,
    )


def _starts(stamps: Indices, apart: float) -> Indices:
    return np.flatnonzero(np.r_[True, np.diff(stamps) > apart][: stamps.size])


def _threshold(stamps: Indices, speeds: Array, apart: float, wanted: int) -> float:
    """The highest that `wanted` storms pass. It lies between two readings, so that rounding does
    not add to their excess."""
    upper = np.flatnonzero(speeds >= np.median(speeds))
    stamps, speeds = stamps[upper], speeds[upper]
    ordered, readings = np.sort(speeds), np.unique(speeds)
    ranks = np.geomspace(min(wanted, speeds.size), speeds.size, _CANDIDATES).astype(np.intp)
    below = np.unique(readings.searchsorted(ordered[-ranks]))[::-1]
    counts = {float(readings[0]): 0}
    for threshold in (readings[below[below > 0]] + readings[below[below > 0] - 1]) / 2:
        counts[threshold] = _starts(stamps[speeds > threshold], apart).size
        if counts[threshold] >= wanted:
            break
    return max(counts, key=counts.__getitem__)
