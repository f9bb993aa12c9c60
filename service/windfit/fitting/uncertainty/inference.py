"""Standard errors and likelihood comparisons that allow for autocorrelation."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from windfit.core.arrays import Array
from windfit.distributions.families.family import Family
from windfit.fitting.estimators.criteria import Terms
from windfit.fitting.estimators.matching import MATCHING_METHODS, influences
from windfit.fitting.fitter import Fitter
from windfit.fitting.search.newton import FLAT_CURVATURE, stencil
from windfit.fitting.search.optimum import NODE_BINS
from windfit.fitting.search.space import Space
from windfit.fitting.uncertainty.dependence import Dependence

Point = Mapping[str, float]
_SINGULAR = 1e-9  # an eigenvalue that finite differences cannot tell from 0


class IrregularError(Exception):
    """Asymptotic theory does not hold here. The message says why."""


def standard_errors(
    fitter: Fitter, family: Family, values: Point, fixed: Point, dependence: Dependence
) -> dict[str, float]:
    """The standard errors of the free, regular parameters, each in its parameter's unit.

    For independent values, from the curvature of what the estimator maximises. For a correlated
    series, the sandwich of that curvature around the long-run covariance of the scores.
    """
    space = _smooth_space(family, values, fixed)
    if not space.free:
        return {}
    method, unit = fitter.recipe.method, fitter.recipe.unit
    if method in MATCHING_METHODS:
        terms = fitter.likelihood.quadrature(NODE_BINS[0])
        nodes = fitter.sample.nodes(NODE_BINS[0])
        effects = influences(
            method, fitter.sample, nodes.x, fixed.get("shape"), fitter.recipe.coarse_step
        )
        covariance = dependence.covariance_of_mean(terms, effects[:, -len(space.free) :], unit)
    else:
        support = values.get("lower", 0), values.get("upper", np.inf)
        criterion = fitter.search.criterion.within(*support)
        terms = criterion.quadrature(NODE_BINS[0])
        scores, curvature = _derivatives(family, space, terms, values)
        if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature)[0] <= _SINGULAR:
            raise IrregularError("the likelihood is flat along a ridge")
        inverse = np.linalg.inv(curvature)
        if dependence.is_correlated:
            covariance = dependence.covariance_of_mean(terms, scores @ inverse, unit)
        else:
            # The counts need not sum to the rows: a shared direction counts for part of one.
            rows = dependence.n + criterion.n - fitter.sample.n
            covariance = inverse * dependence.unevenness / rows
    errors = {}
    for parameter, spread in zip(space.free, np.sqrt(np.diag(covariance)), strict=True):
        if not spread < 1:
            raise IrregularError(
                f"the likelihood is nearly flat: {parameter.name} "
                f"is uncertain by more than its size"
            )
        axis = parameter.axis
        around = axis.value_at(axis.position_of(values[parameter.name]) + np.array([-1e-5, 1e-5]))
        errors[parameter.name] = float(spread * (around[1] - around[0]) / 2e-5)
    return errors


def gap_error(
    fitter: Fitter,
    first: tuple[Family, Point],
    second: tuple[Family, Point],
    dependence: Dependence,
) -> float:
    """The standard error of the difference between two fits' log-likelihoods (Vuong, 1989)."""
    terms = fitter.likelihood.quadrature(NODE_BINS[0])
    one, other = (terms.logs(family.law(**values)) for family, values in (first, second))
    variance = dependence.covariance_of_mean(terms, (one - other)[:, None], fitter.recipe.unit)
    return float(np.sqrt(variance.item()) * fitter.sample.n)


def likelihood_ratio_p(
    fitter: Fitter,
    outer: Family,
    inner: Family,
    values: Point,
    statistic: float,
    dependence: Dependence,
) -> tuple[float, float]:
    """The p-value for `inner`, fitted as `values`, within `outer`, and the design effect.

    The statistic is divided by the mean factor by which dependence inflates the variance of the
    tested scores (Rao and Scott, 1981).
    """
    if any(p.truncates or p.below_minimum or p.integer for p in outer.parameters):
        raise IrregularError("an end of the support or a whole-number parameter is estimated")
    terms, inflation = fitter.likelihood.quadrature(NODE_BINS[0]), []
    for family, point in ((outer, outer.contains[inner](**values)), (inner, dict(values))):
        space = _smooth_space(family, point, {})
        scores, _ = _derivatives(family, space, terms, point)
        centred = scores - terms.weights @ scores
        information = (centred.T * terms.weights) @ centred
        spreads = np.sqrt(np.diag(information))
        correlations = information / np.outer(spreads, spreads)
        if not spreads.min() > 1e-6 or np.linalg.eigvalsh(correlations)[0] < _SINGULAR:
            raise IrregularError(
                f"the parameters of {outer.name} cannot be told apart in that case"
            )
        covariance = dependence.covariance_of_mean(terms, scores, fitter.recipe.unit)
        inflation.append(np.trace(np.linalg.solve(information, covariance)) * fitter.sample.n)
    freedom = len(outer.parameters) - len(inner.parameters)
    effect = max(float(inflation[0] - inflation[1]) / freedom, 1.0)
    return float(special.chdtrc(freedom, statistic / effect)), effect


def _smooth_space(family: Family, values: Point, fixed: Point) -> Space:
    """The parameters in which the likelihood is regular, each along its plain axis."""
    if any(p.is_knot for p in family.parameters):
        raise IrregularError(
            "a spline's knots move with the sample, and its parameters mean nothing one by one"
        )
    held = [p.name for p in family.parameters if p.name in fixed or p.truncates or p.integer]
    if len(irregular := family.irregular(values)) == len(family.parameters):
        raise IrregularError("the density falls too steeply at an end that the parameters move")
    held += irregular
    ranges = {p.name: p.valid for p in family.parameters}
    return Space(family.parameters, ranges | {name: (values[name], values[name]) for name in held})


def _derivatives(family: Family, space: Space, terms: Terms, values: Point) -> tuple[Array, Array]:
    """Each term's gradient, and minus the Hessian of their mean."""
    position, size = space.position_of(dict(values))[0], len(space.free)
    offsets, to_differences = stencil(size)
    axes, spacing = np.eye(size), np.full(size, 1e-4)
    for _ in range(2):
        logs = terms.logs(family.law(**space.values_at(position + offsets @ (axes * spacing).T)))
        differences, inverse = (logs - logs[0]).T @ to_differences, axes / spacing
        scores = differences[:, :size] @ inverse.T
        second = (terms.weights @ differences[:, size:]).reshape(size, size)
        curvature = -inverse @ second @ inverse.T
        if not np.isfinite(curvature).all():
            break
        eigenvalues, axes = np.linalg.eigh(curvature)
        if eigenvalues[0] > max(FLAT_CURVATURE, 1e-4 * eigenvalues[-1]):
            break
        spacing = np.sqrt(1e-9 / (np.abs(eigenvalues) + FLAT_CURVATURE))  # along a ridge's axes
    return scores, curvature
