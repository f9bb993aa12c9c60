"""The mixture of two Weibull laws, with starting values and derivatives for its search: five
parameters defeat a grid."""

import numpy as np

from windfit.core.arrays import Array, Value, weighted_sum
from windfit.distributions.families.classical import WEIBULL
from windfit.distributions.families.family import Components, Family
from windfit.distributions.families.nodes import Nodes
from windfit.distributions.families.parameters import Values, fraction, scale, shape, trials
from windfit.distributions.laws.classical import Weibull
from windfit.distributions.laws.wrappers import Mixture
from windfit.distributions.numerics.special import at_least, at_most, floored_exp

_PARAMETERS = fraction("weight"), shape("shape1"), scale("scale1"), shape("shape2"), scale("scale2")
_SPLITS = np.array([0.04, 0.15, 0.3, 0.5, 0.7, 0.85, 0.96, 0.995])
_BUMPS = np.array([0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92])
_EM_STEPS, _LEAST_POWER = 12, -600.0
_SHAPES, _SCALES, _SIGNS = [1, 3], [2, 4], trials([1.0, -1.0])
_HOPELESS = 200.0  # ln of a cumulative hazard: its square is still a number
_NO_SHARE = 1e-100  # a smaller share would only carry the huge terms of a hopeless component


def _starts(nodes: Nodes, narrowest: Array) -> Values:
    """Starts after some EM steps: light and strong wind, or a bump on a broad law."""
    share, highest = np.cumsum(nodes.weights, axis=1) - nodes.weights / 2, nodes.x[:, -1:]
    thin, broad = (np.exp(-0.5 * ((share - trials(_BUMPS)) / width) ** 2) for width in (0.06, 0.25))
    first = np.concatenate([share < trials(_SPLITS), 0.6 * thin, 0.8 * broad[1::2]])
    weights = _split(first.clip(1e-9, 1 - 1e-9), nodes)
    log_x = nodes.log_x - nodes.log_x[:, -1:]  # so that no power overflows
    moments = np.array([np.ones_like(log_x), log_x, log_x * log_x])[:, None, None]
    totals, sums, squares = _sum(weights, moments)
    # ln x has the standard deviation π/(√6·shape).
    shapes = 1.28 / np.sqrt(np.maximum(squares / totals - (sums / totals) ** 2, 1e-6))
    powers = np.exp(at_least(shapes * log_x, _LEAST_POWER))
    for _ in range(_EM_STEPS):
        totals, sums = _sum(weights, moments[:2])
        shapes = _nearer_shapes(shapes, sums / totals, _sum(weights * powers, moments))
        shapes = np.minimum(shapes, np.exp(sums / totals) * highest / narrowest).clip(0.2, 200)
        logs = shapes * log_x
        powers = np.exp(at_least(logs, _LEAST_POWER))
        rates = totals / _sum(weights, powers)  # scale^−shape
        logs -= powers * rates - np.log(totals * shapes * rates)
        weights = _split(1 / (1 + np.exp((logs[1] - logs[0]).clip(-600, 600))), nodes)
    scales = highest * rates ** (-1 / shapes)
    return _named(totals[0], shapes[0], scales[0], shapes[1], scales[1])


def _split(first: Array, nodes: Nodes) -> Array:
    """The weights of the two components, given the first's share of each node."""
    weights = np.empty((2, *first.shape))
    np.subtract(nodes.weights, np.multiply(first, nodes.weights, out=weights[0]), out=weights[1])
    weights += 1e-300
    return weights


def _nearer_shapes(shapes: Array, mean_log: Array, tilted: Array) -> Array:
    """One Newton step toward the weighted Weibull fit, from Σ weight·x^shape·(1, ln x, ln² x)."""
    first, second = tilted[1:] / tilted[0]
    step = (1 / shapes + mean_log - first) / (1 / shapes**2 + np.abs(second - first**2))
    return shapes + step.clip(-shapes / 2, shapes)


def _nearby(nodes: Nodes, values: Values) -> Array:
    """To second order in the log-odds of the weight and the logs of the rest."""
    weight, *others = np.broadcast_arrays(*(values[each.name] for each in _PARAMETERS))
    positions = np.log([weight / (1 - weight), *others])[..., 0]
    shapes, log_scales = np.array([others[0][0], others[2][0]]), positions[2::2, 0, :, None]
    mean, slope, curvature = _derivatives(nodes, weight[0], shapes, log_scales)
    moves = np.ascontiguousarray((positions - positions[:, :1]).T)  # by sample, trial and parameter
    return mean + ((slope[:, None] + moves @ curvature / 2) * moves).sum(axis=2).T


def _derivatives(
    nodes: Nodes, weight: Array, shapes: Array, log_scales: Array
) -> tuple[Array, Array, Array]:
    """The mean log-likelihood of each sample, its gradient and its Hessian, in the log-odds of the
    weight, ln shape1, ln scale1, ln shape2 and ln scale2.

    Where the components' shares r of a speed have the gradients g and the Hessians H of their
    logs, the Hessian is Σ r·H + r₁·r₂·(g₁ − g₂)(g₁ − g₂)ᵀ (Louis, 1982).
    """
    log_z = at_most(shapes * (nodes.log_x - log_scales), _HOPELESS)
    z = floored_exp(log_z)
    logs = log_z - z + np.log(shapes * [weight, 1 - weight])
    larger = np.maximum(*logs)
    densities = floored_exp(logs - larger)
    total = densities[0] + densities[1]
    mean = (nodes.average(larger + np.log(total)) - nodes.mean_log)[:, 0]
    shares = np.where(densities > _NO_SHARE, densities / total, 0.0)
    held, rest, tilted = shares * nodes.weights, 1 - z, log_z * z
    by_shape = log_z * rest
    each, of_shape, of_rest, of_tilted, of_squared = (
        weighted_sum(terms, held)
        for terms in (np.ones(z.shape[-1]), by_shape, rest, tilted, log_z * tilted)
    )
    k, w, count = shapes[..., 0], weight[:, 0], len(weight)
    slope, curvature = np.empty((5, count)), np.zeros((5, 5, count))
    slope[0], slope[_SHAPES], slope[_SCALES] = each[0] - w, each + of_shape, -k * of_rest
    curvature[0, 0] = -w * (1 - w)
    curvature[_SHAPES, _SHAPES] = of_shape - of_squared
    curvature[_SHAPES, _SCALES] = curvature[_SCALES, _SHAPES] = k * (of_tilted - of_rest)
    curvature[_SCALES, _SCALES] = k * k * (of_rest - each)
    apart = np.empty((5, *total.shape))
    apart[0], apart[1::2], apart[2::2] = 1.0, (1 + by_shape) * _SIGNS, rest * (-shapes * _SIGNS)
    apart *= np.sqrt(held[0] * shares[1])
    for row in range(5):
        curvature[row, row:] += weighted_sum(apart[row:], apart[row])
        curvature[row:, row] = curvature[row, row:]
    return mean, slope.T, np.ascontiguousarray(curvature.T)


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
    components=Components(_starts, _widths, _by_scale, _nearby),
)
