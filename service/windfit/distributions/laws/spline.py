"""A gamma density times the exponential of a natural cubic spline."""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from windfit.core.arrays import Array
from windfit.distributions.laws.law import Decay, Law
from windfit.distributions.numerics.special import Tails, complete_tails, gamma_tails, log_sum_exp

KNOTS = 12
TERMS = KNOTS - 2

ORDINATES = np.vstack([2 * np.eye(1, TERMS) - np.eye(1, TERMS, 1), np.eye(KNOTS + 1, TERMS)])
"""From the coefficients to the heights of all B-splines that reach between the knots. The first
row leaves no curvature at the first knot; the last three, of zeros, leave nothing at the last."""
_UNIFORM_CUBIC = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_CUBICS = np.array([_UNIFORM_CUBIC @ ORDINATES[cell : cell + 4] for cell in range(KNOTS - 1)])
"""By knot cell, power of the position in the cell, and coefficient."""

_NODES, _WEIGHTS = legendre.leggauss(10)
_SHARES = (_NODES + 1) / 2
_HIGHEST_TERMS = legendre.legvander(_NODES, 9)[:, -2:] * _WEIGHTS[:, None]
_SMOOTH = 1e-7  # in a panel's highest Legendre terms: Gauss's rule is then off by about the square
_LOG_NEGLIGIBLE = -750.0
_MAX_ROUNDS, _MAX_PANELS = 20, 3000
_SPLIT = np.array([0.25, 0.5, 0.75])


def basis(x: Array, first_knot: float, last_knot: float) -> Array:
    """The value of each B-spline, a row for each speed."""
    at = np.minimum((x - first_knot) / (last_knot - first_knot), 1) * (KNOTS - 1)
    cell = at.clip(0, KNOTS - 2).astype(np.intp)
    inside = np.maximum(at - cell, 0)
    powers = np.array([np.ones_like(at), at - cell, inside**2, inside**3])
    return np.einsum("pn,npc->nc", powers, _CUBICS[cell])


def cell_edges(first_knot: float, last_knot: float) -> Array:
    """The knots, with more edges where ln x bends sharply within the first cell."""
    knots = np.linspace(first_knot, last_knot, KNOTS)
    doublings = np.arange(1, math.log2(knots[1] / first_knot))
    return np.union1d(knots, first_knot * 2**doublings)


def gauss_panels(left: Array, right: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, a row for each panel."""
    widths = (right - left)[:, None]
    return left[:, None] + widths * _SHARES, widths * _WEIGHTS / 2


class LogSpline(Law):
    """ln pdf = (shape − 1)·ln x − rate·x + Σ cⱼ·Bⱼ(x) − ln Z, on evenly spaced knots.

    The sum is linear below the first knot and 0 above the last, so both tails are incomplete
    gamma functions. Its parameters do not broadcast: no grid is searched for them.
    """

    def __init__(
        self, shape: float, rate: float, coefficients: Array, first_knot: float, last_knot: float
    ) -> None:
        self.shape, self.rate, self.coefficients = shape, rate, coefficients
        self.first_knot, self.last_knot = first_knot, last_knot
        self._step = (last_knot - first_knot) / (KNOTS - 1)
        self._cubics = (_CUBICS @ coefficients).T
        below = self._log_mass_below(np.array([first_knot]))
        above = self._log_mass_above(np.array([last_knot]))
        self._edges, masses = self._panels(max(below[0], above[0]))
        self._below_edges = np.logaddexp.accumulate(np.concatenate([below, masses]))
        self._above_edges = np.logaddexp.accumulate(np.concatenate([above, masses[::-1]]))[::-1]
        self.log_total = float(np.logaddexp(self._below_edges[-1], above[0]))

    def log_pdf(self, x: Array) -> Array:
        return self._log_kernel(x) - self.log_total

    def log_tails(self, x: Array) -> Tails:
        x = np.asarray(x)
        low, high = x <= self.first_knot, x >= self.last_knot
        log_tail, is_lower, middle = np.empty(x.shape), np.array(low), ~(low | high)
        if low.any():
            log_tail[low] = self._log_mass_below(x[low])
        if high.any():
            log_tail[high] = self._log_mass_above(x[high])
        if middle.any():
            log_tail[middle], is_lower[middle] = self._smaller_mass(x[middle])
        log_cdf, log_sf = complete_tails(log_tail - self.log_total, is_lower)
        # Knots may lie far out in a tail, where the complement has lost the digits.
        if (lost := high & (log_cdf < -3)).any():
            start = gamma_tails(self.shape, np.log([self.rate]) + math.log(self.last_knot))[0]
            end = gamma_tails(self.shape, math.log(self.rate) + np.log(x[lost]))[0]
            rest = _log_gamma_total(self.shape, self.rate) + _log_difference(end, start)
            log_cdf[lost] = np.logaddexp(self._below_edges[-1], rest) - self.log_total
        if self._low_rate > 0 and (lost := low & (log_sf < -3)).any():
            log_rate = math.log(self._low_rate)
            start = gamma_tails(self.shape, log_rate + np.log(x[lost]))[1]
            end = gamma_tails(self.shape, log_rate + np.log([self.first_knot]))[1]
            rest = _log_gamma_total(self.shape, self._low_rate) + _log_difference(start, end)
            log_sf[lost] = np.logaddexp(self._above_edges[0], self._offset + rest) - self.log_total
        return complete_tails(np.minimum(log_cdf, log_sf), log_cdf < log_sf)

    def decay(self) -> Decay:
        return Decay(1.0, self.rate)

    def closed_moment(self, order: float) -> float:
        if self.shape + order <= 0:
            return math.inf
        knots = self.first_knot, self.last_knot
        tilted = LogSpline(self.shape + order, self.rate, self.coefficients, *knots)
        return np.exp(tilted.log_total - self.log_total)

    @property
    def _low_rate(self) -> float:
        """Below the first knot the kernel is x^(shape − 1)·exp(offset − this·x)."""
        return self.rate - self._cubics[1, 0] / self._step

    @property
    def _offset(self) -> float:
        return self._cubics[0, 0] - self._cubics[1, 0] * self.first_knot / self._step

    def _log_kernel(self, x: Array) -> Array:
        at = (np.minimum(x, self.last_knot) - self.first_knot) / self._step
        cell = np.fmin(np.fmax(at, 0), KNOTS - 2).astype(np.intp)
        u, (constant, linear, square, cube) = at - cell, self._cubics.take(cell, axis=1)
        spline = constant + u * (linear + np.maximum(u, 0) * (square + u * cube))
        return (self.shape - 1) * np.log(x) - self.rate * x + spline

    def _log_mass_below(self, x: Array) -> Array:
        """Of the kernel, for x up to the first knot. DLMF 8.5.1 holds for a rate of either sign."""
        shape, rate = self.shape, self._low_rate
        if rate > 0:
            share = gamma_tails(shape, math.log(rate) + np.log(x))[0]
            return self._offset + _log_gamma_total(shape, rate) + share
        z = -rate * x
        far = shape + z > 1e4  # where Kummer's function is slow, and its expansion exact
        # SciPy gives NaN at some tiny arguments, where the function is 1.
        series = special.hyp1f1(1, shape + 1, -np.where(far | (z < 1e-17), 0, z)) / shape
        w, r = z / (shape + z), 1 / (shape + z)
        expansion = r * (1 + w * r * (1 + r * (3 * w - 1)))
        return self._offset + shape * np.log(x) + z + np.log(np.where(far, expansion, series))

    def _log_mass_above(self, x: Array) -> Array:
        """Of the kernel, for x from the last knot on."""
        share = gamma_tails(self.shape, math.log(self.rate) + np.log(x))[1]
        return _log_gamma_total(self.shape, self.rate) + share

    def _smaller_mass(self, x: Array) -> tuple[Array, Array]:
        """For x between the knots: ln of the kernel's mass on one side, and if that is below."""
        panel = (self._edges.searchsorted(x) - 1).clip(0, self._edges.size - 2)
        below, above = self._below_edges[panel], self._above_edges[panel + 1]
        is_lower = below < above
        left = np.where(is_lower, self._edges[panel], x)
        nodes, weights = gauss_panels(left, np.where(is_lower, x, self._edges[panel + 1]))
        part = log_sum_exp(self._log_kernel(nodes) + np.log(weights))
        return np.logaddexp(np.minimum(below, above), part), is_lower

    def _panels(self, log_tail_mass: float) -> tuple[Array, Array]:
        """Edges between which Gauss's rule is exact, and ln of the kernel's mass in each panel."""
        edges = cell_edges(self.first_knot, self.last_knot)
        for rounds_left in range(_MAX_ROUNDS, -1, -1):
            nodes, weights = gauss_panels(edges[:-1], edges[1:])
            logs = self._log_kernel(nodes)
            peaks = logs.max(axis=1)
            values = np.exp(logs - peaks[:, None])
            masses = peaks + np.log((values * weights).sum(axis=1))
            highest = masses + peaks - logs.min(axis=1)  # a peak may hide between the nodes
            rough = np.abs(values @ _HIGHEST_TERMS).sum(axis=1) > _SMOOTH * (values @ _WEIGHTS)
            rough &= highest > max(masses.max(), log_tail_mass) + _LOG_NEGLIGIBLE
            if not rough.any() or not rounds_left or edges.size > _MAX_PANELS:
                break
            cuts = edges[:-1][rough, None] + np.diff(edges)[rough, None] * _SPLIT
            edges = np.union1d(edges, cuts)
        return edges, masses


def _log_gamma_total(shape: float, rate: float) -> float:
    return math.lgamma(shape) - shape * math.log(rate)


def _log_difference(larger: Array, smaller: Array) -> Array:
    return larger + np.log(-np.expm1(np.fmin(smaller - larger, 0.0)))
