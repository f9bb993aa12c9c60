"""The wind climate of an analysis by sector."""

import numpy as np

from windfit.analysis.plan import Plan
from windfit.analysis.results import USABLE, AnalysisResult, SeriesResult
from windfit.core.arrays import Array
from windfit.core.dataset import FrequencyTable
from windfit.core.errors import InputError, quoted
from windfit.distributions.distribution import Distribution
from windfit.siting.exports.climate import Wind, WindClimate


def require_sectors(plan: Plan, format_name: str) -> None:
    others = [name for name in plan.options.group_by if name != "sector"]
    if others or not plan.options.group_by:
        state = f"is grouped by {', '.join(plan.options.group_by)}" if others else "has no sectors"
        raise InputError(
            "sectors_needed",
            f"format {format_name} is a climate by direction alone, and this analysis {state}. "
            'Run it again with "group_by": ["sector"], on data with directions, or use format csv.',
        )


def chosen_family(result: AnalysisResult, name: str | None) -> str:
    """By default the first in rank on the whole series."""
    usable = [fit.family for fit in result.fits if fit.status in USABLE]
    if name in usable or (name is None and usable):
        return name or usable[0]
    if not usable:
        raise InputError(
            "no_fit",
            "The analysis has no usable fit. Run it again with other families, or use format tab "
            "without family for the observed climate.",
        )
    raise InputError(
        "no_fit",
        f"family is {quoted(name)}, of which the analysis has no usable fit. "
        f"Give one of: {', '.join(usable)}.",
    )


def climate_of(
    plan: Plan, result: AnalysisResult, family: str | None, title: str
) -> tuple[WindClimate, list[str]]:
    """Fitted, or observed if `family` is None, with notes on the sectors that differ."""
    winds: list[Wind] = []
    resolutions: dict[int, float | None] = {}
    empty, unfitted = [], []
    centres = np.array([float(group.key["sector"]) for group in result.groups])
    for index, group in enumerate(result.groups):
        if not group.share:
            # The tools divide by each sector's total, so even this one needs valid speeds.
            winds.append(_fitted(result, family) or plan.whole.everything)
            resolutions[index] = plan.whole.resolution
            empty.append(centres[index])
        elif fitted := _fitted(group, family):
            winds.append(fitted)
        else:
            part = plan.part(index)
            winds.append(part.everything)
            resolutions[index] = part.resolution
            unfitted += [centres[index]] if family else []
    notes = []
    if empty:
        notes.append(f"Empty sectors have frequency 0: {_some(empty)}.")
    if unfitted:
        notes.append(f"Sectors with no usable fit carry their observed speeds: {_some(unfitted)}.")
    shares = np.array([group.share for group in result.groups])
    known = resolutions, plan.whole.air_density_kg_m3
    return WindClimate(title, centres, shares / shares.sum(), winds, *known), notes


def own_upper_edges(table: FrequencyTable, plan: Plan) -> Array:
    """The bins that a table came with, stretched as its speeds were for the hub's height."""
    edges = np.array(table.bin_edges)
    first = np.flatnonzero(np.any(table.frequencies, axis=0))[0]
    return edges[edges > 0] * (plan.whole.speeds[0] / edges[first : first + 2].mean())


def _fitted(series: SeriesResult, family: str | None) -> Distribution | None:
    fits = (fit for fit in series.fits if fit.family == family and fit.status in USABLE)
    return next((fit.distribution for fit in fits), None)


def _some(centres: list[float], limit: int = 12) -> str:
    rest = f" and {len(centres) - limit} more" if len(centres) > limit else ""
    return " ".join(f"{centre:g}" for centre in centres[:limit]) + rest
