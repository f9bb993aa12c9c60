"""Quantiles of any law."""

from collections.abc import Sequence

import numpy as np

from windfit.core.arrays import Array, Mask, Value
from windfit.distributions.laws.law import POSITIONS, Law
from windfit.distributions.numerics.special import Tails

_MAX_STEPS, _POLISHING_STEPS = 120, 3
_REFINE_ABOVE = 500


def quantiles(law: Law, tails: Tails) -> Array:
    """The speeds at which the law has these tails, for probabilities strictly inside (0, 1).

    Solves for the log-odds, which are accurate in both tails, by Newton's method inside a
    bracket. The arcsinh straightens the doubly exponential tails. For a law with columns of
    parameters, the tails have a row for each.
    """
    closed = law.closed_quantile(tails)
    if closed is not None:
        return closed
    target = np.arcsinh(tails[0] - tails[1])
    speeds, going, (low, position, high) = _bracketed(law, target)
    columns, last_step = np.arange(target.shape[-1]), high - low
    for _ in range(_MAX_STEPS):
        needed = going if going.ndim == 1 else going.any(axis=0)
        if not (count := np.count_nonzero(needed)):
            break
        if count < needed.size:
            state: tuple[Value, ...] = columns, going, target, low, high, position, last_step
            columns, going, target, low, high, position, last_step = (a[..., needed] for a in state)
        x = law.speed_at(position)
        log_pdf, (log_cdf, log_sf) = law.log_pdf_and_tails(x)
        odds = log_cdf - log_sf
        miss = np.arcsinh(odds) - target
        slope = np.exp(log_pdf + law.log_stretch(position) - log_cdf - log_sf) / np.hypot(1, odds)
        low, high = np.where(miss < 0, position, low), np.where(miss < 0, high, position)
        step = -miss / slope
        landing = position + step
        trusted = (landing >= low) & (landing <= high) & (np.abs(step) <= 0.6 * last_step)
        trusted &= np.isfinite(slope) & (np.abs(odds) < 1e8)  # beyond, the slope has no digits
        landing = np.where(trusted, landing, (low + high) / 2)
        last_step, position = np.where(trusted, np.abs(step), high - low), landing
        reached = law.speed_at(position)
        speeds[..., columns] = np.where(going, reached, speeds[..., columns])
        # Newton's next error is the square of this one.
        settled = trusted & (np.abs(miss) < 1e-7) & (last_step < 1e-7)
        going = going & ~settled & (np.abs(reached - x) > 1e-15 * x)
    return speeds


def _bracketed(law: Law, target: Array) -> tuple[Array, Mask, tuple[Array, Array, Array]]:
    """The nearer end of the support, whether the quantile lies short of it, and the positions
    below, near and above it."""
    positions = POSITIONS
    if target.shape[-1] > _REFINE_ABOVE:  # a finer table then costs less than the steps it saves
        index = np.arange(POSITIONS.size)
        positions = np.interp(np.linspace(0, index[-1], 16 * index[-1] + 1), index, POSITIONS)
    log_cdf, log_sf = law.log_tails(law.speed_at(positions + np.zeros((*target.shape[:-1], 1))))
    table = np.fmax.accumulate(np.clip(np.arcsinh(log_cdf - log_sf), -750, 750), axis=-1)
    if target.ndim == 1:
        found = table.searchsorted(target)
    else:
        found = (table[:, None] < target[..., None]).sum(axis=-1)
    right = found.clip(1, positions.size - 1)
    below, above = (np.take_along_axis(table, side, -1) for side in (right - 1, right))
    low, high = positions[right - 1], positions[right]
    near = low + (high - low) * np.fmin(np.fmax((target - below) / (above - below), 0), 1)
    ends = np.asarray(np.where(found == 0, law.lower, law.upper), float)
    return ends, found == right, (low, near, high)


def polished(laws: Sequence[Law], tails: Tails, near: Array) -> Array:
    """Upper quantiles by law, sample and probability, by Newton's method on ln sf from speeds near
    them; NaN where it has not settled at once."""
    speeds, is_settled = near, np.zeros(near.shape, bool)
    lower, upper, log_pdf, log_sf = np.zeros((4, *near.shape))
    for index, law in enumerate(laws):
        lower[index], upper[index] = law.lower, law.upper
    for _step in range(_POLISHING_STEPS):
        for index in np.flatnonzero(~is_settled.all(axis=(1, 2))).tolist():
            log_pdf[index], (_, log_sf[index]) = laws[index].log_pdf_and_tails(speeds[index])
        step = np.where(is_settled, 0.0, (log_sf - tails[1]) * np.exp(log_sf - log_pdf))
        moved = speeds + step
        is_inside = (moved > lower) & (moved < upper)
        is_settled = is_inside & (np.abs(step) < 1e-7 * speeds) & (np.abs(log_sf - tails[1]) < 1e-5)
        speeds = np.where(is_inside, moved, speeds)
        if np.count_nonzero(is_settled) == is_settled.size:
            break
    return np.where(is_settled, speeds, np.nan)


def windy_tails(p: Array, q: Array, calm_fraction: Value) -> Tails:
    """Those of the law beside the calms, where the whole has the cdf p and the sf q. Of the two,
    the smaller has the digits."""
    below, above = (p - calm_fraction) / (1 - calm_fraction), q / (1 - calm_fraction)
    log_cdf = np.where(below < 0.5, np.log(below), np.log1p(-above))
    return log_cdf, np.where(below < 0.5, np.log1p(-below), np.log(above))
