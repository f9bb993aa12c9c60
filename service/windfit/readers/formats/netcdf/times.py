"""A NetCDF file's time variable, in any of CF's calendars, as real dates."""

import re
import warnings
from typing import Any

import numpy as np
import polars as pl

from windfit.core.arrays import Array
from windfit.core.errors import quoted
from windfit.core.schema import Notice
from windfit.readers.formats.netcdf.file import File, Index, Variable
from windfit.readers.tables.table import unreadable, unreadable_on
from windfit.readers.times.dates import readings

_SINCE = re.compile(r"(?i)(\w+) +since +(.+)")
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "julian")
_DATE = "date"  # monthly files of the Copernicus store number their months as 20240101
_DAY = 86_400_000  # ms
_MOST_DAYS = 400_000  # over a thousand years


def is_time(variable: Variable) -> bool:
    if variable.is_numeric:
        is_date = variable.name == _DATE and variable.dimensions == (_DATE,)
        return is_date or bool(_SINCE.match(variable.text("units")))
    return variable.short_name in ("time", "times", "datetime", "timestamp", "time_iso")


def time_dimensions(variable: Variable) -> tuple[str, ...]:
    """The last dimension of a character array counts letters."""
    return variable.dimensions[:-1] if variable.dtype.kind == "S" else variable.dimensions


def find_time(file: File, wind: Variable) -> Variable | None:
    """The time at which the wind's values hold, rather than that of a forecast's start."""
    found = [
        variable
        for variable in file.variables.values()
        if is_time(variable) and set(time_dimensions(variable)) <= set(wind.dimensions)
    ]
    return max(
        found,
        key=lambda variable: (
            bool(time_dimensions(variable)),
            variable.short_name == "valid_time",
            variable.text("standard_name") == "time",
            variable.short_name in ("time", "times"),
            variable.dimensions == (variable.name,),
        ),
        default=None,
    )


def read_time(file: File, variable: Variable, index: Index) -> tuple[pl.Series, list[Notice]]:
    """Dates; or text, where the file holds text."""
    if not variable.is_numeric:
        return pl.Series(file.texts(variable, index), dtype=pl.String).str.replace("_", " "), []
    if not _SINCE.match(variable.text("units")):
        stamps = pl.Series(file.texts(variable, index), dtype=pl.String)
        return stamps.str.to_datetime("%Y%m%d", time_unit="ms", strict=False), []
    counts = file.values(variable, index).ravel()
    units, calendar = variable.text("units"), variable.text("calendar").lower() or "standard"
    known = ~np.isnan(counts)
    total = np.full(counts.size, np.nan)
    reason = (
        f"The times in {quoted(variable.name)} cannot be read as {quoted(units)} in the calendar "
        f"{quoted(calendar)}. Save them with units such as 'hours since 2020-01-01'."
    )
    if known.any():
        with unreadable_on((ValueError, OverflowError, TypeError), reason):
            total[known] = _milliseconds(counts[known], units, calendar)
    total[~(np.abs(total) < 1e14)] = np.nan
    times = pl.Series(total, nan_to_null=True).cast(pl.Int64).cast(pl.Datetime("ms"))
    if calendar in _REAL_CALENDARS:
        return times, []
    placed = (
        "were spread evenly over each real year" if calendar == "360_day" else "keep their dates"
    )
    message = f"The file's calendar is {quoted(calendar)}. Its days {placed}."
    return times, [Notice(code="calendar_converted", message=message)]


def _milliseconds(counts: Array, units: str, calendar: str) -> Array:
    """Since 1970. A date object for each row would be slow, so only a few are made."""
    import cftime

    def dates(numbers: Any, units: str) -> Any:
        with warnings.catch_warnings(action="ignore", category=cftime.CFWarning):
            return cftime.num2date(numbers, units, calendar)

    step, origin = next(_SINCE.finditer(units)).groups()
    origin = _year_first(origin)
    units = f"{step} since {origin}"
    if step.lower().startswith("month") and calendar != "360_day":
        start = dates(0, f"days since {origin}")
        months = np.floor(counts).astype(np.int64) + (start.year - 1970) * 12 + start.month - 1
        return months.view("datetime64[M]").astype("datetime64[ms]").astype(float)
    if step.lower() == "nanoseconds":
        counts, units = counts / 1000, f"microseconds since {origin}"
    first, second = dates(np.floor(counts[0]) + np.arange(2), units)
    seconds = (second - first).total_seconds()
    since_midnight = first.hour * 3600 + first.minute * 60 + first.second + first.microsecond / 1e6
    elapsed = (counts - np.floor(counts[0])) * seconds + since_midnight
    # A third of a day has no exact binary form.
    elapsed = np.round(elapsed) * 1000 if seconds > 1 else np.round(elapsed * 1000)
    if calendar in _REAL_CALENDARS:
        return _real_day(first) * _DAY + elapsed
    days, rows = np.unique(elapsed // _DAY, return_inverse=True)
    if days.size > _MOST_DAYS:
        raise unreadable("The file's times span more than a thousand years. Send a shorter period.")
    midnight = f"days since {first.year:04}-{first.month}-{first.day}"
    return np.array([_real_day(day) for day in dates(days, midnight)])[rows] * _DAY + elapsed % _DAY


def _year_first(origin: str) -> str:
    """cftime would take the 01-01-2018 of a hand-made file for a day in the year 1."""
    found = re.fullmatch(r"(\d\d?[-/.]\d\d?[-/.]\d{4})[-T ]?(.*)", origin.strip())
    if found is None:
        return origin
    days = set(readings(found[1])[:2]) - {None}
    if len(days) != 1:
        raise ValueError("the order of day and month is open")
    return f"{np.datetime64(days.pop(), 'D')} {found[2]}"


def _real_day(date: Any) -> float:
    """Days since 1970; NaN for a 29 February that the real year lacks."""
    if date.calendar == "360_day":
        start, end = (np.datetime64(date.year - 1970 + n, "Y").astype("M8[D]") for n in (0, 1))
        length = (end - start).astype(int)
        return float(start.astype(int) + round(date.dayofyr * length / 360) - 1)
    try:
        return float(np.datetime64(f"{date.year:04}-{date.month:02}-{date.day:02}").astype(int))
    except ValueError:
        return np.nan
