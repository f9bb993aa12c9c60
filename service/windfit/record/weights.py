"""The step that weighs the rows."""

import calendar
from dataclasses import replace

import numpy as np
from pydantic import StrictBool

from windfit.core.arrays import Array
from windfit.core.dataset import Times
from windfit.core.errors import InputError
from windfit.core.schema import Request
from windfit.record.calendar import calendar_field
from windfit.record.record import Record

_THINNEST_MONTH = 0.05  # of the median month's values


class WeightOptions(Request):
    equal_months: StrictBool = False
    """Weight the rows so that every calendar month counts the same."""


def weigh_rows(record: Record, options: WeightOptions) -> Record:
    if not options.equal_months or not record.rows.size:
        return record
    return replace(record, weights=_equal_months(record.times("equal_months", "equal_months")))


def _equal_months(times: Times) -> Array:
    """Weights with mean 1 that give each calendar month present the same total."""
    if np.isnat(times).any():
        raise InputError(
            "times_needed",
            f"equal_months needs a time for every speed, and {np.isnat(times).sum():,} have none. "
            "Set a period, which leaves those out.",
            "period",
        )
    months = calendar_field(times, "month")
    counts = np.bincount(months)
    present = np.flatnonzero(counts)
    thinnest = present[counts[present].argmin()]
    if counts[thinnest] < _THINNEST_MONTH * np.median(counts[present]):
        raise InputError(
            "thin_month",
            f"equal_months would let {counts[thinnest]:,} values stand for all of "
            f"{calendar.month_name[thinnest]}. Set a period that leaves that month out.",
            "period",
        )
    return times.size / present.size / counts[months]
