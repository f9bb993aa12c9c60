"""What an analysis finds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal
from uuid import UUID

from pydantic import ConfigDict, Field
from pydantic.json_schema import SkipJsonSchema

from windfit.analysis.uncertainty.results import (
    Autocorrelation,
    Intervals,
    Lead,
    PValues,
    RatioTest,
)
from windfit.core.errors import InputError
from windfit.core.schema import Model, Notice, Number
from windfit.core.units import STANDARD_AIR_DENSITY, SpeedUnit
from windfit.distributions.distribution import Distribution
from windfit.fitting.options import Method
from windfit.record.groups import GroupKey
from windfit.record.steps import RecordFindings
from windfit.record.summary import SampleSummary
from windfit.siting.energy.turbine import FitEnergy

if TYPE_CHECKING:
    import polars as pl

FitStatus = Literal[
    "ok", "at_boundary", "not_converged", "insufficient_data", "timed_out", "failed"
]
USABLE: tuple[FitStatus, ...] = ("ok", "at_boundary")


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

    energy_bias: Number = None
    """Relative error of the energy against that of the speeds, as a signed fraction, for the worst
    of six generic turbines. It needs no power curve. Nearer 0 is better."""
    cdf_error: Number = None
    """The largest error in the share of time below a speed. Unlike `ks` it counts the calms and
    allows for rounding. Lower is better."""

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
    supplementary: bool = False
    """Whether it was added because no ranked family is adequate. It then has no rank."""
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

    if not TYPE_CHECKING:  # which would then accept any name

        def __getattr__(self, name):
            """A fit has its distribution's methods."""
            if name in _METHODS:
                return lambda *given, **named: getattr(self.distribution, name)(*given, **named)
            return super().__getattr__(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_METHODS]


_METHODS = {name for name in vars(Distribution) if not name.startswith("_")}


class FittedDistribution(Distribution):
    """A distribution that also has the fields of its fit, such as `scores`."""

    def __init__(self, fit: FitResult) -> None:
        vars(self).update(vars(fit.distribution))
        self._fit = fit

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in (*type(self._fit).model_fields, "distribution"):
            raise AttributeError(f"A fitted distribution has no attribute {name!r}")
        return getattr(self._fit, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *type(self._fit).model_fields]


class WeibullVerdict(Model):
    """Whether the usual choice would do."""

    fit_id: UUID | None = None
    """Its fit; null outside the service."""
    scale: float
    """A, in m/s. Like k, it leaves out the calms."""
    shape: float
    """k."""
    energy_bias: Number
    """What using it would cost: its relative error of energy, for the worst generic turbine."""
    adequate: bool
    """Whether it is within every tolerance."""


class Recommendation(Model):
    """What to use in place of the record: the simplest family that is faithful to it."""

    family: str | None
    """Null where nothing could be fitted; `text` says why."""
    fit_id: UUID | None = None
    """Its fit; null outside the service."""
    adequate: bool = False
    """Whether it is within the tolerances on energy, power density, the cdf and the upper tail. If
    not, no fitted family is, and this is the nearest."""
    energy_bias: Number = None
    """Its relative error of energy, for the worst generic turbine."""
    alternatives: list[str] = []
    """The other adequate families, simplest first."""
    weibull: WeibullVerdict | None = None
    """Null unless Weibull has a usable fit."""
    text: str
    """The same in words that can be quoted."""


class Recommended(Model):
    recommendation: Recommendation | None = None
    """Which model to use. Null until the analysis has succeeded, and if version 0.1 stored it."""


class SeriesResult(Recommended):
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
    def best(self) -> FittedDistribution:
        """The distribution that ranks first."""
        if not self.fits or self.fits[0].rank is None:
            raise InputError("no_fit", "No fit is ranked. The warnings of each say why.")
        if self.fits[0].rank != 1:
            detail = "This summary lacks the first in rank. Use recommended, or the full view."
            raise InputError("no_fit", detail)
        return FittedDistribution(self.fits[0])

    @property
    def recommended(self) -> FittedDistribution:
        """The distribution to use."""
        advice = self.recommendation
        if advice is None or advice.family is None:
            raise InputError("no_fit", advice.text if advice else "There is no recommendation.")
        return self[advice.family]

    def chosen_fit(self) -> FitResult:
        """The recommended one, or the first in rank of an analysis that version 0.1 stored."""
        return (self.recommended if self.recommendation else self.best)._fit

    def usable(self, family: str | None) -> FitResult | None:
        return next((f for f in self.fits if f.family == family and f.status in USABLE), None)

    def __getitem__(self, family: str) -> FittedDistribution:
        return FittedDistribution({fit.family: fit for fit in self.fits}[family])

    def __contains__(self, family: object) -> bool:
        """Whether `result[family]` gives a distribution."""
        return any(fit.family == family and fit.parameters for fit in self.fits)

    # The views import this module, so they are imported on use.
    def __str__(self) -> str:
        from windfit.analysis.views.display import as_text

        return as_text(self)

    def __repr__(self) -> str:
        return str(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        from windfit.analysis.views.display import as_html

        return as_html(self)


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

    def to_polars(self) -> "pl.DataFrame":
        """A row for each fit, the whole series first, and a column for each parameter and score."""
        from windfit.analysis.views.frames import polars_frame

        return polars_frame(self)

    def to_pandas(self) -> Any:
        """A row for each fit, the whole series first, and a column for each parameter and score."""
        from windfit.analysis.views.frames import pandas_frame

        return pandas_frame(self)
