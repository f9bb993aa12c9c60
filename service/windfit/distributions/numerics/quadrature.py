"""Expectations under any law, by a quadrature that checks itself against the cdf."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.laws.law import POSITIONS, Law
from windfit.distributions.numerics.special import log_between, log_sum_exp

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_SHARES = (_NODES + 1) / 2
_SPLIT = np.linspace(0, 1, 5)
_LOG_TOLERANCE, _LOG_ACCEPTED = np.log([1e-11, 1e-7])  # aimed at in a panel; allowed in the total
_LOG_NEGLIGIBLE = _LOG_TOLERANCE - 7  # a thousand such panels together stay within the tolerance
_MAX_LOG_RANGE = 6  # of the integrand over one panel: ten nodes follow exp across that
_MAX_ROUNDS = 14
_TOWARD_ZERO = -np.geomspace(0.01, 690, 100)  # ln x
FIXED_POINTS, _LOG_USUAL_SPEED = 224, 2.2
_FIXED = np.linspace(-4.2, 4.2, FIXED_POINTS)
_FIXED_WEIGHTS = np.cosh(_FIXED) * (_FIXED[1] - _FIXED[0])


@dataclass(frozen=True)
class Rule:
    """E[g(X)] ≈ Σ exp(log_weights)·g(speeds)."""

    speeds: Array
    log_weights: Array
    accurate: bool


def expectation_rule(
    law: Law,
    log_size: Callable[[Array], Array],
    breaks: Array | None = None,
    max_width: float = np.inf,
    max_splits: int = 50_000,
) -> Rule:
    """Gauss-Legendre panels for a smooth integrand whose magnitude is exp(log_size).

    A panel is split until the density integrates to the cdf's own difference, so no peak can
    slip between the nodes. `breaks` are speeds where the integrand has a kink or its magnitude
    turns; `max_width`, in units of speed, resolves one that oscillates; `max_splits` bounds the
    work.
    """
    edges = POSITIONS if breaks is None else np.union1d(POSITIONS, _positions_of(law, breaks))
    grid = edges[None, :]
    speeds: list[Array] = []
    log_weights: list[Array] = []
    log_total, accurate = -np.inf, True
    for rounds_left in range(_MAX_ROUNDS, -1, -1):
        at_edges = law.speed_at(grid)
        log_cdf, log_sf = law.log_tails(at_edges)
        if not speeds:  # whatever lies beyond the float range sits at its ends
            speeds.append(at_edges[0, [0, -1]])
            log_weights.append(np.array([log_cdf[0, 0], log_sf[0, -1]]))
        log_mass = log_between((log_cdf[:, :-1], log_sf[:, :-1]), (log_cdf[:, 1:], log_sf[:, 1:]))
        sizes = log_size(at_edges)
        least = np.minimum(sizes[:, :-1], sizes[:, 1:])
        most = np.maximum(sizes[:, :-1], sizes[:, 1:])
        log_total = max(log_total, float(log_sum_exp((log_mass + least).ravel())))
        matters = log_mass + most > log_total + _LOG_NEGLIGIBLE
        left, width = grid[:, :-1][matters], np.diff(grid)[matters]
        log_mass, least, most = log_mass[matters], least[matters], most[matters]

        positions = left[:, None] + width[:, None] * _SHARES
        x = law.speed_at(positions)
        terms = law.log_pdf(x) + law.log_stretch(positions) + np.log(width[:, None] * _WEIGHTS / 2)
        terms = np.where(terms < np.inf, terms, -np.inf)
        log_found = log_sum_exp(terms)
        error = np.fmin(np.abs(np.expm1(log_found - log_mass)), 1.0)
        error[(most - least > _MAX_LOG_RANGE) | (x[:, -1] - x[:, 0] > max_width)] = 1.0
        rough = log_mass + most + np.log(error) > log_total + _LOG_TOLERANCE
        max_splits -= int(rough.sum())
        if not rounds_left or max_splits < 0:
            doubt = log_sum_exp(np.append((log_mass + most + np.log(error))[rough], -np.inf))
            accurate, rough = bool(doubt < log_total + _LOG_ACCEPTED), np.zeros_like(rough)
        kept = ~rough & np.isfinite(log_found)
        speeds.append(x[kept].ravel())
        log_weights.append((terms + (log_mass - log_found)[:, None])[kept].ravel())
        if not rough.any():
            break
        grid = left[rough, None] + width[rough, None] * _SPLIT
    beyond = log_weights[0][1] + log_size(speeds[0])[1]
    accurate = accurate and not beyond > log_total + _LOG_TOLERANCE
    return Rule(np.concatenate(speeds), np.concatenate(log_weights), accurate)


def raw_moment(law: Law, order: float) -> float:
    """E[X^order]: infinite where it does not exist, NaN where it cannot be computed."""
    if order >= law.decay().tail_index:
        return np.inf
    closed = law.closed_moment(order)
    if closed is not None:
        return float(closed)
    log_unseen = _log_moment_near_zero(law, order) if order < 0 and law.lower == 0 else -np.inf
    if log_unseen == np.inf:
        return np.inf
    rule = expectation_rule(law, lambda x: order * np.log(x))
    log_moment = log_sum_exp(rule.log_weights + order * np.log(rule.speeds))
    is_sound = rule.accurate and log_unseen < log_moment + _LOG_ACCEPTED
    return float(np.exp(log_moment)) if is_sound else np.nan


def moment_by_fixed_rule(law: Law, order: int) -> Array:
    """E[X^order] of laws of ordinary wind, by the trapezoidal rule on a sinh scale; NaN for any
    other. Halving the step squares that rule's error, so every second point checks it."""
    positions = np.where(law.upper < np.inf, 0.0, _LOG_USUAL_SPEED) + np.sinh(_FIXED)[None]
    x = law.speed_at(positions)
    masses = np.exp(law.log_pdf(x) + law.log_stretch(positions)) * _FIXED_WEIGHTS
    terms = masses * x**order
    moment, half = terms.sum(axis=1), terms[:, ::2].sum(axis=1)
    is_sound = (np.abs(2 * half - moment) < 1e-5 * moment) & (terms[:, -1] < 1e-12 * moment)
    return np.where(is_sound & (np.abs(masses.sum(axis=1) - 1) < 1e-6), moment, np.nan)


def _log_moment_near_zero(law: Law, order: float) -> float:
    """ln of the part of a negative moment that lies too near 0 for floats; NaN if unknown.

    It follows from the power of x that the cdf has settled to on the way there.
    """
    log_cdf = law.log_tails(np.exp(_TOWARD_ZERO))[0]
    # The last value before an underflow has few digits.
    seen = np.flatnonzero(np.isfinite(log_cdf))[-4:-1]
    if seen.size < 3:
        return np.nan
    log_x, log_cdf = _TOWARD_ZERO[seen], log_cdf[seen]
    before, power = np.diff(log_cdf) / np.diff(log_x)
    if power + order > 1e-9 * power:
        return float(log_cdf[-1] + order * log_x[-1] + np.log(power / (power + order)))
    return np.inf if abs(power - before) < 1e-9 * power else np.nan


def _positions_of(law: Law, speeds: Array) -> Array:
    inside = speeds[(speeds > law.lower) & (speeds < law.upper)]
    positions = np.log(inside - law.lower)
    return positions if law.upper == np.inf else positions - np.log(law.upper - inside)
