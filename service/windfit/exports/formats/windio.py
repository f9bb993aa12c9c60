"""windIO's `plant/energy_resource`."""

from typing import Any

import yaml

from windfit.exports.climate import chosen_family, climate_of
from windfit.exports.request import ExportFormat, ExportRequest
from windfit.exports.text import listed
from windfit.exports.wake_models import joint_table, turbulence_of, variable, weibulls_of


def _write(request: ExportRequest) -> str:
    """A and k for Weibull, and for any other family a joint probability table."""
    climate = climate_of(request, family := chosen_family(request), has_density=True)
    turbulence, weibulls = turbulence_of(request), weibulls_of(request, climate, family)
    by_sector = ["wind_direction"]
    resource: dict[str, Any] = {"wind_direction": climate.centres.tolist()}
    if weibulls is None:
        speeds, table = joint_table(climate)
        resource["wind_speed"] = speeds
        resource["probability"] = variable([*by_sector, "wind_speed"], table)
    else:
        columns = climate.frequencies, *weibulls
        for name, values in zip(
            ("sector_probability", "weibull_a", "weibull_k"), columns, strict=True
        ):
            resource[name] = variable(by_sector, listed(values))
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
