"""Fisher's method of scoring from many starts at once, to learn cheaply which are worth Newton's.

It needs only first differences: the information is the mean outer product of the terms' gradients.
"""

import numpy as np

from windfit.core.arrays import Array
from windfit.fitting.search.space import Surface

_ROUNDS = 6
_CENSORED_ROUNDS = 12  # the calms have no term of their own, so the information is only rough
_HOPE = 4  # a start is dropped once so many times its predicted gain would not catch up
_NUDGE = 1e-6  # in position
_FIRST_DAMPING, _LONGEST_STEP = 1e-3, 1.0  # they keep a start from sliding off a curved ridge


def likeliest(surface: Surface, positions: Array, is_censored: bool = False) -> Array:
    """The best position after a few damped steps from each (Levenberg and Marquardt)."""
    space, weights = surface.space, surface.terms.weights
    (low, high), size = space.box, space.box.shape[1]
    offsets, identity = _NUDGE * np.eye(size + 1, positions.shape[1], -1), np.eye(size)
    best, values = positions.copy(), np.full(len(positions), -np.inf)
    slopes, information = np.zeros((len(best), size)), np.zeros((len(best), size, size))
    trials, damping = positions, np.full(len(best), _FIRST_DAMPING)
    for _ in range(_CENSORED_ROUNDS if is_censored else _ROUNDS):
        points = (trials[:, None] + offsets).reshape(-1, positions.shape[1])
        logs = surface.terms.logs(surface.family.law(**space.values_at(points)))
        logs = logs.reshape(len(best), size + 1, -1)
        scores, found = (logs[:, 1:] - logs[:, :1]) / _NUDGE, logs[:, 0] @ weights
        rose = (found > values) & (np.abs(scores) < 1e100).all(axis=(1, 2))
        best[rose], values[rose], slopes[rose] = trials[rose], found[rose], scores[rose] @ weights
        information[rose] = (scores[rose] * weights) @ scores[rose].swapaxes(1, 2)
        damping *= np.where(rose, 0.3, 10)
        here = best[:, :size]
        is_free = ~(((here <= low) & (slopes < 0)) | ((here >= high) & (slopes > 0)))
        system = information * is_free[:, None] * is_free[..., None]
        system += (damping[:, None, None] + 1e-12 * system) * identity
        steps = np.linalg.solve(system, (slopes * is_free)[..., None])[..., 0]
        can_win = values + _HOPE * (steps * slopes).sum(axis=1) / 2 >= values.max()
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        trials = best.copy()
        trials[:, :size] = (here + steps).clip(low, high)
        state = trials, best, values, slopes, information, damping
        trials, best, values, slopes, information, damping = (each[can_win] for each in state)
        if len(best) == 1:
            break
    return best[values.argmax()]
