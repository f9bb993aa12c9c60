"""An array as a small Parquet file."""

import io
from typing import Any

import polars as pl
from numpy.typing import NDArray


def encode(array: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    frame = pl.DataFrame({"value": array})
    frame.write_parquet(file, compression="zstd", compression_level=1, statistics=False)
    return file.getvalue()


def decode(parquet: bytes) -> NDArray[Any]:
    return pl.read_parquet(parquet).to_series().to_numpy()
