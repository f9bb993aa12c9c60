"""The energy of a stored fit."""

from collections.abc import Sequence

import numpy as np

from windfit.analysis.results import USABLE, AnalysisResult, FitResult
from windfit.core.errors import InputError
from windfit.core.schema import Notice, notices
from windfit.distributions.numerics.special import quiet
from windfit.fitting.uncertainty.resampling import interval_of
from windfit.record.air import density_warnings
from windfit.record.groups import GroupKey
from windfit.record.record import Record
from windfit.siting.energy.exceedance import long_term_energy
from windfit.siting.energy.integration import HOURS_PER_YEAR
from windfit.siting.energy.power_curve import PowerCurve
from windfit.siting.energy.turbine import (
    Energy,
    EnergyInterval,
    EnergyOptions,
    GroupEnergy,
    Turbine,
)

_NOTABLE_DIFFERENCE = 0.01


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
    settings = options.air_density_kg_m3, options.integration
    turbine = Turbine(curve, record, *settings)
    energy = Energy(
        **dict(turbine.energy(fit.distribution, turbine.series_aep_mwh)),
        hours=HOURS_PER_YEAR,
        rated_power_kw=turbine.curve.rated_kw,
        height=record.height,
        integration=turbine.rule,
        power_curve=turbine.curve,
    )
    energy.long_term = long_term_energy(record, curve, turbine.density, fit.family, energy.aep_mwh)
    usable = {tuple(key.values()): each for key, each in group_fits if each.status in USABLE}
    for group in record.groups:
        own = Turbine(curve, record.of_group(group), *settings)
        own_fit = usable.get(tuple(group.key.values()))
        series = own.series_aep_mwh if group.share else 0.0
        energy.groups.append(
            GroupEnergy(
                key=group.key,
                share=group.share,
                source="fit" if own_fit else "series",
                aep_mwh=group.share * (own.aep_mwh(own_fit.distribution) if own_fit else series),
                time_series_aep_mwh=group.share * series,
            )
        )
    if energy.groups:
        energy.groups_aep_mwh = total = sum(each.aep_mwh or 0.0 for each in energy.groups)
        for each in energy.groups:
            each.energy_share = (each.aep_mwh or 0.0) / total if total > 0 else None
    # Whatever is amiss with the record, such as a missing season, is amiss with its energy.
    energy.warnings = turbine.warnings() + _warnings(fit.family, energy, record)
    energy.warnings += density_warnings(record, turbine.density)
    energy.warnings += [
        notice for notice in record.warnings if notice.code != "air_density_differs"
    ]
    if fit.intervals and fit.replicates:
        energies = np.array(list(map(turbine.aep_mwh, fit.resampled())))
        span = interval_of(energies, fit.intervals.spanned)
        energy.interval = EnergyInterval(**dict(span), confidence=fit.intervals.confidence)
    if fit.status not in USABLE:
        message = f"The fit is {fit.status}, so its energy is not to be relied on."
        energy.warnings.insert(0, Notice(code=fit.status, message=message))
    return energy


def _warnings(family: str, energy: Energy, record: Record) -> list[Notice]:
    messages: dict[str, str] = {}
    if abs(difference := energy.relative_difference or 0.0) > _NOTABLE_DIFFERENCE:
        messages["energy_differs_from_series"] = (
            f"This fit's energy differs by {difference:+.1%} from that of the bins' centres. "
            "With bins this wide, the fit may well be the nearer to the truth."
            if any(notice.code == "wide_bins" for notice in record.warnings)
            else f"This fit's energy differs by {difference:+.1%} from that of the speeds "
            "themselves. Give the analysis the power_curve and rank by energy_error to find a "
            "closer family."
        )
    if mismatch := _mismatch_of_groups(energy):
        messages["groups_differ"] = mismatch
    if unfitted := [each for each in energy.groups if each.source == "series" and each.share]:
        messages["groups_without_fit"] = (
            f"{family} has no usable fit in {len(unfitted)} of the groups, "
            f"{sum(each.share for each in unfitted):.1%} of the time. Their speeds stand in."
        )
    return notices(**messages)


def _mismatch_of_groups(energy: Energy) -> str | None:
    total, whole, series = energy.groups_aep_mwh, energy.aep_mwh, energy.time_series_aep_mwh
    if not (total and whole and series):
        return None
    if abs(difference := total / whole - 1) <= _NOTABLE_DIFFERENCE:
        return None
    grouped = sum(each.time_series_aep_mwh or 0.0 for each in energy.groups)
    text = f"The groups' total differs by {difference:+.1%} from the whole series' fit, and by "
    text += f"{total / series - 1:+.1%} from the speeds themselves."
    if abs(grouped / series - 1) > _NOTABLE_DIFFERENCE / 2:
        text += f" Leaving out the rows that are in no group makes {grouped / series - 1:+.1%}."
    return text


def group_caveats(energy: Energy | None) -> list[str]:
    """What belongs under a table of the groups' energies."""
    codes = ("groups_differ", "groups_without_fit")
    return [each.message for each in (energy.warnings if energy else []) if each.code in codes]


def energy_by_group(
    record: Record, result: AnalysisResult, curve: PowerCurve | None
) -> Energy | None:
    """Under the one family that is recommended for the whole series, so that the groups add up."""
    fit = result.usable(result.recommendation.family if result.recommendation else None)
    if not (fit and curve and result.groups):
        return None
    found = [(group.key, own) for group in result.groups if (own := group.usable(fit.family))]
    return energy_of(fit, record, EnergyOptions(power_curve=curve), found)
