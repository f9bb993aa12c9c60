"""Numbers as written to m/s, degrees, kelvin and pascals, counting what is set aside."""

import numpy as np

from windfit.core.arrays import Array
from windfit.core.dataset import Quantity
from windfit.readers.assembly import Measured
from windfit.readers.columns.quantities import (
    MISSING_CODES,
    NINETY_NINE,
    RANGES,
    SPEED_KINDS,
    UNITS,
)
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.tables.cells import Numbers

_STORM = 50.0  # m/s: above it a run of nines is a code, whatever the unit
_UNITS_BY_SIZE = {
    "temperature": ("°C", "K", "°F"),
    "dew_point": ("°C", "K", "°F"),
    "pressure": ("hPa", "Pa", "kPa", "inHg", "atm"),
    "relative_humidity": ("fraction", "%"),
}


def guess_unit(kind: Quantity, raw: Array) -> str | None:
    """For a quantity of the air, the unit in which its values are possible."""
    known = raw[np.isfinite(raw) & ~np.isin(np.abs(raw), MISSING_CODES)]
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
    kind: Quantity,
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
        # Dividing by 10 is exact where multiplying by 0.1 is not.
        values = raw / round(1 / meaning.scale, 9) if meaning.scale < 1 else raw * meaning.scale
        values *= unit.factor
    values += unit.offset
    low, high = RANGES[kind]
    if kind == "direction":
        _wrap(values, raw)
    outside = (values < (-high if signed else low)) | (values > high)
    suspects = np.flatnonzero(
        outside | (np.abs(values) > _STORM) if kind in SPEED_KINDS else outside
    )
    coded = np.zeros(raw.size, dtype=bool)
    coded[suspects] = np.isin(np.abs(raw[suspects]), MISSING_CODES)
    if kind in SPEED_KINDS and meaning.scale == 1 and unit.factor > 0.2:
        # In km/h or mph, 99 is a real speed only where others come near it.
        high_ones = np.flatnonzero(raw > 70)
        if not (raw[high_ones] < 99).any():
            coded[high_ones] |= np.isin(raw[high_ones], NINETY_NINE)
    for code in (*meaning.missing, *([] if missing is None else [missing])):
        coded |= raw == code
    values[coded | outside] = np.nan
    if kind == "direction" and meaning.towards:
        values = (values + 180) % 360
    if kind == "relative_humidity":
        values = np.minimum(values, 1.0)
    return Measured(
        name,
        kind,
        meaning.written_unit,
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


def _wrap(degrees: Array, raw: Array) -> None:
    """Brings a turn that starts anywhere, such as -180 to 180, to 0 to 360."""
    beyond = (degrees < 0) | (degrees > 360)
    if not beyond.any():
        return
    plain = (np.abs(degrees) <= 720) & ~np.isin(np.abs(raw), MISSING_CODES)
    strays = degrees[beyond & plain]
    if np.unique(strays[:1000]).size <= 3:
        return  # a code has only one value
    low, high = degrees[plain].min(), degrees[plain].max()
    if high - low <= 361 and (low < -2 or high > 362):  # nearer, it is an idle vane's offset
        degrees[beyond & (degrees >= low) & (degrees <= high)] %= 360
