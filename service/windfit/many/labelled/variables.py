"""The variables of the Dataset that `fit_many` gives. Dask needs them before any site is fitted,
so they follow from the options alone."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from windfit.analysis import AnalysisOptions
from windfit.analysis.fits import SUPPLEMENT
from windfit.analysis.plan import check_options
from windfit.analysis.results import Scores
from windfit.analysis.views.families import methods_for
from windfit.core.errors import InputError
from windfit.distributions.catalogue import FAMILIES
from windfit.fitted_sites import FittedSites
from windfit.fitted_sites.variables import DESCRIPTIONS
from windfit.many.series import Clock
from windfit.many.work import Job
from windfit.record.groups import SEASONS
from windfit.record.rose import sector_centres
from windfit.record.sectors import DEFAULT_SECTORS

_NUMBER = "f8"
_FAMILY = f"U{max(map(len, FAMILIES))}"
# Text has a fixed width, so that a lazy result can be saved without being computed twice.
_OF_SAMPLES = {"n": "i8", "mean": _NUMBER, "calm_fraction": _NUMBER, "recommended": _FAMILY}
_OF_SAMPLES |= {"adequate": "?", "energy_bias": _NUMBER, "weibull_adequate": "?"}
_OF_SAMPLES |= dict.fromkeys(["weibull_scale", "weibull_shape", "weibull_energy_bias"], _NUMBER)
_OF_FITS = {"rank": _NUMBER, "status": "U17", "adequate": "?", "calm_fraction": _NUMBER}
_OF_FAILURES = {"error_code": "U40", "error": "U400"}
# A fit has fields of the same names.
_RENAMED = {"mean": "sample_mean", "calm_fraction": "sample_calm_fraction"}
_RENAMED |= {"adequate": "recommended_adequate", "energy_bias": "recommended_energy_bias"}

Table = Literal["samples", "fits", "sites"]


@dataclass(frozen=True)
class Variable:
    name: str
    table: Table
    column: str
    dtype: str
    dims: tuple[str, ...]
    """Beside those of the sites."""
    attributes: dict[str, str]


@dataclass(frozen=True)
class Variables:
    listed: list[Variable]
    axes: dict[str, list[Any]]
    """The labels of `family` and of each grouping."""

    def empty(self, count: int) -> list[NDArray[Any]]:
        """For so many sites, each array with the sites first."""
        arrays = []
        for each in self.listed:
            arrays.append(np.zeros((count, *(len(self.axes[d]) for d in each.dims)), each.dtype))
            if each.dtype == _NUMBER:
                arrays[-1][...] = np.nan
        return arrays

    def fill(self, arrays: list[NDArray[Any]], sites: FittedSites) -> None:
        (part,) = sites.parts()
        tables = {"samples": sites.samples_of(0, part), "fits": sites.typed(part.fits())}
        tables["sites"] = sites.by_site
        placed: dict[object, tuple[pl.DataFrame, tuple[NDArray[Any], ...]]] = {}
        for variable, array in zip(self.listed, arrays, strict=True):
            if variable.column in (table := tables[variable.table]):
                if (key := (variable.table, variable.dims)) not in placed:
                    placed[key] = self._placed(table, variable.dims)
                rows, cells = placed[key]
                column = rows[variable.column]
                if variable.dtype != _NUMBER:
                    column = column.fill_null(array.dtype.type().item())
                array[cells] = column.to_numpy()

    def _placed(
        self, table: pl.DataFrame, dims: tuple[str, ...]
    ) -> tuple[pl.DataFrame, tuple[NDArray[Any], ...]]:
        """The rows that have just these labels, and the cell of each."""
        labelled = (pl.col(d).is_null() != (d in dims) for d in self.axes if d in table)
        rows = table.filter(pl.lit(True), *labelled)
        cells = (
            rows[dim].replace_strict(
                self.axes[dim], range(len(self.axes[dim])), return_dtype=pl.Int64
            )
            for dim in dims
        )
        return rows, tuple(each.to_numpy() for each in (rows["index"], *cells))


def variables_for(job: Job, clock: Clock | None, taken: set[str]) -> Variables:
    """`taken` are the names of the input's dimensions and coordinates."""
    options = job.options
    families = [family.name for family in check_options(options)]
    if options.families is None and options.method in methods_for(SUPPLEMENT):
        families.append(SUPPLEMENT)
    parameters = dict.fromkeys(p.name for name in families for p in FAMILIES[name].parameters)
    of_fits = _OF_FITS | dict.fromkeys(_figures(options, list(parameters)), _NUMBER)

    def variables(table: Table, kinds: dict[str, str], *dims: str) -> list[Variable]:
        def name_of(column: str) -> str:
            if table == "fits":  # `location` is a usual name for a dimension too
                return f"parameter_{column}" if column in taken & parameters.keys() else column
            return _RENAMED.get(column, column)

        described = {} if table == "fits" else DESCRIPTIONS
        return [
            Variable(name_of(column), table, column, dtype, dims, described.get(column, {}))
            for column, dtype in kinds.items()
        ]

    listed = variables("samples", _OF_SAMPLES) + variables("fits", of_fits, "family")
    groups = {name: _labels(name, job, clock) for name in options.group_by}
    if groups:
        listed += [
            replace(each, name=f"group_{each.name}", dims=(*groups, *each.dims))
            for each in variables("samples", {"share": _NUMBER}) + listed
        ]
    listed += variables("sites", _OF_FAILURES)
    axes = groups | {"family": families}
    for name in sorted(taken & {*axes, *(each.name for each in listed)}):
        detail = f"The result has its own {name}. Rename or drop that coordinate first."
        raise InputError("invalid_request", detail, "speeds")
    return Variables(listed, axes)


def _figures(options: AnalysisOptions, parameters: list[str]) -> list[str]:
    """The numeric columns that the table of fits has under these options."""
    unasked = {
        "energy_error": not options.power_curve,
        "held_out_log_likelihood": not options.folds,
    }
    names = [*parameters, *(name for name in Scores.model_fields if not unasked.get(name))]
    energies = ["aep_mwh"] if options.power_curve else []
    names += energies and [*energies, "capacity_factor"]
    if options.p_values:
        names += [f"p_value_{name}" for name in ("ks", "ad", "cvm")]
    if options.bootstrap:
        quantiles = [f"quantile_{p:g}" for p in options.bootstrap.quantiles]
        bounded = ["mean_speed", "power_density_w_m2", *quantiles, *energies, *parameters]
        names += ["win_share", *(f"{name}_{end}" for name in bounded for end in ("low", "high"))]
    return names


def _labels(grouping: str, job: Job, clock: Clock | None) -> list[Any]:
    if grouping == "sector":
        return sector_centres(job.options.sectors or DEFAULT_SECTORS).tolist()
    if clock is None:
        detail = f"group_by {grouping} needs times: a coordinate of dates, or timestamps."
        raise InputError("times_needed", detail, "group_by")
    if grouping != "year":
        return list({"season": SEASONS, "month": range(1, 13), "hour": range(24)}[grouping])
    # Corrected to the long term, a record may have the years of its reference.
    more = job.reference and job.reference.times
    times = clock.times if more is None else np.r_[clock.times, more]
    return pl.Series(times).dt.year().drop_nulls().unique().sort().to_list()
