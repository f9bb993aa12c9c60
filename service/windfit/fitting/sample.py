"""A series collapsed to distinct speeds with counts."""

from functools import cached_property
from typing import Literal

import numpy as np

from windfit.core.arrays import Array
from windfit.fitting.quadrature import nodes_of
from windfit.fitting.stack import CHUNK, Stack

# Unrounded speeds count once each, so short samples of them share their counts.
_ONES, _RANKS = np.ones(CHUNK), np.arange(1.0, CHUNK + 1)
_ONES.flags.writeable = _RANKS.flags.writeable = False
_RADIX_SIZES = range(1200, 200_000)


class Sample:
    """Distinct speeds in rising order with their counts. Collapsing to these loses nothing.

    Counts are fractional where rows are weighted. For a frequency table the speeds are the centres
    of its occupied bins, and `bounds` holds their lower edges and their upper edges, as two rows.
    """

    def __init__(self, speeds: Array, counts: Array, bounds: Array | None = None) -> None:
        self.speeds, self.counts, self.bounds = speeds, counts, bounds
        self.is_plain = counts.base is _ONES
        """True only where every count is 1."""
        self.n = float(counts.size if self.is_plain else counts.sum())

    @classmethod
    def of(cls, values: Array, weights: Array | None = None) -> "Sample":
        values, weights = _sorted(values, weights)
        differs = values[1:] != values[:-1]
        if np.count_nonzero(differs) == differs.size:
            if weights is None:
                weights = _ONES[: values.size] if values.size <= CHUNK else np.ones(values.size)
            return cls(values, weights)
        firsts = np.concatenate([[True], differs, [True]]).nonzero()[0]
        if weights is not None:
            return cls(values[firsts[:-1]], np.add.reduceat(weights, firsts[:-1]))
        return cls(values[firsts[:-1]], np.subtract(firsts[1:], firsts[:-1], dtype=float))

    def times(self, factor: float, divisor: float = 1.0) -> "Sample":
        """With every speed times factor/divisor, as for another height or unit."""
        if self.bounds is None:
            return Sample.of(self.speeds * factor / divisor, self.counts)
        return Sample(self.speeds * factor / divisor, self.counts, self.bounds * factor / divisor)

    @property
    def is_constant(self) -> bool:
        return self.speeds.item(-1) * (1 - 1e-9) <= self.speeds.item(0)

    def share_up_to(self, speed: float) -> float:
        if not self.speeds.size or speed < self.speeds[0]:
            return 0.0
        return float(self.counts[: self.speeds.searchsorted(speed, "right")].sum() / self.n)

    def share_above(self, speed: float) -> float:
        if self.bounds is not None:
            return 1 - float(np.interp(speed, *self.ogive))
        return self.above(speed * (1 + 1e-13)).n / self.n  # a speed equal to the mean is not above

    def above(self, threshold: float) -> "Sample":
        if not self.speeds.size or threshold < self.speeds.item(0):
            return self
        first = self.speeds.searchsorted(threshold, "right")
        bounds = None if self.bounds is None else self.bounds[:, first:]
        return Sample(self.speeds[first:], self.counts[first:], bounds)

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
        return _RANKS[: self.counts.size] if self.is_plain else np.cumsum(self.counts)

    @cached_property
    def mean(self) -> float:
        return float(self.speeds @ self.counts) / self.n

    @cached_property
    def variance(self) -> float:
        """With divisor n."""
        return float((self.speeds - self.mean) ** 2 @ self.counts) / self.n

    @property
    def weights(self) -> Array:
        """The counts as shares."""
        return self.counts / self.n

    @property
    def midranks(self) -> Array:
        """The middle of each speed's step in the empirical cdf."""
        return (self.cumulative - self.counts / 2) / self.n

    def percentiles(self, shares: Array) -> Array:
        return Stack([self]).percentiles(shares)[0]

    def nodes(self, bins: int) -> "Sample":
        """At most about 2·bins speeds, with counts that sum to 1 and give nearly its averages."""
        nodes = nodes_of(Stack([self]), bins)
        kept = nodes.weights[0] > 0
        return Sample(nodes.x[0, kept], nodes.weights[0, kept])


def _sorted(values: Array, weights: Array | None) -> tuple[Array, Array | None]:
    """A radix sort on 16 bits leaves a year of speeds nearly in order, which a merge sort finishes.
    On some processors that takes a third of the time of NumPy's own sort."""
    kind: Literal["stable"] | None = None
    if values.size in _RADIX_SIZES and 1e-300 < (highest := values.max()) < np.inf:
        order, kind = (
            (values * (65535 / highest)).astype(np.uint16).argsort(kind="stable"),
            "stable",
        )
        values, weights = values.take(order), None if weights is None else weights.take(order)
    if weights is None:
        values = values if kind else values.copy()
        values.sort(kind=kind)
        return values, None
    order = values.argsort(kind=kind)
    return values.take(order), weights.take(order).astype(float, copy=False)
