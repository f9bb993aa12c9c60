"""A caller's arguments as parts of a request."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote
from uuid import UUID

import numpy as np

from windfit.analysis.options import metadata_pairs
from windfit.analysis.results import FitResult
from windfit.core.schema import Notice
from windfit.core.series_input import numbers_of, plain, times_of
from windfit.distributions.distribution import Distribution
from windfit.readers.data_frames import is_data_frame
from windfit.resources import Dataset
from windfit.siting.energy.curve_file import with_curve_read

STORED = (Dataset, UUID, str)
"""What stands for a stored dataset."""


def with_series(speeds: Any, options: dict[str, Any]) -> dict[str, Any]:
    rest = dict(options)
    timestamps, directions = rest.pop("timestamps", None), rest.pop("directions", None)
    series = {
        "speeds": listed(speeds, "speeds"),
        "timestamps": times_of(timestamps, speeds),
        "directions": None if directions is None else listed(directions, "directions"),
    }
    return given(series) | plain(rest)


def with_sites(sites: Any, column: str | None, options: dict[str, Any]) -> dict[str, Any]:
    rest = dict(options)
    rest |= given({"timestamps": times_of(rest.pop("timestamps", None), None)})
    if isinstance(sites, STORED):
        return {"dataset": given({"id": id_of(sites), "column": column}), **plain(rest)}
    if is_data_frame(sites):
        raise ValueError('Upload a data frame with series="each", and give that dataset.')
    if isinstance(sites, Mapping):
        named = [{"name": str(name)} | _site(site, column) for name, site in sites.items()]
        return {"sites": named, **plain(rest)}
    return {"sites": [_site(site, column) for site in sites], **plain(rest)}


def _site(site: Any, column: str | None) -> dict[str, Any]:
    if not isinstance(site, Mapping):
        site = {"dataset" if isinstance(site, STORED) else "speeds": site}
    fields = dict(site)
    if isinstance(fields.get("dataset"), STORED):
        column = fields.pop("column", column)
        fields["dataset"] = given({"id": id_of(fields["dataset"]), "column": column})
    speeds = fields.pop("speeds", None)
    return plain(fields) if speeds is None else with_series(speeds, fields)


def with_files_and_ids(options: dict[str, Any]) -> tuple[dict[str, Any], list[Notice]]:
    """With the points of a power curve's file, and the id of a stored reference."""
    options, notices = with_curve_read(options)
    request = options.get("long_term")
    if isinstance(request, dict) and isinstance(request.get("reference"), STORED):
        options["long_term"] = request | {"reference": {"id": id_of(request["reference"])}}
    return options, notices


def pairs_of(metadata: Mapping[str, Any] | None) -> list[str] | None:
    return metadata_pairs(plain(dict(metadata or {}))) or None


def listed(values: Any, field: str) -> list[float | None]:
    numbers = numbers_of(values, field)
    found: list[float | None] = numbers.tolist()
    for index in np.flatnonzero(np.isnan(numbers)).tolist():
        found[index] = None
    return found


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def id_of(resource: object) -> str:
    """Parsed, so that no text can lead a request to another path."""
    if isinstance(resource, FitResult | Distribution) and not hasattr(resource, "id"):
        raise ValueError("This needs a fit that the service made, from client.analyse.")
    try:
        return str(UUID(str(getattr(resource, "id", resource))))
    except ValueError:
        raise ValueError(
            f"{resource!r} is not an id. To analyse a file, upload it first."
        ) from None


def family_path(name: str) -> str:
    """Escaped, dots too, so that no text can lead a request to another path."""
    return "/v1/families/" + quote(name, safe="").replace(".", "%2E")


def address_of(fit: object) -> tuple[str, dict[str, Any]]:
    """The path of a stored fit; for any other, that of its family, with its part of the body."""
    if hasattr(fit, "id") or not isinstance(fit, FitResult | Distribution):
        return f"/v1/fits/{id_of(fit)}", {}
    law = fit if isinstance(fit, Distribution) else fit.distribution
    body = {"parameters": law.parameters, "calm_fraction": law.calm_fraction, "fit_unit": law.unit}
    return family_path(law.family), body
