"""The highest speed of each year, and how complete the year is."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from windfit.core.arrays import Array
from windfit.core.dataset import Times

MIN_COVERAGE = 0.9
HOUR_MS = 3_600_000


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


def years_of(times: Times, speeds: Array, step_ms: int) -> list[Year]:
    """The runs of 12 months that hold a speed. `times` rise, and none is missing.

    They start in the month that gives the most complete years. January wins a tie, and after it
    the month that covers those years best. The speeds have no say in that.
    """
    slot = max(step_ms, HOUR_MS)
    is_new = np.diff(times.view(np.int64) // slot, prepend=np.iinfo(np.int64).min // 2) > 0
    filled = times[is_new]
    first, last = times[[0, -1]].astype("datetime64[M]").view(np.int64)

    def cut(month: int) -> tuple[Times, Array]:
        months = np.arange(first - (first - month) % 12, last + 13, 12)
        edges = months.astype("datetime64[M]").astype("datetime64[ms]")
        covered = np.diff(filled.searchsorted(edges)) * slot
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


def is_typical_year(times: Times) -> bool:
    """Whether each calendar month occurs once, and they are taken from years far apart."""
    months, counts = np.unique(times.astype("datetime64[M]").view(np.int64), return_counts=True)
    months = months[counts > 24]  # a month's last hour may be stamped in the next
    return bool(months.size == np.unique(months % 12).size == 12 and np.ptp(months) > 11)
