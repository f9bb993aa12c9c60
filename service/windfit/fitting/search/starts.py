"""Starting points for Newton's method, from a grid over each sample's whole likelihood surface."""

import math

import numpy as np

from windfit.core.arrays import Array, Indices, Mask, Rows, best_of_each, places_in, rows_of
from windfit.distributions.families.family import Components
from windfit.distributions.families.nodes import Nodes
from windfit.fitting.search.newton import Objective, Starts
from windfit.fitting.search.space import Surface, values_of

_MAX_STARTS = 4
_MIXTURE_STARTS, _MIXTURE_TRIALS = 8, 36
_LINE_ROUNDS = 3
_ENDS, _BESIDE = np.array([[-1.0], [0.0], [1.0]]), np.array([[0], [1], [2]])
_FALL_PER_RISE, _FALL_PER_DEFICIT = 25, 10  # what counts as a sudden fall of a profile; empirical
_MAX_DEFICIT = 0.03  # log-likelihood per observation below the best point seen; empirical
_WIDE_DEFICIT = 0.1  # the same for intervals, whose peak may lie where the points' is low


def starting_points(surface: Surface, nodes: Nodes, widely: bool = False) -> Starts:
    """Positions near each sample's highest peaks, best first.

    `widely` adds the rest of a ridge, and every value of a whole-number parameter: those are the
    places where another estimator than this surface's may peak.
    """
    space, count = surface.space, surface.count
    if not space.free:
        return Starts.at(np.zeros((count, 0)))
    if surface.family.components:
        return _of_components(surface, nodes, surface.family.components)
    trials = space.grid(nodes)
    by_sample = len(space.free), *range(len(space.free))
    positions = space.position_of(trials, count).transpose(*by_sample, -1)
    size = math.prod(positions.shape[1:-1])
    values: Array = np.empty(positions.shape[:-1])
    for part in surface.parts(count, size):
        values[part] = surface.at(part).completed(values_of(trials, part))[1].transpose(by_sample)
    values = _finite(values)
    ridge = [parameter.name == surface.family.ridge for parameter in space.free]
    if len(ridge) == 2 and any(ridge):
        if ridge[0]:  # the grid's first axis belongs to the last parameter
            values, positions = values.swapaxes(1, 2), positions.swapaxes(1, 2)
        positions, values, peaks, max_gain = _ridge_maxima(
            surface.objective, positions, values, widely
        )
    else:
        peaks = _is_peak(values, range(1, values.ndim)).reshape(count, -1)
        positions, values = positions.reshape(count, size, -1), values.reshape(count, -1)
        if widely and (space.free[-1].integer or len(surface.solved) > 1):  # all one ridge
            peaks |= space.free[-1].integer or values > values.max(1, keepdims=True) - _WIDE_DEFICIT
        max_gain = np.full_like(values, np.inf)
    peaks[:, 0] |= ~peaks.any(axis=1)  # a sample with no likelihood anywhere still needs a start
    rows, places = np.nonzero(peaks)
    # Clipping to the ranges repeats grid points; equal values mark the repeats.
    rounded = values[rows, places].round(12)
    best = np.lexsort((-rounded, rows))
    best = best[np.append(True, (rounded[best[1:]] != rounded[best[:-1]]) | (rows[1:] > rows[:-1]))]
    best = best if widely else best[places_in(rows[best]) < _MAX_STARTS]
    rows, places = rows[best], places[best]
    starts = positions[rows, places]
    if len(space.free) == 1 and not (widely or space.free[0].integer):
        around = rows, (places + _BESIDE - 1).clip(0, size - 1)
        starts = _vertices(positions[..., 0][around], values[around])[:, None]
    return Starts(rows, starts, max_gain[rows, places])


def _vertices(positions: Array, values: Array) -> Array:
    """Of parabolas through three points, the middle one highest; else that point. Starting there
    spares Newton's method a step."""
    left, right = (values[1:] - values[:-1]) / (positions[1:] - positions[:-1])
    halves = (positions[1:] + positions[:-1]) / 2
    vertices = halves[0] + left / (left - right) * (halves[1] - halves[0])
    return np.where((left * right < 0) & (left * right > -np.inf), vertices, positions[1])


def _of_components(surface: Surface, nodes: Nodes, components: Components) -> Starts:
    found = []
    for part in surface.parts(surface.count, _MIXTURE_TRIALS):
        values = components.starts(nodes.at(part), rows_of(surface.narrowest, part))
        found.append(surface.at(part).space.position_of(values, 1))
    positions, every = np.concatenate(found, axis=1), np.arange(surface.count)
    rows = every.repeat(len(positions))
    best = best_of_each(
        rows, _finite(surface.objective(positions, every)).T.ravel(), _MIXTURE_STARTS
    )
    return Starts.at(positions[best % len(positions), rows[best]], rows[best])


def _finite(values: Array) -> Array:
    return np.where(values < np.inf, values, -np.inf)


def _is_peak(values: Array, axes: range) -> Mask:
    """Where a grid's finite value is at least that of every neighbour along these axes."""
    highest_near = values
    for axis in axes:
        along = highest_near.swapaxes(0, axis)
        widened = along.copy("K")
        np.maximum(widened[1:], along[:-1], out=widened[1:])
        np.maximum(widened[:-1], along[1:], out=widened[:-1])
        highest_near = widened.swapaxes(0, axis)
    return (values >= highest_near) & (values > -np.inf)


def _ridge_maxima(
    objective: Objective, positions: Array, values: Array, widely: bool
) -> tuple[Array, Array, Mask, Array]:
    """The maxima of the profile likelihood along a ridge that each line of a sample's grid crosses.

    A grid's own maxima only show where it happens to touch a narrow ridge. So each line's two best
    crossings are first refined to the line's own maximum, and compared there. Returns, by sample
    and crossing, the positions and values, which are worth a start, and how much each can gain.
    """
    crossings = np.where(_is_peak(values, range(2, 3)), values, -np.inf)
    crossings[..., 1:][values[..., 1:] == values[..., :-1]] = -np.inf
    columns = np.argsort(-crossings, axis=2, kind="stable")[..., :2]
    found = (crossings > -np.inf).sum(axis=2, keepdims=True) > np.arange(2)
    rows, lines, _ = np.nonzero(found)
    beside = (columns[found][:, None] + [-1, 0, 1]).clip(0, values.shape[2] - 1)
    around, reach = (
        (rows[:, None], lines[:, None], beside),
        _WIDE_DEFICIT if widely else _MAX_DEFICIT,
    )
    maxima = positions[:, :, :2].copy()
    profile, slack, rise, drop = np.zeros((4, *found.shape))
    profile[~found] = -np.inf
    if rows.size:
        maxima[found], profile[found], slack[found] = _line_maxima(
            objective, rows, positions[around], values[around], reach
        )
    earlier, later = np.s_[:, :-1], np.s_[:, 1:]
    for own, other in ((earlier, later), (later, earlier)):
        apart = np.abs(columns[own][..., None] - columns[other][:, :, None])
        is_second = found[other][..., 1:] & (apart[..., 1] < apart[..., 0])
        neighbour = np.where(is_second, profile[other][..., 1:], profile[other][..., :1])
        fall = np.where(found[other][..., :1], profile[own] - neighbour, 0.0)
        rise[own], drop[own] = np.maximum(rise[own], -fall), np.maximum(drop[own], fall)
    deficit = profile.max(axis=(1, 2), keepdims=True) - profile
    # Where a level profile ends in a sudden fall, a narrow peak can hide between the lines.
    is_shoulder = drop > np.maximum(_FALL_PER_RISE * rise, _FALL_PER_DEFICIT * deficit).clip(1e-5)
    is_peak = ((rise == 0) | is_shoulder | widely) & (deficit < reach)
    # Between two lines a concave profile rises by less than it falls beyond them. Allow twice that.
    max_gain, flat = 2 * (drop + slack) + 1e-4, (len(values), -1)
    return (
        maxima.reshape(*flat, 2),
        profile.reshape(flat),
        is_peak.reshape(flat),
        max_gain.reshape(flat),
    )


def _line_maxima(
    objective: Objective, rows: Indices, corners: Array, values: Array, reach: float
) -> tuple[Array, Array, Array]:
    """Narrow many brackets of three points at once, by halving and by parabolas.

    Returns the best points, their values, and how far the brackets' ends lie below them.
    """
    middle, count = corners[:, 1], len(values)
    to_left, to_right = corners[:, 0] - middle, corners[:, 2] - middle

    def positions_at(t: Array, lines: Rows) -> Array:
        t = t[..., None]
        return middle[lines] + np.where(t < 0, -to_left[lines], to_right[lines]) * t

    # By point of the bracket, and line.
    t, values = _ENDS.repeat(count, axis=1), np.maximum(values.T, -1e30)
    lines, highest = np.arange(count), np.full(rows[-1] + 1, -np.inf)
    for _ in range(_LINE_ROUNDS):
        np.maximum.at(highest, rows, values[1])
        at, heights = t.take(lines, axis=1), values.take(lines, axis=1)
        widths = at[1:] - at[:-1] + 1e-300
        slopes = np.abs(heights[1:] - heights[:-1]) / widths
        gains = slopes * widths[::-1]  # a concave peak is no higher
        kept = (
            heights[1] + np.maximum(gains[0], gains[1]) > highest[rows[lines]] - reach
        ).nonzero()[0]
        lines, at, heights = lines[kept], at.take(kept, axis=1), heights.take(kept, axis=1)
        halves, (left, right) = (at[:2] + at[1:]) / 2, slopes.take(kept, axis=1) + 1e-300
        vertex = halves[:1] + (left / (left + right) + 1e-3) * (halves[1:] - halves[:1])
        tried = np.concatenate([halves, vertex])
        found = np.maximum(_finite(objective(positions_at(tried, lines), rows[lines])), -1e30)
        at, heights = np.concatenate([at, tried]), np.concatenate([heights, found])
        order, each = at.argsort(axis=0, kind="stable"), np.arange(lines.size)
        best = order[heights[order[1:-1], each].argmax(axis=0) + _BESIDE, each]
        t[:, lines], values[:, lines] = at[best, each], heights[best, each]
    return positions_at(t[1], slice(None)), values[1], values[1] - (values[0] + values[2]) / 2
