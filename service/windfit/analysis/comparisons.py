"""Standard errors of fits, and comparisons between them."""

import numpy as np

from windfit.analysis.options import ScoreName
from windfit.analysis.part import Part
from windfit.analysis.ranking import INFORMATION_CRITERIA, rank_fits
from windfit.analysis.results import FitResult
from windfit.analysis.uncertainty import Autocorrelation, Lead, RatioTest
from windfit.core.schema import Notice
from windfit.distributions.catalogue import FAMILIES
from windfit.fitting.fitter import Fitter
from windfit.fitting.uncertainty import inference

_LIKELIHOODS = ("log_likelihood", "held_out_log_likelihood")


def autocorrelation(part: Part) -> Autocorrelation:
    dependence = part.dependence
    return Autocorrelation(
        corrected=dependence.is_correlated,
        lag_one=None if dependence.is_sorted else dependence.lag_one,
        effective_n=dependence.effective_n,
        block_length=part.block_length,
    )


def add_standard_errors(fit: FitResult, fitter: Fitter, part: Part) -> None:
    try:
        if fit.status != "ok":
            place = "on a boundary" if fit.status == "at_boundary" else "not at a peak"
            raise inference.IrregularError(f"the fit is {place}")
        fixed = part.options.fixed.get(fit.family, {})
        family = FAMILIES[fit.family]
        errors = inference.standard_errors(fitter, family, fit.parameters, fixed, part.dependence)
        fit.standard_errors = {name: errors.get(name) for name in fit.parameters}
    except inference.IrregularError as error:
        message = f"There are no standard errors, since {error}. A bootstrap still gives intervals."
        fit.warnings.append(Notice(code="no_standard_errors", message=message))


def lead_of(fits: list[FitResult], by: ScoreName, fitter: Fitter, part: Part) -> Lead | None:
    """`fits` are in rank order."""
    ranking = rank_fits(fits, by)
    if len(ranking) < 2:
        return None
    first, second = ((FAMILIES[fit.family], fit.parameters) for fit in fits[:2])
    error = inference.gap_error(fitter, first, second, part.dependence)
    error *= 1 if by in _LIKELIHOODS else 2
    is_likelihood = by in _LIKELIHOODS or by in INFORMATION_CRITERIA
    by_aic = (fits[1].scores.aic or np.nan) - (fits[0].scores.aic or np.nan)
    gap = ranking[1].delta if is_likelihood else by_aic
    return Lead(
        best=fits[0].family,
        runner_up=fits[1].family,
        delta=ranking[1].delta,
        standard_error=error if is_likelihood else None,
        clear=bool(gap > 2 and gap > 1.96 * error),
    )


def ratio_tests(fits: list[FitResult], fitter: Fitter, part: Part) -> list[RatioTest]:
    found = {fit.family: fit for fit in fits if fit.scores.log_likelihood is not None}
    return [
        _ratio_test(outer, found[inner.name], fitter, part)
        for outer in found.values()
        for inner in FAMILIES[outer.family].contains
        if inner.name in found
    ]


def _ratio_test(outer: FitResult, inner: FitResult, fitter: Fitter, part: Part) -> RatioTest:
    gain = (outer.scores.log_likelihood or 0.0) - (inner.scores.log_likelihood or 0.0)
    test = RatioTest(
        family=outer.family,
        special_case=inner.family,
        statistic=2 * gain,
        degrees_of_freedom=outer.n_parameters - inner.n_parameters,
    )
    try:
        if outer.method not in ("mle", "binned"):
            raise inference.IrregularError(f"{outer.method} does not maximise the likelihood")
        for fit in (outer, inner):
            if part.options.fixed.get(fit.family):
                raise inference.IrregularError(f"{fit.family} has fixed parameters")
            if fit.status != "ok":
                raise inference.IrregularError(f"{fit.family} is {fit.status}")
        pair = FAMILIES[outer.family], FAMILIES[inner.family]
        test.p_value, test.design_effect = inference.likelihood_ratio_p(
            fitter, *pair, inner.parameters, max(2 * gain, 0.0), part.dependence
        )
    except inference.IrregularError as error:
        test.reason = f"The χ² law does not apply: {error}."
    return test
