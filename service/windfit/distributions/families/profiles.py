"""Likeliest values of some parameters given the others, for many parameter sets at once.

Each solver returns them with the mean log-likelihood there: the profile likelihood. That is
concave in the solved parameters, so clipping to a range is exact.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value, weighted_sum
from windfit.distributions.families.family import Profile, Ranges
from windfit.distributions.families.nodes import Nodes
from windfit.distributions.families.parameters import Range, Values
from windfit.distributions.laws.classical import InverseGaussian, Lognormal
from windfit.distributions.laws.law import Law
from windfit.distributions.laws.lindley import LindleyPolynomial, lindley
from windfit.distributions.numerics.special import (
    capped_exp,
    floored_exp,
    softplus,
    trigamma_estimate,
)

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
        low, high = np.array([ranges["a"], ranges["b"]]).T[:, :, None]
        shapes = _beta_shapes(means.reshape(2, -1), low, high, nodes.tolerance).reshape(means.shape)
        value = nodes.average(log_pdf) + ((shapes - 1) * means).sum(axis=0)
        return {"a": shapes[0], "b": shapes[1]}, value - special.betaln(*shapes)

    return Profile(("a", "b"), solve)


def _beta_shapes(means: Array, low: Array, high: Array, tolerance: float) -> Array:
    """Solve ψ(a) − ψ(a+b) = means[0] and ψ(b) − ψ(a+b) = means[1] within the ranges.

    Newton's method in 1/a and 1/b, in which the equations are nearly linear.
    """
    shapes = np.fmin(np.fmax(_beta_guess(means), low), high)
    solved, columns = shapes, None
    for _ in range(_MAX_STEPS):
        stacked = np.concatenate([shapes, shapes[:1] + shapes[1:]])
        digamma, trigamma = special.psi(stacked), trigamma_estimate(stacked)
        slope = means - digamma[:2] + digamma[2]
        own, shared = trigamma[:2] - trigamma[2], trigamma[2]
        step = (own[::-1] * slope + shared * slope[::-1]) / (own[0] * own[1] - shared * shared)
        at_low, at_high = shapes <= low, shapes >= high
        if np.count_nonzero(at_low | at_high):
            blocked = at_high & (np.maximum(step, slope) > 0) | at_low & (
                np.minimum(step, slope) < 0
            )
            step = np.where(blocked[::-1], slope / own, np.where(blocked, 0.0, step))
        relative = step / shapes
        relative /= np.maximum(np.maximum(*relative) / 0.9, 1.0)
        moved = np.minimum(np.maximum(shapes / (1 - relative), low), high)
        going = (np.maximum(*np.abs(moved / shapes - 1)) > tolerance).nonzero()[0]
        shapes = moved
        if columns is None:
            solved = moved
        else:
            solved[:, columns] = moved
        if not going.size:
            break
        if going.size < moved.shape[1]:
            columns = going if columns is None else columns[going]
            shapes, means = shapes.take(going, axis=1), means.take(going, axis=1)
    return solved


def _beta_guess(means: Array) -> Array:
    """From the limit where the larger shape is large. The smaller is then a gamma law's, for
    which Minka (2002) has an estimate, and ψ(x) ≈ ln(x − ½) gives the larger."""
    of_larger, of_smaller = np.maximum(*means), np.minimum(*means)
    rest = -np.expm1(of_larger)
    spread = np.maximum(np.log(rest) - of_smaller, 1e-12)
    smaller = (3 - spread + np.sqrt(9 + spread * (18 + spread))) / (12 * spread)
    return np.where(means == of_larger, smaller / rest - smaller + 0.5, smaller)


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


def scale_profile(shape_and_power: Callable[..., tuple[Value, Value]]) -> Profile:
    """The scale of a law in which (y/scale)^power is gamma(shape), for y = x − location, if any.

    scale^power = mean(y^power)/shape. The argument gives the two from the other parameters.
    """

    def solve(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
        shape, power = shape_and_power(**given)
        log_y = np.log(nodes.x - given["location"]) if "location" in given else nodes.log_x
        powers = power * log_y
        top = np.maximum(powers[..., :1], powers[..., -1:])
        log_mean = np.log(nodes.average(floored_exp(powers - top))) + top
        log_scale = clip((log_mean - np.log(shape)) / power, np.log(ranges["scale"]))
        mean_log = nodes.average(log_y)
        constant = np.log(np.abs(power)) - special.gammaln(shape)
        value = constant + shape * power * (mean_log - log_scale) - mean_log
        return {"scale": np.exp(log_scale)}, value - capped_exp(log_mean - power * log_scale)

    return Profile(("scale",), solve)


def gamma_rate(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    """rate = shape/mean(x). The exponential law has shape 1."""
    shape = given.get("shape", 1.0)
    rate = clip(shape / nodes.mean, ranges["rate"])
    value = shape * np.log(rate) - special.gammaln(shape) + (shape - 1) * nodes.mean_log
    return {"rate": rate}, value - rate * nodes.mean


def lognormal_moments(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    """mu = mean(ln x) and sigma² = mean((ln x − mu)²)."""
    mu = clip(nodes.mean_log, ranges["mu"])
    sigma = clip(np.sqrt(nodes.average((nodes.log_x - mu) ** 2)), ranges["sigma"])
    return {"mu": mu, "sigma": sigma}, nodes.average(Lognormal(mu, sigma).log_pdf(nodes.x))


def polynomial_theta(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    """The Lindley polynomial theta that matches mean(x), by Newton's method in logs."""
    degree = given["degree"]
    theta = clip((degree + 1) / nodes.mean, ranges["theta"])
    low, high, going = theta / (degree + 1), theta, np.ones(theta.shape, bool)
    for _ in range(_MAX_STEPS):
        law = LindleyPolynomial(theta, degree)
        weights, shapes = np.exp(law.log_weights), law.powers + 1
        first = weighted_sum(weights, shapes)
        variance = weighted_sum(weights, shapes * (shapes + 1)) - first * first
        step = np.log(first / (theta * nodes.mean)) * first / variance
        low, high = np.where(step > 0, theta, low), np.where(step > 0, high, theta)
        moved = theta * np.exp(step)
        moved = np.where((moved >= low) & (moved <= high), moved, np.sqrt(low * high))
        moved = np.where(going, clip(moved, ranges["theta"]), theta)
        going, theta = np.abs(moved / theta - 1) >= 1e-6, moved
        if not going.any():
            break
    return {"theta": theta}, nodes.average(LindleyPolynomial(theta, degree).log_pdf(nodes.x))


def nakagami_spread(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    """spread = mean(x²)."""
    shape, square = given["shape"], nodes.average(nodes.x**2)
    spread = clip(square, ranges["spread"])
    value = np.log(2) + shape * np.log(shape / spread) - special.gammaln(shape)
    return {"spread": spread}, value + (2 * shape - 1) * nodes.mean_log - shape * square / spread


def inverse_gaussian_moments(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    """mean = mean(x) and 1/shape = mean((x/mean − 1)²/x)."""
    mean = clip(nodes.mean, ranges["mean"])
    shape = clip(1 / nodes.average((nodes.x / mean - 1) ** 2 / nodes.x), ranges["shape"])
    log_pdf = InverseGaussian(mean, shape).log_pdf(nodes.x)
    return {"mean": mean, "shape": shape}, nodes.average(log_pdf)


def burr_k(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    """1/k = mean(ln(1 + (x/scale)^c))."""
    c, log_scale = given["c"], np.log(given["scale"])
    excess = nodes.average(softplus(c * (nodes.log_x - log_scale)))
    k = clip(1 / excess, ranges["k"])
    value = np.log(c * k) + c * (nodes.mean_log - log_scale) - nodes.mean_log
    return {"k": k}, value - (k + 1) * excess
