"""Weibull A and k for formats that know nothing else, many at a time."""

from collections.abc import Callable

import numpy as np
from scipy.special import gamma, gammaln

from windfit.core.arrays import Array
from windfit.distributions.numerics.special import quiet

CALMS_NOTE = (
    "A and k include the calms by the WAsP rule, so they differ from the fit's. They keep "
    "the power density, not the energy"
)
_LOG_SHAPES = np.log([0.05, 1e4])
_USUAL_SHAPE = 2.0
_AT_A_TIME = 20_000  # the root finder keeps some thirty arrays


def weibull_moment(scale: Array, shape: Array, order: int) -> Array:
    return scale**order * gamma(1 + order / shape)


def wasp_weibulls(mean: Array, mean_cube: Array, share_above_mean: Array) -> tuple[Array, Array]:
    """A and k that keep the mean cube and the share of speeds above the mean (European Wind
    Atlas). k is 2 where the speeds are too few to show a shape."""

    def miss(log_shape: Array, mean: Array, mean_cube: Array, share: Array) -> Array:
        shape = np.exp(log_shape)
        return shape * (np.log(mean) - _log_scale(mean_cube, shape)) - np.log(-np.log(share))

    return _solved(miss, mean, mean_cube, share_above_mean)


def combined_weibulls(mean: Array, mean_cube: Array) -> tuple[Array, Array]:
    """A and k that keep the mean and the mean cube, which is how windkit combines sectors."""

    def miss(log_shape: Array, mean: Array, mean_cube: Array) -> Array:
        shape = np.exp(log_shape)
        return _log_scale(mean_cube, shape) + gammaln(1 + 1 / shape) - np.log(mean)

    return _solved(miss, mean, mean_cube)


def _log_scale(mean_cube: Array, shape: Array) -> Array:
    return (np.log(mean_cube) - gammaln(1 + 3 / shape)) / 3


@quiet
def _solved(
    miss: Callable[..., Array], mean: Array, mean_cube: Array, *more: Array
) -> tuple[Array, Array]:
    from scipy.optimize.elementwise import find_root  # slow to import

    shapes = np.empty(mean.size)
    for start in range(0, mean.size, _AT_A_TIME):
        some = slice(start, start + _AT_A_TIME)
        root = find_root(miss, _LOG_SHAPES, args=[each[some] for each in (mean, mean_cube, *more)])
        shapes[some] = np.where(root.success, np.exp(root.x), _USUAL_SHAPE)
    return np.exp(_log_scale(mean_cube, shapes)), shapes
