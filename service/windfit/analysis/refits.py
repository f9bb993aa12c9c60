"""Fitting again: on resampled blocks, on simulated series, and without held-out blocks.

Each resample has a random stream of its own, so results do not depend on how tasks are cut.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from windfit.analysis.energy_results import EnergyInterval
from windfit.analysis.energy_score import Turbine
from windfit.analysis.fits import SampleFits
from windfit.analysis.monitor import Monitor
from windfit.analysis.options import Bootstrap, Simulation
from windfit.analysis.part import Part
from windfit.analysis.ranking import INFORMATION_CRITERIA, rank_fits
from windfit.analysis.results import USABLE, FitResult
from windfit.analysis.uncertainty import Interval, Intervals, PValues, QuantileInterval
from windfit.core.arrays import Array
from windfit.core.schema import Notice
from windfit.distributions.catalogue import FAMILIES
from windfit.fitting.fitter import Fitter
from windfit.fitting.sample import Sample
from windfit.fitting.uncertainty.resampling import Blocks, NormalSeries, Simulator, expanded_level

Row = tuple[str, list[float]]
"""A family's name, and what one refit of it gave."""

_DISTANCES = ("ks", "ad", "cvm")
_ENOUGH = 0.9  # of the refits must succeed, or the rest are a biased choice


class Refits:
    def __init__(
        self, part: Part, fits: list[FitResult], monitor: Monitor, step: Callable[[int], None]
    ) -> None:
        """`step` is told of every so many fits done."""
        self._part, self._monitor, self._step, self._per_round = part, monitor, step, len(fits)
        self._fits = [fit for fit in fits if fit.status in USABLE]
        self._hints = {FAMILIES[fit.family]: fit.parameters for fit in self._fits}

    def _on(self, sample: Sample) -> SampleFits:
        part, recipe = self._part, self._part.recipe
        lowest = sample.above(part.options.calm_threshold).speeds[:1]
        recipe = replace(recipe, lowest=float(lowest.min(initial=recipe.lowest)))
        return SampleFits(sample, part.options, recipe, self._monitor, self._hints)

    def bootstrap(self, request: Bootstrap, resamples: range) -> Iterator[Row]:
        """Rows of: won or not, mean, mean cube, quantiles, energy, calm fraction, parameters."""
        if not self._fits:
            return
        part, by = self._part, self._part.options.rank_by
        by = "aic" if by == "held_out_log_likelihood" else by
        blocks = Blocks(part.speeds, part.weights, request.block_length or part.block_length)
        turbine = Turbine(part.options.power_curve, part) if part.options.power_curve else None
        for index in resamples:
            resample = blocks.resample(np.random.default_rng([request.seed, index]))
            refits = self._on(resample)
            fits = [fit for fit in map(refits.fit, self._hints) if fit.status in USABLE]
            if turbine:
                turbine.score(fits, resample)
            if by in _DISTANCES:
                refits.add_distances(fits)
            elif by not in ("log_likelihood", "energy_error", *INFORMATION_CRITERIA):
                refits.add_wind_scores(fits)
            winners = [entry.family for entry in rank_fits(fits, by)[:1]]
            for fit in fits:
                law = fit.distribution
                figures = [law.mean(), law.moment(3), *law.ppf(request.quantiles)]
                figures.append((fit.energy and fit.energy.aep_mwh) or 0.0)
                replicate = [fit.calm_fraction, *fit.parameters.values()]
                yield fit.family, [float(fit.family in winners), *figures, *replicate]
            self._step(self._per_round)

    def simulate(self, request: Simulation, resamples: range) -> Iterator[Row]:
        """Rows of the three distances."""
        if not self._fits:
            return
        part, normal = self._part, NormalSeries(self._part.dependence)
        recording = part.resolution, part.options.calm_threshold
        simulators = [Simulator(fit.distribution.law, *recording) for fit in self._fits]
        for index in resamples:
            scores = normal.draw(np.random.default_rng([request.seed, index, 1]))
            for family, simulator in zip(self._hints, simulators, strict=True):
                refits = self._on(simulator.sample(scores, part.dependence.weights))
                fit = refits.fit(family)
                if fit.status in USABLE:
                    refits.add_distances([fit])
                    found = (getattr(fit.scores, name) for name in _DISTANCES)
                    yield family.name, [np.inf if value is None else value for value in found]
            self._step(self._per_round)

    def add_held_out_scores(self, folds: int) -> None:
        if not self._fits:
            return
        part, dependence = self._part, self._part.dependence
        totals = dict.fromkeys(self._hints, 0.0)
        blocks = Blocks(dependence.speeds, dependence.weights, dependence.block_length)
        for kept, held_out in blocks.folds(folds):
            refits, judge = self._on(kept), Fitter(held_out, part.recipe)
            for family in totals:
                fit = refits.fit(family)
                usable = fit.status in USABLE
                totals[family] += (
                    judge.log_likelihood_at(family, fit.parameters) if usable else np.nan
                )
            self._step(self._per_round)
        for fit, total in zip(self._fits, totals.values(), strict=True):
            fit.scores = fit.scores.including({"held_out_log_likelihood": total})
            if not np.isfinite(total):
                message = (
                    "Fitted without a block, this family gave a speed in that block no chance, or "
                    "could not be fitted. It has no held-out score."
                )
                fit.warnings.append(Notice(code="no_held_out_score", message=message))


def interval_of(values: Array, spanned: float) -> Interval:
    # A value that could not be computed lies beyond the float range, so it sorts last.
    finite = np.nan_to_num(values, nan=1e300, posinf=1e300)
    # The k-th of n resamples estimates the k/(n + 1) quantile; the default rule is too narrow.
    ends = np.quantile(finite, [(1 - spanned) / 2, (1 + spanned) / 2], method="weibull")
    low, high = (end if end < 1e200 else None for end in ends.tolist())
    return Interval(low=low, high=high)


def energy_interval(values: Array, intervals: Intervals) -> EnergyInterval:
    span = interval_of(values, intervals.spanned)
    return EnergyInterval(**dict(span), confidence=intervals.confidence)


def add_intervals(fit: FitResult, rows: list[list[float]], request: Bootstrap, part: Part) -> None:
    fit.win_share = sum(row[0] for row in rows) / request.samples
    if not _enough(fit, len(rows), request.samples, "intervals"):
        return
    table = np.array(rows)
    first = 4 + len(request.quantiles)
    table[:, 2] *= fit.air_density_kg_m3 / 2
    blocks = part.speeds.size / (request.block_length or part.block_length)
    kept_share = 1.0 if request.block_length else part.dependence.kept_share
    level = expanded_level(request.confidence, blocks, kept_share)
    spans = [interval_of(column, level) for column in table.T]
    fixed = part.options.fixed.get(fit.family, {})
    fit.replicates = table[:, first:].tolist()
    fit.intervals = Intervals(
        confidence=request.confidence,
        spanned=level,
        samples=len(rows),
        # A resample never passes the record, so it says nothing of a truncation point.
        parameters={
            parameter.name: span
            for parameter, span in zip(
                FAMILIES[fit.family].parameters, spans[first + 1 :], strict=True
            )
            if not parameter.record and parameter.name not in fixed
        },
        mean=spans[1],
        power_density_w_m2=spans[2],
        quantiles=[
            QuantileInterval(p=p, **dict(span))
            for p, span in zip(request.quantiles, spans[3:], strict=False)
        ],
    )
    if fit.energy:
        fit.energy.interval = energy_interval(table[:, first - 1], fit.intervals)


def add_p_values(fit: FitResult, rows: list[list[float]], request: Simulation, part: Part) -> None:
    if not _enough(fit, len(rows), request.samples, "p-values"):
        return
    p: dict[str, float | None] = {}
    for name, simulated in zip(_DISTANCES, np.array(rows).T, strict=True):
        seen = getattr(fit.scores, name)
        p[name] = None if seen is None else (1 + int((simulated >= seen).sum())) / (1 + len(rows))
    order = "independent values"
    if part.dependence.is_correlated:
        order = "a stationary Gaussian copula with the autocorrelation of the data"
    rounding = f"rounded to {part.resolution:.3g} m/s" if part.resolution else "not rounded"
    fit.p_values = PValues(
        **p,
        samples=len(rows),
        assumptions=f"Each series was drawn from this fit as {order}, {rounding}, and refitted by "
        f"{fit.method}. Calms are left out. Nothing allows for having tried several families.",
    )


def _enough(fit: FitResult, succeeded: int, tried: int, what: str) -> bool:
    if succeeded < _ENOUGH * tried:
        message = f"Only {succeeded} of {tried} refits were usable, so there are no {what}."
        fit.warnings.append(Notice(code="refits_failed", message=message))
    return succeeded >= _ENOUGH * tried
