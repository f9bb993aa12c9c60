"""Fitting and scoring families on one sample, so that one family's failure leaves the others."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

from windfit.analysis.monitor import Cancelled, FitTimeoutError, Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.results import FitResult, FitStatus, Scores
from windfit.core.schema import Notice, notices
from windfit.core.units import METRES_PER_SECOND, STANDARD_AIR_DENSITY
from windfit.distributions.families.family import Family
from windfit.distributions.laws.law import Law
from windfit.distributions.laws.wrappers import Truncated
from windfit.fitting.estimators.censoring import point_mass
from windfit.fitting.fitter import Fitter
from windfit.fitting.sample import Sample
from windfit.fitting.scores import Observed, distances, information_criteria
from windfit.fitting.search.optimum import Estimate, NoFitError
from windfit.record.record import Record
from windfit.siting.energy.fidelity import Fidelity
from windfit.siting.energy.turbine import Turbine

logger = logging.getLogger(__name__)

SUPPLEMENT = "log_spline"


class SampleFits:
    def __init__(
        self,
        record: Record,
        options: AnalysisOptions,
        monitor: Monitor,
        resample: Sample | None = None,
        hints: Mapping[Family, Mapping[str, float]] | None = None,
    ) -> None:
        """Of the record's own sample, or of a `resample` with the record's fits as `hints`."""
        self._record, self._options, self._monitor = record, options, monitor
        self._sample = resample or record.sample
        self._windy = resample.above(record.calm_threshold) if resample else record.windy
        calms = self._sample.share_up_to(record.calm_threshold)
        if record.recipe.reporting_threshold and not calms:  # a fold or a simulation holds none
            calms = record.sample.share_up_to(record.calm_threshold)
        self._recipe = replace(record.recipe, calm_share=calms)
        self.fitter = Fitter(self._windy, self._recipe, hints)
        self.seconds: dict[str, float] = {}

    def fit(self, family: Family) -> FitResult:
        """Its parameters and information criteria, or the reason why there are none."""
        started = time.perf_counter()
        fit = self._fit(family)
        self.seconds[family.name] = time.perf_counter() - started
        return fit

    def _fit(self, family: Family) -> FitResult:
        fixed = self._options.fixed.get(family.name, {})
        k = len(family.parameters) - len(fixed)
        fit = FitResult(
            family=family.name,
            method=self._options.method,
            supplementary=family.name == SUPPLEMENT and self._options.families is None,
            status="ok",
            fit_unit=self._options.fit_unit,
            n_parameters=k,
            calm_fraction=self._recipe.calm_share,
            air_density_kg_m3=self._record.air_density or STANDARD_AIR_DENSITY,
        )
        n = round(self._windy.n)
        different = 0 if not n else 1 if self._windy.is_constant else self.fitter.classes
        fewest = self.fitter.fewest_classes(family, k)
        if n < k + 2 or different < fewest:
            return _without_fit(
                fit,
                "insufficient_data",
                f"{k} parameters need at least {k + 2} speeds above calm, {fewest} of them "
                f"different to the estimator; there are {n}, {different} of them different.",
            )
        with isolated(fit):
            estimate = self.fitter.estimate(family, fixed, self._monitor.checkpoint())
            fit.parameters = family.checked(estimate.values, complete=True)
            if threshold := self._recipe.reporting_threshold:
                fit.calm_fraction = point_mass(fit.distribution.law, threshold, fit.calm_fraction)
            log_likelihood = self.fitter.log_likelihood(family, estimate)
            criteria = information_criteria(log_likelihood, k, self._windy.n)
            fit.scores = fit.scores.including(criteria)
            if not estimate.converged or estimate.on_bounds:
                fit.status = "at_boundary" if estimate.converged else "not_converged"
            # A fit is read by itself too, and its power density and energy carry this fault.
            inherited = [n for n in self._record.warnings if n.code == "long_averaging_time"]
            fit.warnings = _warnings_of(fit, estimate) + inherited
        return fit

    def add_distances(self, fits: list[FitResult]) -> None:
        """`ks`, `ad` and `cvm`."""
        for fit in (fit for fit in fits if fit.parameters):
            with isolated(fit):
                fit.scores = fit.scores.including(
                    distances(reported_law(fit, self._record), self._windy)
                )

    def add_wind_scores(self, fits: list[FitResult]) -> None:
        """The scores that include calms: bins, power density, energy and the upper percentiles."""
        for fit in (fit for fit in fits if fit.parameters):
            with isolated(fit):
                fit.scores = fit.scores.including(
                    self._observed.scores(fit.distribution)
                    | self._fidelity.scores(fit.distribution)
                )

    @cached_property
    def _fidelity(self) -> Fidelity:
        return Fidelity(self._record, None if self._sample is self._record.sample else self._sample)

    @cached_property
    def _observed(self) -> Observed:
        return Observed(self._sample, self._options.bin_width, self._recipe.reporting_threshold)


def reported_law(fit: FitResult, record: Record) -> Law:
    """The law of the speeds that the station reports as wind."""
    law, threshold = fit.distribution.law, record.recipe.reporting_threshold
    return Truncated(law, threshold, law.upper) if threshold > law.lower else law


def add_energy(fits: list[FitResult], turbine: Turbine, series_aep_mwh: float) -> None:
    """`energy`, and `energy_error` against that of the speeds."""
    for fit in fits:
        fit.energy = turbine.energy(fit.distribution, series_aep_mwh)
        if (difference := fit.energy.relative_difference) is not None:
            fit.scores = fit.scores.including({"energy_error": abs(difference)})


@contextmanager
def isolated(fit: FitResult) -> Iterator[None]:
    """Whatever goes wrong inside becomes this fit's status, and leaves the other fits."""
    try:
        yield
    except Cancelled:
        raise
    except FitTimeoutError:
        _without_fit(fit, "timed_out", "The fit ran past its time limit and was stopped.")
    except NoFitError as error:
        _without_fit(fit, "failed", str(error))
    except Exception as error:
        logger.exception("Fitting %s failed", fit.family)
        _without_fit(fit, "failed", f"The fit failed with {type(error).__name__}.")


def _without_fit(fit: FitResult, status: FitStatus, reason: str) -> FitResult:
    fit.status, fit.parameters, fit.warnings = status, {}, [Notice(code=status, message=reason)]
    fit.scores, fit.energy = Scores(), None
    return fit


def _warnings_of(fit: FitResult, estimate: Estimate) -> list[Notice]:
    ends = ", ".join(f"{name} = {fit.parameters[name]:.4g}" for name in estimate.on_bounds)
    limits = " or ".join(
        f"{side} {fit.parameters[name] * METRES_PER_SECOND[fit.fit_unit]:.4g} m/s"
        for name, side in (("lower", "between calm and"), ("upper", "above"))
        if fit.parameters.get(name)
    )
    return notices(
        not_converged=fit.status == "not_converged"
        and "The search ended before it reached a peak. These parameters are not an optimum.",
        at_boundary=fit.status == "at_boundary"
        and f"The optimum lies on the edge of the searched range ({ends}). The distribution is "
        "usable, but its parameters mean little one by one.",
        location_at_minimum="location" in estimate.on_bounds
        and fit.parameters["location"] > 0
        and "location has run into the lowest speed, so the fit hangs on that one value and "
        "rules out anything lower. Prefer another family.",
        narrow_component="weight" in fit.parameters
        and any(name.startswith("shape") for name in estimate.on_bounds)
        and "One component is as narrow as the rounding and the sample size allow. It may "
        "describe a pile of tied values, not a wind regime.",
        truncated=bool(limits)
        and f"This truncated law gives no chance to a speed {limits}, "
        "though a longer record may hold one.",
    )
