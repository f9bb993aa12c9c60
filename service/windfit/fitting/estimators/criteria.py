"""What the estimators maximise for each sample: a likelihood of points, or of intervals.

Each criterion also gives a quadrature of a few hundred terms, on which the search does its work.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array, Indices, Value, parts, weighted_sum
from windfit.distributions.fitted import LawAt
from windfit.fitting.estimators.intervals import Intervals
from windfit.fitting.estimators.terms import IntervalTerms, PointTerms
from windfit.fitting.quadrature import nodes_of
from windfit.fitting.sample import Sample
from windfit.fitting.stack import Stack
from windfit.fitting.summation import Summation

_SHORT = 512  # intervals: samples with no more are summed together


class PointCriterion:
    """Σ ln f(x)."""

    is_rounded = is_censored = False

    def __init__(self, samples: Sequence[Sample], families: int = 1) -> None:
        """So many `families` are going to be fitted."""
        self.samples, self._families = samples, families
        self.stack = Stack(samples)
        self.n, self._quadratures = self.stack.n, dict[int, PointTerms]()

    @property
    def points(self) -> "PointCriterion":
        return self

    @property
    def extremes(self) -> tuple[Array, Array]:
        return self.stack.extremes

    truncations = extremes

    @cached_property
    def summation(self) -> Summation:
        return Summation(self.stack, self._families)

    def at(self, rows: Indices) -> "PointCriterion":
        if rows.size == self.n.size:
            return self
        return PointCriterion([self.samples[row] for row in rows], self._families)

    def total(self, law_at: LawAt) -> Array:
        return self.summation.total(lambda x, rows: law_at(rows).log_pdf(x))

    def quadrature(self, bins: int) -> PointTerms:
        if bins not in self._quadratures:
            is_exact = self.stack.sizes[:, None] <= 2 * bins
            self._quadratures[bins] = PointTerms(nodes_of(self.stack, bins), is_exact)
        return self._quadratures[bins]

    def within(self, lower: Value, upper: Value) -> "PointCriterion":
        return self


class IntervalCriterion:
    """Σ count·ln P(left < X ≤ right), for intervals of one kind. Their `points` give the starts.

    Free truncation points go to `truncations`; fixed ones must leave `extremes` inside.
    """

    def __init__(self, intervals: Sequence[Intervals]) -> None:
        self.intervals, self.n = intervals, np.array([each.n for each in intervals])
        self.is_rounded, self.is_censored = intervals[0].is_rounded, bool(intervals[0].threshold)
        self.extremes = np.array([each.extremes for each in intervals]).T[..., None]
        self.truncations = np.array([each.truncations for each in intervals]).T[..., None]
        self._quadratures: dict[int, IntervalTerms] = {}

    @cached_property
    def points(self) -> PointCriterion:
        return PointCriterion([each.sample for each in self.intervals])

    def at(self, rows: Indices) -> "IntervalCriterion":
        if rows.size == self.n.size:
            return self
        return IntervalCriterion([self.intervals[row] for row in rows])

    @cached_property
    def _exact(self) -> list[tuple[Indices, IntervalTerms]]:
        sizes = np.array([each.counts.size for each in self.intervals])
        short = np.flatnonzero(sizes <= _SHORT)
        together = (short[part] for part in parts(short.size, 8 * sizes[short].max(initial=0)))
        return [
            (rows, IntervalTerms([next(self.intervals[row].exact()) for row in rows]))
            for rows in together
        ] + [
            (row, IntervalTerms([chunk]))
            for row in np.argwhere(sizes > _SHORT)
            for chunk in self.intervals[row[0]].exact()
        ]

    def total(self, law_at: LawAt) -> Array:
        totals = np.zeros(self.n.size)
        for rows, terms in self._exact:
            totals[rows] += weighted_sum(terms.logs(law_at(rows)), terms.weights)
        return totals

    def quadrature(self, bins: int) -> IntervalTerms:
        if bins not in self._quadratures:
            self._quadratures[bins] = IntervalTerms([i.compressed(bins) for i in self.intervals])
        return self._quadratures[bins]

    def within(self, lower: Value, upper: Value) -> "IntervalCriterion":
        """Without the intervals that a truncation at the extremes empties by construction."""
        if np.ndim(lower) == np.ndim(upper) == 0 and (lower, upper) == (0, np.inf):
            return self
        ends = np.broadcast_arrays(np.ravel(lower), np.ravel(upper), self.n)[:2]
        kept = [each.within(*own) for each, *own in zip(self.intervals, *ends, strict=True)]
        return self if kept == self.intervals else IntervalCriterion(kept)


Criterion = PointCriterion | IntervalCriterion
