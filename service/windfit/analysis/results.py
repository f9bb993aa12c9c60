"""What an analysis finds."""

from typing import Literal

from windfit.analysis.options import Method
from windfit.schema import Model, Notice, Number

FitStatus = Literal[
    "ok", "at_boundary", "not_converged", "insufficient_data", "timed_out", "failed"
]


class SampleSummary(Model):
    """The speeds that were analysed, in m/s. Statistics include the calms."""

    n: int
    """Valid values, calms included."""
    n_calm: int
    """Values at or below the calm threshold."""
    n_missing: int
    """Rows without a valid speed."""
    n_excluded: int
    """Valid speeds that `exclude` left out."""
    calm_fraction: Number
    """`n_calm` divided by `n`."""
    min: Number
    """Lowest speed."""
    max: Number
    """Highest speed."""
    mean: Number
    """Mean speed."""
    median: Number
    """Median speed."""
    variance: Number
    """Variance, with divisor n − 1."""
    skewness: Number
    """Skewness, with divisor n."""
    excess_kurtosis: Number
    """Kurtosis minus 3, with divisor n."""
    p95: Number
    """95th percentile, interpolated linearly."""
    p99: Number
    """99th percentile, interpolated linearly."""
    resolution: Number
    """The step to which the speeds were rounded; null where none is found."""


class Scores(Model):
    """Goodness of fit. A score that is infinite or undefined is null."""

    log_likelihood: Number = None
    """Log-likelihood of the fitted values (calms left out). Higher is better."""
    aic: Number = None
    """Akaike's information criterion. Lower is better."""
    aicc: Number = None
    """AIC corrected for small samples. Lower is better."""
    bic: Number = None
    """Bayesian information criterion. Lower is better."""
    hqic: Number = None
    """Hannan-Quinn information criterion. Lower is better."""
    ks: Number = None
    """Kolmogorov-Smirnov distance. Lower is better."""
    ad: Number = None
    """Anderson-Darling statistic; null when a truncation point is a data value. Lower is better."""
    cvm: Number = None
    """Cramér-von Mises statistic. Lower is better."""
    rmse: Number = None
    """Root mean square error of the bins' probabilities. Lower is better."""
    r2: Number = None
    """Share of the variance of the bins' probabilities that is explained. Higher is better."""
    power_density_error: Number = None
    """Relative error of the mean cubed speed, as a fraction. Lower is better."""
    p95_bias: Number = None
    """Model minus observed 95th percentile, in m/s. Nearer 0 is better."""
    p99_bias: Number = None
    """Model minus observed 99th percentile, in m/s. Nearer 0 is better."""


class FitResult(Model):
    """One family fitted to one sample."""

    family: str
    """Name of the family."""
    method: Method
    """The estimator."""
    rank: int | None = None
    """1 is best. Only `ok` and `at_boundary` fits that have the ranking score are ranked."""
    status: FitStatus
    """`at_boundary` is a usable fit whose optimum lies on the edge of the searched range."""
    parameters: dict[str, int | float] = {}
    """Fitted and fixed parameters by name; empty when there is no fit."""
    n_parameters: int
    """Parameters that were estimated, as counted by the information criteria."""
    calm_fraction: float
    """Probability of a calm: a point mass at zero that every evaluation includes."""
    scores: Scores = Scores()
    """Goodness of fit."""
    warnings: list[Notice] = []
    """Caveats, or the reason why there is no fit."""


class AnalysisResult(Model):
    """Every requested family fitted to one series."""

    sample: SampleSummary
    """The speeds that were analysed."""
    fits: list[FitResult]
    """Best first; unranked fits last."""
    warnings: list[Notice] = []
    """Caveats about the data and the ranking."""
