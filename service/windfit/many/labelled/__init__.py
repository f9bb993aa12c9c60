"""`fit_many` of an xarray object. On Dask each chunk of sites is a task, and none runs here."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import xarray as xr
from numpy.typing import NDArray

from windfit.core.errors import InputError
from windfit.core.units import SpeedUnit
from windfit.fitted_sites import FittedSites
from windfit.library import analysis_options, log_warnings
from windfit.many.inputs import named_places
from windfit.many.labelled.variables import Variables, variables_for
from windfit.many.labelled.wind import Conversion, time_of, wind_of
from windfit.many.series import Clock
from windfit.many.work import Job
from windfit.readers.formats.variables import doubt_components
from windfit.version import __version__

_SITES_AT_A_TIME = 512  # their table of fits is several times the size of its arrays


@dataclass(frozen=True)
class _ChunkFitter:
    job: Job
    conversion: Conversion
    clock: Clock | None
    variables: Variables

    def __call__(self, *chunks: NDArray[Any]) -> tuple[NDArray[Any], ...]:
        """Time is the last axis of each chunk."""
        self.conversion.check(chunks[0])
        chunks = np.broadcast_arrays(*chunks)
        shape = chunks[0].shape[:-1]
        loaders = [
            partial(self.conversion.dataset, [chunk[site] for chunk in chunks], self.clock)
            for site in np.ndindex(shape)
        ]
        arrays = self.variables.empty(math.prod(shape))
        for start in range(0, len(loaders), _SITES_AT_A_TIME):
            parts = [self.job.fit(loaders[start : start + _SITES_AT_A_TIME]).fits]
            places = named_places([""] * len(parts[0]))
            sites = FittedSites("", self.job.options, places, parts.copy)
            self.variables.fill([array[start:] for array in arrays], sites)
        return tuple(array.reshape(shape + array.shape[1:]) for array in arrays)


def fit_labelled(
    speeds: Any, directions: Any, timestamps: Any, unit: SpeedUnit | None, options: dict[str, Any]
) -> xr.Dataset:
    column, dim = options.pop("column", None), options.pop("dim", None)
    asked, reference, notices = analysis_options(options)
    by_sector = "sector" in asked.group_by or getattr(asked.hub_height, "by_sector", False)
    wind = wind_of(speeds, directions, unit, column, by_sector)
    if asked.height is None and wind.height:
        asked = asked.model_copy(update={"height": wind.height})
    dim, clock = time_of(wind.arrays[0], dim, timestamps)
    if clock and wind.conversion.has_components:
        notices = [*notices, *doubt_components(pl.Series(clock.times))]
    job, arrays = Job(asked, reference), [_along(array, dim) for array in _aligned(wind.arrays)]
    taken = {str(name) for array in arrays for name in (*array.dims, *array.coords)}
    variables = variables_for(job, clock, taken)
    outputs = xr.apply_ufunc(
        _ChunkFitter(job, wind.conversion, clock, variables),
        *arrays,
        input_core_dims=[[dim]] * len(arrays),
        output_core_dims=[each.dims for each in variables.listed],
        dask="parallelized",
        output_dtypes=[each.dtype for each in variables.listed],
        dask_gufunc_kwargs={"output_sizes": {n: len(v) for n, v in variables.axes.items()}},
    )
    found = {}
    for variable, output in zip(variables.listed, outputs, strict=True):
        found[variable.name] = output.variable.transpose(*variable.dims, ...)
        found[variable.name].attrs = dict(variable.attributes)
    log_warnings(notice.message for notice in notices)
    about = {"source": f"windfit {__version__}", "fit_unit": asked.fit_unit}
    about["options"] = asked.model_dump_json(exclude_unset=True)
    return xr.Dataset(found, outputs[0].coords, about).assign_coords(variables.axes)


def _aligned(arrays: list[xr.DataArray]) -> tuple[xr.DataArray, ...]:
    try:
        if all(set(array.dims) <= set(arrays[0].dims) for array in arrays):
            return xr.align(*arrays, join="exact", copy=False)
    except ValueError:
        pass
    detail = "The wind's variables differ in their dimensions or coordinates. Align them first."
    raise InputError("invalid_request", detail, "directions")


def _along(array: xr.DataArray, dim: str) -> xr.DataArray:
    """With each series in one chunk, and without the coordinates of time."""
    if dim not in array.dims:
        detail = f"The directions lack the dimension {dim}."
        raise InputError("invalid_request", detail, "directions")
    array = array.drop_vars([name for name, each in array.coords.items() if dim in each.dims])
    if array.chunks is None or len(array.variable.chunksizes[dim]) == 1:
        return array
    return array.chunk({name: -1 if name == dim else "auto" for name in array.dims})
