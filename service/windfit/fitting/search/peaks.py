"""The peaks of a grid of likelihoods, and those of a ridge that runs between its points."""

import numpy as np

from windfit.core.arrays import Array, Indices, Mask, Rows
from windfit.fitting.search.newton import Objective

BESIDE = np.array([[0], [1], [2]])
_ENDS = np.array([[-1.0], [0.0], [1.0]])
_LINE_ROUNDS = 3
_FALL_PER_RISE, _FALL_PER_DEFICIT = 25, 10  # what counts as a sudden fall of a profile; empirical


def finite(values: Array) -> Array:
    return np.where(values < np.inf, values, -np.inf)


def is_peak(values: Array, axes: range) -> Mask:
    """Where a grid's finite value is at least that of every neighbour along these axes."""
    highest_near = values
    for axis in axes:
        along = highest_near.swapaxes(0, axis)
        widened = along.copy("K")
        np.maximum(widened[1:], along[:-1], out=widened[1:])
        np.maximum(widened[:-1], along[1:], out=widened[:-1])
        highest_near = widened.swapaxes(0, axis)
    return (values >= highest_near) & (values > -np.inf)


def ridge_maxima(
    objective: Objective, positions: Array, values: Array, reach: float, widely: bool
) -> tuple[Array, Array, Mask, Array]:
    """The maxima of the profile likelihood along a ridge that each line of a sample's grid crosses.

    A grid's own maxima only show where it happens to touch a narrow ridge. So each line's two best
    crossings are first refined to the line's own maximum, and compared there. Returns, by sample
    and crossing, the positions and values, which are worth a start, and how much each can gain.
    One that lies over `reach` below the best is not worth a start.
    """
    crossings = np.where(is_peak(values, range(2, 3)), values, -np.inf)
    crossings[..., 1:][values[..., 1:] == values[..., :-1]] = -np.inf
    columns = np.argsort(-crossings, axis=2, kind="stable")[..., :2]
    found = (crossings > -np.inf).sum(axis=2, keepdims=True) > np.arange(2)
    rows, lines, _ = np.nonzero(found)
    beside = (columns[found][:, None] + [-1, 0, 1]).clip(0, values.shape[2] - 1)
    around = rows[:, None], lines[:, None], beside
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
    is_start = ((rise == 0) | is_shoulder | widely) & (deficit < reach)
    # Between two lines a concave profile rises by less than it falls beyond them. Allow twice that.
    max_gain, flat = 2 * (drop + slack) + 1e-4, (len(values), -1)
    return (
        maxima.reshape(*flat, 2),
        profile.reshape(flat),
        is_start.reshape(flat),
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
        found = np.maximum(finite(objective(positions_at(tried, lines), rows[lines])), -1e30)
        at, heights = np.concatenate([at, tried]), np.concatenate([heights, found])
        order, each = at.argsort(axis=0, kind="stable"), np.arange(lines.size)
        best = order[heights[order[1:-1], each].argmax(axis=0) + BESIDE, each]
        t[:, lines], values[:, lines] = at[best, each], heights[best, each]
    return positions_at(t[1], slice(None)), values[1], values[1] - (values[0] + values[2]) / 2
