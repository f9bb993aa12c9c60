"""The last step of every reader: describe the arrays and put them together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from windfit.core import quality
from windfit.core.dataset import (
    Column,
    Dataset,
    DatasetInfo,
    OtherColumn,
    OtherKind,
    Quantity,
    TimeQuality,
    Times,
)
from windfit.core.errors import TooLargeError, quoted
from windfit.core.memory import remembered
from windfit.core.schema import Notice
from windfit.core.units import PLAUSIBLE_MEANS
from windfit.fitting.resolution import resolution_of
from windfit.fitting.sample import Sample

MAX_ROWS = 10_000_000
MAX_NAME_LENGTH = 200
_RESOLUTION_VALUES = 20_000  # a rounding step shows in far fewer
_OTHER_KINDS = get_args(OtherKind)
_DRIEST = 0.03  # a mean relative humidity below any desert's is that of a dead sensor
_GOOD_COVERAGE = 0.9  # the recovery rate that wind campaigns usually ask for


@dataclass(frozen=True)
class Measured:
    """A column's values after conversion, NaN where missing."""

    name: str
    kind: Quantity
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


def shown_name(name: str) -> str:
    # Neither NUL nor a lone surrogate can be shown or encoded.
    return re.sub("[\0\ud800-\udfff]", "\ufffd", name[:MAX_NAME_LENGTH])


def assemble(
    name: str,
    measured: Sequence[Measured],
    default_column: str,
    times: NDArray[np.datetime64] | None = None,
    warnings: Sequence[Notice] = (),
    position: tuple[float, float] | None = None,
    is_site: bool = False,
) -> Dataset:
    """A site among many is never shown as a dataset, so its columns are spared a `resolution`."""
    start, end = (None, None) if times is None else _span(times)
    times = None if times is None or start is None else times.astype("datetime64[ms]", copy=False)
    columns = [_describe(c, times, is_site) for c in measured if c.kind not in _OTHER_KINDS]
    others = _moisture(measured)
    kept = {column.name for column in columns} | {column.name for column in others}
    values = {column.name: column.values for column in measured if column.name in kept}
    report = (
        None if times is None else quality.time_quality(times, ~np.isnan(values[default_column]))
    )
    info = DatasetInfo(
        name=shown_name(name),
        rows=measured[0].values.size,
        start=start,
        end=end,
        default_column=default_column,
        columns=columns,
        other_columns=others,
        quality=report,
        latitude=position[0] if position else None,
        longitude=position[1] if position else None,
        warnings=[*warnings, *_findings(columns, default_column, report)],
    )
    return Dataset(info, values, times)


@remembered
def _span(times: Times) -> tuple[datetime | None, datetime | None]:
    known = times[~np.isnat(times)]
    return (known.min().item(), known.max().item()) if known.size else (None, None)


def _moisture(measured: Sequence[Measured]) -> list[OtherColumn]:
    """The columns of relative humidity, or else those of the dew point."""
    found = [
        OtherColumn(
            name=column.name,
            kind=column.kind,
            source_unit=column.source_unit,
            height=column.height,
            n=valid.size,
            mean=float(valid.mean()),
        )
        for column in measured
        if column.kind in _OTHER_KINDS and (valid := column.values[~np.isnan(column.values)]).size
    ]
    humidities = [c for c in found if c.kind == "relative_humidity" and (c.mean or 0) > _DRIEST]
    return humidities or [column for column in found if column.kind == "dew_point"]


def _describe(column: Measured, times: Times | None, is_site: bool) -> Column:
    missing = np.isnan(column.values)
    valid = column.values[~missing] if np.count_nonzero(missing) else column.values
    has_mean = valid.size > 0 and column.kind != "direction"  # 359° and 1° do not average to 180°
    can_stick = column.kind in ("speed", "gust", "direction")
    runs = quality.stuck_runs(column.values, times) if can_stick else []
    return Column(
        **{name: value for name, value in vars(column).items() if name != "values"},
        n=valid.size,
        n_missing=column.values.size - valid.size,
        n_calm=int(np.count_nonzero(valid == 0)) if column.kind == "speed" else None,
        mean=float(valid.sum()) / valid.size if has_mean else None,
        min=float(valid.min()) if valid.size else None,
        max=float(valid.max()) if valid.size else None,
        resolution=_resolution(valid) if column.kind in ("speed", "gust") and not is_site else None,
        n_stuck=sum(map(len, runs)),
        stuck=quality.stuck_periods(runs, column.values, times) if runs else [],
    )


def _resolution(valid: NDArray[np.float64]) -> float | None:
    return resolution_of(Sample.of(valid[:: valid.size // _RESOLUTION_VALUES + 1]))


def _findings(columns: list[Column], default: str, report: TimeQuality | None) -> list[Notice]:
    """What deserves a warning. The counts for every column are in the report itself."""
    main = next(column for column in columns if column.name == default)
    ordered = [main, *(column for column in columns if column is not main)]
    notices = _once({c.name: doubt for c in ordered if (doubt := doubt_mean(c))})
    affected = [c for c in ordered if c.n_sentinel or c.n_impossible or c.n_unreadable]
    if affected:
        listed = "; ".join(map(_set_aside, affected[:5]))
        more = f"; and some in {len(affected) - 5} more columns" if len(affected) > 5 else ""
        message = f"Read as missing: {listed}{more}."
        notices.append(Notice(code="values_set_aside", message=message))
    stuck = [c for c in ordered if c.stuck and (c.kind == "speed" or c is main)]
    notices += _once({c.name: quality.stuck_warning(c.name, c.n_stuck, c.stuck[0]) for c in stuck})
    if report and report.n_repeated_times:
        notices.append(quality.repeats_warning(report.n_repeated_times))
    if report and _has_holes(report):
        message = (
            f"{quoted(default)} covers {report.coverage:.1%} of the time from start to end. "
            "The dataset's quality report lists the months and gaps."
        )
        notices.append(Notice(code="low_coverage", message=message))
    return notices


def _once(by_column: dict[str, Notice]) -> list[Notice]:
    """The first column's warning, naming the others that have the same one."""
    if len(by_column) < 2:
        return list(by_column.values())
    first, *others = by_column
    more = f" and {len(others) - 5} more" if len(others) > 5 else ""
    message = f"{by_column[first].message} Likewise {', '.join(map(quoted, others[:5]))}{more}."
    return [by_column[first].model_copy(update={"message": message})]


def _has_holes(report: TimeQuality) -> bool:
    if report.coverage is None or report.coverage >= _GOOD_COVERAGE:
        return False
    # A typical year takes each calendar month, whole, from another year.
    used = [month for month in report.months if month.n > 24]
    whole = {month.month[-2:] for month in used if month.coverage >= _GOOD_COVERAGE}
    return not len(used) == len(whole) == 12


def _set_aside(column: Column) -> str:
    counts = {
        "missing-value codes": column.n_sentinel,
        "impossible values": column.n_impossible,
        "cells that are no number": column.n_unreadable,
    }
    listed = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    return f"{listed} in {quoted(column.name)}"


def doubt_mean(column: Column) -> Notice | None:
    low, high = PLAUSIBLE_MEANS
    if column.kind != "speed" or column.mean is None or low <= column.mean <= high:
        return None
    return Notice(
        code="implausible_mean",
        message=f"Read in {column.source_unit}, {quoted(column.name)} has a mean of "
        f"{column.mean:.3g} m/s, outside the usual {low:g} to {high:g}. Check unit.",
        field="unit",
    )
