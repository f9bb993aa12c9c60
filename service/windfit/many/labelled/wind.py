"""The wind and the times of an xarray object, by names and attributes as in a NetCDF file."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.units import METRES_PER_SECOND, SpeedUnit
from windfit.library import checked_unit, log_warnings
from windfit.many.series import Clock, clock_of, dataset_of
from windfit.readers.columns.choice import listing
from windfit.readers.columns.quantities import UNITS
from windfit.readers.columns.vocabulary import Meaning, interpret
from windfit.readers.formats.variables import Description, meaning_of

_UNSTATED = ("", "unknown", "undefined", "none", "-")
_ALONG_GRID = ("x_wind", "grid_eastward_wind")


@dataclass(frozen=True)
class Conversion:
    """From one site's series: speeds with or without directions, or else u and v."""

    factors: tuple[float, ...]
    """Of each series, to m/s or degrees."""
    has_components: bool = False
    by_sector: bool = False
    is_towards: bool = False
    component_name: str | None = None
    """Of speeds that are named as u or v, as they are after `np.hypot(u, v)`."""

    def check(self, speeds: NDArray[Any]) -> None:
        """Of a chunk of sites. Only its values tell such speeds from the component itself."""
        if self.component_name is not None and (speeds < 0).any():
            name = quoted(self.component_name)
            detail = f"{name} is one component. Give a Dataset with u and v, or speeds."
            raise InputError("invalid_request", detail, "speeds")

    def dataset(self, series: list[NDArray[Any]], clock: Clock | None) -> Dataset:
        speeds, *rest = (
            values if factor == 1 else values.astype(float) * factor
            for values, factor in zip(series, self.factors, strict=True)
        )
        directions = rest[0] if rest else None
        if self.has_components:
            east, north = speeds.astype(float), rest[0].astype(float)
            speeds, directions = np.hypot(east, north), None
            if self.by_sector:
                degrees = (270 - np.degrees(np.arctan2(north, east))) % 360
                directions = np.where(speeds > 0, degrees, np.nan)
        elif directions is not None and self.is_towards:  # a code for missing stays out of range
            directions = np.where(abs(directions) <= 360, (directions + 180) % 360, directions)
        return dataset_of(speeds, directions, clock, "m/s")


@dataclass(frozen=True)
class Wind:
    arrays: list[xr.DataArray]
    conversion: Conversion
    height: float | None


def wind_of(
    given: Any, directions: Any, unit: SpeedUnit | None, column: str | None, by_sector: bool
) -> Wind:
    if directions is not None and not isinstance(directions, xr.DataArray):
        raise InputError("invalid_request", "directions must be a DataArray too.", "directions")
    if isinstance(given, xr.Dataset):
        arrays = _wind_variables(given, column)
    elif isinstance(given, xr.DataArray) and column is None:
        arrays = [given]
    else:
        detail = "Give a DataArray, or a Dataset with column for the name of its speeds."
        raise InputError("invalid_request", detail, "speeds")
    first, meaning = arrays[0], _meaning(arrays[0])
    component = str(first.name or "speeds") if meaning.kind in ("east", "north") else None
    factors = [_factor(array, "speed", unit) for array in arrays]
    height = _height(first, meaning)
    if len(arrays) == 2:
        _check_components(given, first, directions, by_sector)
        return Wind(arrays, Conversion(tuple(factors), True, by_sector), height)
    if directions is None and isinstance(given, xr.Dataset):
        directions = _direction_variable(given, meaning.height)
        directions = directions if by_sector else None
    if directions is None:
        if by_sector:
            detail = "Sectors need directions. Give them as a DataArray, the second argument."
            raise InputError("directions_needed", detail, "directions")
        return Wind(arrays, Conversion(tuple(factors), component_name=component), height)
    factors.append(_factor(directions, "direction", None))
    is_towards = _description(directions).is_towards
    conversion = Conversion(tuple(factors), is_towards=is_towards, component_name=component)
    return Wind([first, directions], conversion, height)


def _description(array: xr.DataArray) -> Description:
    names = [each.name for each in fields(Description)[1:]]
    texts = (str(array.attrs.get(name, "")).strip() for name in names)
    return Description(str(array.name or ""), *texts)


def _meaning(array: xr.DataArray) -> Meaning:
    return meaning_of(_description(array))


def _of_kind(dataset: xr.Dataset, kind: str) -> list[xr.DataArray]:
    return [array for array in dataset.data_vars.values() if _meaning(array).kind == kind]


def _wind_variables(dataset: xr.Dataset, column: str | None) -> list[xr.DataArray]:
    """The speeds, or u and v."""
    if column in dataset.data_vars:
        return [dataset[column]]
    speeds, easts, norths = (_of_kind(dataset, kind) for kind in ("speed", "east", "north"))
    heights = {_meaning(array).height for array in (*speeds, *easts, *norths)}
    if column is None and len(heights) == 1:
        if len(speeds) == 1:
            return speeds
        if not speeds and len(easts) == len(norths) == 1:
            return [*easts, *norths]
    names = [str(array.name) for array in (*speeds, *easts, *norths)] or map(str, dataset.data_vars)
    raise InputError(
        "unknown_column",
        f"The Dataset does not show which of {listing(names)} to fit. Name its speeds with column, "
        'or keep one pair of components, as in ds[["u100", "v100"]].',
        "column",
    )


def _direction_variable(dataset: xr.Dataset, height: float | None) -> xr.DataArray | None:
    vanes = _of_kind(dataset, "direction")
    if len(vanes) > 1:
        vanes = [array for array in vanes if _meaning(array).height == height]
    return vanes[0] if len(vanes) == 1 else None


def _check_components(dataset: Any, east: xr.DataArray, directions: Any, by_sector: bool) -> None:
    if directions is not None:
        raise InputError("invalid_request", "u and v have their own directions.", "directions")
    standard = _description(east).standard_name
    is_wrf = "MAP_PROJ" in dataset.attrs and standard != "eastward_wind"
    if by_sector and (is_wrf or standard in _ALONG_GRID):
        raise InputError(
            "directions_needed",
            f"{quoted(east.name)} runs along the grid's axis, which may not point east. Turn u and "
            'v to true north, and set their standard_name to "eastward_wind" and "northward_wind".',
            "speeds",
        )


def _factor(array: xr.DataArray, kind: str, unit: SpeedUnit | None) -> float:
    field = "unit" if kind == "speed" else "directions"
    if array.dtype.kind not in "fiu":
        raise InputError("invalid_request", f"{quoted(array.name)} holds no numbers.", "speeds")
    if array.attrs.get("scale_factor", 1) != 1 or array.attrs.get("add_offset", 0) != 0:
        detail = f"{quoted(array.name)} is still packed. Pass it through xarray.decode_cf first."
        raise InputError("invalid_request", detail, "speeds")
    if unit is not None:
        return METRES_PER_SECOND[checked_unit(unit)]
    text = _description(array).units
    if text.lower() in _UNSTATED or (kind == "direction" and text.lower().startswith("degree")):
        return 1.0
    stated = interpret(text)
    known = UNITS.get(stated.unit or "")
    if known is None or known.kind != kind or math.isnan(known.factor):
        mend = 'Set it, as in .assign_attrs(units="degree"): arithmetic keeps that of u or v.'
        mend = "Give unit, or correct the attribute." if kind == "speed" else mend
        detail = f"units is {quoted(text)}, which is no unit of {kind} that windfit can convert."
        raise InputError("invalid_request", f"{detail} {mend}", field)
    if kind == "speed" and known.factor * stated.scale != 1:
        doubt = 'If you have converted them already, give unit="m/s".'
        log_warnings([f"The speeds are read in {quoted(text)}, as their attribute says. {doubt}"])
    return known.factor * stated.scale


def _height(array: xr.DataArray, meaning: Meaning) -> float | None:
    level = array.coords.get("height")
    if level is None or level.dtype.kind not in "fiu" or level.attrs.get("units", "m") != "m":
        return meaning.height
    if level.size > 1:
        return None
    height = meaning.height or float(level.squeeze())
    return height if 0 < height <= 1000 else None


def time_of(array: xr.DataArray, dim: str | None, timestamps: Any) -> tuple[str, Clock | None]:
    """The dimension along which each series runs, and its times if it has any."""
    clocks = {
        str(each.dims[0]): each
        for name, each in sorted(array.coords.items(), key=lambda item: item[0] in array.dims)
        if each.ndim == 1 and (each.dtype.kind == "M" or _is_calendar(array, name))
    }
    likely = list(clocks) or [str(name) for name in array.dims if str(name).lower() == "time"]
    dim = dim or (likely[0] if len(likely) == 1 else None)
    if dim is None or dim not in array.dims:
        detail = f"Give dim, the dimension of time: one of {listing(map(str, array.dims))}."
        raise InputError("invalid_request", detail, "dim")
    if timestamps is not None:
        if len(timestamps) != array.sizes[dim]:
            detail = (
                f"timestamps has {len(timestamps):,} values and {dim} has {array.sizes[dim]:,}."
            )
            raise InputError("length_mismatch", detail, "timestamps")
        return dim, clock_of(timestamps)
    if dim not in clocks:
        return dim, None
    try:
        return dim, clock_of(clocks[dim].to_index())
    except InputError as error:  # such as 30 February
        log_warnings([f"The speeds are fitted without their times: {error}"])
        return dim, None


def _is_calendar(array: xr.DataArray, name: Any) -> bool:
    return isinstance(array.indexes.get(name), xr.CFTimeIndex)
