"""Whether the day, the month or the year comes first, settled from the whole column."""

import re

import numpy as np

from windfit.core.arrays import Array, Mask
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers.times.dates import ORDERS, Order
from windfit.readers.times.stamps import Stamps

_STRAY_SHARE = 0.02
_HINTS: dict[Order, str] = {
    "dmy": "(?:dd?|tt|jj)_m{1,3}_(?:y{2,4}|a{2,4}|j{2,4})|day_month_year",
    "mdy": "mm?_(?:dd?|tt|jj)_(?:y{2,4}|a{2,4}|j{2,4})|month_day_year",
    "ymd": "(?:yy|aa|jj)_mm_(?:dd|tt)|aa_mm_jj",
}


def settle_order(
    stamps: Stamps, day_first: bool | None, header: str, preamble: str
) -> tuple[Array | None, list[Notice]]:
    """Days since 1970 for each of the distinct dates, or None and the reason."""
    days = dict(zip(ORDERS, stamps.days.T, strict=True))
    rows = np.bincount(stamps.codes, minlength=len(stamps.texts))
    readable = {order: int(rows[~np.isnan(days[order])].sum()) for order in ORDERS}
    if readable["ydm"] * (1 - _STRAY_SHARE) > max(readable[order] for order in ORDERS[:3]):
        return days["ydm"], []
    only_dmy = ~np.isnan(days["dmy"]) & np.isnan(days["mdy"])
    only_mdy = ~np.isnan(days["mdy"]) & np.isnan(days["dmy"])
    for_dmy, for_mdy = int(rows[only_dmy].sum()), int(rows[only_mdy].sum())

    possible: list[Order] = ["dmy"] if for_dmy > for_mdy else ["mdy"]
    if for_dmy == for_mdy:
        possible = ["dmy", "mdy"]
    possible.append("ymd")
    enough = max(readable[order] for order in possible) * (1 - _STRAY_SHARE)
    possible = [order for order in possible if readable[order] >= enough]
    possible = _narrow(possible, stamps, days, header, preamble)

    mixed = min(for_dmy, for_mdy) > max(for_dmy, for_mdy) * _STRAY_SHARE
    if day_first is not None:
        wanted: Order = "dmy" if day_first else "mdy"
        if not day_first and "ymd" in possible and "mdy" not in possible:
            return days["ymd"], []
        against = only_mdy if day_first else only_dmy
        if against.any() and (mixed or (for_dmy > for_mdy) != day_first):
            raise _contradiction(stamps, against, day_first)
        return days[wanted if readable[wanted] >= enough else possible[0]], []
    if mixed and possible != ["ymd"]:
        message = (
            f"Some dates have the day first ({quoted(stamps.texts[only_dmy.argmax()])}) and some "
            f"the month ({quoted(stamps.texts[only_mdy.argmax()])}), so the times were left out. "
            "Write them all one way and send the file again."
        )
        return None, [Notice(code="unreadable_times", message=message)]
    first = days[possible[0]]
    for other in possible[1:]:
        differs = np.abs(first - days[other]) > 0
        if differs.any():
            at = int(differs.argmax())
            return None, [_ambiguity(stamps.texts[at], first[at], days[other][at])]
    return first, []


def is_day_first(stamps: Stamps, days: Array) -> bool | None:
    """Which order gave these days; None where it makes no difference, or was another."""
    dmy, mdy = (np.array_equal(days, stamps.days[:, n], equal_nan=True) for n in (0, 1))
    return None if dmy == mdy else dmy


def _narrow(
    possible: list[Order],
    stamps: Stamps,
    days: dict[Order, Array],
    header: str,
    preamble: str,
) -> list[Order]:
    if all(np.array_equal(days[possible[0]], days[o], equal_nan=True) for o in possible[1:]):
        return possible
    for text in (header, preamble):
        hinted = [order for order in possible if _is_hinted(order, text)]
        if len(hinted) == 1:
            return hinted
    changes = stamps.codes[np.flatnonzero(np.diff(stamps.codes, prepend=-1))]
    daily = np.count_nonzero(changes) == np.count_nonzero(stamps.codes)
    scores = {order: _regularity(days[order][changes], daily) for order in possible}
    best = max(scores.values())
    if best >= 0.75:
        # Ten daily rows read as monthly ones are just as regular, so both readings stay.
        margin = 1e-9 if daily and best == 1 and changes.size > 12 else 0.5
        possible = [order for order in possible if scores[order] > best - margin]
    # A two-digit year leads by custom only in all-digit dates with hyphens.
    hyphens = any(re.fullmatch("[0-9]+-[0-9]+-[0-9]+", text) for text in stamps.texts)
    if len(possible) > 1 and not hyphens:
        return [order for order in possible if order != "ymd"]
    return possible


def _is_hinted(order: Order, text: str) -> bool:
    # No space among the marks: "Day Month Year" is a list of columns, not a format.
    pattern = "|".join(_HINTS[order].replace("_", mark) for mark in ("[-/.]", ""))
    return re.search(f"(?<![a-z])(?:{pattern})(?![a-z])", text.lower()) is not None


def _regularity(days: Array, daily: bool) -> float:
    """The share of changes of date that make the usual step."""
    steps = np.abs(np.diff(days[~np.isnan(days)]))
    steps = steps[steps > 0]
    if not steps.size:
        return 0.0
    usual = [steps == 1]
    if daily:
        usual += [steps == 7, (steps >= 28) & (steps <= 31)]
    return max(float(step.mean()) for step in usual)


def _contradiction(stamps: Stamps, against: Mask, day_first: bool) -> InputError:
    row = int(against[stamps.codes].argmax())
    return InputError(
        "invalid_timestamp",
        f"day_first is {str(day_first).lower()}, but data row {row + 1:,} has the date "
        f"{quoted(stamps.texts[stamps.codes[row]])}, where the {'month' if day_first else 'day'} "
        "comes first. Leave day_first out, or correct the date.",
        "day_first",
    )


def _ambiguity(text: str, one: float, other: float) -> Notice:
    first, second = (np.datetime64(int(day), "D") for day in (one, other))
    return Notice(
        code="ambiguous_dates",
        message=f"The date {quoted(text)} could be {first} or {second} and nothing in the file "
        "settles it, so the times were left out. To use them, send the file again with "
        "day_first=true or day_first=false.",
        field="day_first",
    )
