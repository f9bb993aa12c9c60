"""Fisher's method of scoring from many starts at once, to learn cheaply which are worth Newton's.

It needs only first differences: the information is the mean outer product of the terms' gradients.
"""

import numpy as np

from windfit.core.arrays import Array, best_of_each, weighted_sum
from windfit.fitting.search.newton import Starts
from windfit.fitting.search.space import Surface

_ROUNDS = 6
_CENSORED_ROUNDS = 12  # the calms have no term of their own, so the information is only rough
_HOPE = 4  # a start is dropped once so many times its predicted gain would not catch up
_NUDGE = 1e-6  # in position
_FIRST_DAMPING, _LONGEST_STEP = 1e-3, 1.0  # they keep a start from sliding off a curved ridge


def likeliest(surface: Surface, starts: Starts, is_censored: bool = False) -> Starts:
    """Each sample's best position after a few damped steps from its starts (Levenberg and
    Marquardt)."""
    (low, high), rows, trials = surface.space.box, starts.rows, starts.positions.copy()
    size, best, values = low.size, trials.copy(), np.full(rows.size, -np.inf)
    slopes, information = np.zeros((rows.size, size)), np.zeros((rows.size, size, size))
    damping, identity = np.full(rows.size, _FIRST_DAMPING), np.eye(size)
    for _ in range(_CENSORED_ROUNDS if is_censored else _ROUNDS):
        rivals = np.flatnonzero(np.bincount(rows)[rows] > 1)
        if not rivals.size:
            break
        for part in surface.parts(rivals.size, size + 1):
            at = rivals[part]
            found, slope, products = _scores(surface.at(rows[at]), trials[at], size)
            rose = (found > values[at]) & (np.abs(products) < 1e200).all(axis=(1, 2))
            damping[at] *= np.where(rose, 0.3, 10)
            at = at[rose]
            best[at], values[at] = trials[at], found[rose]
            slopes[at], information[at] = slope[rose], products[rose]
        here = best[:, :size]
        is_free = ~(((here <= low) & (slopes < 0)) | ((here >= high) & (slopes > 0)))
        system = information * is_free[:, None] * is_free[..., None]
        system += (damping[:, None, None] + 1e-12 * system) * identity
        steps = np.linalg.solve(system, (slopes * is_free)[..., None])[..., 0]
        highest = values[best_of_each(rows, values)][rows]
        can_win = np.fmax(values + _HOPE * (steps * slopes).sum(axis=1) / 2, values) >= highest
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        trials = best.copy()
        trials[:, :size] = (here + steps).clip(low, high)
        state = rows, trials, best, values, slopes, information, damping
        rows, trials, best, values, slopes, information, damping = (each[can_win] for each in state)
    return Starts.at(best[best_of_each(rows, values)])


def _scores(surface: Surface, positions: Array, size: int) -> tuple[Array, Array, Array]:
    """At each position: the mean of the terms, of their gradients, and of the outer products."""
    points = positions + _NUDGE * np.eye(size + 1, positions.shape[1], -1)[:, None]
    logs = surface.terms.logs(surface.family.law(**surface.space.values_at(points)))
    scores, weights = (logs[1:] - logs[0]) / _NUDGE, surface.terms.weights
    products = weighted_sum(scores[:, None], scores * weights)
    return weighted_sum(logs[0], weights), weighted_sum(scores, weights).T, products.T
