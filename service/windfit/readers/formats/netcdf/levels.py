"""A variable's heights, pressure levels or ensemble members, each of which becomes a column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from windfit.readers.columns.vocabulary import FOOT, Meaning, fold, take_height
from windfit.readers.formats.netcdf.file import File, Index, Variable
from windfit.readers.formats.variables import aloft

_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1000.0, "ft": FOOT, "feet": FOOT}
_HEIGHT_NAME = re.compile(r"height.*|.*_height|hgt\w*|z|zlev|lev|levels?|depth|dep")
_HEIGHT_ATTRIBUTES = ("height", "sensor_height", "measurement_height", "instrument_height")


@dataclass(frozen=True)
class Level:
    label: str
    height: float | None = None
    is_aloft: bool = False

    def applied(self, meaning: Meaning) -> Meaning:
        if self.height is not None:
            return replace(meaning, height=self.height)
        if self.is_aloft:
            return aloft(meaning, self.label)
        return replace(meaning, unknown=(*meaning.unknown, self.label)) if self.label else meaning


def levels_along(file: File, dimension: str, index: Index) -> Sequence[Level]:
    size = file.sizes[dimension]
    along = [
        variable
        for variable in file.variables.values()
        if variable.is_numeric and [d for d in variable.dimensions if d not in index] == [dimension]
    ]
    for variable in sorted(along, key=lambda variable: variable.name != dimension):
        if heights := _heights(file, variable, index):
            return [Level(f"{height:g} m", height if height > 0 else None) for height in heights]
    axis = next((variable for variable in along if variable.name == dimension), None)
    is_vertical = bool(re.search(r"(?i)lev|bottom_top|hybrid|sigma|isobaric", dimension))
    if axis is None:
        labels = [f"{dimension} {n}" for n in range(size)]
    elif re.fullmatch(r"(?i)h?pa|mb(ar)?|millibars?", axis.text("units")):
        unit = "Pa" if axis.text("units").lower() == "pa" else "hPa"
        return [Level(f"{text} {unit}", is_aloft=True) for text in file.texts(axis, index)]
    else:
        labels = [f"{dimension} {text}" for text in file.texts(axis, index)]
    return [Level(label, is_aloft=is_vertical) if size > 1 else Level("") for label in labels]


def stated_height(file: File, variable: Variable, index: Index) -> float | None:
    """From a scalar coordinate, or else from an attribute."""
    for name in variable.text("coordinates").split():
        other = file.variables.get(name)
        is_scalar = other is not None and all(type(index.get(d)) is int for d in other.dimensions)
        # Merged GRIB fields all name one height, which is that of only some.
        if other and is_scalar and name != "heightAboveGround":
            heights = _heights(file, other, index)
            if heights and heights[0] > 0:
                return heights[0]
    for key in _HEIGHT_ATTRIBUTES:
        if variable.numbers(key).size == 1 and 0 < variable.numbers(key)[0] < 1000:
            return round(float(variable.numbers(key)[0]), 2)
        if height := take_height(fold(variable.text(key)))[0]:
            return height
    return None


def _heights(file: File, variable: Variable, index: Index) -> list[float]:
    """In m above the ground; none if the variable is something else, such as an altitude."""
    standard, units = variable.text("standard_name"), variable.text("units").lower()
    is_named = standard in ("height", "depth") or _HEIGHT_NAME.fullmatch(variable.short_name)
    about = f"{standard} {variable.text('long_name')}".lower()
    is_altitude = re.search(r"altitude|sea.level|msl|geopot|terrain|elevation", about)
    factor = _METRES.get(units.partition(" ")[0].removesuffix("s"))
    if not units and variable.short_name.startswith("height"):
        factor = 1.0
    if not (variable.is_numeric and is_named and factor) or is_altitude:
        return []
    is_down = variable.text("positive").lower() == "down" or standard == "depth"
    heights = file.values(variable, index).ravel() * (-factor if is_down else factor)
    return [round(float(height), 2) + 0.0 for height in heights]
