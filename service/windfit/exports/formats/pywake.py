"""PyWake's `XRSite`."""

import json

from windfit.exports.climate import chosen_family, climate_of, require_north, weibulls_of
from windfit.exports.request import ExportFormat, ExportRequest, ExportSettings
from windfit.exports.text import variable


def _write(request: ExportRequest) -> str:
    """An xarray dataset as JSON, for `XRSite`, which prefers the table `P` to A and k."""
    climate = climate_of(request, family := chosen_family(request))
    require_north(request, climate)
    speeds, table = climate.joint_table()
    turbulence = request.turbulence(speeds)
    variables = {"P": variable(["wd", "ws"], table)}
    if family == "weibull":
        names = "Sector_frequency", "Weibull_A", "Weibull_k"
        for name, values in zip(names, weibulls_of(request, climate), strict=True):
            variables[name] = variable(["wd"], values)
    if turbulence is not None:
        variables["TI"] = variable(["ws"] if isinstance(turbulence, list) else [], turbulence)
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
        "coords": {"wd": variable(["wd"], climate.directions()), "ws": variable(["ws"], speeds)},
        "data_vars": variables,
    }
    return json.dumps(document, allow_nan=False) + "\n"


FORMAT = ExportFormat(
    "pywake", "application/json", "-pywake.json", tuple(ExportSettings.model_fields), _write
)
