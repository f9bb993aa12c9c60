"""One estimator on one sample, in the unit of the fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from windfit.distributions.families.family import Family
from windfit.distributions.families.spline import LOG_SPLINE
from windfit.fitting.estimators import criteria
from windfit.fitting.estimators.censoring import CensoredIntervals
from windfit.fitting.estimators.matching import MATCHING_METHODS, estimate_weibull
from windfit.fitting.estimators.spline import fit_log_spline
from windfit.fitting.resolution import restored
from windfit.fitting.sample import Sample
from windfit.fitting.search.optimum import Estimate, Search

BY_SPACING = {"mps": criteria.spacings, "quantile_classes": criteria.quantile_classes}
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


class Fitter:
    def __init__(
        self,
        sample: Sample,
        recipe: Recipe,
        hints: Mapping[Family, Mapping[str, float]] | None = None,
    ) -> None:
        """`sample` is in m/s, without calms. `hints` are optima on a similar sample."""
        self.recipe, self._hints, self._stored = recipe, hints, sample
        if recipe.is_coarse and recipe.method in ("binned", "least_squares", *BY_SPACING):
            sample = restored(sample, recipe.resolution)
        self.sample = sample if recipe.unit == 1 else sample.times(1, recipe.unit)
        self._by_intervals = recipe.method == "binned" or sample.bounds is not None
        self._log_jacobian = 0.0 if self._by_intervals else self.sample.n * np.log(recipe.unit)

    @cached_property
    def likelihood(self) -> criteria.Criterion:
        """What `log_likelihood` measures: intervals under `binned` or in a table, else points."""
        recipe, sample = self.recipe, self.sample
        if not self._by_intervals:
            return criteria.Points(sample)
        step, lowest = recipe.resolution / recipe.unit, recipe.lowest / recipe.unit
        if recipe.reporting_threshold:
            threshold = recipe.reporting_threshold / recipe.unit
            return CensoredIntervals(sample, step, lowest, threshold, recipe.calm_share)
        if sample.bounds is None:
            return criteria.rounded(sample, step, lowest)
        left, right = sample.bounds
        left = np.where(sample.speeds <= lowest, 0, left)
        return criteria.binned(left, right, sample.counts, left[0])

    @cached_property
    def search(self) -> Search:
        recipe = self.recipe
        if recipe.method not in BY_SPACING:
            return Search(self.likelihood, self._hints)
        step = recipe.resolution / recipe.unit if recipe.is_coarse else 0.0
        return Search(BY_SPACING[recipe.method](self.sample, step), self._hints)

    @property
    def classes(self) -> int:
        """How many distinct observations the estimator sees."""
        criterion = self.search.criterion
        if self.recipe.method == "quantile_classes" and isinstance(criterion, criteria.Intervals):
            return criterion.counts.size - 1
        return self.sample.speeds.size

    def fewest_classes(self, family: Family, free: int) -> int:
        """How many of them so many free parameters need. The spline sees intervals as speeds
        spread over them, which are all different."""
        return 2 if family is LOG_SPLINE and self._by_intervals else max(free, 2)

    def estimate(
        self, family: Family, fixed: Mapping[str, float], checkpoint: Callable[[], None]
    ) -> Estimate:
        checkpoint()
        method = self.recipe.method
        if method in MATCHING_METHODS:
            step = self.recipe.coarse_step
            values = estimate_weibull(method, self.sample, step, fixed.get("shape"))
            return Estimate(values, np.nan, converged=True)
        if family is LOG_SPLINE:
            return self._log_spline(fixed)
        self.search.checkpoint = checkpoint
        return self.search.estimate(family, fixed)

    def _log_spline(self, fixed: Mapping[str, float]) -> Estimate:
        """It stands in for the record, so it follows the speeds as they were stored, with a gap
        above calm left empty. Knots kept as tenths of m/s can hold 1% more or less energy than the
        knots themselves."""
        if not self.recipe.is_coarse:
            return fit_log_spline(self.likelihood, fixed)
        lowest = self.recipe.lowest if self.recipe.reporting_threshold else 0.0
        stored = Fitter(self._stored, replace(self.recipe, is_coarse=False, lowest=lowest))
        found = fit_log_spline(stored.likelihood, fixed)
        return replace(found, objective=self.likelihood.total(LOG_SPLINE.law(**found.values)))

    def log_likelihood(self, family: Family, estimate: Estimate) -> float:
        """The log-likelihood of an estimate that this fitter made, with densities per m/s."""
        if self.recipe.method in ("mle", "binned"):
            return estimate.objective - self._log_jacobian
        return self.log_likelihood_at(family, estimate.values)

    def log_likelihood_at(self, family: Family, values: Mapping[str, float]) -> float:
        """The log-likelihood of any values, with densities per m/s whatever the unit of the fit."""
        lowest, highest = self.sample.speeds[[0, -1]]
        excluded = lowest < values.get("lower", 0) or highest > values.get("upper", np.inf)
        if excluded and not self._by_intervals:
            return -np.inf
        return self.likelihood.total(family.law(**values)) - self._log_jacobian
