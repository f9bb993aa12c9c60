"""The table of fits as a data frame."""

from typing import Any

import polars as pl

from windfit.analysis.results import AnalysisResult
from windfit.analysis.views.table import fit_rows

# Parameters go by their own names here, and the inverse Gaussian has one named mean.
_RENAMED = {"mean": "sample_mean", "mean_low": "mean_speed_low", "mean_high": "mean_speed_high"}
_NULLABLE = {pl.Int64: "Int64", pl.Boolean: "boolean"}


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
    """Built from lists, since Polars' own conversion needs pyarrow."""
    try:
        import pandas as pd  # type: ignore[import-untyped,unused-ignore]
    except ImportError:
        raise ImportError("to_pandas needs pandas. Install it, or use to_polars.") from None

    def series(column: pl.Series) -> Any:
        if column.dtype == pl.Float64:
            return column.to_numpy(writable=True)
        kind = _NULLABLE.get(type(column.dtype)) if column.has_nulls() else None
        return pd.Series(column.to_list(), dtype=kind)

    return pd.DataFrame({column.name: series(column) for column in polars_frame(result)})
