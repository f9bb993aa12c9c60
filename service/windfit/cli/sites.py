"""What `windfit fit` does with several files, or with every series of one."""

import os
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from windfit.analysis.sites import seconds_per_site
from windfit.cli import files
from windfit.cli.fit import FIT_TIMEOUT_SECONDS, QUICK, exporting, read_reference, warn
from windfit.cli.flags import GivenOptions, checked_export, flagged, warning_lines
from windfit.cli.inspection import contents_of, read_path
from windfit.cli.terminal import plain, progress_line, width_of, wrapped
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.core.site_set import or_error
from windfit.fitted_sites import FittedSites
from windfit.fitted_sites.caveats import Caveat, failures_of, warnings_of
from windfit.fitted_sites.finding import counted, finding_of
from windfit.fitted_sites.rows import site_rows
from windfit.many.inputs import Inputs, Loader, named_places, of_site_set
from windfit.many.work import Job, SiteRead, fit_parts
from windfit.readers import ReadOptions, read_file, read_sites
from windfit.readers.assembly import shown_name

if TYPE_CHECKING:
    from windfit.exports.sites import SiteExportOptions

_WORTH_PROCESSES = 4.0  # seconds of work; starting them takes a second or two
_BYTES_PER_VALUE = 10
_READ_SECONDS, _READ_SECONDS_PER_VALUE = 0.05, 2e-7  # of one file
_MOST_NAMED = 20  # failures, past which they are told by kind


def run_sites(flags: Mapping[str, Any], options: GivenOptions) -> None:
    paths, export = flags["file"], None
    if flags["export"] is not None:
        from windfit.exports.sites import SiteExportOptions

        export = checked_export(SiteExportOptions, flags["export"], options.export)
    seconds_per_site(options.analysis, 1)  # refuses what no site could meet, before any reading
    inputs = (_series_of if options.is_each else _files)(paths, options.reading)
    reference = read_reference(flags["reference"], options.reference) if options.reference else None
    job = Job(options.analysis, reference, fit_timeout=FIT_TIMEOUT_SECONDS, describes=True)
    if export:
        _rehearse(export, inputs, job)

    with progress_line(len(inputs.loaders)) as show:
        parts = fit_parts(inputs, job, flags["workers"] or _workers(inputs, job, options), show)

    reads = [read for part in parts for read in part.reads]
    places = inputs.places.with_columns(
        pl.col(name).fill_null(pl.Series([getattr(read, name) for read in reads], dtype=pl.Float64))
        for name in ("latitude", "longitude")
    )
    fits = [part.fits for part in parts]
    sites = FittedSites(job.options.name or inputs.name, job.options, places, fits.copy)
    try:
        _write_files(flags, export, sites)
    finally:  # a file that cannot be written must not cost the result
        _print(flags, sites, reads, options.warnings)
    if lacking := len(sites) - sites.by_site["recommended"].count():
        raise InputError("no_fit", f"There is no fit for {lacking:,} of {counted(len(sites))}.")


def _files(paths: list[str], reading: ReadOptions) -> Inputs:
    """A site for each, which is read by the process that fits it."""
    loaders, size = list[Loader](), 0
    for path in paths:
        if path != files.STREAM and os.path.isfile(path):  # noqa: PTH113 (never raises)
            loaders.append(partial(read_path, path, reading))
            size = max(size, Path(path).stat().st_size // _BYTES_PER_VALUE)
        elif isinstance(contents := or_error(contents_of, path), InputError):
            loaders.append(partial(_unreadable, contents))
        else:  # a pipe can be read only here
            loaders.append(partial(read_file, *contents, reading))
    return Inputs("", named_places(list(map(shown_name, paths))), loaders, size)


def _series_of(paths: list[str], reading: ReadOptions) -> Inputs:
    """A site for each series of each file, and one that fails for a file that cannot be read."""

    def series_of(path: str) -> Inputs:
        return of_site_set(read_sites(*contents_of(path), reading))

    if not paths[1:]:
        return series_of(paths[0])
    places, loaders, size = [], list[Loader](), 0
    for path in paths:
        if isinstance(found := or_error(series_of, path), InputError):
            places.append(named_places([shown_name(path)]))
            loaders.append(partial(_unreadable, found))
        else:
            name = (pl.lit(f"{shown_name(path)}: ") + pl.col("name")).alias("name")
            places.append(found.places.with_columns(name))
            loaders += found.loaders
            size = max(size, found.size)
    return Inputs("", pl.concat(places), loaders, size)


def _unreadable(error: InputError) -> Dataset:
    raise error


def _workers(inputs: Inputs, job: Job, options: GivenOptions) -> int:
    seconds = seconds_per_site(job.options, inputs.size)
    if not options.is_each:
        seconds += _READ_SECONDS + _READ_SECONDS_PER_VALUE * inputs.size
    if seconds * len(inputs.loaders) < _WORTH_PROCESSES:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _rehearse(export: "SiteExportOptions", inputs: Inputs, job: Job) -> None:
    """So that what the format lacks is said before long work."""
    from windfit.exports.sites import check_site_export, export_sites

    with exporting():
        check_site_export(inputs.places, job.options, export)
    if export.format not in ("rsf", "wrg") and export.height is None:
        return
    # Only a fit shows the height, and one site is no grid.
    alone = export.model_copy(update={"format": export.format.replace("wrg", "rsf")})
    job = replace(job, options=job.options.model_copy(update=QUICK))
    for index, load in enumerate(inputs.loaders):
        if not isinstance(or_error(load), InputError):
            first = FittedSites("", job.options, inputs.places[index], [job.fit([load]).fits].copy)
            with exporting(unless="no_fit"):
                export_sites(first, alone)
            return


def _write_files(
    flags: Mapping[str, Any], export: "SiteExportOptions | None", sites: FittedSites
) -> None:
    if flags["report"] is not None:
        from windfit.report.sites import render_sites_report

        files.write(flags["report"], "--report", render_sites_report(sites).encode())
    if export:
        from windfit.exports.sites import export_sites

        with exporting():
            exported = export_sites(sites, export)
        files.write(flags["output"], "--output", exported.chunks)
        warn(warning_lines(exported.notes), "export")


def _print(
    flags: Mapping[str, Any], sites: FittedSites, reads: list[SiteRead], warnings: list[str]
) -> None:
    if flags["json"]:
        from windfit.cli.answer import sites_answer_of

        warn(warnings)
        files.write(files.STREAM, "--json", sites_answer_of(sites))
    else:
        warnings = [*warnings, *map(_told, warnings_of(sites))]
        if files.STREAM in (flags["report"], flags["output"]):
            warn(warnings)
        else:
            files.show("".join(f"{line}\n" for line in _lines(sites, reads, warnings)))
    failures = failures_of(sites, each_by_itself=sites.by_site["error"].count() <= _MOST_NAMED)
    warn([_told(failure) for failure in failures], "failed")


def _told(caveat: Caveat) -> str:
    return f"{caveat.where}: {flagged(caveat.notice.message, caveat.notice.field)}"


def _lines(sites: FittedSites, reads: list[SiteRead], warnings: list[str]) -> Iterator[str]:
    """The answer comes last, where it is still in sight below a long table."""
    shown, finding = partial(plain, stream=sys.stdout), finding_of(sites.by_site)
    yield from site_rows(sites.by_site, shown, width_of)
    yield ""
    yield from wrapped(f"{finding.headline}. {finding.text}", "Answer    ")
    columns = Counter((read.column, read.unit) for read in reads if read.column)
    for number, ((column, unit), count) in enumerate(columns.most_common()):
        text = f"{column}, read in {unit}, at {counted(count)}"
        yield from wrapped(shown(text), ("" if number else "Data").ljust(10))
    if warnings:
        yield from ("", "Warnings")
        for message in warnings:
            yield from wrapped(shown(message), "- ")
