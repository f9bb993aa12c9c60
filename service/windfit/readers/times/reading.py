"""From the cells of the time columns to one time a row."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from windfit.core.arrays import Array, Mask
from windfit.core.dataset import Times
from windfit.core.errors import quoted
from windfit.core.layout import mend
from windfit.core.schema import Notice
from windfit.readers.times import clocks
from windfit.readers.times.centuries import doubt_future, settle_century
from windfit.readers.times.clocks import DAY, HOUR, MINUTE, SECOND
from windfit.readers.times.columns import Role, TimeColumns
from windfit.readers.times.dates import CENTURY_PIVOT, FIRST_YEAR, LAST_YEAR, month_number
from windfit.readers.times.offsets import align_offsets
from windfit.readers.times.order import is_day_first, settle_order
from windfit.readers.times.patterns import read_pattern
from windfit.readers.times.stamps import in_usual_form, read_stamps, text_chunks

Offsets = NDArray[np.float32] | None

_SERIAL_OF_1970 = 25_569
_EARLIEST, _LATEST = (
    float(np.datetime64(str(year), "ms").astype(np.int64)) for year in (FIRST_YEAR, LAST_YEAR + 1)
)


class TimesRead(NamedTuple):
    times: Times | None
    notices: list[Notice]
    day_first: bool | None
    """As given, or as the dates settled it."""


def read_times(
    timing: TimeColumns, cells: Sequence[pl.Series], day_first: bool | None, preamble: str
) -> TimesRead:
    """Clock times as written, in row order, NaT where unreadable. None comes with the reason."""
    columns = dict(zip(timing.roles, cells, strict=False))
    if cells[0].is_empty():
        return TimesRead(None, [], day_first)
    offsets: Offsets = None
    has_century = True
    # Milliseconds since 1970 are exact as floats, and NaN carries a bad field through the sums.
    if timing.format is not None:
        total, offsets = read_pattern(cells, timing.format)
        has_century = "%y" not in timing.format
    elif _is_native(cells[0]):
        total = cells[0].cast(pl.Datetime("ms")).dt.epoch("ms").cast(pl.Float64).to_numpy()
    elif "stamp" in columns:
        stamps = read_stamps(columns["stamp"])
        days, notices = settle_order(stamps, day_first, timing.header, preamble)
        if days is None:
            return TimesRead(None, notices, day_first)
        day_first = is_day_first(stamps, days) if day_first is None else day_first
        has_century = any(re.search("[0-9]{4}", text) for text in stamps.texts[:100])
        total, offsets = (days * DAY)[stamps.codes], stamps.offsets
        if "clock" not in columns:
            total += stamps.clocks
        del stamps
    elif "unix" in columns:
        total = _from_unix(_numbers(columns["unix"]))
    elif "serial" in columns:
        serial = _numbers(columns["serial"], 1, 100_000)
        total = np.round((serial - _SERIAL_OF_1970) * (DAY / SECOND)) * SECOND
    else:
        if columns["year"].dtype == pl.String:
            columns["year"] = in_usual_form(columns["year"])
        total = _from_fields(columns)
        has_century = bool((_numbers(columns["year"].head(1000)) > 99).any())
    if "clock" in columns:
        time_of_day, offsets = _time_of_day(columns)
        total = np.floor(total / DAY) * DAY + time_of_day

    unread = ~((total >= _EARLIEST) & (total < _LATEST))
    notices = [_unreadable(cells, unread)] if unread.any() else []
    if unread.all():
        return TimesRead(None, notices, day_first)
    times = np.where(unread, 0, total).astype(np.int64).view("datetime64[ms]")
    times[unread] = np.datetime64("NaT", "ms")
    notices += [] if has_century else settle_century(times)
    notices += doubt_future(times)
    if offsets is not None:
        times, moved = align_offsets(times, offsets)
        notices += moved
    return TimesRead(times, notices, day_first)


def _is_native(cells: pl.Series) -> bool:
    """Times with a zone go by their text, which shows each one's offset."""
    dtype = cells.dtype
    return dtype == pl.Date or (isinstance(dtype, pl.Datetime) and dtype.time_zone is None)


def _numbers(cells: pl.Series, low: float = 0, high: float = 1e19) -> Array:
    numbers = np.empty(len(cells))
    if cells.dtype.is_numeric():
        numbers[:] = cells.cast(pl.Float64).to_numpy()
    else:
        for rows, text in text_chunks(cells):
            parsed = text.cast(pl.Float64, strict=False)
            if parsed.null_count() > text.null_count():
                parsed = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
            numbers[rows] = parsed.to_numpy()
    numbers[(numbers < low) | (numbers > high)] = np.nan
    return numbers


def _from_unix(counts: Array) -> Array:
    counts[counts == 0] = np.nan
    if np.isnan(counts).all():
        return counts
    typical = np.nanmedian(counts)
    per_second = next((scale for scale in (1, 1e3, 1e6) if typical < 1e10 * scale), 1e9)
    return np.round(counts * (SECOND / per_second))


def _from_fields(columns: dict[Role, pl.Series]) -> Array:
    total = np.empty(len(columns["year"]))
    for start in range(0, total.size, 500_000):
        rows = slice(start, start + 500_000)
        total[rows] = _days({role: cells[rows] for role, cells in columns.items()}) * DAY
    return total


def _days(columns: dict[Role, pl.Series]) -> Array:
    year = _numbers(columns["year"], 0, LAST_YEAR)
    year += np.where(year < CENTURY_PIVOT, 2000, np.where(year < 100, 1900, 0))
    if "day_of_year" in columns:
        month, day, months = np.ones(1), _numbers(columns["day_of_year"], 1, 367), 12
    elif "day" not in columns:
        month, day, months = _months(columns["month"]), np.ones(1), 1
    else:
        month, day, months = _months(columns["month"]), _numbers(columns["day"], 1, 32), 1
    since_1970 = (year - 1970) * 12 + month - 1
    start = np.nan_to_num(since_1970).astype(np.int64).view("datetime64[M]")
    first, beyond = (
        edge.astype("datetime64[D]").view(np.int64)
        for edge in (start, start + np.timedelta64(months, "M"))
    )
    days = first + day - 1
    return np.where((days < beyond) & ~np.isnan(since_1970), days, np.nan)


def _months(cells: pl.Series) -> Array:
    numbers = _numbers(cells, 1, 12)
    if cells.dtype == pl.String and np.isnan(numbers).any():
        names = {name: month_number(name) for name in cells.drop_nulls().unique().head(1000)}
        by_name = cells.replace_strict(names, default=None, return_dtype=pl.Float64)
        return np.where(np.isnan(numbers), by_name.cast(pl.Float64).to_numpy(), numbers)
    return numbers


def _time_of_day(columns: dict[Role, pl.Series]) -> tuple[Array, Offsets]:
    cells = columns["clock"]
    offsets: Offsets = None
    total = _numbers(cells)
    if np.isnan(total).mean() < 0.5:
        total = clocks.clocks_from_numbers(total)
    else:
        offsets = np.empty(len(cells), np.float32)
        for rows, text in text_chunks(cells):
            clock = text.str.replace(clocks.SPREADSHEET_DAY_ZERO, "")
            clock = clock.str.replace("^1900-01-01[ T]00", "24")
            clock = clock.set(~clock.str.contains("[0-9]").fill_null(False), None)
            total[rows], offsets[rows] = clocks.read_clocks(clock)
    if "minute" in columns:
        minutes = _numbers(columns["minute"], 0, 60)
        # As in EPW, where hours run from 1 to 24 and minutes to 60, both count the one that ends.
        if (minutes == 60).any() and not ((minutes == 0) | (total == 0)).any():
            total -= HOUR * (total == DAY).any()
        total += minutes * MINUTE
    if "second" in columns:
        total += np.round(_numbers(columns["second"], 0, 60) * SECOND)
    if "half" in columns:
        afternoon = columns["half"].cast(pl.String).str.contains("[Pp]").cast(pl.Float64).to_numpy()
        total = np.where(total < 13 * HOUR, total % (12 * HOUR) + afternoon * 12 * HOUR, total)
    return total, offsets


def _unreadable(cells: Sequence[pl.Series], unread: Mask) -> Notice:
    row = int(unread.argmax())
    written = " ".join(
        (column.slice(row, 1).cast(pl.String)[0] or "").strip() for column in cells
    ).strip()
    advice = f" Say how times are written, as in {mend(time_format='%d.%m.%Y %H:%M')}."
    return Notice(
        code="unreadable_times",
        message=f"{int(unread.sum()):,} of {unread.size:,} rows have no readable time; the first "
        f"is data row {row + 1:,} ({quoted(written) if written else 'empty'}). "
        f"Their speeds are kept.{advice if unread.all() else ''}",
    )
