"""The steps that check the speeds for spread, and find what they were rounded to."""

from dataclasses import replace

from windfit.core.errors import InputError
from windfit.core.units import PLAUSIBLE_MEANS
from windfit.fitting.estimators.matching import MATCHING_METHODS
from windfit.fitting.options import FitOptions
from windfit.fitting.resolution import resolution_of
from windfit.record.record import Record

_ASSUMED_RESOLUTION = 0.01  # m/s, for `binned` on unrounded speeds
_COARSE_STEP = 0.4  # m/s: knots are coarse, km/h are not
_STEPS_PER_DEVIATION = 5  # fewer are coarse too
_MANY_CALMS = 0.1


def require_spread(record: Record, options: object) -> Record:
    sample, windy = record.sample, record.windy
    if not sample.n:
        raise InputError("no_speeds", "There are no speeds to fit: all are missing.")
    if not windy.n:
        raise InputError(
            "all_calm",
            f"All {sample.n:.0f} speeds are calm (at or below calm_threshold, "
            f"{record.calm_threshold:g} m/s), so there is nothing to fit.",
            "calm_threshold",
        )
    if windy.is_constant:
        raise InputError(
            "constant_speeds",
            f"The speed is constant: every value that is not calm is {windy.speeds[0]:g} m/s. "
            "A fit needs at least two different speeds; check the sensor or the column.",
        )
    mean = sample.exact.mean
    if not PLAUSIBLE_MEANS[0] <= mean <= PLAUSIBLE_MEANS[1]:
        message = f"The mean speed is {mean:.3g} m/s, which few sites have. Check the unit."
        record.warn("implausible_mean", message)
    return record


def find_resolution(record: Record, options: FitOptions) -> Record:
    step = options.resolution or record.decisions.of(
        "resolution", lambda: resolution_of(record.windy)
    )
    record.resolution = step
    lowest = float(record.windy.speeds[0])
    record.recipe = replace(record.recipe, resolution=step or _ASSUMED_RESOLUTION, lowest=lowest)
    deviation = (record.summary.variance or 0) ** 0.5
    if step and step >= min(_COARSE_STEP, deviation / _STEPS_PER_DEVIATION):
        field = None
        if options.method == "binned":
            effect = "The fit allows for that, but ks, ad and cvm still count the steps as misfit."
        elif options.method in MATCHING_METHODS:
            effect = "This method is little affected, but the scores treat the speeds as exact."
        else:
            field = "method=binned"
            effect = (
                "A likelihood that treats them as exact rewards families that exploit the gaps, "
                'above all the one next to calm. Use method "binned".'
            )
        message = f"The speeds are rounded to steps of {step:.3g} m/s. {effect}"
        record.warn("coarse_resolution", message, field)
    elif not step and options.method == "binned":
        record.warn(
            "resolution_assumed",
            "No rounding was found, so each speed stands for an interval of "
            f"{_ASSUMED_RESOLUTION:g} m/s. Set resolution to change that.",
            "resolution",
        )
    return record


def count_calms(record: Record, options: object) -> Record:
    if (share := record.summary.calm_fraction or 0.0) >= _MANY_CALMS:
        record.warn(
            "many_calms",
            f"{share:.1%} of the speeds are calm. Every evaluation includes them as a point mass "
            "at 0, but the parameters alone describe only the rest and would overstate the wind.",
        )
    return record
