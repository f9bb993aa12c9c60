"""One estimator on several samples at once, in the unit of the fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from windfit.core.arrays import Array, Indices
from windfit.distributions.families.family import Family
from windfit.distributions.families.spline import LOG_SPLINE
from windfit.distributions.fitted import Laws
from windfit.fitting.estimators import intervals
from windfit.fitting.estimators.censoring import censored
from windfit.fitting.estimators.criteria import Criterion, IntervalCriterion, PointCriterion
from windfit.fitting.estimators.matching import MATCHING_METHODS, estimate_weibull
from windfit.fitting.estimators.spline import SMOOTH, fit_log_spline
from windfit.fitting.resolution import restored
from windfit.fitting.sample import Sample
from windfit.fitting.search.estimates import Estimates, NoFitError, first_bins
from windfit.fitting.search.optimum import Hints, Search
from windfit.fitting.stack import Stack
from windfit.fitting.summation import Summation

BY_SPACING = {"mps": intervals.spacings, "quantile_classes": intervals.quantile_classes}
_COARSE = 0.2  # m/s


@dataclass(frozen=True)
class Recipe:
    """How a series is fitted. Its resamples and folds follow the same recipe."""

    method: str
    unit: float = 1.0
    """m/s in one unit of the fit."""
    resolution: float = 0.0
    """In m/s, for `binned`."""
    lowest: float = 0.0
    """For `binned`: the intervals up to this speed's start at 0, or at `reporting_threshold`."""
    is_coarse: bool = False
    """Whether the estimators by spacing put their cuts between readings, not on them."""
    reporting_threshold: float = 0.0
    """In m/s. The calms are speeds somewhere below it, as far as the law has room for them."""
    calm_share: float = 0.0
    """Of the sample with its calms, for `reporting_threshold`."""

    def scaled(self, factor: float) -> Self:
        speeds = ("resolution", "lowest", "reporting_threshold")
        return replace(self, **{name: getattr(self, name) * factor for name in speeds})

    @property
    def coarse_step(self) -> float:
        """The resolution in the unit of the fit, if it is coarse enough to upset `wasp`.

        Counted on whole m/s, the share above the mean jumps as the mean passes a reading, and
        moves the energy by 8%. Finer readings are counted as they are, as other tools do.
        `least_squares` plots such readings at their upper edges.
        """
        return self.resolution / self.unit if self.resolution > _COARSE else 0.0


class Observations:
    """One sample as its recipe's estimator sees it."""

    def __init__(self, stored: Sample, recipe: Recipe) -> None:
        """`stored` is in m/s, without calms."""
        self.stored, self.recipe, sample = stored, recipe, stored
        if recipe.is_coarse and recipe.method in ("binned", "least_squares", *BY_SPACING):
            sample = restored(sample, recipe.resolution)
        self.sample = sample if recipe.unit == 1 else sample.times(1, recipe.unit)
        self.by_intervals = recipe.method == "binned" or sample.bounds is not None
        self.bins = first_bins(sample.n, sample.speeds.size)
        self.kind = recipe.method, self.bins, sample.bounds is None, not recipe.reporting_threshold
        """What those must share that are fitted together."""

    @cached_property
    def rounded(self) -> intervals.Intervals:
        recipe, sample = self.recipe, self.sample
        step, lowest = recipe.resolution / recipe.unit, recipe.lowest / recipe.unit
        if recipe.reporting_threshold:
            threshold = recipe.reporting_threshold / recipe.unit
            return censored(sample, step, lowest, threshold, recipe.calm_share)
        if sample.bounds is None:
            return intervals.rounded(sample, step, lowest)
        left, right = sample.bounds
        left = np.where(sample.speeds <= lowest, 0, left)
        return intervals.binned(left, right, sample.counts, left[0])

    @cached_property
    def spaced(self) -> intervals.Intervals:
        recipe = self.recipe
        step = recipe.resolution / recipe.unit if recipe.is_coarse else 0.0
        return BY_SPACING[recipe.method](self.sample, step)

    @property
    def different(self) -> int:
        """How many distinct observations the estimator sees."""
        if self.stored.n <= 0.5 or self.stored.is_constant:
            return int(self.stored.n > 0.5)
        if self.recipe.method == "quantile_classes":
            return self.spaced.counts.size - 1
        return self.sample.speeds.size

    def fewest_different(self, family: Family, free: int) -> int:
        """How many of them so many free parameters need. The spline sees intervals as speeds
        spread over them, which are all different."""
        return 2 if family is LOG_SPLINE and self.by_intervals else max(free, 2)

    def spline_points(self) -> Sample:
        """The log-spline stands in for the record, so it follows the speeds as they were stored,
        with a gap above calm left empty. Knots kept as tenths of m/s can hold 1% more or less
        energy than the knots themselves."""
        recipe = self.recipe
        if not recipe.is_coarse:
            return self.rounded.sample if self.by_intervals else self.sample
        lowest = recipe.lowest if recipe.reporting_threshold else 0.0
        return Observations(
            self.stored, replace(recipe, is_coarse=False, lowest=lowest)
        ).spline_points()


class Fitter:
    """Of observations of one `kind`. Values are columns, with a row for each."""

    def __init__(
        self, observations: Sequence[Observations], hints: Hints | None = None, families: int = 1
    ) -> None:
        """So many `families` are going to be fitted."""
        self.observations, self._hints, self._families = observations, hints, families
        first = observations[0]
        self.method, self.unit, self._by_intervals = (
            first.recipe.method,
            first.recipe.unit,
            first.by_intervals,
        )

    def at(self, rows: Indices) -> "Fitter":
        return Fitter([self.observations[row] for row in rows], self._hints, self._families)

    @cached_property
    def likelihood(self) -> Criterion:
        """What `log_likelihood` measures: intervals under `binned` or in a table, else points."""
        if self._by_intervals:
            return IntervalCriterion([each.rounded for each in self.observations])
        return PointCriterion([each.sample for each in self.observations], self._families)

    @cached_property
    def stored(self) -> Summation:
        """The speeds as they were stored, in m/s."""
        if not self._by_intervals and self.unit == 1 and self.method == "mle":
            return self.likelihood.points.summation
        return Summation(Stack([each.stored for each in self.observations]), self._families)

    @cached_property
    def search(self) -> Search:
        if self.method in BY_SPACING:
            spaced = IntervalCriterion([each.spaced for each in self.observations])
            return Search(spaced, self.observations[0].bins, self._hints)
        return Search(self.likelihood, self.observations[0].bins, self._hints)

    def begin(self, families: Sequence[Family], checkpoint: Callable[[], None]) -> None:
        """Spares time, before these families are estimated with nothing fixed."""
        checkpoint()  # after a hang here, this is what spares the next run the same one
        self.search.checkpoint = checkpoint
        self.search.begin([family for family in families if family is not LOG_SPLINE])

    def estimate(
        self, family: Family, fixed: Mapping[str, float], checkpoint: Callable[[], None]
    ) -> Estimates:
        """Raises `NoFitError` if any sample has no fit."""
        checkpoint()
        count = len(self.observations)
        if self.method in MATCHING_METHODS:
            found = [
                estimate_weibull(self.method, o.sample, o.recipe.coarse_step, fixed.get("shape"))
                for o in self.observations
            ]
            return Estimates(as_columns(found), np.full(count, np.nan), np.ones(count, bool))
        if family is LOG_SPLINE:
            return self._log_splines(fixed, checkpoint)
        self.search.checkpoint = checkpoint
        estimates = self.search.estimate(family, fixed)
        if (estimates.objective == -np.inf).any():
            raise NoFitError("No parameters in the searched range give the data a likelihood.")
        return estimates

    def _log_splines(self, fixed: Mapping[str, float], checkpoint: Callable[[], None]) -> Estimates:
        found = []
        for each in self.observations:
            checkpoint()
            has_calms = bool(each.recipe.reporting_threshold)
            found.append(fit_log_spline(each.spline_points(), has_calms, fixed))
        values, free = (
            as_columns([each[0] for each in found]),
            [p for p in SMOOTH if p.name not in fixed],
        )
        on_bounds = {p.name: (values[p.name] == p.searched).any(axis=1) for p in free}
        converged = np.array([each[1] for each in found])
        return Estimates(values, np.full(len(found), np.nan), converged, on_bounds)

    def log_likelihood(self, laws: Laws, estimates: Estimates | None = None) -> Array:
        """With densities per m/s whatever the unit of the fit. `laws` are in that unit.
        `estimates` that this fitter made spare it the sum."""
        likelihood, values = self.likelihood, laws.values
        log_jacobian = 0.0 if self._by_intervals else likelihood.n * np.log(self.unit)
        if estimates and self.method in ("mle", "binned") and laws.family is not LOG_SPLINE:
            return estimates.objective - log_jacobian
        totals = likelihood.total(laws.at) - log_jacobian
        if self._by_intervals:
            return totals
        lowest, highest = likelihood.extremes
        excluded = (lowest < values.get("lower", 0)) | (highest > values.get("upper", np.inf))
        return np.where(excluded[:, 0], -np.inf, totals)


def as_columns(points: Sequence[Mapping[str, float]]) -> dict[str, Array]:
    return {name: np.array([[point[name]] for point in points], float) for name in points[0]}
