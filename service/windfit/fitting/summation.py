"""Weighted sums of a smooth function over very many speeds, for a thousand evaluations.

On each panel the function is replaced by its Chebyshev series in ln x, whose sums follow from
moments of the data that are taken once. A panel whose series has not converged to 1e-10, such as
one holding a sharp edge, is summed speed by speed.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from windfit.core.arrays import Array, Indices, padded, parts, weighted_sum
from windfit.fitting.quadrature import bin_starts
from windfit.fitting.sample import Sample
from windfit.fitting.stack import Stack, rows_in_chunks

_PANELS = 64
_ORDER = 10
_TOLERANCE = 1e-10
_WORTH_PANELS = 3  # families: for fewer, the moments cost more than they save
_POINTS = chebyshev.chebpts1(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _ORDER - 1)).T

Function = Callable[[Array, Indices], Array]
"""From a row of speeds for each of some samples, and which those are, to terms for each speed."""


class Summation:
    """Of a stack: `blocks` are summed speed by speed, and the `long` samples by `sums`."""

    def __init__(self, stack: Stack, families: int) -> None:
        self.stack = stack
        is_long = (stack.sizes >= stack.LONG) & (families >= _WORTH_PANELS)
        self.blocks = [block for block in stack.blocks if not is_long[block.rows[0]]]
        self.long = np.flatnonzero(is_long)

    def total(self, function: Callable[[Array, Indices], Array]) -> Array:
        """Each sample's sum of one term for each speed, weighted by the counts."""
        stack, totals = self.stack, np.zeros(self.stack.count)
        for block in self.blocks:
            terms = function(block.of(stack.speeds), block.rows)
            totals[block.rows] += np.vecdot(terms, block.of(stack.counts))
        if self.long.size:
            totals[self.long] = self.sums(lambda x, rows: function(x, rows)[None])[0, 0]
        return totals

    @cached_property
    def _panels(self) -> list["_Panels"]:
        starts = bin_starts(self.stack, _PANELS)
        return [
            _Panels(self.stack.samples[row], np.unique(starts[row])) for row in self.long.tolist()
        ]

    @cached_property
    def _points(self) -> tuple[Array, Array, int]:
        """The speeds to evaluate and their weights. So many are probes, and the rest lie in no
        panel."""
        panels = self._panels
        width = _ORDER * padded([np.zeros(each.starts.size + 1) for each in panels]).shape[1]
        probes, weights = np.empty((len(panels), width)), np.zeros((2, len(panels), width))
        for row, each in enumerate(panels):
            size = each.probes.size
            probes[row, :size], probes[row, size:] = each.probes, each.sample.mean
            weights[:, row, :size] = each.probe_weights
        loose = [[each.weights_at(each.loose)[kind] for each in panels] for kind in range(2)]
        x = np.hstack([probes, padded([each.sample.speeds[each.loose] for each in panels])])
        return x, np.concatenate([weights, [padded(rows, 0.0) for rows in loose]], axis=2), width

    def sums(self, function: Function) -> Array:
        """Of the `long` samples: by weighting, term and sample. The weightings are the counts, and
        the counts times the midranks."""
        x, every_weight, probed = self._points
        found = []
        for part in parts(self.long.size, 4 * x.shape[1]):
            rows, weights = self.long[part], every_weight[:, None, part]
            values = function(x[part], rows)
            probes = values[..., :probed].reshape(len(values), rows.size, -1, _ORDER)
            highest = np.abs(probes @ _TO_SERIES[:, -2:])
            is_rough = ~((highest[..., 1] + highest[..., 0] / 30).max(axis=0) < _TOLERANCE)
            if np.count_nonzero(is_rough):
                probes[:, is_rough] = 0.0
                values[..., :probed] = probes.reshape(len(values), rows.size, -1)
            totals = weighted_sum(values[..., :probed], weights[..., :probed])
            totals += weighted_sum(values[..., probed:], weights[..., probed:])
            for index in np.flatnonzero(is_rough.any(axis=1)):
                panels = self._panels[part.start + index]
                rough = is_rough[index, : panels.starts.size].nonzero()[0]
                for at, _ in panels.positions_in(rough):
                    terms = function(panels.sample.speeds[None, at], rows[index : index + 1])
                    totals[..., index] += panels.weights_at(at) @ terms[:, 0].T
            found.append(totals)
        return np.concatenate(found, axis=-1)

    @cached_property
    def squared_ranks(self) -> Array:
        """Of the `long` samples: the part of the Cramér-von Mises sum that the data alone give."""
        samples = (self.stack.samples[row] for row in self.long.tolist())
        return np.array(
            [each.counts @ (each.midranks**2 + each.weights**2 / 12) for each in samples]
        )


class _Panels:
    """One sample's stretches that are long enough for a series, and the `loose` speeds between."""

    def __init__(self, sample: Sample, starts: Indices) -> None:
        self.sample, sizes = sample, np.diff(starts, append=sample.speeds.size)
        is_long = sizes > _ORDER
        self.starts, self._sizes = starts[is_long], sizes[is_long]
        self.loose = np.flatnonzero(np.repeat(~is_long, sizes))
        first, last = np.log(sample.speeds[[self.starts, self.starts + self._sizes - 1]])
        centre, half = (last + first) / 2, np.maximum((last - first) / 2, 1e-300)
        self.probes = np.exp(centre[:, None] + half[:, None] * _POINTS).ravel()
        moments = np.zeros((2, centre.size, _ORDER))
        for at, panels in self.positions_in(np.arange(centre.size)):
            t = (np.log(sample.speeds[at]) - centre[panels]) / half[panels]
            basis = chebyshev.chebvander(t, _ORDER - 1).T
            firsts = np.flatnonzero(np.diff(panels, prepend=-1))
            for kind, weights in enumerate(self.weights_at(at)):
                moments[kind, panels[firsts]] += np.add.reduceat(basis * weights, firsts, axis=1).T
        self.probe_weights = (moments @ _TO_SERIES.T).reshape(2, -1)

    def positions_in(self, panels: Indices) -> Iterator[tuple[Indices, Indices]]:
        return rows_in_chunks(self.starts[panels], self._sizes[panels])

    def weights_at(self, positions: Indices) -> Array:
        counts, cumulative = self.sample.counts[positions], self.sample.cumulative[positions]
        return np.array([counts, counts * (cumulative - counts / 2) / self.sample.n])
