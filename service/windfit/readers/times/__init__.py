"""Times, however a file spells them and over however many columns."""

from windfit.readers.times.choice import choose_time, missed_time, time_columns
from windfit.readers.times.columns import TimeColumns, looks_like_time
from windfit.readers.times.iso import read_timestamps
from windfit.readers.times.reading import read_times

__all__ = [
    "TimeColumns",
    "choose_time",
    "looks_like_time",
    "missed_time",
    "read_times",
    "read_timestamps",
    "time_columns",
]
