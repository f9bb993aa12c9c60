"""The energy of a stored fit, with its interval and its split by group."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field, StrictFloat

from windfit.analysis.energy_results import FitEnergy
from windfit.analysis.energy_score import Turbine
from windfit.analysis.plan import Plan
from windfit.analysis.refits import energy_interval
from windfit.analysis.results import USABLE, FitResult, GroupKey
from windfit.core.errors import InputError
from windfit.core.schema import Model, Notice, Number, Request
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution
from windfit.distributions.numerics.special import quiet
from windfit.siting.energy.integration import HOURS_PER_YEAR, Integration
from windfit.siting.energy.power_curve import HIGHEST_DENSITY, LOWEST_DENSITY, PowerCurve

_NOTABLE_DIFFERENCE = 0.01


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
    power_curve: PowerCurve
    """The curve as understood, ready to be an analysis's `power_curve`."""
    warnings: list[Notice] = []
    """Caveats."""


@quiet
def energy_of(
    fit: FitResult,
    plan: Plan,
    options: EnergyOptions,
    group_index: int | None = None,
    group_fits: Sequence[Sequence[FitResult]] = (),
) -> Energy:
    """`group_fits` are the fits of each of the plan's groups, for a fit of the whole series."""
    curve = options.power_curve or plan.options.power_curve
    if curve is None:
        raise InputError(
            "power_curve_needed",
            'The analysis has no power curve. Send {"power_curve": {"speeds": […], '
            '"power_kw": […]}}, or a CSV file of one.',
        )

    def turbine_in(index: int | None) -> Turbine:
        return Turbine(curve, plan.part(index), options.air_density_kg_m3, options.integration)

    turbine = turbine_in(group_index)
    result = Energy(
        **dict(turbine.figures(fit, turbine.series_aep_mwh)),
        hours=HOURS_PER_YEAR,
        rated_power_kw=curve.rated_kw,
        air_density_kg_m3=turbine.density,
        height=plan.height,
        integration=options.integration,
        power_curve=curve,
    )
    if fit.intervals and fit.replicates:
        names = [parameter.name for parameter in FAMILIES[fit.family].parameters]
        laws = (
            Distribution(fit.family, dict(zip(names, values, strict=True)), calm, fit.fit_unit)
            for calm, *values in fit.replicates
        )
        result.interval = energy_interval(np.array(list(map(turbine.aep_mwh, laws))), fit.intervals)
    for index, fits in enumerate(group_fits):
        group, own = plan.groups[index], turbine_in(index)
        found = [each for each in fits if each.family == fit.family and each.status in USABLE]
        series = own.series_aep_mwh if group.share else 0.0
        aep = own.aep_mwh(found[0].distribution) if found else series
        result.groups.append(
            GroupEnergy(
                key=group.key,
                share=group.share,
                source="fit" if found else "series",
                aep_mwh=group.share * aep,
                time_series_aep_mwh=group.share * series,
            )
        )
    if result.groups:
        result.groups_aep_mwh = total = sum(each.aep_mwh or 0.0 for each in result.groups)
        for each in result.groups if total > 0 else ():
            each.energy_share = (each.aep_mwh or 0.0) / total
    # Whatever is amiss with the series, such as a missing season, is amiss with its energy.
    has_wide_bins = any(notice.code == "wide_bins" for notice in plan.warnings)
    result.warnings = turbine.cautions() + _cautions(fit, result, has_wide_bins) + plan.warnings
    return result


def _cautions(fit: FitResult, result: Energy, has_wide_bins: bool) -> list[Notice]:
    messages: dict[str, str] = {}
    if fit.status not in USABLE:
        messages[fit.status] = f"The fit is {fit.status}, so its energy is not to be relied on."
    if abs(difference := result.relative_difference or 0.0) > _NOTABLE_DIFFERENCE:
        messages["energy_differs_from_series"] = (
            f"This fit's energy differs by {difference:+.1%} from that of the bins' centres. "
            "With bins this wide, the fit may well be the nearer to the truth."
            if has_wide_bins
            else f"This fit's energy differs by {difference:+.1%} from that of the speeds "
            "themselves. Give the analysis the power_curve and rank by energy_error to find a "
            "closer family."
        )
    if unfitted := [each for each in result.groups if each.source == "series" and each.share]:
        messages["groups_without_fit"] = (
            f"{fit.family} has no usable fit in {len(unfitted)} of the groups, "
            f"{sum(each.share for each in unfitted):.1%} of the time. Their speeds stand in."
        )
    return [Notice(code=code, message=message) for code, message in messages.items()]
