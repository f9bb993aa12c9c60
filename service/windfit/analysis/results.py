"""What an analysis finds."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from windfit.core.errors import InputError
from windfit.core.schema import Model, Notice, Number
from windfit.core.units import STANDARD_AIR_DENSITY, SpeedUnit
from windfit.distributions.distribution import Distribution
from windfit.fitting.options import Method
from windfit.fitting.uncertainty.resampling import Interval
from windfit.record.groups import GroupKey
from windfit.record.steps import RecordFindings
from windfit.record.summary import SampleSummary
from windfit.siting.energy.turbine import FitEnergy

FitStatus = Literal[
    "ok", "at_boundary", "not_converged", "insufficient_data", "timed_out", "failed"
]
USABLE: tuple[FitStatus, ...] = ("ok", "at_boundary")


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


class Scores(Model):
    """Goodness of fit. A score that is infinite or undefined is null."""

    model_config = ConfigDict(frozen=True)  # so that the default is shared, not copied

    log_likelihood: Number = None
    """Log-likelihood of the speeds above calm; under `binned`, of their intervals. Higher is
    better."""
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
    energy_error: Number = None
    """With `power_curve`: relative error of the energy against that of the speeds themselves, as
    a fraction without its sign. Lower is better."""
    held_out_log_likelihood: Number = None
    """With `held_out`: the log-likelihood of each block under a fit made without it. Null if a
    fit gave a held-out speed no chance. Higher is better."""

    def including(self, more: Mapping[str, float]) -> "Scores":
        return Scores(**(self.__dict__ | dict(more)))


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
    standard_errors: dict[str, Number] | None = None
    """By parameter, corrected for autocorrelation. Null on a boundary or a flat ridge, with the
    reason in `warnings`; null for one parameter that is fixed, whole or a truncation point."""
    fit_unit: SpeedUnit = "m/s"
    """The unit of speed that the parameters refer to. Evaluations and scores are in m/s."""
    n_parameters: int
    """Parameters that were estimated, as counted by the information criteria."""
    calm_fraction: float
    """Probability of a calm: a point mass at zero that every evaluation includes."""
    air_density_kg_m3: float = STANDARD_AIR_DENSITY
    """The mean for the fitted rows, which the fit's power density uses."""
    scores: Scores = Scores()
    """Goodness of fit."""
    energy: FitEnergy | None = None
    """With `power_curve`: the gross energy of one turbine."""
    intervals: Intervals | None = None
    """With `bootstrap`: sampling uncertainty."""
    win_share: float | None = None
    """With `bootstrap`: the share of resamples in which this family ranks first by `rank_by`, or
    by `aic` when that is the held-out likelihood."""
    replicates: SkipJsonSchema[list[list[float]]] = Field(default=[], exclude=True)
    """Each resample's calm fraction and parameters, from which further intervals follow."""
    p_values: PValues | None = None
    """With `p_values`: how often data from this very law would fit as badly."""
    warnings: list[Notice] = []
    """Caveats, or the reason why there is no fit."""

    @property
    def distribution(self) -> Distribution:
        """The fitted law, calms included. Raises `InputError` where there is no fit."""
        if not self.parameters:
            raise InputError(
                "no_fit",
                f"This {self.family} fit is {self.status} and has no parameters. Use another.",
            )
        return Distribution(self.family, self.parameters, self.calm_fraction, self.fit_unit)

    def resampled(self) -> list[Distribution]:
        return [
            Distribution(
                self.family, dict(zip(self.parameters, row, strict=True)), calm, self.fit_unit
            )
            for calm, *row in self.replicates
        ]


class SeriesResult(Model):
    """Every requested family fitted to one series."""

    sample: SampleSummary
    """The speeds that were analysed."""
    fits: list[FitResult]
    """Best first; unranked fits last."""
    lead: Lead | None = None
    """How clearly the first fit beats the second; null with fewer than two ranked fits, and
    for a frequency table."""
    dependence: Autocorrelation | None = None
    """How far the speeds are from independent; null without fits, and for a frequency table."""
    likelihood_ratio_tests: list[RatioTest] = []
    """On request, each fitted family against each of its fitted special cases."""
    warnings: list[Notice] = []
    """Caveats about the data and the ranking."""

    @property
    def best(self) -> Distribution:
        """The distribution that ranks first."""
        if not self.fits or self.fits[0].rank is None:
            raise InputError("no_fit", "No fit is ranked. The warnings of each say why.")
        return self.fits[0].distribution

    def usable(self, family: str | None) -> FitResult | None:
        return next((f for f in self.fits if f.family == family and f.status in USABLE), None)

    def __getitem__(self, family: str) -> Distribution:
        return {fit.family: fit for fit in self.fits}[family].distribution

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What a notebook shows."""
        printer.text(str(self))

    def __str__(self) -> str:
        lines = [f"{self.sample.n:,} speeds, {len(self.fits)} fits"]
        for fit in self.fits:
            values = ", ".join(f"{name}={value:.4g}" for name, value in fit.parameters.items())
            status = "" if fit.status == "ok" else f" ({fit.status})"
            lines.append(f"{fit.rank or '-':>3} {fit.family:<31} {values}{status}")
        return "\n".join(lines + [f"Warning: {notice.message}" for notice in self.warnings])


class _GroupIdentity(Model):
    key: GroupKey
    """Such as `{"year": 2015, "season": "DJF"}`. December counts toward its own year."""
    share: float
    """The group's share of the grouped rows. Shares sum to 1."""


class GroupResult(SeriesResult, _GroupIdentity):
    """The fits of one group of rows."""


class _Grouped(SeriesResult):
    groups: list[GroupResult] = []
    """With `group_by`, in the order of their keys."""


class AnalysisResult(RecordFindings, _Grouped):
    """The fits of the whole series, and of its groups."""
