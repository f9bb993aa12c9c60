"""A turbine in the wind of one record: the energy of a fit beside that of the speeds."""

from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field, StrictFloat

from windfit.core.schema import Model, Notice, Number, Request, notices
from windfit.distributions.distribution import Distribution
from windfit.fitting.sample import Sample
from windfit.fitting.uncertainty.resampling import Interval
from windfit.record.groups import GroupKey
from windfit.record.long_term.models import LongTermEnergy
from windfit.record.record import Record
from windfit.siting.energy.integration import (
    HOURS_PER_YEAR,
    Integration,
    annual_energy_mwh,
    capacity_factor,
    series_energy_mwh,
)
from windfit.siting.energy.power_curve import HIGHEST_DENSITY, LOWEST_DENSITY, PowerCurve

_USUAL_CUT_OUT = 25.0  # m/s
_NOTABLE_LOSS = 0.001


class EnergyInterval(Interval):
    """The bootstrap's interval of `aep_mwh`, in MWh. It is no P90: it leaves out the instrument,
    the shear, the power curve, the choice of family, and years unlike those in the record."""

    confidence: float
    """Its level."""
    covers: Literal["sampling uncertainty only"] = "sampling uncertainty only"
    """What it allows for."""


class FitEnergy(Model):
    """Gross energy of one turbine in a year of this wind: no wakes, downtime or other losses."""

    aep_mwh: Number
    """Annual energy production under the fit."""
    capacity_factor: Number
    """Mean power under the fit as a share of the rated power."""
    time_series_aep_mwh: Number
    """The same energy from the analysed speeds themselves; of a frequency table, from the centres
    of its bins."""
    relative_difference: Number
    """`aep_mwh` / `time_series_aep_mwh` − 1; null unless the speeds give energy."""
    interval: EnergyInterval | None = None
    """With `bootstrap`."""
    air_density_kg_m3: float | None = None
    """The mean density that was used: the analysis's, or else the curve's own. Null in an analysis
    stored by version 0.1."""


class EnergyOptions(Request):
    """The turbine, and how its energy is computed."""

    power_curve: PowerCurve | None = None
    """Default: the analysis's."""
    air_density_kg_m3: StrictFloat | None = Field(
        default=None, ge=LOWEST_DENSITY, le=HIGHEST_DENSITY
    )
    """At the site. Default: the analysis's, or else the curve's reference density."""
    integration: Integration = "exact"
    """`exact` integrates the interpolated curve; `iec` is the IEC 61400-12-1 sum."""


class GroupEnergy(Model):
    """What one group adds to the year's energy."""

    key: GroupKey
    """The group's key."""
    share: float
    """Its share of the time."""
    source: Literal["fit", "series"]
    """`series` where the family has no usable fit in the group, so that its speeds stand in."""
    aep_mwh: Number
    """`share` times the energy of a whole year of this group's wind."""
    time_series_aep_mwh: Number
    """The same from the group's speeds."""
    energy_share: Number = None
    """`aep_mwh` as a share of `groups_aep_mwh`."""


class Energy(FitEnergy):
    """Gross energy of one turbine: no wakes, downtime or other losses."""

    hours: int
    """Hours in the year."""
    rated_power_kw: float
    """The power behind `capacity_factor`."""
    air_density_kg_m3: float
    """The mean density that was used."""
    height: float | None
    """Height of the speeds in m, where known. They are taken to be those at the hub."""
    integration: Integration
    """How the curve was integrated against the fit."""
    groups: list[GroupEnergy] = []
    """For a fit of the whole series of a grouped analysis: the same family, group by group."""
    groups_aep_mwh: Number = None
    """The sum over `groups`; null without them."""
    long_term: LongTermEnergy | None = None
    """For a fit of the whole series of an analysis with `long_term`: P50, P75 and P90."""
    power_curve: PowerCurve
    """The curve as understood, ready to be an analysis's `power_curve`."""
    warnings: list[Notice] = []
    """Caveats."""


class Turbine:
    def __init__(
        self,
        curve: PowerCurve,
        record: Record,
        density: float | None = None,
        rule: Integration = "exact",
    ) -> None:
        """`density`, in kg/m³, replaces the record's."""
        self.curve, self._record, self.rule = curve, record, rule
        self.density = density or record.air_density or curve.reference_density_kg_m3
        self._densities = None if density else record.row_densities

    def aep_mwh(self, distribution: Distribution) -> float:
        return annual_energy_mwh(distribution, self.curve, self.density, self.rule)

    @cached_property
    def series_aep_mwh(self) -> float:
        record = self._record
        if self._densities is None:
            return self._at_mean_density
        return series_energy_mwh(record.speeds, self.curve, record.weights, self._densities)

    def resample_aep_mwh(self, resample: Sample) -> float:
        """A resample has no densities, so their effect on the record is carried over."""
        return self.series_aep_mwh + (self._of_sample(resample) - self._at_mean_density)

    @cached_property
    def _at_mean_density(self) -> float:
        return self._of_sample(self._record.sample)

    def _of_sample(self, sample: Sample) -> float:
        return series_energy_mwh(sample.speeds, self.curve, sample.counts, self.density)

    def energy(self, distribution: Distribution, series_aep_mwh: float) -> FitEnergy:
        aep = self.aep_mwh(distribution)
        return FitEnergy(
            aep_mwh=aep,
            air_density_kg_m3=self.density,
            capacity_factor=capacity_factor(aep, self.curve),
            time_series_aep_mwh=series_aep_mwh,
            relative_difference=aep / series_aep_mwh - 1 if series_aep_mwh > 0 else None,
        )

    def warnings(self) -> list[Notice]:
        return notices(power_curve_unit=self.curve.doubt() or False) + self._of_reach()

    def _of_reach(self) -> list[Notice]:
        if self.series_aep_mwh <= 0:
            message = (
                "The turbine gives no energy at these speeds, so there is no energy error. "
                "Check the units of the speeds and of the power curve."
            )
            return [Notice(code="no_energy", message=message)]
        end, power = self.curve.speeds[-1], self.curve.power_kw[-1]
        if round(end) >= _USUAL_CUT_OUT or power <= 0:
            return []
        sample = self._record.sample
        seen = sample.speeds * self.curve.speed_factor(self.density)
        share = np.average((seen > end) & (seen <= _USUAL_CUT_OUT), weights=sample.counts)
        loss = share * power * HOURS_PER_YEAR / 1000 / self.series_aep_mwh
        if loss < _NOTABLE_LOSS:
            return []
        message = (
            f"The power curve ends at {end:g} m/s with {power:g} kW, and power is 0 above that. "
            f"Held to {_USUAL_CUT_OUT:g} m/s it would give {loss:.1%} more energy. Extend the "
            f"curve to the turbine's cut-out; if that is {end:g} m/s, add a point there with 0 kW."
        )
        return [Notice(code="power_curve_ends_early", message=message)]
