"""The grid points or stations of a file, and the one that `series` asks for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from windfit.core.arrays import Array
from windfit.core.errors import InputError, quoted
from windfit.core.place import Place
from windfit.core.schema import Notice
from windfit.readers.columns.choice import listing, match_name
from windfit.readers.position import place_of

_EARTH_RADIUS = 6371.0  # km
_FAR = 300.0  # km: beyond any point's cell on the coarsest reanalysis grid, of 2.5°
_NUMBER = r"([-+]?\d{1,3}(?:\.\d+)?)"
_POSITION = re.compile(rf"\s*{_NUMBER}[\s,;]+{_NUMBER}\s*")
_MOST_LISTED = 30


@dataclass(frozen=True)
class Points:
    """Latitudes and longitudes are of one shape, and NaN where unknown."""

    latitudes: Array
    longitudes: Array
    names: Sequence[str] = ()

    def places(self, metres: Mapping[str, Array]) -> list[Place]:
        """Of every point. `metres` may give `x`, `y` and `elevation`, in the same shape."""
        positions = map(self.position, range(self.latitudes.size))
        return [
            place_of(self.label(n), position, {key: given.flat[n] for key, given in metres.items()})
            for n, position in enumerate(positions)
        ]

    def position(self, place: int) -> tuple[float, float] | None:
        """With the longitude between -180 and 180."""
        latitude, longitude = float(self.latitudes.flat[place]), float(self.longitudes.flat[place])
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            return None
        longitude += 360 * ((longitude < -180) - (longitude > 180))
        return round(latitude, 6), round(longitude, 6)

    def label(self, place: int) -> str:
        """What `series` would be for this point."""
        if self.names:
            return self.names[place]
        position = self.position(place)
        return str(place + 1) if position is None else "{:.7g} {:.7g}".format(*position)

    def choose(self, asked: str | None) -> tuple[int, list[Notice]]:
        """The flat index of the point named, or of the nearest to a latitude and longitude."""
        count = self.latitudes.size
        if asked in (None, "all") and count == 1:
            return 0, []
        if asked is None:
            reason = f"The file holds {count:,} grid points or stations."
            each = "Set it to each to keep them all, as many sites."
            raise InputError("ambiguous_series", f"{reason} {self._choices()} {each}", "series")
        if (place := match_name(asked, self.names)) is not None:
            return place, []
        position = _POSITION.fullmatch(asked.replace("−", "-"))
        if position and abs(float(position[1])) <= 90 and abs(float(position[2])) <= 360:
            distances = self._distances(float(position[1]), float(position[2]))
            if not np.isnan(distances).all():
                place = int(np.nanargmin(distances))
                return place, [self._nearest(place, asked, float(distances.flat[place]))]
        if not self.names and asked in map(self.label, range(min(count, 10_000))):
            return int(asked) - 1, []
        reason = f"The file has no series {quoted(asked)}."
        raise InputError("unknown_series", f"{reason} {self._choices()}", "series")

    def _distances(self, latitude: float, longitude: float) -> Array:
        """In km, by the haversine formula."""
        with np.errstate(invalid="ignore"):
            north, east = np.radians(self.latitudes), np.radians(self.longitudes - longitude)
            here = np.radians(latitude)
            across = np.cos(north) * np.cos(here) * np.sin(east / 2) ** 2
            half_chord = np.sqrt(np.clip(np.sin((north - here) / 2) ** 2 + across, 0, 1))
        return 2 * _EARTH_RADIUS * np.arcsin(half_chord)

    def _nearest(self, place: int, asked: str, distance: float) -> Notice:
        message = f"The point {quoted(self.label(place))} was read, {distance:,.1f} km from "
        message += f"{quoted(asked)}."
        if distance < _FAR:
            return Notice(code="nearest_point", message=message, field="series")
        message += " The file holds none nearer. Check series: the latitude comes first."
        return Notice(code="distant_point", message=message, field="series")

    def _choices(self) -> str:
        count = self.latitudes.size
        places = np.linspace(0, count - 1, min(count, _MOST_LISTED)).astype(int)
        listed = listing(self.label(place) for place in places)
        listed = f"one of: {listed}" if count <= _MOST_LISTED else f"a point such as: {listed}"
        if np.isnan(self.latitudes).all():
            return f"Set series to {listed}."
        return f"Set series to a latitude and longitude, for the nearest, or to {listed}."
