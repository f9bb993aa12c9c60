"""Weighted sums of smooth functions over very many speeds, for a thousand evaluations each.

On each panel a function is replaced by its Chebyshev series in ln x, whose sums follow from
moments of the data that are taken once. A panel whose series has not converged to 1e-10, such as
one holding a sharp edge, is summed speed by speed.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from windfit.core.arrays import Array, Indices, padded, parts, weighted_sum
from windfit.fitting.quadrature import bin_starts
from windfit.fitting.stack import Stack, rows_in_chunks

_PANELS = 64
_ORDER = 10
_TOLERANCE = 1e-10
_WORTH_PANELS = 3  # families: for fewer, the moments cost more than they save
_POINTS = chebyshev.chebpts2(_ORDER)  # with both ends, or a kink next to one would go unseen
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _ORDER - 1)).T
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_POINTS, _ORDER - 1))

Function = Callable[[Array, Indices], Array]
"""From a row of speeds for each of some samples, and which those are, to terms for each speed."""


class Summation:
    """Of a stack: `blocks` are summed speed by speed, and the `long` samples by `expansions`."""

    def __init__(self, stack: Stack, families: int) -> None:
        self.stack = stack
        is_long = (stack.sizes >= stack.LONG) & (families >= _WORTH_PANELS)
        self.blocks = [block for block in stack.blocks if not is_long[block.rows[0]]]
        self.long = np.flatnonzero(is_long)

    def total(self, function: Function) -> Array:
        """Each sample's sum of one term for each speed, weighted by the counts."""
        stack, totals = self.stack, np.zeros(self.stack.count)
        for block in self.blocks:
            terms = function(block.of(stack.speeds), block.rows)
            totals[block.rows] += np.vecdot(terms, block.of(stack.counts))
        for expansion in self.expansions([lambda x, rows: function(x, rows)[None]]):
            totals[expansion.panels.rows] = expansion.sums[0, 0, 0]
            for _, index, at, terms in expansion.rough():
                totals[expansion.panels.rows[index]] += stack.counts[at] @ terms[0]
        return totals

    def expansions(self, functions: Sequence[Function]) -> Iterator["Expansion"]:
        """Of a few of the `long` samples at a time. Each function gives as many kinds of term."""
        return (Expansion(functions, panels) for panels in self._panels)

    @cached_property
    def _panels(self) -> list["Panels"]:
        if not self.long.size:
            return []
        starts = bin_starts(self.stack, _PANELS)
        groups = (self.long[part] for part in parts(self.long.size, 4 * _PANELS * _ORDER))
        return [Panels(self.stack, rows, starts[rows]) for rows in groups]


class Panels:
    """Some samples' stretches that are long enough for a series, by sample and panel, and the
    `loose` speeds between. Positions count in the stack's flat arrays; padding has no size."""

    def __init__(self, stack: Stack, rows: Indices, starts: Indices) -> None:
        self.stack, self.rows = stack, rows
        sizes = np.diff(starts, append=stack.sizes[rows, None])
        starts, is_long = starts + stack.offsets[rows, None], sizes > _ORDER
        self.starts = padded([own[kept] for own, kept in zip(starts, is_long, strict=True)])
        self.sizes = padded([own[kept] for own, kept in zip(sizes, is_long, strict=True)], 0)
        ends = np.array([self.starts, self.starts + np.maximum(self.sizes - 1, 0)])
        first, last = np.log(stack.speeds[ends])
        self.centres, self.halves = (last + first) / 2, np.maximum((last - first) / 2, 1e-300)
        loose = [
            offset + np.flatnonzero(np.repeat(~kept, own))
            for offset, own, kept in zip(stack.offsets[rows], sizes, is_long, strict=True)
        ]
        self.loose = padded(loose)
        is_loose = padded([np.ones(each.size) for each in loose], 0.0)
        self.loose_weights = self.weights_at(self.loose, stack.n[rows, None]) * is_loose
        probes = np.exp(self.centres[..., None] + self.halves[..., None] * _POINTS)
        self.speeds = np.hstack([probes.reshape(rows.size, -1), stack.speeds[self.loose]])
        """Where a function is evaluated: the probes of each panel, and then the loose speeds."""
        self.probe_weights = np.stack(list(map(self._probe_weights, range(rows.size))), axis=1)

    def _probe_weights(self, index: int) -> Array:
        moments, n = np.zeros((2, self.starts.shape[1], _ORDER)), self.stack.n[self.rows[index]]
        for at, panels in rows_in_chunks(self.starts[index], self.sizes[index]):
            t = np.log(self.stack.speeds[at]) - self.centres[index].take(panels)
            basis = chebyshev.chebvander(t / self.halves[index].take(panels), _ORDER - 1)
            weights, own = self.weights_at(at, n), range(panels[0], panels[-1] + 1)
            edges = panels.searchsorted(np.arange(own.start, own.stop + 1)).tolist()
            for panel, (start, stop) in zip(own, pairwise(edges), strict=True):
                moments[:, panel] += weights[:, start:stop] @ basis[start:stop]
        return (moments @ _TO_SERIES.T).reshape(2, -1)

    def weights_at(self, positions: Indices, n: Array) -> Array:
        """The counts, and the counts times the midranks."""
        counts, cumulative = self.stack.counts[positions], self.stack.cumulative[positions]
        return np.array([counts, counts * (cumulative - counts / 2) / n])

    @cached_property
    def squared_ranks(self) -> Array:
        """The part of the Cramér-von Mises sum that the data alone give."""
        samples = (self.stack.samples[row] for row in self.rows.tolist())
        return np.array(
            [each.counts @ (each.midranks**2 + each.weights**2 / 12) for each in samples]
        )


class RoughTerms(NamedTuple):
    function: int
    sample: int
    """Among the panels' rows."""
    positions: Indices
    terms: Array


@dataclass(frozen=True)
class Polynomials:
    """One kind of term on each smooth panel, in (ln x − centre)/half."""

    owners: Indices
    """The function and the sample of each, as one flat index."""
    starts: Indices
    sizes: Indices
    n: Array
    _centres: Array
    _halves: Array
    _coefficients: Array

    def at(self, speeds: Array, which: Indices) -> Array:
        """With a column of speeds for each of some."""
        t = (np.log(speeds) - self._centres[which]) / self._halves[which]
        coefficients = self._coefficients.take(which, axis=1)
        return np.asarray(polynomial.polyval(t, coefficients, tensor=False), float)


class Expansion:
    """Arrays here go by kind of term, function and sample."""

    def __init__(self, functions: Sequence[Function], panels: Panels) -> None:
        self._functions, self.panels, probed = functions, panels, panels.probe_weights.shape[-1]
        values = np.stack([function(panels.speeds, panels.rows) for function in functions], axis=1)
        self.loose_terms, probes = values[..., probed:], values[..., :probed]
        loose = weighted_sum(self.loose_terms, panels.loose_weights[:, None, None])
        self._probes = probes.reshape(*probes.shape[:-1], -1, _ORDER)
        highest = np.abs(self._probes @ _TO_SERIES[:, -2:])
        # A sum that is infinite anyway needs no digits.
        is_fine = highest[..., 1] + highest[..., 0] / 30 < _TOLERANCE
        self._is_smooth = np.asarray((is_fine | ~np.isfinite(loose[0, ..., None])).all(axis=0))
        if np.count_nonzero(self._is_smooth) < self._is_smooth.size:
            probes = np.where(self._is_smooth[..., None], self._probes, 0.0).reshape(probes.shape)
        self.sums = weighted_sum(probes, panels.probe_weights[:, None, None]) + loose
        """By weighting first, as in `Panels.weights_at`. They lack the `rough` terms."""

    def rough(self) -> Iterator[RoughTerms]:
        """The terms on the panels that no series follows."""
        panels, is_rough = self.panels, self._is_smooth < (self.panels.sizes > 0)
        if not np.count_nonzero(is_rough):
            return
        for function, index in np.argwhere(is_rough.any(axis=2)).tolist():
            sizes = panels.sizes[index] * is_rough[function, index]
            for at, _ in rows_in_chunks(panels.starts[index], sizes):
                speeds, rows = panels.stack.speeds[None, at], panels.rows[index : index + 1]
                yield RoughTerms(function, index, at, self._functions[function](speeds, rows)[:, 0])

    def polynomials(self, kind: int) -> Polynomials:
        panels = self.panels
        is_kept = self._is_smooth & (panels.sizes > 0)
        function, sample, panel = np.nonzero(is_kept)
        return Polynomials(
            function * panels.rows.size + sample,
            panels.starts[sample, panel],
            panels.sizes[sample, panel],
            panels.stack.n[panels.rows[sample]],
            panels.centres[sample, panel],
            panels.halves[sample, panel],
            _TO_POWERS @ self._probes[kind][is_kept].T,
        )
