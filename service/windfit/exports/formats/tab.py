"""The WAsP .tab frequency table."""

from windfit.core.arrays import Array
from windfit.core.errors import InputError
from windfit.exports.climate import chosen_family, climate_of
from windfit.exports.request import ExportFormat, ExportRequest


def _write(request: ExportRequest) -> str:
    """The format cannot leave out the position: an unknown one is 0 0, and the title says so."""
    family = None if request.settings.family is None else chosen_family(request)
    climate, own_edges = climate_of(request, family), request.record.bin_edges
    if climate.height is None:
        raise InputError(
            "height_needed",
            "A .tab file states the height of its speeds, which this analysis does not know. "
            "Add height, in m.",
            "export.height",
        )
    title, position = climate.title, (climate.latitude, climate.longitude)
    if None in position:
        request.note("The position 0 0 is a placeholder: add latitude and longitude.", "latitude")
        title, position = f"{title} | position unknown: 0 0 is a placeholder", (0.0, 0.0)
    if climate.centres[0]:
        request.note("The file has a direction offset, which some readers ignore.")
    upper_edges = (
        own_edges[own_edges > 0]
        if own_edges is not None and not family
        else climate.upper_edges(1.0, 1.0)
    )
    per_mille = 1000 * climate.within_sectors(upper_edges).T
    lines = [
        title,
        "\t".join(str(round(value or 0.0, 7)) for value in (*position, climate.height)),
        f"{climate.centres.size}\t1.0\t{round(float(climate.centres[0]), 7)}",
        _row("", 100 * climate.frequencies),
        *(
            _row(str(round(edge, 7)), shares)
            for edge, shares in zip(upper_edges.tolist(), per_mille, strict=True)
        ),
    ]
    return "\r\n".join(lines) + "\r\n"


def _row(label: str, values: Array) -> str:
    return "\t".join([label, *(f"{value:.6f}" for value in values)])


FORMAT = ExportFormat(
    "tab", "text/plain", ".tab", ("family", "height", "latitude", "longitude"), _write
)
