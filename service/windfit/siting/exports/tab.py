"""The WAsP .tab frequency table."""

from windfit.core.arrays import Array
from windfit.siting.exports.climate import WindClimate
from windfit.siting.exports.text import one_line


def write_tab(climate: WindClimate, upper_edges: Array) -> str:
    """The format cannot leave out the position: an unknown one is 0 0, and the title says so."""
    title = one_line(climate.title)
    position = climate.latitude, climate.longitude
    if None in position:
        title, position = f"{title} | position unknown: 0 0 is a placeholder", (0.0, 0.0)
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
