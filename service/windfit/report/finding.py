"""The conclusion in plain words, and the figures behind it."""

import math
from dataclasses import dataclass

import numpy as np

from windfit.analysis.ranking import rank_fits
from windfit.analysis.results import AnalysisResult, FitResult, SeriesResult
from windfit.distributions.titles import family_title
from windfit.fitting.options import ScoreName
from windfit.record.record import Record
from windfit.report.wording import SCORE_NAMES, fixed, percent, score

_TAIL = np.array([0.95, 0.99])
_SAME_SHARE = 0.001  # errors closer than these count as equal
_SAME_SPEED = 0.05
_LARGE_ERRORS = {"energy": 0.01, "power density": 0.03}
_REJECTED = 0.05
_FEW_VALUES = 500  # under five of them lie above the 99th percentile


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
    """The lead is clear, and nothing in `points` speaks against the model."""
    points: list[tuple[str, str]]
    """Each a topic and its sentences."""
    data: Wind
    models: list[Wind]


def best_fit(result: SeriesResult) -> FitResult | None:
    return next((fit for fit in result.fits if fit.rank == 1), None)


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
    data, best = observed_wind(record, result), best_fit(result)
    if best is None:
        reason = (
            f"No family gave a usable fit with a value of {SCORE_NAMES[by]}. "
            "The ranking below gives each one's state."
        )
        return Finding("No model could be ranked", False, [("Why", reason)], data, [])
    weibull = result.usable("weibull")
    fits = [best] if weibull is None or weibull is best else [best, weibull]
    models = [fitted_wind(fit, result.air_density.kg_m3) for fit in fits]
    gains = _closer_on(data, models[1], models[0]) if len(models) > 1 else []
    misses = _misses(data, models[0])
    off = [
        name for name, limit in _LARGE_ERRORS.items() if misses.get(name, 0) * _SAME_SHARE > limit
    ]
    is_off = bool(off)
    points = [
        ("Lead", _lead(by, result)),
        ("Against the data", _against_data(data, models[0], is_off)),
        ("Against Weibull", _against_weibull(by, result, data, models, gains)),
    ]
    if result.sample.n < _FEW_VALUES:
        few = f"{result.sample.n} values say little of the tail: the data's own figures are rough."
        points.append(("Short record", few))
    p_value = best.p_values.ks if best.p_values else None
    is_rejected = p_value is not None and p_value <= _REJECTED
    if p_value is not None:
        verdict = "rejects" if is_rejected else "does not reject"
        test = f"The KS test {verdict} it as the exact law of this wind (p = {p_value:.2g})."
        points.append(("Test", test))

    name, is_clear = models[0].title, bool(result.lead and result.lead.clear)
    if sum(fit.rank is not None for fit in result.fits) == 1:
        headline = f"{name} is the only model ranked"
    elif result.lead is None:
        headline = f"{name} ranks first, by an untested margin"
    elif not is_clear:
        headline = f"{name} ranks first, but not clearly"
    elif is_off:
        headline = f"{name} clearly ranks first, but misses the {off[0]}"
    elif gains:
        headline = f"{name} clearly ranks first, but Weibull is closer on {gains[0]}"
    else:
        headline = f"{name} clearly ranks first"
    is_firm = is_clear and not (is_off or gains or is_rejected or best.status != "ok")
    return Finding(headline, is_firm, points, data, models)


def _lead(by: ScoreName, result: AnalysisResult) -> str:
    ranking, lead = rank_fits(result.fits, by), result.lead
    if len(ranking) < 2:
        return "There is no second model to compare it with."
    gap = (
        f"It leads {family_title(ranking[1].family)}, second of {len(ranking)}, "
        f"by {score(ranking[1].delta, by)} in {SCORE_NAMES[by]}"
    )
    if lead is None:
        return f"{gap}. A frequency table cannot show whether that is chance."
    if lead.standard_error is None:
        by_aic = "It also leads clearly" if lead.clear else "It does not lead clearly"
        return f"{gap}. That margin is not tested against chance. {by_aic} by AIC."
    gap += f" (standard error {score(lead.standard_error, by)})"
    if lead.clear:
        return f"{gap}. That is more than chance would explain."
    return f"{gap}. That may be chance, so choose by the figures that matter to you."


def _against_data(data: Wind, model: Wind, is_off: bool) -> str:
    error = model.power_density / data.power_density - 1
    tail = f"its 99th percentile is {_offset(model.p99 - data.p99, 'speed')}"
    if not math.isfinite(error):
        return f"Its power density is not finite, so do not use it for that; {tail} the data's."
    text = f"Its power density is {_offset(error, 'share')} the data's, and {tail}"
    text += " it." if tail.endswith("of") else "."
    if model.aep_mwh is not None and data.aep_mwh:
        text += f" Its energy is {_offset(model.aep_mwh / data.aep_mwh - 1, 'share')} the data's."
    return text + (" Check it before using it for energy." if is_off else "")


def _offset(error: float, kind: str) -> str:
    size, least = (percent(abs(error)), "0.1%")
    if kind == "speed":
        size, least = f"{fixed(abs(error))} m/s", "0.01 m/s"
    if size in ("0.0%", "0.00 m/s"):
        return f"within {least} of"
    return f"{size} {'above' if error > 0 else 'below'}"


def _misses(data: Wind, model: Wind) -> dict[str, float]:
    """The size of each error, in units of the least difference that counts."""
    misses = {}
    if model.aep_mwh is not None and data.aep_mwh:
        misses["energy"] = (model.aep_mwh / data.aep_mwh - 1) / _SAME_SHARE
    misses["power density"] = (model.power_density / data.power_density - 1) / _SAME_SHARE
    misses["the 99th percentile"] = (model.p99 - data.p99) / _SAME_SPEED
    return {name: abs(miss) if math.isfinite(miss) else math.inf for name, miss in misses.items()}


def _closer_on(data: Wind, model: Wind, other: Wind) -> list[str]:
    own, others = _misses(data, model), _misses(data, other)
    return [name for name, miss in own.items() if miss + 1 < others.get(name, 0)]


def _against_weibull(
    by: ScoreName, result: AnalysisResult, data: Wind, models: list[Wind], gains: list[str]
) -> str:
    fit = next((fit for fit in result.fits if fit.family == "weibull"), None)
    if fit is None:
        return "Weibull was not fitted, so there is no comparison."
    if fit.rank == 1:
        return "Weibull, the usual choice, is itself the first."
    if len(models) < 2:
        return f"Weibull gave no usable fit ({fit.status.replace('_', ' ')})."
    best, weibull = models
    place = "is not ranked"
    if fit.rank:
        delta = rank_fits(result.fits, by)[fit.rank - 1].delta
        place = f"is in place {fit.rank} and trails by {score(delta, by)} in {SCORE_NAMES[by]}"
    losses = _closer_on(data, best, weibull)
    ties = [name for name in _misses(data, best) if name not in gains + losses]
    verdicts = (
        ("Weibull is closer to the data", gains),
        (f"{best.title} is closer to the data", losses),
        ("They are level", ties),
    )
    sentences = (f"{verdict} on {_listed(names)}." for verdict, names in verdicts if names)
    return f"Weibull {place}. {' '.join(sentences)}"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
