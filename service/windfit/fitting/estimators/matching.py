"""The wind industry's Weibull estimators, which match statistics or the plot of the sample."""

import math

import numpy as np

from windfit.core.arrays import Array
from windfit.fitting.estimators.weibull_plot import WeibullPlot
from windfit.fitting.sample import Sample
from windfit.fitting.search.estimates import NoFitError

MATCHING_METHODS = ("wasp", "moments", "energy", "least_squares", "justus")
_BY_VARIANCE = ("moments", "justus")
_LOG_SHAPES = (math.log(0.05), math.log(1e4))
JUSTUS_EXPONENT = -1.086


def estimate_weibull(
    method: str, sample: Sample, step: float, shape: float | None
) -> dict[str, float]:
    """`step` is that of coarse readings, or 0. Raises `NoFitError`."""
    if method != "least_squares":
        return matched_weibull(method, statistics(sample, method, step), shape)
    found, log_scale = WeibullPlot(sample, step).line(shape)
    return {"shape": shape or _in_range(found, method), "scale": math.exp(log_scale)}


def _in_range(shape: float, method: str) -> float:
    if not _LOG_SHAPES[0] <= np.log(shape) <= _LOG_SHAPES[1]:
        raise _no_shape(method)
    return shape


def _no_shape(method: str) -> NoFitError:
    return NoFitError(f"No Weibull shape from 0.05 to 10,000 meets {method}.")


def statistics(sample: Sample, method: str, step: float = 0.0) -> Array:
    """The mean, and what else the method matches: see `matched_weibull`.

    Each reading is spread over `step` for the share above the mean.
    """
    x, weights, mean = sample.speeds, sample.weights, sample.mean
    if method in _BY_VARIANCE:
        return np.array([mean, sample.variance * sample.n / (sample.n - 1)])
    cube = x**3 @ weights
    if method == "energy":
        return np.array([mean, cube])
    if step and sample.bounds is None:
        return np.array([mean, cube, _part_above(x, mean, step) @ weights])
    return np.array([mean, cube, sample.share_above(mean)])


def _part_above(x: Array, speed: float, step: float) -> Array:
    return np.clip((x - speed) / step + 0.5, 0, 1) if step else (x > speed).astype(float)


def matched_weibull(method: str, matched: Array, shape: float | None = None) -> dict[str, float]:
    """The Weibull shape and scale that keep the mean and variance (`moments`), the mean and mean
    cube (`energy`), or the mean cube and the share above the mean (`wasp`; European Wind Atlas).
    `justus` keeps the mean, with shape = (σ/mean)^−1.086. With a given shape the scale keeps the
    mean for `moments` and `justus`, and the mean cube otherwise."""
    from scipy.optimize import brentq  # slow to import, and most analyses never need it

    mean = matched[0]

    def log_scale(shape: float) -> float:
        if method in _BY_VARIANCE:
            return math.log(mean) - math.lgamma(1 + 1 / shape)
        return (math.log(matched[1]) - math.lgamma(1 + 3 / shape)) / 3

    def miss(log_shape: float) -> float:
        k = math.exp(log_shape)
        if method == "moments":
            spread = math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k)
            return spread - math.log1p(matched[1] / mean**2)
        if method == "energy":
            return log_scale(k) + math.lgamma(1 + 1 / k) - math.log(mean)
        return k * (math.log(mean) - log_scale(k)) - math.log(-math.log(matched[2]))

    if shape is None and method == "justus":
        shape = _in_range(float(matched[1] ** 0.5 / mean) ** JUSTUS_EXPONENT, method)
    elif shape is None:
        try:
            shape = math.exp(brentq(miss, *_LOG_SHAPES, xtol=1e-14))
        except ValueError:
            raise _no_shape(method) from None
    return {"shape": shape, "scale": math.exp(log_scale(shape))}


def influences(method: str, sample: Sample, x: Array, shape: float | None, step: float) -> Array:
    """The effect on ln shape and ln scale of one more value at each x, up to a constant."""
    if method == "least_squares":
        effects = WeibullPlot(sample, step).influences(shape)
        return np.column_stack([np.interp(x, sample.speeds, each) for each in effects.T])
    matched = statistics(sample, method, step)
    mean, fit = matched[0], matched_weibull(method, matched, shape)
    on_statistics = [x, (x - mean) ** 2 if method in _BY_VARIANCE else x**3]
    if method == "wasp":  # the threshold moves with the mean, past the density there
        z = (mean / fit["scale"]) ** fit["shape"]
        density = fit["shape"] / mean * z * math.exp(-z)
        on_statistics.append(_part_above(x, mean, step) - density * x)

    def logs(values: Array) -> Array:
        return np.log(list(matched_weibull(method, values, shape).values()))

    nudges = np.diag(1e-7 * matched)
    slopes = [(logs(matched + by) - logs(matched - by)) / (2 * by.sum()) for by in nudges]
    return np.array(on_statistics).T @ np.array(slopes)
