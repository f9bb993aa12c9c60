"""The terms of a likelihood, a row for each sample: of points, or of intervals."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from windfit.core.arrays import Array, Indices, Mask, Rows, padded, rows_of
from windfit.distributions.families.nodes import Nodes
from windfit.distributions.laws.law import Law
from windfit.distributions.numerics.special import log_between

_NARROW_SHARE = 3e-4  # of speed or spread: the midpoint rule is then off by about 1e-8
_ROUGH_TOLERANCE = 1e-2
_CELLS = 4096
_AT_ZERO, _AT_INFINITY = -2, -1  # where the tails of open ends are put, after those of the edges
_OPEN_TAILS = np.array([[-np.inf, 0.0], [0.0, -np.inf]])


class PointTerms:
    def __init__(self, nodes: Nodes, is_exact: Mask) -> None:
        """`is_exact` is a column: whether the terms are the sample's own."""
        self.nodes, self.weights, self.is_exact = nodes, nodes.weights, is_exact

    def at(self, rows: Rows) -> "PointTerms":
        return PointTerms(self.nodes.at(rows), rows_of(self.is_exact, rows))

    @cached_property
    def roughly(self) -> "PointTerms":
        """To compare places on a grid, which needs fewer digits than differences do."""
        return PointTerms(Nodes(self.nodes.x, self.weights, _ROUGH_TOLERANCE), self.is_exact)

    def logs(self, law: Law) -> Array:
        return law.log_pdf(self.nodes.x)

    def index_of(self, row: int, speeds: Array) -> Indices:
        """The term that stands for each of one sample's speeds."""
        x = self.nodes.x[row]
        return _positions_among((x[1:] + x[:-1]) / 2, speeds)


class WeightedIntervals(NamedTuple):
    """Of one sample, in rising order."""

    left: Array
    right: Array
    weights: Array
    spread: float
    """The sample's standard deviation."""
    threshold: float
    """Below which the station reports calm, if it does."""
    calm_share: float
    constant: float = 0.0
    is_exact: bool = True


class IntervalTerms:
    """ln P(left < X ≤ right) plus a constant, and a part of that of any censored calms."""

    def __init__(self, samples: Sequence[WeightedIntervals]) -> None:
        left, right, weights, *numbers = zip(*samples, strict=True)
        columns = (np.array(each)[:, None] for each in numbers)
        spread, self._threshold, self._calm_share, self._constant, self.is_exact = columns
        self._is_censored = bool(self._threshold.any())
        self._left, self._right, self.weights = padded(left), padded(right), padded(weights, 0.0)
        # Across a very narrow interval the cdf's difference is noise, and the density is exact.
        widths = self._right - self._left
        is_narrow = widths < _NARROW_SHARE * np.minimum(self._left, spread)
        self._narrow = np.flatnonzero(is_narrow.any(axis=0))
        self._wide = np.union1d(0, np.flatnonzero(~is_narrow.all(axis=0)))
        self._is_narrow = is_narrow[:, self._narrow]
        self._middles = np.where(is_narrow, (self._left + self._right) / 2, 1.0)[:, self._narrow]
        self._log_widths = np.log(widths[:, self._narrow])
        ends = np.array([self._left, self._right])[..., self._wide]
        is_open = (ends == 0) | (ends == np.inf)
        closed = np.where(is_open | is_narrow[:, self._wide], 1.0, ends).swapaxes(0, 1)
        edges, places = zip(*(np.unique(row, return_inverse=True) for row in closed), strict=True)
        open_places = np.where(ends == 0, _AT_ZERO, _AT_INFINITY)
        self._edges = padded(edges)[:, : max(map(len, edges))]
        self._ends = np.where(is_open, open_places, np.stack(places, 1)) % (
            self._edges.shape[1] + 2
        )

    def at(self, rows: Rows) -> Self:
        part = copy.copy(self)
        vars(part).update((name, rows_of(known, rows)) for name, known in vars(self).items())
        return part

    def logs(self, law: Law) -> Array:
        found = law.log_tails(self._edges)
        *trials, count, width = found[0].shape
        tails = np.empty((2, *trials, count, width + 2))
        for tail, values, at_open_ends in zip(tails, found, _OPEN_TAILS, strict=True):
            tail[..., :width], tail[..., width:] = values, at_open_ends
        flat, ends = (
            tails.reshape(2, *trials, -1),
            self._ends + (width + 2) * np.arange(count)[:, None],
        )
        left, right = flat.take(ends[0], axis=-1), flat.take(ends[1], axis=-1)
        logs = log_between((left[0], left[1]), (right[0], right[1]))
        if self._narrow.size:
            wide, logs = logs, np.empty((*trials, count, self.weights.shape[1]))
            logs[..., self._wide] = wide
            narrow = law.log_pdf(self._middles) + self._log_widths
            logs[..., self._narrow] = np.where(self._is_narrow, narrow, logs[..., self._narrow])
        return logs + (
            self._constant + self._of_calms(law) if self._is_censored else self._constant
        )

    def _of_calms(self, law: Law) -> Array:
        """For each speed above the threshold: ln(1 − c), and its part of the calms' ln(c + (1 −
        c)·F). See `censoring` for the point mass c."""
        (log_cdf, log_sf), share = law.log_tails(self._threshold), self._calm_share
        calms = np.where(share > 0, share / (1 - share) * np.maximum(log_cdf, np.log(share)), 0.0)
        return np.minimum(np.log1p(-share) - log_sf, 0.0) + calms

    def index_of(self, row: int, speeds: Array) -> Indices:
        size = np.count_nonzero(self.weights[row])
        edges = (self._right[row, : size - 1] + self._left[row, 1:size]) / 2
        return _positions_among(edges, speeds)


def _positions_among(edges: Array, speeds: Array) -> Indices:
    """`searchsorted`, which is slow on speeds in time order. So they are put in narrow cells, and
    only those that share a cell with an edge are searched for."""
    per_speed = _CELLS / speeds.max()
    cells = (speeds * per_speed).astype(np.intp)
    of_edges = np.minimum(edges * per_speed, _CELLS + 1).astype(np.intp)
    edges_in = np.bincount(of_edges, minlength=_CELLS + 1)
    positions = edges_in.cumsum()[cells]
    shared = np.flatnonzero(edges_in[cells])
    positions[shared] = edges.searchsorted(speeds[shared])
    return positions


Terms = PointTerms | IntervalTerms
