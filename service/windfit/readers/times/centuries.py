"""Measurements lie in the past, which settles the century of a two-digit year."""

import numpy as np

from windfit.core.dataset import Times
from windfit.core.schema import Notice

_FORECAST = np.timedelta64(400, "D")
_CENTURY = np.timedelta64(36_525, "D")  # between any day of 1901 to 1999 and the same day after
_MILLENNIUM = np.datetime64("2000-01-01")


def _future(times: Times) -> np.ndarray:
    return np.flatnonzero(times > np.datetime64("now") + _FORECAST)


def settle_century(times: Times) -> list[Notice]:
    """Moves back, in place, the future rows and those from which the record runs on to them."""
    future = _future(times)
    if not future.size:
        return []
    moved = np.zeros(times.size, dtype=bool)
    moved[future] = True
    earlier = np.flatnonzero(times < _MILLENNIUM)
    if earlier.size:
        run = slice(future[-1]) if future[-1] < earlier[0] else slice(future[0], None)
        moved[run] |= (times[run] >= _MILLENNIUM) & (not earlier[0] < future[0] < earlier[-1])
    elif future.size < np.count_nonzero(~np.isnat(times)):
        return []  # it runs from the present into the future: a projection, or a clock's fault
    times[moved] -= _CENTURY
    message = (
        f"Two-digit years that would lie in the future were read as 19xx, in {moved.sum():,} rows."
    )
    return [Notice(code="century_assumed", message=message)]


def doubt_future(times: Times) -> list[Notice]:
    future = _future(times)
    if not future.size:
        return []
    message = (
        f"{future.size:,} rows have times in the future, such as "
        f"{times[future[0]].astype('datetime64[D]')}. Unless they are a projection, check the "
        "layout's time_columns and time_format."
    )
    return [Notice(code="future_times", message=message)]
