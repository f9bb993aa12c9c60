"""The air density of an analysis's rows."""

import re
from dataclasses import dataclass, replace

import numpy as np

from windfit.analysis import cautions
from windfit.analysis.part import Part
from windfit.analysis.site_options import Air
from windfit.analysis.site_results import AirDensity
from windfit.core.arrays import Array, Indices
from windfit.core.dataset import Column, ColumnKind, Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.siting.density import dry_air_density, pressure_above, temperature_above

_SEA_LEVEL = re.compile(
    r"(?i)sea.?level|(?<![a-z])(?:a?m?slp?|asl|nh?n|qnh|qff|red(?:uced)?|mer|mar)(?![a-z])"
)
_AT_GROUND = re.compile(r"(?i)surface|station|^(?:ps|sp|p0|pstat)$")
_USUAL_AT_SEA_LEVEL = (100_300, 102_500)  # Pa, as a long-term mean
_NUMBER_FIELDS = {"temperature": "temperature_k", "pressure": "pressure_pa"}


@dataclass(frozen=True)
class _Reading:
    values: Array
    """One for each row, or one for all."""
    height: float | None
    column: Column | None


def with_air_density(
    dataset: Dataset, rows: Indices, part: Part, height: float | None
) -> tuple[Part, AirDensity, list[Notice]]:
    """`part` holds the dataset's `rows`, at `height`."""
    given, air = part.options.air_density_kg_m3, part.options.air
    if given is not None:
        return replace(part, air_density_kg_m3=given), AirDensity(kg_m3=given, source="given"), []
    if air is None:
        return part, AirDensity(), []
    temperature = _reading(dataset, rows, "temperature", air, height)
    pressure = _reading(dataset, rows, "pressure", air, height)

    def rise(reading: _Reading) -> float:
        return 0.0 if height is None or reading.height is None else height - reading.height

    kelvin = temperature_above(temperature.values, rise(temperature))
    densities = dry_air_density(kelvin, pressure_above(pressure.values, rise(pressure), kelvin))
    known = ~np.isnan(densities)
    if not known.any():
        raise InputError(
            "air_data_needed",
            "No analysed row has both a temperature and a pressure. Name other columns in air, "
            "or give air_density_kg_m3.",
        )
    varies = bool(temperature.column or pressure.column)
    weights = part.weights[known] if varies and part.weights is not None else None
    mean = float(np.average(densities[known], weights=weights))
    report = AirDensity(
        kg_m3=mean,
        source="temperature_and_pressure",
        temperature_column=temperature.column.name if temperature.column else None,
        pressure_column=pressure.column.name if pressure.column else None,
        n_filled=int((~known).sum()),
    )
    unplaced = [
        quoted(reading.column.name) if reading.column else "the given values"
        for reading in (temperature, pressure)
        if (reading.column and reading.height is None)
        or (reading.height is not None and height is None)
    ]
    warnings = cautions.about_air(
        report, rows.size, list(dict.fromkeys(unplaced)), _may_be_reduced(pressure.column)
    )
    by_row = np.where(known, densities, mean) if varies else None
    return replace(part, air_density_kg_m3=mean, densities=by_row), report, warnings


def _reading(
    dataset: Dataset, rows: Indices, kind: ColumnKind, air: Air, height: float | None
) -> _Reading:
    field, name = _NUMBER_FIELDS[kind], getattr(air, f"{kind}_column")
    if (number := getattr(air, field)) is not None:
        return _Reading(np.array([number]), air.sensor_height, None)
    info = dataset.info
    if name is None:
        usable = [column for column in info.columns if not _is_reduced(column)]
        info = info.model_copy(update={"columns": usable})
    column = info.nearest(kind, height, name)
    if column is None:
        aside = " at the site (one reduced to sea level does not serve)" * (kind == "pressure")
        raise InputError(
            "air_data_needed",
            f"The dataset has no column of air {kind}{aside}. "
            f"Give air.{field}, or air_density_kg_m3 in place of air.",
        )
    if _is_reduced(column):
        raise InputError(
            "sea_level_pressure",
            f"{quoted(column.name)} is named as a pressure at sea level, which overstates the "
            "density by 1.2% for each 100 m of altitude. Give the site's own in air.pressure_pa.",
        )
    stated = air.sensor_height if column.height is None else column.height
    if stated is None and _AT_GROUND.search(column.name):
        stated = 0.0
    return _Reading(dataset.values[column.name][rows], stated, column)


def _is_reduced(column: Column) -> bool:
    return column.kind == "pressure" and bool(_SEA_LEVEL.search(column.name))


def _may_be_reduced(column: Column | None) -> bool:
    """Weather stations often report the reduced pressure under a plain name."""
    if column is None or _AT_GROUND.search(column.name):
        return False
    low, high = _USUAL_AT_SEA_LEVEL
    return column.height is None and low <= (column.mean or 0) <= high
