"""The last step of every reader: describe the arrays and put them together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windfit.dataset import Column, ColumnKind, Dataset, DatasetInfo
from windfit.errors import TooLargeError, quoted
from windfit.schema import Notice
from windfit.units import PLAUSIBLE_MEANS

MAX_ROWS = 10_000_000
MAX_NAME_LENGTH = 200


@dataclass(frozen=True)
class Measured:
    """A column's values after conversion, NaN where missing."""

    name: str
    kind: ColumnKind
    source_unit: str
    values: NDArray[np.float64]
    height: float | None = None
    n_sentinel: int = 0
    """Values that were a code for missing, such as -999."""
    n_impossible: int = 0
    """Values that the quantity cannot have, such as a negative speed."""
    n_unreadable: int = 0
    """Cells with text that is neither a number nor a usual word for missing."""


def check_length(what: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise TooLargeError(
            "too_many_values", f"{what} has more than {MAX_ROWS:,} values. Send a shorter period."
        )


def assemble(
    name: str,
    measured: Sequence[Measured],
    default_column: str,
    times: NDArray[np.datetime64] | None = None,
    warnings: Sequence[Notice] = (),
) -> Dataset:
    columns = [_describe(column) for column in measured]
    known = None if times is None else times[~np.isnat(times)]
    start, end = None, None
    if known is not None and known.size:
        start, end = known.min().item(), known.max().item()
    info = DatasetInfo(
        # Neither NUL nor a lone surrogate can be shown or encoded.
        name=re.sub("[\0\ud800-\udfff]", "\ufffd", name[:MAX_NAME_LENGTH]),
        rows=measured[0].values.size,
        start=start,
        end=end,
        default_column=default_column,
        columns=columns,
        warnings=[*warnings, *filter(None, map(_doubt_mean, columns))],
    )
    values = {column.name: column.values for column in measured}
    return Dataset(info, values, None if start is None else times)


def _describe(column: Measured) -> Column:
    valid = column.values[~np.isnan(column.values)]
    has_mean = valid.size > 0 and column.kind != "direction"  # 359° and 1° do not average to 180°
    return Column(
        name=column.name,
        kind=column.kind,
        source_unit=column.source_unit,
        n=valid.size,
        n_missing=column.values.size - valid.size,
        n_calm=int(np.count_nonzero(valid == 0)) if column.kind == "speed" else None,
        mean=float(valid.mean()) if has_mean else None,
        min=float(valid.min()) if valid.size else None,
        max=float(valid.max()) if valid.size else None,
    )


def _doubt_mean(column: Column) -> Notice | None:
    low, high = PLAUSIBLE_MEANS
    if column.kind != "speed" or column.mean is None or low <= column.mean <= high:
        return None
    return Notice(
        code="implausible_mean",
        message=f"Read in {column.source_unit}, {quoted(column.name)} has a mean of "
        f"{column.mean:.3g} m/s, outside the usual {low:g} to {high:g}. Check unit.",
    )
