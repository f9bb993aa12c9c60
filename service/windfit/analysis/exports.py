"""An analysis as a file for a spreadsheet or for wind-farm software."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

from pydantic import Field

from windfit.analysis.export_climate import (
    chosen_family,
    climate_of,
    own_upper_edges,
    require_sectors,
)
from windfit.analysis.fit_table import fit_table
from windfit.analysis.plan import Plan
from windfit.analysis.results import AnalysisResult
from windfit.core.arrays import Array
from windfit.core.dataset import DatasetInfo
from windfit.core.errors import InputError
from windfit.core.schema import Request
from windfit.siting.exports.climate import WindClimate
from windfit.siting.exports.tab import write_tab
from windfit.siting.exports.wake_models import write_floris, write_pywake, write_windio

ExportFormat = Literal["csv", "tab", "windio", "pywake", "floris"]

FILE_TYPES: dict[ExportFormat, tuple[str, str]] = {
    "csv": ("text/csv", "-fits.csv"),
    "tab": ("text/plain", ".tab"),
    "windio": ("application/yaml", "-windio.yaml"),
    "pywake": ("application/json", "-pywake.json"),
    "floris": ("text/csv", "-floris.csv"),
}
"""Each format's media type, and how its file's name ends."""

_USED_BY = {
    "family": ("tab", "windio", "pywake", "floris"),
    "turbulence_intensity": ("windio", "pywake", "floris"),
    "height": ("tab", "windio", "pywake"),
    "latitude": ("tab", "pywake"),
    "longitude": ("tab", "pywake"),
}


class ExportOptions(Request):
    """The format, and what it needs that the analysis does not know."""

    format: ExportFormat = Field(examples=["csv"])
    """`csv` lists every fit. The others are wind climates, and need `group_by` sector."""
    family: str | None = Field(default=None, max_length=100)
    """The family of every sector. Default: the first in rank on the whole series, and for `tab`
    the observed speeds."""
    turbulence_intensity: float | None = Field(default=None, gt=0, lt=1)
    """Ambient, as a fraction such as 0.1. `floris` needs it."""
    height: float | None = Field(default=None, gt=0, le=1000)
    """Of the speeds in m, where the analysis does not know it. `tab` needs a height."""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    """Degrees north. Default: the dataset's."""
    longitude: float | None = Field(default=None, ge=-180, le=180)
    """Degrees east. Default: the dataset's."""


@dataclass(frozen=True)
class Export:
    content: bytes
    media_type: str
    file_name: str
    notes: list[str]
    """What was chosen, replaced or left out. They are ASCII and hold no user's text."""


def export_analysis(
    plan: Plan, result: AnalysisResult, dataset: DatasetInfo, column: str, options: ExportOptions
) -> Export:
    """Raises `InputError`, which says what to add, if the format needs more than is known."""
    notes = [
        f"format {options.format} does not use {name}."
        for name, formats in _USED_BY.items()
        if getattr(options, name) is not None and options.format not in formats
    ]
    if options.format == "csv":
        # Excel takes a file without the byte order mark for the system's encoding.
        text = "\ufeff" + fit_table(result, dataset.name, column, plan.height)
    else:
        require_sectors(plan, options.format)
        is_observed = options.format == "tab" and options.family is None
        family = None if is_observed else chosen_family(result, options.family)
        source = f"{family} fit" if family else "observed"
        title = f"windfit | {dataset.name[:100]} | {column[:100]} | {source}"
        climate, about_sectors = climate_of(plan, result, family, title)
        notes += [f"Speeds: {source}.", *about_sectors]
        climate = _placed(climate, plan, dataset, options)
        if climate.air_density_kg_m3 and options.format != "windio":
            notes.append(f"The air density, {climate.air_density_kg_m3:.4f} kg/m3, is left out.")
        if options.format == "tab":
            own = own_upper_edges(dataset.table, plan) if dataset.table and is_observed else None
            text = _tab(climate, climate.upper_edges(1.0, 1.0) if own is None else own, notes)
        else:
            text = _wake_model(climate, family, options.format, plan, notes)
    media_type, ending = FILE_TYPES[options.format]
    return Export(text.encode(errors="replace"), media_type, _stem(dataset.name) + ending, notes)


def _placed(
    climate: WindClimate, plan: Plan, dataset: DatasetInfo, options: ExportOptions
) -> WindClimate:
    if plan.height and options.height and not math.isclose(plan.height, options.height):
        raise InputError(
            "height_conflict",
            f"height is {options.height:g} m, but these speeds are at {plan.height:g} m and an "
            "export does not scale them. Leave it out, or run the analysis again with hub_height.",
        )
    if (options.latitude is None) != (options.longitude is None):
        raise InputError("invalid_request", "Give latitude and longitude together.")
    position = dataset if options.latitude is None else options
    return replace(
        climate,
        height=plan.height or options.height,
        latitude=position.latitude,
        longitude=position.longitude,
        turbulence_intensity=options.turbulence_intensity,
    )


def _tab(climate: WindClimate, upper_edges: Array, notes: list[str]) -> str:
    if climate.height is None:
        raise InputError(
            "height_needed",
            "A .tab file states the height of its speeds, which this analysis does not know. "
            "Add height, in m.",
        )
    if climate.latitude is None or climate.longitude is None:
        notes.append("The position 0 0 is a placeholder: add latitude and longitude.")
    if climate.centres[0]:
        notes.append("The file has a direction offset, which some readers ignore.")
    return write_tab(climate, upper_edges)


def _wake_model(
    climate: WindClimate, family: str | None, name: ExportFormat, plan: Plan, notes: list[str]
) -> str:
    if name != "windio" and (climate.centres.size < 2 or climate.centres[0] != 0):
        raise InputError(
            "sectors_needed",
            f"format {name} needs at least 2 sectors, the first centred on north. Use format "
            "windio or tab, or run the analysis again with other sectors.",
        )
    if climate.turbulence_intensity is None:
        if name == "floris":
            raise InputError(
                "turbulence_intensity_needed",
                "FLORIS needs the ambient turbulence intensity, which an analysis does not know. "
                "Add turbulence_intensity, as a fraction such as 0.1.",
            )
        notes.append("Most wake models need a turbulence intensity: add turbulence_intensity.")
    if name == "floris":
        return write_floris(climate)
    weibulls = climate.weibulls() if family == "weibull" else None
    if weibulls and plan.sample.n_calm:
        notes.append(
            "A and k include the calms by the WAsP rule, so they differ from the fit's. They keep "
            "the power density, not the energy, which a probability table does keep."
        )
    return (write_windio if name == "windio" else write_pywake)(climate, weibulls)


def _stem(dataset_name: str) -> str:
    """Letters and digits of any script, without the extension: safe in a shell and on any disk."""
    words = re.findall(r"\w+", re.sub(r"\.[A-Za-z0-9]{1,7}$", "", dataset_name))
    return "-".join(words)[:50].rstrip("-") or "windfit"
