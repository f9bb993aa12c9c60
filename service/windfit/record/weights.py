"""The step that weighs the rows: by the time that each stands for, and by month on request."""

import calendar
from dataclasses import replace
from datetime import datetime
from typing import Literal

import numpy as np

from windfit.core import quality
from windfit.core.arrays import Indices
from windfit.core.cadence import DAY_MS, HOUR_MS, Cadence, duration
from windfit.core.dataset import MonthCoverage, Times
from windfit.core.errors import InputError
from windfit.core.memory import remembered
from windfit.core.schema import Model, given_only
from windfit.record.calendar import MonthOptions, calendar_field, days_of_months
from windfit.record.record import Record, times_for

Weighting = Literal["time", "rows"]

_THINNEST_MONTH = 0.05  # of the median month's values
_UNEVEN = 0.001  # of the weight must move before a record counts as uneven
# Three hours, with some jitter. Means over that miss under 1% of the energy; daily ones 9%.
LONGEST_STEP_MS = 1.1 * (3 * HOUR_MS)
_NOTABLE_SHARE = 0.05  # of the time
_LOPSIDED_DAY = 0.1  # mean resultant of the hours: a daily swing of ±20% then moves the mean by 2%
_FEWEST_DAYS = 7  # in fewer, a part of a day is enough to look lopsided


class WeightOptions(MonthOptions):
    weighting: Weighting | None = given_only()
    """`time`: a row weighs the time that it stands for, and a gap nothing. `rows`: all count alike.
    Default: `time` where the steps are uneven."""


class TimeStep(Model):
    """A stretch of the record with one routine step. Extra reports and gaps do not end it."""

    start: datetime
    """Its first time."""
    step_seconds: float
    """The step."""


class TimeDescription(Model):
    weighting: Weighting = "rows"
    """Whether rows weigh the time that they stand for, or count alike."""
    time_steps: list[TimeStep] = []
    """The first 20; none without times."""
    coverage: float | None = None
    """Share of the time from the first row to the last that the analysed speeds cover."""
    months: list[MonthCoverage] = []
    """The same for each month."""


def weigh_by_time(record: Record, options: WeightOptions) -> Record:
    if options.weighting == "time":
        times_for(record.dataset, "weighting time", "weighting")
    if (times := record.dataset.times) is None:
        return record
    timing = _timing(times[record.rows], times[record.excluded], times[record.missing])
    if timing is None:
        return record
    if not record.decisions.since(2):
        step = quality.usual_step(timing.stamps)
        record.cadence = Cadence.regular(int(timing.stamps[0]), step) if step else None
        return record
    record.cadence = timing.cadence
    weighting = options.weighting or record.decisions.of(
        "weighting", lambda: "time" if timing.is_uneven else "rows"
    )
    record.describe(weighting=weighting, **timing.description)
    if weighting == "time":
        # Rows without a time come last, and weigh as the others do on average.
        weights = np.r_[timing.weights, np.ones(record.rows.size - timing.stamps.size)]
        record = replace(record, weights=weights, spans=weights)
    if timing.is_uneven:
        _warn_of_uneven_steps(record, timing.cadence, weighting)
    if step := timing.long_step:
        record.warn(
            "long_averaging_time",
            f"The speeds are up to {duration(step)} apart. If each is a mean over that "
            "time, they hide the strong hours, and energy and power density come out wrong: "
            "commonly 10% low or more for daily means. Use hourly or 10-minute data for those.",
        )
    if (hour := timing.favoured_hour(weighting == "time")) is not None:
        record.warn(
            "diurnal_bias",
            f"The speeds gather around {hour:02}:00, and the other side of the day has few or "
            "none. Wind differs between day and night, so the mean and the energy may not stand "
            "for whole days.",
        )
    return record


@remembered
def _timing(analysed: Times, excluded: Times, missing: Times) -> "_Timing | None":
    stamps = _stamps(analysed)
    # What was excluded still shows the routine.
    read = quality.distinct(np.r_[stamps, _stamps(excluded)])
    cadence = Cadence.of(read) if stamps.size else None
    return _Timing(cadence, stamps, read, _stamps(missing)) if cadence else None


class _Timing:
    """What follows from a record's times alone."""

    def __init__(self, cadence: Cadence, stamps: Indices, read: Indices, missing: Indices) -> None:
        self.cadence, self.stamps = cadence, stamps
        spans, steps, positions = (
            cadence.spans(read),
            cadence.step_at(read),
            read.searchsorted(stamps),
        )
        shared = spans[positions] / np.bincount(positions)[positions]  # among rows of one time
        self.weights = shared / shared.mean()
        self.is_uneven = np.abs(self.weights - 1).mean() / 2 > _UNEVEN
        is_notable = spans[steps > LONGEST_STEP_MS].sum() > _NOTABLE_SHARE * spans.sum()
        self.long_step = int(steps.max()) if is_notable else None
        every = quality.distinct(np.r_[read, missing])
        coverage, months = quality.coverage_of(cadence, every, quality.distinct(stamps))
        stretches = list(zip(cadence.starts, cadence.steps, strict=True))[: quality.MAX_LISTED]
        listed = [TimeStep(start=quality.time_at(at), step_seconds=s / 1000) for at, s in stretches]
        self.description = {"time_steps": listed, "coverage": coverage, "months": months}
        self._hours: dict[bool, int | None] = {}

    def favoured_hour(self, is_weighted: bool) -> int | None:
        """Wind has a daily cycle, so readings that gather at one time of day miss the mean."""
        if is_weighted not in self._hours:
            self._hours[is_weighted] = self._favoured_hour(is_weighted)
        return self._hours[is_weighted]

    def _favoured_hour(self, is_weighted: bool) -> int | None:
        within_day = np.flatnonzero(self.cadence.step_at(self.stamps) < 0.9 * DAY_MS)
        stamps = self.stamps[within_day]
        if not stamps.size or np.ptp(stamps) < _FEWEST_DAYS * DAY_MS:
            return None
        weights = self.weights[within_day] if is_weighted else None
        by_hour = np.bincount(stamps // HOUR_MS % 24, weights, 24)
        resultant = by_hour @ np.exp(2j * np.pi * np.arange(24) / 24) / by_hour.sum()
        is_beyond_chance = abs(resultant) > _LOPSIDED_DAY + 2 / stamps.size**0.5
        return round(float(np.angle(resultant)) * 12 / np.pi) % 24 if is_beyond_chance else None


def _stamps(times: Times) -> Indices:
    return times[~np.isnat(times)].view(np.int64)


def _warn_of_uneven_steps(record: Record, cadence: Cadence, weighting: str) -> None:
    code, found = "uneven_steps", "The rows are unevenly spaced in time, or share times."
    if cadence.steps.size > 1:
        code, (before, after) = "time_step_changes", map(duration, cadence.steps[:2])
        more = f", and {cadence.steps.size - 2} more times" if cadence.steps.size > 2 else ""
        day = quality.time_at(cadence.starts[1]).date()
        found = f"The time step changes from {before} to {after} on {day}{more}."
    done = "They count alike as asked, so the times with more rows weigh more."
    if weighting == "time":
        weighted = np.average(record.speeds, weights=record.weights)
        done = (
            f"Each row weighs the time that it stands for, which gives a mean of {weighted:.3f} "
            f"m/s; counted alike they would give {record.speeds.mean():.3f}."
        )
    record.warn(code, f"{found} {done}")


def weigh_months(record: Record, options: WeightOptions) -> Record:
    """Each calendar month present gets the share that its days have among them."""
    if not options.equal_months or not record.rows.size:
        return record
    times = record.times("equal_months", "equal_months")
    if np.isnat(times).any():
        raise InputError(
            "times_needed",
            f"equal_months needs a time for every speed, and {np.isnat(times).sum():,} have none. "
            "Set a period, which leaves those out.",
            "period",
        )
    months = calendar_field(times, "month")
    counts = np.bincount(months, record.weights)
    present = np.flatnonzero(counts)
    thinnest = present[counts[present].argmin()]
    if counts[thinnest] < _THINNEST_MONTH * np.median(counts[present]):
        raise InputError(
            "thin_month",
            f"equal_months would let {np.count_nonzero(months == thinnest):,} values stand for all "
            f"of {calendar.month_name[thinnest]}. Set a period that leaves that month out.",
            "period",
        )
    days = np.r_[0, days_of_months(times)] if record.decisions.since(2) else np.ones(13)
    weights = times.size * days[months] / days[present].sum() / counts[months]
    return replace(record, weights=weights if record.weights is None else weights * record.weights)
