"""The warnings that a careful analyst would give."""

import calendar

import numpy as np

from windfit.analysis.grouping import calendar_field
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.results import FitResult, SampleSummary
from windfit.analysis.site_results import AirDensity, SectorSummary, Shear
from windfit.analysis.uncertainty import Lead
from windfit.core.arrays import Array
from windfit.core.dataset import Times
from windfit.core.errors import quoted
from windfit.core.schema import Notice
from windfit.core.units import METRES_PER_SECOND, PLAUSIBLE_MEANS
from windfit.fitting.estimators.matching import MATCHING_METHODS
from windfit.fitting.sample import Sample
from windfit.fitting.search.optimum import Estimate
from windfit.fitting.uncertainty.dependence import Dependence

_POWER_DENSITY_MISS = 0.05
_MANY_CALMS = 0.1
_WIDE_BINS = 0.01  # of the power density
_LONG_REACH = 1.5  # between hub height and measured height
_USUAL_EXPONENTS = (0.0, 0.4)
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
    is_binned = options.method == "binned" and assumed_step > 0  # a table has bins of its own
    consequence = (
        "The fit allows for that, but ks, ad and cvm still count the steps as misfit."
        if is_binned
        else "This method is little affected, but the scores treat the speeds as exact."
        if options.method in MATCHING_METHODS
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


def about_table(table: Sample, n: int | None, nominal_n: int) -> list[Notice]:
    assert table.bounds is not None
    # Sheppard's correction: centres overstate the mean cube of a smooth law by E[x·width²]/4.
    centres, (widths,) = table.speeds, np.diff(table.bounds, axis=0)
    excess = (centres * widths**2 / 4) @ table.counts / (centres**3 @ table.counts)
    return _notices(
        wide_bins=bool(excess > _WIDE_BINS)
        and f"The bins are so wide that their centres overstate the power density by roughly "
        f"{excess:.0%}. Method wasp, power_density_error, time_series_aep_mwh and energy_error "
        "rest on those centres. Fit by binned, and rank by a likelihood or by ks.",
        frequency_table="A frequency table has no time order, so the autocorrelation that governs "
        "sampling error is unknown. There are no standard errors, and no test of the best fit's "
        "lead.",
        nominal_sample_size=n is None
        and f"The table does not say how many values it holds. sample.n, the log-likelihood and "
        f"the information criteria with their weights use a nominal {nominal_n:,}, a year of "
        "hours. Another size could change their order; ks, rmse and r2 do not depend on it.",
    )


def about_shear(shear: Shear, rows: int, fewest_rows: int) -> list[Notice]:
    reach = max(shear.height / shear.measured_height, shear.measured_height / shear.height)
    low, high = _USUAL_EXPONENTS
    exponents = {"overall": shear.shear_exponent or 0.0}
    exponents |= {f"at {sector.sector:g}°": sector.shear_exponent for sector in shear.sectors}
    odd = [f"{value:.3f} {where}" for where, value in exponents.items() if not low <= value <= high]
    thin = sum(sector.n < fewest_rows for sector in shear.sectors)
    return _notices(
        long_extrapolation=reach > _LONG_REACH
        and f"The speeds were scaled from {shear.measured_height:g} m to {shear.height:g} m. Over "
        f"that reach, an error of 0.05 in the exponent moves them by {reach**0.05 - 1:.1%}.",
        unusual_shear=bool(odd)
        and f"The shear exponent is {', '.join(odd[:6])}: outside the usual {low:g} to {high:g}. "
        "Check the heights, and whether the mast shelters a sensor.",
        few_shear_rows=shear.n is not None
        and shear.n < 0.25 * rows
        and f"The shear rests on {shear.n:,} of {rows:,} rows: those with every height above "
        "3 m/s. Leave columns with gaps out of hub_height.columns.",
        sector_shear_assumed=thin > 0
        and f"{thin} sectors have under {fewest_rows} rows to measure shear from, and were scaled "
        "by the overall exponent.",
    )


def about_air(
    air: AirDensity, rows: int, unplaced: list[str], may_be_reduced: bool
) -> list[Notice]:
    return _notices(
        air_height_unknown=bool(unplaced)
        and f"The height between the speeds and {' and '.join(unplaced)} is not known, so no "
        "allowance was made for it. Air is about 1% thinner 100 m higher. Set air.sensor_height, "
        "and height if the speeds have none.",
        pressure_may_be_sea_level=may_be_reduced
        and f"{quoted(air.pressure_column)} has a mean typical of sea level. If it was reduced to "
        "sea level, the density is 1.2% too high for each 100 m of the site's altitude: give the "
        "site's own in air.pressure_pa.",
        air_density_filled=air.n_filled > 0.05 * rows
        and f"{air.n_filled:,} of {rows:,} rows lack a temperature or a pressure, and were given "
        "the mean density of the others.",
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
    if lead.standard_error is None:
        return _notices(
            no_clear_winner=f"{lead.best} leads {lead.runner_up} by {lead.delta:.3g} in {rank_by}, "
            "which is not tested against chance, and it does not lead clearly by aic."
        )
    noise = f", with a standard error of {lead.standard_error:.3g}" if lead.standard_error else ""
    return _notices(
        no_clear_winner=f"{lead.best} is not clearly better than {lead.runner_up}: it leads by "
        f"{lead.delta:.3g} in {rank_by}{noise}. Another record could reverse the order."
    )


def about_winner(fit: FitResult) -> list[Notice]:
    """A likelihood weighs the common speeds, and energy comes from the rare ones."""
    error = fit.scores.power_density_error
    miss = "is infinite" if error is None else f"differs by {error:.0%} from that of the speeds"
    return _notices(
        power_density_mismatch=fit.rank is not None
        and (error is None or error > _POWER_DENSITY_MISS)
        and f"{fit.family} ranks first, but its power density {miss}. Before using it for energy, "
        "rank by power_density_error, or by energy_error with a power_curve."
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
        location_at_minimum="location" in estimate.on_bounds
        and fit.parameters["location"] > 0
        and "location has run into the lowest speed, so the fit hangs on that one value and "
        "rules out anything lower. Prefer another family.",
        narrow_component="weight" in fit.parameters
        and any(name.startswith("shape") for name in estimate.on_bounds)
        and "One component is as narrow as the rounding and the sample size allow. It may "
        "describe a pile of tied values, not a wind regime.",
        truncated=bool(limits)
        and f"This truncated law gives no chance to a speed {limits}, "
        "though a longer record may hold one.",
    )
