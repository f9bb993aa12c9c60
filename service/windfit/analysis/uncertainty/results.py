"""What an analysis says of its own uncertainty."""

from windfit.core.schema import Model, Number
from windfit.fitting.uncertainty.resampling import Interval


class Autocorrelation(Model):
    """Dependence between successive speeds. Speeds without times are taken to be in time order."""

    corrected: bool
    """Whether dependence was found and allowed for. Sorted or shuffled data hide it."""
    lag_one: Number
    """Correlation between each speed and the next; null for speeds sorted by value."""
    effective_n: Number
    """How many independent values would fix the mean speed as well as these do."""
    block_length: int
    """Values in the blocks that standard errors, the bootstrap and held-out scores use."""


class Lead(Model):
    """The first fit of the ranking against the second."""

    best: str
    """The family ranked first."""
    runner_up: str
    """The family ranked second."""
    delta: Number
    """The difference in the ranking score."""
    standard_error: Number
    """Its standard error, allowing for autocorrelation; null unless the score is a likelihood or
    an information criterion."""
    clear: bool
    """Whether `delta` is over 2 and over 1.96 standard errors. For a score without a standard
    error, whether the first fit also leads that clearly by `aic`."""


class QuantileInterval(Interval):
    """The interval of one quantile, in m/s."""

    p: float
    """The probability."""


class Intervals(Model):
    """Block-bootstrap intervals. They cover sampling uncertainty only: not the instrument, not the
    choice of family, and not years unlike those in the record."""

    confidence: float
    """Their level."""
    spanned: float
    """The share of resamples that each spans: more than `confidence`, where blocks are few."""
    samples: int
    """Resamples that gave a usable fit."""
    parameters: dict[str, Interval]
    """By parameter, except fixed ones and truncation points."""
    mean: Interval
    """Mean speed, in m/s."""
    power_density_w_m2: Interval
    """Mean power density at the fit's air density, in W/m²."""
    quantiles: list[QuantileInterval]
    """Quantiles at the probabilities asked for."""


class PValues(Model):
    """Goodness-of-fit p-values from simulation. A small one rejects the family."""

    ks: Number
    """For the Kolmogorov-Smirnov distance."""
    ad: Number
    """For the Anderson-Darling statistic; null where that is null."""
    cvm: Number
    """For the Cramér-von Mises statistic."""
    samples: int
    """Simulated series that gave a usable fit."""
    assumptions: str
    """How the series were simulated."""


class RatioTest(Model):
    """A likelihood-ratio test of a special case within a wider family."""

    family: str
    """The wider family."""
    special_case: str
    """The family under test."""
    statistic: Number
    """Twice the difference in log-likelihood."""
    degrees_of_freedom: int
    """The difference in estimated parameters."""
    design_effect: Number = None
    """The factor by which the statistic is divided to allow for autocorrelation."""
    p_value: Number = None
    """A small one rejects the special case. Null where the test is not valid."""
    reason: str | None = None
    """Why the test is not valid."""
