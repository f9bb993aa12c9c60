"""Arrays, lists and data frames as a series for each site. Nothing here copies a site's values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from windfit.core.dataset import Dataset, Times
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.core.series_input import clock_times_of, numbers_of
from windfit.core.units import SpeedUnit
from windfit.readers import read_arrays
from windfit.readers.assembly import shown_name
from windfit.readers.data_frames import is_data_frame
from windfit.readers.times import read_timestamps

_TIME_NAMES = ("time", "timestamp", "timestamps", "date", "datetime")


@dataclass(frozen=True)
class Rows:
    series: Sequence[Any]
    length: int | None = None
    """Of each, in a table."""
    names: list[str] | None = None
    times: Any = None
    """Those of a data frame."""


@dataclass(frozen=True)
class Clock:
    """Times that are parsed once and shared."""

    times: Times
    notices: list[Notice]


def clock_of(timestamps: Any) -> Clock:
    given = clock_times_of(timestamps, None)
    assert given is not None
    return Clock(*read_timestamps(given))


def is_one_series(values: Any) -> bool:
    if hasattr(values, "shape") and getattr(values, "dtype", None) != np.dtype(object):
        return len(values.shape) == 1
    if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__len__"):
        return False
    return np.ndim(next(iter(values), 0)) == 0


def rows_of(given: Any, field: str) -> Rows:
    if is_data_frame(given):
        return _of_polars(given) if isinstance(given, pl.DataFrame) else _of_pandas(given)
    if isinstance(given, Mapping):
        return Rows(list(given.values()), names=_texts(list(given)))
    if isinstance(given, np.ndarray) and given.ndim == 2:
        return Rows(
            list(np.asarray(given) if isinstance(given, np.matrix) else given), given.shape[1]
        )
    is_list = isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype(object)
    if is_list and (not len(given) or any(np.ndim(each) for each in _starts(given))):
        return Rows(list(given))
    raise InputError(
        "invalid_request",
        f"{field} must be a 2-D array with a row for each site, a list or dict of series, a data "
        "frame, an xarray object or the path of one file. One series goes to windfit.fit.",
        field,
    )


def _starts(series: Any) -> Any:
    """Converting a long list only to count its dimensions would be slow."""
    return ([] if isinstance(each, list | tuple) else each for each in series)


def _of_polars(frame: pl.DataFrame) -> Rows:
    kinds = frame.schema.items()
    timed = [name for name, kind in kinds if kind in (pl.Datetime, pl.Date)]
    timed = timed or [n for n, kind in kinds if kind == pl.String and n.lower() in _TIME_NAMES]
    times = frame[_only(timed)] if timed else None
    sites = frame.drop(timed)
    return Rows(sites.get_columns(), frame.height, _texts(sites.columns), times)


def _of_pandas(frame: Any) -> Rows:
    kinds = [(label, kind.kind) for label, kind in frame.dtypes.items()]
    timed = [label for label, kind in kinds if kind == "M"]
    timed = timed or [n for n, kind in kinds if kind == "O" and str(n).lower() in _TIME_NAMES]
    times = frame.index if frame.index.dtype.kind == "M" else None
    if timed:
        times, frame = frame[_only(timed)], frame.drop(columns=timed)
    if all(isinstance(kind, np.dtype) and kind.kind in "fiu" for kind in set(frame.dtypes)):
        series = list(frame.to_numpy().T)
    else:
        series = [column.array for _, column in frame.items()]
    labels = list(frame.columns)
    names = None if labels == list(range(len(labels))) else _texts(labels)
    return Rows(series, len(frame), names, times)


def _only(timed: list[Any]) -> Any:
    if timed[1:]:
        detail = f"The columns {quoted(timed[0])} and {quoted(timed[1])} both hold times. Drop one."
        raise InputError("invalid_request", detail, "speeds")
    return timed[0]


def _texts(labels: list[Any]) -> list[str]:
    parts = (label if isinstance(label, tuple) else (label,) for label in labels)
    return [shown_name(" ".join(map(str, each))) for each in parts]


def dataset_of(speeds: Any, directions: Any, times: Any, unit: SpeedUnit) -> Dataset:
    """`times` is a shared `Clock`, the site's own timestamps, or None."""
    is_shared = isinstance(times, Clock)
    dataset = read_arrays(
        _numbers(speeds, "speeds"),
        unit,
        times.times if is_shared else clock_times_of(times, speeds),
        None if directions is None else _numbers(directions, "directions"),
        is_site=True,
    )
    if is_shared and times.notices:
        warnings = [*times.notices, *dataset.info.warnings]
        return replace(dataset, info=dataset.info.model_copy(update={"warnings": warnings}))
    return dataset


def _numbers(values: Any, field: str) -> Any:
    if isinstance(values, pl.Series) and values.dtype.is_numeric():
        values = values.to_numpy()
    if type(values) is np.ndarray and values.dtype.kind in "fiu":
        return np.ascontiguousarray(values, float)  # `read_arrays` refuses an infinite one
    try:
        return numbers_of(values, field)
    except InputError:
        raise
    except ValueError:  # lists of unequal depth
        detail = f"{field} must be one flat series of numbers."
        raise InputError("invalid_request", detail, field) from None
