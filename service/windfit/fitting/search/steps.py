"""Finite differences on a stencil, and the step of Newton's method that follows from them.

The stencil follows the Hessian's axes, so that a narrow ridge is measured with short steps across
it and long ones along it. Everything has a row for each point.
"""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from windfit.core.arrays import Array, Mask, Value

LONG_STEP = 0.3  # in position, mostly ln of a parameter
FLAT_CURVATURE = 1e-3  # below it, a first stencil measures mostly rounding noise
_SECOND_DIFFERENCE = 1e-8  # the stencil's aim: far above rounding, far below any change of slope


@cache
def stencil(size: int) -> tuple[Array, Array]:
    """Offsets, and the matrix that turns the values there into gradient and flattened Hessian."""
    axes, pairs = np.eye(size), list(combinations(range(size), 2))
    diagonals = np.array([axes[i] + axes[j] for i, j in pairs]).reshape(-1, size)
    offsets = np.concatenate([np.zeros((1, size)), axes, -axes, diagonals, -diagonals])
    pick = np.eye(len(offsets))
    forward, backward = pick[1 : 1 + size], pick[1 + size : 1 + 2 * size]
    second = forward + backward - 2 * pick[0]
    hessian = axes[:, :, None] * second
    for k, (i, j) in enumerate(pairs, start=1 + 2 * size):
        along = pick[k] + pick[k + len(pairs)] - 2 * pick[0]
        hessian[i, j] = hessian[j, i] = (along - second[i] - second[j]) / 2
    return offsets, np.concatenate([(forward - backward) / 2, hessian.reshape(size**2, -1)]).T


def stencil_points(centres: Array, axes: Array, spacing: Array) -> Array:
    """By offset and centre. Columns past those that the axes span are carried unchanged."""
    size = spacing.shape[1]
    moves = ((axes * spacing[:, None]) @ stencil(size)[0].T).transpose(2, 0, 1)
    if centres.shape[1] > size:
        moves = np.pad(moves, ((0, 0), (0, 0), (0, centres.shape[1] - size)))
    return np.add(centres, moves, order="C")


def derivatives(values: Array, axes: Array, spacing: Array) -> tuple[Array, Array]:
    """The gradients, and minus the Hessians, from the values at `stencil_points`."""
    size, inverse = spacing.shape[1], axes / spacing[:, None]
    rises = np.subtract(values.T, values[0, :, None], order="C")
    differences = rises[:, None] @ stencil(size)[1]
    second = differences[..., size:].reshape(-1, size, size)
    return (differences[..., :size] @ inverse.mT)[:, 0], inverse @ -second @ inverse.mT


def principal_axes(information: Array) -> tuple[Array, Array]:
    """The curvatures in rising order, and their axes as columns."""
    if information.shape[1] == 1:
        return information[:, 0], np.ones(information.shape)
    return np.linalg.eigh(information)


class Step(NamedTuple):
    point: Array
    gain: Array
    """What the quadratic model predicts."""
    blocked: Mask
    """Whether a bound cut it short."""
    interior: Mask
    """Whether it leads to the model's maximum, rather than along a slope."""
    least_curvature: Array
    axes: Array
    spacing: Array


def step_from(
    origin: Array, slope: Array, information: Array, radius: Array, box: Array, boost: Value = None
) -> Step:
    """Within a radius and a box, which each point has of its own. A long step is lengthened by
    `boost`; without one, the step goes only across a ridge."""
    low, high, size = box[:, 0], box[:, 1], slope.shape[1]
    here, radius = origin[:, :size], radius[:, None]
    curvatures, axes = principal_axes(information)
    spacing = np.sqrt(_SECOND_DIFFERENCE / (np.abs(curvatures) + FLAT_CURVATURE))
    at_low, at_high = here <= low, here >= high
    if np.count_nonzero(at_low | at_high):
        held, leaving = (at_low & (slope <= 0)) | (at_high & (slope >= 0)), np.ones(1, bool)
        while np.count_nonzero(leaving):
            # A held parameter gets an axis of its own, with no slope.
            alone = np.where(held[:, None] | held[..., None], np.eye(size), information)
            free_curvatures, free_axes = principal_axes(alone)
            step, gain, interior = _free_step(
                slope * ~held, free_curvatures, free_axes, radius, boost
            )
            step[held] = 0.0
            held |= (leaving := (at_low & (step < 0)) | (at_high & (step > 0)))
        curvatures = free_curvatures
    else:
        step, gain, interior = _free_step(slope, curvatures, axes, radius, boost)
    target = here + step
    blocked = np.asarray(((target < low) | (target > high)).any(axis=1))
    if np.count_nonzero(blocked):  # stop at the first bound: clipping would turn off the ridge
        edge = np.where(step > 0, high, low)
        room = np.where(step == 0, np.inf, (edge - here) / step)
        least = room.min(axis=1, keepdims=True)
        step = step * least
        stopped = np.where(room <= least, edge, np.minimum(np.maximum(here + step, low), high))
        target = np.where(blocked[:, None], stopped, target)
        shorter = (step * (slope - (information @ step[..., None])[..., 0] / 2)).sum(axis=1)
        gain, interior = np.where(blocked, shorter, gain), interior & ~blocked
    point = target if origin.shape[1] == size else np.hstack([target, origin[:, size:]])
    return Step(point, gain, blocked, interior, curvatures[:, 0], axes, spacing)


def _free_step(
    gradient: Array, curvatures: Array, axes: Array, radius: Array, boost: Value
) -> tuple[Array, Array, Mask]:
    """Newton's step along each axis of the Hessian, cut to the radius, with its gain and whether
    it is interior."""
    slopes = (gradient[:, None] @ axes)[:, 0]
    peaks = np.abs(slopes) < curvatures * radius
    onward = 0.0 if boost is None else np.where(slopes > 0, radius, -radius)
    lengths = np.where(peaks, slopes / curvatures, onward)
    gain = (lengths * (slopes - curvatures * lengths / 2)).sum(axis=1)
    if boost is not None and np.count_nonzero(boost > 1):
        boosted = np.minimum(np.maximum(lengths * boost[:, None], -radius), radius)
        lengths = np.where(np.abs(lengths) > LONG_STEP, boosted, lengths)
    interior = np.asarray(peaks.all(axis=1)) | (boost is None)
    return (axes @ lengths[..., None])[..., 0], gain, interior
