"""Numbers by name, with a value for each of several samples. NaN is missing."""

from collections.abc import Iterable

import numpy as np

from windfit.core.arrays import Array, Indices, Rows

Columns = dict[str, Array]


def gathered(parts: Iterable[tuple[Rows, Columns]], count: int) -> Columns:
    """From the columns of some rows each."""
    whole: Columns = {}
    for rows, columns in parts:
        for name, values in columns.items():
            if len(values) == count:
                whole[name] = np.empty(count)
            elif name not in whole:
                whole[name] = np.full(count, np.nan)
            whole[name][rows] = values
    return whole


def halves(count: int) -> list[Indices]:
    return np.array_split(np.arange(count), 2)


def row_of(columns: Columns, row: int) -> dict[str, float]:
    return {name: values.item(row) for name, values in columns.items()}
