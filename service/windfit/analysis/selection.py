"""The rows of a dataset that an analysis uses."""

from dataclasses import dataclass

import numpy as np

from windfit.analysis.options import AnalysisOptions, Period
from windfit.core import quality
from windfit.core.arrays import Array, Indices, Mask
from windfit.core.dataset import Column, Dataset, Times
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice

# The analysis raises these itself, for its own column and period.
_RECHECKED = ("implausible_mean", "stuck_sensor", "repeated_times")


@dataclass(frozen=True)
class Selection:
    rows: Indices
    """The rows with a speed to analyse, in time order."""
    missing: Indices
    """The rows of the period without a speed."""
    excluded: Indices
    warnings: list[Notice]


def select(dataset: Dataset, column: Column, options: AnalysisOptions) -> Selection:
    speeds = dataset.values[column.name]
    valid = ~np.isnan(speeds)
    wanted = _in_period(dataset, options.period) if options.period else np.ones(speeds.size, bool)
    kept = wanted & valid
    warnings = [notice for notice in dataset.info.warnings if notice.code not in _RECHECKED]
    if column.name != dataset.info.default_column:  # the reader's choice of column was not used
        warnings = [notice for notice in warnings if notice.code != "column_assumed"]
    if "repeated_times" in options.exclude:
        kept[quality.repeated_rows(times_for(dataset, "Excluding repeated times"), valid)] = False
    elif dataset.times is not None and (repeats := quality.repeated_rows(dataset.times, kept).size):
        warnings.append(quality.repeats_warning(repeats))
    warnings += _handle_stuck(speeds, dataset.times, column, kept, "stuck" in options.exclude)
    rows = quality.time_order(dataset.times, np.flatnonzero(kept))
    excluded = np.flatnonzero(wanted & valid & ~kept)
    if excluded.size and not rows.size:
        raise InputError("no_speeds", "exclude leaves no speeds to fit: every one is flagged.")
    return Selection(rows, np.flatnonzero(wanted & ~valid), excluded, warnings)


def times_for(dataset: Dataset, purpose: str) -> Times:
    """The dataset's times. Raises `InputError`, naming the purpose, if it has none."""
    if dataset.times is not None:
        return dataset.times
    if any(notice.code == "ambiguous_dates" for notice in dataset.info.warnings):
        raise InputError(
            "ambiguous_dates",
            f"{purpose} needs dates, and the file does not show whether the day or the month "
            "comes first. Upload it again with day_first set to true or false.",
        )
    raise InputError(
        "times_needed", f"{purpose} needs times. Send timestamps, or a file with a time column."
    )


def _in_period(dataset: Dataset, period: Period) -> Mask:
    times = times_for(dataset, "period")
    inside = ~np.isnat(times)
    if period.start:
        inside &= times >= _span(period.start, "start")[0]
    if period.end:
        inside &= times < _span(period.end, "end")[1]
    if not inside.any():
        raise InputError(
            "empty_period",
            f"No row lies in period. The data run from {dataset.info.start} to {dataset.info.end}.",
        )
    return inside


def _span(text: str, field: str) -> Times:
    """From the start of the year, month, day, minute or second named to the start of the next."""
    try:
        time = np.datetime64(text)
    except ValueError:
        raise InputError(
            "invalid_period", f"period.{field} is {quoted(text)}: no such time."
        ) from None
    return np.array([time, time + 1]).astype("datetime64[ms]")


def _handle_stuck(
    speeds: Array, times: Times | None, column: Column, kept: Mask, leave_out: bool
) -> list[Notice]:
    """Clear the stuck rows in `kept`, or warn of them."""
    if not column.n_stuck:
        return []
    runs = [rows[kept[rows]] for rows in quality.stuck_runs(speeds, times) if kept[rows].any()]
    if not runs:
        return []
    if leave_out:
        kept[np.concatenate(runs)] = False
        return []
    longest = quality.stuck_periods(runs, speeds, times)[0]
    return [quality.stuck_warning(column.name, sum(map(len, runs)), longest)]
