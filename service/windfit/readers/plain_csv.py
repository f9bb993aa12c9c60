"""A plain CSV: UTF-8, commas, one header row, speed columns and at most one column of times."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from windfit.dataset import Dataset
from windfit.errors import InputError, quoted
from windfit.readers.assembly import Measured, assemble, check_length
from windfit.readers.options import ReadOptions
from windfit.readers.times import read_timestamps
from windfit.schema import Notice
from windfit.units import MAX_SPEED, METRES_PER_SECOND, SpeedUnit

_TIME_NAME = re.compile("date|time", re.IGNORECASE)
_SPEED_NAME = re.compile("speed|spd|^ws", re.IGNORECASE)
_UNIT_NAMES: dict[SpeedUnit, str] = {
    "m/s": "m/s|mps",
    "km/h": "km/?h|kph",
    "mph": "mph",
    "knots": "knots?|kts?|kn",
}


def read_file(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """A dataset of the file's one speed column, with times where they can be read."""
    table = _read_table(data)
    warnings: list[Notice] = []
    speeds = _read_speeds(table[_choose_column(table.columns, options)], options, warnings)
    time_names = [n for n in table.columns if n != speeds.name and _TIME_NAME.search(n)]
    times = _read_times(table[time_names[0]], options, warnings) if len(time_names) == 1 else None
    return assemble(name, [speeds], speeds.name, times, warnings)


def _read_table(data: bytes) -> pl.DataFrame:
    try:
        data.decode()  # also keeps compressed files, whose size is unknown, from Polars
        table = pl.read_csv(data, infer_schema=False)
    except (UnicodeDecodeError, pl.exceptions.PolarsError):
        raise InputError(
            "unreadable_file",
            "The file is not a plain CSV. Save it as UTF-8, with commas between the columns and "
            "one header row that names each.",
        ) from None
    check_length("The file", table.height)
    return table


def _choose_column(names: list[str], options: ReadOptions) -> str:
    if options.column is not None:
        candidates = [name for name in names if name == options.column]
    else:
        candidates = [name for name in names if _SPEED_NAME.search(name)]
    if len(candidates) == 1:
        return candidates[0]
    choices = ", ".join(quoted(name) for name in (candidates or names)[:30])
    raise InputError(
        "ambiguous_column" if options.column is None else "unknown_column",
        f"The file's header does not single out the speeds. Set column to one of: {choices}.",
    )


def _read_speeds(cells: pl.Series, options: ReadOptions, warnings: list[Notice]) -> Measured:
    unit = options.unit or _unit_in(cells.name)
    if unit is None:
        unit = "m/s"
        message = f"{quoted(cells.name)} names no unit and was read as m/s. Set unit if it is not."
        warnings.append(Notice(code="unit_assumed", message=message))
    text = cells.str.strip_chars().fill_null("")
    values = text.cast(pl.Float64, strict=False).to_numpy() * METRES_PER_SECOND[unit] + 0.0
    valid = (values >= 0) & (values <= MAX_SPEED)
    if not valid.any():
        raise InputError("no_speeds", f"The column {quoted(cells.name)} holds no wind speed.")
    set_aside = np.flatnonzero(~valid & (text != "").to_numpy())
    if set_aside.size:
        first = int(set_aside[0])
        message = (
            f"Values of {quoted(cells.name)} that are not wind speeds count as missing: "
            f"{set_aside.size:,} in all, the first {quoted(text[first])} in data row {first + 1}."
        )
        warnings.append(Notice(code="values_set_aside", message=message))
    return Measured(cells.name, "speed", unit, np.where(valid, values, np.nan))


def _unit_in(name: str) -> SpeedUnit | None:
    for unit, spellings in _UNIT_NAMES.items():
        if re.search(f"(?<![a-z])({spellings})(?![a-z])", name, re.IGNORECASE):
            return unit
    return None


def _read_times(
    cells: pl.Series, options: ReadOptions, warnings: list[Notice]
) -> NDArray[np.datetime64] | None:
    text = cells.str.strip_chars().replace("", None)
    readings = []
    for day_first, date in ((True, "%d/%m/%Y"), (False, "%m/%d/%Y")):
        if options.day_first in (None, day_first):
            for clock in (" %H:%M", " %H:%M:%S", ""):
                times = text.str.to_datetime(date + clock, time_unit="ms", strict=False)
                if times.dt.year().is_between(1000, 9000).sum() == text.count() > 0:
                    readings.append(times)
                    break
    if len(readings) == 2 and not readings[0].equals(readings[1]):
        message = "The dates can be read day first or month first. Set day_first to keep them."
        warnings.append(Notice(code="ambiguous_dates", message=message))
        return None
    if readings:
        return readings[0].to_numpy()
    try:
        iso_times, notices = read_timestamps(text, quoted(cells.name))
    except InputError:
        message = f"The times in {quoted(cells.name)} could not be read and were left out."
        warnings.append(Notice(code="unreadable_times", message=message))
        return None
    warnings.extend(notices)
    return iso_times
