"""Weibull's likelihood equation, which has one root, solved on the speeds themselves.

With y = ln x, the shape k meets 1/k + mean(y) = Σ y·exp(k·y)/Σ exp(k·y). Halley's method takes two
or three passes over the data, which is less than making quadrature nodes for a search would.
"""

import numpy as np

from windfit.core.arrays import Array, Mask
from windfit.fitting.estimators.matching import JUSTUS_EXPONENT
from windfit.fitting.search.estimates import Estimates
from windfit.fitting.stack import Stack

_MAX_PASSES = 30
_SETTLED = 1e-3  # a relative step: the next would be about its cube


def likeliest_weibulls(stack: Stack) -> Estimates:
    """Whatever their range."""
    log_highest, sums = np.log(stack.extremes[1]), np.zeros(stack.count)
    y = np.empty(stack.speeds.size)
    for block in stack.blocks:
        own = np.log(block.of(stack.speeds), out=block.of(y))
        own -= log_highest[block.rows]  # so that no power overflows
        sums[block.rows] += np.vecdot(block.of(stack.counts), own)
    mean, (mean_speed, _, variance, *_) = sums / stack.n, stack.moments
    shape = (mean_speed / np.sqrt(variance)) ** -JUSTUS_EXPONENT
    going, log_mean = np.isfinite(shape), np.full(stack.count, np.nan)
    for _ in range(_MAX_PASSES):
        log_sum, first, second, third = _cumulants(stack, y, shape, going)
        slope = 1 / shape**2 + second
        step = (1 / shape + mean - first) / slope
        step /= np.clip(1 - step * (1 / shape**3 - third / 2) / slope, 0.5, 2)
        step = np.clip(step, -shape / 2, shape)
        settles = going & (np.abs(step) < _SETTLED * shape)
        onward = step * (first + step * (second / 2 + step * third / 6))
        log_mean = np.where(settles, log_sum + onward - np.log(stack.n), log_mean)
        shape, going = np.where(going, shape + step, shape), going & ~settles
        if not going.any():
            break
    scale = np.exp(log_mean / shape + log_highest[:, 0])
    each = np.log(shape) + (shape - 1) * mean - log_mean - log_highest[:, 0] - 1
    values = {"shape": shape[:, None], "scale": scale[:, None]}
    return Estimates(values, each * stack.n, np.isfinite(each))


def _cumulants(stack: Stack, y: Array, shape: Array, wanted: Mask) -> tuple[Array, ...]:
    """ln Σ exp(k·y), and its first three derivatives in k."""
    sums = np.zeros((4, stack.count))
    for block in (block for block in stack.blocks if wanted[block.rows].any()):
        own, counts = block.of(y), block.of(stack.counts)
        terms = own * shape[block.rows, None]
        found = [np.vecdot(np.exp(terms, out=terms), counts)]
        for factor in (counts, own, own):
            terms *= factor
            found.append(np.vecdot(terms, own))
        sums[:, block.rows] += found
    first, second, third = sums[1:] / sums[0]
    return np.log(sums[0]), first, second - first**2, third - first * (3 * second - 2 * first**2)
