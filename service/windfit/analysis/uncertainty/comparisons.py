"""Standard errors of fits, and comparisons between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windfit.analysis.fits import RecordFits
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.ranking import INFORMATION_CRITERIA, rank_fits, winner_warnings
from windfit.analysis.results import FitResult, SeriesResult
from windfit.analysis.uncertainty.results import Autocorrelation, Lead, RatioTest
from windfit.core.schema import Notice, notices
from windfit.distributions.catalogue import FAMILIES
from windfit.fitting.fitter import Fitter
from windfit.fitting.options import ScoreName
from windfit.fitting.uncertainty import inference
from windfit.fitting.uncertainty.dependence import Dependence
from windfit.record.record import Record

_LIKELIHOODS = ("log_likelihood", "held_out_log_likelihood")


def add_comparisons(
    results: Sequence[SeriesResult], fits: RecordFits, options: AnalysisOptions
) -> None:
    """To the result of each of the records: standard errors, the lead and any ratio tests."""
    by = options.rank_by
    for rows, part in fits.parts:
        own = [results[row] for row in rows]
        dependences = [
            record.dependence if any(fit.parameters for fit in result.fits) else None
            for record, result in zip(part.records, own, strict=True)
        ]
        _add_standard_errors(own, part.fitter, dependences, options)
        for row, (result, dependence) in enumerate(zip(own, dependences, strict=True)):
            if dependence is None:  # without a time order there is no sampling error to state
                continue
            compare = Comparisons(part.fitter, row, dependence, options)
            result.lead = compare.lead(result.fits, by)
            result.dependence = autocorrelation(part.records[row], dependence)
            if options.likelihood_ratio_tests:
                result.likelihood_ratio_tests = compare.ratio_tests(result.fits)
            result.warnings += dependence_warnings(dependence) + winner_warnings(result.fits[0])
            result.warnings += lead_warnings(result.lead, by)


def _add_standard_errors(
    results: Sequence[SeriesResult],
    fitter: Fitter,
    dependences: Sequence[Dependence | None],
    options: AnalysisOptions,
) -> None:
    by_family: dict[str, dict[int, FitResult]] = {}
    for row, result in enumerate(results):
        for fit in result.fits:
            if dependences[row] and fit.parameters and not fit.supplementary:
                by_family.setdefault(fit.family, {})[row] = fit
    for name, fits in by_family.items():
        points = {row: fit.parameters for row, fit in fits.items() if fit.status == "ok"}
        fixed = options.fixed.get(name, {})
        found = inference.standard_errors(fitter, FAMILIES[name], points, fixed, dependences)
        for row, fit in fits.items():
            place = "on a boundary" if fit.status == "at_boundary" else "not at a peak"
            errors = found.get(row, f"the fit is {place}")
            if isinstance(errors, dict):
                fit.standard_errors = {name: errors.get(name) for name in fit.parameters}
                continue
            message = (
                f"There are no standard errors, since {errors}. A bootstrap still gives intervals."
            )
            fit.warnings.append(Notice(code="no_standard_errors", message=message))


@dataclass(frozen=True)
class Comparisons:
    """Of the fits to one of a fitter's samples, allowing for the `dependence` of its speeds."""

    fitter: Fitter
    row: int
    dependence: Dependence
    options: AnalysisOptions

    def lead(self, fits: list[FitResult], by: ScoreName) -> Lead | None:
        """`fits` are in rank order."""
        ranking = rank_fits(fits, by)
        if len(ranking) < 2:
            return None
        first, second = ((FAMILIES[fit.family], fit.parameters) for fit in fits[:2])
        error = inference.gap_error(self.fitter, self.row, first, second, self.dependence)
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

    def ratio_tests(self, fits: list[FitResult]) -> list[RatioTest]:
        found = {
            fit.family: fit
            for fit in fits
            if fit.scores.log_likelihood is not None and not fit.supplementary
        }
        return [
            self._ratio_test(outer, found[inner.name])
            for outer in found.values()
            for inner in FAMILIES[outer.family].contains
            if inner.name in found
        ]

    def _ratio_test(self, outer: FitResult, inner: FitResult) -> RatioTest:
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
                if self.options.fixed.get(fit.family):
                    raise inference.IrregularError(f"{fit.family} has fixed parameters")
                if fit.status != "ok":
                    raise inference.IrregularError(f"{fit.family} is {fit.status}")
            pair = FAMILIES[outer.family], FAMILIES[inner.family]
            test.p_value, test.design_effect = inference.likelihood_ratio_p(
                self.fitter, self.row, *pair, inner.parameters, max(2 * gain, 0.0), self.dependence
            )
        except inference.IrregularError as error:
            test.reason = f"The χ² law does not apply: {error}."
        return test


def autocorrelation(record: Record, dependence: Dependence) -> Autocorrelation:
    return Autocorrelation(
        corrected=dependence.is_correlated,
        lag_one=None if dependence.is_sorted else dependence.lag_one,
        effective_n=dependence.effective_n,
        block_length=record.block_length,
    )


def dependence_warnings(dependence: Dependence) -> list[Notice]:
    return notices(
        not_in_time_order=dependence.is_sorted
        and dependence.n >= 100
        and "The speeds are sorted by value, so their autocorrelation cannot be seen. Standard "
        "errors and intervals assume independent values, and are too small for a wind record.",
        short_record=dependence.is_correlated
        and dependence.block_length < 2 * dependence.correlation_time
        and f"The record holds only about {dependence.n / dependence.correlation_time:.0f} "
        "independent spells of wind. Standard errors and intervals are likely still too small.",
    )


def lead_warnings(lead: Lead | None, rank_by: str) -> list[Notice]:
    if lead is None or lead.clear:
        return []
    if lead.standard_error is None:
        return notices(
            no_clear_winner=f"{lead.best} leads {lead.runner_up} by {lead.delta:.3g} in {rank_by}, "
            "which is not tested against chance, and it does not lead clearly by aic."
        )
    noise = f", with a standard error of {lead.standard_error:.3g}" if lead.standard_error else ""
    return notices(
        no_clear_winner=f"{lead.best} is not clearly better than {lead.runner_up}: it leads by "
        f"{lead.delta:.3g} in {rank_by}{noise}. Another record could reverse the order."
    )
