"""The energy of a stored fit."""

from collections.abc import Sequence

import numpy as np

from windfit.analysis.results import USABLE, FitResult
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.distributions.numerics.special import quiet
from windfit.fitting.uncertainty.intervals import interval_of
from windfit.record.groups import GroupKey
from windfit.record.record import Record
from windfit.siting.energy.annual import Energy, EnergyOptions, annual_energy
from windfit.siting.energy.turbine import EnergyInterval, Turbine


@quiet
def energy_of(
    fit: FitResult,
    record: Record,
    options: EnergyOptions,
    group_fits: Sequence[tuple[GroupKey, FitResult]] = (),
) -> Energy:
    """`record` is what `fit` was fitted to, and `group_fits` are its family's in the groups."""
    curve = options.power_curve
    if curve is None:
        raise InputError(
            "power_curve_needed",
            'The analysis has no power curve. Send {"power_curve": {"speeds": […], '
            '"power_kw": […]}}, or a CSV file of one.',
            "power_curve",
        )

    def turbine_in(wind: Record) -> Turbine:
        return Turbine(curve, wind, options.air_density_kg_m3, options.integration)

    usable = [(key, each.distribution) for key, each in group_fits if each.status in USABLE]
    energy = annual_energy(turbine_in, record, fit.distribution, usable)
    if fit.intervals and fit.replicates:
        energies = np.array(list(map(turbine_in(record).aep_mwh, fit.resampled())))
        span = interval_of(energies, fit.intervals.spanned)
        energy.interval = EnergyInterval(**dict(span), confidence=fit.intervals.confidence)
    if fit.status not in USABLE:
        message = f"The fit is {fit.status}, so its energy is not to be relied on."
        energy.warnings.insert(0, Notice(code=fit.status, message=message))
    return energy
