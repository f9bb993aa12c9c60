"""What `fit_many` gives for arrays, data frames and files."""

import operator
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import polars as pl

from windfit.analysis import AnalysisOptions
from windfit.analysis.sites import SiteFits
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.frames import pandas_of
from windfit.core.schema import Notice
from windfit.core.series_input import plain
from windfit.core.site_set import or_error
from windfit.core.validation import checked
from windfit.fitted_sites import FittedSites
from windfit.fitted_sites.caveats import failures_of, warnings_of
from windfit.fitted_sites.finding import finding_of
from windfit.fitted_sites.places import POSITIONS
from windfit.fitted_sites.rows import site_rows
from windfit.library import Origin, Result, log_warnings
from windfit.many.inputs import Inputs
from windfit.many.work import Job
from windfit.readers.position import on_earth

_SHOWN_SITES, _SHOWN_WARNINGS = 10, 3
_ONLY_FOR_EXPORTS = ("mean_cube", "share_above_mean")


class Results:
    """The fits of many sites, in the order given. It refers to their speeds, and holds no copy."""

    def __init__(self, sites: FittedSites, inputs: Inputs, job: Job, notices: list[Notice]) -> None:
        self._sites, self._inputs, self._job, self._notices = sites, inputs, job, notices
        log_warnings(self._warnings())

    @property
    def options(self) -> AnalysisOptions:
        return self._job.options

    @cached_property
    def sites(self) -> list[str] | list[int]:
        """Their names, or their positions if they have none."""
        named = self._inputs.is_named
        return self._sites.places["name"].to_list() if named else list(range(len(self)))

    @cached_property
    def errors(self) -> dict[Any, InputError]:
        """Why each site failed that did, by its name or position."""
        errors = map(self._fits.error, range(len(self)))
        return {site: error for site, error in zip(self.sites, errors, strict=True) if error}

    def __len__(self) -> int:
        return len(self._sites)

    def __getitem__(self, site: int | str) -> Result:
        """What `fit` gives for the site of this position or name. Raises the error of one that
        failed."""
        if isinstance(site, str):
            if site not in self._indexes:
                raise KeyError(f"No site is named {quoted(site)}.")
            index = self._indexes[site]
        elif -len(self) <= operator.index(site) < len(self):
            index = int(site) % len(self)
        else:
            raise IndexError(f"The sites are 0 to {len(self) - 1:,}, and none is at {site:,}.")
        if error := self._fits.error(index):
            raise error.with_traceback(None)
        job, name = self._job, self._sites.places["name"][index]
        try:
            given = job.site(self._inputs.loaders[index])
            decisions = self._fits.decisions(index)
            origin = Origin(given.dataset, job.options, job.column, decisions, job.reference)
            method = origin.record().recipe.method
        except (InputError, RuntimeError) as error:
            detail = f"The data of site {quoted(name)} changed after the fit. Fit a copy of them."
            raise InputError("data_changed", detail) from error
        analysis = self._fits.result(index, given, job.options, job.reference)
        named = {"name": name} if self._inputs.is_named else {}
        origin.options = job.options.model_copy(update={"method": method, **named})
        origin.dataset = _placed(given.dataset, self._sites.places.row(index, named=True))
        return Result.of(analysis, origin, self._notices)

    def __iter__(self) -> Iterator[Result | InputError]:
        """Each site's result, or the error of one that failed."""
        return (or_error(self.__getitem__, index) for index in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return name in self.sites

    def to_polars(self, *, by_site: bool = False, standard_errors: bool = False) -> pl.DataFrame:
        """A row for each fit, and one for each failed site; or with `by_site` a row for each site.
        `standard_errors` fills those columns in, which takes far longer than the fits did."""
        if by_site and standard_errors:
            detail = "Standard errors are those of a fit: leave out by_site."
            raise InputError("invalid_request", detail, "standard_errors")
        if by_site:
            table = self._sites.by_site.drop(_ONLY_FOR_EXPORTS)
        else:
            fits = self._with_standard_errors() if standard_errors else None
            table = self._sites.fit_table(0, self._fits, fits)
        if not self._inputs.is_named:
            table = table.with_columns(site="index")
        return table.drop("index", *(name for name in POSITIONS if not table[name].count()))

    def to_pandas(self, *, by_site: bool = False, standard_errors: bool = False) -> Any:
        """The table of `to_polars`."""
        return pandas_of(self.to_polars(by_site=by_site, standard_errors=standard_errors))

    def export(self, format: str, **options: Any) -> bytes:
        """A file: `csv`, `parquet`, `netcdf`, `rsf` or `wrg`. `options` are the API's. What was
        chosen, replaced or left out is logged as a warning."""
        from windfit.exports.sites import SiteExportOptions, export_sites

        asked = checked(SiteExportOptions, plain({"format": format, **options}))
        export = export_sites(self._sites, asked)
        log_warnings(note.message for note in export.notes)
        return b"".join(export.chunks)

    def report(self) -> str:
        """One self-contained HTML page with maps of the sites. Save it as UTF-8."""
        from windfit.report.sites import render_sites_report

        return render_sites_report(self._sites)

    def __repr__(self) -> str:
        table = self._sites.by_site
        finding, rest = finding_of(table), len(self) - _SHOWN_SITES
        commonest = warnings_of(self._sites)[:_SHOWN_WARNINGS]
        return "\n".join(
            [
                f"{finding.headline}. {finding.text}",
                *site_rows(table.head(_SHOWN_SITES), lambda name: repr(name)[1:-1]),
                *[f"and {rest:,} more"] * (rest > 0),
                *(f"Warning: {line}" for line in self._warnings()),
                *(f"Warning at {each.where}: {each.notice.message}" for each in commonest),
            ]
        )

    def _warnings(self) -> list[str]:
        return [
            *self._inputs.doubts,
            *(notice.message for notice in self._notices),
            *(
                f"No fit at {each.where}: {each.notice.message}"
                for each in failures_of(self._sites)
            ),
        ]

    @cached_property
    def _fits(self) -> SiteFits:
        parts = list(self._sites.parts())
        return parts[0] if len(parts) == 1 else SiteFits.joined(parts)

    @cached_property
    def _indexes(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._sites.places["name"])}

    def _with_standard_errors(self) -> pl.DataFrame | None:
        tables = [
            self[index].to_polars().select(pl.lit(index, pl.Int64).alias("site"), pl.all())
            for index in range(len(self))
            if not self._fits.error(index)
        ]
        return pl.concat(tables, how="diagonal_relaxed") if tables else None


def _placed(dataset: Dataset, place: dict[str, Any]) -> Dataset:
    """With the name and the position that `fit_many` was given, for the site's own exports."""
    known = {"name": place["name"]}
    if position := on_earth(place["latitude"], place["longitude"]):
        known |= {"latitude": position[0], "longitude": position[1]}
    return replace(dataset, info=dataset.info.model_copy(update=known))
