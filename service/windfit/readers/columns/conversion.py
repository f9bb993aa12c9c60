"""Numbers as written to m/s, degrees, kelvin and pascals, counting what is set aside."""

import numpy as np
import polars as pl

from windfit.core.arrays import Array
from windfit.core.dataset import ColumnKind
from windfit.readers.assembly import Measured
from windfit.readers.columns.quantities import RANGES, SPEED_KINDS, UNITS
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.columns.words import COMPASS
from windfit.readers.tables.cells import Numbers

_NINETY_NINE = (99.0, 99.9, 99.99, 99.999)
_CODES = np.array(
    [
        *(10.0**digits - 1 for digits in range(2, 11)),
        *(*_NINETY_NINE, 999.9, 999.99, 999.999, 9999.9, 9999.99, 99999.9, 9.9, 9.99, 9.999),
        *(9, 990, 1000, 888, 8888, 9990, 9997, 9998, 6999, 7999, 32767, 32768, 65535),
    ]
)
_STORM = 50.0  # m/s: above it a run of nines is a code, whatever the unit
_UNITS_BY_SIZE = {"temperature": ("°C", "K", "°F"), "pressure": ("hPa", "Pa", "kPa", "inHg", "atm")}


def guess_unit(kind: ColumnKind, raw: Array) -> str | None:
    """For a temperature or pressure, the unit in which its values are possible."""
    known = raw[np.isfinite(raw) & ~np.isin(np.abs(raw), _CODES)]
    if not known.size:
        return None
    low, high = RANGES[kind]
    for name in _UNITS_BY_SIZE[kind]:
        middle, top = np.quantile(known, [0.5, 0.95]) * UNITS[name].factor + UNITS[name].offset
        if low <= middle and top <= high:
            return name
    return None


def convert(
    name: str,
    kind: ColumnKind,
    meaning: Meaning,
    numbers: Numbers,
    missing: float | None,
    signed: bool = False,
) -> Measured:
    """`meaning` must have a unit. A wind component is `signed`."""
    assert meaning.unit is not None
    unit = UNITS[meaning.unit]
    raw = numbers.values
    with np.errstate(over="ignore"):
        values = raw / round(1 / meaning.scale) if meaning.scale < 1 else raw * meaning.scale
        values *= unit.factor
    values += unit.offset
    low, high = RANGES[kind]
    if kind == "direction" and _is_half_turns(values):
        values[(values < 0) & (values >= -180)] += 360
    outside = (values < (-high if signed else low)) | (values > high)
    suspects = np.flatnonzero(
        outside | (np.abs(values) > _STORM) if kind in SPEED_KINDS else outside
    )
    coded = np.zeros(raw.size, dtype=bool)
    coded[suspects] = np.isin(np.abs(raw[suspects]), _CODES)
    if kind in SPEED_KINDS and meaning.scale == 1 and unit.factor > 0.2:
        # In km/h or mph, 99 is a real speed only where others come near it.
        high_ones = np.flatnonzero(raw > 70)
        if not (raw[high_ones] < 99).any():
            coded[high_ones] |= np.isin(raw[high_ones], _NINETY_NINE)
    if missing is not None:
        coded |= raw == missing
    values[coded | outside] = np.nan
    return Measured(
        name,
        kind,
        meaning.unit if meaning.scale == 1 else f"{meaning.scale:g} {meaning.unit}",
        values,
        meaning.height,
        n_sentinel=int(coded.sum()),
        n_impossible=int((outside & ~coded).sum()),
        n_unreadable=numbers.n_unreadable,
    )


def from_components(east: Measured, north: Measured) -> list[Measured]:
    """The speed, and the direction that the wind comes from."""
    pair = f"{east.name}, {north.name}"
    speeds = np.hypot(east.values, north.values)
    too_fast = speeds > RANGES["speed"][1]
    speeds[too_fast] = np.nan
    degrees = (270 - np.degrees(np.arctan2(north.values, east.values))) % 360
    degrees[~(speeds > 0)] = np.nan
    left = int(np.isnan(speeds).sum())  # a row counts once, even if both components fail
    sentinel = min(max(east.n_sentinel, north.n_sentinel), left)
    impossible = min(max(east.n_impossible, north.n_impossible) + too_fast.sum(), left - sentinel)
    unreadable = min(max(east.n_unreadable, north.n_unreadable), left - sentinel - impossible)
    counts = sentinel, int(impossible), int(unreadable)
    return [
        Measured(f"speed({pair})", "speed", east.source_unit, speeds, east.height, *counts),
        Measured(f"direction({pair})", "direction", "degrees", degrees, east.height),
    ]


def from_compass(cells: pl.Series) -> Numbers:
    """Directions written as N, NNE and so on, in degrees."""
    points = {point: 22.5 * n for n, point in enumerate(COMPASS.split())}
    text = cells.cast(pl.String).str.to_uppercase()
    degrees = text.replace_strict(points, default=None, return_dtype=pl.Float64)
    unreadable = degrees.is_null() & text.str.contains(r"\w")
    return Numbers(degrees.to_numpy(), int(unreadable.sum()))


def _is_half_turns(degrees: Array) -> bool:
    """Whether directions run from -180 to 180. A code such as -99 has only one value."""
    negative = degrees[(degrees < 0) & (degrees >= -180)]
    return np.unique(negative[:1000]).size > 3 and not ((degrees > 180) & (degrees <= 360)).any()
