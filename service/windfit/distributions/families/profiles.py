"""Likeliest values of some parameters given the others, for many parameter sets at once.

The log-likelihood is concave in the solved parameters, so clipping to a range is exact.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value
from windfit.distributions.families.family import Profile, Ranges
from windfit.distributions.families.parameters import Nodes, Range, Values
from windfit.distributions.laws.bases import LindleyPolynomial, Lognormal, lindley
from windfit.distributions.laws.law import Law
from windfit.distributions.numerics.special import capped_exp, trigamma_estimate

_MAX_STEPS = 40


def clip(value: Value, within: Range | Array) -> Array:
    return np.minimum(np.maximum(value, within[0]), within[1])


def exponent_profile(name: str, base: Callable[..., Law]) -> Profile:
    """The power of an exponentiated law: −1/mean(ln G)."""

    def solve(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
        log_pdf, (log_cdf, _) = base(**given).log_pdf_and_tails(nodes.x)
        mean_log_cdf = nodes.average(log_cdf)
        power = clip(1 / np.abs(mean_log_cdf), ranges[name])
        return {name: power}, nodes.average(log_pdf) + np.log(power) + (power - 1) * mean_log_cdf

    return Profile((name,), solve)


def beta_profile(base: Callable[..., Law]) -> Profile:
    """a and b of a beta-generated law, which depend only on the means of ln G and ln(1 − G)."""

    def solve(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
        log_pdf, tails = base(**given).log_pdf_and_tails(nodes.x)
        means = np.array([nodes.average(tails[0]), nodes.average(tails[1])])
        shapes = _beta_shapes(means.reshape(2, -1), ranges["a"], ranges["b"]).reshape(means.shape)
        value = nodes.average(log_pdf) + ((shapes - 1) * means).sum(axis=0)
        return {"a": shapes[0], "b": shapes[1]}, value - special.betaln(*shapes)

    return Profile(("a", "b"), solve)


def _beta_shapes(means: Array, a_range: Range, b_range: Range) -> Array:
    """Solve ψ(a) − ψ(a+b) = means[0] and ψ(b) − ψ(a+b) = means[1] within the ranges.

    Newton's method in 1/a and 1/b, in which the equations are nearly linear.
    """
    low, high = np.array([a_range, b_range]).T[:, :, None]
    geometric = np.exp(means)
    spread = np.maximum(-np.expm1(means.max(axis=0)) - geometric.min(axis=0), 1e-12)
    # From ψ(x) ≈ ln(x − ½) for large shapes, and from ψ(x) ≈ −1/x for small ones.
    roots = np.sqrt(-means)
    guess = geometric / (2 * spread) + 1 / (2 + roots * roots.sum(axis=0))
    shapes = np.fmin(np.fmax(guess, low), high)
    solved, columns = shapes.copy(), np.arange(means.shape[1])
    for _ in range(_MAX_STEPS):
        stacked = np.concatenate([shapes, shapes.sum(axis=0, keepdims=True)])
        digamma, trigamma = special.psi(stacked), trigamma_estimate(stacked)
        slope = means - digamma[:2] + digamma[2]
        own, shared = trigamma[:2] - trigamma[2], trigamma[2]
        step = (own[::-1] * slope + shared * slope[::-1]) / (own[0] * own[1] - shared * shared)
        blocked = (shapes >= high) & (np.maximum(step, slope) > 0)
        blocked |= (shapes <= low) & (np.minimum(step, slope) < 0)
        if blocked.any():
            step = np.where(blocked[::-1], slope / own, np.where(blocked, 0.0, step))
        relative = step / shapes
        relative /= np.maximum(relative.max(axis=0) / 0.9, 1.0)
        moved = np.minimum(np.maximum(shapes / (1 - relative), low), high)
        going = (np.abs(moved / shapes - 1) > 1e-5).any(axis=0)
        solved[:, columns] = shapes = moved
        if not going.any():
            break
        if going.size > 64:
            columns, shapes, means = columns[going], shapes[:, going], means[:, going]
    return solved


def lindley_profile(transform: Callable[..., Callable[[Array], tuple[Array, Array]]]) -> Profile:
    """theta of a Lindley law of y(x): the root of a quadratic in the mean of y."""

    def solve(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
        y, log_slope = transform(**given)(nodes.x)
        mean = nodes.average(y)
        root = np.hypot(mean - 1, np.sqrt(8 * mean))
        theta = np.where(mean > 1, 4 / (mean - 1 + root), (1 - mean + root) / (2 * mean))
        theta = clip(theta, ranges["theta"])
        return {"theta": theta}, nodes.average(lindley(theta).log_pdf(y) + log_slope)

    return Profile(("theta",), solve)


def power_scale(
    nodes: Nodes, log_x: Array, shape: Value, power: Value, within: Range
) -> tuple[Array, Array]:
    """The scale at which (x/scale)^power is gamma(shape), and the mean log-likelihood there."""
    powers = power * log_x
    top = np.maximum(powers[..., :1], powers[..., -1:])
    log_mean = np.log(nodes.average(np.exp(np.maximum(powers - top, -700.0)))) + top
    log_scale = clip((log_mean - np.log(shape)) / power, np.log(within))
    mean_log = nodes.average(log_x)
    value = np.log(np.abs(power)) - special.gammaln(shape) + shape * power * (mean_log - log_scale)
    return np.exp(log_scale), value - mean_log - capped_exp(log_mean - power * log_scale)


def _weibull(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    scale, value = power_scale(nodes, nodes.log_x, 1.0, given.get("shape", 2.0), ranges["scale"])
    return {"scale": scale}, value


def _gamma(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    shape = given.get("shape", np.ones(1))
    rate = clip(shape / nodes.mean, ranges["rate"])
    value = shape * np.log(rate) - special.gammaln(shape) + (shape - 1) * nodes.mean_log
    return {"rate": rate}, value - rate * nodes.mean


def _lognormal(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    mu = clip(np.array([nodes.mean_log]), ranges["mu"])
    sigma = clip(np.sqrt(nodes.average((nodes.log_x - mu) ** 2)), ranges["sigma"])
    return {"mu": mu, "sigma": sigma}, nodes.average(Lognormal(mu, sigma).log_pdf(nodes.x))


def _polynomial(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    """An exponential family in theta, so theta matches the mean: Newton's method in logs."""
    degree = np.atleast_1d(given["degree"])
    theta = clip((degree + 1) / nodes.mean, ranges["theta"])
    low, high = theta / (degree + 1), theta
    for _ in range(_MAX_STEPS):
        law = LindleyPolynomial(theta, degree)
        weights, shapes = np.exp(law.log_weights), law.powers + 1
        first = weights @ shapes
        variance = weights @ (shapes * (shapes + 1)) - first * first
        step = np.log(first / (theta * nodes.mean)) * first / variance
        low, high = np.where(step > 0, theta, low), np.where(step > 0, high, theta)
        moved = theta * np.exp(step)
        moved = np.where((moved >= low) & (moved <= high), moved, np.sqrt(low * high))
        moved = clip(moved, ranges["theta"])
        settled, theta = np.abs(moved / theta - 1).max() < 1e-6, moved
        if settled:
            break
    return {"theta": theta}, nodes.average(LindleyPolynomial(theta, degree).log_pdf(nodes.x))


WEIBULL_SCALE = Profile(("scale",), _weibull)
"""For Weibull, and for Rayleigh, whose shape is 2."""
GAMMA_RATE = Profile(("rate",), _gamma)
"""For gamma, and for the exponential, whose shape is 1."""
LOGNORMAL_BOTH = Profile(("mu", "sigma"), _lognormal)
POLYNOMIAL_THETA = Profile(("theta",), _polynomial)
