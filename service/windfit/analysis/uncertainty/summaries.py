"""Intervals and p-values from the refits of one fit."""

from collections.abc import Iterable

import numpy as np

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.results import FitResult
from windfit.analysis.uncertainty.options import Simulation
from windfit.analysis.uncertainty.refits import DISTANCES, BootstrapFit, SimulatedFit
from windfit.analysis.uncertainty.results import Intervals, PValues, QuantileInterval
from windfit.core.schema import Notice
from windfit.distributions.catalogue import FAMILIES
from windfit.fitting.uncertainty.intervals import Interval, interval_of
from windfit.fitting.uncertainty.resampling import expanded_level
from windfit.record.record import Record
from windfit.siting.energy.turbine import EnergyInterval

_ENOUGH = 0.9  # of the refits must succeed, or the rest are a biased choice


def add_intervals(
    fit: FitResult, refits: list[BootstrapFit], record: Record, options: AnalysisOptions
) -> None:
    request, dependence = options.bootstrap, record.dependence
    assert request
    assert dependence
    fit.win_share = sum(refit.ranks_first for refit in refits) / request.samples
    if not _enough(fit, len(refits), request.samples, "intervals"):
        return
    length = record.blocks(request.block_length).length
    blocks = record.speeds.size / length
    if length < (request.block_length or 0):
        message = (
            f"Blocks of {request.block_length:,} would leave too few in {record.speeds.size:,} "
            f"values to show any spread, so they were shortened to {length:,}."
        )
        fit.warnings.append(Notice(code="blocks_shortened", message=message))
    kept_share = 1.0 if request.block_length else dependence.kept_share
    level = expanded_level(request.confidence, blocks, kept_share)

    def span(values: Iterable[float]) -> Interval:
        return interval_of(np.fromiter(values, float), level)

    # A resample never passes the record, so it says nothing of a truncation point.
    estimated = [p.name for p in FAMILIES[fit.family].parameters if not p.truncates]
    fixed, half_density = options.fixed.get(fit.family, {}), fit.air_density_kg_m3 / 2
    fit.replicates = [[refit.calm_fraction, *refit.parameters.values()] for refit in refits]
    fit.intervals = Intervals(
        confidence=request.confidence,
        spanned=level,
        samples=len(refits),
        parameters={
            name: span(refit.parameters[name] for refit in refits)
            for name in estimated
            if name not in fixed
        },
        mean=span(refit.mean for refit in refits),
        power_density_w_m2=span(half_density * refit.mean_cube for refit in refits),
        quantiles=[
            QuantileInterval(p=p, **dict(span(refit.quantiles[index] for refit in refits)))
            for index, p in enumerate(request.quantiles)
        ],
    )
    if fit.energy:
        energies = span(refit.aep_mwh for refit in refits)
        fit.energy.interval = EnergyInterval(**dict(energies), confidence=request.confidence)


def add_p_values(
    fit: FitResult, refits: list[SimulatedFit], record: Record, request: Simulation
) -> None:
    if not _enough(fit, len(refits), request.samples, "p-values"):
        return
    p: dict[str, float | None] = {}
    for name in DISTANCES:
        seen, simulated = getattr(fit.scores, name), [refit.distances[name] for refit in refits]
        p[name] = (
            None if seen is None else (1 + sum(d >= seen for d in simulated)) / (1 + len(refits))
        )
    order = "independent values"
    if record.dependence and record.dependence.is_correlated:
        order = "a stationary Gaussian copula with the autocorrelation of the data"
    rounding = f"rounded to {record.resolution:.3g} m/s" if record.resolution else "not rounded"
    fit.p_values = PValues(
        **p,
        samples=len(refits),
        assumptions=f"Each series was drawn from this fit as {order}, {rounding}, and refitted by "
        f"{fit.method}. Calms are left out. Nothing allows for having tried several families.",
    )


def _enough(fit: FitResult, succeeded: int, tried: int, what: str) -> bool:
    if succeeded < _ENOUGH * tried:
        message = f"Only {succeeded} of {tried} refits were usable, so there are no {what}."
        fit.warnings.append(Notice(code="refits_failed", message=message))
    return succeeded >= _ENOUGH * tried
