"""Starting points for Newton's method, from a grid over each sample's whole likelihood surface."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from windfit.core.arrays import Array, Indices, Mask, best_of_each, parts, places_in, rows_of
from windfit.distributions.families.family import Components
from windfit.fitting.search.newton import Starts
from windfit.fitting.search.peaks import BESIDE, finite, is_peak, ridge_maxima
from windfit.fitting.search.space import Surface, values_of
from windfit.fitting.search.together import apart, joined

_MAX_STARTS = 4
_MIXTURE_STARTS, _MIXTURE_TRIALS = 8, 36
_RIDGE_GRID = 400  # points, roughly
_MAX_DEFICIT = 0.03  # log-likelihood per observation below the best point seen; empirical
_WIDE_DEFICIT = 0.1  # the same for intervals, whose peak may lie where the points' is low


def starting_points(
    surfaces: Sequence[Surface], checkpoint: Callable[[], None], widely: bool
) -> list[Starts]:
    """For each family's surface of the same samples: positions near their highest peaks, best
    first.

    `widely` adds the rest of a ridge, and every value of a whole-number parameter: those are the
    places where another estimator than this surface's may peak.
    """
    ridged, found = [each for each in surfaces if _has_ridge(each)], dict[Surface, Starts]()
    for few in parts(len(ridged), surfaces[0].count * _RIDGE_GRID):
        checkpoint()
        found |= zip(ridged[few], _along_ridges(ridged[few], widely), strict=True)
    for surface in surfaces:
        if surface not in found:
            checkpoint()
            found[surface] = _without_ridge(surface, widely)
    return [found[surface] for surface in surfaces]


def _has_ridge(surface: Surface) -> bool:
    names = [parameter.name for parameter in surface.space.free]
    return len(names) == 2 and surface.family.ridge in names


def _grid(surface: Surface) -> tuple[Array, Array]:
    """Positions and values, by sample and then by parameter, the last parameter first."""
    space, count = surface.space, surface.count
    trials, by_sample = space.grid(surface.nodes), (len(space.free), *range(len(space.free)))
    positions = space.position_of(trials, count).transpose(*by_sample, -1)
    values: Array = np.empty(positions.shape[:-1])
    for part in surface.parts(count, math.prod(positions.shape[1:-1])):
        values[part] = surface.at(part).completed(values_of(trials, part))[1].transpose(by_sample)
    return positions, finite(values)


def _without_ridge(surface: Surface, widely: bool) -> Starts:
    free, count = surface.space.free, surface.count
    if not free:
        return Starts.at(np.zeros((count, 0)))
    if surface.family.components:
        return _of_components(surface, surface.family.components)
    positions, values = _grid(surface)
    peaks = is_peak(values, range(1, values.ndim)).reshape(count, -1)
    positions, values = positions.reshape(*peaks.shape, -1), values.reshape(count, -1)
    if widely and (free[-1].integer or len(surface.solved) > 1):  # all one ridge
        peaks |= free[-1].integer or values > values.max(1, keepdims=True) - _WIDE_DEFICIT
    rows, places = _highest(values, peaks, widely)
    if len(free) > 1 or widely or free[0].integer:
        return Starts.at(positions[rows, places], rows)
    around = rows, (places + BESIDE - 1).clip(0, values.shape[1] - 1)
    return Starts.at(_vertices(positions[..., 0][around], values[around])[:, None], rows)


def _along_ridges(surfaces: Sequence[Surface], widely: bool) -> list[Starts]:
    grids, count = [], surfaces[0].count
    for surface in surfaces:
        lines_axis = 2 if surface.space.free[0].name == surface.family.ridge else 1
        grids.append([each.swapaxes(1, lines_axis) for each in _grid(surface)])
    lines, columns = np.max([values.shape[1:] for _, values in grids], axis=0)
    positions = np.zeros((len(grids) * count, lines, columns, 2))
    values = np.full(positions.shape[:-1], -np.inf)
    for index, grid in enumerate(grids):
        for whole, own in zip((positions, values), grid, strict=True):
            # A short line ends in repeats, as one that is clipped to its range does.
            part, width = whole[index * count : (index + 1) * count, : own.shape[1]], own.shape[2]
            part[:, :, :width], part[:, :, width:] = own, own[:, :, -1:]
    objective = joined([surface.objective for surface in surfaces], count)
    reach = _WIDE_DEFICIT if widely else _MAX_DEFICIT
    maxima, profile, peaks, max_gain = ridge_maxima(objective, positions, values, reach, widely)
    best = _highest(profile, peaks, widely)
    return apart(Starts(best[0], maxima[best], max_gain[best]), len(surfaces), count)


def _highest(values: Array, peaks: Mask, widely: bool) -> tuple[Indices, Indices]:
    """The rows and the places of the different peaks, by row and best first."""
    peaks[:, 0] |= ~peaks.any(axis=1)  # a sample with no likelihood anywhere still needs a start
    rows, places = np.nonzero(peaks)
    # Clipping to the ranges repeats grid points; equal values mark the repeats.
    rounded = values[rows, places].round(12)
    best = np.lexsort((-rounded, rows))
    best = best[np.append(True, (rounded[best[1:]] != rounded[best[:-1]]) | (rows[1:] > rows[:-1]))]
    best = best if widely else best[places_in(rows[best]) < _MAX_STARTS]
    return rows[best], places[best]


def _vertices(positions: Array, values: Array) -> Array:
    """Of parabolas through three points, the middle one highest; else that point. Starting there
    spares Newton's method a step."""
    left, right = (values[1:] - values[:-1]) / (positions[1:] - positions[:-1])
    halves = (positions[1:] + positions[:-1]) / 2
    vertices = halves[0] + left / (left - right) * (halves[1] - halves[0])
    return np.where((left * right < 0) & (left * right > -np.inf), vertices, positions[1])


def _of_components(surface: Surface, components: Components) -> Starts:
    found = []
    for part in surface.parts(surface.count, _MIXTURE_TRIALS):
        values = components.starts(surface.nodes.at(part), rows_of(surface.narrowest, part))
        found.append(surface.at(part).space.position_of(values, 1))
    positions, every = np.concatenate(found, axis=1), np.arange(surface.count)
    rows = every.repeat(len(positions))
    best = best_of_each(
        rows, finite(surface.objective(positions, every)).T.ravel(), _MIXTURE_STARTS
    )
    return Starts.at(positions[best % len(positions), rows[best]], rows[best])
