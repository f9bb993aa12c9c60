"""The step that finds the density of the air."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictFloat, field_validator, model_validator

from windfit.core.arrays import Array, Value
from windfit.core.dataset import Column, ColumnKind, DatasetInfo
from windfit.core.errors import InputError, quoted
from windfit.core.schema import ColumnName, Model, Notice, Request, given_only, refusal
from windfit.core.units import STANDARD_AIR_DENSITY
from windfit.record.record import Record

_GAS_CONSTANT = 287.05  # J/(kg·K), of dry air
_VAPOUR_DEFICIT = 0.378  # 1 less the molar mass of water over that of dry air
_GRAVITY = 9.80665  # m/s²
_LAPSE_RATE = 0.0065  # K/m, of the standard atmosphere
_NOTABLE_DIFFERENCE = 0.02
_MANY_FILLED = 0.05  # of the rows
_SEA_LEVEL = re.compile(
    r"(?i)sea.?level|(?<![a-z])(?:a?m?slp?|asl|nh?n|qnh|qff|red(?:uced)?|mer|mar)(?![a-z])"
)
_AT_GROUND = re.compile(r"(?i)surface|station|^(?:ps|sp|p0|pstat)$")
_USUAL_AT_SEA_LEVEL = (100_300, 102_500)  # Pa, as a long-term mean
_NUMBER_FIELDS: dict[ColumnKind, str] = {"temperature": "temperature_k", "pressure": "pressure_pa"}


class Air(Request):
    """Find the air density from temperature and pressure. Each is a number or a column; by
    default, the dataset's column nearest to the height of the fit."""

    temperature_k: StrictFloat | None = None
    """Air temperature in kelvin, from 180 to 335."""
    pressure_pa: StrictFloat | None = None
    """Pressure at the site in pascals, from 40,000 to 110,000; not reduced to sea level."""
    temperature_column: ColumnName | None = None
    """A temperature column."""
    pressure_column: ColumnName | None = None
    """A pressure column."""
    sensor_height: StrictFloat | None = Field(default=None, ge=0, le=1000)
    """Height in m above ground of the numbers given here, and of columns that state none.
    Default: they are taken to hold at the height of the fit."""
    relative_humidity: Annotated[StrictFloat, Field(ge=0, le=1)] | None = given_only()
    """From 0, for dry air, to 1. Default: the dataset's humidity or dew point if it has one and the
    temperature is a column, and otherwise 0."""

    @field_validator("temperature_k")
    @classmethod
    def _is_in_kelvin(cls, value: float | None) -> float | None:
        if value is not None and not 180 <= value <= 335:
            raise refusal("give kelvin, from 180 to 335: 15 °C is 288.15")
        return value

    @field_validator("pressure_pa")
    @classmethod
    def _is_in_pascals(cls, value: float | None) -> float | None:
        if value is not None and not 40_000 <= value <= 110_000:
            raise refusal("give pascals, from 40,000 to 110,000: 1013 hPa is 101300")
        return value

    @model_validator(mode="after")
    def _has_one_source_for_each(self) -> Self:
        if self.temperature_k is not None and self.temperature_column is not None:
            raise refusal("give either temperature_k or temperature_column")
        if self.pressure_pa is not None and self.pressure_column is not None:
            raise refusal("give either pressure_pa or pressure_column")
        return self


class AirOptions(Request):
    air_density_kg_m3: StrictFloat | None = Field(default=None, ge=0.3, le=2)
    """For power density and energy. Default: 1.225, or what `air` finds."""
    air: Air | None = None
    """Find the air density from temperature and pressure. `{}` takes the dataset's columns."""

    @model_validator(mode="after")
    def _has_one_air_density(self) -> Self:
        if self.air is not None and self.air_density_kg_m3 is not None:
            raise refusal("give either air_density_kg_m3 or air")
        return self


class AirDensity(Model):
    """The air density that power density and energy are computed for."""

    kg_m3: float = STANDARD_AIR_DENSITY
    """The mean over the analysed rows. Each fit has that of its own group."""
    source: Literal["standard", "given", "temperature_and_pressure"] = "standard"
    """Where it came from."""
    temperature_column: str | None = None
    """The column used, if any."""
    pressure_column: str | None = None
    """The column used, if any."""
    humidity_column: str | None = None
    """The column of relative humidity or dew point used, if any."""
    n_filled: int = 0
    """Rows without a temperature or a pressure, which were given the mean density."""


class AirFindings(Model):
    air_density: AirDensity = AirDensity()
    """The density behind power density and energy, and its source."""


@dataclass(frozen=True)
class _Reading:
    values: Array
    """One for each row, or one for all."""
    height: float | None
    column: Column | None


def find_air_density(record: Record, options: AirOptions) -> Record:
    if given := options.air_density_kg_m3:
        record.air_density = given
        record.findings["air_density"] = AirDensity(kg_m3=given, source="given")
    if options.air is None:
        record.unused_air_density = _density_of_means(record)
        record.warnings += density_warnings(record, given or STANDARD_AIR_DENSITY)
        return record
    temperature = _reading(record, "temperature", options.air)
    pressure = _reading(record, "pressure", options.air)
    humidity, vapour = _vapour_pressure(record, temperature, options.air)
    # Water vapour is lighter than air. Its share of the air hardly changes with height.
    lightening = 1 - _VAPOUR_DEFICIT * vapour / pressure.values
    densities = _dry_density(temperature, pressure, record.height) * lightening
    known = ~np.isnan(densities)
    if not known.any():
        raise InputError(
            "air_data_needed",
            "No analysed row has both a temperature and a pressure. Name other columns in air, "
            "or give air_density_kg_m3.",
            "air",
        )
    varies = bool(temperature.column or pressure.column)
    weights = record.weights[known] if varies and record.weights is not None else None
    record.air_density = mean = float(np.average(densities[known], weights=weights))
    record.row_densities = np.where(known, densities, mean) if varies else None
    record.findings["air_density"] = found = AirDensity(
        kg_m3=mean,
        source="temperature_and_pressure",
        temperature_column=temperature.column.name if temperature.column else None,
        pressure_column=pressure.column.name if pressure.column else None,
        humidity_column=humidity,
        n_filled=int((~known).sum()),
    )
    _warn(record, found, temperature, pressure)
    return record


def _dry_density(temperature: _Reading, pressure: _Reading, height: float | None) -> Array:
    """ρ = p/(R·T) in kg/m³, with T and p first brought to `height` by the standard lapse rate and
    the hypsometric equation."""

    def rise(reading: _Reading) -> float:
        return 0.0 if height is None or reading.height is None else height - reading.height

    kelvin = temperature.values - _LAPSE_RATE * rise(temperature)
    midway = kelvin + _LAPSE_RATE * rise(pressure) / 2
    pascals = pressure.values * np.exp(-_GRAVITY * rise(pressure) / (_GAS_CONSTANT * midway))
    return pascals / (_GAS_CONSTANT * kelvin)


def _vapour_pressure(record: Record, temperature: _Reading, air: Air) -> tuple[str | None, Value]:
    """The column that gave it, and the pressure in Pa. A row without a reading takes the mean."""
    if air.relative_humidity is not None:
        return None, air.relative_humidity * _saturation_pressure(temperature.values)
    kinds = ("relative_humidity", "dew_point")
    columns = {c.name: c for c in record.dataset.info.other_columns if c.kind in kinds and c.n}
    if not (columns and temperature.column and record.decisions.since(2)):
        return None, 0.0

    def distance(name: str) -> float:
        return abs((columns[name].height or 0) - (temperature.height or 0))

    name = record.decisions.of("humidity_column", lambda: min(columns, key=distance))
    values = record.dataset.values[name][record.rows]
    if columns[name].kind == "dew_point":
        pascals = _saturation_pressure(values)
    else:
        pascals = values * _saturation_pressure(temperature.values)
    known = ~np.isnan(pascals)
    return (name, np.where(known, pascals, pascals[known].mean())) if known.any() else (None, 0.0)


def _saturation_pressure(kelvin: Array) -> Array:
    """Of water vapour, in Pa: Magnus's formula with the constants of Alduchov and Eskridge
    (1996)."""
    celsius = kelvin - 273.15
    return 610.94 * np.exp(17.625 * celsius / (celsius + 243.04))


def _density_of_means(record: Record) -> float | None:
    """From the dataset's description alone, so that no column is loaded for it."""
    if not any(column.kind == "pressure" for column in record.dataset.info.columns):
        return None
    at_site = _at_site(record.dataset.info)
    temperature, pressure = (at_site.nearest(kind, record.height) for kind in _NUMBER_FIELDS)
    if not (temperature and pressure and record.decisions.since(2)):
        return None
    readings = (
        _Reading(np.array([c.mean]), _height_of(c, None), c) for c in (temperature, pressure)
    )
    return float(_dry_density(next(readings), next(readings), record.height)[0])


def density_warnings(record: Record, used: float) -> list[Notice]:
    own = record.unused_air_density
    if own is None or abs(own / used - 1) <= _NOTABLE_DIFFERENCE:
        return []
    message = (
        f"The dataset's temperature and pressure give an air density of about {own:.3f} kg/m³, "
        f"{abs(own / used - 1):.0%} {'above' if own > used else 'below'} the {used:.4g} used for "
        'power density and energy. Set "air": {} to use them.'
    )
    return [Notice(code="air_density_differs", message=message, field="air")]


def _at_site(info: DatasetInfo) -> DatasetInfo:
    return info.model_copy(update={"columns": [c for c in info.columns if not _is_reduced(c)]})


def _height_of(column: Column, sensor_height: float | None) -> float | None:
    stated = sensor_height if column.height is None else column.height
    return 0.0 if stated is None and _AT_GROUND.search(column.name) else stated


def _reading(record: Record, kind: ColumnKind, air: Air) -> _Reading:
    field, name = _NUMBER_FIELDS[kind], getattr(air, f"{kind}_column")
    if (number := getattr(air, field)) is not None:
        return _Reading(np.array([number]), air.sensor_height, None)
    column = record.nearest(kind, name, _at_site(record.dataset.info))
    if column is None:
        aside = " at the site (one reduced to sea level does not serve)" * (kind == "pressure")
        raise InputError(
            "air_data_needed",
            f"The dataset has no column of air {kind}{aside}. "
            f"Give air.{field}, or air_density_kg_m3 in place of air.",
            f"air.{field}",
        )
    if _is_reduced(column):
        raise InputError(
            "sea_level_pressure",
            f"{quoted(column.name)} is named as a pressure at sea level, which overstates the "
            "density by 1.2% for each 100 m of altitude. Give the site's own in air.pressure_pa.",
            "air.pressure_pa",
        )
    stated = _height_of(column, air.sensor_height)
    return _Reading(record.dataset.values[column.name][record.rows], stated, column)


def _is_reduced(column: Column) -> bool:
    return column.kind == "pressure" and bool(_SEA_LEVEL.search(column.name))


def _may_be_reduced(column: Column | None) -> bool:
    """Weather stations often report the reduced pressure under a plain name."""
    if column is None or _AT_GROUND.search(column.name):
        return False
    low, high = _USUAL_AT_SEA_LEVEL
    return column.height is None and low <= (column.mean or 0) <= high


def _warn(record: Record, air: AirDensity, temperature: _Reading, pressure: _Reading) -> None:
    unplaced = dict.fromkeys(
        quoted(reading.column.name) if reading.column else "the given values"
        for reading in (temperature, pressure)
        if (reading.column and reading.height is None)
        or (reading.height is not None and record.height is None)
    )
    if unplaced:
        record.warn(
            "air_height_unknown",
            f"The height between the speeds and {' and '.join(unplaced)} is not known, so no "
            "allowance was made for it. Air is about 1% thinner 100 m higher. Set "
            "air.sensor_height, and height if the speeds have none.",
            "air.sensor_height",
        )
    if _may_be_reduced(pressure.column):
        record.warn(
            "pressure_may_be_sea_level",
            f"{quoted(air.pressure_column)} has a mean typical of sea level. If it was reduced to "
            "sea level, the density is 1.2% too high for each 100 m of the site's altitude: give "
            "the site's own in air.pressure_pa.",
            "air.pressure_pa",
        )
    if air.n_filled > _MANY_FILLED * record.rows.size:
        record.warn(
            "air_density_filled",
            f"{air.n_filled:,} of {record.rows.size:,} rows lack a temperature or a pressure, and "
            "were given the mean density of the others.",
        )
