"""What a caller can ask of an analysis."""

from typing import Literal

from pydantic import Field, StrictFloat

from windfit.schema import Request

Method = Literal["mle"]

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


class AnalysisOptions(Request):
    """How to fit and rank."""

    families: list[str] | None = Field(default=None, min_length=1, max_length=100)
    """Names from `/v1/families`. Default: all that the method suits."""
    method: Method = "mle"
    """The estimator."""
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
