"""Standard errors and likelihood comparisons that allow for autocorrelation."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Indices, weighted_sum
from windfit.distributions.families.family import Family
from windfit.distributions.families.parameters import Values
from windfit.fitting.estimators.matching import MATCHING_METHODS, influences
from windfit.fitting.estimators.terms import Terms
from windfit.fitting.fitter import Fitter, as_columns
from windfit.fitting.search.estimates import NODE_BINS
from windfit.fitting.search.space import Space, held_at
from windfit.fitting.search.steps import (
    FLAT_CURVATURE,
    derivatives,
    principal_axes,
    stencil_points,
)
from windfit.fitting.uncertainty.dependence import Dependence

Point = Mapping[str, float]
_SINGULAR = 1e-9  # an eigenvalue that finite differences cannot tell from 0


class IrregularError(Exception):
    """Asymptotic theory does not hold here. The message says why."""


def standard_errors(
    fitter: Fitter,
    family: Family,
    points: Mapping[int, Point],
    fixed: Point,
    dependences: Sequence[Dependence | None],
) -> dict[int, dict[str, float] | IrregularError]:
    """For the fitter's samples that have `points`: the standard errors of the free, regular
    parameters, each in its parameter's unit, or the reason why there are none.

    For independent values, from the curvature of what the estimator maximises. For a correlated
    series, the sandwich of that curvature around the long-run covariance of the scores.
    """
    found: dict[int, dict[str, float] | IrregularError] = {}
    alike = defaultdict(list)
    for row, point in points.items():
        try:
            alike[_held(family, point, fixed)].append(row)
        except IrregularError as error:
            found[row] = error
    for held, rows in alike.items():
        values = as_columns([points[row] for row in rows])
        space = _smooth_space(family, values, held)
        if not space.free:
            found |= {row: {} for row in rows}
            continue
        position = space.position_of(values, len(rows))
        spreads = np.sqrt(_variances(fitter, family, space, position, np.array(rows), dependences))
        below, above = (space.values_at(position + nudge) for nudge in (-1e-5, 1e-5))
        names = [parameter.name for parameter in space.free]
        errors = spreads * np.hstack([above[name] - below[name] for name in names]) / 2e-5
        for row, spread, own in zip(rows, spreads.tolist(), errors.tolist(), strict=True):
            found[row] = _flatness(names, spread) or dict(zip(names, own, strict=True))
    return found


def _flatness(names: list[str], spreads: list[float]) -> IrregularError | None:
    if spreads[0] == np.inf:
        return IrregularError("the likelihood is flat along a ridge")
    for name, spread in zip(names, spreads, strict=True):
        if not spread < 1:
            return IrregularError(
                f"the likelihood is nearly flat: {name} is uncertain by more than its size"
            )
    return None


def _variances(
    fitter: Fitter,
    family: Family,
    space: Space,
    position: Array,
    rows: Indices,
    dependences: Sequence[Dependence | None],
) -> Array:
    """Of the positions; infinite on a flat ridge."""
    variances, size = np.full(position.shape, np.inf), position.shape[1]
    if fitter.method in MATCHING_METHODS:
        points = fitter.likelihood.points.quadrature(NODE_BINS[0])
        for index, row in enumerate(rows.tolist()):
            each, dependence = fitter.observations[row], dependences[row]
            assert dependence
            shape = np.ravel(space.held["shape"])[index] if "shape" in space.held else None
            step = each.recipe.coarse_step
            effects = influences(fitter.method, each.sample, points.nodes.x[row], shape, step)
            covariance = dependence.covariance_of_mean(points, row, effects[:, -size:], fitter.unit)
            variances[index] = covariance.diagonal()
        return variances
    ends = {"lower": np.zeros(len(dependences)), "upper": np.full(len(dependences), np.inf)}
    for name in ends.keys() & space.held.keys():
        ends[name][rows] = space.held[name][:, 0]
    criterion = fitter.search.criterion
    criterion = criterion.within(*ends.values()) if ends.keys() & space.held.keys() else criterion
    terms = criterion.quadrature(NODE_BINS[0])
    scores, curvature = _derivatives(family, space, terms.at(rows), position)
    regular = np.flatnonzero(principal_axes(curvature)[0][:, 0] > _SINGULAR)
    for index, inverse in zip(regular.tolist(), np.linalg.inv(curvature[regular]), strict=True):
        row = int(rows[index])
        dependence = dependences[row]
        assert dependence
        if dependence.is_correlated:
            covariance = dependence.covariance_of_mean(
                terms, row, scores[index] @ inverse, fitter.unit
            )
        else:
            # The counts need not sum to the rows: a shared direction counts for part of one.
            count = dependence.n + criterion.n[row] - fitter.observations[row].sample.n
            covariance = inverse * dependence.unevenness / count
        variances[index] = covariance.diagonal()
    return variances


def gap_error(
    fitter: Fitter,
    row: int,
    first: tuple[Family, Point],
    second: tuple[Family, Point],
    dependence: Dependence,
) -> float:
    """The standard error of the difference between two fits' log-likelihoods on one of the
    fitter's samples (Vuong, 1989)."""
    terms = fitter.likelihood.quadrature(NODE_BINS[0])
    own = terms.at(slice(row, row + 1))
    one, other = (own.logs(family.law(**values)) for family, values in (first, second))
    variance = dependence.covariance_of_mean(terms, row, (one - other).T, fitter.unit)
    return float(np.sqrt(variance.item()) * fitter.observations[row].sample.n)


def likelihood_ratio_p(
    fitter: Fitter,
    row: int,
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
    own, weights = terms.at(slice(row, row + 1)), terms.weights[row]
    for family, point in ((outer, outer.contains[inner](**values)), (inner, dict(values))):
        space = _smooth_space(family, point, _held(family, point, {}))
        scores = _derivatives(family, space, own, space.position_of(point, 1))[0][0]
        centred = scores - weights @ scores
        information = (centred.T * weights) @ centred
        spreads = np.sqrt(np.diag(information))
        correlations = information / np.outer(spreads, spreads)
        if not spreads.min() > 1e-6 or np.linalg.eigvalsh(correlations)[0] < _SINGULAR:
            raise IrregularError(
                f"the parameters of {outer.name} cannot be told apart in that case"
            )
        covariance = dependence.covariance_of_mean(terms, row, scores, fitter.unit)
        n = fitter.observations[row].sample.n
        inflation.append(np.trace(np.linalg.solve(information, covariance)) * n)
    freedom = len(outer.parameters) - len(inner.parameters)
    effect = max(float(inflation[0] - inflation[1]) / freedom, 1.0)
    return float(special.chdtrc(freedom, statistic / effect)), effect


def _held(family: Family, values: Point, fixed: Point) -> frozenset[str]:
    """The parameters that are fixed, or in which the likelihood is not regular."""
    if any(p.is_knot for p in family.parameters):
        raise IrregularError(
            "a spline's knots move with the sample, and its parameters mean nothing one by one"
        )
    held = [p.name for p in family.parameters if p.name in fixed or p.truncates or p.integer]
    if len(irregular := family.irregular(values)) == len(family.parameters):
        raise IrregularError("the density falls too steeply at an end that the parameters move")
    return frozenset(held + irregular)


def _smooth_space(family: Family, values: Values, held: frozenset[str]) -> Space:
    """The other parameters, each along its plain axis."""
    ranges = {p.name: p.valid for p in family.parameters}
    return Space(family.parameters, ranges | {name: held_at(values[name]) for name in held})


def _derivatives(
    family: Family, space: Space, terms: Terms, position: Array
) -> tuple[Array, Array]:
    """For each sample: every term's gradient, and minus the Hessian of their mean, or 0 where that
    is not finite."""
    count, size = position.shape
    axes, spacing = np.eye(size)[None].repeat(count, axis=0), np.full((count, size), 1e-4)
    for is_last in (False, True):
        logs = terms.logs(family.law(**space.values_at(stencil_points(position, axes, spacing))))
        slopes = (logs[1 : 1 + size] - logs[1 + size : 1 + 2 * size]).transpose(1, 2, 0) / 2
        scores = slopes @ (axes / spacing[:, None]).mT
        curvature = derivatives(weighted_sum(logs - logs[0], terms.weights), axes, spacing)[1]
        is_finite = np.isfinite(curvature).all(axis=(1, 2))
        curvature[~is_finite] = 0.0
        eigenvalues, turned = principal_axes(curvature)
        least = np.maximum(FLAT_CURVATURE, 1e-4 * eigenvalues[:, -1])
        is_ridge = is_finite & (eigenvalues[:, 0] <= least)
        if is_last or not is_ridge.any():
            break
        axes[is_ridge] = turned[is_ridge]  # measure again along the ridge's own
        spacing[is_ridge] = np.sqrt(1e-9 / (np.abs(eigenvalues[is_ridge]) + FLAT_CURVATURE))
    return scores, curvature
