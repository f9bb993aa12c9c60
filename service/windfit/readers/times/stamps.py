"""A column of written dates, each perhaps with a time of day.

A record has far fewer dates, and far fewer times of day, than rows. So each cell is cut in two
and only the distinct halves are parsed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from windfit.readers.times.clocks import read_clocks
from windfit.readers.times.dates import DATE, ORDERS, readings

_CHUNK_ROWS = 250_000
_MOST_DATES = 200_000  # five centuries of days; bounds the time spent on a column of rubbish
_YEAR_AFTER_CLOCK = r"([0-9]{1,2}) +([0-9]{1,2}:[0-9:]{2,5}(?: [A-Z]{1,5})?) ([0-9]{4})$"
_EXPONENT = r"^[12][.,][0-9]{7,}[eE]\+?(?:0?[79]|11|13)$"  # with every digit of its date
_ISO_START = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T]"
_RESPELLINGS = (
    (_YEAR_AFTER_CLOCK, "$1 $3 $2"),
    # A spreadsheet puts thousands marks into a year, or a date of 8 or 10 digits.
    (r"^([12])[.,\s]([09][0-9]{2})(?:[.,\s]([0-9]{3})[.,\s]([0-9]{3}))?$", "$1$2$3$4"),
    (r"^(19|20)[.,\s]([0-9]{3})[.,\s]([0-9]{3})$", "$1$2$3"),
    (r"^([0-9]+)[.,]0+$", "$1"),
    (r"^([12][0-9]{3})[-/](0[1-9]|1[0-2])$", "$1-$2-01"),
    (r"^([0-9]{4}) ?[年년] ?([0-9]{1,2}) ?[月월] ?([0-9]{1,2}) ?[日일]", "$1-$2-$3 "),
)


@dataclass(frozen=True)
class Stamps:
    """Per row: `codes`, `clocks` (ms) and `offsets` (minutes). Per code: `texts` and `days`."""

    codes: NDArray[np.int32]
    clocks: NDArray[np.float64]
    offsets: NDArray[np.float32]
    texts: list[str]
    days: NDArray[np.float64]
    """Days since 1970 under each of ORDERS, NaN where that gives no date."""


def text_chunks(cells: pl.Series) -> Iterator[tuple[slice, pl.Series]]:
    """Trimmed text, a piece at a time so that working copies stay small."""
    for start in range(0, len(cells), _CHUNK_ROWS):
        chunk = cells.slice(start, _CHUNK_ROWS)
        text = chunk.cast(pl.String).str.strip_chars(" \t\r\xa0\"'")
        yield slice(start, start + len(chunk)), text


def read_stamps(cells: pl.Series) -> Stamps:
    codes = np.zeros(len(cells), np.int32)
    clocks = np.empty(len(cells))
    offsets = np.empty(len(cells), np.float32)
    known = {"": 0}
    for rows, chunk in text_chunks(cells):
        dates, rest = _halves(chunk)
        distinct = dates.unique(maintain_order=True)
        for date in distinct.head(max(_MOST_DATES - len(known), 0)):
            known.setdefault(date, len(known))
        lookup = np.array([known.get(date, 0) for date in distinct], np.int32)
        codes[rows] = lookup[dates.cast(pl.Enum(distinct)).to_physical().to_numpy()]
        clocks[rows], offsets[rows] = read_clocks(rest)
    days = np.array([readings(date) for date in known], np.float64).reshape(-1, len(ORDERS))
    return Stamps(codes, clocks, offsets, list(known), days)


def _halves(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The date of each cell, or "", and the rest."""
    if text.str.contains(_ISO_START).all(ignore_nulls=False):  # cutting is quicker than searching
        return text.str.head(10), text.str.slice(10)
    text = in_usual_form(text)
    dates = text.str.extract(DATE, 0).fill_null("")
    rest = text.str.strip_prefix(dates)
    if ((rest == text) & (dates != "")).any():  # a weekday or the clock comes first
        rest = text.str.replace(DATE, " ")
    return dates, rest


def in_usual_form(text: pl.Series) -> pl.Series:
    head = text.drop_nulls().head(200)
    if head.str.contains(_EXPONENT).any():
        numbers = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        text = numbers.round().cast(pl.Int64, strict=False).cast(pl.String).fill_null(text)
    for pattern, usual in _RESPELLINGS:
        if head.str.contains(pattern).any():
            text = text.str.replace(pattern, usual)
    return text
