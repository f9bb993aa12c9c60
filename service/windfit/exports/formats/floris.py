"""FLORIS's wind rose."""

from windfit.core.errors import InputError
from windfit.exports.climate import chosen_family, climate_of, require_north
from windfit.exports.request import ExportFormat, ExportRequest
from windfit.exports.text import csv_text, listed


def _write(request: ExportRequest) -> str:
    """One row for each sector and speed, for `WindRose.read_csv_long`."""
    climate = climate_of(request, chosen_family(request))
    require_north(request, climate)
    # FLORIS insists on centres at multiples of the width, so its bins straddle cut-in and cut-out.
    width = climate.bin_width() / 2
    edges = climate.upper_edges(width, width / 2)
    speeds = (edges - width / 2).tolist()
    if (turbulence := request.turbulence(speeds)) is None:
        raise InputError(
            "turbulence_intensity_needed",
            "FLORIS needs the ambient turbulence intensity, and the dataset does not give it. "
            "Add turbulence_intensity, as a fraction such as 0.1.",
            "export.turbulence_intensity",
        )
    intensities = turbulence if isinstance(turbulence, list) else [turbulence] * len(speeds)
    rows = [
        (direction, speed, intensity, frequency)
        for direction, row in zip(climate.directions(), listed(climate.joint(edges)), strict=True)
        for speed, intensity, frequency in zip(speeds, intensities, row, strict=True)
    ]
    header = "wind_directions", "wind_speeds", "turbulence_intensities", "frequencies"
    return csv_text([header, *rows])


FORMAT = ExportFormat(
    "floris", "text/csv", "-floris.csv", ("family", "turbulence_intensity"), _write
)
