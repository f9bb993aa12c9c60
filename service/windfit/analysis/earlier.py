"""Recommendations for results that version 0.1 stored without them."""

import numpy as np

from windfit.analysis.fit_table import ENERGY, PARAMETER, STATUSES, FamilyFits, FitTable
from windfit.analysis.recommendation import add_choices, recommendation_at, tolerances
from windfit.analysis.results import AnalysisResult, FitResult
from windfit.distributions.numerics.special import quiet
from windfit.fitting.stack import Stack
from windfit.record.record import Record, summaries
from windfit.siting.energy.fidelity import fidelity_of


@quiet
def add_recommendations(record: Record, result: AnalysisResult) -> None:
    """The fits stay as they are, but for the scores that the choice needs."""
    for series in (result, *result.groups):
        own = record.group(getattr(series, "key", None))
        samples = summaries([own], Stack([own.sample]) if own.sample.n else None)
        if own.windy.n:
            samples |= tolerances([own], samples, Stack([own.windy]))
        fits = {fit.family: _as_columns(fit, own) for fit in series.fits}
        table = FitTable(samples, fits, series.fits[0].fit_unit if fits else "m/s")
        if fits:
            add_choices(table)
        series.recommendation = recommendation_at(table, 0)


def _as_columns(fit: FitResult, record: Record) -> FamilyFits:
    cells: dict[str, float] = {"status": STATUSES.index(fit.status)}
    cells |= fit.model_dump(include={"supplementary", "n_parameters", "calm_fraction"})
    if fit.parameters:
        law = fit.distribution
        fit.scores = fit.scores.including(fidelity_of(record, np.ones(1), [law]))
        cells |= fit.scores.model_dump() | {"upper": law.law.upper}
        cells |= {PARAMETER + name: value for name, value in fit.parameters.items()}
        cells |= {ENERGY + name: value for name, value in fit.energy or () if name != "interval"}
    reasons = {} if fit.parameters else {0: fit.warnings[0].message}
    return FamilyFits({name: np.array([value], float) for name, value in cells.items()}, reasons)
