"""What a caller asks of extreme wind, and the answer."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from windfit.core.schema import Model, Notice, Request
from windfit.record.faults import Spike
from windfit.siting.extremes.return_levels import ExtremeFit
from windfit.siting.extremes.storms import Storms

ClassName = Literal["I", "II", "III", "S"]


class ExtremesOptions(Request):
    return_period_years: float = Field(default=50, ge=2, le=10_000)
    """In years. The speed sought is exceeded in one year out of this many."""
    confidence: float = Field(default=0.95, ge=0.5, le=0.99)
    """Level of the intervals."""
    method: Literal["annual_maxima", "storms"] = "annual_maxima"
    """`storms` adds a level from the peaks of independent storms, for which one year is enough."""
    threshold: float | None = Field(default=None, gt=0, le=200)
    """For `storms`: in m/s. Default: the highest that enough storms pass."""
    separation_hours: float | None = Field(default=None, ge=1, le=720)
    """For `storms`: spells at most so far apart are one storm. Default: 48."""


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
    """The routine step of the series; where it changes, that of the most rows."""
    gumbel: ExtremeFit
    """The figure to use unless the record is long. With `method=storms` and fewer than five years,
    it is the law that the storms imply."""
    storms: Storms | None = None
    """With `method=storms`."""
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
    spikes_left_out: list[Spike] = []
    """The 20 highest, as measured. Extremes never use a spike."""
    warnings: list[Notice]
    """Caveats."""
