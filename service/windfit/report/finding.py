"""The conclusion in plain words, and the figures behind it."""

from dataclasses import dataclass

import numpy as np

from windfit.analysis.ranking import rank_fits
from windfit.analysis.results import AnalysisResult, FitResult, Recommendation, SeriesResult
from windfit.distributions.titles import family_in_text, family_title
from windfit.fitting.options import ScoreName
from windfit.record.record import Record
from windfit.report.wording import SCORE_NAMES, fixed, percent, score

_TAIL = np.array([0.95, 0.99])
_REJECTED = 0.05
_FEW_VALUES = 500  # under five of them lie above the 99th percentile
_MOST_NAMED = 4


@dataclass(frozen=True)
class Wind:
    """What the data, or one fit, says of the wind. Calms are included."""

    title: str
    mean: float
    power_density: float
    p95: float
    p99: float
    aep_mwh: float | None


@dataclass(frozen=True)
class Finding:
    headline: str
    is_firm: bool
    """The recommended fit is adequate."""
    points: list[tuple[str, str]]
    """Each a topic and its sentences."""
    data: Wind
    models: list[Wind]


def recommended_fit(result: SeriesResult) -> FitResult | None:
    return result.usable(result.recommendation.family if result.recommendation else None)


def observed_wind(record: Record, result: AnalysisResult) -> Wind:
    sample = record.sample
    mean, cube = (float(sample.speeds**order @ sample.counts) / sample.n for order in (1, 3))
    aep = next((fit.energy.time_series_aep_mwh for fit in result.fits if fit.energy), None)
    p95, p99 = sample.percentiles(_TAIL)
    return Wind("Data", mean, result.air_density.kg_m3 * cube / 2, p95, p99, aep)


def fitted_wind(fit: FitResult, air_density: float) -> Wind:
    law = fit.distribution
    p95, p99 = law.ppf(_TAIL)
    aep = fit.energy.aep_mwh if fit.energy else None
    power_density = air_density * law.moment(3) / 2
    return Wind(family_title(fit.family), law.mean(), power_density, p95, p99, aep)


def find(record: Record, result: AnalysisResult, by: ScoreName) -> Finding:
    data, advice, chosen = (
        observed_wind(record, result),
        result.recommendation,
        recommended_fit(result),
    )
    assert advice
    if chosen is None:
        return Finding("There is nothing to recommend", False, [], data, [])
    weibull = result.usable("weibull")
    fits = [chosen] if weibull is None or weibull is chosen else [chosen, weibull]
    models = [fitted_wind(fit, result.air_density.kg_m3) for fit in fits]
    points = [("Weibull", _weibull(advice))]
    if advice.alternatives:
        named = [family_title(name) for name in advice.alternatives[:_MOST_NAMED]]
        rest = len(advice.alternatives) - len(named)
        points.append(("As good", ", ".join(named) + (f" and {rest} more." if rest else ".")))
    points.append((f"By {SCORE_NAMES[by]}", _lead(by, result)))
    if result.sample.n < _FEW_VALUES:
        few = f"{result.sample.n} values say little of the tail: the data's own figures are rough."
        points.append(("Short record", few))
    if chosen.p_values and (p_value := chosen.p_values.ks) is not None:
        verdict = "rejects" if p_value <= _REJECTED else "does not reject"
        name = family_in_text(chosen.family)
        test = f"The KS test {verdict} {name} as the exact law of this wind (p = {p_value:.2g})."
        points.append(("Test", test))
    headline = f"Use {family_in_text(chosen.family)}" + ("" if advice.adequate else ", with care")
    return Finding(headline, advice.adequate, points, data, models)


def _weibull(advice: Recommendation) -> str:
    if (weibull := advice.weibull) is None:
        return "It was not fitted, or gave no usable fit."
    verdict = "Good enough" if weibull.adequate else "Not good enough"
    return (
        f"A = {fixed(weibull.scale)} m/s, k = {fixed(weibull.shape)}. {verdict}. Its energy is "
        f"{percent(weibull.energy_bias, 1, '+')} off, for the worst of six generic turbines."
    )


def _lead(by: ScoreName, result: AnalysisResult) -> str:
    ranking, lead = rank_fits(result.fits, by), result.lead
    if len(ranking) < 2:
        return (
            f"{family_title(ranking[0].family)} is the only model ranked."
            if ranking
            else f"No fit has a value of {SCORE_NAMES[by]}."
        )
    gap = (
        f"{family_title(ranking[0].family)} ranks first. It leads "
        f"{family_title(ranking[1].family)}, second of {len(ranking)}, by "
        f"{score(ranking[1].delta, by)} in {SCORE_NAMES[by]}"
    )
    if lead is None:
        return f"{gap}. A frequency table cannot show whether that is chance."
    if lead.standard_error is None:
        by_aic = "It also leads clearly" if lead.clear else "It does not lead clearly"
        return f"{gap}. That margin is not tested against chance. {by_aic} by AIC."
    gap += f" (standard error {score(lead.standard_error, by)})"
    if lead.clear:
        return f"{gap}. That is more than chance would explain."
    return f"{gap}. That may be chance."
