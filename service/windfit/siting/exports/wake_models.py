"""The wind resource as windIO, PyWake and FLORIS take it."""

import json
from typing import Any

import numpy as np
import yaml

from windfit.core.arrays import Array
from windfit.siting.exports.climate import WindClimate
from windfit.siting.exports.text import csv_text, listed, one_line

Weibulls = tuple[Array, Array]


def write_windio(climate: WindClimate, weibulls: Weibulls | None) -> str:
    """A `plant/energy_resource`: A and k if given, and otherwise a joint probability table."""
    by_sector = ["wind_direction"]
    resource: dict[str, Any] = {"wind_direction": climate.centres.tolist()}
    if weibulls is None:
        speeds, table = _table(climate)
        resource["wind_speed"] = speeds
        resource["probability"] = _variable([*by_sector, "wind_speed"], table)
    else:
        columns = climate.frequencies, *weibulls
        for name, values in zip(
            ("sector_probability", "weibull_a", "weibull_k"), columns, strict=True
        ):
            resource[name] = _variable(by_sector, listed(values))
    if climate.height is not None:
        resource["reference_height"] = float(climate.height)
    if climate.turbulence_intensity is not None:
        resource["turbulence_intensity"] = _variable([], climate.turbulence_intensity)
    if climate.air_density_kg_m3 is not None:
        resource["density"] = _variable([], float(climate.air_density_kg_m3))
    document = {"name": one_line(climate.title), "wind_resource": resource}
    # Escaped to ASCII, since readers open the file in their system's encoding.
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=100)


def write_pywake(climate: WindClimate, weibulls: Weibulls | None) -> str:
    """An xarray dataset as JSON, for `XRSite`, which prefers the table `P` to A and k."""
    speeds, table = _table(climate)
    variables = {"P": _variable(["wd", "ws"], table)}
    if weibulls is not None:
        columns = climate.frequencies, *weibulls
        for name, values in zip(
            ("Sector_frequency", "Weibull_A", "Weibull_k"), columns, strict=True
        ):
            variables[name] = _variable(["wd"], listed(values))
    if climate.turbulence_intensity is not None:
        variables["TI"] = _variable([], climate.turbulence_intensity)
    facts = {
        "title": one_line(climate.title),
        "usage": "XRSite(xarray.Dataset.from_dict(json.load(file))). The speeds start at 0, so "
        "give the turbine ws_cutin and ws_cutout: PyWake extends a power curve without them.",
        "height": climate.height,
        "latitude": climate.latitude,
        "longitude": climate.longitude,
    }
    document = {
        "attrs": {name: value for name, value in facts.items() if value is not None},
        "coords": {"wd": _variable(["wd"], _directions(climate)), "ws": _variable(["ws"], speeds)},
        "data_vars": variables,
    }
    return json.dumps(document, allow_nan=False) + "\n"


def write_floris(climate: WindClimate) -> str:
    """One row for each sector and speed, for `WindRose.read_csv_long`."""
    # FLORIS insists on centres at multiples of the width, so its bins straddle cut-in and cut-out.
    width = _bin_width(climate) / 2
    edges = climate.upper_edges(width, width / 2)
    speeds = (edges - width / 2).tolist()
    rows = [
        (direction, speed, climate.turbulence_intensity, frequency)
        for direction, row in zip(_directions(climate), listed(climate.joint(edges)), strict=True)
        for speed, frequency in zip(speeds, row, strict=True)
    ]
    header = "wind_directions", "wind_speeds", "turbulence_intensities", "frequencies"
    return csv_text([header, *rows])


def _table(climate: WindClimate) -> tuple[list[float], list[list[float]]]:
    width = _bin_width(climate)
    edges = climate.upper_edges(width, width)
    return (edges - width / 2).tolist(), listed(climate.joint(edges))


def _bin_width(climate: WindClimate) -> float:
    """The tools take the power at a bin's centre. These widths put cut-in and cut-out on edges,
    and light wind gets the finer one, since all its energy lies where a power curve bends."""
    below_5_m_s = climate.joint(np.array([5.0, np.inf]))[:, 0].sum()
    return 0.125 if below_5_m_s > 0.5 else 0.25


def _directions(climate: WindClimate) -> list[float]:
    """PyWake closes the circle only if the last step equals the first to the last bit."""
    count = climate.centres.size
    width = round(360 / count * 2**30) / 2**30
    return np.r_[np.arange(count - 1) * width, 360 - width].tolist()


def _variable(dims: list[str], data: object) -> dict[str, object]:
    return {"dims": list(dims), "data": data}
