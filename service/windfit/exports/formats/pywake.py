"""PyWake's `XRSite`."""

import json

from windfit.exports.climate import chosen_family, climate_of
from windfit.exports.request import ExportFormat, ExportRequest, ExportSettings
from windfit.exports.text import listed
from windfit.exports.wake_models import (
    directions,
    joint_table,
    require_north,
    turbulence_of,
    variable,
    weibulls_of,
)


def _write(request: ExportRequest) -> str:
    """An xarray dataset as JSON, for `XRSite`, which prefers the table `P` to A and k."""
    climate = climate_of(request, family := chosen_family(request))
    require_north(request, climate)
    turbulence, weibulls = turbulence_of(request), weibulls_of(request, climate, family)
    speeds, table = joint_table(climate)
    variables = {"P": variable(["wd", "ws"], table)}
    if weibulls is not None:
        columns = climate.frequencies, *weibulls
        for name, values in zip(
            ("Sector_frequency", "Weibull_A", "Weibull_k"), columns, strict=True
        ):
            variables[name] = variable(["wd"], listed(values))
    if turbulence is not None:
        variables["TI"] = variable([], turbulence)
    facts = {
        "title": climate.title,
        "usage": "XRSite(xarray.Dataset.from_dict(json.load(file))). The speeds start at 0, so "
        "give the turbine ws_cutin and ws_cutout: PyWake extends a power curve without them.",
        "height": climate.height,
        "latitude": climate.latitude,
        "longitude": climate.longitude,
    }
    document = {
        "attrs": {name: value for name, value in facts.items() if value is not None},
        "coords": {"wd": variable(["wd"], directions(climate)), "ws": variable(["ws"], speeds)},
        "data_vars": variables,
    }
    return json.dumps(document, allow_nan=False) + "\n"


FORMAT = ExportFormat(
    "pywake", "application/json", "-pywake.json", tuple(ExportSettings.model_fields), _write
)
