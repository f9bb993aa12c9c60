"""How far a series in time order is from independent values.

One block length serves the standard errors, the bootstrap and the held-out blocks: ten
correlation times, so that little dependence is cut at a block's ends.
"""

from functools import cached_property

import numpy as np

from windfit.core.arrays import Array, Indices
from windfit.fitting.estimators.terms import Terms

_CORRELATION_TIMES = 10
_FEWEST_BLOCKS, _MOST_BLOCKS = 16, 128
_LONGEST_TRANSFORM = 8192
_CRITICAL_Z = 2.5  # the lag-one correlation of 0.6% of independent series passes z/√n


class Dependence:
    def __init__(
        self, speeds: Array, weights: Array | None = None, spans: Array | None = None
    ) -> None:
        """With `spans`, the time that each speed stands for, lengths count steps of their mean."""
        self.speeds, self.weights, self.spans, self.n = speeds, weights, spans, speeds.size
        self.unevenness = 1 if weights is None else float(np.mean(weights**2) / weights.mean() ** 2)
        """The factor by which unequal weights raise a mean's variance (Kish, 1965)."""
        deviations = speeds - speeds.mean()
        self._squares = float(deviations @ deviations)
        self.lag_one = float(deviations[1:] @ deviations[:-1]) / max(self._squares, 1e-300)
        steps = np.diff(speeds)
        self.is_sorted = bool((steps >= 0).all() or (steps <= 0).all())
        self.is_correlated = not self.is_sorted and self.lag_one > _CRITICAL_Z / np.sqrt(self.n)
        self.correlation_time = self._correlation_time(deviations) if self.is_correlated else 1.0
        shortest, longest = self.n / _MOST_BLOCKS, self.n / _FEWEST_BLOCKS
        wanted = np.clip(_CORRELATION_TIMES * self.correlation_time, shortest, longest)
        self.block_length = max(round(wanted), 2) if self.is_correlated else 1
        # Blocks lose the dependence across their ends: half a correlation time in each block.
        lost = (self.correlation_time - 1) / (2 * self.block_length)
        self.kept_share = max(1 - lost, 0.75)
        """How much of a mean's variance the blocks show."""
        self._block_counts: dict[tuple[Terms, int], Array] = {}

    def _correlation_time(self, deviations: Array) -> float:
        """1 + 2·Σ autocorrelations, up to the first that is not positive."""
        if self.spans is not None:  # at even steps, so that a lag is a length of time
            even = self.speeds[
                clock_of(self.spans).searchsorted(np.arange(self.n), side="right") - 1
            ]
            deviations = even - even.mean()
        merged = -(-self.n // _LONGEST_TRANSFORM)
        sums = np.add.reduceat(deviations, np.arange(0, self.n, merged))
        covariances = autocovariances(sums)
        squares = max(float(deviations @ deviations), 1e-300)
        end = int(np.argmax(covariances <= 0)) or covariances.size
        return max(float(2 * covariances[:end].sum() - covariances[0]) / squares, 1.0)

    @cached_property
    def effective_n(self) -> float:
        """How many independent values would pin the mean speed down as well."""
        if not self.is_correlated:
            return self.n / self.unevenness
        weights = np.ones(self.n) if self.weights is None else self.weights
        deviations = (self.speeds - self.speeds @ weights / weights.sum()) * weights
        sums = self._over_blocks(np.bincount(self._cells, deviations).astype(float))
        return min(self._squares / self.n * weights.sum() ** 2 / float(sums @ sums), self.n)

    def covariance_of_mean(self, terms: Terms, row: int, values: Array, unit: float) -> Array:
        """The covariance of the means of columns given per term. The terms are in `unit` m/s, and
        those of these speeds are in this `row`."""
        weights = terms.weights[row]
        if not self.is_correlated:
            centred = values - weights @ values
            return (centred.T * weights) @ centred * self.unevenness / self.n
        if (terms, row) not in self._block_counts:
            size, cells = weights.size, int(self._cells[-1]) + 1
            index = self._cells * size + terms.index_of(row, self.speeds / unit)
            counts = np.bincount(index, self.weights, cells * size).reshape(cells, size)
            shares = counts.sum(axis=0) / (total := counts.sum())
            centred = counts - np.outer(counts.sum(axis=1), shares)
            self._block_counts[terms, row] = self._over_blocks(centred, total)
        sums = self._block_counts[terms, row] @ values
        return sums.T @ sums

    @cached_property
    def _cells(self) -> Indices:
        """Quarter blocks: sliding by these is nearly as efficient as sliding by one value."""
        clock = np.arange(self.n) if self.spans is None else clock_of(self.spans)
        return (clock * min(self.n, round(4 * self.n / self.block_length)) // self.n).astype(
            np.intp
        )

    def _over_blocks(self, per_cell: Array, total: float = 1.0) -> Array:
        """Sums over overlapping blocks, scaled so that their squares sum to a variance."""
        cells = len(per_cell)
        width = max(round(cells * self.block_length / self.n), 1)
        sums = per_cell.copy()
        for shift in range(1, width):  # in a circle
            sums[shift:] += per_cell[:-shift]
            sums[:shift] += per_cell[-shift:]
        sums /= total * np.sqrt(width * (1 - width / cells) * self.kept_share)
        return sums


def autocovariances(deviations: Array) -> Array:
    """Σ dₜ·dₜ₊ₖ for each lag k."""
    size = 1 << (2 * deviations.size - 1).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(deviations, size)) ** 2)[: deviations.size]


def clock_of(spans: Array) -> Array:
    """When each speed starts, in mean steps and with the gaps closed."""
    return (np.cumsum(spans) - spans) / spans.mean()
