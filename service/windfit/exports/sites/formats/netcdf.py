"""A Weibull wind climate in NetCDF, with windkit's names: as a grid, or else as points."""

import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from windfit.core.arrays import Indices
from windfit.exports.sites.climates import SiteClimates, climates_of, note_misses, require_sectors
from windfit.exports.sites.request import (
    SiteExportFormat,
    SiteExportRequest,
    some_sites,
    through_file,
)
from windfit.exports.text import one_line
from windfit.fitted_sites.places import POSITIONS, Grid, positions_of
from windfit.fitted_sites.variables import DESCRIPTIONS
from windfit.version import __version__

Variable = tuple[tuple[str, ...], NDArray[Any], dict[str, str]]
"""Its dimensions, values and attributes."""

_LOCK = threading.Lock()  # HDF5 is not safe for threads
_WGS_84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],'
    'AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)
_UNKNOWN_PROJECTION = 'LOCAL_CS["unknown",UNIT["metre",1],AXIS["X",EAST],AXIS["Y",NORTH]]'
_COORDINATES = ("name", "west_east", "south_north", "height", "sector_floor", "sector_ceil", "crs")
_AS_IN_TABLE = (
    *("index", "n", "mean", "calm_fraction", "air_density_kg_m3", "recommended"),
    *("energy_bias", "weibull_energy_bias", "error"),
)


def _write(request: SiteExportRequest) -> Iterator[bytes]:
    climates = climates_of(request)
    note_misses(request, climates)
    if not request.sites.options.group_by:
        request.note("The sites have no sectors, so one sector holds all directions.")
    if climates.without.size:
        request.note(f"A and k are missing at {some_sites(climates.without)}; error says why.")
    dimensions, arranged, variables = _places(request, climates)
    no_fit = pl.when(pl.col("recommended").is_null()).then(pl.lit("No family could be fitted."))
    table = request.sites.by_site.with_columns(pl.col("error").fill_null(no_fit), name="site")
    known = [name for name in POSITIONS if table[name].count()]
    for name in ("name", *known, *_AS_IN_TABLE):
        values = _values(table[name])[arranged]
        variables[name] = dimensions, values, DESCRIPTIONS[name]
    for name, by_sector, attributes in (
        ("A", climates.scales, {"long_name": "Weibull A, calms included", "units": "m s-1"}),
        ("k", climates.shapes, {"long_name": "Weibull k, calms included", "units": "1"}),
        ("wdfreq", climates.frequencies, {"long_name": "Frequency of the sector", "units": "1"}),
    ):
        values = np.full((climates.centres.size, table.height), np.nan)
        values[:, climates.indexes] = by_sector.T
        variables[name] = ("sector", *dimensions), values[:, arranged], attributes
    half = 180 / climates.centres.size
    for name, offset in (("sector", 0), ("sector_floor", -half), ("sector_ceil", half)):
        variables[name] = ("sector",), (climates.centres + offset) % 360, {"units": "degree"}
    return through_file(partial(_save, variables, one_line(request.sites.name)))


def _places(
    request: SiteExportRequest, climates: SiteClimates
) -> tuple[tuple[str, ...], Indices, dict[str, Variable]]:
    """The dimensions of space, the index of the site at each of their points, and coordinates."""
    count, positions = len(request.sites), positions_of(request.sites.places)
    in_degrees = bool(positions and positions.in_degrees)
    east, north = (positions.east, positions.north) if positions else np.full((2, count), np.nan)
    if (unplaced := np.flatnonzero(np.isnan(east + north))).size:
        request.note(f"The position is missing at {some_sites(unplaced)}.")
    if positions and not in_degrees:
        request.note("The projection of x and y is not known: set it with windkit's set_crs.")
    known = climates.sites["height"].to_numpy()
    if np.isnan(known).any():
        request.note("The height of the speeds is missing: add height.", "height")
    levels = np.unique(known)
    heights = np.full(count, levels[0] if levels.size == 1 else np.nan)
    heights[climates.indexes] = known
    axes = {"height": heights, "south_north": north, "west_east": east}
    dimensions: tuple[str, ...] = ("point",)
    arranged: Indices = np.arange(count)
    grid = None if unplaced.size or levels.size > 1 else Grid.through(east, north)
    if is_grid := bool(grid and grid.is_full and min(grid.shape) > 1):
        assert grid
        axes = {"height": levels, "south_north": grid.northings, "west_east": grid.eastings}
        dimensions, arranged = tuple(axes), np.argsort(grid.nodes).reshape(1, *grid.shape)
    meanings = ("height", *(("latitude", "longitude") if in_degrees else ("y", "x")))
    variables: dict[str, Variable] = {
        name: ((name,) if is_grid else dimensions, values, DESCRIPTIONS[meaning])
        for (name, values), meaning in zip(axes.items(), meanings, strict=True)
    }
    crs = {"crs_wkt": _WGS_84 if in_degrees else _UNKNOWN_PROJECTION}
    if in_degrees:
        crs["grid_mapping_name"] = "latitude_longitude"
    return dimensions, arranged, variables | {"crs": ((), np.array(0, np.int8), crs)}


def _values(column: pl.Series) -> NDArray[Any]:
    if column.dtype == pl.String:  # C would end the text at a NUL
        return column.fill_null("").str.replace_all("\0", " ").to_numpy()
    return (column.fill_null(0) if column.dtype == pl.Int64 else column).to_numpy()


def _save(variables: dict[str, Variable], title: str, path: Path) -> None:
    import netCDF4  # slow to import

    with _LOCK, netCDF4.Dataset(path, "w") as file:
        file.setncatts(
            {"title": title, "source": f"windfit {__version__}", "Conventions": "CF-1.8"}
        )
        for name, (dimensions, values, attributes) in variables.items():
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            is_text, is_data = values.dtype == object, name not in (*_COORDINATES, "sector")
            variable = file.createVariable(
                name,
                str if is_text else values.dtype,
                dimensions,
                fill_value=np.nan if is_data and values.dtype.kind == "f" else None,
            )
            variable.setncatts(attributes)
            if is_data:
                beside = (n for n in _COORDINATES if set(variables[n][0]) <= set(dimensions))
                variable.coordinates = " ".join(n for n in beside if n not in dimensions)
                variable.grid_mapping = "crs"
            variable[...] = values


FORMAT = SiteExportFormat(
    "netcdf",
    "application/x-netcdf",
    ".nc",
    ("height",),
    _write,
    partial(require_sectors, or_no_groups=True),
)
