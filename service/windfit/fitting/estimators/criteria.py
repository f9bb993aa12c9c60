"""What the estimators maximise: a likelihood of points, or of intervals.

Each criterion also gives a quadrature of a few hundred terms, on which the search does its work.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array, Indices
from windfit.distributions.families.parameters import Nodes
from windfit.distributions.laws.law import Law
from windfit.distributions.numerics.special import log_between
from windfit.fitting.sample import Sample
from windfit.fitting.summation import chunks

_CLASS_CUTS = np.array([0.1, 0.2, 0.35, 0.5, 0.65, 0.75, 0.85, 0.9])
_SLACK = 0.2  # of a step, by which a stored reading may lie off the instrument's
_NARROW_SHARE = 3e-4  # of speed or spread: the midpoint rule is then off by about 1e-8


@dataclass(frozen=True, eq=False)
class PointTerms:
    nodes: Nodes
    is_exact: bool

    @property
    def weights(self) -> Array:
        return self.nodes.weights

    def logs(self, law: Law) -> Array:
        return law.log_pdf(self.nodes.x)

    def index_of(self, speeds: Array) -> Indices:
        """The term that stands for each speed."""
        return np.searchsorted((self.nodes.x[1:] + self.nodes.x[:-1]) / 2, speeds)


class Points:
    """Σ ln f(x)."""

    is_rounded = False

    def __init__(self, sample: Sample) -> None:
        self.sample, self.n = sample, sample.n
        self.extremes = self.truncations = float(sample.speeds[0]), float(sample.speeds[-1])
        self._quadratures: dict[int, PointTerms] = {}

    def total(self, law: Law) -> float:
        return float(self.sample.summation.sums(lambda x: law.log_pdf(x)[None])[0, 0])

    def quadrature(self, bins: int) -> PointTerms:
        if bins not in self._quadratures:
            nodes = self.sample.nodes(bins)
            self._quadratures[bins] = PointTerms(nodes, nodes is self.sample.exact)
        return self._quadratures[bins]

    def within(self, lower: float, upper: float) -> "Points":
        return self


class IntervalTerms:
    """ln P(left < X ≤ right) plus a constant, for intervals in rising order."""

    def __init__(
        self, left: Array, right: Array, weights: Array, spread: float, is_exact: bool = True
    ) -> None:
        self.weights, self.is_exact, self.constant = weights, is_exact, 0.0
        self._cuts = (right[:-1] + left[1:]) / 2
        # Across a very narrow interval the cdf's difference is noise, and the density is exact.
        self._narrow = right - left < _NARROW_SHARE * np.minimum(left, spread)
        self._middles = ((left + right) / 2)[self._narrow]
        self._log_widths = np.log((right - left)[self._narrow])
        ends = np.array([left[~self._narrow], right[~self._narrow]])
        self._is_open = (ends == 0) | (ends == np.inf)
        self._edges, inverse = np.unique(np.where(self._is_open, 1.0, ends), return_inverse=True)
        self._ends = inverse.reshape(ends.shape)

    def logs(self, law: Law) -> Array:
        log_cdf, log_sf = law.log_tails(self._edges)
        (left, right), (from_zero, endless) = self._ends, self._is_open
        at_left = log_cdf[..., left], log_sf[..., left]
        at_right = log_cdf[..., right], log_sf[..., right]
        at_left[0][..., from_zero], at_left[1][..., from_zero] = -np.inf, 0
        at_right[0][..., endless], at_right[1][..., endless] = 0, -np.inf
        wide = log_between(at_left, at_right)
        if not self._middles.size:
            return wide + self.constant
        logs = np.empty((*wide.shape[:-1], self._narrow.size))
        logs[..., ~self._narrow] = wide
        logs[..., self._narrow] = law.log_pdf(self._middles) + self._log_widths
        return logs + self.constant

    def index_of(self, speeds: Array) -> Indices:
        return np.searchsorted(self._cuts, speeds)


class Intervals:
    """Σ count·ln P(left < X ≤ right). `sample` holds points that give the search its starts.

    Free truncation points go to `truncations`; fixed ones must leave `extremes` inside.
    """

    is_rounded = False
    """Whether the intervals are those of rounding, so that `sample` is a near guide to them."""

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
        self.extremes, self._spread = truncations, float(np.sqrt(sample.exact.variance))
        self._quadratures: dict[int, IntervalTerms] = {}

    @cached_property
    def _exact(self) -> list[IntervalTerms]:
        return [
            IntervalTerms(self.left[part], self.right[part], self.counts[part], self._spread)
            for part in chunks(self.counts.size)
        ]

    def total(self, law: Law) -> float:
        return float(sum(terms.logs(law) @ terms.weights for terms in self._exact))

    def quadrature(self, bins: int) -> IntervalTerms:
        if bins not in self._quadratures:
            self._quadratures[bins] = self._compressed(bins)
        return self._quadratures[bins]

    def _compressed(self, bins: int) -> IntervalTerms:
        """ln P is smooth in an interval's middle, so nodes of typical width can stand for many."""
        if self.counts.size <= 2 * bins + 2:
            return IntervalTerms(self.left, self.right, self.counts / self.n, self._spread)
        left, right, counts = self.left[1:-1], self.right[1:-1], self.counts[1:-1]
        inner = Sample((left + right) / 2, counts)
        nodes, widths = inner.nodes(bins), right - left
        nearest = PointTerms(nodes, False).index_of(inner.speeds)
        squares = np.bincount(nearest, counts * widths**2, nodes.x.size)
        members = np.bincount(nearest, counts, nodes.x.size)
        typical = np.where(members > 0, np.sqrt(squares / members), widths.min())
        typical = np.minimum(typical, nodes.x)
        terms = IntervalTerms(
            np.r_[self.left[0], nodes.x - typical / 2, self.left[-1]],
            np.r_[self.right[0], nodes.x + typical / 2, self.right[-1]],
            np.r_[self.counts[0], nodes.weights * inner.n, self.counts[-1]] / self.n,
            self._spread,
            is_exact=False,
        )
        lost = counts @ np.log(widths) - inner.n * nodes.weights @ np.log(typical)
        terms.constant = float(lost) / self.n
        return terms

    def within(self, lower: float, upper: float) -> "Intervals":
        """Without the intervals that a truncation at the extremes empties by construction."""
        possible = (self.right > lower) & (self.left < upper)
        if possible.all():
            return self
        return Intervals(
            self.left, self.right, self.counts * possible, self.sample, self.truncations
        )


Criterion = Points | Intervals
Terms = PointTerms | IntervalTerms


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
    lowest, highest = extremes = Points(sample).extremes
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
    intervals.extremes, intervals.is_rounded = Points(sample).extremes, True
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
