"""One self-contained HTML page of many sites, whose size does not grow with their number."""

import polars as pl

from windfit.analysis.options import metadata_pairs
from windfit.distributions.numerics.special import quiet
from windfit.fitted_sites import FittedSites
from windfit.fitted_sites.caveats import failures_of, warnings_of
from windfit.fitted_sites.finding import finding_of
from windfit.report.page import environment

_MOST_ROWS, _WINDIEST = 120, 20


@quiet
def render_sites_report(sites: FittedSites) -> str:
    """The page, to be saved or sent as UTF-8."""
    # Matplotlib is slow to import, and most runs draw nothing.
    from windfit.report.canvas import drawing
    from windfit.report.site_plots import site_plots

    table = sites.by_site.with_columns(
        power_density=pl.col("air_density_kg_m3") * pl.col("mean_cube") / 2
    )
    with drawing():
        plots, undrawn = site_plots(table)
    listed = table
    if table.height > _MOST_ROWS:
        listed = table.drop_nulls("mean").sort("mean", descending=True).head(_WINDIEST)
    families = (
        table.drop_nulls("recommended")
        .group_by("recommended")
        .agg(pl.len(), pl.col("adequate").sum(), pl.col("energy_bias").abs().max())
        .sort("len", "recommended", descending=[True, False])
    )
    template = environment().get_template("sites.html")
    return template.render(
        name=sites.name,
        options=sites.options,
        metadata=metadata_pairs(sites.options.metadata or {}),
        table=table,
        finding=finding_of(table),
        plots=plots,
        undrawn=undrawn,
        listed=listed.to_dicts(),
        families=families.rows(),
        failures=failures_of(sites),
        warnings=warnings_of(sites),
    )
