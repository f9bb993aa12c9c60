"""Parallel arrays, as JSON carries them. A program sent them, so a bad value is refused."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from windfit.core.dataset import Dataset, Times
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.core.series_input import ClockTimes
from windfit.core.units import MAX_SPEED, METRES_PER_SECOND, SpeedUnit
from windfit.readers.assembly import Measured, assemble, check_length
from windfit.readers.times import read_timestamps

Numbers = Sequence[float | None] | ArrayLike


def read_arrays(
    speeds: Numbers,
    unit: SpeedUnit = "m/s",
    timestamps: Sequence[str | None] | ClockTimes | Times | None = None,
    directions: Numbers | None = None,
    name: str = "speeds",
    is_site: bool = False,
) -> Dataset:
    """A dataset with the column `speed`, and `direction` if given. None and NaN are missing."""
    factor = METRES_PER_SECOND[unit]
    values = _read_numbers("speeds", speeds, MAX_SPEED / factor, unit)
    if not values.size or (np.isnan(values[0]) and np.isnan(values).all()):
        raise InputError(
            "no_speeds", "speeds holds no number. Send at least a few wind speeds.", "speeds"
        )
    measured = [Measured("speed", "speed", unit, values if factor == 1 else values * factor)]
    if directions is not None:
        degrees = _read_numbers("directions", directions, 360.0, "degrees")
        _check_parallel("directions", degrees.size, values.size)
        measured.append(Measured("direction", "direction", "degrees", degrees))
    times = None
    warnings: list[Notice] = []
    if timestamps is not None:
        _check_parallel("timestamps", len(timestamps), values.size)
        times, warnings = read_timestamps(timestamps)
    return assemble(name, measured, "speed", times, warnings, is_site=is_site)


def _read_numbers(field: str, numbers: Numbers, highest: float, unit: str) -> NDArray[np.float64]:
    values = np.asarray(numbers, dtype=np.float64)
    if values.ndim != 1:
        raise InputError("invalid_request", f"{field} must be a flat list of numbers.")
    check_length(field, values.size)
    is_outside = (values < 0) | (values > highest)
    if np.count_nonzero(is_outside):
        outside = np.flatnonzero(is_outside)
        first = outside[0]
        others = f" (so are {outside.size - 1:,} more)" if outside.size > 1 else ""
        raise InputError(
            "value_out_of_range",
            f"{field}[{first}] is {values[first]:.10g}, outside 0 to {highest:.4g} {unit}{others}. "
            "If it stands for a missing value, send null instead.",
            f"{field}[{first}]",
        )
    return values + 0.0  # turns -0.0 into 0.0


def _check_parallel(field: str, length: int, expected: int) -> None:
    if length != expected:
        raise InputError(
            "length_mismatch",
            f"{field} has {length:,} values and speeds has {expected:,}. "
            "Send one for each speed, with null where it is missing.",
            field,
        )
