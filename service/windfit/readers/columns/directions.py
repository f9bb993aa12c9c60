"""The convention that a column of directions follows, settled by its values."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from windfit.core.arrays import Array
from windfit.core.errors import quoted
from windfit.core.layout import mend
from windfit.core.schema import Notice
from windfit.readers.columns.quantities import COMPASSES, MISSING_CODES
from windfit.readers.columns.vocabulary import Meaning, fold
from windfit.readers.tables.cells import Numbers

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
# By sorted letters, since Chinese writes north-east as east-north.
_DEGREES = {"".join(sorted(point)): 22.5 * n for n, point in enumerate(_POINTS.split())}
_WORDS = {
    "N": "north|nord|norte|noord|север[оа]?",
    "W": "west|ouest|oeste|ovest|запад[оа]?",
    "E": "east|oost|ost|leste|este|est|восток[оа]?",
    "S": "south|sud|sur|sul|zuid|юг[оа]?",
}
_NO_DIRECTION = re.compile(r"(?i)\W*|c|calm.*|v|var.*|vrb|cv|静穏|静风|штиль.*|перем.*")
_SAMPLE = 20_000
_ENOUGH = 20  # values, for their range to say anything
_FULL_TURN = 0.85  # the share of a turn that the values must span to show their unit
_OF_TENS = (88.0, 99.0)  # no reading, and variable


def compass_of(cells: list[str], name: str) -> str | None:
    """The unit of compass points that reads most cells; None if they are not compass points."""
    cells = [cell for cell in cells if not _NO_DIRECTION.fullmatch(cell)]
    distinct = set(cells[:_SAMPLE])
    read = {unit: sum(_point(cell, unit) is not None for cell in distinct) for unit in COMPASSES}
    best = [unit for unit, count in read.items() if count == max(read.values())]
    # With only N, S and O, the name's language tells east from west.
    if "points NESO" in best and not re.search("richt|rikt|retn", fold(name)):
        best.sort(key=lambda unit: unit not in ("points NESW", "points NESO"))
    known = {cell for cell in distinct if _point(cell, best[0]) is not None}
    return best[0] if 2 * sum(cell in known for cell in cells) > len(cells) else None


def from_compass(cells: pl.Series, unit: str) -> Numbers:
    text = cells.cast(pl.String)
    distinct = text.drop_nulls().unique(maintain_order=True).head(_SAMPLE)
    points = {cell: _point(cell, unit) for cell in distinct}
    degrees = text.replace_strict(points, default=None, return_dtype=pl.Float64).cast(pl.Float64)
    absent = pl.Series([c for c in distinct if _NO_DIRECTION.fullmatch(c)], dtype=pl.String)
    unreadable = degrees.is_null() & ~text.is_in(absent.implode())
    return Numbers(degrees.to_numpy(writable=True), int(unreadable.sum()))


def _point(cell: str, unit: str) -> float | None:
    text = re.sub("^(?:wind blowing from the|ветер, дующии с)", "", fold(cell[:60]))
    for letter, words in _WORDS.items():
        text = re.sub(words, letter, text)
    letters = str.maketrans(f"e{fold(unit[-4:])}", "ENESW", " -/")  # Portuguese has L and E
    return _DEGREES.get("".join(sorted(text.translate(letters))))


def settle_direction(
    name: str, meaning: Meaning, raw: Array, speeds: Array | None
) -> tuple[Meaning, list[Notice]]:
    """The meaning with its unit and codes, or of kind "other" if these are no wind directions."""
    rows = slice(None, None, raw.size // _SAMPLE + 1)
    is_calm = speeds is not None and (speeds[rows] == 0) & (raw[rows] == 0)
    known = raw[rows][np.isfinite(raw[rows]) & ~np.asarray(is_calm)]
    known = known[~np.isin(np.abs(known), [*MISSING_CODES, *_OF_TENS]) | (known == 9)]
    if "kind" not in meaning.given and (doubt := _doubt(known, meaning)):
        layout = mend(columns={name: {"kind": "direction", "unit": doubt[1]}})
        message = f"{quoted(name)} was left out, since {doubt[0]}. To use it, send {layout}."
        notice = Notice(code="direction_doubted", message=message, field="layout")
        return replace(meaning, kind="other"), [notice]
    notices: list[Notice] = []
    if meaning.unit in (None, "degrees") and "unit" not in meaning.given:
        meaning, notices = _with_unit(name, meaning, known)
    if "missing" not in meaning.given:
        missing = [*meaning.missing, *(_OF_TENS if meaning.scale == 10 else ())]
        if meaning.unit == "degrees" and _zero_is_variable(raw, meaning.scale, speeds):
            missing.append(0.0)
        meaning = replace(meaning, missing=tuple(sorted(set(missing))))
    if meaning.towards and "towards" not in meaning.given:
        message = f"{quoted(name)} names where the wind blows to, so it was turned by 180°."
        notices.append(Notice(code="direction_turned", message=message))
    return meaning, notices


def _doubt(known: Array, meaning: Meaning) -> tuple[str, str] | None:
    """Why the values are no directions from north, and the unit in which they might be."""
    if known.size < _ENOUGH or meaning.unit in COMPASSES:
        return None
    if np.mean(known == 0) > 0.9:
        return "it is nearly always 0", "degrees"
    if meaning.unit is None and not (known % 1).any() and 0 <= known.min() < known.max() <= 17:
        step = 45 if known.max() <= 9 else 22.5
        return f"its whole numbers up to {known.max():g} look like classes", f"{step} degrees"
    is_centred = 0.2 < np.mean(known < 0) < 0.8 and np.mean(np.abs(known) < 30) > 0.8
    if known.size > 1000 and is_centred and np.abs(known).max() > 2 * np.pi + 0.02:
        return "it stays near 0 on both sides, like the angle to a nacelle", "degrees"
    return None


def _with_unit(name: str, meaning: Meaning, known: Array) -> tuple[Meaning, list[Notice]]:
    def told(code: str, reading: str, other: Meaning) -> list[Notice]:
        layout = mend(columns={name: {"unit": other.written_unit}})
        message = f"{quoted(name)} was read in {reading}. If that is wrong, send {layout}."
        return [Notice(code=code, message=message, field="layout")]

    degrees = replace(meaning, unit="degrees", scale=1.0)
    if meaning.scale == 10 and np.count_nonzero((known > 36) & (known <= 360)) > known.size / 2:
        return degrees, told("unit_inferred", "degrees, since its values run past 36", meaning)
    if meaning.scale != 1:
        return meaning, []
    is_stated = meaning.unit is not None
    if np.unique(known).size < (30 if is_stated else 6) or known.size < 500 * is_stated:
        return degrees, []
    low, top = np.quantile(known, [0.002, 0.998], method="nearest")
    is_whole = not (known % 1).any()
    if is_whole and low >= 0 and 1800 < top <= 3600 and np.mean(known > 360) > 0.5:
        reading = "tenths of a degree, since its values run to 3600"
        return replace(degrees, scale=0.1), told("unit_inferred", reading, degrees)
    if is_whole and low >= 0 and 17 < top <= 36:
        other, turn, unit, end = replace(degrees, scale=10.0), 36.0, "tens of degrees", "36"
    elif not is_whole and low >= -np.pi - 0.02 and 2 < top <= 2 * np.pi + 0.02:
        other, turn, unit, end = replace(degrees, unit="radians"), 2 * np.pi, "radians", "2π"
    else:
        return degrees, []
    # A wind can keep just east of north for a while, but then it does not fill that range.
    if top - low >= _FULL_TURN * turn:
        return other, told("unit_inferred", f"{unit}, since its values stop at {end}", degrees)
    reading = f"degrees, though it stays between {low:g} and {top:g}, as {unit} would"
    return degrees, [] if is_stated else told("unit_assumed", reading, other)


def _zero_is_variable(raw: Array, scale: float, speeds: Array | None) -> bool:
    """Stations report north as 360 and keep 0 for calms and light, variable winds."""
    north = raw == 360 / scale
    if speeds is None or not north.any():
        return False
    at_zero, at_north = (speeds[rows & (speeds >= 0)] for rows in (raw == 0, north))
    if min(at_zero.size, at_north.size) <= 2:
        return False
    for part in (raw[:_ENOUGH], raw):  # the first few mostly show that they are not in tens
        if (part[(part >= 0) & (part <= 360 / scale)] * scale % 10).any():
            return False
    return bool(np.median(at_zero) < 0.5 * np.median(at_north))
