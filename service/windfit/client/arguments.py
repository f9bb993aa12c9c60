"""A caller's arguments as parts of a request."""

from typing import Any
from urllib.parse import quote
from uuid import UUID

from windfit.analysis.results import FitResult
from windfit.core.series_input import numbers_of, plain, times_of
from windfit.distributions.distribution import Distribution


def with_series(speeds: Any, options: dict[str, Any]) -> dict[str, Any]:
    rest = dict(options)
    timestamps, directions = rest.pop("timestamps", None), rest.pop("directions", None)
    series = {
        "speeds": listed(speeds, "speeds"),
        "timestamps": times_of(timestamps, speeds),
        "directions": None if directions is None else listed(directions, "directions"),
    }
    return given(series) | plain(rest)


def listed(values: Any, field: str) -> list[float | None]:
    return [None if value != value else value for value in numbers_of(values, field).tolist()]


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
