"""What a caller can ask of an analysis."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictFloat, StrictInt, model_validator

from windfit.analysis.site_options import Air, HubHeight
from windfit.core.schema import Request, refusal
from windfit.core.units import SpeedUnit
from windfit.siting.energy.power_curve import PowerCurve
from windfit.siting.sectors import MAX_SECTORS

Method = Literal["mle", "mps", "quantile_classes", "binned", "wasp", "moments", "energy"]
Grouping = Literal["year", "season", "month", "hour", "sector"]

MAX_RESAMPLES = 2000

ScoreName = Literal[
    "log_likelihood",
    "aic",
    "aicc",
    "bic",
    "hqic",
    "ks",
    "ad",
    "cvm",
    "rmse",
    "r2",
    "power_density_error",
    "p95_bias",
    "p99_bias",
    "energy_error",
    "held_out_log_likelihood",
]

_PARTIAL_TIME = (
    r"^[0-9]{4}(-[0-9]{2}(-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?)?)?)?$"
)


class Period(Request):
    """A span of the dataset's own clock, both ends included. Give no UTC offset."""

    start: str | None = Field(default=None, pattern=_PARTIAL_TIME)
    """Such as `2015`, `2015-06`, `2015-06-01` or `2015-06-01T12:00`."""
    end: str | None = Field(default=None, pattern=_PARTIAL_TIME)
    """Likewise. All of the year, month or day named is included."""


class _Resampling(Request):
    seed: StrictInt = Field(default=0, ge=0, lt=2**53)
    """The same seed gives the same result."""


class Bootstrap(_Resampling):
    """Refit on series put together from random blocks of the data."""

    samples: StrictInt = Field(default=200, ge=10, le=MAX_RESAMPLES)
    """How many series."""
    confidence: StrictFloat = Field(default=0.95, ge=0.5, le=0.999)
    """Level of the percentile intervals."""
    block_length: StrictInt | None = Field(default=None, ge=1, le=10_000_000)
    """Values in a block. Default: the analysis's `dependence.block_length`."""
    quantiles: list[Annotated[StrictFloat, Field(gt=0, lt=1)]] = Field(
        default=[0.5, 0.9, 0.95, 0.99], max_length=20
    )
    """The probabilities whose quantiles get an interval."""


class Simulation(_Resampling):
    """Refit on series drawn from each fit, as correlated and as rounded as the data."""

    samples: StrictInt = Field(default=199, ge=19, le=MAX_RESAMPLES)
    """How many series. The smallest possible p-value is 1/(samples + 1)."""


class HeldOut(Request):
    """Fit without some blocks of the data, and score on those."""

    folds: StrictInt = Field(default=5, ge=2, le=16)
    """Each fold holds out one block in this many."""


class AnalysisOptions(Request):
    """How to fit and rank."""

    families: list[str] | None = Field(default=None, min_length=1, max_length=100)
    """Names from `/v1/families`. Default: all that the method suits."""
    method: Method = "mle"
    """The estimator. `wasp`, `moments` and `energy` fit Weibull only. A frequency table takes
    `binned`, its default, or `wasp`."""
    resolution: StrictFloat | None = Field(default=None, ge=1e-6, le=20)
    """The step in m/s to which the speeds were rounded. Default: found from the speeds."""
    fit_unit: SpeedUnit = "m/s"
    """The unit in which the families are fitted, and so that of `parameters` and `fixed`. Most
    Lindley families give another model in another unit. Everything else stays in m/s."""
    calm_threshold: StrictFloat = Field(default=0.0, ge=0, le=100)
    """Speeds at or below this, in m/s, are calms: a point mass at zero beside the fitted law."""
    bin_width: StrictFloat = Field(default=1.0, ge=0.01, le=50)
    """Width in m/s of the bins behind `rmse` and `r2`. It does not affect the fit."""
    rank_by: ScoreName = "aic"
    """The score that orders the fits."""
    fixed: dict[str, dict[str, StrictFloat]] = Field(default={}, max_length=100)
    """Parameters to hold fixed, by family: `{"lindley_polynomial": {"degree": 3}}`."""
    period: Period | None = None
    """Use only the rows in this period."""
    exclude: list[Literal["stuck", "repeated_times"]] = Field(default=[], max_length=2)
    """Flagged rows to leave out: runs of a stuck sensor, or all but the first row of each time."""
    equal_months: StrictBool = False
    """Weight the rows so that every calendar month counts the same."""
    group_by: list[Grouping] = Field(default=[], max_length=5)
    """Also fit each group of rows. Several names give every combination that occurs."""
    sectors: StrictInt | None = Field(default=None, ge=1, le=MAX_SECTORS)
    """How many direction sectors. Default: 12, or a frequency table's own."""
    direction_column: str | None = Field(default=None, max_length=1000)
    """The column that gives the sectors. Default: the one nearest in height to the speeds."""
    height: StrictFloat | None = Field(default=None, gt=0, le=1000)
    """Height of the speeds above ground in m. Default: the one the dataset states."""
    hub_height: HubHeight | None = None
    """Scale the speeds to this height, and fit those."""
    air_density_kg_m3: StrictFloat | None = Field(default=None, ge=0.3, le=2)
    """For power density and energy. Default: 1.225, or what `air` finds."""
    air: Air | None = None
    """Find the air density from temperature and pressure. `{}` takes the dataset's columns."""
    power_curve: PowerCurve | None = None
    """Give each fit its `energy` and the score `energy_error`."""
    bootstrap: Bootstrap | None = None
    """Give each fit `intervals` and a `win_share`. `{}` takes the defaults."""
    p_values: Simulation | None = None
    """Give each fit goodness-of-fit `p_values`. `{}` takes the defaults."""
    held_out: HeldOut | None = None
    """Give each fit the score `held_out_log_likelihood`. Ranking by it implies this."""
    likelihood_ratio_tests: StrictBool = False
    """Test each family against its special cases, where both are fitted."""

    @model_validator(mode="after")
    def _has_one_air_density(self) -> Self:
        if self.air is not None and self.air_density_kg_m3 is not None:
            raise refusal("give either air_density_kg_m3 or air")
        return self
