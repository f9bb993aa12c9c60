"""Fitting and scoring every family of a plan."""

import logging

from windfit.analysis.evaluation import distribution_of
from windfit.analysis.monitor import Cancelled, FitTimeoutError, Monitor
from windfit.analysis.plan import Plan
from windfit.analysis.ranking import in_rank_order
from windfit.analysis.results import AnalysisResult, FitResult, FitStatus, Scores
from windfit.distributions.family import Family
from windfit.distributions.special import quiet
from windfit.fitting.scores import Observed, distances, information_criteria
from windfit.fitting.search import Estimate, NoFitError, Search
from windfit.schema import Notice

logger = logging.getLogger(__name__)


@quiet
def run_plan(plan: Plan, monitor: Monitor | None = None) -> AnalysisResult:
    """Raises `Cancelled` when the monitor asks to stop. One family's failure leaves the others."""
    monitor = monitor or Monitor()
    search = Search(plan.fitted)
    observed = Observed(plan.everything, plan.options.bin_width)
    fits = []
    for family in plan.families:
        search.checkpoint = monitor.checkpoint()
        fits.append(_fit(family, plan, search, observed))
        monitor.on_progress(len(fits))
    found = [fit for fit in fits if fit.parameters]
    laws = [distribution_of(fit).law for fit in found]
    for fit, scores in zip(found, distances(laws, plan.fitted), strict=True):
        fit.scores = Scores(**(dict(fit.scores) | scores))
    fits = in_rank_order(fits, plan.options.rank_by)
    return AnalysisResult(sample=plan.sample, fits=fits, warnings=plan.warnings)


def _fit(family: Family, plan: Plan, search: Search, observed: Observed) -> FitResult:
    fixed = plan.options.fixed.get(family.name, {})
    k, sample = len(family.parameters) - len(fixed), plan.fitted
    fit = FitResult(
        family=family.name,
        method=plan.options.method,
        status="ok",
        n_parameters=k,
        calm_fraction=plan.sample.calm_fraction or 0.0,
    )
    if sample.n < k + 2 or sample.speeds.size < k:
        return _without_fit(
            fit,
            "insufficient_data",
            f"{k} parameters need at least {k + 2} speeds above calm, {k} of them different; "
            f"there are {sample.n:.0f}, {sample.speeds.size} of them different.",
        )
    try:
        search.checkpoint()
        estimate = search.estimate(family, fixed)
        fit.parameters = family.checked(estimate.values, complete=True)
        criteria = information_criteria(estimate.objective, k, sample.n)
        fit.scores = Scores(**criteria, **observed.scores(distribution_of(fit)))
    except Cancelled:
        raise
    except FitTimeoutError:
        return _without_fit(fit, "timed_out", "The fit ran past its time limit and was stopped.")
    except NoFitError as error:
        return _without_fit(fit, "failed", str(error))
    except Exception as error:
        logger.exception("Fitting %s failed", family.name)
        return _without_fit(fit, "failed", f"The fit failed with {type(error).__name__}.")
    _judge(fit, estimate)
    return fit


def _without_fit(fit: FitResult, status: FitStatus, reason: str) -> FitResult:
    fit.status, fit.parameters, fit.warnings = status, {}, [Notice(code=status, message=reason)]
    return fit


def _judge(fit: FitResult, estimate: Estimate) -> None:
    if not estimate.converged:
        fit.status = "not_converged"
        message = "The search ended before it reached a peak. These parameters are not an optimum."
        fit.warnings.append(Notice(code="not_converged", message=message))
    elif estimate.on_bounds:
        fit.status = "at_boundary"
        ends = ", ".join(f"{name} = {fit.parameters[name]:.4g}" for name in estimate.on_bounds)
        message = (
            f"The optimum lies on the edge of the searched range ({ends}). The distribution is "
            "usable, but its parameters mean little one by one."
        )
        fit.warnings.append(Notice(code="at_boundary", message=message))
    limits = [
        f"{side} {fit.parameters[name]:.4g} m/s"
        for name, side in (("lower", "between calm and"), ("upper", "above"))
        if fit.parameters.get(name)
    ]
    if limits:
        message = (
            f"This truncated law gives no chance to a speed {' or '.join(limits)}, "
            "though a longer record may hold one."
        )
        fit.warnings.append(Notice(code="truncated", message=message))
