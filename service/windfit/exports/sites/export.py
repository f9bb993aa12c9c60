"""Choosing the format for many sites, and naming the file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import polars as pl
from pydantic import Field

from windfit.analysis.options import AnalysisOptions
from windfit.core.schema import Notice, Request
from windfit.exports.sites.formats import SITE_EXPORT_FORMATS
from windfit.exports.sites.request import SiteExportRequest, SiteExportSettings
from windfit.exports.text import file_stem
from windfit.fitted_sites import FittedSites

if TYPE_CHECKING:
    FormatName = str
else:
    FormatName = Literal[*SITE_EXPORT_FORMATS]


class _Format(Request):
    format: FormatName = Field(examples=["csv"])
    """`csv` and `parquet` list every fit. The others are Weibull climates: `rsf` and `wrg` need
    `group_by` sector and positions in metres."""


class SiteExportOptions(SiteExportSettings, _Format):
    """The format, and what it needs that the batch does not know."""


@dataclass(frozen=True)
class SiteExport:
    chunks: Iterator[bytes]
    """The file's content, made as it is read."""
    media_type: str
    file_name: str
    notes: list[Notice]


def export_sites(sites: FittedSites, options: SiteExportOptions) -> SiteExport:
    """Raises `InputError`, which says what to add, if the format needs more than is known. Reading
    the chunks raises none."""
    chosen = SITE_EXPORT_FORMATS[options.format]
    check_site_export(sites.places, sites.options, options)
    request = SiteExportRequest(options.format, sites, options)
    for name in SiteExportSettings.model_fields:
        if getattr(options, name) is not None and name not in chosen.settings:
            request.note(f"format {chosen.name} does not use {name}.", name)
    chunks = iter(chosen.write(request))
    file_name = file_stem(sites.name) + chosen.ending
    return SiteExport(chunks, chosen.media_type, file_name, request.notes)


def check_site_export(
    places: pl.DataFrame, analysis: AnalysisOptions, options: SiteExportOptions
) -> None:
    """Raises the `InputError` of `export_sites` as far as it can be known before any fit."""
    request = SiteExportRequest(options.format, FittedSites("", analysis, places, list), options)
    SITE_EXPORT_FORMATS[options.format].check(request)
