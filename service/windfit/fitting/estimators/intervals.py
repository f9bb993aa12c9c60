"""One sample as counts in intervals: those of its rounding, its spacings or its classes."""

from collections.abc import Iterator

import numpy as np

from windfit.core.arrays import Array
from windfit.fitting.estimators.terms import WeightedIntervals
from windfit.fitting.sample import Sample
from windfit.fitting.stack import chunks

_CLASS_CUTS = np.array([0.1, 0.2, 0.35, 0.5, 0.65, 0.75, 0.85, 0.9])
_SLACK = 0.2  # of a step, by which a stored reading may lie off the instrument's


class Intervals:
    """`sample` holds points that give the search its starts.

    Free truncation points go to `truncations`; fixed ones must leave `extremes` inside.
    """

    is_rounded = False
    """Whether the intervals are those of rounding, so that `sample` is a near guide to them."""
    threshold = calm_share = 0.0
    """Of calms that are censored speeds."""

    def __init__(
        self,
        left: Array,
        right: Array,
        counts: Array,
        sample: Sample,
        truncations: tuple[float, float],
    ) -> None:
        used = counts > 0
        self.left, self.right, self.counts = left[used], right[used], counts[used]
        self.n, self.sample, self.truncations = float(self.counts.sum()), sample, truncations
        self.extremes = truncations

    def _weighted(self, left: Array, right: Array, weights: Array) -> WeightedIntervals:
        spread = self.sample.variance**0.5
        return WeightedIntervals(left, right, weights, spread, self.threshold, self.calm_share)

    def exact(self) -> Iterator[WeightedIntervals]:
        """With their counts, a chunk at a time."""
        for part in chunks(self.counts.size):
            yield self._weighted(self.left[part], self.right[part], self.counts[part])

    def compressed(self, bins: int) -> WeightedIntervals:
        """With weights that sum to 1. ln P is smooth in an interval's middle, so nodes of typical
        width can stand for many."""
        if self.counts.size <= 2 * bins + 2:
            return self._weighted(self.left, self.right, self.counts / self.n)
        left, right, counts = self.left[1:-1], self.right[1:-1], self.counts[1:-1]
        inner = Sample((left + right) / 2, counts)
        nodes, widths = inner.nodes(bins), right - left
        x = nodes.speeds
        nearest = np.searchsorted((x[1:] + x[:-1]) / 2, inner.speeds)
        squares = np.bincount(nearest, counts * widths**2, x.size)
        members = np.bincount(nearest, counts, x.size)
        typical = np.minimum(np.where(members > 0, np.sqrt(squares / members), widths.min()), x)
        lost = counts @ np.log(widths) - inner.n * nodes.counts @ np.log(typical)
        return self._weighted(
            np.r_[self.left[0], x - typical / 2, self.left[-1]],
            np.r_[self.right[0], x + typical / 2, self.right[-1]],
            np.r_[self.counts[0], nodes.counts * inner.n, self.counts[-1]] / self.n,
        )._replace(constant=float(lost) / self.n, is_exact=False)

    def within(self, lower: float, upper: float) -> "Intervals":
        possible = (self.right > lower) & (self.left < upper)
        if self.threshold or possible.all():
            return self
        return Intervals(
            self.left, self.right, self.counts * possible, self.sample, self.truncations
        )


def _extremes(sample: Sample) -> tuple[float, float]:
    return float(sample.speeds[0]), float(sample.speeds[-1])


def spacings(sample: Sample, step: float) -> Intervals:
    """Maximum product of spacings (Cheng and Amin, 1983). Tied values share their spacing, which
    for readings rounded to `step` ends half a step above them."""
    edges = np.r_[0, sample.speeds + step / 2, np.inf]
    return _classes(edges, np.r_[sample.counts, 1], sample, step)


def quantile_classes(sample: Sample, step: float) -> Intervals:
    """Right-closed classes cut at the sample's percentiles; equal cuts merge. For readings rounded
    to `step`, a class ends half a step above its last."""
    cuts = np.unique(sample.percentiles(_CLASS_CUTS))
    lasts = np.searchsorted(sample.speeds, cuts, side="right") - 1
    if step:
        lasts = np.unique(lasts)
        cuts = sample.speeds[lasts] + step / 2
    counts = np.diff(np.r_[0, sample.cumulative[lasts], sample.cumulative[-1]])
    return _classes(np.r_[0, cuts, np.inf], counts, sample, step)


def _classes(edges: Array, counts: Array, sample: Sample, step: float) -> Intervals:
    lowest, highest = extremes = _extremes(sample)
    ends = max(lowest - step / 2, 0.0), highest + step / 2
    intervals = Intervals(edges[:-1], edges[1:], counts, sample, ends)
    intervals.extremes = extremes
    return intervals


def rounded(sample: Sample, resolution: float, lowest: float) -> Intervals:
    """Each speed stands for the interval that rounds to it; those up to `lowest` for one from 0."""
    left, right, counts = rounding_intervals(sample, resolution, lowest, 0.0)
    # Wind thins out toward 0, so the points for the starts keep to the top of the lowest interval.
    points = Spread(np.maximum(left, right - np.maximum(resolution, right / 2)), right, counts)
    ends = max(float(sample.speeds[0]) - resolution / 2, 0.0), float(right[-1])
    intervals = Intervals(left, right, counts, points, ends)
    intervals.extremes, intervals.is_rounded = _extremes(sample), True
    return intervals


def rounding_intervals(
    sample: Sample, resolution: float, lowest: float, floor: float
) -> tuple[Array, Array, Array]:
    """Left ends, right ends and counts. The speeds up to `lowest` share one that starts at
    `floor`."""
    joined = int(sample.speeds.searchsorted(lowest + _SLACK * resolution, side="right"))
    first = max(joined - 1, 0)
    speeds, counts = (
        sample.speeds[first:],
        np.r_[sample.cumulative[first], sample.counts[first + 1 :]],
    )
    left = np.maximum(speeds - resolution / 2, floor)
    left[0] = floor if joined else left[0]
    return left, speeds + resolution / 2, counts


def binned(left: Array, right: Array, counts: Array, floor: float) -> Intervals:
    """Counts in intervals. `floor` is where a lower truncation goes."""
    ends = float(floor), float(right[-1])
    return Intervals(left, right, counts, Spread(left, right, counts), ends)


class Spread(Sample):
    """Counts spread evenly over intervals, as two Gauss points in each."""

    def __init__(self, left: Array, right: Array, counts: Array) -> None:
        self.intervals = left, right, counts
        points = evenly_spread(left, right, counts, 1)
        super().__init__(points.speeds, points.counts)


def evenly_spread(left: Array, right: Array, counts: Array, parts: int) -> Sample:
    """Two Gauss points in each of an interval's equal parts, which share its count."""
    shares = np.add.outer(np.arange(parts), [0.2113, 0.7887]).ravel() / parts
    inside = left + np.multiply.outer(shares, right - left)
    return Sample.of(inside.ravel(), np.tile(counts / shares.size, shares.size))
