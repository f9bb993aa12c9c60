"""Lists, NumPy arrays and pandas or Polars series, as plain numbers and times."""

from dataclasses import dataclass
from typing import Any
from uuid import UUID

import numpy as np

from windfit.core.arrays import Array
from windfit.core.dataset import Times
from windfit.core.errors import InputError, quoted

_ISO_YEARS = np.array(["1000", "9001"], "datetime64[ms]")  # as `readers.times.iso` takes in text


@dataclass(frozen=True)
class ClockTimes:
    times: Times
    utc_offsets: Array
    """In minutes; 0 without a zone."""

    def __len__(self) -> int:
        return self.times.size


def numbers_of(values: Any, field: str) -> Array:
    """NaN where a value is missing: None, NaN, a masked entry, a null or pandas' NA."""
    if np.ma.isMaskedArray(values):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError("invalid_request", f"{field} must be one flat series of numbers.", field)
    if array.dtype.kind in "fiu":
        numbers = array.astype(float)
    else:
        # A list that mixes numbers with text has become text throughout, so look at the original.
        items = array.tolist() if array.dtype.kind == "O" else list(values)
        numbers = np.array([_number(item, field, index) for index, item in enumerate(items)], float)
    if np.isinf(numbers).any():
        raise InputError(
            "value_out_of_range",
            f"{field}[{np.isinf(numbers).argmax()}] is infinite. A missing value is None or NaN.",
            f"{field}[{np.isinf(numbers).argmax()}]",
        )
    return numbers


def _number(item: Any, field: str, index: int) -> float:
    if _is_missing(item):
        return np.nan
    if isinstance(item, str | bytes | bool | np.bool_ | np.datetime64) or not hasattr(
        item, "__float__"
    ):
        place = f"{field}[{index}]"
        raise InputError("invalid_request", f"{place} is {quoted(item)}, not a number.", place)
    return float(item)


def _is_missing(item: Any) -> bool:
    return item is None or type(item).__name__ in ("NAType", "NaTType") or item != item


def clock_times_of(timestamps: Any, speeds: Any) -> ClockTimes | list[str | None] | None:
    """An array or series of datetimes as its clock shows them; other times as `times_of` does."""
    given = _time_index(speeds) if timestamps is None else timestamps
    dtype, local = getattr(given, "dtype", None), given
    if getattr(dtype, "tz", None):  # pandas
        local = getattr(given, "dt", given).tz_localize(None)
    elif getattr(dtype, "time_zone", None):  # Polars
        local = given.dt.replace_time_zone(None)
    if dtype is not None and np.ndim(local) == 1 and np.asarray(local).dtype.kind == "M":
        times, utc = (np.array(series, "datetime64[ms]") for series in (local, given))
        if not ((times < _ISO_YEARS[0]) | (times >= _ISO_YEARS[1])).any():
            return ClockTimes(times, (times - utc) / np.timedelta64(1, "m"))
    return times_of(given, None)


def _time_index(speeds: Any) -> Any:
    index = getattr(speeds, "index", None)
    return index if type(index).__name__ == "DatetimeIndex" else None


def times_of(timestamps: Any, speeds: Any) -> list[str | None] | None:
    """ISO 8601 texts. Without `timestamps`, the index of a pandas series, if it holds times."""
    if timestamps is None and (timestamps := _time_index(speeds)) is None:
        return None
    dtype = getattr(timestamps, "dtype", None)
    has_zone = getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None)
    if not has_zone and (array := np.asarray(timestamps)).dtype.kind == "M":
        texts = np.datetime_as_string(array, unit="ms").tolist()
        return [None if text == "NaT" else text for text in texts]
    return [
        None if _is_missing(time) else time.isoformat() if hasattr(time, "isoformat") else str(time)
        for time in timestamps
    ]


def plain(value: Any) -> Any:
    """An option's value with its arrays, series and NumPy numbers turned into JSON's types."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, UUID):
        return str(value)
    return np.asarray(value).tolist() if hasattr(value, "dtype") else value
