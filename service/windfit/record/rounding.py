"""The steps that check the speeds for spread, and find what they were rounded to."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field, StrictFloat

from windfit.core.errors import InputError
from windfit.core.schema import Model, given_only
from windfit.core.units import PLAUSIBLE_MEANS
from windfit.fitting.fitter import BY_SPACING
from windfit.fitting.options import FitOptions
from windfit.fitting.resolution import resolution_of, restored
from windfit.fitting.sample import Sample
from windfit.record.record import Record

_ASSUMED_RESOLUTION = 0.01  # m/s, for `binned` on unrounded speeds
_COARSE_STEP = 0.4  # m/s: knots are coarse, km/h are not
_STEPS_PER_DEVIATION = 5  # fewer are coarse too
_MANY_CALMS = 0.1
_STRAY, _STRAY_SHARE = 0.1, 0.02  # of the commonest reading's count, and of all, below the lowest
_NOTABLE_CUT = 0.1  # of a step
_LEAST_GAP, _FEWEST_MISSED, _LEAST_MISSED_SHARE = 0.4, 10, 0.005  # m/s, speeds, and of all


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
    return record


class RoundingOptions(FitOptions):
    reporting_threshold: Annotated[StrictFloat, Field(gt=0, le=10)] | None = given_only()
    """In m/s: the station reports anything below it as calm. Its calms are then fitted as speeds
    somewhere below it, by `binned`, and only their excess is a point mass."""


class RoundingDescription(Model):
    resolution: float | None = None
    """The step in m/s to which the measured speeds were rounded; null where none is found."""
    fitted_as_intervals: bool = False
    """Whether each speed was fitted as the interval that it was rounded from."""
    reporting_threshold: float | None = None
    """As given, in m/s."""
    suggested_reporting_threshold: float | None = None
    """In m/s, where the speeds leave a gap above calm."""


def find_resolution(record: Record, options: RoundingOptions) -> Record:
    step = options.resolution or record.decisions.of(
        "resolution", lambda: resolution_of(record.windy)
    )
    record.resolution, width = step, step or _ASSUMED_RESOLUTION
    is_coarse = bool(
        step and step >= min(_COARSE_STEP, _deviation(record.sample) / _STEPS_PER_DEVIATION)
    )
    method, threshold = options.method, options.reporting_threshold
    is_chosen = "method" not in options.model_fields_set and bool(is_coarse or threshold)
    method = "binned" if is_chosen else method
    lowest, gap = float(record.windy.speeds[0]), None
    if threshold:
        record = _censored(record, method, threshold, width)
        lowest = max(_lowest_common(record.windy), threshold)
        if is_coarse:
            _check_threshold(record, threshold, width)
    elif record.decisions.since(2) and (gap := _gap_above_calm(record, width)):
        lowest = _lowest_common(record.windy)
    record.recipe = replace(
        record.recipe,
        method=method,
        resolution=width,
        lowest=lowest,
        is_coarse=is_coarse and record.decisions.since(2),
    )
    record.describe(
        resolution=step,
        fitted_as_intervals=method == "binned" or (is_coarse and method in BY_SPACING),
        reporting_threshold=threshold,
        suggested_reporting_threshold=gap,
    )
    if is_coarse:
        _warn_of_steps(record, method, width)
    elif not step and method == "binned":
        record.warn(
            "resolution_assumed",
            "No rounding was found, so each speed stands for an interval of "
            f"{_ASSUMED_RESOLUTION:g} m/s. Set resolution to change that.",
            "resolution",
        )
    if gap:
        record.warn(
            "gap_above_calm",
            f"There are calms, and then next to nothing below {lowest:.3g} m/s: the station seems "
            f"to report lighter wind as calm. Set reporting_threshold to {gap:g} to fit the calms "
            "as speeds below it; without that the parameters are biased.",
            f"reporting_threshold={gap:g}",
        )
    return record


def _deviation(sample: Sample) -> float:
    return (sample.variance * sample.n / (sample.n - 1)) ** 0.5 if sample.n > 1 else 0.0


def _warn_of_steps(record: Record, method: str, step: float) -> None:
    field, effect = (
        None,
        "This method is little affected, but the scores treat the speeds as exact.",
    )
    if method == "binned" or method in BY_SPACING:
        effect = (
            f"Each is fitted as the interval that it was rounded from (method {method}), though "
            "ks, ad and cvm still count the steps as misfit."
        )
    elif method == "mle":
        field = "method=binned"
        effect = (
            "A likelihood that treats them as exact rewards families that exploit the gaps, "
            'above all the one next to calm. Use method "binned", or leave out method.'
        )
    record.warn(
        "coarse_resolution", f"The speeds are rounded to steps of {step:.3g} m/s. {effect}", field
    )


def _lowest_common(windy: Sample) -> float:
    """The lowest reading that is no stray from another instrument or a corrected report."""
    below = windy.cumulative - windy.counts
    is_common = windy.counts > _STRAY * windy.counts.max()
    first = int(is_common.argmax())
    return float(windy.speeds[first if below[first] < _STRAY_SHARE * windy.n else 0])


def _gap_above_calm(record: Record, step: float) -> float | None:
    """Where the lowest common reading's interval starts, if the readings below it are absent
    although the calms and the speeds just above say that they should be many."""
    fewest = max(_FEWEST_MISSED, _LEAST_MISSED_SHARE * record.sample.n)
    if record.sample.n - record.windy.n < fewest:
        return None
    windy = restored(record.windy, step)
    edge = _lowest_common(windy) - step / 2
    if edge - record.calm_threshold < max(_LEAST_GAP, 1.2 * step):
        return None
    # Wind falls off toward 0 no faster than its square, so this many are the fewest expected.
    just_above = windy.n * (windy.share_up_to(1.5 * edge) - windy.share_up_to(edge))
    expected = just_above / (1.5**3 - 1)
    is_missed = min(expected, record.sample.n - windy.n) > fewest
    is_empty = windy.n * windy.share_up_to(edge) < 0.2 * expected
    return round(edge, 2) if is_missed and is_empty else None


def _censored(record: Record, method: str, threshold: float, step: float) -> Record:
    """A reading that lies wholly below the threshold counts among the calms."""
    if method != "binned":
        raise InputError(
            "unsuited_method",
            f"reporting_threshold fits the calms as an interval, which method {method} cannot. "
            'Leave out method, or set it to "binned".',
            "method",
        )
    threshold = max(threshold, record.calm_threshold)
    calm = max(record.calm_threshold, threshold - step / 2 * (1 - 1e-6))
    recipe = replace(record.recipe, reporting_threshold=threshold)
    return require_spread(replace(record, calm_threshold=calm, recipe=recipe), None)


def _check_threshold(record: Record, threshold: float, step: float) -> None:
    """Calm below 3 in whole readings most often means below 2.5 before the rounding."""
    edge = round(_lowest_common(restored(record.windy, step)) - step / 2, 2)
    if edge > 0 and threshold - edge > _NOTABLE_CUT * step:
        record.warn(
            "gap_above_calm",
            f"The reading {edge + step / 2:.3g} m/s stands for speeds from {edge:g} m/s up, and "
            f"reporting_threshold cuts that at {threshold:g}. Unless the station applies its "
            f"threshold before it rounds, set it to {edge:g}, or the parameters are biased.",
            f"reporting_threshold={edge:g}",
        )


def check_mean_and_calms(record: Record, options: object) -> Record:
    mean = record.sample.mean
    if not PLAUSIBLE_MEANS[0] <= mean <= PLAUSIBLE_MEANS[1]:
        message = f"The mean speed is {mean:.3g} m/s, which few sites have. Check the unit."
        record.warn("implausible_mean", message)
    share = record.sample.share_up_to(record.calm_threshold)
    if share >= _MANY_CALMS and not record.recipe.reporting_threshold:
        record.warn(
            "many_calms",
            f"{share:.1%} of the speeds are calm. Every evaluation includes them as a point mass "
            "at 0, but the parameters alone describe only the rest and would overstate the wind.",
        )
    return record
