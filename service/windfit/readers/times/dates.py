"""The date in a cell, under each order its fields could have."""

import re
import unicodedata
from datetime import date
from typing import Literal

Order = Literal["dmy", "mdy", "ymd", "ydm"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd", "ydm")
FIRST_YEAR, LAST_YEAR = 1800, 2200
CENTURY_PIVOT = 50
"""Two-digit years from here up are 19xx."""

_MONTH_NAMES = (
    "january januar janner janvier enero janeiro",
    "february februar fevrier febrero fevereiro",
    "march marz maerz mrz mars marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juni juin junio junho",
    "july juli juillet julio julho",
    "august aout agosto",
    "september septembre septiembre setiembre setembro",
    "october oktober octobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}

_WORD = "[A-Za-zÀ-ÿ]{3,10}"
_LAST = "(?:[0-9]{4}|[0-9]{1,2})"
_GAP = "(?: de |[-/., ]{0,2})"
_ORDINAL = "(?:st|nd|rd|th|er)?"
# Read by both re and polars. It captures nothing, which keeps polars on its fastest engine.
DATE = "|".join(
    [
        *(f"[0-9]{{1,4}}{mark}[0-9]{{1,2}}{mark}{_LAST}" for mark in ("-", "/ ?", r"\. ?")),
        f"^[0-9]{{1,4}} +[0-9]{{1,2}} +{_LAST}",
        "^[0-9]{8}",
        f"[0-9]{{1,4}}{_ORDINAL}{_GAP}{_WORD}{_GAP}{_LAST}",
        f"{_WORD}[-/. ]{{1,2}}[0-9]{{1,2}}{_ORDINAL}[-/, ]{{1,2}}{_LAST}",
    ]
)
_FIELD = re.compile("[0-9]+|[a-z]{3,}")
_EPOCH = date(1970, 1, 1).toordinal()


def fold(text: str) -> str:
    """Lower case without accents."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()


def month_number(word: str) -> int | None:
    return _MONTHS.get(fold(word).strip(" ."))


def readings(text: str) -> list[int | None]:
    """Days since 1970 under each of ORDERS. A date that spells out its order ignores them."""
    fields = _FIELD.findall(fold(text))
    if len(fields) == 1:
        digits = fields[0]
        if (day := _day(digits[:4], digits[4:6], digits[6:])) is not None:
            return [day, day, day, day]
        fields = [digits[:2], digits[2:4], digits[4:]]
    if len(fields) != 3:
        return [None] * len(ORDERS)
    first, second, third = fields
    if first.isalpha():
        return [_day(third, first, second)] * len(ORDERS)
    if len(first) == 4:
        day = _day(first, second, third)
        return [day, day, day, _day(first, third, second)]
    day_first = _day(third, second, first)
    month_first = day_first if second.isalpha() else _day(third, first, second)
    return [day_first, month_first, _day(first, second, third), None]


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2 or not (year.isdigit() and day.isdigit()):
        return None
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year < CENTURY_PIVOT else 1900
    if not FIRST_YEAR <= full_year <= LAST_YEAR:
        return None
    number = int(month) if month.isdigit() else _MONTHS.get(month, 0)
    try:
        return date(full_year, number, int(day)).toordinal() - _EPOCH
    except ValueError:
        return None
