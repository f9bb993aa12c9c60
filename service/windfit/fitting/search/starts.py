"""Starting points for Newton's method, from a grid over the whole likelihood surface."""

import numpy as np

from windfit.core.arrays import Array, Indices, Mask
from windfit.distributions.families.parameters import Nodes
from windfit.fitting.search.newton import Objective, Starts
from windfit.fitting.search.space import Surface

_MAX_STARTS = 4
_MIXTURE_STARTS = 8
_LINE_ROUNDS = 3
_FALL_PER_RISE, _FALL_PER_DEFICIT = 25, 10  # what counts as a sudden fall of a profile; empirical
_MAX_DEFICIT = 0.03  # log-likelihood per observation below the best point seen; empirical
_WIDE_DEFICIT = 0.1  # the same for intervals, whose peak may lie where the points' is low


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
        return Starts.at(starts[np.argsort(-_finite(surface.objective(starts)))[:_MIXTURE_STARTS]])
    trials = space.grid(nodes)
    values = _finite(surface.completed(trials)[1])[..., 0]
    columns = [p.axis.position_of(trials[p.name])[..., 0] for p in space.free]
    positions = np.stack([np.broadcast_to(c, values.shape) for c in columns], -1, dtype=float)
    ridge = [parameter.name == surface.family.ridge for parameter in space.free]
    if values.ndim == 2 and any(ridge):
        if ridge[0]:  # the grid's first axis belongs to the last parameter
            values, positions = values.T, positions.swapaxes(0, 1)
        (positions, max_gain), values = _ridge_maxima(surface.objective, positions, values, widely)
    else:
        peaks = _is_peak(values, range(values.ndim))
        if widely and (space.free[-1].integer or len(surface.solved) > 1):  # all one ridge
            peaks |= space.free[-1].integer or values > values.max() - _WIDE_DEFICIT
        (positions, max_gain), values = Starts.at(positions[peaks]), values[peaks]
    # Clipping to the ranges repeats grid points; equal values mark the repeats.
    _, order = np.unique(-values.round(12), return_index=True)
    best = order if widely else order[:_MAX_STARTS]
    return Starts(positions[best], max_gain[best])


def _finite(values: Array) -> Array:
    return np.where(values < np.inf, values, -np.inf)


def _is_peak(values: Array, axes: range) -> Mask:
    """Where a grid's finite value is at least that of every neighbour along these axes."""
    highest_near = values
    for axis in axes:
        along = highest_near.swapaxes(0, axis)
        widened = along.copy()
        np.maximum(widened[1:], along[:-1], out=widened[1:])
        np.maximum(widened[:-1], along[1:], out=widened[:-1])
        highest_near = widened.swapaxes(0, axis)
    return (values >= highest_near) & (values > -np.inf)


def _ridge_maxima(
    objective: Objective, positions: Array, values: Array, widely: bool
) -> tuple[Starts, Array]:
    """The maxima of the profile likelihood along a ridge that each row of the grid crosses.

    A grid's own maxima only show where it happens to touch a narrow ridge. So each row's
    crossings are first refined to the row's own maximum, and compared there.
    """
    crossings = np.where(_is_peak(values, range(1, 2)), values, -np.inf)
    crossings[:, 1:][values[:, 1:] == values[:, :-1]] = -np.inf
    rows = np.repeat(np.arange(len(values)), 2)
    columns = np.argsort(-crossings, axis=1)[:, :2].ravel()
    found = crossings[rows, columns] > -np.inf
    rows, columns = rows[found], columns[found]
    if not rows.size:
        return Starts.at(positions[rows, columns]), values[rows, columns]
    reach = _WIDE_DEFICIT if widely else _MAX_DEFICIT
    around = rows[:, None], (columns[:, None] + [-1, 0, 1]).clip(0, values.shape[1] - 1)
    maxima, profile, slack = _line_maxima(objective, positions[around], values[around], reach)
    apart = np.abs(columns[:, None] - columns)
    rise, drop = np.zeros((2, rows.size))
    for side in (-1, 1):
        distance = np.where(rows[:, None] + side == rows, apart, np.inf)
        neighbour = profile[distance.argmin(axis=1)]
        fall = np.where(np.isinf(distance.min(axis=1)), 0.0, profile - neighbour)
        rise, drop = np.maximum(rise, -fall), np.maximum(drop, fall)
    deficit = profile.max() - profile
    # Where a level profile ends in a sudden fall, a narrow peak can hide between the rows.
    is_shoulder = drop > np.maximum(_FALL_PER_RISE * rise, _FALL_PER_DEFICIT * deficit).clip(1e-5)
    is_peak = ((rise == 0) | is_shoulder | widely) & (deficit < reach)
    # Between two rows a concave profile rises by less than it falls beyond them. Allow twice that.
    max_gain = 2 * (drop + slack) + 1e-4
    return Starts(maxima[is_peak], max_gain[is_peak]), profile[is_peak]


def _line_maxima(
    objective: Objective, corners: Array, values: Array, reach: float
) -> tuple[Array, Array, Array]:
    """Narrow many brackets of three points at once, by halving and by parabolas.

    Returns the best points, their values, and how far the brackets' ends lie below them.
    """
    left, middle, right = corners.swapaxes(0, 1)[:, :, None]

    def positions_at(t: Array, lines: Indices) -> Array:
        toward = np.where(t[..., None] < 0, left[lines], right[lines])
        return middle[lines] + np.abs(t[..., None]) * (toward - middle[lines])

    t, values = np.tile([-1.0, 0.0, 1.0], (len(values), 1)), np.maximum(values, -1e30)
    lines = np.arange(len(values))
    for _ in range(_LINE_ROUNDS):
        widths, rises = np.diff(t[lines]) + 1e-300, np.diff(values[lines])
        slopes = np.abs(rises) / widths
        max_gain = (slopes * widths[:, ::-1]).max(axis=1)  # a concave peak is no higher
        promising = values[lines, 1] + max_gain > values[:, 1].max() - reach
        lines, slopes = lines[promising], slopes[promising]
        halves = (t[lines, :2] + t[lines, 1:]) / 2
        share = (slopes[:, :1] + 1e-300) / (slopes.sum(axis=1, keepdims=True) + 2e-300)
        vertex = halves[:, :1] + share * (halves[:, 1:] - halves[:, :1])
        tried = np.concatenate([halves, vertex + 1e-3 * (halves[:, 1:] - halves[:, :1])], axis=1)
        found = objective(positions_at(tried, lines).reshape(tried.size, -1))
        found = np.maximum(_finite(found), -1e30).reshape(tried.shape)
        every_t = np.concatenate([t[lines], tried], axis=1)
        every_value = np.concatenate([values[lines], found], axis=1)
        order, index = every_t.argsort(axis=1), np.arange(lines.size)[:, None]
        best = every_value[index, order][:, 1:-1].argmax(axis=1)
        kept = order[index, best[:, None] + [0, 1, 2]]
        t[lines], values[lines] = every_t[index, kept], every_value[index, kept]
    best_points = positions_at(t[:, 1:2], np.arange(len(t)))[:, 0]
    return best_points, values[:, 1], values[:, 1] - values[:, ::2].mean(axis=1)
