"""What a caller asks of the long-term correction, and what it reports."""

from datetime import datetime
from typing import Literal
from uuid import UUID

from pydantic import Field, StrictFloat, StrictInt

from windfit.core.schema import ColumnName, Model, Number, Request, given_only
from windfit.record.selection import Period

CorrectionMethod = Literal["reweight", "variance_ratio", "linear"]


class Reference(Request):
    """A long series of wind near the site, such as a reanalysis."""

    id: UUID | None = None
    """Id of its dataset. The service needs it; it is null in a result of the library."""
    column: ColumnName | None = None
    """A speed column. Default: the dataset's `default_column`."""


class LongTermRequest(Request):
    """Describe the years of a long reference, rather than those that were measured."""

    reference: Reference
    """It must overlap the measurements by 30 days, and better by a year."""
    method: CorrectionMethod = "reweight"
    """`reweight` weighs the measured hours until their weather is that of the long term.
    `variance_ratio` and `linear` predict the site's speed for every time of the reference."""
    sectors: StrictInt | None = Field(default=None, ge=1, le=36)
    """For `variance_ratio` and `linear`: a line for each of so many sectors of the reference's
    direction. Default: 12 with `group_by` sector, otherwise 1."""
    period: Period | None = None
    """The years of the reference that count as the long term. Default: all."""
    shift_hours: StrictFloat = Field(default=0.0, ge=-48, le=48)
    """Added to the reference's times, to bring them to the site's clock."""


class LongTermOptions(Request):
    long_term: LongTermRequest | None = given_only()
    """Correct the record to the long term. `sample`, the fits and all that follows from them then
    describe the reference's years."""


class LongTermInterval(Model):
    """Where the long-term value lies, with 95% confidence. It allows for the correction alone."""

    low: float
    """Lower end."""
    high: float
    """Upper end."""


class SectorLine(Model):
    """Site speed = slope × reference speed + offset, in one sector of the reference."""

    sector: float
    """Its centre, in degrees from north."""
    n: int
    """Concurrent times in it. With under 100 it takes the overall line."""
    slope: float
    """Its slope."""
    offset: float
    """Its offset, in m/s."""


class Exceedance(Model):
    """Gross MWh a year, averaged over some years, that are exceeded with each probability."""

    p50: float
    """With 50%."""
    p75: float
    """With 75%."""
    p90: float
    """With 90%."""


class LongTermEnergy(Model):
    """How sure the long-term energy of one turbine is."""

    family: str
    """The fit that it rests on."""
    aep_mwh: float
    """Gross energy in an average year."""
    interval: LongTermInterval
    """Of `aep_mwh`, in MWh."""
    variability: Number
    """Standard deviation of single years' energy over its mean; null without five whole years."""
    one_year: Exceedance | None
    """For any one year; null without `variability`."""
    twenty_years: Exceedance | None
    """For the mean of twenty years; null likewise."""
    leaves_out: list[str]
    """What these figures do not allow for. With it, a net P90 is well below them."""


class LongTerm(Model):
    """How the record was brought to the long term. Speeds are in m/s, at the height of the fits."""

    method: CorrectionMethod
    """As asked."""
    reference_column: str
    """The reference's speed column."""
    reference_start: datetime
    """First time of the long term, on the reference's clock."""
    reference_end: datetime
    """Its last time."""
    reference_years: float
    """The time that the reference's speeds cover in it."""
    time_step_seconds: float
    """The step to which both series were averaged."""
    n_concurrent: int
    """Such steps that both have."""
    overlap_days: float
    """The time that those cover."""
    correlation: float
    """Pearson's r between the two, over those steps."""
    best_lag_hours: float
    """What to add to `shift_hours` for the highest correlation. Nothing is shifted unasked."""
    drift_per_year: Number
    """Trend of the site's speed against the reference's, as a fraction; null under ten months."""
    slope: float | None
    """Of the overall line from reference to site; null for `reweight`."""
    offset: float | None
    """Its offset."""
    sectors: list[SectorLine]
    """The line of each sector; empty for `reweight` and for one sector."""
    measured_mean: float
    """Mean speed of the record before the correction."""
    mean: float
    """The long-term mean speed."""
    mean_interval: LongTermInterval
    """Of `mean`."""
    variability: Number
    """Standard deviation of the reference's yearly means over their mean; null without five whole
    years."""
    energy: LongTermEnergy | None = None
    """With `power_curve`: the recommended fit's energy, with its P50, P75 and P90."""


class LongTermFindings(Model):
    long_term: LongTerm | None = None
    """With `long_term`: how the record was corrected, and how sure the outcome is."""
