"""The sets of a table's columns that could hold its time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
import polars as pl

from windfit.core.arrays import Array
from windfit.readers.times import names as named
from windfit.readers.times.clocks import SPREADSHEET_DAY_ZERO
from windfit.readers.times.dates import DATE, FIRST_YEAR, LAST_YEAR, month_number, readings
from windfit.readers.times.names import TimeField
from windfit.readers.times.stamps import in_usual_form, read_stamps

Role = TimeField | Literal["stamp", "unix", "serial", "half"]

_DATE = re.compile(DATE)
_CLOCK = re.compile(
    r"[0-9]{1,2}[:h][0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?[ A-Za-z.]{0,7}([-+–] ?[0-9:]+)?"
)
_PACKED_CLOCK = re.compile(r"[0-9]{1,6}([.,][0-9]+)?|[0-9]{1,4} ?[A-Za-z.]{1,4}")
_HHMMSS = re.compile(r"[0-9]{1,2}[0-5][0-9][0-5][0-9]")
_HALF = re.compile(r"[ap]\.? ?m\.?", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]+([.,][0-9]+)?")
_COMPACT = re.compile(r"[0-9]{8}(([01][0-9]|2[0-4])([0-5][0-9]){0,2})?([.,]0+)?")
_SHORT_COMPACT = re.compile(r"[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9][0-2][0-9][0-5][0-9]")
_RANGES: dict[TimeField, tuple[int, int]] = {
    "month": (1, 12),
    "day": (1, 31),
    "day_of_year": (1, 366),
    "minute": (0, 60),
    "second": (0, 60),
}


@dataclass(frozen=True)
class TimeColumns:
    """The columns that make up the time, and the role of each."""

    indices: list[int]
    roles: list[Role]
    header: str
    """Their names and notes, which may state the date format."""
    format: str | None = None
    """The caller's, in the codes of strftime. With it, `roles` is empty."""


@dataclass(frozen=True)
class _Column:
    index: int
    name: str
    note: str
    cells: list[str]
    """The first rows, without empty cells."""

    @cached_property
    def clocks(self) -> Array:
        """The distinct times of day in its cells, in ms."""
        return np.unique(read_stamps(pl.Series(self.cells)).clocks)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """A few rows may be damaged, or be a footer."""
        allowed = len(self.cells) // 3
        for cell in self.cells:
            allowed -= not test(cell)
            if allowed < 0:
                return False
        return bool(self.cells)

    def within(self, low: float, high: float) -> bool:
        return self.mostly(
            lambda cell: _NUMBER.fullmatch(cell) and low <= float(cell.replace(",", ".")) <= high
        )

    def whole(self, low: int, high: int) -> bool:
        return self.mostly(str.isdigit) and self.within(low, high)


Found = dict[Role, _Column]


def looks_like_time(cell: str) -> bool:
    """Whether a cell is a date, a time of day, or both."""
    cell = cell.strip(" \t\r\xa0\"'")
    return _is_date(cell) or _CLOCK.fullmatch(cell) is not None


def possible_times(
    names: Sequence[str], notes: Sequence[str], head: Sequence[Sequence[str]]
) -> list[TimeColumns]:
    """From column names, other header text and the first rows; the likeliest by name first."""
    columns = []
    for index, name in enumerate(names):
        cells = (row[index].strip(" \t\r\xa0\"'") for row in head if index < len(row))
        filled = [cell for cell in cells if cell]
        if named.names_time(name) or named.names_field(name, "year"):
            filled = in_usual_form(pl.Series(filled, dtype=pl.String)).to_list()
        columns.append(_Column(index, name, notes[index] if index < len(notes) else "", filled))
    usable = [column for column in columns if not named.names_event(column.name)]
    candidates = [_from_stamp(column, usable) for column in usable if _holds_dates(column)]
    candidates += filter(None, [_named_fields(usable) or _unnamed_fields(columns)])
    candidates += filter(None, (_from_count(column, usable) for column in usable))
    return [
        TimeColumns(
            [column.index for column in found.values()],
            list(found),
            " ".join(f"{column.name} {column.note}" for column in found.values()),
        )
        for found in sorted(candidates, key=_rank)
    ]


def _rank(found: Found) -> tuple[int, ...]:
    """Lowest is best. Among equals, the leftmost written date wins."""
    first = next(iter(found.values()))
    counted = "unix" in found or "serial" in found
    has_clock = counted or "clock" in found or ("stamp" in found and _has_clock(first))
    return (
        all(len(set(column.cells)) == 1 for column in found.values()),
        not (has_clock or _is_daily(found)),
        counted,
        named.demerit(first.name),
    )


def _is_daily(day: Found) -> bool:
    """Whether the date alone tells the rows apart."""
    dates = list(zip(*(column.cells for column in day.values()), strict=False))
    return len(set(dates)) == len(dates) > 2


def _is_date(cell: str) -> bool:
    if len(cell) > 70 or (_NUMBER.fullmatch(cell) and not _COMPACT.fullmatch(cell)):
        return False
    cell = re.sub(r" [0-9]{1,2}:[0-9:]{2,5}( [A-Z]{1,5})?(?= [0-9]{4}$)", "", cell)
    found = _DATE.search(cell)
    if found is None or all(day is None for day in readings(found[0])):
        return False
    before, after = cell[: found.start()], cell[found.end() :]
    if after.startswith(":") and re.search(" [0-9]{1,2}$", found[0]):
        return False  # the 03 of "Jan 1, 03:00" is no year
    return len(before.split()) <= 2 and len(re.findall("[A-Za-z]{3,}", after)) <= 3


def _holds_dates(column: _Column) -> bool:
    if not column.mostly(lambda cell: _is_date(cell) and not re.match(SPREADSHEET_DAY_ZERO, cell)):
        return False
    if named.names_time(f"{column.name} {column.note}"):
        return True
    # A station or serial number can look like 20180209, and a version like 1.2.10.
    if column.mostly(_NUMBER.fullmatch):
        return named.is_made_up(column.name) or (column.index == 0 and len(set(column.cells)) > 1)
    return not re.search("version|firmware|serial", column.name.lower())


def _has_clock(column: _Column) -> bool:
    return bool((column.clocks > 0).any())


def _from_stamp(stamp: _Column, columns: list[_Column]) -> Found:
    # Some exports stamp every row of a day at one hour, and give the real one apart.
    if _has_clock(stamp) and stamp.clocks.size > 1:
        return {"stamp": stamp}
    return _with_clock({"stamp": stamp}, columns)


def _from_count(column: _Column, columns: list[_Column]) -> Found | None:
    """Unix time or spreadsheet days, where the name says that it is a time."""
    label = named.words(f"{column.name} {column.note}")
    if not named.names_time(column.name) or "since" in label.replace("since 1970", ""):
        return None
    stated = re.search("unix|epoch|1970", label) is not None
    if not stated and all(_SHORT_COMPACT.fullmatch(cell) for cell in column.cells):
        return None
    earliest = 1e8 if stated else 6.3e8  # some loggers count from 1990 or 2000
    if any(column.within(earliest * scale, 4e9 * scale) for scale in (1, 1e3, 1e6, 1e9)):
        return {"unix": column}
    elapsed = re.search(r"\b(s|ms|sec|seconds|min|minutes|h|hours|elapsed)\b", label)
    is_clock = named.names_field(column.name, "clock") and all(map(_HHMMSS.fullmatch, column.cells))
    if column.within(18_264, 73_050) and not elapsed and not is_clock:  # 1950 to 2099
        whole_days = column.mostly(re.compile("[0-9]+([.,]0+)?").fullmatch)
        return _with_clock({"serial": column}, columns) if whole_days else {"serial": column}
    return None


def _holds(column: _Column, field: TimeField) -> bool:
    if field == "year":
        return column.within(FIRST_YEAR, LAST_YEAR) or column.whole(0, 99)
    if field == "clock":
        return _holds_written_clocks(column) or column.mostly(_PACKED_CLOCK.fullmatch)
    return column.within(*_RANGES[field]) or (field == "month" and column.mostly(month_number))


def _holds_written_clocks(column: _Column) -> bool:
    return column.mostly(lambda cell: _CLOCK.fullmatch(re.sub(SPREADSHEET_DAY_ZERO, "", cell)))


def _find(columns: list[_Column], field: TimeField) -> _Column | None:
    return next((c for c in columns if named.names_field(c.name, field) and _holds(c, field)), None)


def _named_fields(columns: list[_Column]) -> Found | None:
    year = _find(columns, "year")
    if year is None:
        return None
    near = [column for column in columns if abs(column.index - year.index) <= 4]
    month, day = _find(near, "month"), _find(near, "day")
    if month and day:
        return _with_clock({"year": year, "month": month, "day": day}, columns)
    if day := _find(near, "day_of_year"):
        return _with_clock({"year": year, "day_of_year": day}, columns)
    if month and _is_daily({"year": year, "month": month}):
        return {"year": year, "month": month}
    return None


def _unnamed_fields(columns: list[_Column]) -> Found | None:
    for place, year in enumerate(columns[:3]):
        after = [column for column in columns[place : place + 4] if named.is_made_up(column.name)]
        if len(after) < 3 or after[0] is not year or not year.whole(1900, 2100):
            continue
        if len(after) == 4 and _counts_days(*after):
            after.pop(1)
        if after[1].whole(1, 12) and after[2].whole(1, 31):
            return _with_clock({"year": year, "month": after[1], "day": after[2]}, columns)
        if after[1].whole(1, 366):  # Campbell's arrays: the time of day must follow
            found = _with_clock({"year": year, "day_of_year": after[1]}, columns)
            return found if "clock" in found else None
    return None


def _counts_days(*columns: _Column) -> bool:
    """Whether the columns are a year, a day of the year, and that day's month and day."""
    try:
        rows = [[*map(int, row)] for row in zip(*(c.cells for c in columns), strict=False)]
        return all(date(y, m, d).timetuple().tm_yday == count for y, count, m, d in rows)
    except (ValueError, OverflowError):
        return False


def _with_clock(day: Found, columns: list[_Column]) -> Found:
    """Add the columns that give the time of day, if there are any."""
    found = dict(day)
    used = [column.index for column in day.values()]
    by_index = {column.index: column for column in columns if column.index not in used}
    nearest = sorted(by_index.values(), key=lambda column: abs(column.index - max(used) - 0.4))
    beside = [column for column in nearest if min(used) - 1 <= column.index <= max(used) + 1]
    # In a row for a whole day, a time far from the date is that of its gust or its maximum.
    named_clock = _find(beside if _is_daily(day) else nearest, "clock")
    clock = next(filter(_holds_written_clocks, beside), None) or named_clock
    after = by_index.get(max(used) + 1)
    if clock is None and after and _continues(found, after, 2400):
        clock = after
    if clock is None:
        return found
    found["clock"] = clock
    fields: tuple[TimeField, ...] = ("minute", "second")
    direction = -1 if clock.index < min(used) and used[0] > used[-1] else 1  # columns reversed
    for step, field in enumerate(fields if clock.within(0, 24) else (), 1):
        column = by_index.get(clock.index + direction * step)
        if column is None:
            break
        # "min" beside the hour can also be the lowest speed, but that has decimals.
        whole = column.mostly(re.compile("[0-9]+([.,]0+)?").fullmatch)
        is_named = named.names_field(column.name, field) and (whole or field == "second")
        if not ((is_named and _holds(column, field)) or _continues(found, column, 59)):
            break
        found[field] = column
    half = by_index.get(max(column.index for column in found.values()) + 1)
    if half and half.mostly(_HALF.fullmatch):
        found["half"] = half
    return found


def _continues(found: Found, column: _Column, highest: int) -> bool:
    """Whether an unnamed column counts on steadily while the time so far stands still."""
    if not (named.is_made_up(column.name) and column.whole(0, highest)):
        return False
    so_far = list(zip(*(known.cells for known in found.values()), strict=False))
    rows = list(zip(so_far, column.cells, strict=False))
    steps = [
        int(late) - int(early)
        for (before, early), (now, late) in pairwise(rows)
        if before == now and early.isdecimal() and late.isdecimal() and len(early + late) < 9
    ]
    moves = [step for step in steps if step]
    usual = max(map(moves.count, set(moves)), default=0)
    return len(steps) >= len(rows) / 3 and usual >= max(len(moves) * 0.7, 1)
