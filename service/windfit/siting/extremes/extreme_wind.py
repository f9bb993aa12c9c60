"""Extreme wind from the annual maxima of a record, or from its storms."""

from collections.abc import Callable
from functools import partial

import numpy as np

from windfit.core import quality
from windfit.core.arrays import Array
from windfit.core.cadence import HOUR_MS, TEN_MINUTES_MS, Cadence
from windfit.core.dataset import Times
from windfit.core.errors import InputError
from windfit.core.schema import Notice, notices
from windfit.record.record import Record
from windfit.siting.extremes.annual_maxima import (
    MIN_COVERAGE,
    MIN_YEARS,
    STORM_HOURS,
    Year,
    month_cover,
    with_storms_once,
    years_of,
)
from windfit.siting.extremes.caveats import extreme_warnings
from windfit.siting.extremes.models import (
    AnnualMaximum,
    ClassName,
    Extremes,
    ExtremesOptions,
    IndicativeClass,
)
from windfit.siting.extremes.return_levels import MAX_SHAPE, ExtremeFit, gev_level, gumbel_level
from windfit.siting.extremes.storms import Storms, storms_of

MIN_YEARS_FOR_SHAPE = 20
MAX_YEARS = 500

_REFERENCE_SPEEDS: dict[ClassName, float] = {"III": 37.5, "II": 42.5, "I": 50.0}


def extremes_of(record: Record, request: ExtremesOptions) -> Extremes:
    """Raises `InputError` where the record cannot give them."""
    record, of_correction = _for_extremes(record)
    source, times = record.column, record.times("Extreme wind")
    kept = ~np.isnat(times) & ~np.isin(record.rows, record.spikes)
    times, speeds = times[kept], record.speeds[kept]
    spans = np.ones(speeds.size) if record.spans is None else record.spans[kept]
    years = _checked_years(times, speeds, record.cadence, request)
    assert record.cadence
    step = record.cadence.usual
    if record.decisions.since(2):
        years = with_storms_once(years, times, speeds)
    complete = [year for year in years if year.is_complete]
    maxima = speeds[[year.peak for year in complete]]
    storms = _storms(times, speeds, years, request)
    level: Callable[[float, float], ExtremeFit] = partial(gumbel_level, maxima)
    if storms and maxima.size < MIN_YEARS:
        level = storms.level
    elif np.unique(maxima).size < 3:
        raise InputError(
            "constant_maxima",
            "The annual maxima take fewer than three values, so their spread is unknown. "
            f"Check whether the sensor or the file is capped at {maxima.max():g} m/s.",
        )
    gev, reason = _gev(maxima, request)
    parts = [year.rows for year in complete] or [slice(None)]
    mean = float(np.mean([np.average(speeds[rows], weights=spans[rows]) for rows in parts]))
    has_class = source.kind == "speed" and step <= HOUR_MS

    def listed(year: Year) -> AnnualMaximum:
        speed, time = speeds[year.peak], times[year.peak].item()
        return AnnualMaximum(start=year.start, coverage=year.coverage, speed=speed, time=time)

    result = Extremes(
        return_period_years=request.return_period_years,
        confidence=request.confidence,
        height=record.height,
        time_step_seconds=step / 1000,
        gumbel=level(request.return_period_years, request.confidence),
        storms=storms,
        gev=gev,
        gev_reason=reason,
        iec_class=_indicative_class(level(50, request.confidence), mean, step)
        if has_class
        else None,
        maxima=[listed(year) for year in complete],
        years_left_out=[listed(year) for year in years if not year.is_complete],
        spikes_left_out=record.description.get("spikes", []),
        warnings=[],
    )
    steps = record.cadence.step_at(times[[year.peak for year in complete or years]].view(np.int64))
    result.warnings = of_correction + extreme_warnings(result, record, steps)
    return result


def _for_extremes(record: Record) -> tuple[Record, list[Notice]]:
    """Weights cannot give a speed above those measured, and a random scatter makes false peaks."""
    if record.correction is None:
        return record, []
    if record.correction.method == "variance_ratio":
        return record, notices(
            predicted_extremes="The storms are the reference's, scaled by a line that usual wind "
            "has set. A reanalysis tends to understate them, and the interval leaves that out."
        )
    return record.measured, notices(
        extremes_not_long_term="These extremes are of the speeds as measured. For those of the "
        'reference\'s years, correct with the long_term method "variance_ratio".'
    )


def _storms(
    times: Times, speeds: Array, years: list[Year], request: ExtremesOptions
) -> Storms | None:
    if request.method != "storms":
        return None
    covered, apart = sum(year.coverage for year in years), request.separation_hours or STORM_HOURS
    asked = request.return_period_years, request.confidence
    return storms_of(times.view(np.int64), speeds, covered, request.threshold, apart, *asked)


def _checked_years(
    times: Times, speeds: Array, cadence: Cadence | None, request: ExtremesOptions
) -> list[Year]:
    for name in ("threshold", "separation_hours"):
        if request.method != "storms" and getattr(request, name) is not None:
            raise InputError("invalid_request", f"{name} goes with method=storms.", name)
    stamps = times.view(np.int64)
    if cadence and quality.is_typical_year(stamps):
        raise InputError(
            "typical_year",
            "The series is a typical year: twelve months picked from different years for being "
            f"ordinary. It holds no annual maxima. Use a record of at least {MIN_YEARS} years.",
        )
    if cadence and cadence.usual > 24 * HOUR_MS:
        raise InputError(
            "step_too_long",
            f"The speeds are {cadence.usual / 24 / HOUR_MS:.3g} days apart and miss the storms. "
            "Extreme wind needs at least one a day, and better one every 10 minutes.",
        )
    steps = np.minimum(cadence.step_at(stamps), 24 * HOUR_MS) if cadence else HOUR_MS
    years = years_of(times, speeds, steps) if cadence else []
    complete = sum(year.is_complete for year in years)
    if request.method == "storms":
        if (covered := np.minimum(month_cover(times, steps), 1).mean()) < MIN_COVERAGE:
            raise InputError(
                "record_too_short",
                f"Storms keep to their season, so they need {MIN_COVERAGE:.0%} of the calendar "
                f"year. All years together, the speeds cover {covered:.0%} of it.",
            )
    elif complete < MIN_YEARS:
        raise InputError(
            "record_too_short",
            f"Extreme wind needs at least {MIN_YEARS} years that are {MIN_COVERAGE:.0%} complete. "
            f"The series has {complete}, and {len(years) - complete} less complete. "
            "With one year or more, use method=storms; or else a longer record, such as a "
            "reanalysis.",
        )
    if complete > MAX_YEARS:
        raise InputError(
            "record_too_long", f"The series has {complete:,} years. Set a period of {MAX_YEARS}."
        )
    return years


def _gev(maxima: Array, request: ExtremesOptions) -> tuple[ExtremeFit | None, str | None]:
    if maxima.size < MIN_YEARS_FOR_SHAPE:
        return None, (
            f"A shape needs at least {MIN_YEARS_FOR_SHAPE} annual maxima; there are {maxima.size}."
        )
    if level := gev_level(maxima, request.return_period_years, request.confidence):
        return level, None
    return None, (
        f"The likeliest shape lies outside ±{MAX_SHAPE}, where the fit cannot be trusted. "
        "Check the maxima for a spike or a capped sensor."
    )


def _indicative_class(level: ExtremeFit, mean: float, step: int) -> IndicativeClass:
    def name_for(speed: float) -> ClassName:
        needed = max(speed, 5 * mean)  # a class's annual mean is a fifth of its reference speed
        return next((name for name, limit in _REFERENCE_SPEEDS.items() if needed <= limit), "S")

    note = "Indicative only: turbulence, air density and terrain are not considered."
    if step > TEN_MINUTES_MS:
        note += (
            f" The classes are stated for 10-minute means, which speeds {step / 60_000:g} minutes "
            "apart understate, so the site may need a stronger class."
        )
    return IndicativeClass(
        name=name_for(level.speed),
        at_upper_end=name_for(level.high),
        speed_50_years=level.speed,
        annual_mean=mean,
        note=note,
    )
