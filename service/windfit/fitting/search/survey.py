"""A coarse look at the whole likelihood surface, which tells the climb where to start."""

import numpy as np

from windfit.core.arrays import Array, Indices, Mask
from windfit.distributions.families.parameters import Nodes, Values
from windfit.fitting.search.climb import Objective, Starts
from windfit.fitting.search.space import Surface

_MAX_STARTS = 4
_MIXTURE_STARTS = 8
_CREST_ROUNDS = 3
_HOPELESS = 0.03  # per observation, below the best point seen


def starting_points(surface: Surface, nodes: Nodes, widely: bool = False) -> Starts:
    """Positions near the highest peaks, best first.

    `widely` adds the rest of a ridge, and every value of a whole-number parameter: those are the
    places where another estimator than this surface's may peak.
    """
    space = surface.space
    if not space.free:
        return Starts.at(np.zeros(0))
    if surface.family.components:
        starts = space.position_of(surface.family.components.starts(nodes, surface.narrowest))
        return Starts.at(starts[np.argsort(-_finite(surface.heights(starts)))[:_MIXTURE_STARTS]])
    trials = space.grid(nodes)
    heights = _finite(surface.completed(trials)[1])[..., 0]
    positions = _positions(surface, trials, heights.shape)
    ridge = [parameter.name == surface.family.ridge for parameter in space.free]
    if heights.ndim == 2 and any(ridge):
        if ridge[0]:  # the grid's first axis belongs to the last parameter
            heights, positions = heights.T, positions.swapaxes(0, 1)
        (positions, headroom), heights = _crest_peaks(surface.heights, positions, heights, widely)
    else:
        peaks = _is_peak(heights, range(heights.ndim))
        peaks |= widely and space.free[-1].integer
        (positions, headroom), heights = Starts.at(positions[peaks]), heights[peaks]
    # Clipping to the ranges repeats grid points; equal heights mark the repeats.
    _, order = np.unique(-heights.round(12), return_index=True)
    best = order if widely else order[:_MAX_STARTS]
    return Starts(positions[best], headroom[best])


def _finite(heights: Array) -> Array:
    return np.where(heights < np.inf, heights, -np.inf)


def _positions(surface: Surface, trials: Values, shape: tuple[int, ...]) -> Array:
    positions = np.empty((*shape, len(surface.space.free)))
    for index, parameter in enumerate(surface.space.free):
        positions[..., index] = parameter.axis.position_of(trials[parameter.name])[..., 0]
    return positions


def _is_peak(heights: Array, axes: range) -> Mask:
    highest_near = heights
    for axis in axes:
        along = highest_near.swapaxes(0, axis)
        widened = along.copy()
        np.maximum(widened[1:], along[:-1], out=widened[1:])
        np.maximum(widened[:-1], along[1:], out=widened[:-1])
        highest_near = widened.swapaxes(0, axis)
    return (heights >= highest_near) & (heights > -np.inf)


def _crest_peaks(
    objective: Objective, positions: Array, heights: Array, widely: bool
) -> tuple[Starts, Array]:
    """The peaks along a ridge that each row of the grid crosses.

    A grid's own maxima only show where it happens to touch a narrow ridge. So each row's
    crossings are first moved onto the crest, and compared there.
    """
    crossings = np.where(_is_peak(heights, range(1, 2)), heights, -np.inf)
    crossings[:, 1:][heights[:, 1:] == heights[:, :-1]] = -np.inf
    rows = np.repeat(np.arange(len(heights)), 2)
    columns = np.argsort(-crossings, axis=1)[:, :2].ravel()
    found = crossings[rows, columns] > -np.inf
    rows, columns = rows[found], columns[found]
    if not rows.size:
        return Starts.at(positions[rows, columns]), heights[rows, columns]
    around = rows[:, None], (columns[:, None] + [-1, 0, 1]).clip(0, heights.shape[1] - 1)
    tops, top_heights, doubt = _line_maxima(objective, positions[around], heights[around])
    apart = np.abs(columns[:, None] - columns)
    rise, drop = np.zeros((2, rows.size))
    for side in (-1, 1):
        distance = np.where(rows[:, None] + side == rows, apart, np.inf)
        neighbour = top_heights[distance.argmin(axis=1)]
        fall = np.where(np.isinf(distance.min(axis=1)), 0.0, top_heights - neighbour)
        rise, drop = np.maximum(rise, -fall), np.maximum(drop, fall)
    deficit = top_heights.max() - top_heights
    # Where a level crest ends in a sudden fall, a narrow peak can hide between the rows.
    is_shoulder = (drop > 25 * rise) & (drop > np.maximum(10 * deficit, 1e-5))
    is_peak = ((rise == 0) | is_shoulder | widely) & (deficit < _HOPELESS)
    # Between two rows a concave crest rises by less than it falls beyond them. Allow twice that.
    headroom = 2 * (drop + doubt) + 1e-4
    return Starts(tops[is_peak], headroom[is_peak]), top_heights[is_peak]


def _line_maxima(
    objective: Objective, corners: Array, heights: Array
) -> tuple[Array, Array, Array]:
    """Narrow many brackets of three points at once, by halving and by parabolas.

    Returns the best points, their heights, and how far the brackets' ends lie below them.
    """
    left, middle, right = corners.swapaxes(0, 1)[:, :, None]

    def positions_at(t: Array, lines: Indices) -> Array:
        toward = np.where(t[..., None] < 0, left[lines], right[lines])
        return middle[lines] + np.abs(t[..., None]) * (toward - middle[lines])

    t, heights = np.tile([-1.0, 0.0, 1.0], (len(heights), 1)), np.maximum(heights, -1e30)
    lines = np.arange(len(heights))
    for _ in range(_CREST_ROUNDS):
        widths, rises = np.diff(t[lines]) + 1e-300, np.diff(heights[lines])
        slopes = np.abs(rises) / widths
        headroom = (slopes * widths[:, ::-1]).max(axis=1)  # a concave peak is no higher
        promising = heights[lines, 1] + headroom > heights[:, 1].max() - _HOPELESS
        lines, slopes = lines[promising], slopes[promising]
        halves = (t[lines, :2] + t[lines, 1:]) / 2
        lean = (slopes[:, :1] + 1e-300) / (slopes.sum(axis=1, keepdims=True) + 2e-300)
        vertex = halves[:, :1] + lean * (halves[:, 1:] - halves[:, :1])
        tried = np.concatenate([halves, vertex + 1e-3 * (halves[:, 1:] - halves[:, :1])], axis=1)
        found = objective(positions_at(tried, lines).reshape(tried.size, -1))
        found = np.maximum(_finite(found), -1e30).reshape(tried.shape)
        every_t = np.concatenate([t[lines], tried], axis=1)
        every_height = np.concatenate([heights[lines], found], axis=1)
        order, index = every_t.argsort(axis=1), np.arange(lines.size)[:, None]
        best = every_height[index, order][:, 1:-1].argmax(axis=1)
        kept = order[index, best[:, None] + [0, 1, 2]]
        t[lines], heights[lines] = every_t[index, kept], every_height[index, kept]
    return (
        positions_at(t[:, 1:2], np.arange(len(t)))[:, 0],
        heights[:, 1],
        heights[:, 1] - heights[:, ::2].mean(axis=1),
    )
