"""Lists, NumPy arrays and pandas or Polars series, as plain numbers and ISO 8601 times."""

from typing import Any

import numpy as np

from windfit.core.arrays import Array
from windfit.core.errors import InputError, quoted


def numbers_of(values: Any, field: str) -> Array:
    """NaN where a value is missing: None, NaN, a masked entry, a null or pandas' NA."""
    if np.ma.isMaskedArray(values):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError("invalid_request", f"{field} must be one flat series of numbers.")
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
        )
    return numbers


def _number(item: Any, field: str, index: int) -> float:
    if _is_missing(item):
        return np.nan
    if isinstance(item, str | bytes | bool | np.bool_ | np.datetime64) or not hasattr(
        item, "__float__"
    ):
        raise InputError("invalid_request", f"{field}[{index}] is {quoted(item)}, not a number.")
    return float(item)


def _is_missing(item: Any) -> bool:
    return item is None or type(item).__name__ in ("NAType", "NaTType") or item != item


def times_of(timestamps: Any, speeds: Any) -> list[str | None] | None:
    """ISO 8601 texts. Without `timestamps`, the index of a pandas series, if it holds times."""
    if timestamps is None:
        timestamps = getattr(speeds, "index", None)
        if type(timestamps).__name__ != "DatetimeIndex":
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
    return np.asarray(value).tolist() if hasattr(value, "dtype") else value
