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
