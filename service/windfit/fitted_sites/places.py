"""Where the sites are: as a table, and as a grid where they make one."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from windfit.core.arrays import Array, Indices
from windfit.core.place import Place

POSITIONS = tuple(name for name in Place.model_fields if name != "name")
PLACE_SCHEMA = pl.Schema({"name": pl.String} | dict.fromkeys(POSITIONS, pl.Float64))
_SAME_LINE = 1e-6  # of an axis's extent: the rounding noise of computed coordinates


def place_table(places: Iterable[Place]) -> pl.DataFrame:
    """A row for each place and a column for each of its fields."""
    rows = [tuple(getattr(place, name) for name in PLACE_SCHEMA) for place in places]
    return pl.DataFrame(rows, schema=PLACE_SCHEMA, orient="row")


@dataclass(frozen=True)
class Positions:
    east: Array
    north: Array
    """NaN where a site has none."""
    in_degrees: bool

    @property
    def is_complete(self) -> bool:
        return not np.isnan(self.east + self.north).any()


def positions_of(places: pl.DataFrame) -> Positions | None:
    """In metres or in degrees, whichever more sites have; None if no site has either."""
    in_metres = Positions(places["x"].to_numpy(), places["y"].to_numpy(), False)
    in_degrees = Positions(places["longitude"].to_numpy(), places["latitude"].to_numpy(), True)
    counts = [np.isfinite(each.east + each.north).sum() for each in (in_metres, in_degrees)]
    if not any(counts):
        return None
    return in_metres if counts[0] >= counts[1] else in_degrees


@dataclass(frozen=True)
class Grid:
    """The lines of equal easting and of equal northing that pass through the sites."""

    eastings: Array
    northings: Array
    """Both rising, and not always evenly."""
    columns: Indices
    rows: Indices
    """Of each site."""

    @classmethod
    def through(cls, east: Array, north: Array) -> "Grid":
        (eastings, columns), (northings, rows) = _lines(east), _lines(north)
        return cls(eastings, northings, columns, rows)

    @property
    def shape(self) -> tuple[int, int]:
        return self.northings.size, self.eastings.size

    @property
    def n_nodes(self) -> int:
        return self.northings.size * self.eastings.size

    @property
    def nodes(self) -> Indices:
        """Of each site, counted row by row from the south-west."""
        return self.rows * self.eastings.size + self.columns

    @property
    def has_shared_nodes(self) -> bool:
        return np.unique(self.nodes).size < self.nodes.size

    @property
    def is_full(self) -> bool:
        """Whether every node has one site."""
        return self.n_nodes == self.nodes.size and not self.has_shared_nodes


def _lines(coordinates: Array) -> tuple[Array, Indices]:
    distinct, index = np.unique(coordinates, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > _SAME_LINE * np.ptp(distinct)
    return distinct[is_new], (np.cumsum(is_new) - 1)[index]
