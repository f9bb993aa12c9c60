"""Fitting families to many records at once, so that one failure leaves all other fits."""

import logging
import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from windfit.analysis.fit_table import (
    ENERGY,
    ENERGY_FIELDS,
    METHODS,
    PARAMETER,
    STATUSES,
    FamilyFits,
)
from windfit.analysis.monitor import Cancelled, FitTimeoutError, Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.recommendation import tolerances
from windfit.analysis.results import FitStatus
from windfit.analysis.scoring import AlikeRecords
from windfit.core.arrays import Array, Indices, Mask, parts
from windfit.core.columns import Columns, gathered, halves
from windfit.core.units import STANDARD_AIR_DENSITY
from windfit.distributions.distribution import Distribution
from windfit.distributions.families.family import Family
from windfit.distributions.fitted import Laws
from windfit.fitting.estimators.censoring import point_mass
from windfit.fitting.fitter import Fitter, Observations
from windfit.fitting.sample import Sample
from windfit.fitting.scores import information_criteria
from windfit.fitting.search.estimates import NoFitError
from windfit.fitting.search.optimum import Hints
from windfit.record.record import Record, summaries
from windfit.siting.energy.turbine import Turbine

logger = logging.getLogger(__name__)

SUPPLEMENT = "log_spline"
Scored = Collection[Literal["distances", "wind"]]
"""The scores to add to the information criteria."""
ALL_SCORES: Scored = ("distances", "wind")
_AMPLE = 20  # different speeds, and speeds: enough for any family


class RecordFits:
    def __init__(
        self,
        records: Sequence[Record],
        families: Sequence[Family],
        options: AnalysisOptions,
        monitor: Monitor,
        resamples: Sequence[Sample] | None = None,
        hints: Hints | None = None,
    ) -> None:
        """Of the records' own samples, or of a resample of each with a record's fits as `hints`."""
        self.records, self._options, self._monitor = records, options, monitor
        self.seconds: dict[str, float] = {}
        """Of the estimate for each record, on average."""
        samples = resamples or [record.sample for record in records]
        observations = list(map(_observed, records, samples))
        alike, ample = defaultdict(list), (True,) * len(families)
        for row, each in enumerate(observations):
            is_ample = min(each.stored.n, each.different) >= _AMPLE
            suffices = ample if is_ample else tuple(not self._lack(f, each) for f in families)
            alike[each.kind, suffices, each.stored.n > 0, samples[row].n > 0].append(row)
        self.parts = []
        for rows in alike.values():
            fitter = Fitter([observations[row] for row in rows], hints, len(families))
            own = [records[row] for row in rows], [samples[row] for row in rows]
            self.parts.append((np.array(rows), AlikeRecords(*own, fitter, options.bin_width)))

    def descriptions(self) -> Columns:
        """The `samples` of a `FitTable`."""
        found = []
        for rows, part in self.parts:
            records = part.records
            columns = summaries(records, part.stack if part.samples[0].n else None)
            columns["method"] = np.full(rows.size, METHODS.index(part.fitter.method))
            densities = [record.air_density or STANDARD_AIR_DENSITY for record in records]
            columns["air_density_kg_m3"] = np.array(densities)
            if part.fitter.observations[0].stored.n:
                columns["share_above_mean"] = part.fidelity.share_above_mean
                columns |= tolerances(records, columns, part.windy.stack)
            found.append((rows, columns))
        return gathered(found, len(self.records))

    def fit(
        self, families: Sequence[Family], wanted: Mask | None = None
    ) -> Iterator[tuple[str, FamilyFits]]:
        """By name, each family's parameters and information criteria for each record, or the
        reason for none."""
        started, chosen = time.perf_counter(), []
        for rows, part in self.parts:
            if (
                some := np.arange(rows.size) if wanted is None else np.flatnonzero(wanted[rows])
            ).size:
                chosen.append((rows[some], part.at(some)))
        for _, part in chosen:
            self._search_together(families, part.fitter)
        shared = (time.perf_counter() - started) / len(families)
        count, tried = len(self.records), sum(rows.size for rows, _ in chosen)
        for family in families:
            started = time.perf_counter()
            found = [(rows, self._isolated(family, part)) for rows, part in chosen]
            fits = FamilyFits.gathered(found, count)
            is_supplement = family.name == SUPPLEMENT and self._options.families is None
            fits.columns["n_parameters"] = np.full(count, float(self._free(family)))
            fits.columns["supplementary"] = np.full(count, float(is_supplement))
            self.seconds[family.name] = (shared + time.perf_counter() - started) / max(tried, 1)
            yield family.name, fits

    def _search_together(self, families: Sequence[Family], fitter: Fitter) -> None:
        """As far as their searches can be shared. To the monitor, that is one more fit."""
        fixed, first = self._options.fixed, fitter.observations[0]
        free = [f for f in families if not (fixed.get(f.name) or self._lack(f, first))]
        try:
            if len(free) > 1:
                fitter.begin(free, self._monitor.checkpoint())
        except Cancelled:
            raise
        except Exception:  # each is then searched by itself, and the one at fault reports it
            logger.debug("Families are searched apart", exc_info=True)

    def add_scores(self, fits: Mapping[str, FamilyFits], scored: Scored = ALL_SCORES) -> None:
        """To those of these fits that have parameters. Scoring a few records is mostly overhead,
        which several families then share."""
        for rows, part in self.parts if scored else ():
            alike = defaultdict(list)
            for name, found in fits.items():
                alike[found.has_parameters[rows].tobytes()].append((name, found))
            for has_parameters, families in alike.items():
                if (some := np.flatnonzero(np.frombuffer(has_parameters, bool))).size:
                    own = part.at(some)
                    for few in parts(len(families), own.values_scored):
                        if self._monitor.should_stop():
                            raise Cancelled
                        self._score_isolated(families[few], own, rows[some], scored)

    def _score_isolated(
        self, fits: list[tuple[str, FamilyFits]], part: AlikeRecords, rows: Indices, scored: Scored
    ) -> None:
        laws = [found.laws(name, rows, part.fitter.unit) for name, found in fits]
        try:
            columns = part.distances(laws) if "distances" in scored else {}
            if "wind" in scored:
                calms = np.array([found["calm_fraction"][rows] for _, found in fits])
                columns |= part.wind_scores(laws, calms)
        except Exception as error:
            if len(fits) > 1:
                for each in fits:
                    self._score_isolated([each], part, rows, scored)
            elif rows.size > 1:
                for half in halves(rows.size):
                    self._score_isolated(fits, part.at(half), rows[half], scored)
            else:
                fits[0][1].withdraw(
                    rows.item(), *failure_of(error, fits[0][0]), part.calm_shares[0]
                )
            return
        for index, (_, found) in enumerate(fits):
            found.put(rows, {name: values[index] for name, values in columns.items()})

    def _free(self, family: Family) -> int:
        return len(family.parameters) - len(self._options.fixed.get(family.name, ()))

    def _lack(self, family: Family, observations: Observations) -> str:
        """Why they are too few, if they are."""
        k, n, different = self._free(family), round(observations.stored.n), observations.different
        fewest = observations.fewest_different(family, k)
        if n >= k + 2 and different >= fewest:
            return ""
        return (
            f"{k} parameters need at least {k + 2} speeds above calm, {fewest} of them "
            f"different to the estimator; there are {n}, {min(different, n)} of them different."
        )

    def _isolated(self, family: Family, part: AlikeRecords) -> FamilyFits:
        """Whatever goes wrong becomes the status of the one fit that it goes wrong in."""
        observations = part.fitter.observations
        if self._lack(family, observations[0]):
            reasons = [self._lack(family, each) for each in observations]
            return _without_fits(part, "insufficient_data", reasons)
        try:
            return FamilyFits(self._fitted(family, part), {})
        except Cancelled:
            raise
        except Exception as error:
            if len(observations) == 1:
                status, reason = failure_of(error, family.name)
                return _without_fits(part, status, [reason])
        split = [(r, self._isolated(family, part.at(r))) for r in halves(len(observations))]
        return FamilyFits.gathered(split, len(observations))

    def _fitted(self, family: Family, part: AlikeRecords) -> Columns:
        fitter, fixed = part.fitter, self._options.fixed.get(family.name, {})
        estimates = fitter.estimate(family, fixed, self._monitor.checkpoint())
        values = {name: estimates.values[name] for name in family.parameter_names}
        family.check_columns(values)
        laws, calms = Laws(family, values, fitter.unit), part.calm_shares
        if part.thresholds[0]:
            calms = point_mass(laws.log_sf(part.thresholds[:, None])[:, 0], calms)
        bits = (on * 2 ** family.parameter_names.index(n) for n, on in estimates.on_bounds.items())
        bounds: Array = sum(bits, np.zeros(calms.size))
        status = np.where(estimates.converged, bounds > 0, STATUSES.index("not_converged"))
        columns: Columns = {
            "status": status,
            "calm_fraction": calms,
            "bounds": bounds,
            "upper": laws.upper,
        }
        columns |= {PARAMETER + name: column[:, 0] for name, column in values.items()}
        log_likelihood = fitter.log_likelihood(
            laws if fitter.unit == 1 else Laws(family, values), estimates
        )
        n = part.windy.stack.n
        return columns | information_criteria(log_likelihood, self._free(family), n)

    def add_energy(
        self, family: str, fits: FamilyFits, turbines: Sequence[tuple[Turbine, float] | None]
    ) -> None:
        """`energy`, and `energy_error` against the energy of the speeds, which is given beside
        each record's turbine."""
        found = np.full((len(turbines), len(ENERGY_FIELDS)), np.nan)
        for row in np.flatnonzero(fits.has_parameters).tolist():
            if turbine := turbines[row]:
                calms = fits["calm_fraction"][row]
                law = Distribution(family, fits.parameters(row), calms, self._options.fit_unit)
                energy = turbine[0].energy(law, turbine[1])
                found[row] = [getattr(energy, name) for name in ENERGY_FIELDS]
        fits.columns |= {
            ENERGY + name: values for name, values in zip(ENERGY_FIELDS, found.T, strict=True)
        }
        fits.columns["energy_error"] = np.abs(fits[f"{ENERGY}relative_difference"])


def _observed(record: Record, sample: Sample) -> Observations:
    windy, recipe = sample.above(record.calm_threshold), record.recipe
    calms = 0.0 if windy is sample else sample.share_up_to(record.calm_threshold)
    if recipe.reporting_threshold and not calms:  # a fold or a simulation holds none
        calms = record.sample.share_up_to(record.calm_threshold)
    return Observations(windy, replace(recipe, calm_share=calms) if calms else recipe)


def failure_of(error: Exception, family: str) -> tuple[FitStatus, str]:
    if isinstance(error, FitTimeoutError):
        return "timed_out", "The fit ran past its time limit and was stopped."
    if isinstance(error, NoFitError):
        return "failed", str(error)
    logger.error("Fitting %s failed", family, exc_info=error)
    return "failed", f"The fit failed with {type(error).__name__}."


def _without_fits(part: AlikeRecords, status: FitStatus, reasons: list[str]) -> FamilyFits:
    statuses = np.full(len(reasons), float(STATUSES.index(status)))
    return FamilyFits(
        {"status": statuses, "calm_fraction": part.calm_shares}, dict(enumerate(reasons))
    )
