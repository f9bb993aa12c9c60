"""The wind climate of every site as the frequency, A and k of each sector."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from windfit.core.arrays import Array, Indices
from windfit.core.errors import InputError
from windfit.distributions.numerics.special import quiet
from windfit.exports.climate import height_conflict
from windfit.exports.sites.request import SiteExportRequest, some_sites
from windfit.exports.weibulls import CALMS_NOTE, wasp_weibulls, weibull_moment
from windfit.fitted_sites import FittedSites

_NOTABLE_MISS = 0.01
_ROWS_AT_A_TIME = 20_000  # enough to spread the cost of each call, and little memory


@dataclass(frozen=True)
class SiteClimates:
    sites: pl.DataFrame
    """The rows of `by_site` that have a climate, at the export's `height` if it has one."""
    centres: Array
    """Of the sectors, in degrees from north. Without sectors there is one."""
    frequencies: Array
    """Site by sector, like the two below. Each row sums to 1."""
    scales: Array
    shapes: Array
    without: Indices
    """The other sites: they failed, or no family could be fitted."""

    @property
    def indexes(self) -> Indices:
        return self.sites["index"].to_numpy()

    def moment(self, order: int) -> Array:
        """Of each site's speed, over all its sectors."""
        return (self.frequencies * weibull_moment(self.scales, self.shapes, order)).sum(axis=1)


def require_sectors(request: SiteExportRequest, or_no_groups: bool = False) -> None:
    names = list(dict.fromkeys(request.sites.options.group_by))
    if names != ["sector"] and (names or not or_no_groups):
        state = f"are grouped by {', '.join(names)}" if names else "have no sectors"
        raise InputError(
            "sectors_needed",
            f"format {request.format} is a climate by direction alone, and these sites {state}. "
            'Fit them again with "group_by": ["sector"], on data with directions, or use format '
            f"{'csv' if names else 'netcdf or csv'}.",
            "group_by=sector",
        )


@quiet
def climates_of(request: SiteExportRequest) -> SiteClimates:
    """Each sector has its Weibull fit, or else the WAsP fit of its speeds, as in the export of one
    analysis."""
    everywhere, has_climate = request.sites.by_site, pl.col("recommended").is_not_null()
    sites = _with_height(everywhere.filter(has_climate), request.settings.height)
    if sites.is_empty():
        raise InputError("no_fit", "No site has a usable fit. Format csv gives the cause for each.")
    sectors = pl.concat(map(_sector_weibulls, _samples_in_bulk(request.sites)))
    centres = sectors["sector"].unique().sort().to_numpy()
    if sectors.height != sites.height * centres.size:
        raise InputError(
            "sectors_needed",
            f"format {request.format} needs the same sectors at every site, and these frequency "
            "tables differ. Export those that are alike together, or use format csv.",
        )
    shares, scales, shapes = (
        sectors[name].to_numpy().reshape(sites.height, -1) for name in ("share", "scale", "shape")
    )
    if (empty := shares == 0).any():
        some = some_sites(sites["index"].to_numpy()[empty.any(axis=1)])
        request.note(f"Empty sectors have frequency 0, at {some}.")
    _note_sources(request, sites, sectors.filter(pl.col("share") > 0))
    without = everywhere.filter(~has_climate)["index"].to_numpy()
    frequencies = shares / shares.sum(axis=1, keepdims=True)
    return SiteClimates(sites, centres, frequencies, scales, shapes, without)


def _with_height(sites: pl.DataFrame, height: float | None) -> pl.DataFrame:
    if height is None:
        return sites
    others = sites.filter(~pl.col("height").is_close(height))["height"]
    if others.len():
        raise height_conflict(height, others[0])
    return sites.with_columns(height=pl.lit(height))


def _samples_in_bulk(sites: FittedSites) -> Iterator[pl.DataFrame]:
    """With `point_mass`, the share of calms that each Weibull fit leaves out."""
    keys, tables, size = ["index", *sites.options.group_by], [], 0
    for start, part in sites.numbered_parts():
        table = sites.samples_of(start, part)
        if sites.options.reporting_threshold and table["weibull_scale"].count():
            # The fit has then taken most calms for light wind, and only the rest for a point mass.
            fits = sites.typed(part.fits(), start).filter(family="weibull")
            masses = fits.select(*keys, point_mass="calm_fraction")
            tables.append(table.join(masses, keys, "left", nulls_equal=True))
        else:
            tables.append(table.with_columns(point_mass="calm_fraction"))
        size += table.height
        if size >= _ROWS_AT_A_TIME or start + len(part) == len(sites):
            yield pl.concat(tables)
            tables, size = [], 0


def _sector_weibulls(samples: pl.DataFrame) -> pl.DataFrame:
    """A row for each sector of each site that has a climate, in that order."""
    scale, shape = _weibulls(samples)
    rows = samples.with_columns(scale=scale, shape=shape)
    is_whole = pl.col("sector").is_null() if "sector" in rows else pl.lit(True)
    wholes = rows.filter(is_whole).drop_nulls("recommended").select("index", "scale", "shape")
    sectors = rows.filter(~is_whole) if "sector" in rows else rows.with_columns(sector=0.0)

    def own_or_whole(name: str) -> pl.Expr:
        """The tools divide by each sector's total, so even an empty one needs valid speeds."""
        return pl.when(pl.col("share") > 0).then(name).otherwise(f"{name}_whole")

    return (
        sectors.join(wholes, "index", suffix="_whole")
        .sort("index", "sector")
        .select(
            *("index", "sector", "share", own_or_whole("scale"), own_or_whole("shape")),
            is_fitted=pl.col("weibull_scale").is_not_null(),
            has_calms=pl.col("point_mass") > 0,
        )
    )


def _weibulls(rows: pl.DataFrame) -> tuple[Array, Array]:
    """A and k of each row, calms included."""
    names = "weibull_scale", "weibull_shape", "point_mass", "mean", "mean_cube", "share_above_mean"
    scale, shape, calm, *observed = (rows[name].to_numpy(writable=True) for name in names)
    mean, cube = ((1 - calm) * weibull_moment(scale, shape, order) for order in (1, 3))
    fitted = mean, cube, (1 - calm) * np.exp(-((mean / scale) ** shape))
    statistics = np.where(np.isnan(scale), observed, fitted)
    matched = (np.isnan(scale) | (calm > 0)) & (statistics[0] > 0)
    scale[matched], shape[matched] = wasp_weibulls(*statistics[:, matched])
    return scale, shape


def _note_sources(request: SiteExportRequest, sites: pl.DataFrame, sectors: pl.DataFrame) -> None:
    def where(rows: pl.DataFrame, condition: pl.Expr) -> Indices:
        return rows.select(pl.col("index").filter(condition).unique().sort())["index"].to_numpy()

    is_fitted = pl.col("is_fitted")
    if not where(sectors, is_fitted).size:
        request.note("Speeds: observed, as A and k by the WAsP rule, since Weibull was not fitted.")
        return
    request.note("Speeds: weibull fit.")
    if (some := where(sectors, ~is_fitted)).size:
        request.note(
            f"Sectors with no usable fit carry the WAsP fit of their speeds, at {some_sites(some)}."
        )
    if (some := where(sectors, is_fitted & pl.col("has_calms"))).size:
        request.note(f"At {some_sites(some)}, {CALMS_NOTE}.")
    if (some := where(sites, ~pl.col("weibull_adequate"))).size:
        request.note(f"One Weibull is not adequate for the whole series at {some_sites(some)}.")


def note_misses(request: SiteExportRequest, climates: SiteClimates) -> None:
    """Where a reader of these climates, as they are written, finds another wind than went in."""
    for name, column, order, limit in (
        ("mean speed", "mean", 1, _NOTABLE_MISS),
        ("power density", "mean_cube", 3, 3 * _NOTABLE_MISS),
    ):
        misses = climates.moment(order) / climates.sites[column].to_numpy() - 1
        if (far := np.abs(misses) > limit).any():
            request.note(
                f"A and k miss the {name} by over {limit:.0%} at "
                f"{some_sites(climates.indexes[far])}, at worst by "
                f"{misses[np.abs(misses).argmax()]:+.1%}."
            )
