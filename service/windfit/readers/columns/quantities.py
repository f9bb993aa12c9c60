"""Units, their spellings, and the values that each quantity can have."""

from dataclasses import dataclass

from windfit.core.dataset import ColumnKind
from windfit.core.units import MAX_SPEED, METRES_PER_SECOND


@dataclass(frozen=True)
class Unit:
    kind: ColumnKind
    spellings: str
    """A pattern for lower-case text without accents."""
    factor: float = 1.0
    offset: float = 0.0


_SECOND = r"s(?:ec(?:ond[es]?)?|eg(?:undo)?|ek(?:unde)?)?"
_PER_SECOND = rf"(?: ?/ ?{_SECOND}|[ _.·*]?s ?(?:\^|\*\*)?[-−]1|[ _]per[ _]s(?:ec(?:ond)?)?)"
_DEGREE = r"(?:°|deg(?:rees?)?|graden|grad)[ _]?"

# Searched in this order: km/h before m/s, and °C before °.
UNITS = {
    "km/h": Unit(
        "speed",
        r"km ?[/_.]? ?h(?:r|our)?(?:\^?-1)?|kph|kmph|kilomet\w+ (?:per|an|par|por) \w+|km/u|км/ч",
        METRES_PER_SECOND["km/h"],
    ),
    "mph": Unit("speed", r"mph|mi(?:les)?[ _]?(?:/|per)[ _]?h(?:r|our)?|mp/h", 0.44704),
    "knots": Unit(
        "speed", r"knots?|kts?|kn|knt|knoten|n(?:oe|œ)uds?|nudos?|nos", METRES_PER_SECOND["knots"]
    ),
    "dm/s": Unit("speed", f"dm{_PER_SECOND}", 0.1),
    "cm/s": Unit("speed", f"cm{_PER_SECOND}", 0.01),
    "ft/s": Unit("speed", f"(?:ft|feet){_PER_SECOND}|fps", 0.3048),
    "m/s": Unit("speed", rf"m(?:et(?:er|re|ro)s?)?{_PER_SECOND}|mps|(?<!\d)m[_.]?s"),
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
}
# These letters are units only beside a temperature.
TEMPERATURE_LETTERS = {"c": "°C", "f": "°F", "k": "K"}

RANGES: dict[ColumnKind, tuple[float, float]] = {
    "speed": (0.0, MAX_SPEED),
    "gust": (0.0, MAX_SPEED),
    "standard_deviation": (0.0, MAX_SPEED / 2),
    "direction": (0.0, 360.0),
    "temperature": (180.0, 335.0),
    "pressure": (40_000.0, 110_000.0),
}
SPEED_KINDS: tuple[ColumnKind, ...] = ("speed", "gust", "standard_deviation")
