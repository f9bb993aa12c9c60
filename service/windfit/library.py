"""Reading a file and fitting it, or an array, with no server."""

import os
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from windfit.analysis import AnalysisOptions, AnalysisResult, plan_analysis, run_plan
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.series_input import clock_times_of, numbers_of, plain
from windfit.core.units import METRES_PER_SECOND, SpeedUnit
from windfit.readers import ReadOptions, read_arrays, read_file
from windfit.readers.data_frames import is_data_frame, parquet_of
from windfit.readers.tables.table import MAX_BYTES, check_bytes

_Options = TypeVar("_Options", bound=BaseModel)


def read(path: Any, **options: Any) -> Dataset:
    """Read a file, or a pandas or Polars data frame, as `POST /v1/datasets` does.

    `options` are the API's, such as `column`, `unit` and `layout`. The dataset's `info` says what
    was understood, `values` has an array for each column, and `times` the times or None.
    """
    checked = _checked(ReadOptions, options)
    if is_data_frame(path):
        return read_file(parquet_of(path), "data frame", checked)
    if not isinstance(path, str | os.PathLike):
        given = type(path).__name__
        raise InputError("invalid_request", f"Give a path or a data frame, not a {given}.")
    with Path(path).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    check_bytes(len(data))
    return read_file(data, Path(path).name, checked)


def fit(
    speeds: Any,
    *,
    unit: SpeedUnit | None = None,
    timestamps: Any = None,
    directions: Any = None,
    **options: Any,
) -> AnalysisResult:
    """Fit and rank the families, as `POST /v1/analyses` does.

    `speeds`, `timestamps` and `directions` are lists, NumPy arrays, or pandas or Polars series. A
    pandas series with a time index brings its own timestamps. `options` are the API's, such as
    `families`, `method` and `group_by`. Raises `InputError` with the cause for bad input.

    `speeds` may also be a dataset, with the option `column`, or whatever `read` takes, with its
    options. `unit` is by default the file's, or else m/s.

    >>> result = fit([3.3, 5.7, 4.0, 7.9, 6.1, 2.4, 4.8, 9.6], families=["weibull", "gamma"])
    >>> median = result.best.ppf(0.5)
    >>> density = result["weibull"].pdf([4, 8])
    """
    is_table = isinstance(speeds, str | os.PathLike) or is_data_frame(speeds)
    if not is_table and not isinstance(speeds, Dataset):
        checked = _checked(AnalysisOptions, options)
        return run_plan(plan_analysis(_from_arrays(speeds, unit, timestamps, directions), checked))
    if timestamps is not None or directions is not None:
        detail = "timestamps and directions go with a series of speeds; a table has its own."
        raise InputError("invalid_request", detail)
    reading = {name: options.pop(name) for name in ReadOptions.model_fields if name in options}
    reading |= {} if unit is None else {"unit": unit}
    checked = _checked(AnalysisOptions, options)
    if is_table:
        return run_plan(plan_analysis(read(speeds, **reading), checked))
    column = reading.pop("column", None)
    if reading:
        detail = f"Give {', '.join(reading)} to windfit.read: this dataset is already read."
        raise InputError("invalid_request", detail)
    return run_plan(plan_analysis(speeds, checked, column))


def _from_arrays(speeds: Any, unit: SpeedUnit | None, timestamps: Any, directions: Any) -> Dataset:
    if unit is not None and unit not in METRES_PER_SECOND:
        units = ", ".join(METRES_PER_SECOND)
        raise InputError("invalid_request", f"unit is {quoted(unit)}; give one of {units}.")
    return read_arrays(
        numbers_of(speeds, "speeds"),
        unit or "m/s",
        clock_times_of(timestamps, speeds),
        None if directions is None else numbers_of(directions, "directions"),
    )


def _checked(model: type[_Options], options: dict[str, Any]) -> _Options:
    try:
        return model.model_validate(plain(options))
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:3])
        raise InputError("invalid_request", "; ".join(faults) + ".") from None
