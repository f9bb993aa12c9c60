"""The whole series, or one group of its rows, ready to be fitted."""

from dataclasses import dataclass
from functools import cached_property

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.results import SampleSummary
from windfit.analysis.summary import summarise
from windfit.core.arrays import Array
from windfit.fitting.fitter import Recipe
from windfit.fitting.sample import Sample
from windfit.fitting.uncertainty.dependence import Dependence


@dataclass(frozen=True)
class Part:
    speeds: Array
    """In time order, calms included."""
    weights: Array | None
    options: AnalysisOptions
    recipe: Recipe
    resolution: float | None
    n_missing: int
    n_excluded: int
    everything: Sample
    air_density_kg_m3: float | None = None
    """The mean for these rows; None unless the analysis was given or asked for one."""
    densities: Array | None = None
    """In kg/m³, parallel to `speeds`; None unless they vary by row."""
    steps: Array | None = None
    """Each row's rounding step, where shear by sector has left no common `resolution`."""

    @property
    def is_table(self) -> bool:
        """If so, `speeds` are the centres of its bins and `weights` their counts, in no order of
        time, and `everything.bounds` holds the edges."""
        return self.everything.bounds is not None

    @cached_property
    def fitted(self) -> Sample:
        """The speeds above the calm threshold."""
        return self.everything.above(self.options.calm_threshold)

    @cached_property
    def summary(self) -> SampleSummary:
        counts = self.n_missing, self.n_excluded
        return summarise(self.everything, self.fitted, *counts, self.resolution)

    @cached_property
    def dependence(self) -> Dependence:
        """Of the fitted speeds."""
        if self.fitted is self.everything:
            return Dependence(self.speeds, self.weights)
        windy = self.speeds > self.options.calm_threshold
        return Dependence(self.speeds[windy], None if self.weights is None else self.weights[windy])

    @property
    def block_length(self) -> int:
        """For blocks of the whole series, whose calms lengthen them."""
        dependence = self.dependence
        stretch = self.speeds.size / dependence.n if dependence.is_correlated else 1
        return round(dependence.block_length * stretch)
