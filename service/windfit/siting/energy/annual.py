"""A year's energy under a fit, and its split by group."""

from collections.abc import Callable, Sequence
from typing import Literal

from pydantic import Field, StrictFloat

from windfit.core.schema import Model, Notice, Number, Request, notices
from windfit.distributions.distribution import Distribution
from windfit.record.air import density_warnings
from windfit.record.groups import GroupKey
from windfit.record.record import Record
from windfit.siting.energy.integration import HOURS_PER_YEAR, Integration
from windfit.siting.energy.power_curve import HIGHEST_DENSITY, LOWEST_DENSITY, PowerCurve
from windfit.siting.energy.turbine import FitEnergy, Turbine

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


def annual_energy(
    turbine_in: Callable[[Record], Turbine],
    record: Record,
    distribution: Distribution,
    group_fits: Sequence[tuple[GroupKey, Distribution]],
) -> Energy:
    """`group_fits` are the same family's usable fits in the record's groups."""
    turbine = turbine_in(record)
    result = Energy(
        **dict(turbine.energy(distribution, turbine.series_aep_mwh)),
        hours=HOURS_PER_YEAR,
        rated_power_kw=turbine.curve.rated_kw,
        height=record.height,
        integration=turbine.rule,
        power_curve=turbine.curve,
    )
    fits = {tuple(key.values()): fit for key, fit in group_fits}
    for group in record.groups:
        own, fit = turbine_in(record.of_group(group)), fits.get(tuple(group.key.values()))
        series = own.series_aep_mwh if group.share else 0.0
        result.groups.append(
            GroupEnergy(
                key=group.key,
                share=group.share,
                source="fit" if fit else "series",
                aep_mwh=group.share * (own.aep_mwh(fit) if fit else series),
                time_series_aep_mwh=group.share * series,
            )
        )
    if result.groups:
        result.groups_aep_mwh = total = sum(each.aep_mwh or 0.0 for each in result.groups)
        for each in result.groups:
            each.energy_share = (each.aep_mwh or 0.0) / total if total > 0 else None
    # Whatever is amiss with the record, such as a missing season, is amiss with its energy.
    has_wide_bins = any(notice.code == "wide_bins" for notice in record.warnings)
    own_warnings = _warnings(distribution.family, result, has_wide_bins)
    result.warnings = turbine.warnings() + own_warnings + density_warnings(record, turbine.density)
    result.warnings += [
        notice for notice in record.warnings if notice.code != "air_density_differs"
    ]
    return result


def _warnings(family: str, result: Energy, has_wide_bins: bool) -> list[Notice]:
    messages: dict[str, str] = {}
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
            f"{family} has no usable fit in {len(unfitted)} of the groups, "
            f"{sum(each.share for each in unfitted):.1%} of the time. Their speeds stand in."
        )
    return notices(**messages)
