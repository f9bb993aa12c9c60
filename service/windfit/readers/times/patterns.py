"""Times in the format that the caller gives."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from windfit.core.arrays import Array
from windfit.core.errors import InputError, quoted
from windfit.readers.times.clocks import DAY, read_clocks
from windfit.readers.times.dates import month_number

_CODES = "YymdebBjHIMSfpzZaAFTRs%"
_OFFSET = r" ?(Z|[-+]\d\d(?::?\d\d)?)$"
# What stands in for a field that the format lacks: the codes that supply it, a code and a value.
_DEFAULTS = (("mbBjF", "%m", "01"), ("dejF", "%d", "01"), ("HITR", "%H", "00"), ("MTR", "%M", "00"))


def read_pattern(
    cells: Sequence[pl.Series], pattern: str
) -> tuple[Array, NDArray[np.float32] | None]:
    """Milliseconds since 1970 as the clock shows them, and UTC offsets if the format has `%z`."""
    codes = set(re.findall(r"%-?(.?)", pattern, re.DOTALL))
    if not codes <= set(_CODES) or not codes & set("YyFs") or "\0" in pattern:
        known = " ".join(f"%{code}" for code in _CODES[:-1])
        raise _invalid(pattern, f"It must hold the year, and may use {known}")
    parts = [column.cast(pl.String).str.strip_chars() for column in cells]
    text = pl.select(pl.concat_str(parts, separator=" ")).to_series()
    form, offsets = re.sub(r"[.,]%f", "%.f", pattern), None
    form = form.replace("%f", "%6f")
    if "z" in codes:
        offsets = read_clocks("00:00:00" + text.str.extract(_OFFSET))[1]
        text, form = text.str.replace(_OFFSET, ""), re.sub(" ?%z", "", form)
    if codes & set("bB"):
        text, form = _with_month_numbers(text), re.sub("%[bB]", "%m", form)
    for supplying, code, value in () if "s" in codes else _DEFAULTS:
        if not codes & set(supplying):
            text, form = text + f" {value}", f"{form} {code}"
    total = _parsed(text, form, pattern)
    if "H" in codes and np.isnan(total).any():  # hour 24 is the next midnight
        total = np.where(np.isnan(total), _parsed(text, _at_24(form), pattern) + DAY, total)
    if np.isnan(total).all():
        first = " ".join(part.drop_nulls().head(1).str.join().item() for part in parts)
        raise _invalid(pattern, f"No time matches it; the first is {quoted(first)}")
    return total, offsets


def _at_24(form: str) -> str:
    return re.sub("%-?H", "24", form).replace("%M", "00").replace("%S", "00")


def _with_month_numbers(text: pl.Series) -> pl.Series:
    words = text.str.extract_all(r"\pL{3,}").list.explode(empty_as_null=True).drop_nulls()
    found = sorted(words.unique().head(200), key=len, reverse=True)
    months = {word: f"{number:02}" for word in found if (number := month_number(word))}
    return text.str.replace_many(months, leftmost=True) if months else text


def _parsed(text: pl.Series, form: str, pattern: str) -> Array:
    try:
        times = text.str.to_datetime(form, time_unit="ms", strict=False)
    except pl.exceptions.PolarsError:
        raise _invalid(pattern, "Its codes do not make up a time") from None
    return times.dt.epoch("ms").cast(pl.Float64).to_numpy(writable=True)


def _invalid(pattern: str, reason: str) -> InputError:
    return InputError("invalid_layout", f"time_format is {quoted(pattern)}. {reason}.", "layout")
