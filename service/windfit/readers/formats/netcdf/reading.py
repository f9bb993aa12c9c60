"""The series at one point of a NetCDF file."""

import math
import re
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import polars as pl

from windfit.core.arrays import Array, Mask
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers.assembly import check_length
from windfit.readers.columns.choice import listing
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.formats.netcdf.file import File, Index, Variable, count_of
from windfit.readers.formats.netcdf.levels import levels_along, stated_height
from windfit.readers.formats.netcdf.places import Places, find_places, is_coordinate
from windfit.readers.formats.netcdf.times import find_time, is_time, read_time, time_dimensions
from windfit.readers.formats.variables import (
    WIND_KINDS,
    DescribedColumn,
    Description,
    PointSeries,
    meaning_of,
)
from windfit.readers.tables.table import check_bytes, check_shape, unreadable

_EXPERIMENT = "expver"  # older ERA5 files hold final and preliminary hours side by side
_SPARE_BYTES = 16 << 20  # for variables that were not recognised, which a caller may yet name
_SPARE_LEVELS = 20
_SPARE_VARIABLES = 50
_BAD_FLAG = re.compile(r"(?i)(?<!not_)bad|fail|invalid|erroneous")


TimesFound = tuple[pl.Series | None, list[Notice]]


@dataclass(frozen=True)
class Contents:
    """What is the same for every point of a file."""

    file: File
    meanings: dict[str, Meaning]
    """Of the variables to read."""
    time: Variable | None
    rows: tuple[str, ...]
    """The dimensions along which time runs."""
    places: Places


def recognise(file: File) -> dict[str, Meaning]:
    """The meaning of each variable that could be a series."""
    return {
        name: meaning_of(_description(variable))
        for name, variable in file.variables.items()
        if variable.is_numeric
        and variable.dimensions not in ((), (name,))
        and not (is_time(variable) or any(d.endswith("_stag") for d in variable.dimensions))
        and not (is_coordinate(variable, "latitude") or is_coordinate(variable, "longitude"))
    }


def survey(file: File, column: str | None) -> Contents:
    """The file's layout, as that of its wind variable; `column` may name that variable."""
    meanings = recognise(file)
    asked = [name for name in meanings if column and re.match(rf"{re.escape(name)}( |$)", column)]
    if not meanings:
        raise InputError(
            "no_speeds", "The NetCDF file has no variable that is a series of numbers."
        )
    main = max(
        (file.variables[name] for name in asked or meanings),
        key=lambda variable: (
            meanings[variable.name].kind in WIND_KINDS,
            meanings[variable.name].kind != "other",
            find_time(file, variable) is not None,
            len(variable.dimensions),
        ),
    )
    if meanings[main.name].kind == "other" and not asked:
        raise no_wind(list(meanings))
    time = find_time(file, main)
    places = find_places(file, main, time)
    free = time_dimensions(time) if time else main.dimensions
    rows = tuple(d for d in free if d not in places.dimensions)
    if time is None and len(rows) > 1:
        rows = tuple(d for d in rows if "time" in d.lower())
    if not rows:
        raise InputError(
            "not_a_series", f"{quoted(main.name)} has no time axis. Send a series of wind speeds."
        )
    needed = {*rows, *(d for d in places.dimensions if d in main.dimensions and file.sizes[d] > 1)}
    meanings = {n: m for n, m in meanings.items() if needed <= set(file.variables[n].dimensions)}
    others = [name for name, m in meanings.items() if m.kind == "other" and name not in asked]
    at_first = dict.fromkeys(places.dimensions, 0)
    spare, room = _SPARE_VARIABLES, _SPARE_BYTES
    for name in others:
        variable = file.variables[name]
        size = variable.unpacked_bytes(at_first)
        if spare and size <= room and _count(file, variable, at_first, rows) <= _SPARE_LEVELS:
            spare, room = spare - 1, room - size
        else:
            del meanings[name]
    return Contents(file, meanings, time, rows, places)


def no_wind(names: list[str]) -> InputError:
    return InputError(
        "ambiguous_column",
        "No variable of the NetCDF file is described as a wind speed or its u and v. "
        f"If one holds it, set column to one of: {listing(names)}.",
        "column",
    )


def read_point(contents: Contents, place: int) -> PointSeries:
    file = contents.file
    index, own_rows = contents.places.locate(file, place)
    check_point(contents, index)
    variables = (file.variables[name] for name in contents.meanings)
    check_bytes(file.budget.spent + sum(variable.unpacked_bytes(index) for variable in variables))
    return series_at(contents, place, index, times_at(contents, index), own_rows)


def check_point(contents: Contents, index: Index) -> None:
    file, rows = contents.file, contents.rows
    variables = [file.variables[name] for name in contents.meanings]
    parts = [(file.sizes[d], index.get(d, slice(None))) for d in rows]
    length = math.prod(n if isinstance(part, int) else count_of(part, n) for n, part in parts)
    if not length:
        raise unreadable("The NetCDF file holds no times.")
    check_length("The file", length)
    check_shape(length, sum(_count(file, variable, index, rows) for variable in variables))


def times_at(contents: Contents, index: Index) -> TimesFound:
    return read_time(contents.file, contents.time, index) if contents.time else (None, [])


def series_at(
    contents: Contents, place: int, index: Index, found: TimesFound, own_rows: Mask | None = None
) -> PointSeries:
    file, times, notices = contents.file, found[0], list(found[1])
    columns = []
    for name in contents.meanings:
        columns += _columns(contents, file.variables[name], index, notices)
    columns = _to_true_north(contents, columns, index, notices)
    if times is not None and contents.time and len(time_dimensions(contents.time)) > 1:
        # Stations with fewer times than the longest are padded.
        is_empty = np.all([np.isnan(column.values) for column in columns], axis=0)
        own_rows = ~(times.is_null().to_numpy() & is_empty)
    if own_rows is not None and columns and own_rows.size == columns[0].values.size:
        times = None if times is None else times.filter(own_rows)
        columns = [replace(column, values=column.values[own_rows]) for column in columns]
    moves = contents.places.movement(file, index)
    position = None if moves else contents.places.points.position(place)
    return PointSeries(times, columns, position, notices + moves)


def _description(variable: Variable) -> Description:
    long_name = variable.text("long_name") or variable.text("description")
    return Description(
        variable.name.rpartition("/")[2],
        variable.text("units") or variable.text("unit") or variable.text("Units"),
        "" if long_name == variable.name else long_name,
        variable.text("standard_name"),
        variable.text("cell_methods"),
    )


def _across(variable: Variable, index: Index, rows: tuple[str, ...]) -> list[str]:
    return [d for d in variable.dimensions if d not in index and d not in rows]


def _count(file: File, variable: Variable, index: Index, rows: tuple[str, ...]) -> int:
    return math.prod(file.sizes[d] for d in _across(variable, index, rows))


def _columns(
    contents: Contents, variable: Variable, index: Index, notices: list[Notice]
) -> list[DescribedColumn]:
    file, meaning = contents.file, contents.meanings[variable.name]
    across = _across(variable, index, contents.rows)
    if not _count(file, variable, index, contents.rows):
        return []
    values = file.values(variable, index)
    if meaning.kind != "other":
        notices += _drop_flagged(file, variable, index, values)
        meaning = replace(meaning, height=stated_height(file, variable, index) or meaning.height)
    if meaning.kind == "direction" and _description(variable).is_towards:
        half_turn = np.pi if meaning.unit == "radians" else 180 / meaning.scale
        is_angle = np.abs(values) <= 2 * half_turn
        values = np.where(is_angle, (values + half_turn) % (2 * half_turn), values)
        message = f"{quoted(variable.name)} is where the wind blows to. It was turned by 180°."
        notices.append(Notice(code="direction_turned", message=message))
    left = [d for d in variable.dimensions if not isinstance(index.get(d), int)]
    if len(set(left)) < len(left):
        return []  # a matrix over one dimension twice
    values = values.transpose([left.index(d) for d in (*across, *contents.rows)])
    if _EXPERIMENT in across:
        versions = np.moveaxis(values, across.index(_EXPERIMENT), 0)
        first = (~np.isnan(versions)).argmax(axis=0)
        values = np.take_along_axis(versions, first[np.newaxis], axis=0)
        across.remove(_EXPERIMENT)
    axes = [levels_along(file, dimension, index) for dimension in across]
    series = values.reshape(math.prod(map(len, axes)), -1)
    columns = []
    for levels, column in zip(product(*axes), series, strict=True):
        at_level, name = meaning, variable.name
        for level, axis in zip(levels, axes, strict=True):
            at_level = level.applied(at_level)
            name += f" {level.label}" if len(axis) > 1 or level.is_aloft else ""
        columns.append(DescribedColumn(name, at_level, column))
    return columns


def _drop_flagged(file: File, variable: Variable, index: Index, values: Array) -> list[Notice]:
    """Sets to NaN the values that a CF flag variable calls bad."""
    bad = np.zeros(values.shape, dtype=bool)
    for name in variable.text("ancillary_variables").split():
        flags = file.variables.get(name)
        if flags is None or flags.dimensions != variable.dimensions or not flags.is_numeric:
            continue
        meanings = flags.text("flag_meanings").split()
        pairs = zip(flags.numbers("flag_values"), meanings, strict=False)
        if codes := [code for code, meaning in pairs if _BAD_FLAG.search(meaning)]:
            bad |= np.isin(file.stored(flags, index), codes) & ~np.isnan(values)
    if not bad.any():
        return []
    values[bad] = np.nan
    message = f"Read as missing: {bad.sum():,} values of {quoted(variable.name)} flagged as bad."
    return [Notice(code="erroneous_values", message=message)]


def _to_true_north(
    contents: Contents, columns: list[DescribedColumn], index: Index, notices: list[Notice]
) -> list[DescribedColumn]:
    """Turns components that run along a projected grid's axes, where the file gives the angle."""
    file = contents.file
    is_wrf = "MAP_PROJ" in file.attributes
    along_grid = [
        name
        for name, meaning in contents.meanings.items()
        if meaning.kind == "east"
        and (standard := file.variables[name].text("standard_name")) != "eastward_wind"
        and (is_wrf or standard in ("x_wind", "grid_eastward_wind"))
    ]
    if not along_grid:
        return columns
    angles = [file.variables.get(name) for name in ("COSALPHA", "SINALPHA")]
    if not all(angles):
        message = (
            f"The components {listing(along_grid[:5])} run along the grid's axes. Speeds are "
            "right, but directions are from the grid's north, which may not be true north."
        )
        notices.append(Notice(code="grid_north", message=message))
        return columns
    at_start = {**index, **dict.fromkeys(contents.rows, 0)}
    cos, sin = (file.values(angle, at_start).flat[0] for angle in angles if angle)
    parts = {(c.meaning.kind, c.meaning.height, c.meaning.unknown): c.values for c in columns}
    turned = []
    for column in columns:
        meaning = column.meaning
        u, v = (parts.get((kind, meaning.height, meaning.unknown)) for kind in ("east", "north"))
        if meaning.kind in ("east", "north") and u is not None and v is not None:
            values = u * cos - v * sin if meaning.kind == "east" else v * cos + u * sin
            column = replace(column, values=values)
        turned.append(column)
    return turned
