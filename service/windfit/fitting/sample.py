"""A series collapsed to distinct speeds with counts, and to quadrature nodes for the search."""

from functools import cached_property

import numpy as np

from windfit.core.arrays import Array, Indices
from windfit.distributions.families.parameters import Nodes
from windfit.fitting.summation import DIRECT_BELOW, Summation, rows_in_chunks

_PANELS = 64


class Sample:
    """Distinct speeds in rising order with their counts. Collapsing to these loses nothing.

    Counts are fractional where rows are weighted. For a frequency table the speeds are the centres
    of its occupied bins, and `bounds` holds their lower edges and their upper edges, as two rows.
    """

    def __init__(self, speeds: Array, counts: Array, bounds: Array | None = None) -> None:
        self.speeds, self.counts, self.bounds = speeds, counts, bounds
        self.n = float(counts.sum())
        self._nodes: dict[int, Nodes] = {}

    @classmethod
    def of(cls, values: Array, weights: Array | None = None) -> "Sample":
        if weights is not None:
            speeds, index = np.unique(values, return_inverse=True)
            return cls(speeds, np.bincount(index, weights).astype(float))
        values = np.sort(values)
        is_first = np.ones(values.size + 1, bool)
        np.not_equal(values[1:], values[:-1], out=is_first[1:-1])
        if is_first.all():  # unrounded speeds: spare a long series the index arrays
            return cls(values, np.ones(values.size))
        firsts = np.flatnonzero(is_first)
        return cls(values[firsts[:-1]], np.subtract(firsts[1:], firsts[:-1], dtype=float))

    def times(self, factor: float, divisor: float = 1.0) -> "Sample":
        """With every speed times factor/divisor, as for another height or unit."""
        if self.bounds is None:
            return Sample.of(self.speeds * factor / divisor, self.counts)
        return Sample(self.speeds * factor / divisor, self.counts, self.bounds * factor / divisor)

    @property
    def is_constant(self) -> bool:
        return bool(self.speeds[-1] - self.speeds[0] <= 1e-9 * self.speeds[-1])

    def share_up_to(self, speed: float) -> float:
        below = self.counts[: np.searchsorted(self.speeds, speed, side="right")].sum()
        return float(below / self.n) if below else 0.0

    def share_above(self, speed: float) -> float:
        if self.bounds is not None:
            return 1 - float(np.interp(speed, *self.ogive))
        return self.above(speed * (1 + 1e-13)).n / self.n  # a speed equal to the mean is not above

    def above(self, threshold: float) -> "Sample":
        first = np.searchsorted(self.speeds, threshold, side="right")
        bounds = None if self.bounds is None else self.bounds[:, first:]
        return Sample(self.speeds[first:], self.counts[first:], bounds) if first else self

    @cached_property
    def ogive(self) -> tuple[Array, Array]:
        """Of a table: the edges of its bins, and the share of the values below each."""
        assert self.bounds is not None
        edges = np.unique(self.bounds)
        below = np.r_[0, self.cumulative][np.searchsorted(self.speeds, edges)]
        return edges, below / below[-1]

    @cached_property
    def cumulative(self) -> Array:
        """How many values lie at or below each speed."""
        return np.cumsum(self.counts)

    @cached_property
    def exact(self) -> Nodes:
        return Nodes(self.speeds, self.counts / self.n)

    @cached_property
    def midranks(self) -> Array:
        """The middle of each speed's step in the empirical cdf."""
        return (self.cumulative - self.counts / 2) / self.n

    @cached_property
    def squared_ranks(self) -> float:
        """The part of the Cramér-von Mises sum that depends on the data alone."""
        return float(self.counts @ (self.midranks**2 + (self.counts / self.n) ** 2 / 12))

    @cached_property
    def summation(self) -> Summation:
        """Sums weighted by the counts, and by the counts times the midranks."""
        starts = self._bin_starts(_PANELS) if self.speeds.size >= DIRECT_BELOW else np.zeros(1, int)
        return Summation(self.speeds, [self.counts, self.counts * self.midranks], starts)

    def percentiles(self, shares: Array) -> Array:
        """Interpolated linearly between order statistics, as NumPy does by default; for a
        table, within its bins."""
        if self.bounds is not None:
            index = np.searchsorted(self.cumulative[:-1], shares * self.n)
            lower, upper = self.bounds[:, index]
            beyond = (self.cumulative[index] - shares * self.n) / self.counts[index]
            return upper - beyond * (upper - lower)
        position = shares * (self.n - 1)
        whole = np.floor(position)
        index = np.searchsorted(self.cumulative, np.array([whole, whole + 1]), side="right")
        below, above = self.speeds[np.minimum(index, self.speeds.size - 1)]
        return below + (position - whole) * (above - below)

    def nodes(self, bins: int) -> Nodes:
        """At most about 2·bins weighted speeds whose averages are close to the sample's."""
        if self.speeds.size <= 2 * bins:
            return self.exact
        if bins not in self._nodes:
            self._nodes[bins] = _gauss_nodes(self.exact, self._bin_starts(bins))
        return self._nodes[bins]

    def _bin_starts(self, bins: int) -> Indices:
        """Bins narrow both in ln x and in log-odds, so that tails and peaks are resolved.

        The extremes stand alone: some optima put a sharp edge right at them.
        """
        last = self.speeds.size - 1
        by_speed = np.geomspace(self.speeds[0], self.speeds[-1], bins // 2)
        reach = np.arcsinh(np.log(max(self.n, 2)))
        by_share = self.n / (1 + np.exp(np.sinh(np.linspace(-reach, reach, bins // 2))))
        cuts = [self.speeds.searchsorted(by_speed), self.cumulative.searchsorted(by_share)]
        return np.unique(np.minimum(np.concatenate([[0, 1, last], *cuts]), last))


def _gauss_nodes(exact: Nodes, starts: Indices) -> Nodes:
    """Two speeds per bin that match its weight and first three moments of ln x."""
    sizes = np.diff(starts, append=exact.x.size)
    first, last = exact.x[starts], exact.x[starts + sizes - 1]
    centre = np.log(first * last) / 2
    sums = np.zeros((4, starts.size))
    for rows, bins in rows_in_chunks(starts, sizes):
        deviation = np.log(exact.x[rows]) - centre[bins]
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        terms = exact.weights[rows]
        for power in range(4):
            sums[power, bins[firsts]] += np.add.reduceat(terms, firsts)
            terms *= deviation
    weight, (shift, square, cube) = sums[0], sums[1:] / sums[0]
    mean, variance = centre + shift, square - shift * shift
    spread = (sizes > 1) & (variance > 1e-24)
    variance = np.where(spread, variance, 1.0)
    skew = (cube - 3 * shift * square + 2 * shift**3) / (2 * variance)
    reach = np.sqrt(variance + skew * skew)
    x = np.exp(mean + skew + np.array([-reach, reach])).clip(first, last)
    x = np.where(spread, x, first)
    lower_share = np.where(spread, (reach + skew) / (2 * reach), 1.0)
    weights = weight * np.array([lower_share, 1 - lower_share])
    kept = weights.T > 0
    return Nodes(x.T[kept], weights.T[kept])
