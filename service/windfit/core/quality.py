"""Faults of a record that reading alone does not show: gaps, repeated times, stuck sensors."""

from datetime import datetime

import numpy as np

from windfit.core.arrays import Array, Indices, Mask, no_rows
from windfit.core.cadence import GAP_STEPS, HOUR_MS, Cadence
from windfit.core.dataset import Gap, MonthCoverage, StuckPeriod, TimeQuality, Times
from windfit.core.errors import quoted
from windfit.core.memory import remembered
from windfit.core.schema import Notice

MAX_LISTED = 20
_MAX_MONTHS = 2400
_SHORTEST_MONTH_MS = 27 * 24 * HOUR_MS
_STRAY_READINGS = 24  # a month's last hour may be stamped in the next
_STEP_WITHOUT_TIMES = HOUR_MS // 3


def is_rising(times: Times) -> bool:
    """Whether every time is known, and later than the one before."""
    stamps = times.view(np.int64)  # NaT is the lowest
    return not np.isnat(times[:1]).any() and not np.count_nonzero(stamps[1:] <= stamps[:-1])


def time_order(times: Times | None, rows: Indices) -> Indices:
    """The rows by rising time, those without one last. As given where there are no times."""
    if times is None or is_rising(times) or (np.diff(times[rows]) >= np.timedelta64(0)).all():
        return rows
    return rows[np.argsort(times[rows], kind="stable")]


def in_time_order(values: Array, times: Times | None, has_gaps: bool) -> tuple[Indices, Array]:
    """The rows that have a value, and those values: not a copy, if all are in order."""
    rows = np.flatnonzero(~np.isnan(values)) if has_gaps else np.arange(values.size)
    ordered = time_order(times, rows)
    return ordered, values if ordered is rows and not has_gaps else values[ordered]


def usual_step(milliseconds: Indices) -> int | None:
    """The median step between distinct times, which are given in rising order."""
    steps = np.diff(milliseconds)
    steps = steps[steps > 0]
    return int(np.partition(steps, steps.size // 2)[steps.size // 2]) if steps.size else None


def repeated_rows(times: Times, valid: Mask) -> Indices:
    """Valid rows whose time an earlier valid row has."""
    if is_rising(times):
        return no_rows()
    rows = time_order(times, np.flatnonzero(valid))
    return rows[1:][times[rows[1:]] == times[rows[:-1]]]


def stuck_runs(values: Array, times: Times | None) -> list[Indices]:
    """The rows of each run of one value that lasts too long to be weather.

    That is 12 values and 6 hours. Calm spells last longer, and so do runs in coarsely rounded
    data: each makes the hours four times as many.
    """
    if not _may_hold_runs(values, times):
        return []
    valid = ~np.isnan(values) if times is None else ~np.isnan(values) & ~np.isnat(times)
    rows = time_order(times, np.flatnonzero(valid))
    series = values[rows]
    changes = np.diff(series)
    if times is None and ((changes >= 0).all() or (changes <= 0).all()):
        return []  # sorted by value, so not in time order
    edges = np.concatenate([[0], np.flatnonzero(changes) + 1, [rows.size]])
    lengths = np.diff(edges)
    long = np.flatnonzero(lengths >= 12)
    if not long.size:
        return []
    step = _STEP_WITHOUT_TIMES if times is None else usual_step(times[rows].view(np.int64)) or 0
    coarse = lengths.size > 20 and np.mean(lengths > 1) > 0.1
    hours = 6 * (4 if coarse else 1) * np.where(series[edges[long]] == 0, 4, 1)
    return [
        rows[edges[run] : edges[run + 1]] for run in long[lengths[long] * step >= hours * HOUR_MS]
    ]


def _may_hold_runs(values: Array, times: Times | None) -> bool:
    """A quick no for most columns: any run of 12 holds three equal values four apart."""
    if times is not None and np.count_nonzero(times.view(np.int64)[1:] < times.view(np.int64)[:-1]):
        return True
    missing = np.isnan(values)
    spaced = (values[~missing] if np.count_nonzero(missing) else values)[::4]
    repeats = spaced[1:] == spaced[:-1]
    return bool(np.count_nonzero(repeats[1:] & repeats[:-1]))


def stuck_periods(runs: list[Indices], values: Array, times: Times | None) -> list[StuckPeriod]:
    """The longest runs, longest first."""
    return [
        StuckPeriod(
            value=values[rows[0]],
            n=rows.size,
            first_row=rows[0],
            start=None if times is None else times[rows[0]].item(),
            end=None if times is None else times[rows[-1]].item(),
        )
        for rows in sorted(runs, key=len, reverse=True)[:MAX_LISTED]
    ]


def stuck_warning(column: str, n_stuck: int, longest: StuckPeriod) -> Notice:
    when = f"from {moment(longest.start, longest.first_row)}"
    when += f" to {moment(longest.end, longest.first_row)}" if longest.end else ""
    return Notice(
        code="stuck_sensor",
        message=f"{quoted(column)} looks stuck for {n_stuck:,} values. The longest run is "
        f"{longest.n:,} values of {longest.value:.4g}, {when}. They are kept; an analysis "
        'leaves out stuck speeds with exclude: ["stuck"].',
        field="exclude=stuck",
    )


def repeats_warning(count: int) -> Notice:
    return Notice(
        code="repeated_times",
        message=f"{count:,} rows repeat the time of an earlier row. They are kept; an analysis "
        'leaves them out with exclude: ["repeated_times"].',
        field="exclude=repeated_times",
    )


@remembered
def time_quality(times: Times, has_speed: Mask) -> TimeQuality:
    """`has_speed` marks the rows where the default column has a value."""
    known = ~np.isnat(times)
    stamps = times[known].view(np.int64)
    n_backward = int(np.count_nonzero(np.diff(stamps) < 0))
    every = distinct(stamps)
    cadence = Cadence.of(every)
    measured = every if has_speed.all() else distinct(times[known & has_speed].view(np.int64))
    pauses = np.diff(measured)
    is_gap = pauses > GAP_STEPS * (cadence.step_at(measured[:-1]) if cadence else np.inf)
    if cadence and is_typical_year(every):
        is_gap &= pauses < _SHORTEST_MONTH_MS
    gaps = np.flatnonzero(is_gap)
    longest = gaps[np.argsort(-pauses[gaps], kind="stable")[:MAX_LISTED]]
    coverage, months = coverage_of(cadence, every, measured) if cadence else (None, [])
    return TimeQuality(
        time_step_seconds=cadence.usual / 1000 if cadence else None,
        coverage=coverage,
        months=months,
        n_gaps=gaps.size,
        gaps=[
            Gap(start=time_at(measured[i]), end=time_at(measured[i + 1]), hours=pauses[i] / HOUR_MS)
            for i in longest
        ],
        n_repeated_times=stamps.size - every.size,
        n_backward_steps=n_backward,
        n_without_time=times.size - stamps.size,
    )


def coverage_of(
    cadence: Cadence, every: Indices, measured: Indices
) -> tuple[float | None, list[MonthCoverage]]:
    """The share of the time from the first to the last of `every` that `measured` stamps cover,
    overall and by month. A typical year is held to its own twelve months."""
    first, last = every[[0, -1]].view("datetime64[ms]").astype("datetime64[M]")
    if last - first > np.timedelta64(_MAX_MONTHS, "M"):
        return None, []
    months = np.arange(first, last + 2)
    edges = months.astype("datetime64[ms]").view(np.int64)
    due = np.ceil(cadence.count_at(edges.clip(every[0], every[-1] + 1)))
    # Each step counts once: extra reports must not fill in for a gap.
    slots = distinct(np.floor(cadence.count_at(measured) + 0.5).astype(np.intp))
    expected = np.diff(due)
    shares = np.minimum(np.diff(slots.searchsorted(due)) / np.maximum(expected, 1), 1)
    counts, durations = (
        np.diff(measured.searchsorted(edges)),
        expected * cadence.step_at(edges[:-1]),
    )
    listed = np.arange(counts.size)
    if is_typical_year(every):
        listed = np.flatnonzero(np.diff(every.searchsorted(edges)) > _STRAY_READINGS)
    return float(np.average(shares[listed], weights=durations[listed])), [
        MonthCoverage(month=str(months[i]), n=counts[i], n_expected=expected[i], coverage=shares[i])
        for i in listed
    ]


def is_typical_year(stamps: Indices) -> bool:
    """Whether each calendar month occurs once, and they are taken from years far apart."""
    first, last = stamps[[0, -1]].view("datetime64[ms]").astype("datetime64[M]")
    months = np.arange(first, last + 2)
    counts = np.diff(stamps.searchsorted(months.astype("datetime64[ms]").view(np.int64)))
    held = months[:-1][counts > _STRAY_READINGS].view(np.int64)
    return bool(held.size == np.unique(held % 12).size == 12 and np.ptp(held) > 11)


def distinct(numbers: Indices) -> Indices:
    ordered = np.sort(numbers, kind="stable")  # linear on the usual, already sorted input
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def time_at(milliseconds: int) -> datetime:
    return np.datetime64(int(milliseconds), "ms").item()


def moment(time: datetime | None, row: int) -> str:
    """For a message."""
    return time.isoformat(" ", "minutes") if time else f"position {row}"
