"""What a column's name says: its kind, unit and height."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from windfit.core.dataset import Quantity
from windfit.readers.columns.quantities import TEMPERATURE_LETTERS, UNITS
from windfit.readers.columns.words import CODES, IDEOGRAMS, NUMBERED, ROLES

Kind = Quantity | Literal["east", "north", "other"]
FOOT = 0.3048

_SCALE = r"(?P<scale>(?<![\d.])0[.,]1 ?|1/10 ?|tenths of (?:a )?|zehntel "
_SCALE += r"|(?P<tens>(?<![\d.])10'?s (?:of )?|tens of |de[cz]enas de |dizaines de ))?"
_UNIT_START = r"(?:(?<![a-z/])|(?=°)|(?<=speed)|(?<=spd)|(?<=gust))"
_UNIT_END = r"(?![a-z/])(?: ?[*x] ?(?P<multiple>100?)\b)?"
_UNIT_PATTERNS = {
    name: re.compile(f"{_SCALE}{_UNIT_START}(?:{unit.spellings}){_UNIT_END}")
    for name, unit in UNITS.items()
}
_HEIGHT = re.compile(
    r"(?<![\d.])(\d{1,4}(?:[.,]\d+)?)[ _]?"
    r"(?:(?P<feet>ft|feet)|(?P<cm>cm)|met(?:er|re|ro)s?|m(?!in|ax|ean|ed|oy|bar|ph|ps|/|m\b|ittel))"
)
# Averaging periods, and the like. The min at the end of ws_10_min is a minimum.
_ASIDES = re.compile(
    r"(?<![a-z\d])\d{1,2}[ -]?(?:min(?:utes?|uten)?|sec|s|hr?)(?![a-z])(?=.)| \d{1,2}min$"
    r"|above (?:mean )?sea(?: level)?"
)
_PERIOD = re.compile(r"(?<![\d.])(1|2|3|5|10|15|30|60) ?(?:(min)(?:utes?)?|h(?:ou)?r)(?![a-z])")
_TOWARDS = re.compile(
    r"(?<![a-z])(?:to[ _]dir|"
    r"(?:dir[a-z]*|blow[a-z]*|going)[ _(\[]+to[)\]]?(?:$|[ _]*[(\[\d]))"
)
_WRITTEN_UNIT = re.compile(r"(?s)\s*(\d*\.?\d+(?:e-?\d)?)?\s*(.*?)\s*")
# What is left of a degree sign that went through the wrong encoding.
_GARBLED_UNIT = re.compile(r"[(\[](?![^)\]]*[a-z]{4})[^)\]]*[^\0-\x7f][^)\]]*[)\]]")
_PRESSURE_LEVEL = re.compile(r"(?<![\d.])\d{2,4}[ _]?(?:h ?pa|mb(?:ar)?)(?![a-z])")
_COMPOUNDABLE = sorted(
    (word for word in ROLES if len(word) > 2 or word in ("ws", "wd", "sd")), key=len, reverse=True
)
_OF_POWER = frozenset(["kw", "mw", "gw", "kwh", "mwh", "gwh"])
_BOOM = r"(?:[nsew]{1,3}|[ab])"
_TIME_NAME = re.compile(r"(?i)date|time|datum|zeit|fecha|hora|heure|^year$|^yy")


@dataclass(frozen=True)
class Meaning:
    kind: Kind | None = None
    """None where the name says nothing; "other" where it names something that is not kept."""
    unit: str | None = None
    scale: float = 1.0
    """0.1 for values in tenths of the unit."""
    height: float | None = None
    roles: frozenset[str] = frozenset()
    unknown: tuple[str, ...] = ()
    """Words and numbers of the name that the vocabulary does not explain."""
    minutes: int = 0
    """The averaging period, where the name states it."""
    towards: bool = False
    """Whether a direction is the one that the wind blows to."""
    missing: tuple[float, ...] = ()
    """The column's own codes for a missing value."""
    given: frozenset[str] = frozenset()
    """The keys that the caller's layout sets, which no evidence overrules."""

    @property
    def written_unit(self) -> str:
        return f"{self.unit}" if self.scale == 1 else f"{self.scale:.10g} {self.unit}"


def fold(text: str) -> str:
    """Lower case without accents."""
    text = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°"))
    return "".join(c for c in text if not unicodedata.combining(c)).casefold()


@lru_cache(maxsize=4096)
def interpret(name: str) -> Meaning:
    text = fold(CODES.get(name.strip().casefold(), _split_humps(_spelled_out(name[:600]))))
    towards = _TOWARDS.search(text) is not None
    period = _PERIOD.search(text)
    minutes = int(period[1]) * (1 if period[2] else 60) if period else 0
    text = _PERIOD.sub(" ", text)
    if re.search(r"wind|speed|^[uv][^a-z]", text):
        text = _PRESSURE_LEVEL.sub(" aloft ", text)
    unit, scale, text = _take_unit(text)
    height, text = take_height(text)
    if unit in (None, "degrees") and re.search("dir|richt", text):
        text = _GARBLED_UNIT.sub(" ", text)
    words = _words(_ASIDES.sub(" ", text))
    has_degrees = unit in ("°C", "°F", "K") or words[1:] in (["c"], ["k"])
    if words[:1] == ["t"] and (has_degrees or "temperature" in words):
        words[0] = "temperature"
    elif words[:1] == ["d"] and (unit == "degrees" or "direction" in words):
        words[0] = "direction"
    elif words == ["p"] and unit and UNITS[unit].kind == "pressure":
        words[0] = "pressure"
    if "bearing" in words:  # the wind's, or else an instrument's
        words[words.index("bearing")] = "direction" if "wind" in words else "yaw"
    roles = frozenset(ROLES[word] for word in words if word in ROLES)
    if "z" in words and not re.search("hor", text):
        roles |= {"other"}  # the vertical component
    if roles & {"temperature", "dew"} and unit in (None, "degrees"):
        letter = next((word for word in words if word in TEMPERATURE_LETTERS), None)
        unit = TEMPERATURE_LETTERS.get(letter or "")
        scale = 0.1 if re.search(r"0\.1 ?[cf]\b", text) else 1.0
        words = [word for word in words if word not in (letter, "0.1")]
    if height is None and (bare := _bare_height(words)):
        height = float(bare)
        words.remove(bare)
    unknown = tuple(word for word in words if word not in ROLES or word == "a")
    kind = _kind(roles, unit, unknown)
    return Meaning(
        kind, unit, scale, height, roles, unknown, minutes, towards or "towards" in roles
    )


def parse_unit(text: str) -> tuple[str | None, float]:
    """The unit and the factor in text such as `0.1 m/s`."""
    found = _WRITTEN_UNIT.fullmatch(text)
    assert found is not None
    scale = float(found[1] or 1)
    if not 1e-6 <= scale <= 1e6:
        return None, 1.0
    if found[2] in UNITS:
        return found[2], scale
    unit, inner, rest = _take_unit(fold(found[2]))
    return (None if rest.strip() else unit) or TEMPERATURE_LETTERS.get(
        fold(found[2])
    ), scale * inner


def is_known(cell: str) -> bool:
    """Whether a cell reads like a column's name."""
    if len(cell) > 80:
        return False
    return bool(_TIME_NAME.search(cell)) or interpret(cell).kind not in (None, "other")


def is_annotation(cell: str) -> bool:
    """Whether a cell holds only a unit, a height or a statistic."""
    meaning = interpret(cell)
    statistics = meaning.roles - {"filler"}
    says_something = meaning.unit or meaning.height is not None or statistics
    is_bare = not meaning.unknown and statistics <= {"mean", "gust", "deviation"}
    return bool(says_something and is_bare) or cell.casefold() == "min"


def _spelled_out(name: str) -> str:
    for words, pattern in () if name.isascii() else IDEOGRAMS.items():
        name = re.sub(pattern, f" {words} ", name)
    return " ".join(name.split())


def _split_humps(name: str) -> str:
    # Units such as hPa, mB and inHg keep their capitals.
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])(?!Hg)|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)


def _take_unit(text: str) -> tuple[str | None, float, str]:
    for name, pattern in _UNIT_PATTERNS.items():
        if match := pattern.search(text):
            scale = 10.0 if match["tens"] else 0.1 if match["scale"] else 1.0
            return (
                name,
                1 / int(match["multiple"]) if match["multiple"] else scale,
                pattern.sub(" ", text),
            )
    return None, 1.0, text


def take_height(text: str) -> tuple[float | None, str]:
    match = _HEIGHT.search(text)
    if match is None:
        return None, text
    height = float(match[1].replace(",", ".")) * (FOOT if match["feet"] else 1)
    height /= 100 if match["cm"] else 1
    return round(height, 2), f"{text[: match.start()]} {text[match.end() :]}"


def _words(text: str) -> list[str]:
    return [
        word
        for token in re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", text)
        for word in _split_compound(token) or _split_boom(token) or [token]
    ]


@lru_cache(maxsize=4096)
def _split_compound(token: str) -> tuple[str, ...]:
    """windspeedavg as wind, speed and avg; nothing unless every part is known."""
    if token in ROLES:
        return (token,)
    for word in _COMPOUNDABLE if len(token) < 50 else ():
        if token.startswith(word) and (rest := _split_compound(token[len(word) :])):
            return (word, *rest)
    return ()


def _split_boom(token: str) -> tuple[str, ...]:
    """The nstd of spd80mnstd, and the vmax of a German mast."""
    for length in (1, 2, 3):
        is_prefix = re.fullmatch(f"{_BOOM}|v", token[:length]) and len(token) > length + 1
        rest = _split_compound(token[length:]) if is_prefix else ()
        # SNWD is a depth of snow and WTMP the water's temperature.
        if rest and ROLES[rest[0]] in ("mean", "gust", "deviation", "other", "speed"):
            return (token[:length], *rest)
    return ()


def _bare_height(words: list[str]) -> str | None:
    """The 80 of WS80. Smaller numbers more often count sensors, and 500 is a pressure level."""
    for before, word in pairwise(words):
        is_number = re.fullmatch(r"[0-9.]+", word) and before in ROLES and before not in NUMBERED
        if is_number and 10 <= float(word) < 500:
            return word
    return None


def _kind(roles: frozenset[str], unit: str | None, unknown: tuple[str, ...]) -> Kind | None:
    measures = UNITS[unit].kind if unit else None
    if "other" in roles:
        return "other"
    is_statistic = bool(roles & {"gust", "deviation"})
    is_foreign = any(len(word) > 2 and word.isalpha() for word in unknown)
    if roles & {"humidity", "dew"}:
        if is_statistic or is_foreign or roles & {"speed", "wind", "direction", "pressure"}:
            return "other"
        if "dew" in roles:
            return "dew_point" if measures in (None, "temperature") else "other"
        return "relative_humidity" if not measures and "temperature" not in roles else "other"
    if "relative" in roles:
        return "other"
    for kind in ("temperature", "pressure"):
        if kind in roles or measures == kind:
            # Gearboxes, loggers and ice have temperatures too: keep only what is plainly air.
            is_air = not (is_statistic or is_foreign) and (kind in roles or "filler" in roles)
            return kind if is_air and measures in (None, kind) else "other"
    # Some exports label a direction with the speed's unit.
    if measures == "direction" or ("direction" in roles and not (measures and "speed" in roles)):
        # WV is a wind velocity in m/s, and a wind vane in degrees.
        is_wind = "wind" in roles or (bool(roles & {"direction", "speed"}) and not is_foreign)
        return "direction" if is_wind and not is_statistic else "other"
    is_speed = measures == "speed" or bool(roles & {"speed", "wind"})
    is_component = bool(roles & {"east", "north"})
    if is_statistic:
        if "deviation" in roles:
            return "standard_deviation" if is_speed and not is_component else "other"
        return "gust" if is_speed or is_component or not unknown else "other"
    if is_component and (is_speed or not is_foreign):
        return "east" if "east" in roles else "north"
    if {"w", "x", "y"} & set(unknown) and "speed" not in roles:
        return "other"  # the vertical component, or one along an instrument's axis
    if _OF_POWER & set(unknown) and "speed" not in roles and not measures:
        return "other"
    if "speed" in roles or measures == "speed" or ("wind" in roles and not is_foreign):
        return "speed"
    return None
