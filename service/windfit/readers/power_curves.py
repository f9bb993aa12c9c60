"""A power curve from a table with a column of speeds and a column of power."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice, Request
from windfit.core.units import METRES_PER_SECOND, SpeedUnit
from windfit.readers.formats import open_file
from windfit.readers.options import ReadOptions
from windfit.readers.tables.cells import decimal_mark
from windfit.readers.tables.table import Table

PowerUnit = Literal["W", "kW", "MW"]
UnitT = TypeVar("UnitT", bound=str)

_MAX_ROWS = 10_000
_KILOWATTS = {"W": 0.001, "kW": 1.0, "MW": 1000.0}
_POWER_UNITS: dict[PowerUnit, str] = {
    "W": "w|watts?",
    "kW": "kwe?|kilowatts?",
    "MW": "mwe?|megawatts?",
}
_SPEED_UNITS: dict[SpeedUnit, str] = {
    "m/s": "m s|ms|mps|m sec",
    "km/h": "km h|kmh|kph",
    "mph": "mph",
    "knots": "knots?|kts?",
}
_SPEED = r"\w*speeds?|ws|wsp|wspd|v|u|velocity|\w*geschwindigkeit|vitesse|velocidade?"
_POWER = r"power|p|output|\w*leistung|puissance|potencia"
_NEITHER = r"cp|ct|coeff\w*|thrust|torque|rotor|tip|rpm|std|dev\w*|uncertainty|(?<!air )density"
_PLAIN = re.compile(r"\d+(?:[.,]\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class CurveFileOptions(Request):
    """How to read the file of a power curve."""

    power_column: str | None = Field(default=None, max_length=1000)
    """The file's column of power. Needed when there are several."""
    power_unit: PowerUnit | None = None
    """Unit of the file's power. Needed when its header states none."""
    unit: SpeedUnit | None = None
    """Unit of the file's speeds. Default: the one its header states, or else m/s."""
    sheet: str | None = Field(default=None, max_length=200)
    """A workbook's sheet, by name or by number from 1."""
    decimal: Literal["point", "comma"] | None = None
    """The file's decimal mark. Needed only when the numbers leave it open."""


@dataclass(frozen=True)
class CurvePoints:
    speeds: list[float]
    """In m/s."""
    power_kw: list[float]
    notices: list[Notice]


def read_power_curve(data: bytes, options: CurveFileOptions | None = None) -> CurvePoints:
    """The points as the file has them; whether they make a curve is not judged here."""
    options = options or CurveFileOptions()
    reading = ReadOptions(sheet=options.sheet, decimal=options.decimal)
    table = open_file(data, reading, lambda table: bool(_columns(table, _POWER, _POWER_UNITS)))
    if not isinstance(table, Table):
        raise table.refusal
    speed, power = _choose_columns(table, options.power_column)
    names, words = table.header.unique_names(), _words(table)
    power_unit = _unit(words[power], _POWER_UNITS, options.power_unit, "power_unit")
    if power_unit is None:
        raise InputError(
            "power_unit_needed",
            f"The column {quoted(names[power])} states no unit. Set power_unit to W, kW or MW.",
            "power_unit",
        )
    # A first row with an odd cell looks like one more row of the header.
    if lost := [cell for cell in table.header.notes[speed].split() if _PLAIN.fullmatch(cell)]:
        raise _invalid(
            f"The row of the speed {quoted(lost[0])} has a cell that is no plain number. "
            "Write a negative number as -4.9."
        )
    if options.decimal is None and power_unit != "MW":
        _require_decimal_mark(table, power)
    rows = table.load([speed, power], [])
    notices = table.notices + rows.notices
    speeds, powers = rows.numbers[speed].values, rows.numbers[power].values
    header = " ".join([words[speed], *map(_spaced, rows.numbers[speed].units)])
    unit = _unit(header, _SPEED_UNITS, options.unit, "unit")
    if unit is None:
        message = f"{quoted(names[speed])} states no unit and was read as m/s. Set unit if not."
        notices.append(Notice(code="unit_assumed", message=message, field="unit"))
    if rows.numbers[power].n_flagged or rows.numbers[speed].n_flagged:
        raise _invalid("Some numbers have a letter after them. State units in the header alone.")
    filled = ~(np.isnan(speeds) & np.isnan(powers))
    speeds, powers = speeds[filled], powers[filled]
    if speeds.size > _MAX_ROWS:
        raise _invalid(f"The file has {speeds.size:,} rows: it is a series, not a power curve.")
    for row in np.flatnonzero(~np.isfinite(speeds + powers))[:1]:
        name = names[power if np.isfinite(speeds[row]) else speed]
        raise _invalid(f"Data row {row + 1} has no number in {quoted(name)}. Fill or remove it.")
    if (np.diff(speeds) <= 0).all():
        speeds, powers = speeds[::-1], powers[::-1]
    factor = METRES_PER_SECOND[unit or "m/s"]
    return CurvePoints(
        (speeds * factor).tolist(), (powers * _KILOWATTS[power_unit]).tolist(), notices
    )


def _choose_columns(table: Table, power_column: str | None) -> tuple[int, int]:
    names, numeric = table.header.unique_names(), table.numeric_columns()
    listed = ", ".join(quoted(names[column]) for column in numeric[:30]) or "none"
    speeds, powers = _columns(table, _SPEED, _SPEED_UNITS), _columns(table, _POWER, _POWER_UNITS)
    if power_column is not None:
        powers = [column for column in numeric if names[column] == power_column.strip()]
    elif len(numeric) == 2 and not any(table.header.labels):
        powers = numeric[1:]
    if len(powers) != 1:
        raise _invalid(
            f"The file does not single out a column of power. Its columns of numbers are: {listed}."
            " Set power_column to one, or head it like 'Power [kW]'.",
            "power_column",
        )
    others = [column for column in numeric if column != powers[0]]
    if len(others) != 1 or _has(_words(table)[others[0]], _NEITHER):
        others = [column for column in speeds if column != powers[0]]
    if len(others) != 1:
        raise _invalid(
            f"The file does not single out a column of speeds. Its columns of numbers are: {listed}"
            ". Keep one, headed like 'Wind Speed [m/s]'."
        )
    return others[0], powers[0]


def _columns(table: Table, quantity: str, units: Mapping[UnitT, str]) -> list[int]:
    words, pattern = _words(table), "|".join([quantity, *units.values()])
    return [
        column
        for column in table.numeric_columns()
        if _has(words[column], pattern) and not _has(words[column], _NEITHER)
    ]


def _unit(words: str, units: Mapping[UnitT, str], given: UnitT | None, option: str) -> UnitT | None:
    stated = [name for name, pattern in units.items() if _has(words, pattern)]
    if given and stated and given not in stated:
        detail = f"{option} is {given}, but the file states {stated[0]}. Mend one of them."
        raise _invalid(detail, option)
    if not given and len(stated) > 1:
        raise _invalid(f"The header states both {stated[0]} and {stated[1]}. Set {option}.", option)
    return given or next(iter(stated), None)


def _require_decimal_mark(table: Table, power: int) -> None:
    doubtful = [row[power] for row in table.head if _MAYBE_THOUSANDS.fullmatch(row[power])]
    if doubtful and decimal_mark(cell for row in table.head for cell in row) is None:
        raise InputError(
            "ambiguous_decimal",
            f"The mark in the power {quoted(doubtful[0])} may set off thousands or decimals. "
            "Set decimal to point or comma, whichever is the file's decimal mark.",
            "decimal",
        )


def _words(table: Table) -> list[str]:
    header = table.header
    return [_spaced(f"{a} {b}") for a, b in zip(header.labels, header.notes, strict=True)]


def _spaced(text: str) -> str:
    """Lower-case words, with those of `WindSpeed` and `PowerkW` set apart."""
    text = re.sub(r"(?<=[a-z])(?:(?=kW)|(?<!k)(?=[A-Z]))", " ", unicodedata.normalize("NFKC", text))
    words = " ".join(re.findall(r"[^\W\d_]+", text.casefold()))
    return re.sub(r"\b(k|m|kilo|mega) (?=w\b|watts?\b)", r"\1", words)


def _has(words: str, pattern: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", words) is not None


def _invalid(detail: str, field: str | None = None) -> InputError:
    return InputError("invalid_power_curve", detail, field)
