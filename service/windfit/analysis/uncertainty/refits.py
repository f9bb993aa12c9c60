"""Intervals, p-values and held-out scores, from fitting again on other samples.

Each resample has a random stream of its own, so results do not depend on how tasks are cut.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from windfit.analysis.fits import SampleFits, add_energy, reported_law
from windfit.analysis.monitor import Monitor
from windfit.analysis.options import AnalysisOptions, Bootstrap, Simulation
from windfit.analysis.ranking import INFORMATION_CRITERIA, rank_fits
from windfit.analysis.results import USABLE, FitResult
from windfit.analysis.uncertainty.results import Intervals, PValues, QuantileInterval
from windfit.core.schema import Notice
from windfit.distributions.catalogue import FAMILIES
from windfit.fitting.sample import Sample
from windfit.fitting.uncertainty.resampling import (
    Blocks,
    Interval,
    NormalSeries,
    Simulator,
    expanded_level,
    interval_of,
)
from windfit.record.record import Record
from windfit.siting.energy.turbine import EnergyInterval, Turbine

DISTANCES = ("ks", "ad", "cvm")
_ENOUGH = 0.9  # of the refits must succeed, or the rest are a biased choice


@dataclass(frozen=True)
class BootstrapFit:
    family: str
    ranks_first: bool
    calm_fraction: float
    parameters: dict[str, float]
    mean: float
    mean_cube: float
    quantiles: list[float]
    aep_mwh: float


@dataclass(frozen=True)
class SimulatedFit:
    family: str
    distances: dict[str, float]


class Refits:
    def __init__(
        self,
        record: Record,
        options: AnalysisOptions,
        fits: list[FitResult],
        monitor: Monitor,
        step: Callable[[int], None],
    ) -> None:
        """`fits` are the record's own. `step` is told of every so many fits done."""
        self._record, self._options, self._monitor = record, options, monitor
        self._end_round = partial(step, sum(not fit.supplementary for fit in fits))
        self._fits = [fit for fit in fits if fit.status in USABLE]
        self._hints = {FAMILIES[fit.family]: fit.parameters for fit in self._fits}

    def _on(self, resample: Sample) -> SampleFits:
        return SampleFits(self._record, self._options, self._monitor, resample, self._hints)

    def bootstrap(self, request: Bootstrap, resamples: range) -> Iterator[BootstrapFit]:
        if not self._fits:
            return
        record, by, curve = self._record, self._options.rank_by, self._options.power_curve
        by = "aic" if by == "held_out_log_likelihood" else by
        blocks = record.blocks(request.block_length)
        turbine = Turbine(curve, record) if curve else None
        for index in resamples:
            resample = blocks.resample(np.random.default_rng([request.seed, index]))
            refits = self._on(resample)
            fits = [fit for fit in map(refits.fit, self._hints) if fit.status in USABLE]
            if turbine:
                add_energy(fits, turbine, turbine.resample_aep_mwh(resample))
            if by in DISTANCES:
                refits.add_distances(fits)
            elif by not in ("log_likelihood", "energy_error", *INFORMATION_CRITERIA):
                refits.add_wind_scores(fits)
            winners = [entry.family for entry in rank_fits(fits, by)[:1]]
            for fit in fits:
                law = fit.distribution
                yield BootstrapFit(
                    fit.family,
                    fit.family in winners,
                    fit.calm_fraction,
                    fit.parameters,
                    mean=law.mean(),
                    mean_cube=law.moment(3),
                    quantiles=law.ppf(request.quantiles).tolist(),
                    aep_mwh=(fit.energy and fit.energy.aep_mwh) or 0.0,
                )
            self._end_round()

    def simulate(self, request: Simulation, resamples: range) -> Iterator[SimulatedFit]:
        if not self._fits or not (dependence := self._record.dependence):
            return
        normal = NormalSeries(dependence)
        recording = self._record.resolution, self._record.calm_threshold
        simulators = [Simulator(reported_law(fit, self._record), *recording) for fit in self._fits]
        for index in resamples:
            scores = normal.draw(np.random.default_rng([request.seed, index, 1]))
            for family, simulator in zip(self._hints, simulators, strict=True):
                refits = self._on(simulator.sample(scores, dependence.weights))
                fit = refits.fit(family)
                if fit.status in USABLE:
                    refits.add_distances([fit])
                    found = fit.scores.model_dump(include=set(DISTANCES)).items()
                    yield SimulatedFit(
                        family.name, {n: np.inf if d is None else d for n, d in found}
                    )
            self._end_round()

    def add_held_out_scores(self, folds: int) -> None:
        if not self._fits or not (dependence := self._record.dependence):
            return
        totals = dict.fromkeys(self._hints, 0.0)
        blocks = Blocks(
            dependence.speeds, dependence.weights, dependence.block_length, dependence.spans
        )
        for kept, held_out in blocks.folds(folds):
            refits, judge = self._on(kept), self._on(held_out).fitter
            for family in totals:
                fit = refits.fit(family)
                usable = fit.status in USABLE
                totals[family] += (
                    judge.log_likelihood_at(family, fit.parameters) if usable else np.nan
                )
            self._end_round()
        for fit, total in zip(self._fits, totals.values(), strict=True):
            fit.scores = fit.scores.including({"held_out_log_likelihood": total})
            if not np.isfinite(total):
                message = (
                    "Fitted without a block, this family gave a speed in that block no chance, or "
                    "could not be fitted. It has no held-out score."
                )
                fit.warnings.append(Notice(code="no_held_out_score", message=message))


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
