"""Intervals, p-values and held-out scores, from fitting again on other samples.

Each resample has a random stream of its own, so results do not depend on how tasks are cut.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from windfit.analysis.fit_table import ENERGY, FamilyFits
from windfit.analysis.fits import RecordFits, Scored
from windfit.analysis.monitor import Monitor
from windfit.analysis.options import AnalysisOptions, Bootstrap, Simulation
from windfit.analysis.plan import in_passes
from windfit.analysis.ranking import INFORMATION_CRITERIA, add_ranks
from windfit.analysis.results import FitResult
from windfit.analysis.scoring import reported_law
from windfit.analysis.uncertainty.results import Intervals, PValues, QuantileInterval
from windfit.core.schema import Notice
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution
from windfit.distributions.families.family import Family
from windfit.distributions.fitted import quantiles_of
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

ItemT = TypeVar("ItemT")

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
        fits: Mapping[str, FamilyFits],
        row: int,
        monitor: Monitor,
        step: Callable[[int], None],
    ) -> None:
        """`fits` hold the record's own in this `row`. `step` is told of every so many fits done."""
        self._record, self._options, self._monitor = record, options, monitor
        self._fits, self._row, self._step = fits, row, step
        usable = {name: each for name, each in fits.items() if each.is_usable[row]}
        self._hints = {FAMILIES[name]: each.parameters(row) for name, each in usable.items()}

    def _on(self, resamples: Sequence[Sample]) -> RecordFits:
        records, families = [self._record] * len(resamples), list(self._hints)
        return RecordFits(records, families, self._options, self._monitor, resamples, self._hints)

    def _passes(self, items: Iterable[ItemT]) -> Iterator[list[ItemT]]:
        """Each is one round of progress for every family that is ranked."""
        ranked = sum(each["supplementary"][self._row] == 0 for each in self._fits.values())
        for some in in_passes(items, lambda _: self._record.speeds.size, self._options):
            yield some
            self._step(int(ranked) * len(some))

    def bootstrap(self, request: Bootstrap, resamples: range) -> Iterator[BootstrapFit]:
        if not self._hints:
            return
        record, by, curve = self._record, self._options.rank_by, self._options.power_curve
        by = "aic" if by == "held_out_log_likelihood" else by
        scored: Scored = ["distances"] if by in DISTANCES else ["wind"]
        scored = () if by in ("log_likelihood", "energy_error", *INFORMATION_CRITERIA) else scored
        blocks = record.blocks(request.block_length)
        turbine = Turbine(curve, record) if curve else None
        for some in self._passes(resamples):
            samples = [blocks.resample(np.random.default_rng([request.seed, i])) for i in some]
            refits = self._on(samples)
            fits = dict(refits.fit(list(self._hints)))
            refits.add_scores(fits, scored)
            if turbine:
                series = [(turbine, turbine.resample_aep_mwh(sample)) for sample in samples]
                for name, found in fits.items():
                    refits.add_energy(name, found, series)
            add_ranks(fits, by)
            for name, found in fits.items():
                yield from self._bootstrapped(FAMILIES[name], found, request)

    def _bootstrapped(
        self, family: Family, fits: FamilyFits, request: Bootstrap
    ) -> Iterator[BootstrapFit]:
        if not (rows := np.flatnonzero(fits.is_usable)).size:
            return
        laws = fits.laws(family.name, rows, self._record.recipe.unit)
        calms = fits["calm_fraction"][rows]
        means, cubes = ((1 - calms) * laws.moment(order) for order in (1, 3))
        quantiles = quantiles_of([laws], np.array(request.quantiles), calms[None])[0]
        for index, row in enumerate(rows.tolist()):
            yield BootstrapFit(
                family.name,
                bool(fits["rank"][row] == 1),
                calms.item(index),
                family.checked(fits.parameters(row), complete=True),
                mean=means.item(index),
                mean_cube=cubes.item(index),
                quantiles=quantiles[index].tolist(),
                aep_mwh=float(np.nan_to_num(fits[f"{ENERGY}aep_mwh"][row])),
            )

    def simulate(self, request: Simulation, resamples: range) -> Iterator[SimulatedFit]:
        record, simulators = self._record, {}
        if not self._hints or not (dependence := record.dependence):
            return
        for family, values in self._hints.items():
            law = Distribution(family.name, values, unit=self._options.fit_unit).law
            law = reported_law(law, record.recipe.reporting_threshold)
            simulators[family] = Simulator(law, record.resolution, record.calm_threshold)
        normal = NormalSeries(dependence)
        for some in self._passes(resamples):
            scores = [normal.draw(np.random.default_rng([request.seed, i, 1])) for i in some]
            for family, simulator in simulators.items():
                samples = [simulator.sample(each, dependence.weights) for each in scores]
                refits = self._on(samples)
                [(_, fits)] = refits.fit([family])
                refits.add_scores({family.name: fits}, ["distances"])
                found = np.array([fits[name] for name in DISTANCES]).T[fits.is_usable]
                for row in np.where(np.isfinite(found), found, np.inf).tolist():
                    yield SimulatedFit(family.name, dict(zip(DISTANCES, row, strict=True)))

    def add_held_out_scores(self, folds: int) -> None:
        if not self._hints or not (dependence := self._record.dependence):
            return
        totals = {family.name: 0.0 for family in self._hints}
        blocks = Blocks(
            dependence.speeds, dependence.weights, dependence.block_length, dependence.spans
        )
        for some in self._passes(blocks.folds(folds)):
            refits, judges = (self._on(samples) for samples in zip(*some, strict=True))
            for name, fits in refits.fit(list(self._hints)):
                if not fits.is_usable.all():
                    totals[name] = np.nan
                    continue
                for rows, part in judges.parts:
                    totals[name] += part.fitter.log_likelihood(fits.laws(name, rows)).sum()
        for name, total in totals.items():
            found = {
                "held_out_log_likelihood": total,
                "lacks_held_out_score": not np.isfinite(total),
            }
            self._fits[name].put(slice(self._row, self._row + 1), found)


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
