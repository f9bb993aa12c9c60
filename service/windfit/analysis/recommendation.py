"""Which family to use in place of the record: the simplest that is faithful to it.

A likelihood cannot say. A year holds a few hundred independent values, so the leaders are rarely
told apart, yet they differ in energy by several percent.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windfit.analysis.results import (
    USABLE,
    AnalysisResult,
    FitResult,
    Recommendation,
    WeibullVerdict,
)
from windfit.core.units import METRES_PER_SECOND
from windfit.distributions.numerics.special import quiet
from windfit.distributions.titles import family_in_text
from windfit.record.record import Record
from windfit.siting.energy.fidelity import Fidelity

_ENERGY, _POWER_DENSITY, _CDF, _TAIL = 0.005, 0.02, 0.02, 0.04
# A true Weibull misses by less than these over √n in about 97 samples of 100, from simulations of
# shapes 1.5 to 3. All but the cdf's are also in units of the coefficient of variation.
_CHANCE_MOMENT, _CHANCE_CDF, _CHANCE_TAIL = 2.0, 0.9, 3.5
_SHORT, _LONG = 300, 1000  # values: between them, chance stops excusing an error of energy
_OWN_TURBINE = 2  # times the generic ones' tolerance: it may draw on the thin tail of a light site
_NEAR_TIE = 0.5  # in tolerances
_JUST_ABOVE = 1.25  # a law cut this near the highest speed is cut at the record
_ROUNDING = 0.15  # times (step/mean)²: the energy that spreading a rounded reading adds


@dataclass(frozen=True)
class Tolerances:
    """Of the scores of the same names, but the tail's in m/s."""

    energy_bias: float
    power_density_error: float
    cdf_error: float
    p99_bias: float

    @classmethod
    def of(cls, record: Record) -> "Tolerances":
        sample, edges = record.summary, record.bin_edges
        mean, p99, n = record.windy.exact.mean, sample.p99 or 0.0, max(record.windy.n, 1)
        step = float(np.median(np.diff(edges))) if edges is not None else record.resolution or 0.0
        if record.row_resolutions is not None and record.row_resolutions.size:
            step = float(record.row_resolutions.max())
        variation = math.sqrt(record.windy.exact.variance) / mean
        chance, rounding = variation / math.sqrt(n), _ROUNDING * (step / mean) ** 2
        excused = min(max((_LONG - sample.n) / (_LONG - _SHORT), 0), 1)
        return cls(
            max(
                _ENERGY + min(rounding, _ENERGY / 2),
                _CHANCE_MOMENT * chance * excused,
                min(rounding, _POWER_DENSITY),
            ),
            max(_POWER_DENSITY, _CHANCE_MOMENT * chance) + min(2 * rounding, _POWER_DENSITY),
            max(_CDF, _CHANCE_CDF / math.sqrt(n)),
            max(_TAIL, _CHANCE_TAIL * chance) * p99 + step / 2,
        )

    def misses(self, fit: FitResult) -> dict[str, float]:
        """Each error in units of its tolerance."""
        scores = {name: getattr(fit.scores, name) for name in vars(self)}
        misses = {
            name: math.inf if value is None else abs(value) / getattr(self, name)
            for name, value in scores.items()
        }
        if fit.scores.energy_error is not None:
            misses["energy_error"] = fit.scores.energy_error / (_OWN_TURBINE * self.energy_bias)
        return misses

    def admit(self, fit: FitResult) -> bool:
        return max(self.misses(fit).values()) <= 1

    def distance(self, fit: FitResult) -> float:
        """Energy counts twice, since it is what the fit is for."""
        misses = self.misses(fit)
        return math.hypot(misses["energy_bias"], *misses.values())


def recommend(record: Record, fits: Sequence[FitResult]) -> Recommendation:
    usable = [fit for fit in fits if fit.status in USABLE]
    if not usable:
        reasons = [
            fit.warnings[0].message for fit in fits if fit.warnings and not fit.supplementary
        ]
        return Recommendation(
            family=None, text=" ".join(["No model could be fitted.", *reasons[:1]])
        )
    tolerances = Tolerances.of(record)

    adequate = list(filter(tolerances.admit, usable))
    # Every tool takes Weibull, so it counts as the simplest there is, and wins a near tie.
    fewest = min((fit.n_parameters for fit in adequate if fit.family == "weibull"), default=0)

    def preference(fit: FitResult) -> tuple[bool, bool, int, float]:
        distance = tolerances.distance(fit) - _NEAR_TIE * (fit.family == "weibull")
        is_cut = fit.distribution.law.upper < _JUST_ABOVE * record.windy.speeds[-1]
        return fit.supplementary, is_cut, max(fit.n_parameters, fewest), distance

    adequate.sort(key=preference)
    chosen = adequate[0] if adequate else min(usable, key=tolerances.distance)
    advice = Recommendation(
        family=chosen.family,
        adequate=bool(adequate),
        energy_bias=chosen.scores.energy_bias,
        alternatives=[fit.family for fit in adequate[1:]],
        text="",
    )
    if weibull := next((fit for fit in usable if fit.family == "weibull"), None):
        advice.weibull = WeibullVerdict(
            scale=weibull.parameters["scale"] * METRES_PER_SECOND[weibull.fit_unit],
            shape=weibull.parameters["shape"],
            energy_bias=weibull.scores.energy_bias,
            adequate=tolerances.admit(weibull),
        )
    advice.text = _text(advice, chosen, weibull, tolerances, record)
    return advice


def _text(
    advice: Recommendation,
    chosen: FitResult,
    weibull: FitResult | None,
    tolerances: Tolerances,
    record: Record,
) -> str:
    def named(fit: FitResult) -> str:
        if fit is not weibull or not advice.weibull:
            return family_in_text(fit.family)
        calms = f", beside {fit.calm_fraction:.1%} calms" if fit.calm_fraction >= 0.001 else ""
        return (
            f"Weibull (A = {advice.weibull.scale:.2f} m/s, k = {advice.weibull.shape:.2f}{calms})"
        )

    if advice.adequate:
        text = f"Use {named(chosen)}: it gives this record's energy {_within(chosen)}"
        if max(abs(advice.energy_bias or 0), chosen.scores.energy_error or 0) > 2 * _ENERGY:
            cause = (
                f"{record.windy.n:,.0f} values" if record.sample.n < _LONG else "steps this coarse"
            )
            text += f", which is as near as {cause} can tell"
        text += "."
    else:
        text = (
            f"Use {named(chosen)} with care: it is the nearest of those fitted, but "
            f"{_faults(chosen, tolerances)}."
        )
    if weibull and weibull is not chosen:
        text += f" {named(weibull)} {_faults(weibull, tolerances)}."
    return text


def _faults(fit: FitResult, tolerances: Tolerances) -> str:
    """Its error of energy, and its worst other one if that is what rules it out."""
    misses, scores = tolerances.misses(fit), fit.scores
    bias = scores.energy_bias or 0.0
    if tolerances.admit(fit):
        return f"would do too, with its energy {_within(fit)}"
    # Another turbine's error may have the other sign, so the words say whose this is.
    errors = []
    if misses["energy_bias"] > 1:
        errors.append(f"{_misstates(bias)} for the worst generic turbine")
    if fit.energy and misses.get("energy_error", 0) > 1:
        errors.append(f"{_misstates(fit.energy.relative_difference or 0.0)} for your turbine")
    if errors:
        return ", and ".join(errors)
    power = scores.power_density_error
    fault = {
        "power_density_error": "has no finite power density"
        if power is None
        else f"misses the power density by {power:.1%}",
        "cdf_error": f"misplaces {scores.cdf_error or 0:.1%} of the time between speeds",
        "p99_bias": f"misses the 99th percentile by {abs(scores.p99_bias or 0):.1f} m/s",
    }[max(misses, key=misses.__getitem__)]
    return f"{fault}, though its energy is {_within(fit)}"


@quiet
def add_recommendations(record: Record, result: AnalysisResult) -> None:
    """For a result that version 0.1 stored without them. Its fits stay as they are."""
    for series in (result, *result.groups):
        own = record.group(getattr(series, "key", None))
        fits = [fit for fit in series.fits if fit.parameters]
        fidelity = Fidelity(own) if fits else None
        for fit in fits:
            assert fidelity
            fit.scores = fit.scores.including(fidelity.scores(fit.distribution))
        series.recommendation = recommend(own, series.fits)


def _misstates(error: float) -> str:
    return f"{'over' if error > 0 else 'under'}states the energy by {abs(error):.1%}"


def _within(fit: FitResult) -> str:
    def bound(error: float) -> str:
        return f"{max(math.ceil(abs(error) * 1000), 1) / 1000:.1%}"

    text, own = f"within {bound(fit.scores.energy_bias or 0)}", fit.scores.energy_error
    return f"{text} for generic turbines" + ("" if own is None else f" and {bound(own)} for yours")
