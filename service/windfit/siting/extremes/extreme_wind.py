"""Extreme wind from the annual maxima of a record."""

from datetime import date, datetime
from typing import Literal

import numpy as np
from pydantic import Field

from windfit.core import quality
from windfit.core.arrays import Array
from windfit.core.dataset import Times
from windfit.core.errors import InputError
from windfit.core.schema import Model, Notice, Request, notices
from windfit.record.record import Record
from windfit.siting.extremes.annual_maxima import (
    HOUR_MS,
    MIN_COVERAGE,
    Year,
    is_typical_year,
    years_of,
)
from windfit.siting.extremes.return_levels import MAX_SHAPE, ExtremeFit, gev_level, gumbel_level

MIN_YEARS = 5
MIN_YEARS_FOR_SHAPE = 20
MAX_YEARS = 500

ClassName = Literal["I", "II", "III", "S"]

_FEW_YEARS = 10
_TEN_MINUTES_MS = 600_000
_REFERENCE_SPEEDS: dict[ClassName, float] = {"III": 37.5, "II": 42.5, "I": 50.0}


class ExtremesOptions(Request):
    return_period_years: float = Field(default=50, ge=2, le=10_000)
    """In years. The speed sought is exceeded in one year out of this many."""
    confidence: float = Field(default=0.95, ge=0.5, le=0.99)
    """Level of the intervals."""


class AnnualMaximum(Model):
    """The highest speed in 12 months."""

    start: date
    """Their first day."""
    coverage: float
    """Share of their hours, or of longer time steps, that hold a speed."""
    speed: float
    """The highest speed, in m/s."""
    time: datetime
    """When it first occurred."""


class IndicativeClass(Model):
    """The lightest IEC 61400-1 class whose speeds are not exceeded; S is beyond class I.
    It is an indication, not an assessment of compliance."""

    name: ClassName
    """From `speed_50_years` and `annual_mean`, whichever asks more."""
    at_upper_end: ClassName
    """The same with the upper end of the 50-year speed's interval."""
    speed_50_years: float
    """By Gumbel, in m/s, whatever return period was asked for."""
    annual_mean: float
    """Mean speed of the complete years, in m/s."""
    note: str
    """What the class leaves out."""


class Extremes(Model):
    """Extreme wind, at the height and the averaging time of the series."""

    return_period_years: float
    """In years."""
    confidence: float
    """Level of the intervals."""
    height: float | None
    """Height of the speeds in m, where known."""
    time_step_seconds: float
    """The median step of the series."""
    gumbel: ExtremeFit
    """The figure to use unless the record is long."""
    gev: ExtremeFit | None
    """Generalized extreme value law; null where the record cannot support its shape."""
    gev_reason: str | None
    """Why `gev` is null."""
    iec_class: IndicativeClass | None
    """Null for gusts and for steps over an hour, which say too little of 10-minute means."""
    maxima: list[AnnualMaximum]
    """Of the complete years: these are fitted."""
    years_left_out: list[AnnualMaximum]
    """Years with some speeds, but under 90% coverage."""
    warnings: list[Notice]
    """Caveats."""


def extremes_of(record: Record, request: ExtremesOptions) -> Extremes:
    """Raises `InputError` where the record cannot give annual maxima."""
    source, times = record.column, record.times("Extreme wind")
    times, speeds = times[~np.isnat(times)], record.speeds[~np.isnat(times)]
    step, years = _checked_years(times, speeds)
    complete = [year for year in years if year.is_complete]
    maxima = speeds[[year.peak for year in complete]]
    if np.unique(maxima).size < 3:
        raise InputError(
            "constant_maxima",
            "The annual maxima take fewer than three values, so their spread is unknown. "
            f"Check whether the sensor or the file is capped at {maxima.max():g} m/s.",
        )
    gev, reason = _gev(maxima, request)
    mean = float(np.mean([speeds[year.rows].mean() for year in complete]))
    has_class = source.kind == "speed" and step <= HOUR_MS

    def listed(year: Year) -> AnnualMaximum:
        speed, time = speeds[year.peak], times[year.peak].item()
        return AnnualMaximum(start=year.start, coverage=year.coverage, speed=speed, time=time)

    result = Extremes(
        **dict(request),
        height=record.height,
        time_step_seconds=step / 1000,
        gumbel=gumbel_level(maxima, request.return_period_years, request.confidence),
        gev=gev,
        gev_reason=reason,
        iec_class=_indicative_class(maxima, mean, request.confidence, step) if has_class else None,
        maxima=[listed(year) for year in complete],
        years_left_out=[listed(year) for year in years if not year.is_complete],
        warnings=[],
    )
    result.warnings = _warnings(result, source.kind == "gust") + record.warnings
    return result


def _checked_years(times: Times, speeds: Array) -> tuple[int, list[Year]]:
    if is_typical_year(times):
        raise InputError(
            "typical_year",
            "The series is a typical year: twelve months picked from different years for being "
            f"ordinary. It holds no annual maxima. Use a record of at least {MIN_YEARS} years.",
        )
    step = quality.usual_step(times.view(np.int64))
    if step and step > 24 * HOUR_MS:
        raise InputError(
            "step_too_long",
            f"The speeds are {step / 24 / HOUR_MS:.3g} days apart and miss the storms. "
            "Extreme wind needs at least one a day, and better one every 10 minutes.",
        )
    years = years_of(times, speeds, step) if step else []
    complete = sum(year.is_complete for year in years)
    if not step or complete < MIN_YEARS:
        raise InputError(
            "record_too_short",
            f"Extreme wind needs at least {MIN_YEARS} years that are {MIN_COVERAGE:.0%} complete. "
            f"The series has {complete}, and {len(years) - complete} less complete. "
            "Use a longer record, such as a reanalysis.",
        )
    if complete > MAX_YEARS:
        raise InputError(
            "record_too_long", f"The series has {complete:,} years. Set a period of {MAX_YEARS}."
        )
    return step, years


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


def _indicative_class(maxima: Array, mean: float, confidence: float, step: int) -> IndicativeClass:
    def name_for(speed: float) -> ClassName:
        needed = max(speed, 5 * mean)  # a class's annual mean is a fifth of its reference speed
        return next((name for name, limit in _REFERENCE_SPEEDS.items() if needed <= limit), "S")

    level = gumbel_level(maxima, 50, confidence)
    note = "Indicative only: turbulence, air density and terrain are not considered."
    if step > _TEN_MINUTES_MS:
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


def _warnings(result: Extremes, of_gusts: bool) -> list[Notice]:
    messages = {}
    *_, second, highest = speeds = sorted(year.speed for year in result.maxima)
    if len(speeds) < _FEW_YEARS:
        messages["short_record"] = (
            f"Only {len(speeds)} annual maxima stand behind the "
            f"{result.return_period_years:g}-year speed, and from so few it tends to come out low. "
            "Go by the interval."
        )
    if of_gusts:
        messages["gust_extremes"] = "The column holds gusts, so these are extreme gusts, not means."
    elif result.time_step_seconds * 1000 > _TEN_MINUTES_MS:
        messages["long_averaging_time"] = (
            f"The speeds are {result.time_step_seconds / 60:g} minutes apart. Their maxima "
            "understate those of 10-minute means, and no correction is made."
        )
    if missed := [year for year in result.years_left_out if year.speed > highest]:
        worst = max(missed, key=lambda year: year.speed)
        messages["highest_speed_left_out"] = (
            f"The highest speed, {worst.speed:.1f} m/s on {worst.time:%Y-%m-%d}, is in a year too "
            "incomplete to be used. The result may be too low."
        )
    if highest > 1.5 * second:
        messages["outlying_maximum"] = (
            f"The highest maximum, {highest:.1f} m/s, is far above the next, {second:.1f} m/s. "
            "Check it: it is a spike, or a kind of storm that the other years do not describe."
        )
    return notices(**messages)
