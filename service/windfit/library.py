"""Fitting an array in one call, with no server."""

from typing import Any

from pydantic import ValidationError

from windfit.analysis import AnalysisOptions, AnalysisResult, plan_analysis, run_plan
from windfit.core.errors import InputError, quoted
from windfit.core.series_input import clock_times_of, numbers_of, plain
from windfit.core.units import METRES_PER_SECOND, SpeedUnit
from windfit.readers import read_arrays


def fit(
    speeds: Any,
    *,
    unit: SpeedUnit = "m/s",
    timestamps: Any = None,
    directions: Any = None,
    **options: Any,
) -> AnalysisResult:
    """Fit and rank the families, as `POST /v1/analyses` does.

    `speeds`, `timestamps` and `directions` are lists, NumPy arrays, or pandas or Polars series. A
    pandas series with a time index brings its own timestamps. `options` are the API's, such as
    `families`, `method` and `group_by`. Raises `InputError` with the cause for bad input.

    >>> result = fit([3.3, 5.7, 4.0, 7.9, 6.1, 2.4, 4.8, 9.6], families=["weibull", "gamma"])
    >>> median = result.best.ppf(0.5)
    >>> density = result["weibull"].pdf([4, 8])
    """
    if unit not in METRES_PER_SECOND:
        units = ", ".join(METRES_PER_SECOND)
        raise InputError("invalid_request", f"unit is {quoted(unit)}; give one of {units}.")
    try:
        checked = AnalysisOptions.model_validate(plain(options))
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:3])
        raise InputError("invalid_request", "; ".join(faults) + ".") from None
    dataset = read_arrays(
        numbers_of(speeds, "speeds"),
        unit,
        clock_times_of(timestamps, speeds),
        None if directions is None else numbers_of(directions, "directions"),
    )
    return run_plan(plan_analysis(dataset, checked))
