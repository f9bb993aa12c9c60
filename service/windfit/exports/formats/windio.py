"""windIO's `plant/energy_resource`."""

from typing import Any

import yaml

from windfit.exports.climate import chosen_family, climate_of, weibulls_of
from windfit.exports.request import ExportFormat, ExportRequest
from windfit.exports.text import listed, variable


def _write(request: ExportRequest) -> str:
    """A and k for Weibull, and for any other family the probabilities within each sector."""
    climate = climate_of(request, family := chosen_family(request), has_density=True)
    turbulence = request.turbulence()
    by_sector = ["wind_direction"]
    resource: dict[str, Any] = {"wind_direction": climate.centres.tolist()}
    if family != "weibull":
        # A joint table is valid too, but windkit ignores `dims` and takes its rose to be even.
        width = climate.bin_width()
        edges = climate.upper_edges(width, width)
        resource["wind_speed"] = (edges - width / 2).tolist()
        resource["sector_probability"] = variable(by_sector, listed(climate.frequencies))
        table = listed(climate.within_sectors(edges).T)
        resource["probability"] = variable(["wind_speed", *by_sector], table)
    else:
        names = "sector_probability", "weibull_a", "weibull_k"
        for name, values in zip(names, weibulls_of(request, climate), strict=True):
            resource[name] = variable(by_sector, values)
    if climate.height is not None:
        resource["reference_height"] = float(climate.height)
    if turbulence is not None:
        resource["turbulence_intensity"] = variable([], turbulence)
    if request.record.air_density is not None:
        resource["density"] = variable([], float(request.record.air_density))
    document = {"name": climate.title, "wind_resource": resource}
    # Escaped to ASCII, since readers open the file in their system's encoding.
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=100)


FORMAT = ExportFormat(
    "windio",
    "application/yaml",
    "-windio.yaml",
    ("family", "turbulence_intensity", "height"),
    _write,
)
