"""The warnings that a careful analyst would give."""

import calendar

import numpy as np

from windfit.analysis.grouping import calendar_field
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.results import FitResult, SampleSummary
from windfit.analysis.site_results import SectorSummary
from windfit.analysis.uncertainty import Lead
from windfit.arrays import Array
from windfit.dataset import Times
from windfit.fitting.dependence import Dependence
from windfit.fitting.search import Estimate
from windfit.schema import Notice
from windfit.units import METRES_PER_SECOND, PLAUSIBLE_MEANS

_MANY_CALMS = 0.1
_UNEVEN = 1.4  # between the best and the worst covered calendar month
_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def _notices(**messages: str | bool) -> list[Notice]:
    """One notice for each code whose message is not false."""
    return [
        Notice(code=code, message=text) for code, text in messages.items() if isinstance(text, str)
    ]


def about_sample(
    sample: SampleSummary, options: AnalysisOptions, assumed_step: float
) -> list[Notice]:
    mean, step, calm = sample.mean or 0.0, sample.resolution or 0.0, sample.calm_fraction or 0.0
    is_coarse = step >= min(0.4, (sample.variance or 0) ** 0.5 / 5)
    is_binned = options.method == "binned"
    consequence = (
        "The fit allows for that, but ks, ad and cvm still count the steps as misfit."
        if is_binned
        else "A likelihood that treats them as exact rewards families that exploit the gaps, above "
        'all the one next to calm. Use method "binned".'
    )
    return _notices(
        implausible_mean=not PLAUSIBLE_MEANS[0] <= mean <= PLAUSIBLE_MEANS[1]
        and f"The mean speed is {mean:.3g} m/s, which few sites have. Check the unit.",
        coarse_resolution=is_coarse
        and f"The speeds are rounded to steps of {step:.3g} m/s. {consequence}",
        resolution_assumed=is_binned
        and not step
        and f"No rounding was found, so each speed stands for an interval of {assumed_step:g} m/s. "
        "Set resolution to change that.",
        many_calms=calm >= _MANY_CALMS
        and f"{calm:.1%} of the speeds are calm. Every evaluation includes them as a point mass at "
        "0, but the parameters alone describe only the rest and would overstate the wind.",
    )


def about_seasons(times: Times, speeds: Array, equal_months: bool) -> list[Notice]:
    known = ~np.isnat(times)
    if not known.any():
        return []
    months = calendar_field(times[known], "month") - 1
    counts, sums = (np.bincount(months, weights, 12) for weights in (None, speeds[known]))
    if not counts.all():
        absent = ", ".join(
            calendar.month_abbr[month + 1] for month in np.flatnonzero(counts == 0).tolist()
        )
        message = f"The record has nothing from {absent}, so it may not stand for a whole year."
        return _notices(seasonal_bias=message)
    cover = counts / _DAYS
    if equal_months or cover.max() < _UNEVEN * cover.min():
        return []
    most, least = (calendar.month_name[month + 1] for month in (cover.argmax(), cover.argmin()))
    return _notices(
        seasonal_bias=f"The seasons are covered unevenly: {most} weighs "
        f"{cover.max() / cover.min():.1f} times as much as {least}. With equal_months the mean "
        f"speed would be {np.mean(sums / counts):.3f} m/s, not {sums.sum() / counts.sum():.3f}."
    )


def about_ungrouped(count: int) -> list[Notice]:
    message = f"{count:,} speeds have no time. They are in the overall fits and in no group."
    return _notices(rows_not_grouped=count > 0 and message)


def about_sectors(sectors: SectorSummary, sample: SampleSummary) -> list[Notice]:
    return _notices(
        rows_without_direction=sectors.n_without_direction > 0
        and f"{sectors.n_without_direction:,} speeds have no direction. They are in the overall "
        f"fits and in no sector. The mean speed is {sample.mean:.3f} m/s with them, and "
        f"{sectors.mean:.3f} m/s over the sectors."
    )


def about_dependence(dependence: Dependence) -> list[Notice]:
    return _notices(
        not_in_time_order=dependence.is_sorted
        and dependence.n >= 100
        and "The speeds are sorted by value, so their autocorrelation cannot be seen. Standard "
        "errors and intervals assume independent values, and are too small for a wind record.",
        short_record=dependence.is_correlated
        and dependence.block_length < 2 * dependence.correlation_time
        and f"The record holds only about {dependence.n / dependence.correlation_time:.0f} "
        "independent spells of wind. Standard errors and intervals are likely still too small.",
    )


def about_lead(lead: Lead | None, rank_by: str) -> list[Notice]:
    if lead is None or lead.clear:
        return []
    noise = f", with a standard error of {lead.standard_error:.3g}" if lead.standard_error else ""
    return _notices(
        no_clear_winner=f"{lead.best} is not clearly better than {lead.runner_up}: it leads by "
        f"{lead.delta:.3g} in {rank_by}{noise}. Another record could reverse the order."
    )


def about_fit(fit: FitResult, estimate: Estimate) -> list[Notice]:
    ends = ", ".join(f"{name} = {fit.parameters[name]:.4g}" for name in estimate.on_bounds)
    limits = " or ".join(
        f"{side} {fit.parameters[name] * METRES_PER_SECOND[fit.fit_unit]:.4g} m/s"
        for name, side in (("lower", "between calm and"), ("upper", "above"))
        if fit.parameters.get(name)
    )
    return _notices(
        not_converged=fit.status == "not_converged"
        and "The search ended before it reached a peak. These parameters are not an optimum.",
        at_boundary=fit.status == "at_boundary"
        and f"The optimum lies on the edge of the searched range ({ends}). The distribution is "
        "usable, but its parameters mean little one by one.",
        truncated=bool(limits)
        and f"This truncated law gives no chance to a speed {limits}, "
        "though a longer record may hold one.",
    )
