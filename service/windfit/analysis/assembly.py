"""The one place where a result is put together, from the record and the outputs of the tasks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from windfit.analysis.fits import SUPPLEMENT
from windfit.analysis.plan import Plan
from windfit.analysis.results import USABLE, AnalysisResult, FitStatus, GroupResult, SeriesResult
from windfit.analysis.uncertainty.refits import (
    BootstrapFit,
    SimulatedFit,
    add_intervals,
    add_p_values,
)
from windfit.distributions.numerics.special import quiet
from windfit.fitting.estimators.matching import matched_weibull
from windfit.fitting.search.estimates import NoFitError
from windfit.record.sectors import CombinedWeibull
from windfit.siting.energy.exceedance import long_term_energy

RefitT = TypeVar("RefitT", BootstrapFit, SimulatedFit)


class TaskOutput(BaseModel):
    """What one task found, by the position of the group; None is the whole series."""

    model_config = ConfigDict(ser_json_inf_nan="constants")

    results: list[tuple[int | None, SeriesResult]] = []
    bootstrapped: list[tuple[int | None, BootstrapFit]] = []
    simulated: list[tuple[int | None, SimulatedFit]] = []
    timings: list[tuple[str, FitStatus, float]] = []
    """The family, status and seconds of each search. Refits are left out."""


@quiet
def assemble_result(plan: Plan, outputs: Sequence[TaskOutput] = ()) -> AnalysisResult:
    """`outputs` are in the order of the plan's tasks. Without any, this is what is known before
    the fits."""
    record, options = plan.record, plan.options
    results = {group: result for output in outputs for group, result in output.results}
    # The whole series' family stands behind the energy of every group, and behind exports.
    is_everywhere = bool(results) and _rests_on_supplement(results[None])
    for result in results.values():
        if not is_everywhere and not _rests_on_supplement(result):
            _drop_supplement(result)
    if options.bootstrap or options.p_values:
        bootstrapped = _by_fit(output.bootstrapped for output in outputs)
        simulated = _by_fit(output.simulated for output in outputs)
        for group, result in results.items():
            own = plan.record_of(group)
            for fit in (fit for fit in result.fits if fit.status in USABLE):
                if options.bootstrap:
                    add_intervals(fit, bootstrapped[group, fit.family], own, options)
                if options.p_values:
                    add_p_values(fit, simulated[group, fit.family], own, options.p_values)
    whole = results.get(None) or SeriesResult(sample=record.summary, fits=[])
    result = AnalysisResult(**dict(whole) | record.findings)
    result.warnings = record.warnings + whole.warnings
    chosen = result.usable(result.recommendation.family) if result.recommendation else None
    if result.long_term and options.power_curve and chosen and chosen.energy:
        curve = options.power_curve
        energy = long_term_energy(
            record, curve, chosen.energy.air_density_kg_m3, chosen.family, chosen.energy.aep_mwh
        )
        result.long_term = result.long_term.model_copy(update={"energy": energy})
    if outputs:
        result.groups = [
            GroupResult(key=group.key, share=group.share, **dict(results[index]))
            for index, group in enumerate(record.groups)
        ]
        if result.sectors:
            combined = {"combined_weibull": _combined_weibull(result.groups)}
            result.sectors = result.sectors.model_copy(update=combined)
    return result


def _rests_on_supplement(result: SeriesResult) -> bool:
    """Whether there is one, and no ranked family is adequate."""
    advice, fit = result.recommendation, result.usable(SUPPLEMENT)
    return bool(advice and fit and (advice.family == SUPPLEMENT or not advice.adequate))


def _drop_supplement(result: SeriesResult) -> None:
    dropped = [fit.family for fit in result.fits if fit.supplementary]
    result.fits = [fit for fit in result.fits if not fit.supplementary]
    if advice := result.recommendation:
        advice.alternatives = [name for name in advice.alternatives if name not in dropped]


def _by_fit(
    lists: Iterable[list[tuple[int | None, RefitT]]],
) -> dict[tuple[int | None, str], list[RefitT]]:
    found = defaultdict(list)
    for group, refit in chain.from_iterable(lists):
        found[group, refit.family].append(refit)
    return found


def _combined_weibull(groups: list[GroupResult]) -> CombinedWeibull | None:
    moments = np.zeros(2)
    for group in groups:
        if fit := group.usable("weibull"):
            law = fit.distribution
            moments += group.share * np.array([law.mean(), law.moment(3)])
        elif group.share:
            return None
    try:
        is_finite = np.isfinite(moments).all()
        return CombinedWeibull(**matched_weibull("energy", moments)) if is_finite else None
    except NoFitError:
        return None
