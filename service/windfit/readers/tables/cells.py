"""What a cell holds, and numbers as people spell them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import polars as pl

from windfit.core.arrays import Array, Indices, Mask
from windfit.core.errors import quoted
from windfit.core.schema import Notice
from windfit.readers.times.columns import looks_like_time

_MISSING = (
    r"(?i)^(?:|[-–—_.*/?#]+|m|mm|na|n/a|n\.a\.?|[-+]?nan|nat|null|none|nil|nd|n/d|s/d|k\.a\.|\\n"
    r"|#n/a|#nv|#n/d|<na>|missing|no ?data|fehlt|mq)$"
)
_CALM = r"(?i)^(?:calm|calme|calma|calmo|windstill|windstille|still)$"
# Stations mark an estimated or suspect value with a letter or a star.
_FLAG = r"\s?(?:[A-Za-z]|\*{1,2})$"
_NUMBER = re.compile(
    r"'?[-+−–]?(?:\d{1,3}(?:[.,'’\u00a0\u202f]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eE][-+]?\d+|\s?(?:[A-Z*°%]|m/s|km/h|mph|kts?|knots))?"
    r"|\(\d+[.,]\d+\)|\d+[.,]\d+-"  # negatives as accountants write them
)
_IS_MISSING = re.compile(f"{_MISSING}|{_CALM.removeprefix('(?i)')}")
_HAS_DIGIT = re.compile(r"\d")
_MAYBE_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_LAST_MARK = re.compile(r"[-+−]?[\d.,]*([.,])\d+")
_UNIT = r"(?i)\s?(m/s|km/h|kph|mph|knots|kts?|kn|°[CF]?|hPa|mbar)$"


class Cell(Enum):
    BLANK = auto()
    NUMBER = auto()
    TIME = auto()
    WORD = auto()


@dataclass
class Numbers:
    values: Array
    """As written, NaN where missing or unreadable."""
    n_unreadable: int = 0
    n_flagged: int = 0
    """Numbers that were read without the flag letter after them."""
    units: frozenset[str] = frozenset()
    """Units written in the cells themselves."""

    def put(self, start: int, piece: "Numbers") -> None:
        self.values[start : start + piece.values.size] = piece.values
        self.n_unreadable += piece.n_unreadable
        self.n_flagged += piece.n_flagged
        self.units |= piece.units

    def taken(self, rows: Mask | Indices | slice) -> "Numbers":
        """Some rows. Unreadable cells were counted over all, so their number is an upper bound."""
        values = self.values[rows]
        unreadable = self.n_unreadable and min(self.n_unreadable, int(np.isnan(values).sum()))
        return Numbers(values, unreadable, self.n_flagged, self.units)

    def reject(self, erroneous: Mask, name: str) -> list[Notice]:
        """Sets aside the values that the file's own quality codes call erroneous."""
        count = np.count_nonzero(erroneous & ~np.isnan(self.values))
        self.values[erroneous] = np.nan
        message = f"Read as missing: {count:,} values in {quoted(name)} that the file's quality "
        notice = Notice(code="erroneous_values", message=f"{message}codes mark as erroneous.")
        return [notice] if count else []


def classify(cell: str) -> Cell:
    if _NUMBER.fullmatch(cell):
        return Cell.NUMBER
    if _IS_MISSING.match(cell):
        return Cell.BLANK
    is_time = len(cell) < 50 and _HAS_DIGIT.search(cell) and looks_like_time(cell)
    return Cell.TIME if is_time else Cell.WORD


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells use, leaving out those like 1,234 that could go either way."""
    marks = [
        match[1]
        for cell in cells
        if (match := _LAST_MARK.fullmatch(cell))
        and cell.count(match[1]) == 1
        and not _MAYBE_GROUPED.fullmatch(cell)
    ]
    return max(".,", key=marks.count) if marks else None


def parse_numbers(cells: pl.Series, decimal: str | None) -> Numbers:
    """With `decimal` unknown, a lone point or comma is the decimal mark."""
    if decimal != "," or cells.dtype.is_numeric():
        plain = cells.cast(pl.Float64, strict=False)
    elif cells.str.contains(".", literal=True).any():
        plain = pl.repeat(None, cells.len(), dtype=pl.Float64, eager=True)
    else:
        plain = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    values = plain.to_numpy(writable=True)
    if plain.null_count() == cells.null_count():
        return Numbers(values)
    rest = plain.is_null().arg_true()
    spelled = _parse_spelled(cells.gather(rest).fill_null("").str.strip_chars(), decimal)
    values[rest.to_numpy()] = spelled.values
    return Numbers(values, spelled.n_unreadable, spelled.n_flagged, spelled.units)


def _parse_spelled(text: pl.Series, decimal: str | None) -> Numbers:
    distinct = text.unique()  # a few spellings repeat many times
    cell = pl.col("cell")
    bare = cell.str.normalize("NFKC").str.replace(_UNIT, "")
    signed = bare.str.replace(_FLAG, "").str.replace("^[−–]", "-").str.strip_prefix("'")
    number = pl.col("number")
    grouping = r"[ '’\u00a0\u202f\u2009" + {".": ",", ",": ".", None: ""}[decimal] + "]"
    ungrouped = (
        pl.when(number.str.contains(r"^[-+]?[1-9]\d{0,2}(?:,\d{3})+\.\d+$"))
        .then(number.str.replace_all(",", "", literal=True))
        .when(number.str.contains(r"^[-+]?[1-9]\d{0,2}(?:\.\d{3})+,\d+$"))
        .then(number.str.replace_all(".", "", literal=True))
        .when(number.str.contains(rf"^[-+]?[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+(?:[.,]\d+)?$"))
        .then(number.str.replace_all(grouping, ""))
        .otherwise(number)
    )
    value = ungrouped.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    readings = (
        distinct.to_frame("cell")
        .lazy()
        .with_columns(
            number=signed.str.replace(r"^(?:\(([\d.,]+)\)|([\d.,]+)-)$", "-${1}${2}"),
            unit=cell.str.extract(_UNIT).str.to_lowercase(),
        )
        .with_columns(value=value)
        .select(
            cell,
            value=pl.when(cell.str.contains(_CALM)).then(0.0).otherwise("value"),
            unit=pl.when(pl.col("value").is_not_null()).then("unit"),
            flagged=pl.col("value").is_not_null() & bare.str.contains(_FLAG),
            missing=cell.str.contains(_MISSING),
        )
    )
    read = text.to_frame("cell").lazy().join(readings, on="cell", maintain_order="left").collect()
    return Numbers(
        read["value"].to_numpy(),
        int((read["value"].is_null() & ~read["missing"]).sum()),
        int(read["flagged"].sum()),
        frozenset(read["unit"].drop_nulls().unique()),
    )
