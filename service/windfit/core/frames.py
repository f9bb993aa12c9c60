"""A Polars data frame for those who use pandas."""

from typing import Any

import polars as pl

_NULLABLE = {pl.Int64: "Int64", pl.Boolean: "boolean"}


def pandas_of(frame: pl.DataFrame) -> Any:
    """Column by column, since Polars' own conversion needs pyarrow."""
    try:
        import pandas as pd  # type: ignore[import-untyped,unused-ignore]
    except ImportError:
        raise ImportError("to_pandas needs pandas. Install it, or use to_polars.") from None

    def series(column: pl.Series) -> Any:
        kind = _NULLABLE.get(type(column.dtype))
        if column.dtype == pl.Float64 or (kind and not column.has_nulls()):
            return column.to_numpy(writable=True)
        return pd.Series(column.to_list(), dtype=kind)

    return pd.DataFrame({column.name: series(column) for column in frame})
