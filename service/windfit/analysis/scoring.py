"""Records that are fitted alike, with all that their fits are scored against."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from windfit.core.arrays import Array, Indices, Rows
from windfit.core.columns import Columns
from windfit.distributions.fitted import Laws, quantiles_of
from windfit.distributions.laws.law import Law
from windfit.distributions.laws.wrappers import Truncated
from windfit.fitting.distances import distances
from windfit.fitting.fitter import Fitter
from windfit.fitting.sample import Sample
from windfit.fitting.scores import TAIL_SHARES, Histograms
from windfit.fitting.stack import Stack
from windfit.fitting.summation import Summation
from windfit.record.record import Record
from windfit.siting.energy.fidelity import CELLS, Fidelity

_OTHER_SPEEDS = 1000  # of a record, beside its bins


class AlikeRecords:
    def __init__(
        self, records: Sequence[Record], samples: Sequence[Sample], fitter: Fitter, bin_width: float
    ) -> None:
        """`samples` are the records' own, or resamples of them, with their calms."""
        self.records, self.samples, self.fitter, self._bin_width = (
            records,
            samples,
            fitter,
            bin_width,
        )
        recipes = [each.recipe for each in fitter.observations]
        self.calm_shares = np.array([recipe.calm_share for recipe in recipes])
        self.thresholds = np.array([recipe.reporting_threshold for recipe in recipes])

    def at(self, rows: Indices) -> "AlikeRecords":
        if rows.size == len(self.records):
            return self
        records, samples = [self.records[r] for r in rows], [self.samples[r] for r in rows]
        return AlikeRecords(records, samples, self.fitter.at(rows), self._bin_width)

    @cached_property
    def windy(self) -> Summation:
        """The speeds above calm, in m/s."""
        return self.fitter.stored

    @cached_property
    def stack(self) -> Stack:
        """With the calms."""
        pairs = zip(self.samples, self.fitter.observations, strict=True)
        has_calms = any(sample is not each.stored for sample, each in pairs)
        return Stack(self.samples) if has_calms else self.windy.stack

    @cached_property
    def fidelity(self) -> Fidelity:
        return Fidelity(self.records, self.stack, self.windy.stack.moments[0])

    @cached_property
    def _histograms(self) -> Histograms:
        return Histograms(self.stack, self._bin_width, self.thresholds)

    @cached_property
    def _tail_speeds(self) -> Array:
        return self.stack.percentiles(TAIL_SHARES)

    @property
    def values_scored(self) -> int:
        """About how many speeds each family is evaluated at, at one time."""
        widest = max((block.span.stop - block.span.start for block in self.windy.blocks), default=0)
        bins = self.windy.stack.extremes[1].max() / self._bin_width
        return max(2 * widest, len(self.records) * int(bins + _OTHER_SPEEDS))

    def distances(self, families: Sequence[Laws]) -> Columns:
        """`ks`, `ad` and `cvm`, by family and record."""

        def reported(laws: Laws, rows: Rows) -> Law:
            return reported_law(laws.at(rows), self.thresholds[rows, None])

        seen = [partial(reported, laws) if self.thresholds[0] else laws.at for laws in families]
        return distances(seen, self.windy)

    def wind_scores(self, families: Sequence[Laws], calm_fractions: Array) -> Columns:
        """By family and record, the scores that include calms: bins, power density, energy and the
        upper percentiles."""
        edges, calm = self._histograms.upper_edges, calm_fractions[..., None]
        speeds = np.concatenate([edges, self.fidelity.speeds], axis=1)
        log_sf = np.array([laws.log_sf(speeds) for laws in families])
        above, bins = (1 - calm) * np.exp(log_sf), edges.shape[1]
        near = _crossings(self.fidelity.speeds, log_sf[..., bins : bins + CELLS], calm)
        biases = quantiles_of(families, TAIL_SHARES, calm_fractions, near) - self._tail_speeds
        mean_cube = (1 - calm_fractions) * [laws.moment(3) for laws in families]
        return {
            **self._histograms.scores(1 - above[..., :bins]),
            "power_density_error": np.abs(mean_cube / self.stack.moments[1] - 1),
            "p95_bias": biases[..., 0],
            "p99_bias": biases[..., 1],
            **self.fidelity.scores(above[..., bins:]),
        }


def _crossings(speeds: Array, log_sf: Array, calm_fraction: Array) -> Array:
    """Roughly the upper percentiles, between evenly spaced speeds at which ln sf is known."""
    wanted = np.log((1 - TAIL_SHARES) / (1 - calm_fraction))
    before = np.maximum((log_sf[..., None, :-1] > wanted[..., None]).sum(axis=-1) - 1, 0)
    higher, lower = (np.take_along_axis(log_sf, at, -1) for at in (before, before + 1))
    part = np.fmin(np.fmax((higher - wanted) / (higher - lower), 0), CELLS)
    return speeds[:, :1] + (before + part) * (speeds[:, 1:2] - speeds[:, :1])


def reported_law(law: Law, threshold: Array | float) -> Law:
    """The law of the speeds that a station with this reporting threshold reports as wind."""
    if not np.any(cuts := threshold > law.lower):
        return law
    return Truncated(law, np.where(cuts, threshold, law.lower)[()], law.upper)
