"""The time of day in a cell."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

SECOND, MINUTE, HOUR, DAY = 1_000, 60_000, 3_600_000, 86_400_000

# Needed only to line up a record that changes between two of them.
ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("bst", "west", "cet", "mez"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "adt": -3, "ast": -4},
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
    **{"akdt": -8, "akst": -9},
}

# What a spreadsheet puts before a time that has no date.
SPREADSHEET_DAY_ZERO = r"^1899-12-3[01][ T]"

_CLOCK = (
    r"^(?:[a-zà-ÿ-]{2,14}\.?)?[-\s,;:_t@/]*(?:(?:at|um|à|às) )?"  # a weekday, then a separator
    r"(?:(?<hour>[0-9]{1,2})"
    r"(?:(?:[:.h-] ?(?<minute>[0-9]{1,2})(?:[:.-](?<second>[0-9]{1,2}))?"
    r"|(?<packed_minute>[0-9]{2})(?<packed_second>[0-9]{2})?)"
    r"(?:[.,:](?<fraction>[0-9]{1,9}))?)?)?"
    r"\s*(?:(?<half>[ap])\.?(?:\s?m\.?)?(?:\s|$))?"
    r"\s*\(?(?<zone>[a-z]{1,5})?\s*"
    r"(?:(?<sign>[+-])(?<zone_hour>[01]?[0-9])(?::?(?<zone_minute>[0-5][0-9]))?)?\)?"
    r"(?:\s*[(\[]?[a-z][a-z_/ ]*[)\]]?)?[\s,]*$"
)
_DASHED = r"^([^:]*:[0-9]{2})-([0-9]{2}:?[0-9]{2})$"
_INTERVAL = r"([0-9]{1,2}):([0-9]{2})(?::[0-9]{2})?-([0-9]{1,2}):([0-9]{2})(?::[0-9]{2})?$"


def read_clocks(texts: pl.Series) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """Milliseconds since midnight and UTC offset in minutes, NaN where there is none.

    A text with no digit, such as what is left of a bare date, is midnight.
    """
    distinct = texts.drop_nulls().unique()
    if distinct.is_empty():
        return np.full(len(texts), np.nan), np.full(len(texts), np.nan, np.float32)
    table = _parse(distinct).select(pl.all().gather(texts.cast(pl.Enum(distinct)).to_physical()))
    return table["clock"].to_numpy(), table["offset"].to_numpy()


def _without_interval_ends(text: pl.Series) -> pl.Series:
    """13:00-14:00 is an interval if its end moves with its start. A UTC offset stands still."""
    text = text.str.replace(r"(:[0-9]{2})(?:\s+-\s+|\s*–\s*)[0-9].*", "${1}")
    found = text.str.extract_groups(_INTERVAL).struct.unnest().drop_nulls().cast(pl.Int32)
    if found.is_empty():
        return text
    start, end = found["1"] * 60 + found["2"], found["3"] * 60 + found["4"]
    is_moving = end.n_unique() > 1 and ((end - start) % 1440).n_unique() == 1
    is_interval = is_moving or end.n_unique() > 4 or (end > 14 * 60).any()
    return text.str.replace(r"-[0-9:]{4,8}$", "") if is_interval else text


def _parse(texts: pl.Series) -> pl.DataFrame:
    def number(*names: str) -> pl.Expr:
        return pl.coalesce(*names).cast(pl.Float64).fill_null(0)

    text = _without_interval_ends(texts.str.to_lowercase())
    text = text.str.replace(_DASHED, "${1}:00-${2}")  # an offset, which is not the seconds
    half = pl.col("half")
    written_hour = number("hour")
    hour = (
        pl.when(half.is_null() | (written_hour > 12))
        .then(written_hour)
        .otherwise(written_hour % 12 + (half == "p") * 12)
    )
    minute, second = number("minute", "packed_minute"), number("second", "packed_second")
    fraction = pl.col("fraction").str.pad_end(3, "0").str.head(3).cast(pl.Float64).fill_null(0)
    clock = hour * HOUR + minute * MINUTE + second * SECOND + fraction
    valid = pl.lit(text.str.contains(_CLOCK)) & (minute < 60) & (second <= 60) & (hour <= 24)
    size = number("zone_hour") * 60 + number("zone_minute")
    offset = (
        pl.when(pl.col("sign").is_null())
        .then(pl.col("zone").replace_strict(ZONE_HOURS, default=None, return_dtype=pl.Int32) * 60)
        .otherwise(pl.when(pl.col("sign") == "-").then(-size).otherwise(size))
    )
    fields = text.str.extract_groups(_CLOCK).struct.unnest()
    return fields.select(clock=pl.when(valid).then(clock), offset=offset.cast(pl.Float32))


def clocks_from_numbers(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """Milliseconds since midnight from hours, HHMM, HHMMSS or a share of the day."""
    known = numbers[(numbers >= 0) & (numbers <= 240_000)]
    if not known.size:
        return np.full(numbers.shape, np.nan)
    top = np.quantile(known, 0.95, method="lower")  # a stray 9999 must not change the reading
    whole = bool((known % 1 == 0).all())
    if top <= 24:
        unit = DAY if not whole and known.max() <= 1 else HOUR
        if unit == HOUR and not whole and _has_minutes_after_the_point(known):
            return _unpack(np.round(numbers * 100) * 100)
        clocks = np.round(numbers * unit / SECOND) * SECOND
        return np.where((clocks >= 0) & (clocks <= DAY), clocks, np.nan)
    return _unpack(numbers * 100 if top <= 2400 else numbers)


def _has_minutes_after_the_point(hours: NDArray[np.float64]) -> bool:
    """10.10, 10.20 … 10.50 is a clock; 10.25, 10.5, 10.75 is decimal hours."""
    hundredths = np.unique(np.round(hours % 1 * 100, 3))
    return bool((hundredths % 1 == 0).all() and hundredths[-1] < 60 and set(hundredths) - {0, 50})


def _unpack(hhmmss: NDArray[np.float64]) -> NDArray[np.float64]:
    hour, minute, second = hhmmss // 10_000, hhmmss // 100 % 100, hhmmss % 100
    valid = (hhmmss >= 0) & (hhmmss <= 240_000) & (minute < 60) & (second < 60)
    return np.where(valid, hour * HOUR + minute * MINUTE + second * SECOND, np.nan)
