"""How speeds are fitted and scored."""

from typing import Literal

from pydantic import Field, StrictFloat

from windfit.core.schema import Request
from windfit.core.units import SpeedUnit

Method = Literal[
    "mle",
    "mps",
    "quantile_classes",
    "binned",
    "wasp",
    "moments",
    "energy",
    "least_squares",
    "justus",
]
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
    "energy_bias",
    "cdf_error",
]


class FitOptions(Request):
    families: list[str] | None = Field(default=None, min_length=1, max_length=100)
    """Names from `/v1/families`, or `["all"]` for every family that the method suits. Default:
    those of them that are marked `default` there."""
    method: Method = "mle"
    """The estimator. Left out, it is `binned` for coarsely rounded speeds and for a frequency
    table, which takes only that or `wasp`. `wasp`, `moments`, `energy`, `least_squares` and
    `justus` fit Weibull only."""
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
