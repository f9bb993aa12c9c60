"""A dataset in memory: what readers make, the store keeps and an analysis reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from windfit.errors import InputError, quoted
from windfit.schema import Model, Notice, Number

ColumnKind = Literal["speed", "gust", "standard_deviation", "direction", "temperature", "pressure"]


class Column(Model):
    """One measured quantity. Values are in m/s, degrees from north, kelvin or pascals."""

    name: str
    """Unique within the dataset."""
    kind: ColumnKind
    """What the column measures."""
    source_unit: str
    """The unit the values came in, before conversion."""
    height: float | None = None
    """Height above ground in m, where known."""
    n: int
    """Valid values."""
    n_missing: int
    """Rows without a valid value."""
    n_calm: int | None = None
    """Values of exactly 0, for a speed column."""
    mean: Number = None
    """Mean of the valid values, after conversion."""
    min: Number = None
    """Smallest valid value, after conversion."""
    max: Number = None
    """Largest valid value, after conversion."""


class DatasetInfo(Model):
    """What was understood of a dataset."""

    name: str
    """The name given, or the file's name."""
    rows: int
    """Rows of data."""
    start: datetime | None = None
    """Earliest time; null without times."""
    end: datetime | None = None
    """Latest time; null without times."""
    default_column: str
    """The speed column that an analysis uses unless it names another."""
    columns: list[Column]
    """The columns that were kept."""
    warnings: list[Notice] = []
    """Guesses made and values set aside while reading."""

    def speed_column(self, name: str | None = None) -> Column:
        """The named column, or the default one. Raises `InputError` unless it holds speeds."""
        wanted = self.default_column if name is None else name
        speeds = [column for column in self.columns if column.kind in ("speed", "gust")]
        for column in speeds:
            if column.name == wanted:
                return column
        choices = ", ".join(quoted(column.name) for column in speeds[:30])
        raise InputError(
            "unknown_column",
            f"The dataset has no speed column {quoted(wanted)}. Set column to one of: {choices}.",
        )


@dataclass(frozen=True)
class Dataset:
    """Parallel arrays by column name, NaN where missing. `values` may load a column on demand."""

    info: DatasetInfo
    values: Mapping[str, NDArray[np.float64]]
    times: NDArray[np.datetime64] | None = None
    """Clock times in milliseconds without a zone, NaT where missing."""
