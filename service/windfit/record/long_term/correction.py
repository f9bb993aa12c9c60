"""What a corrected record keeps of its making, from which its uncertainty follows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array
from windfit.core.cadence import DAY_MS
from windfit.record.long_term.models import CorrectionMethod, LongTermInterval
from windfit.record.long_term.reweighting import Balance
from windfit.record.record import Record

FEWEST_YEARS = 5
YEAR_DAYS = 365.25
_WHOLE_YEAR = 0.9
_REACH = 2.2  # Student's t for 95%, from twelve months
_NORMAL_REACH = 1.96


@dataclass(frozen=True)
class Correction:
    method: CorrectionMethod
    measured: Record
    """The record before it."""
    balance: Balance
    lengths: Array
    """The time that each step of the reference has in the long term, or 0."""

    def deviation(self, values: Array, of_reference: Array, outcome: float, floor: float) -> float:
        """The relative standard deviation of `outcome`, the long-term mean of something that is
        `values` at the measured speeds and goes with `of_reference` at the reference's steps.

        `floor` stands for what the months of one year cannot show, such as the next year's
        stability. A regression is also as doubtful as it is far from re-weighting.
        """
        pairs, measured = self.balance.pairs, self.measured
        weights = np.ones(values.size) if measured.weights is None else measured.weights
        means = (pairs.site.sums(values * weights) / pairs.site.sums(weights))[pairs.at_site]
        # The long term has unexplained months of its own, which matters if it is short.
        error = (
            self.balance.standard_error(means)
            * (1 + pairs.lengths.sum() / self.lengths.sum()) ** 0.5
        )
        apart = outcome - self.balance.weights @ means
        floor *= max(1.0, (YEAR_DAYS / pairs.days) ** 0.75)
        parts = error / outcome, apart / outcome, floor, self._owed_to_trend(of_reference)
        return _REACH / _NORMAL_REACH * math.hypot(*parts)

    def _owed_to_trend(self, values: Array) -> float:
        """The part of the correction that comes from a trend of the reference beyond chance. It
        may be the climate's, or only the sensor's."""
        years, means = np.array(list(self.years), float), self.yearly_means(values)
        measured = 1969.5 + self.balance.pairs.months.mean() / 12
        is_other = np.abs(years - measured) > 0.75  # an unusual year on the mast is no trend
        if is_other.sum() < FEWEST_YEARS or not means.mean() > 0:
            return 0.0
        rate, error = slope_and_error(years[is_other], means[is_other] / means.mean())
        reach = min(abs(measured - years.mean()), np.ptp(years) / 2)
        return float(reach * np.sqrt(max(rate**2 - (_NORMAL_REACH * error) ** 2, 0)))

    @cached_property
    def years(self) -> dict[int, slice]:
        """The reference's steps in each calendar year that the long term has nearly whole."""
        grid, numbers = self.balance.pairs.grid, self.balance.pairs.reference.numbers
        times = grid.times(numbers)
        first, last = times[[0, -1]].astype("datetime64[Y]")
        years = np.arange(first, last + 2)
        bounds = times.searchsorted(years.astype(times.dtype)).tolist()
        return {
            1970 + int(year): slice(low, high)
            for year, low, high in zip(years.view(np.int64), bounds, bounds[1:], strict=False)
            if self.lengths[low:high].sum() * grid.step >= _WHOLE_YEAR * YEAR_DAYS * DAY_MS
        }

    def yearly_means(self, values: Array) -> Array:
        """Of `values`, given for each step of the reference."""
        return np.array(
            [np.average(values[s], weights=self.lengths[s]) for s in self.years.values()]
        )

    def variability(self, values: Array) -> float | None:
        means = self.yearly_means(values)
        is_known = means.size >= FEWEST_YEARS and means.mean() > 0
        return float(means.std(ddof=1) / means.mean()) if is_known else None

    @property
    def reference_mean(self) -> float:
        return float(np.average(self.balance.pairs.reference.speeds, weights=self.lengths))


def interval_around(value: float, deviation: float) -> LongTermInterval:
    reach = _NORMAL_REACH * deviation
    return LongTermInterval(low=value * max(1 - reach, 0), high=value * (1 + reach))


def slope_and_error(x: Array, y: Array) -> tuple[float, float]:
    """Of the least-squares line."""
    x, y = x - x.mean(), y - y.mean()
    slope = x @ y / (x @ x)
    return float(slope), float(np.sqrt(np.sum((y - slope * x) ** 2) / (x.size - 2) / (x @ x)))
