"""The position that a file states, above its header or in columns."""

import re
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from windfit.core.place import Place
from windfit.readers.assembly import shown_name
from windfit.readers.tables.cells import parse_numbers
from windfit.readers.tables.table import Header, Rows

_NAMES = (r"lat(?:itude?|itud)?|breite(?:ngrad)?", r"lon(?:g|gitude?|gitud)?|lng|länge(?:ngrad)?")
_ASIDE = r"(?: ?[(\[][^)\]\n]{1,30}[)\]])?"
_ANGLE = (
    r"(?P<before>[NSEW] ?)?(?P<degrees>[-+]?\d{1,3}(?:(?:\.|,(?=\d+\s*(?:[;\t°]|$)))\d+)?)(?!\d)"
    r"(?: ?[°º]? ?(?P<minutes>\d\d?(?:\.\d+)?) ?['′](?: ?(?P<seconds>\d\d?(?:\.\d+)?) ?[\"″]?)?)?"
    r"(?: ?[°º]? ?(?P<after>[NSEW])(?![A-Za-z]))?"
)
# TMY3 and SAM write them without names, in a first line of fixed fields.
_FIRST_LINES = (
    r"\d{6},[^\n]*,[A-Z]{2},[-\d.]+,([-\d.]+),([-\d.]+),[-\d.]+,*$",
    r"LOCATION(?:[,;\t][^,;\t\n]*){5}[,;\t] *([-\d.]+)[,;\t] *([-\d.]+)",
)
METRE_NAMES = {
    "x": r"(?:utm[ _]?)?(?:x(?:[ _]?coord(?:inate)?)?|easting)|west_east|rechtswert",
    "y": r"(?:utm[ _]?)?(?:y(?:[ _]?coord(?:inate)?)?|northing)|south_north|hochwert",
    "elevation": r"(?:(?:station|site|ground)[ _]?)?(?:elevation|elev|altitude)|orog|stationshoehe",
}
MOST_DRIFT = 0.05  # degrees: a moored buoy, or a station that was surveyed again


def position_columns(header: Header) -> list[int]:
    found = [
        [i for i, label in enumerate(header.labels) if _is_name(name, label)][:1] for name in _NAMES
    ]
    return found[0] + found[1] if all(found) else []


def position_of(header: Header, rows: Rows) -> tuple[float, float] | None:
    columns = [_steady(rows, i) for i in position_columns(header)]
    text = header.preamble[:20_000]
    lines = (re.match(pattern, text, re.MULTILINE) for pattern in _FIRST_LINES)
    unnamed = [[_angle(cell) for cell in line.groups()] for line in lines if line]
    for found in (columns, *unnamed, [_stated(name, text) for name in _NAMES]):
        latitude, longitude = found or (None, None)
        # Loggers write zeros until someone sets the site.
        if (latitude or longitude) and (position := on_earth(latitude, longitude)):
            return position
    return None


def metre_columns(header: Header) -> dict[str, int]:
    """Those that hold a site's `x`, `y` and `elevation`."""
    labels = [label.strip(' "#') for label in header.labels]
    return {
        key: index
        for key, pattern in METRE_NAMES.items()
        for index, label in enumerate(labels)
        if re.fullmatch(rf"(?i)(?:{pattern})(?:[ _]m| ?[(\[]m[)\]])?", label)
        and header.notes[index].strip("()[] ") in ("", "m")
    }


def place_of(name: str, position: tuple[float, float] | None, metres: Mapping[str, float]) -> Place:
    known = {key: float(value) for key, value in metres.items() if np.isfinite(value)}
    if not -500 <= known.get("elevation", 0) <= 9000:
        del known["elevation"]  # a code for missing
    if not {"x", "y"} <= known.keys():
        known = {key: known[key] for key in known.keys() - {"x", "y"}}
    latitude, longitude = position or (None, None)
    return Place(name=shown_name(name), latitude=latitude, longitude=longitude, **known)


def on_earth(latitude: float | None, longitude: float | None) -> tuple[float, float] | None:
    if (
        latitude is None
        or longitude is None
        or not (abs(latitude) <= 90 and -180 <= longitude <= 360)
    ):
        return None
    return latitude, round(longitude - 360, 9) if longitude > 180 else longitude


def _is_name(pattern: str, label: str) -> bool:
    return re.fullmatch(f"(?i)(?:{pattern}){_ASIDE}", label.strip(' "#')) is not None


def _steady(rows: Rows, index: int) -> float | None:
    cells = rows.cells[index]
    values = parse_numbers(cells.gather_every(cells.len() // 1000 + 1), None).values
    values = values[np.abs(values) <= 360]
    return float(values[-1]) if values.size and np.ptp(values) <= MOST_DRIFT else None


def _stated(name: str, text: str) -> float | None:
    """After its label, or under it in a small table."""
    label = rf"(?im)(?<![a-z])(?:{name}){_ASIDE}[ \t:=,;\"]+(?=[-+\dNSEW])"
    after = {_angle(text[found.end() :]) for found in re.finditer(label, text)} - {None}
    if len(after) == 1:
        return after.pop()
    for above, below in pairwise(text.split("\n")[:50]):
        mark = max(",;\t", key=above.count)
        labels, cells = above.split(mark), below.split(mark)
        for label, cell in zip(labels, cells, strict=False):
            if len(labels) == len(cells) > 1 and _is_name(name, label):
                return _angle(cell.strip(' "'))
    return None


def _angle(text: str) -> float | None:
    found = re.match(_ANGLE, text[:60], re.MULTILINE)
    if found is None:
        return None
    degrees = float(found["degrees"].replace(",", "."))
    size = abs(degrees) + float(found["minutes"] or 0) / 60 + float(found["seconds"] or 0) / 3600
    side = (found["before"] or found["after"] or "").strip()
    return -size if found["degrees"][0] == "-" or side in ("S", "W") else size
