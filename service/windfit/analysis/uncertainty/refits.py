"""Fitting again: on resampled blocks, on simulated series, and without held-out blocks.

Each resample has a random stream of its own, so results do not depend on how tasks are cut.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from windfit.analysis.fits import SampleFits, add_energy, reported_law
from windfit.analysis.monitor import Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.ranking import INFORMATION_CRITERIA, rank_fits
from windfit.analysis.results import USABLE, FitResult
from windfit.analysis.uncertainty.options import Bootstrap, Simulation
from windfit.core.schema import Notice
from windfit.distributions.catalogue import FAMILIES
from windfit.fitting.sample import Sample
from windfit.fitting.uncertainty.resampling import Blocks, NormalSeries, Simulator
from windfit.record.record import Record
from windfit.siting.energy.turbine import Turbine

DISTANCES = ("ks", "ad", "cvm")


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
        self._end_round = partial(step, len(fits))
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
