"""A pandas or Polars data frame as Parquet, so that it is read like any other table."""

import io
from typing import Any

import numpy as np
import polars as pl


def is_data_frame(source: object) -> bool:
    return any(kind.__name__ == "DataFrame" for kind in type(source).__mro__)


def parquet_of(frame: Any) -> bytes:
    file = io.BytesIO()
    (frame if isinstance(frame, pl.DataFrame) else _from_pandas(frame)).write_parquet(file)
    return file.getvalue()


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Column by column, since Polars's own conversion needs pyarrow."""
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    named = [(level.name or "time", level) for level in levels if level.name or _is_time(level)]
    columns: dict[str, pl.Series] = {}
    for label, values in [*named, *frame.items()]:
        name = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        while name in columns:
            name += " "  # trimmed again when read, and then numbered
        columns[name] = _series(values)
    return pl.DataFrame(columns)


def _is_time(values: Any) -> bool:
    return bool(values.dtype.kind == "M")


def _series(values: Any) -> pl.Series:
    if values.dtype.kind in "fiu":
        is_plain = isinstance(values.dtype, np.dtype)
        numbers = values.to_numpy() if is_plain else values.to_numpy(float, na_value=np.nan)
        return pl.Series(numbers, nan_to_null=True)
    if _is_time(values) and getattr(values.dtype, "tz", None) is None:
        return pl.Series(values.to_numpy().astype("datetime64[ms]"))
    cells = zip(values.astype(str), values.isna(), strict=True)
    return pl.Series([None if is_missing else text for text, is_missing in cells], dtype=pl.String)
