"""The mixture of two Weibull laws, and its starting values: five parameters defeat a grid."""

import numpy as np

from windfit.core.arrays import Array, Value, weighted_sum
from windfit.distributions.families.classical import WEIBULL
from windfit.distributions.families.family import Components, Family
from windfit.distributions.families.nodes import Nodes
from windfit.distributions.families.parameters import Values, fraction, scale, shape, trials
from windfit.distributions.laws.classical import Weibull
from windfit.distributions.laws.wrappers import Mixture

_PARAMETERS = fraction("weight"), shape("shape1"), scale("scale1"), shape("shape2"), scale("scale2")
_SPLITS = np.array([0.04, 0.15, 0.3, 0.5, 0.7, 0.85, 0.96, 0.995])
_BUMPS = np.array([0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92])
_EM_STEPS = 12


def _starts(nodes: Nodes, narrowest: Array) -> Values:
    """Starts after some EM steps: light and strong wind, or a bump on a broad law."""
    share, highest = np.cumsum(nodes.weights, axis=1) - nodes.weights / 2, nodes.x[:, -1:]
    thin, broad = (np.exp(-0.5 * ((share - trials(_BUMPS)) / width) ** 2) for width in (0.06, 0.25))
    first = np.concatenate([share < trials(_SPLITS), 0.6 * thin, 0.8 * broad[1::2]])
    first = first.clip(1e-9, 1 - 1e-9)
    log_x = nodes.log_x - nodes.log_x[:, -1:]
    shapes = None
    for _ in range(_EM_STEPS):
        weights = np.array([first, 1 - first]) * nodes.weights + 1e-300
        totals = _sum(weights, np.ones_like(log_x))
        shapes, log_scales = _weibull_step(weights / totals, log_x, shapes, narrowest / highest)
        log_z = np.minimum(shapes * (log_x - log_scales), 600.0)
        logs = np.log(totals * shapes) + log_z - np.exp(log_z)
        first = 1 / (1 + np.exp((logs[1] - logs[0]).clip(-600, 600)))
    assert shapes is not None
    scales = np.exp(log_scales) * highest
    return _named(totals[0], shapes[0], scales[0], shapes[1], scales[1])


def _weibull_step(
    weights: Array, log_x: Array, shapes: Array | None, narrowest: Array
) -> tuple[Array, Array]:
    """Shapes and ln scales, one Newton step nearer the weighted Weibull fit. `log_x` ≤ 0."""
    mean = _sum(weights, log_x)
    if shapes is None:
        variance = np.maximum(_sum(weights, log_x**2) - mean**2, 1e-6)
        shapes = 1.28 / np.sqrt(variance)  # ln x has the standard deviation π/(√6·shape)
    tilted = weights * np.exp(np.maximum(shapes * log_x, -600.0)) + 1e-300
    total, first, second = (_sum(tilted, log_x**power) for power in range(3))
    first, second = first / total, second / total
    step = (1 / shapes + mean - first) / (1 / shapes**2 + np.abs(second - first**2))
    step = step.clip(-shapes / 2, shapes)
    shapes = np.minimum(shapes + step, np.exp(mean) / narrowest).clip(0.2, 200)
    return shapes, np.log(_sum(weights, np.exp(np.maximum(shapes * log_x, -600.0)))) / shapes


def _sum(weights: Array, values: Array) -> Array:
    return weighted_sum(values, weights)[..., None]


def _named(*values: Value) -> Values:
    return {parameter.name: value for parameter, value in zip(_PARAMETERS, values, strict=True)}


def _by_scale(weight: Value, shape1: Value, scale1: Value, shape2: Value, scale2: Value) -> Values:
    given = np.broadcast_arrays(weight, shape1, scale1, shape2, scale2)
    swapped = [1 - given[0], *given[3:], *given[1:3]]
    return _named(*np.where(scale1 > scale2, swapped, given))


def _widths(values: Values) -> Values:
    return {f"shape{i}": values[f"scale{i}"] / values[f"shape{i}"] for i in "12"}


WEIBULL_MIXTURE = Family(
    "weibull_mixture",
    "F = weight·W(x; shape1, scale1) + (1 − weight)·W(x; shape2, scale2), for Weibull's cdf W",
    "Classical, for sites with two wind regimes; the first component has the smaller scale",
    _PARAMETERS,
    lambda weight, shape1, scale1, shape2, scale2: Mixture(
        weight, Weibull(shape1, scale1), Weibull(shape2, scale2)
    ),
    contains={WEIBULL: lambda shape, scale: _by_scale(0.5, shape, scale, shape, scale)},
    components=Components(_starts, _widths, _by_scale),
)
