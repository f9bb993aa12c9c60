"""Units, their spellings, and the values that each quantity can have."""

from dataclasses import dataclass

import numpy as np

from windfit.core.dataset import Quantity
from windfit.core.units import MAX_SPEED, METRES_PER_SECOND


@dataclass(frozen=True)
class Unit:
    kind: Quantity
    spellings: str
    """A pattern for lower-case text without accents."""
    factor: float = 1.0
    offset: float = 0.0


_SECOND = r"s(?:ec(?:ond[es]?)?|eg(?:undo)?|ek(?:unde)?)?"
_PER = r"[ _-]?per[ _-]?"
_PER_SECOND = rf"(?: ?/ ?{_SECOND}|[ _.·*]?s ?(?:\^|\*\*)?[({{]?[-−]1|{_PER}s(?:ec(?:ond)?)?)"
_NEVER = "(?!)"  # for units that no name is searched for
_DEGREE = r"(?:°|deg(?:rees?)?|graden|grad)[ _]?"

# North, east, south and west: English, German, French and Spanish, Dutch, Portuguese, and others.
COMPASSES = tuple(
    f"points {letters}"
    for letters in (
        "NESW",
        "NOSW",
        "NESO",
        "NOZW",
        "NLSO",
        "NOSV",
        "NØSV",
        "СВЮЗ",
        "北東南西",
        "北东南西",
    )
)

# Searched in this order: km/h before m/s, and °C before °.
UNITS = {
    "km/h": Unit(
        "speed",
        r"km ?[/_.]? ?h(?:r|our)?(?:\^?-1)?|kph|kmph|km/u|км/ч|km/s(?:a|aat)"
        r"|(?:km|kilomet[a-z]+)[ _/-]?(?:per|an|par|por|/)[ _-]?(?:hour|hr?|heure|hora|uur)",
        METRES_PER_SECOND["km/h"],
    ),
    "knots": Unit(
        "speed",
        rf"knots?|kts?|kn|knt|knoten|n(?:oe|œ)uds?|nudos?|nos|nodi|knopen|nautical miles{_PER}hour",
        METRES_PER_SECOND["knots"],
    ),
    "mph": Unit("speed", rf"mph|mi(?:les?)?(?: ?/ ?|{_PER}|_)h(?:r|our)?|mp/h", 0.44704),
    "dm/s": Unit("speed", f"dm{_PER_SECOND}", 0.1),
    "cm/s": Unit("speed", f"cm{_PER_SECOND}", 0.01),
    "ft/s": Unit("speed", f"(?:ft|feet){_PER_SECOND}|fps", 0.3048),
    "m/s": Unit("speed", rf"m(?:et(?:er|re|ro)s?)?{_PER_SECOND}|mps|(?<!\d)m[_.]?s|m/sn|м/с"),
    "Beaufort": Unit("speed", r"beaufort|bft", float("nan")),
    "°C": Unit("temperature", rf"{_DEGREE}c(?:el[sc]ius)?|cel[sc]ius", 1.0, 273.15),
    "°F": Unit("temperature", rf"{_DEGREE}f(?:ahrenheit)?|fahrenheit", 5 / 9, 459.67 * 5 / 9),
    "K": Unit("temperature", rf"{_DEGREE}k|kelvin"),
    "hPa": Unit("pressure", r"h ?pa|mbar|mb|millibars?", 100.0),
    "kPa": Unit("pressure", r"k ?pa", 1000.0),
    "Pa": Unit("pressure", r"pa|pascals?"),
    "atm": Unit("pressure", r"(?<!^)atm(?=\W*$| \d)", 101_325.0),
    "inHg": Unit("pressure", r"in ?hg", 3386.389),
    "mmHg": Unit("pressure", r"mm ?hg", 133.322),
    "radians": Unit("direction", r"rad|radians?", 57.29577951308232),
    "degrees": Unit("direction", r"°|deg[tns]?|degrees?|degres?|grad|grados|graus|gr"),
    **{name: Unit("direction", _NEVER) for name in COMPASSES},
    "%": Unit("relative_humidity", _NEVER, 0.01),
    "fraction": Unit("relative_humidity", _NEVER),
}
# These letters are units only beside a temperature.
TEMPERATURE_LETTERS = {"c": "°C", "f": "°F", "k": "K"}

RANGES: dict[Quantity, tuple[float, float]] = {
    "speed": (0.0, MAX_SPEED),
    "gust": (0.0, MAX_SPEED),
    "standard_deviation": (0.0, MAX_SPEED / 2),
    "direction": (0.0, 360.0),
    "temperature": (180.0, 335.0),
    "pressure": (40_000.0, 110_000.0),
    "relative_humidity": (0.0, 1.1),  # sensors read a little over 100% in fog
    "dew_point": (170.0, 315.0),
}
SPEED_KINDS: tuple[Quantity, ...] = ("speed", "gust", "standard_deviation")

NINETY_NINE = (99.0, 99.9, 99.99, 99.999)
# With either sign, these stand for a missing value wherever the quantity cannot have them.
MISSING_CODES = np.array(
    [
        *(10.0**digits - 1 for digits in range(2, 11)),
        *(*NINETY_NINE, 999.9, 999.99, 999.999, 9999.9, 9999.99, 99999.9, 9.9, 9.99, 9.999),
        *(9, 990, 1000, 888, 8888, 9990, 9997, 9998, 6999, 7999, 32767, 32768, 65535),
    ]
)


def measures(kind: str | None) -> str | None:
    """The kind of the units that a column of this kind can have."""
    if kind in (*SPEED_KINDS, "east", "north"):
        return "speed"
    return "temperature" if kind == "dew_point" else kind
