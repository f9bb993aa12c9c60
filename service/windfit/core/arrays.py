"""The kinds of array that the numerics pass around, and how several samples share one.

Samples lie along the last axis but one and their speeds along the last, so a parameter is a column.
Any axes in front hold trial values. A single row stands for every sample.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Value = Any
"""A float or an array that broadcasts against the speeds."""
Rows = Indices | slice
"""Some of the samples."""

CACHED_VALUES = 32_768
"""Arrays of about so many values stay in the processor's cache."""
_LANES = 8
_COUNTING = np.arange(2**17)
_COUNTING.flags.writeable = False


def no_rows() -> Indices:
    return np.zeros(0, np.intp)


def every_row(count: int) -> Indices:
    """0, 1, 2 and so on. Never write to them: short ones share their memory."""
    return _COUNTING[:count] if count <= _COUNTING.size else np.arange(count)


def taken(values: NDArray[Any], positions: Indices) -> NDArray[Any]:
    """`values[positions]`, without the copy where either is `every_row`."""
    if _is_every_row(values):
        return positions
    return values[: positions.size] if _is_every_row(positions) else values.take(positions)


def _is_every_row(rows: NDArray[Any]) -> bool:
    is_part = rows.base is _COUNTING and rows.size > 0
    return is_part and rows.item(0) == 0 and rows.item(-1) == rows.size - 1


def rows_of(value: Value, rows: Rows) -> Value:
    if isinstance(value, np.ndarray) and value.ndim > 1 and value.shape[-2] > 1:
        return value[..., rows, :]
    return value


def parts(count: int, values_each: int) -> Iterator[slice]:
    """So many rows, a few at a time, so that the work on them stays in the cache."""
    length = max(2 * CACHED_VALUES // max(values_each, 1), 1)
    return (slice(start, start + length) for start in range(0, count, length))


def padded_width(size: int) -> int:
    """At such widths `weighted_sum` adds in one order, so padding changes no digit."""
    return -(-size // _LANES) * _LANES


def padded(arrays: Sequence[NDArray[Any]], filler: float | None = None) -> NDArray[Any]:
    """As rows of one length, each filled up with `filler`, or else with its own last value."""
    rows = np.empty((len(arrays), padded_width(max(map(len, arrays)))), arrays[0].dtype)
    for row, values in zip(rows, arrays, strict=True):
        row[: values.size], row[values.size :] = values, values[-1] if filler is None else filler
    return rows


def weighted_sum(values: Array, weights: Array) -> Array:
    """Over the last axis."""
    return np.einsum("...m,...m->...", values, weights)


def places_in(rows: Indices) -> Indices:
    """For row numbers in rising order: how many of the same come before each."""
    return np.arange(rows.size) - rows.searchsorted(rows)


def best_of_each(rows: Indices, values: Array, count: int = 1) -> Indices:
    """The positions of the highest few values of each row number, by row and best first."""
    order = np.lexsort((-values, rows))
    return order[places_in(rows[order]) < count]
