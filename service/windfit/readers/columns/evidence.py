"""What the values say about the unit of a speed."""

import numpy as np

from windfit.core.arrays import Array
from windfit.core.errors import quoted
from windfit.core.schema import Notice
from windfit.core.units import METRES_PER_SECOND, SpeedUnit
from windfit.readers.assembly import Measured

# The steps in which instruments report. Converted to another unit, they still show.
_STEPS: tuple[tuple[float, SpeedUnit], ...] = (
    (1, "knots"),
    (1, "mph"),
    (1, "m/s"),
    (0.1, "m/s"),
)
_SAMPLE = 20_000
_CHANCE = 1e-7  # that so many distinct values fall on the steps by accident
_ON_STEPS = 0.95
_GUST_FACTORS = (0.95, 5.0)  # a day's highest gust is about 3 times its mean


def unit_by_steps(raw: Array) -> tuple[SpeedUnit, str] | None:
    """The unit of speeds such as 1.15, 2.30, 3.45, and what they were rounded to: mph, knots."""
    values = np.unique(raw[:: raw.size // _SAMPLE + 1])
    values = values[(values > 0) & (values < 99)]
    decimals = next((n for n in range(4) if np.allclose(values, values.round(n), 0, 1e-7)), 3)
    tolerance = 0.5 * 10.0**-decimals + 4e-4 * values  # factors are rounded too
    for size, source in _STEPS:
        for unit, factor in METRES_PER_SECOND.items():
            step = size * METRES_PER_SECOND[source] / factor
            on_step = np.abs(values - np.round(values / step) * step) <= tolerance
            chance = np.prod(np.minimum(2 * tolerance[on_step] / step, 1))
            if unit != source and chance < _CHANCE and on_step.mean() >= _ON_STEPS:
                return unit, f"{size:g} {source}"
    return None


def doubt_by_gusts(speed: Measured, columns: list[Measured]) -> list[Notice]:
    """A warning if no gust at the speed's height is a plausible multiple of it."""
    factors = {}
    for gust in columns:
        if speed.kind == "speed" and gust.kind == "gust" and gust.height == speed.height:
            stride = speed.values.size // _SAMPLE + 1
            means, gusts = speed.values[::stride], gust.values[::stride]
            both = (means > 1) & (gusts > 0)
            if np.count_nonzero(both) >= 10:
                factors[gust.name] = float(np.median(gusts[both] / means[both]))
    low, high = _GUST_FACTORS
    if not factors or any(low <= factor <= high for factor in factors.values()):
        return []
    name, factor = next(iter(factors.items()))
    message = (
        f"The gusts in {quoted(name)} are typically {factor:.2g} times {quoted(speed.name)}, "
        f"read in {speed.source_unit}. One of the two is in another unit, or is something else."
    )
    return [Notice(code="unit_contradicted", message=message, field="unit")]
