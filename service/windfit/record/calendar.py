"""The steps that group rows by the calendar, and check that the seasons are covered."""

import calendar

import numpy as np
from pydantic import StrictBool

from windfit.core.arrays import Array, Indices, Mask, Value
from windfit.core.dataset import Times
from windfit.core.memory import remembered
from windfit.core.quality import distinct
from windfit.core.schema import Request
from windfit.record.groups import (
    SEASONS,
    Grouping,
    GroupKey,
    GroupOptions,
    Subset,
    check_group_count,
)
from windfit.record.record import Record, times_for

_CODE_SPAN = 10_000  # above any year
_UNEVEN = 1.4  # between the best and the worst covered calendar month
_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class MonthOptions(Request):
    equal_months: StrictBool = False
    """Weight the rows so that every calendar month counts as much as in a whole year."""


def calendar_field(times: Times, name: Grouping) -> Indices:
    """Months count from 1; seasons are positions in `SEASONS`."""
    if name == "hour":
        return times.view(np.int64) // 3_600_000 % 24
    months = times.astype("datetime64[M]").view(np.int64)
    if name == "year":
        return months // 12 + 1970
    return months % 12 + 1 if name == "month" else (months + 1) % 12 // 3


def days_of_months(times: Times) -> Array:
    """From January on. February's are the mean of those that `times` have; an absent month has
    0."""
    held = distinct(times.astype("datetime64[M]").view(np.int64)).view("datetime64[M]")
    lengths = ((held + 1).astype("datetime64[D]") - held).view(np.int64)
    months = held.view(np.int64) % 12
    return np.bincount(months, lengths, 12) / np.maximum(np.bincount(months, minlength=12), 1)


def group_by_calendar(record: Record, options: GroupOptions) -> Record:
    """Every combination that occurs. Rows without a time are in none."""
    names = [name for name in dict.fromkeys(options.group_by) if name != "sector"]
    if not names:
        return record
    times, weights = times_for(record.dataset, f"group_by {names[0]}", "group_by"), record.weights

    def codes_of(rows: Indices) -> Indices:
        codes = np.zeros(rows.size, np.intp)
        for name in names:
            codes = codes * _CODE_SPAN + calendar_field(times[rows], name)
        return np.where(np.isnat(times[rows]), -1, codes)

    codes, missing, excluded = map(codes_of, (record.rows, record.missing, record.excluded))
    order = np.argsort(codes, kind="stable")
    order = order[codes[order] >= 0]
    found, starts = np.unique(codes[order], return_index=True)
    check_group_count(found.size)
    total = order.size if weights is None else weights[order].sum()
    for code, members in zip(found, np.split(order, starts[1:]), strict=False):
        own = None if weights is None else weights[members]
        fields = np.unravel_index(code, (_CODE_SPAN,) * len(names))
        key: GroupKey = {
            name: SEASONS[value] if name == "season" else int(value)
            for name, value in zip(names, fields, strict=True)
        }
        share = (members.size if own is None else own.sum()) / total
        left_out = record.missing[missing == code], record.excluded[excluded == code]
        own = None if own is None else own / own.mean()
        record.groups.append(Subset(key, share, members, own, *left_out))
    if untimed := codes.size - order.size:
        message = f"{untimed:,} speeds have no time. They are in the overall fits and in no group."
        record.warn("rows_not_grouped", message)
    return record


@remembered
def _by_month(times: Times) -> tuple[Mask, Indices, Value]:
    """Which times are known, the calendar month of each from 0, and how many each month has."""
    known = ~np.isnat(times)
    months = calendar_field(times[known], "month") - 1
    return known, months, np.bincount(months, minlength=12)


def check_seasons(record: Record, options: MonthOptions) -> Record:
    times = None if record.dataset.times is None else record.dataset.times[record.rows]
    if times is None or record.correction:
        return record
    known, months, counts = _by_month(times)
    if not months.size:
        return record
    if record.spans is not None:
        counts = np.bincount(months, record.spans[known], 12)
    cover = counts / _DAYS
    if not counts.all():
        absent = ", ".join(calendar.month_abbr[m + 1] for m in np.flatnonzero(counts == 0).tolist())
        message = f"The record has nothing from {absent}, so it may not stand for a whole year."
        record.warn("seasonal_bias", message)
    elif not options.equal_months and cover.max() >= _UNEVEN * cover.min():
        spans = 1.0 if record.spans is None else record.spans[known]
        sums = np.bincount(months, spans * record.speeds[known], 12)
        most, least = (calendar.month_name[m + 1] for m in (cover.argmax(), cover.argmin()))
        record.warn(
            "seasonal_bias",
            f"The seasons are covered unevenly: {most} weighs {cover.max() / cover.min():.1f} "
            f"times as much as {least}. With equal_months the mean speed would be "
            f"{np.average(sums / counts, weights=days_of_months(times[known])):.3f} m/s, not "
            f"{sums.sum() / counts.sum():.3f}.",
            "equal_months",
        )
    return record
