"""Quantiles of any law."""

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.laws.law import POSITIONS, Law
from windfit.distributions.numerics.special import Tails

_MAX_STEPS = 120
_REFINE_ABOVE = 500


def quantiles(law: Law, tails: Tails) -> Array:
    """The speeds at which the law has these tails, for probabilities strictly inside (0, 1).

    Solves for the log-odds, which are accurate in both tails, by Newton's method inside a
    bracket. The arcsinh straightens the doubly exponential tails.
    """
    closed = law.closed_quantile(tails)
    if closed is not None:
        return closed
    target = np.arcsinh(tails[0] - tails[1])
    positions = POSITIONS
    if target.size > _REFINE_ABOVE:  # a finer table then costs less than the steps it saves
        index = np.arange(POSITIONS.size)
        positions = np.interp(np.linspace(0, index[-1], 16 * index[-1] + 1), index, POSITIONS)
    log_cdf, log_sf = law.log_tails(law.speed_at(positions))
    table = np.fmax.accumulate(np.clip(np.arcsinh(log_cdf - log_sf), -750, 750))
    right = np.searchsorted(table, target)
    speeds = np.where(right == 0, float(law.lower), float(law.upper))
    rows = np.flatnonzero((right > 0) & (right < positions.size))
    target, low, high = target[rows], positions[right[rows] - 1], positions[right[rows]]
    position = np.interp(target, table, positions)
    last_step = high - low
    for _ in range(_MAX_STEPS):
        if not rows.size:
            break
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
        speeds[rows] = law.speed_at(position)
        # Newton's next error is the square of this one.
        settled = trusted & (np.abs(miss) < 1e-7) & (last_step < 1e-7)
        going = ~settled & (np.abs(speeds[rows] - x) > 1e-15 * x)
        if not going.all():
            rows, target, low, high, position, last_step = (
                values[going] for values in (rows, target, low, high, position, last_step)
            )
    return speeds
