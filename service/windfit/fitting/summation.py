"""Weighted sums of a smooth function over very many speeds, for a thousand evaluations."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev

from windfit.core.arrays import Array, Indices

DIRECT_BELOW = 3000
_ORDER = 10
_TOLERANCE = 1e-10
_CHUNK = 16_384  # keeps temporary arrays in the processor's cache
_POINTS = chebyshev.chebpts1(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _ORDER - 1)).T


def chunks(size: int) -> Iterator[slice]:
    return (slice(start, start + _CHUNK) for start in range(0, size, _CHUNK))


def rows_in_chunks(starts: Indices, sizes: Indices) -> Iterator[tuple[Indices, Indices]]:
    """The positions in some stretches, a chunk at a time, each with its stretch's number."""
    passed = np.cumsum(sizes)
    for part in chunks(int(sizes.sum())):
        taken = np.diff(passed.clip(part.start, part.stop), prepend=part.start)
        stretches = np.repeat(np.arange(sizes.size), taken)
        counted = np.arange(part.start, part.start + stretches.size)
        yield counted + np.repeat(starts + sizes - passed, taken), stretches


class Summation:
    """Sums over sorted speeds, with several sets of weights.

    On each panel the function is replaced by its Chebyshev series in ln x, whose sums follow from
    moments of the data that are taken once. A panel whose series has not converged to 1e-10, such
    as one holding a sharp edge, is summed speed by speed.
    """

    def __init__(self, speeds: Array, weightings: list[Array], starts: Indices) -> None:
        self._speeds, self._weightings = speeds, weightings
        ends = np.append(starts[1:], speeds.size)
        is_long = (ends - starts > _ORDER) & (speeds.size >= DIRECT_BELOW)
        self._starts, self._ends = starts[is_long], ends[is_long]
        first, last = np.log(speeds[[self._starts, self._ends - 1]])
        centre, half = (last + first) / 2, np.maximum((last - first) / 2, 1e-300)
        loose = np.flatnonzero(np.repeat(~is_long, ends - starts))
        self._loose_weights = np.array([weights[loose] for weights in weightings]).T
        probes = np.exp(centre[:, None] + half[:, None] * _POINTS)
        self._x = np.concatenate([probes.ravel(), speeds[loose]])
        self._moments = self._chebyshev_moments(centre, half)

    def _chebyshev_moments(self, centre: Array, half: Array) -> Array:
        moments = np.zeros((centre.size, _ORDER, len(self._weightings)))
        for rows, panels in self._rows_of(np.arange(centre.size)):
            t = (np.log(self._speeds[rows]) - centre[panels]) / half[panels]
            basis = chebyshev.chebvander(t, _ORDER - 1).T
            firsts = np.flatnonzero(np.diff(panels, prepend=-1))
            for index, weights in enumerate(self._weightings):
                sums = np.add.reduceat(basis * weights[rows], firsts, axis=1)
                moments[panels[firsts], :, index] += sums.T
        return moments

    def _rows_of(self, panels: Indices) -> Iterator[tuple[Indices, Indices]]:
        return rows_in_chunks(self._starts[panels], (self._ends - self._starts)[panels])

    def sums(self, function: Callable[[Array], Array]) -> Array:
        """For a function that gives rows of values: a row of sums, one per weighting, for each."""
        values, probed = function(self._x), self._starts.size * _ORDER
        totals = values[:, probed:] @ self._loose_weights
        if not probed:
            return totals
        series = values[:, :probed].reshape(len(values), -1, _ORDER) @ _TO_SERIES
        smooth = (np.abs(series[..., -1]) + np.abs(series[..., -2]) / 30 < _TOLERANCE).all(axis=0)
        kept = series[:, smooth].reshape(len(values), -1)
        totals += kept @ self._moments[smooth].reshape(-1, len(self._weightings))
        if smooth.all():
            return totals
        for rows, _ in self._rows_of(np.flatnonzero(~smooth)):
            weights = np.array([each[rows] for each in self._weightings])
            totals += function(self._speeds[rows]) @ weights.T
        return totals
