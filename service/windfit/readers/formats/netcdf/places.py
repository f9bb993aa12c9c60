"""Where a NetCDF file's series are: a grid, or stations in any of CF's arrangements."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from windfit.core.arrays import Array, Mask
from windfit.core.errors import quoted
from windfit.core.schema import Notice
from windfit.core.site_set import MAX_SITES
from windfit.readers.formats.netcdf.file import File, Index, Variable
from windfit.readers.formats.netcdf.times import time_dimensions
from windfit.readers.formats.points import Points
from windfit.readers.position import METRE_NAMES
from windfit.readers.tables.table import unreadable

_COORDINATES = {
    "latitude": (r"x?lat(?:itude)?(?:_\d)?|nav_lat", r"degrees?_?n(?:orth)?"),
    "longitude": (r"x?lon(?:g|gitude)?(?:_\d)?|nav_lon", r"degrees?_?e(?:ast)?"),
}
_PLACE_DIMENSIONS = re.compile(
    r"(?i)[xy]|rlat|rlon|south_north|west_east|(?:station|site|location|point|turbine)s?(?:_?id)?"
)
_STANDARD_LENGTHS = {
    "x": "projection_x_coordinate",
    "y": "projection_y_coordinate",
    "elevation": "surface_altitude",
}
_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1000.0}
_MOORED = 0.1  # degrees, within which a buoy swings
_TRACK_BYTES = 32 << 20


@dataclass(frozen=True)
class Places:
    dimensions: tuple[str, ...]
    points: Points
    ragged: Variable | None
    """Where stations share one dimension of rows: each one's count, or each row's station."""
    tracks: tuple[Variable, ...]
    """The latitude and longitude, if they are given for each time."""

    def movement(self, file: File, index: Index) -> list[Notice]:
        """A warning for a ship, or for a grid that follows a storm."""
        for variable in self.tracks:
            if variable.unpacked_bytes(index) <= _TRACK_BYTES:
                track = file.values(variable, index)
                track = track[~np.isnan(track)]
                if track.size and np.ptp(track) >= _MOORED:
                    message = f"The position moves: {quoted(variable.name)} runs from "
                    message += f"{track.min():g} to {track.max():g}. The winds are not of one site."
                    return [Notice(code="moving_position", message=message)]
        return []

    def locate(self, file: File, place: int) -> tuple[Index, Mask | None]:
        """A point's index, and which of the rows there are its own if not all."""
        indices = np.unravel_index(place, [file.sizes[d] for d in self.dimensions] or [1])
        index: dict[str, int | slice] = dict(zip(self.dimensions, map(int, indices), strict=False))
        if self.ragged is None:
            return index, None
        stored = np.nan_to_num(file.values(self.ragged, {}), nan=-1)
        if rows := self.ragged.text("sample_dimension"):
            ends = np.cumsum([0, *stored.clip(0)])
            return index | {rows: slice(int(ends[place]), int(ends[place + 1]))}, None
        return index, stored == place


def every_index(file: File, places: Places) -> Iterator[Index]:
    """Of each point in turn, with its own rows where stations share a dimension of rows."""
    shape, ragged = [file.sizes[d] for d in places.dimensions], places.ragged
    indices = (dict(zip(places.dimensions, at, strict=True)) for at in np.ndindex(*shape))
    if ragged is None:
        yield from indices
        return
    stored = np.nan_to_num(file.values(ragged, {}), nan=-1)
    if rows := ragged.text("sample_dimension"):
        ends = np.cumsum([0, *stored.clip(0)]).astype(int)
        for index, start, end in zip(indices, ends, ends[1:], strict=False):
            yield {**index, rows: slice(start, end)}
        return
    order = np.argsort(stored, kind="stable")
    ends = stored[order].searchsorted(np.arange(math.prod(shape) + 1))
    for index, start, end in zip(indices, ends, ends[1:], strict=False):
        yield {**index, ragged.dimensions[0]: order[start:end]}


def metres_of(file: File, places: Places) -> dict[str, Array]:
    """Each point's `x`, `y` and `elevation`, as far as the file gives them as lengths."""
    found, shape = {}, places.points.latitudes.shape
    for variable in file.variables.values():
        factor = _METRES.get(variable.text("units").lower().removesuffix("s"))
        others = [d for d in variable.dimensions if d not in places.dimensions]
        is_terrain = variable.name == "HGT"  # WRF repeats it for every time
        if (
            factor
            and variable.is_numeric
            and (is_terrain or all(file.sizes[d] == 1 for d in others))
        ):
            for key, standard in _STANDARD_LENGTHS.items():
                is_named = re.fullmatch(METRE_NAMES[key], variable.short_name)
                if (
                    is_named
                    or variable.text("standard_name") == standard
                    or (is_terrain and key == "elevation")
                ):
                    found[key] = np.broadcast_to(
                        _over(file, variable, places.dimensions) * factor, shape
                    )
    return found


def is_coordinate(variable: Variable, axis: str) -> bool:
    names, units = _COORDINATES[axis]
    return variable.is_numeric and bool(
        variable.text("standard_name") == axis
        or re.fullmatch(names, variable.short_name)
        or re.fullmatch(units, variable.text("units").lower())
    )


def find_places(file: File, wind: Variable, time: Variable | None) -> Places:
    ragged, stations = _ragged(file, wind)
    within = {*wind.dimensions, *stations}
    latitude, longitude = (_coordinate(file, axis, within) for axis in _COORDINATES)
    located = [d for v in (latitude, longitude) if v is not None for d in v.dimensions]
    timed = time_dimensions(time) if time else ()
    # Stations may each have their own times; a ship has a position for each time.
    rows = [d for d in timed if d not in located] or list(timed)
    found = [*stations, *located, *filter(_PLACE_DIMENSIONS.fullmatch, wind.dimensions)]
    dimensions = tuple(d for d in dict.fromkeys(found) if d not in rows)
    shape = tuple(file.sizes.get(d, 0) for d in dimensions)
    if 0 in shape:
        raise unreadable("The NetCDF file holds no grid point or station.")
    file.budget.spend(8 * math.prod(shape))
    latitudes, longitudes = (
        np.broadcast_to(_degrees(file, variable, axis, dimensions), shape or (1,))
        for variable, axis in zip((latitude, longitude), _COORDINATES, strict=True)
    )
    names = _names(file, dimensions, is_located=not np.isnan(latitudes).all())
    tracks = [v for v in (latitude, longitude) if v and set(v.dimensions) & set(rows)]
    return Places(dimensions, Points(latitudes, longitudes, names), ragged, tuple(tracks))


def _ragged(file: File, wind: Variable) -> tuple[Variable | None, tuple[str, ...]]:
    for variable in file.variables.values():
        if len(variable.dimensions) != 1 or not variable.is_numeric:
            continue
        if variable.text("sample_dimension") in wind.dimensions:
            return variable, variable.dimensions
        if variable.text("instance_dimension") and variable.dimensions[0] in wind.dimensions:
            return variable, (variable.text("instance_dimension"),)
    return None, ()


def _coordinate(file: File, axis: str, within: set[str]) -> Variable | None:
    found = [
        variable
        for variable in file.variables.values()
        if is_coordinate(variable, axis)
        and variable.text("standard_name") != f"grid_{axis}"
        and all(d in within or file.sizes[d] == 1 for d in variable.dimensions)
    ]
    return max(found, key=lambda v: len(within.intersection(v.dimensions)), default=None)


def _degrees(
    file: File, variable: Variable | None, axis: str, dimensions: tuple[str, ...]
) -> Array:
    """Shaped to broadcast over the dimensions. NaN if unknown, or if the one point moves."""
    if variable is None:
        keys = (axis, f"station_{axis}", f"site_{axis}")
        stated = [value for key, value in file.attributes.items() if key.lower() in keys]
        is_usable = not dimensions and stated and re.fullmatch(r"-?\d+(\.\d+)?", str(stated[0]))
        return np.array(float(str(stated[0])) if is_usable else np.nan)
    if not dimensions:
        track = file.values(variable, {})
        track = track[~np.isnan(track)]
        return np.array(track[0] if track.size and np.ptp(track) < _MOORED else np.nan)
    return _over(file, variable, dimensions)


def _over(file: File, variable: Variable, dimensions: tuple[str, ...]) -> Array:
    """Shaped to broadcast over the dimensions."""
    values = file.values(variable, {d: 0 for d in variable.dimensions if d not in dimensions})
    own = [d for d in variable.dimensions if d in dimensions]
    values = values.transpose([own.index(d) for d in dimensions if d in own])
    return values.reshape([file.sizes[d] if d in own else 1 for d in dimensions])


def _names(file: File, dimensions: tuple[str, ...], is_located: bool) -> list[str]:
    """The stations' own; or, on a grid without latitudes, the values of its axes."""
    count = math.prod(file.sizes[d] for d in dimensions)
    if not dimensions or count > MAX_SITES:
        return []
    labels = [
        variable
        for variable in file.variables.values()
        if time_dimensions(variable) == dimensions
        and (variable.text("cf_role") or not variable.is_numeric)
    ]
    if labels:
        label = max(labels, key=lambda v: (bool(v.text("cf_role")), "name" in v.short_name))
        if len(set(names := file.texts(label, {}))) == count:
            return names
    axes = [v for d in dimensions if (v := file.variables.get(d)) and v.dimensions == (d,)]
    is_station_number = len(dimensions) == 1 and _PLACE_DIMENSIONS.fullmatch(dimensions[0])
    if len(axes) < len(dimensions) or (is_located and not is_station_number):
        return []
    names = [" ".join(parts) for parts in product(*(file.texts(axis, {}) for axis in axes))]
    return names if len(names) == count else []
