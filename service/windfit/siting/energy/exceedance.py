"""Gross P50, P75 and P90 of a record that was corrected to the long term."""

import math

from scipy import special

from windfit.record.long_term.correction import interval_around
from windfit.record.long_term.models import Exceedance, LongTermEnergy
from windfit.record.record import Record
from windfit.siting.energy.integration import HOURS_PER_YEAR
from windfit.siting.energy.power_curve import PowerCurve

_ENERGY_FLOOR = 0.03
LEFT_OUT = [
    "wakes, downtime, electrical and other losses",
    "the anemometer's calibration and mounting",
    "the shear up to the hub, and the flow from mast to turbine",
    "the power curve",
    "a drift of the sensor or the reference, and a changing climate",
]


def long_term_energy(
    record: Record, curve: PowerCurve, density: float | None, family: str, aep_mwh: float | None
) -> LongTermEnergy | None:
    """`aep_mwh` is the energy of the fit of `family`. Errors are taken to be normal."""
    correction = record.correction
    if correction is None or not aep_mwh or aep_mwh < 0:
        return None
    # The reference's years, at the site's strength: energy varies less where the wind is strong.
    factor = record.sample.mean / correction.reference_mean
    measured, of_reference = (
        curve.power_at(speeds, density)
        for speeds in (
            correction.measured.speeds,
            factor * correction.balance.pairs.reference.speeds,
        )
    )
    mean_kw = 1000 * aep_mwh / HOURS_PER_YEAR
    deviation = correction.deviation(measured, of_reference, mean_kw, _ENERGY_FLOOR)
    variability = correction.variability(of_reference)

    def over(years: int) -> Exceedance | None:
        if variability is None:
            return None
        # The reference's years are themselves only a sample of the climate.
        spread = math.hypot(deviation, variability * (1 / years + 1 / len(correction.years)) ** 0.5)
        p75, p90 = (aep_mwh * max(1 - special.ndtri(p) * spread, 0) for p in (0.75, 0.9))
        return Exceedance(p50=aep_mwh, p75=p75, p90=p90)

    return LongTermEnergy(
        family=family,
        aep_mwh=aep_mwh,
        interval=interval_around(aep_mwh, deviation),
        variability=variability,
        one_year=over(1),
        twenty_years=over(20),
        leaves_out=LEFT_OUT,
    )
