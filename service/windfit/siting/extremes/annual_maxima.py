"""The highest speed of each year, and how complete the year is."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from windfit.core.arrays import Array, Indices
from windfit.core.cadence import HOUR_MS
from windfit.core.dataset import Times

MIN_COVERAGE = 0.9
MIN_YEARS = 5
STORM_HOURS = 48
"""Peaks closer than this belong to one storm."""
STORM = np.timedelta64(STORM_HOURS, "h")


@dataclass(frozen=True)
class Year:
    start: date
    coverage: float
    rows: slice
    peak: int
    """The row of the highest speed."""

    @property
    def is_complete(self) -> bool:
        return self.coverage >= MIN_COVERAGE


def _filled(times: Times, steps: Indices | int) -> tuple[Times, Indices]:
    """The first time in each hour, or longer step, that holds a speed, and its length in ms."""
    slot = np.broadcast_to(np.maximum(steps, HOUR_MS), times.shape)
    is_new = np.diff(times.view(np.int64) // slot, prepend=np.iinfo(np.int64).min // 2) != 0
    return times[is_new], slot[is_new]


def month_cover(times: Times, steps: Indices | int) -> Array:
    """How many times over the speeds cover each month of the calendar, from January on."""
    filled, slots = _filled(times, steps)
    months = filled.astype("datetime64[M]")
    lengths = ((months + 1).astype("datetime64[ms]") - months).view(np.int64)
    return np.bincount(months.view(np.int64) % 12, slots / lengths, 12).astype(float)


def years_of(times: Times, speeds: Array, steps: Indices | int) -> list[Year]:
    """The runs of 12 months that hold a speed. `times` rise, none is missing, and `steps` are the
    local ones in ms.

    They start in the month that gives the most complete years. January wins a tie, and after it
    the month that covers those years best. The speeds have no say in that.
    """
    filled, slots = _filled(times, steps)
    held = np.r_[0, np.cumsum(slots)]
    first, last = times[[0, -1]].astype("datetime64[M]").view(np.int64)

    def cut(month: int) -> tuple[Times, Array]:
        months = np.arange(first - (first - month) % 12, last + 13, 12)
        edges = months.astype("datetime64[M]").astype("datetime64[ms]")
        covered = np.diff(held[filled.searchsorted(edges)])
        return edges, np.minimum(covered / np.diff(edges.view(np.int64)), 1.0)

    def merit(month: int) -> tuple[int, bool, float]:
        coverage = cut(month)[1]
        complete = coverage[coverage >= MIN_COVERAGE]
        return complete.size, month == 0, float(complete.sum())

    edges, coverage = cut(max(range(12), key=merit))
    bounds = times.searchsorted(edges).tolist()
    return [
        Year(
            max(start, np.datetime64("0001-01-01")).astype("datetime64[D]").item(),
            float(share),
            slice(low, high),
            low + int(speeds[low:high].argmax()),
        )
        for start, share, low, high in zip(edges, coverage, bounds, bounds[1:], strict=False)
        if high > low
    ]


def with_storms_once(years: list[Year], times: Times, speeds: Array) -> list[Year]:
    """Where one storm gives two complete years their peak, the lower takes its next highest."""
    years = list(years)
    for index in range(len(years) - 1):
        pair = years[index : index + 2]
        if all(year.is_complete for year in pair) and np.ptp(times[[y.peak for y in pair]]) < STORM:
            lower = int(speeds[pair[1].peak] <= speeds[pair[0].peak])
            year, storm = pair[lower], times[pair[1 - lower].peak]
            apart = np.where(np.abs(times[year.rows] - storm) >= STORM, speeds[year.rows], -1)
            years[index + lower] = replace(year, peak=year.rows.start + int(apart.argmax()))
    return years
