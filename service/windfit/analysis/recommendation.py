"""Which family to use in place of the record: the simplest that is faithful to it.

A likelihood cannot say. A year holds a few hundred independent values, so the leaders are rarely
told apart, yet they differ in energy by several percent.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from windfit.analysis.fit_table import ENERGY, NOT_CONVERGED, PARAMETER, FitTable
from windfit.analysis.results import Recommendation, WeibullVerdict
from windfit.core.arrays import Mask, Value
from windfit.core.columns import Columns, row_of
from windfit.core.units import METRES_PER_SECOND
from windfit.distributions.titles import family_in_text
from windfit.fitting.stack import Stack
from windfit.record.record import Record

_ENERGY, _POWER_DENSITY, _CDF, _TAIL = 0.005, 0.02, 0.02, 0.04
# A true Weibull misses by less than these over √n in about 97 samples of 100, from simulations of
# shapes 1.5 to 3. All but the cdf's are also in units of the coefficient of variation.
_CHANCE_MOMENT, _CHANCE_CDF, _CHANCE_TAIL = 2.0, 0.9, 3.5
_SHORT, LONG_RECORD = 300, 1000  # values: between them, chance stops excusing an error of energy
_OWN_TURBINE = 2  # times the generic ones' tolerance: it may draw on the thin tail of a light site
_NEAR_TIE = 0.5  # in tolerances
_PER_PARAMETER = 1e-3  # of a distance: a family at its special case must not beat it by rounding
_JUST_ABOVE = 1.25  # a law cut this near the highest speed is cut at the record
_ROUNDING = 0.15  # times (step/mean)²: the energy that spreading a rounded reading adds
_JUDGED = ("energy_bias", "power_density_error", "cdf_error", "p99_bias")

Cells = Mapping[str, float]
"""A row of columns."""


def tolerances(records: Sequence[Record], summary: Columns, windy: Stack) -> Columns:
    """For each judged score, the largest error that is adequate; the tail's is in m/s."""
    mean, _, variance, *_ = windy.moments
    n, step = np.maximum(windy.n, 1), np.array(list(map(_step_of, records)))
    chance, rounding = np.sqrt(variance / n) / mean, _ROUNDING * (step / mean) ** 2
    excused = np.clip((LONG_RECORD - summary["n"]) / (LONG_RECORD - _SHORT), 0, 1)
    energy = np.maximum(
        _ENERGY + np.minimum(rounding, _ENERGY / 2), np.minimum(rounding, _POWER_DENSITY)
    )
    tail = np.where(summary["p99"] > 0, summary["p99"], mean)  # 99% may be calm
    found = (
        np.maximum(energy, _CHANCE_MOMENT * chance * excused),
        np.maximum(_POWER_DENSITY, _CHANCE_MOMENT * chance)
        + np.minimum(2 * rounding, _POWER_DENSITY),
        np.maximum(_CDF, _CHANCE_CDF / np.sqrt(n)),
        np.maximum(_TAIL, _CHANCE_TAIL * chance) * tail + step / 2,
    )
    named = {f"tolerated_{name}": values for name, values in zip(_JUDGED, found, strict=True)}
    return named | {"n_windy": windy.n, "highest": windy.extremes[1][:, 0]}


def _step_of(record: Record) -> float:
    if record.row_resolutions is not None and record.row_resolutions.size:
        return float(record.row_resolutions.max())
    edges = record.bin_edges
    return float(np.median(np.diff(edges))) if edges is not None else record.resolution or 0.0


def _misses(score: Callable[[str], Value], sample: Mapping[str, Value]) -> dict[str, Value]:
    """Each error in units of its tolerance. Only that of the user's turbine may be missing."""
    misses = {n: np.fmin(abs(score(n)) / sample[f"tolerated_{n}"], np.inf) for n in _JUDGED}
    own = score("energy_error") / (_OWN_TURBINE * sample["tolerated_energy_bias"])
    return misses | {"energy_error": np.fmax(own, 0.0)}


def add_choices(table: FitTable) -> Mask:
    """The columns `recommended` and `preference`. Returns which samples have an adequate fit."""
    if "highest" not in table.samples:  # none has any wind
        return np.zeros(table.count, bool)
    misses = np.array(list(_misses(table.matrix, table.samples).values()))
    is_usable = np.array([fits.is_usable for fits in table.fits.values()])
    is_adequate = is_usable & (misses.max(axis=0) <= 1)
    # Energy counts twice, since it is what the fit is for.
    distance = np.sqrt(misses[0] ** 2 + (misses**2).sum(axis=0))
    # Every tool takes Weibull, so it counts as the simplest there is, and wins a near tie.
    is_weibull = np.array([[name == "weibull"] for name in table.fits])
    sizes = table.matrix("n_parameters")
    nearest = np.lexsort((distance * (1 + _PER_PARAMETER * sizes), ~is_usable), axis=0)[0]
    sizes = np.maximum(sizes, (sizes * (is_adequate & is_weibull)).max(axis=0))
    is_cut = table.matrix("upper") < _JUST_ABOVE * table.samples["highest"]
    keys = distance - _NEAR_TIE * is_weibull, sizes, is_cut, table.matrix("supplementary")
    order, has_adequate = np.lexsort((*keys, ~is_adequate), axis=0), is_adequate.any(axis=0)
    chosen = np.where(has_adequate, order[0], nearest)
    preferences = np.where(is_adequate, order.argsort(axis=0), np.nan)
    for index, fits in enumerate(table.fits.values()):
        fits.columns["preference"] = preferences[index]
        fits.columns["recommended"] = ((chosen == index) & is_usable[index]).astype(float)
    return has_adequate


def recommendation_at(table: FitTable, row: int) -> Recommendation:
    """What `add_choices` chose for one sample, with its words."""
    chosen = next(
        (name for name, fits in table.fits.items() if fits["recommended"][row] == 1), None
    )
    if chosen is None:
        ranked = (fits for fits in table.fits.values() if fits["supplementary"][row] == 0)
        reasons = [fits.reasons.get(row, NOT_CONVERGED) for fits in ranked]
        return Recommendation(
            family=None, text=" ".join(["No model could be fitted.", *reasons[:1]])
        )
    places = {name: fits["preference"].item(row) for name, fits in table.fits.items()}
    adequate = sorted((name for name in places if places[name] >= 0), key=places.__getitem__)
    fit, weibull = row_of(table.fits[chosen].columns, row), None
    advice = Recommendation(
        family=chosen,
        adequate=bool(adequate),
        energy_bias=fit["energy_bias"],
        alternatives=adequate[1:],
        text="",
    )
    if "weibull" in table.fits and table.fits["weibull"].is_usable[row]:
        weibull = row_of(table.fits["weibull"].columns, row)
        advice.weibull = WeibullVerdict(
            scale=weibull[f"{PARAMETER}scale"] * METRES_PER_SECOND[table.fit_unit],
            shape=weibull[f"{PARAMETER}shape"],
            energy_bias=weibull["energy_bias"],
            adequate="weibull" in adequate,
        )
    advice.text = _text(advice, fit, weibull, row_of(table.samples, row))
    return advice


def _text(advice: Recommendation, chosen: Cells, weibull: Cells | None, sample: Cells) -> str:
    name = weibull_name = family_in_text(advice.family or "")
    if weibull and advice.weibull:
        share = weibull["calm_fraction"]
        calms = f", beside {share:.1%} calms" if share >= 0.001 else ""
        weibull_name = (
            f"Weibull (A = {advice.weibull.scale:.2f} m/s, k = {advice.weibull.shape:.2f}{calms})"
        )
        name = weibull_name if advice.family == "weibull" else name
    if advice.adequate:
        text = f"Use {name}: it gives this record's energy {_within(chosen)}"
        if max(abs(_known(chosen, name)) for name in ("energy_bias", "energy_error")) > 2 * _ENERGY:
            cause = (
                f"{sample['n_windy']:,.0f} values"
                if sample["n"] < LONG_RECORD
                else "steps this coarse"
            )
            text += f", which is as near as {cause} can tell"
        text += "."
    else:
        text = f"Use {name} with care: it is the nearest of those fitted, "
        text += f"but {_faults(chosen, sample)}."
    if weibull and advice.family != "weibull":
        text += f" {weibull_name} {_faults(weibull, sample)}."
    return text


def _faults(fit: Cells, sample: Cells) -> str:
    """Its error of energy, and its worst other one if that is what rules it out."""
    if fit["preference"] >= 0:
        return f"would do too, with its energy {_within(fit)}"
    misses = _misses(lambda name: fit.get(name, math.nan), sample)
    # Another turbine's error may have the other sign, so the words say whose this is.
    errors = []
    if misses["energy_bias"] > 1:
        errors.append(f"{_misstates(_known(fit, 'energy_bias'))} for the worst generic turbine")
    if misses["energy_error"] > 1:
        errors.append(f"{_misstates(_known(fit, f'{ENERGY}relative_difference'))} for your turbine")
    if errors:
        return ", and ".join(errors)
    power = fit["power_density_error"]
    fault = {
        "power_density_error": f"misses the power density by {power:.1%}"
        if math.isfinite(power)
        else "has no finite power density",
        "cdf_error": f"misplaces {_known(fit, 'cdf_error'):.1%} of the time between speeds",
        "p99_bias": f"misses the 99th percentile by {abs(_known(fit, 'p99_bias')):.1f} m/s",
    }[max(misses, key=misses.__getitem__)]
    return f"{fault}, though its energy is {_within(fit)}"


def _known(fit: Cells, name: str) -> float:
    value = fit.get(name, 0.0)
    return value if math.isfinite(value) else 0.0


def _misstates(error: float) -> str:
    return f"{'over' if error > 0 else 'under'}states the energy by {abs(error):.1%}"


def _within(fit: Cells) -> str:
    def bound(error: float) -> str:
        return f"{max(math.ceil(abs(error) * 1000), 1) / 1000:.1%}"

    text, own = f"within {bound(_known(fit, 'energy_bias'))}", fit.get("energy_error", math.nan)
    return f"{text} for generic turbines" + (f" and {bound(own)} for yours" if own >= 0 else "")
