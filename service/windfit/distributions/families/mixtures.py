"""The mixture of two Weibull laws, and its starting values: five parameters defeat a grid."""

import numpy as np

from windfit.core.arrays import Array, Value
from windfit.distributions.families.classical import WEIBULL
from windfit.distributions.families.family import Components, Family
from windfit.distributions.families.parameters import Nodes, Values, fraction, scale, shape
from windfit.distributions.laws.classical import Weibull
from windfit.distributions.laws.wrappers import Mixture

_PARAMETERS = fraction("weight"), shape("shape1"), scale("scale1"), shape("shape2"), scale("scale2")
_SPLITS = np.array([0.04, 0.15, 0.3, 0.5, 0.7, 0.85, 0.96, 0.995])
_BUMPS = np.array([0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92])
_EM_STEPS = 12


def _starts(nodes: Nodes, narrowest: float) -> Values:
    """Columns of starts, after some EM steps: light and strong wind, or a bump on a broad law."""
    share = np.cumsum(nodes.weights) - nodes.weights / 2
    split = share < _SPLITS[:, None]
    bumps = np.exp(-0.5 * ((share - _BUMPS[:, None]) / np.array([0.06, 0.25])[:, None, None]) ** 2)
    first = np.concatenate([split, 0.6 * bumps[0], 0.8 * bumps[1, 1::2]]).clip(1e-9, 1 - 1e-9)
    members = np.array([first, 1 - first])
    log_x = nodes.log_x - nodes.log_x[-1]
    shapes = None
    for _ in range(_EM_STEPS):
        weights = members * nodes.weights + 1e-300
        totals = weights.sum(axis=-1, keepdims=True)
        shapes, log_scales = _weibull_step(weights / totals, log_x, shapes, narrowest / nodes.x[-1])
        log_z = np.minimum(shapes * (log_x - log_scales), 600.0)
        logs = np.log(totals * shapes) + log_z - np.exp(log_z)
        first = 1 / (1 + np.exp((logs[1] - logs[0]).clip(-600, 600)))
        members = np.array([first, 1 - first])
    assert shapes is not None
    scales = np.exp(log_scales) * nodes.x[-1]
    return _named(totals[0], shapes[0], scales[0], shapes[1], scales[1])


def _weibull_step(
    weights: Array, log_x: Array, shapes: Array | None, narrowest: float
) -> tuple[Array, Array]:
    """Shapes and ln scales, one Newton step nearer the weighted Weibull fit. `log_x` ≤ 0."""
    mean = (weights @ log_x)[..., None]
    if shapes is None:
        variance = np.maximum((weights @ log_x**2)[..., None] - mean**2, 1e-6)
        shapes = 1.28 / np.sqrt(variance)  # ln x has the standard deviation π/(√6·shape)
    tilted = weights * np.exp(np.maximum(shapes * log_x, -600.0)) + 1e-300
    total, first, second = ((tilted @ log_x**power)[..., None] for power in range(3))
    first, second = first / total, second / total
    step = (1 / shapes + mean - first) / (1 / shapes**2 + np.abs(second - first**2))
    step = step.clip(-shapes / 2, shapes)
    shapes = np.minimum(shapes + step, np.exp(mean) / narrowest).clip(0.2, 200)
    powers = np.exp(np.maximum(shapes * log_x, -600.0))
    return shapes, np.log((weights * powers).sum(axis=-1, keepdims=True)) / shapes


def _named(*values: Value) -> Values:
    return {parameter.name: value for parameter, value in zip(_PARAMETERS, values, strict=True)}


def _by_scale(weight: float, shape1: float, scale1: float, shape2: float, scale2: float) -> Values:
    if scale1 > scale2:
        return _named(1 - weight, shape2, scale2, shape1, scale1)
    return _named(weight, shape1, scale1, shape2, scale2)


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
