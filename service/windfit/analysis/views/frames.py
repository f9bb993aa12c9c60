"""The table of fits as a data frame."""

from typing import Any

import polars as pl

from windfit.analysis.results import AnalysisResult
from windfit.analysis.views.table import fit_rows
from windfit.core.frames import pandas_of

# Parameters go by their own names here, and the inverse Gaussian has one named mean.
_RENAMED = {"mean": "sample_mean", "mean_low": "mean_speed_low", "mean_high": "mean_speed_high"}


def polars_frame(result: AnalysisResult) -> pl.DataFrame:
    names, rows = fit_rows(result)
    rows = [row for row in rows if "family" in row]
    columns = []
    for name in names:
        title = _RENAMED.get(name, name.removeprefix("parameter_"))
        column = pl.Series(title, [row.get(name) for row in rows], strict=False)
        if column.dtype == pl.Null:
            column = column.cast(pl.Int64 if name == "rank" else pl.Float64)
        columns.append(column)
    return pl.DataFrame(columns)


def pandas_frame(result: AnalysisResult) -> Any:
    return pandas_of(polars_frame(result))
