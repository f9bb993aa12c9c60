"""The step that chooses the rows: a period, less what is flagged."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from windfit.core import quality
from windfit.core.arrays import Mask, every_row
from windfit.core.dataset import Column, Dataset, Times
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Request
from windfit.fitting.options import FitOptions
from windfit.record.record import Record, times_for

_PARTIAL_TIME = (
    r"^[0-9]{4}(-[0-9]{2}(-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?)?)?)?$"
)
# The record raises these itself, for its own column and period.
_RECHECKED = ("implausible_mean", "stuck_sensor", "repeated_times")


class Period(Request):
    """A span of the dataset's own clock, both ends included. Give no UTC offset."""

    start: str | None = Field(default=None, pattern=_PARTIAL_TIME)
    """Such as `2015`, `2015-06`, `2015-06-01` or `2015-06-01T12:00`."""
    end: str | None = Field(default=None, pattern=_PARTIAL_TIME)
    """Likewise. All of the year, month or day named is included."""


class SelectionOptions(FitOptions):
    period: Period | None = None
    """Use only the rows in this period."""
    exclude: list[Literal["stuck", "repeated_times", "spikes", "sensor_faults"]] = Field(
        default=[], max_length=4
    )
    """Flagged rows to leave out: runs of a stuck sensor, all but the first row of each time,
    spikes, and times when the sensor drags or jitters while another height turns."""


def inherit_warnings(record: Record, options: object) -> Record:
    """What was guessed in reading the dataset bears on every analysis of it."""
    info = record.dataset.info
    unused = ("column_assumed",) if record.column.name != info.default_column else ()
    record.warnings += [n for n in info.warnings if n.code not in _RECHECKED + unused]
    return record


def select_rows(record: Record, options: SelectionOptions) -> Record:
    dataset, column = record.dataset, record.column
    speeds, times = dataset.values[column.name], dataset.times
    is_whole = not (column.n_missing or column.n_stuck or options.period or options.exclude)
    if is_whole and (times is None or quality.is_rising(times)):  # which spares the speeds a copy
        return replace(record, rows=every_row(speeds.size), speeds=speeds)
    valid = ~np.isnan(speeds)
    wanted = _in_period(dataset, options.period) if options.period else np.ones(speeds.size, bool)
    kept = wanted & valid
    if "repeated_times" in options.exclude:
        times = times_for(dataset, "Excluding repeated times", "exclude")
        kept[quality.repeated_rows(times, valid)] = False
    elif times is not None and (repeats := quality.repeated_rows(times, kept).size):
        record.warnings.append(quality.repeats_warning(repeats))
    if column.n_stuck and "stuck" in options.exclude:
        kept &= ~stuck_rows(record, column)
    elif column.n_stuck and np.count_nonzero(kept) == column.n:
        record.warnings.append(quality.stuck_warning(column.name, column.n_stuck, column.stuck[0]))
    elif column.n_stuck:
        runs = [rows[kept[rows]] for rows in quality.stuck_runs(speeds, times) if kept[rows].any()]
        for longest in quality.stuck_periods(runs, speeds, times)[:1]:
            record.warnings.append(quality.stuck_warning(column.name, sum(map(len, runs)), longest))
    rows = quality.time_order(times, np.flatnonzero(kept))
    excluded = np.flatnonzero(wanted & valid & ~kept)
    if excluded.size and not rows.size:
        raise InputError(
            "no_speeds", "exclude leaves no speeds to fit: every one is flagged.", "exclude"
        )
    if times is not None or rows.size < speeds.size:  # spare a long array its copy
        speeds = speeds[rows]
    missing = np.flatnonzero(wanted & ~valid)
    return replace(record, rows=rows, speeds=speeds, missing=missing, excluded=excluded)


def stuck_rows(record: Record, column: Column) -> Mask:
    """Among all the dataset's rows."""
    dataset = record.dataset

    def find() -> Mask:
        stuck = np.zeros(dataset.info.rows, bool)
        for rows in quality.stuck_runs(dataset.values[column.name], dataset.times):
            stuck[rows] = True
        return stuck

    return record.decisions.rows(f"stuck {column.name}", dataset.info.rows, find)


def _in_period(dataset: Dataset, period: Period) -> Mask:
    inside = within(times_for(dataset, "period", "period"), period, "period")
    if not inside.any():
        raise InputError(
            "empty_period",
            f"No row lies in period. The data run from {dataset.info.start} to {dataset.info.end}.",
            "period",
        )
    return inside


def within(times: Times, period: Period, field: str) -> Mask:
    inside = ~np.isnat(times)
    if period.start:
        inside &= times >= _span(period.start, field, "start")[0]
    if period.end:
        inside &= times < _span(period.end, field, "end")[1]
    return inside


def _span(text: str, field: str, end: str) -> Times:
    """From the start of the year, month, day, minute or second named to the start of the next."""
    try:
        time = np.datetime64(text)
    except ValueError:
        raise InputError(
            "invalid_period", f"{field}.{end} is {quoted(text)}: no such time.", field
        ) from None
    return np.array([time, time + 1]).astype("datetime64[ms]")
