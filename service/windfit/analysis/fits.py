"""Fitting and scoring families on one sample, so that one family's failure leaves the others."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

from windfit.analysis import cautions
from windfit.analysis.monitor import Cancelled, FitTimeoutError, Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.results import FitResult, FitStatus, Scores
from windfit.core.schema import Notice
from windfit.distributions.families.family import Family
from windfit.fitting.fitter import Fitter, Recipe
from windfit.fitting.sample import Sample
from windfit.fitting.scores import Observed, distances, information_criteria
from windfit.fitting.search.optimum import NoFitError

logger = logging.getLogger(__name__)


class SampleFits:
    def __init__(
        self,
        everything: Sample,
        options: AnalysisOptions,
        recipe: Recipe,
        monitor: Monitor,
        hints: Mapping[Family, Mapping[str, float]] | None = None,
    ) -> None:
        self._everything, self._options, self._monitor = everything, options, monitor
        self._fitted = everything.above(options.calm_threshold)
        self.fitter = Fitter(self._fitted, recipe, hints)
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
            status="ok",
            fit_unit=self._options.fit_unit,
            n_parameters=k,
            calm_fraction=self._everything.share_up_to(self._options.calm_threshold),
        )
        n = round(self._fitted.n)
        different = 0 if not n else 1 if self._fitted.is_constant else self.fitter.classes
        if n < k + 2 or different < max(k, 2):
            return _without_fit(
                fit,
                "insufficient_data",
                f"{k} parameters need at least {k + 2} speeds above calm, {max(k, 2)} of them "
                f"different to the estimator; there are {n}, {different} of them different.",
            )
        with isolated(fit):
            estimate = self.fitter.estimate(family, fixed, self._monitor.checkpoint())
            fit.parameters = family.checked(estimate.values, complete=True)
            log_likelihood = self.fitter.log_likelihood(family, estimate)
            criteria = information_criteria(log_likelihood, k, self._fitted.n)
            fit.scores = fit.scores.including(criteria)
            if not estimate.converged or estimate.on_bounds:
                fit.status = "at_boundary" if estimate.converged else "not_converged"
            fit.warnings = cautions.about_fit(fit, estimate)
        return fit

    def add_distances(self, fits: list[FitResult]) -> None:
        """`ks`, `ad` and `cvm`."""
        for fit in (fit for fit in fits if fit.parameters):
            with isolated(fit):
                fit.scores = fit.scores.including(distances(fit.distribution.law, self._fitted))

    def add_wind_scores(self, fits: list[FitResult]) -> None:
        """The scores that include calms: bins, power density and the upper percentiles."""
        for fit in (fit for fit in fits if fit.parameters):
            with isolated(fit):
                fit.scores = fit.scores.including(self._observed.scores(fit.distribution))

    @cached_property
    def _observed(self) -> Observed:
        return Observed(self._everything, self._options.bin_width)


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
