"""Direction sectors: equal, half-open and clockwise, the first centred on north."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windfit.core.arrays import Array, Indices, taken

# Whole degrees are counted as they are, as other tools do.
_USUAL_STEPS = (45, 30, 22.5, 20, 15, 11.25, 10, 5)
_WHOLE_DEGREE = 0.55  # 22.5° may be stored as 22 or 23
_FEWEST_DIRECTIONS, _FEWEST_POINTS = 30, 8
_CELLS = 65_536
_FEWEST_NEIGHBOURS = 2  # pairs of points one step apart, in a rose with fewer points

Sectors = NDArray[np.int16]


@dataclass(frozen=True)
class Rose:
    column: str
    count: int
    sectors: Sectors
    """Of every row of the dataset; -1 without a direction."""
    directions: Array
    resolution: float
    """The step in degrees to which they were rounded; 0 if they are exact."""

    def divided(self, rows: Indices) -> tuple[Indices, Array | None, Indices]:
        """The positions among `rows` of each sector's members, one sector after another; the part
        of each that falls in it, unless that is all; and how many members each sector has. A
        rounded direction is shared among the sectors that its interval spans."""
        sectors = taken(self.sectors, rows)
        if not self.resolution or self.count == 1:
            keys = sectors.astype(np.int8) if self.count < 128 else sectors  # for a radix sort
            order = keys.argsort(kind="stable")
            edges = keys.searchsorted(np.arange(self.count + 1, dtype=keys.dtype), sorter=order)
            return order[edges[0] :], None, edges[1:] - edges[:-1]
        known = np.where(sectors < 0, np.nan, self.directions[rows])
        directions, index, counts = np.unique(known, return_inverse=True, return_counts=True)
        # A row may lie in many narrow sectors, so counting first spares two long copies.
        sizes = np.array([counts @ (shares > 0) for shares in self._shares(directions)])
        members, parts = np.empty(sizes.sum(), np.intp), np.empty(sizes.sum())
        for shares, size, end in zip(self._shares(directions), sizes, sizes.cumsum(), strict=True):
            members[end - size : end] = inside = (shares > 0)[index].nonzero()[0]
            parts[end - size : end] = shares[index[inside]]
        return members, parts, sizes

    def _shares(self, directions: Array) -> Iterator[Array]:
        """For each sector, the part of each rounded direction that falls in it."""
        width = 360 / self.count
        for centre in sector_centres(self.count):
            apart = np.abs((directions - centre + 180) % 360 - 180)
            overlap = np.clip((width + self.resolution) / 2 - apart, 0, min(width, self.resolution))
            yield np.nan_to_num(overlap / self.resolution).round(12)


def sector_of(directions: Array, count: int) -> Sectors:
    """The position of each direction's sector, or -1 where the direction is missing."""
    # The nudge keeps a direction on an edge in the later sector where the width is inexact.
    positions = directions * (count / 360)
    positions += 0.5 + 1e-11
    if not (positions.size and positions.min() >= 0 and positions.max() < count + 1):
        return np.nan_to_num(np.floor(positions) % count, nan=-1).astype(np.int16)
    sectors = positions.astype(np.int16)
    sectors *= sectors < count  # several times quicker than the remainder
    return sectors


def sector_centres(count: int, offset: float = 0.0) -> Array:
    """In degrees from north. `offset` is the centre of the first."""
    return (offset + np.arange(count) * 360 / count) % 360


def direction_resolution(directions: Array) -> float:
    """The coarsest usual step that the directions keep to, or 0. A vane's offset does not hide
    it."""
    if _are_scattered(directions):
        return 0.0
    values, counts = np.unique(directions[~np.isnan(directions)] % 360, return_counts=True)
    if counts.sum() < max(_FEWEST_DIRECTIONS, 2 * values.size):
        return 0.0
    misses = (np.abs(values - _nearest(values, step, counts)) for step in _USUAL_STEPS)
    shares = np.array([counts[miss < _WHOLE_DEGREE].sum() for miss in misses]) / counts.sum()
    kept = np.flatnonzero(shares >= max(0.5, 0.9 * shares.max()))
    if not kept.size:
        return 0.0
    step = float(_USUAL_STEPS[kept[0]])
    # A trade wind uses few points, but they lie side by side.
    neighbours = np.abs(np.diff(values, append=values[0] + 360) - step) < 2 * _WHOLE_DEGREE
    return step if values.size >= _FEWEST_POINTS or neighbours.sum() >= _FEWEST_NEIGHBOURS else 0.0


def _are_scattered(directions: Array) -> bool:
    """A quick yes for unrounded directions: most fall in different cells of a fine circle."""
    is_hit = np.zeros(_CELLS, bool)
    with np.errstate(invalid="ignore"):  # whichever cell NaN falls in, it is one
        is_hit[(directions * (_CELLS / 360)).astype(np.intp) & (_CELLS - 1)] = True
    return bool(2 * (np.count_nonzero(is_hit) - 2) > directions.size)


def share_on_steps(directions: Array, step: float) -> float:
    """Of the known directions, those that keep to `step`."""
    values, counts = np.unique(directions[~np.isnan(directions)] % 360, return_counts=True)
    is_kept = np.abs(values - _nearest(values, step, counts)) < _WHOLE_DEGREE
    return float(counts[is_kept].sum() / counts.sum())


def on_lattice(directions: Array, step: float) -> Array:
    """With those that were stored to a whole degree put back on their multiple of `step`."""
    if not step % 1:
        return directions
    nearest = np.round(directions / step) * step
    return np.where(np.abs(directions - nearest) < _WHOLE_DEGREE, nearest, directions)


def _nearest(values: Array, step: float, counts: Indices) -> Array:
    offset = np.angle(counts @ np.exp(2j * np.pi * values / step)) * step / (2 * np.pi)
    return offset + np.round((values - offset) / step) * step
