"""What the formats of wake models share."""

import numpy as np

from windfit.core.arrays import Array
from windfit.core.errors import InputError
from windfit.exports.climate import WindClimate
from windfit.exports.request import ExportRequest
from windfit.exports.text import listed


def require_north(request: ExportRequest, climate: WindClimate) -> None:
    if climate.centres.size < 2 or climate.centres[0] != 0:
        raise InputError(
            "sectors_needed",
            f"format {request.format} needs at least 2 sectors, the first centred on north. Use "
            "format windio or tab, or run the analysis again with other sectors.",
        )


def turbulence_of(request: ExportRequest) -> float | None:
    if request.settings.turbulence_intensity is None:
        message = "Most wake models need a turbulence intensity: add turbulence_intensity."
        request.note(message, "turbulence_intensity")
    return request.settings.turbulence_intensity


def weibulls_of(
    request: ExportRequest, climate: WindClimate, family: str
) -> tuple[Array, Array] | None:
    """A and k of each sector, if the family is Weibull."""
    if family == "weibull" and request.result.sample.n_calm:
        request.note(
            "A and k include the calms by the WAsP rule, so they differ from the fit's. They keep "
            "the power density, not the energy, which a probability table does keep."
        )
    return climate.weibulls() if family == "weibull" else None


def joint_table(climate: WindClimate) -> tuple[list[float], list[list[float]]]:
    width = bin_width(climate)
    edges = climate.upper_edges(width, width)
    return (edges - width / 2).tolist(), listed(climate.joint(edges))


def bin_width(climate: WindClimate) -> float:
    """The tools take the power at a bin's centre. These widths put cut-in and cut-out on edges,
    and light wind gets the finer one, since all its energy lies where a power curve bends."""
    below_5_m_s = climate.joint(np.array([5.0, np.inf]))[:, 0].sum()
    return 0.125 if below_5_m_s > 0.5 else 0.25


def directions(climate: WindClimate) -> list[float]:
    """PyWake closes the circle only if the last step equals the first to the last bit."""
    count = climate.centres.size
    width = round(360 / count * 2**30) / 2**30
    return np.r_[np.arange(count - 1) * width, 360 - width].tolist()


def variable(dims: list[str], data: object) -> dict[str, object]:
    return {"dims": list(dims), "data": data}
