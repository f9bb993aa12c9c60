"""A turbine in the wind of one part: the energy of its fits beside that of its speeds."""

from functools import cached_property

import numpy as np

from windfit.analysis.energy_results import FitEnergy
from windfit.analysis.part import Part
from windfit.analysis.results import FitResult
from windfit.core.schema import Notice
from windfit.distributions.distribution import Distribution
from windfit.fitting.sample import Sample
from windfit.siting.energy import integration as energy
from windfit.siting.energy.power_curve import PowerCurve

_USUAL_CUT_OUT = 25.0
_NOTABLE_LOSS = 0.001


class Turbine:
    def __init__(
        self,
        curve: PowerCurve,
        part: Part,
        density: float | None = None,
        integration: energy.Integration = "exact",
    ) -> None:
        """`density` replaces the analysis's."""
        self.curve, self._part, self._integration = curve, part, integration
        self.density = density or part.air_density_kg_m3 or curve.reference_density_kg_m3
        self._densities = None if density else part.densities

    def aep_mwh(self, distribution: Distribution) -> float:
        return energy.annual_energy_mwh(distribution, self.curve, self.density, self._integration)

    @cached_property
    def series_aep_mwh(self) -> float:
        part = self._part
        if self._densities is None:
            return self._at_mean_density
        return energy.series_energy_mwh(part.speeds, self.curve, part.weights, self._densities)

    @cached_property
    def _at_mean_density(self) -> float:
        return self._of_sample(self._part.everything)

    def _of_sample(self, sample: Sample) -> float:
        return energy.series_energy_mwh(sample.speeds, self.curve, sample.counts, self.density)

    def figures(self, fit: FitResult, series_aep_mwh: float) -> FitEnergy:
        aep = self.aep_mwh(fit.distribution)
        return FitEnergy(
            aep_mwh=aep,
            capacity_factor=energy.capacity_factor(aep, self.curve),
            time_series_aep_mwh=series_aep_mwh,
            relative_difference=aep / series_aep_mwh - 1 if series_aep_mwh > 0 else None,
        )

    def score(self, fits: list[FitResult], resample: Sample | None = None) -> None:
        """Give each fit `energy` and `energy_error`, against the series or a resample of it."""
        series = self.series_aep_mwh
        if resample is not None:  # it has no densities, so their effect is carried over
            series += self._of_sample(resample) - self._at_mean_density
        for fit in fits:
            fit.energy = self.figures(fit, series)
            if (difference := fit.energy.relative_difference) is not None:
                fit.scores = fit.scores.including({"energy_error": abs(difference)})

    def cautions(self) -> list[Notice]:
        if self.series_aep_mwh <= 0:
            message = (
                "The turbine gives no energy at these speeds, so there is no energy error. "
                "Check the units of the speeds and of the power curve."
            )
            return [Notice(code="no_energy", message=message)]
        end, power = self.curve.speeds[-1], self.curve.power_kw[-1]
        if round(end) >= _USUAL_CUT_OUT or power <= 0:
            return []
        sample = self._part.everything
        seen = sample.speeds * self.curve.speed_factor(self.density)
        share = np.average((seen > end) & (seen <= _USUAL_CUT_OUT), weights=sample.counts)
        loss = share * power * energy.HOURS_PER_YEAR / 1000 / self.series_aep_mwh
        if loss < _NOTABLE_LOSS:
            return []
        message = (
            f"The power curve ends at {end:g} m/s with {power:g} kW, and power is 0 above that. "
            f"Held to {_USUAL_CUT_OUT:g} m/s it would give {loss:.1%} more energy. Extend the "
            f"curve to the turbine's cut-out; if that is {end:g} m/s, add a point there with 0 kW."
        )
        return [Notice(code="power_curve_ends_early", message=message)]
