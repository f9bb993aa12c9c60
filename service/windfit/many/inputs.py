"""What `fit_many` takes, as sites that are read only when their turn comes."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.place import Place
from windfit.core.series_input import numbers_of
from windfit.core.site_set import EACH, SiteSet
from windfit.core.units import SpeedUnit
from windfit.core.validation import checked
from windfit.fitted_sites.places import PLACE_SCHEMA, place_table
from windfit.library import checked_unit, read
from windfit.many.series import Clock, Rows, clock_of, dataset_of, is_one_series, rows_of
from windfit.readers.assembly import shown_name
from windfit.readers.columns.vocabulary import interpret
from windfit.readers.data_frames import is_data_frame
from windfit.readers.sites.readings import SiteReadings

Loader = Callable[[], Dataset]
"""Reads one site or raises its `InputError`. It can be pickled, and holds no other site."""

_SHORT_SERIES = 100  # values; a table of more rows than that is likely to lie on its side
_COLUMNS_LOOKED_AT = 100
_NO_SITES = ("direction", "temperature", "pressure", "relative_humidity", "standard_deviation")


@dataclass(frozen=True)
class Inputs:
    name: str
    places: pl.DataFrame
    loaders: Sequence[Loader]
    size: int
    """The values of a typical site."""
    is_named: bool = True
    """Otherwise the sites go by their positions."""
    column: str | None = None
    doubts: list[str] = field(default_factory=list)
    """About the input as a whole."""


def inputs_of(
    speeds: Any, directions: Any, timestamps: Any, unit: SpeedUnit | None, reading: dict[str, Any]
) -> Inputs:
    is_file = isinstance(speeds, str | os.PathLike) or (is_data_frame(speeds) and bool(reading))
    if not is_file and not isinstance(speeds, SiteSet):
        for name in reading:
            detail = f"{name} is an option of reading a file, and these are arrays."
            raise InputError("invalid_request", detail, name)
        return _of_arrays(rows_of(speeds, "speeds"), directions, timestamps, checked_unit(unit))
    if timestamps is not None or directions is not None:
        detail = "timestamps and directions go with arrays of speeds; a file has its own."
        field = "directions" if timestamps is None else "timestamps"
        raise InputError("invalid_request", detail, field)
    reading |= {} if unit is None else {"unit": unit}
    if is_file:
        if reading.pop("series", EACH) != EACH:
            detail = 'fit_many reads every series: leave out series, or give "each".'
            raise InputError("invalid_request", detail, "series")
        return of_site_set(read(speeds, series="each", **reading))
    column = reading.pop("column", None)
    for name in reading:
        detail = f"Give {name} to windfit.read: these sites are already read."
        raise InputError("invalid_request", detail, name)
    return of_site_set(speeds, column)


def of_site_set(sites: SiteSet, column: str | None = None) -> Inputs:
    assert isinstance(sites, SiteReadings)
    sites.info.speed_column(column)
    loaders = [
        partial(SiteReadings(sites.info, [place], [reading]).dataset, 0, column)
        for reading, place in zip(sites.readings, sites.places, strict=True)
    ]
    places = place_table(sites.places)
    return Inputs(sites.info.name, places, loaders, sites.info.rows, column=column)


def named_places(names: Sequence[str]) -> pl.DataFrame:
    """Of sites without positions."""
    named = pl.DataFrame({"name": names}, schema={"name": pl.String})
    return pl.concat([pl.DataFrame(schema=PLACE_SCHEMA), named], how="diagonal")


def _of_arrays(rows: Rows, directions: Any, timestamps: Any, unit: SpeedUnit) -> Inputs:
    count = len(rows.series)
    if not count:
        raise InputError("no_speeds", "speeds holds no site.", "speeds")
    names = rows.names or list(map(str, range(count)))
    loaders = [
        partial(dataset_of, *site, unit)
        for site in zip(
            rows.series, _directions(rows, directions), _clocks(rows, timestamps), strict=True
        )
    ]
    doubts = []
    if rows.length is not None and rows.length < _SHORT_SERIES < count:
        doubts.append(
            f"speeds was taken for {count:,} sites of {rows.length} values each. If it is the "
            "other way round, transpose it."
        )
    doubts += _doubt_columns(rows)
    size = rows.length or sum(np.size(each) for each in rows.series[:5]) // min(count, 5)
    return Inputs("", named_places(names), loaders, size, bool(rows.names), doubts=doubts)


def _doubt_columns(rows: Rows) -> list[str]:
    """A long table, or one with vanes and thermometers, passed as if each column were a site."""
    if rows.length is None or not rows.names:
        return []
    for name, series in zip(rows.names[:_COLUMNS_LOOKED_AT], rows.series, strict=False):
        if interpret(name).kind in _NO_SITES or isinstance(next(iter(series), None), str):
            return [
                f"Each column was taken for a site's speeds, {quoted(name)} too. To read the "
                'frame as a file is read, by its names and its column of sites, give series="each".'
            ]
    return []


def _directions(rows: Rows, directions: Any) -> Sequence[Any]:
    if directions is None:
        return [None] * len(rows.series)
    if is_one_series(directions):
        shared = numbers_of(directions, "directions")
        _check_length("directions", shared.size, rows)
        return [shared] * len(rows.series)
    vanes = rows_of(directions, "directions")
    _check_count("directions", len(vanes.series), len(rows.series))
    _check_length("directions", vanes.length, rows)
    if rows.times is not None and vanes.times is not None:
        ours, theirs = (clock_of(each.times).times for each in (rows, vanes))
        if not np.array_equal(ours, theirs, equal_nan=True):
            detail = "directions has other times than speeds. Align the two first."
            raise InputError("invalid_request", detail, "directions")
    if not (rows.names and vanes.names) or set(rows.names).isdisjoint(vanes.names):
        return vanes.series
    return _in_order(dict(zip(vanes.names, vanes.series, strict=True)), rows.names, "directions")


def _in_order(by_name: Mapping[str, Any], names: Sequence[str], field: str) -> list[Any]:
    if lacking := [name for name in names if name not in by_name]:
        detail = f"{field} names some sites of speeds, but not {quoted(lacking[0])}."
        raise InputError("invalid_request", detail, field)
    return [by_name[name] for name in names]


def _matched(values: Any, names: Sequence[str], field: str) -> Any:
    """A dict or a pandas Series that bears the sites' names, in the order of the sites."""
    labels = list(values.keys()) if hasattr(values, "keys") else []
    if labels == list(range(len(labels))):
        return values
    by_name = {shown_name(str(label)): value for label, value in values.items()}
    return values if by_name.keys().isdisjoint(names) else _in_order(by_name, names, field)


def _clocks(rows: Rows, timestamps: Any) -> Sequence[Clock | Any]:
    """Shared times are parsed here, once, and a site's own when it is read."""
    given = rows.times if timestamps is None else timestamps
    if given is None:
        return [None] * len(rows.series)
    if is_one_series(given):
        _check_length("timestamps", len(given), rows)
        return [clock_of(given)] * len(rows.series)
    is_sized = hasattr(given, "__len__")
    if not is_sized or not all(each is None or is_one_series(each) for each in given):
        detail = "timestamps must be one series of times, or a list with one for each site."
        raise InputError("invalid_request", detail, "timestamps")
    _check_count("timestamps", len(given), len(rows.series))
    return list(given)


def _check_count(field: str, count: int, expected: int) -> None:
    if count != expected:
        detail = f"{field} is for {count:,} sites and speeds has {expected:,}. Give one for each."
        raise InputError("length_mismatch", detail, field)


def _check_length(field: str, length: int | None, rows: Rows) -> None:
    if length is not None and rows.length is not None and length != rows.length:
        detail = f"{field} has {length:,} values and each site has {rows.length:,} speeds."
        hint = " A site is a row of an array: transpose speeds." * (length == len(rows.series))
        raise InputError("length_mismatch", detail + hint, field)


def with_places(inputs: Inputs, given: Mapping[str, Any]) -> Inputs:
    """`given` holds `names` and the fields of a position, each with a value for every site."""
    columns, places = [], inputs.places
    for name, values in given.items():
        if name != "names" and (inputs.is_named or "names" in given):
            values = _matched(values, places["name"].to_list(), name)
        if not is_one_series(values):
            raise InputError("invalid_request", f"{name} needs one value for each site.", name)
        _check_count(name, len(values), inputs.places.height)
        if name == "names":
            names = pl.Series("name", [shown_name(str(each)) for each in values], pl.String)
            places = places.with_columns(names)
            continue
        columns.append(numbers := pl.Series(name, numbers_of(values, name), nan_to_null=True))
        for extreme in (numbers.min(), numbers.max()):
            checked(Place, {"name": "", name: extreme})
    places = places.with_columns(columns)
    if (repeated := places["name"].filter(places["name"].is_duplicated())).len():
        detail = f"Several sites are named {quoted(repeated[0])}. Give names that tell them apart."
        raise InputError("invalid_request", detail, "names")
    return replace(inputs, places=places, is_named=inputs.is_named or "names" in given)
