"""Fitting many sites in one call, with no server."""

from typing import Any

from windfit.core.errors import InputError, quoted
from windfit.core.units import SpeedUnit
from windfit.fitted_sites import FittedSites
from windfit.library import analysis_options
from windfit.many.inputs import inputs_of, with_places
from windfit.many.results import Results
from windfit.many.work import Job, fit_parts
from windfit.readers import ReadOptions


def fit_many(
    speeds: Any,
    directions: Any = None,
    *,
    timestamps: Any = None,
    unit: SpeedUnit | None = None,
    names: Any = None,
    latitude: Any = None,
    longitude: Any = None,
    x: Any = None,
    y: Any = None,
    elevation: Any = None,
    workers: int = 1,
    **options: Any,
) -> Any:
    """Fit every site with the same `options`, which are those of `fit`. A bad site fails alone.

    A site is a row of a 2-D array, a series in a list or a dict, a column of a pandas or Polars
    data frame, or a series of a file: its path, or what `read(path, series="each")` gives.
    `directions` are laid out as the speeds are. They and `timestamps` may also be one series for
    all sites. `names` and the positions have one value for each site. `workers` is the number of
    processes.

    An xarray object gives an xarray Dataset, lazily on Dask. The option `dim` names its dimension
    of time where that is not plain.

    >>> fleet = [[3.3, 5.7, 4.0, 7.9, 6.1, 2.4], [4.8, 9.6, 5.2, 7.7, 12.0]]
    >>> results = fit_many(fleet, names=["T1", "T2"], families=["weibull"])
    >>> scales = results.to_polars().select("site", "scale")
    >>> median = results["T2"].best.ppf(0.5)
    """
    if type(workers) is not int or workers < 1:
        detail = f"workers is {quoted(workers)}; give a number of processes from 1."
        raise InputError("invalid_request", detail, "workers")
    places = {"names": names, "latitude": latitude, "longitude": longitude}
    places |= {"x": x, "y": y, "elevation": elevation}
    places = {name: values for name, values in places.items() if values is not None}
    if any(kind.__module__.startswith("xarray.") for kind in type(speeds).__mro__):
        from windfit.many.labelled import fit_labelled

        for name in [*places, *["workers"] * (workers > 1)]:
            detail = f"{name} does not go with xarray: its coordinates and its chunks serve."
            raise InputError("invalid_request", detail, name)
        return fit_labelled(speeds, directions, timestamps, unit, options)
    reading = {name: options.pop(name) for name in ReadOptions.model_fields if name in options}
    asked, reference, notices = analysis_options(options)
    inputs = with_places(inputs_of(speeds, directions, timestamps, unit, reading), places)
    job = Job(asked, reference, inputs.column)
    parts = [part.fits for part in fit_parts(inputs, job, workers)]
    sites = FittedSites(asked.name or inputs.name, asked, inputs.places, parts.copy)
    return Results(sites, inputs, job, notices)
