"""The log-spline's own fit. Its likelihood is concave, so Newton's method finds the one optimum."""

from collections.abc import Mapping

import numpy as np

from windfit.core.arrays import Array, Mask
from windfit.distributions.families.spline import LOG_SPLINE
from windfit.distributions.laws.spline import ORDINATES, TERMS, basis, cell_edges, gauss_panels
from windfit.fitting.estimators.intervals import Spread, evenly_spread
from windfit.fitting.sample import Sample
from windfit.fitting.search.estimates import NODE_BINS, NoFitError

_KNOT_SHARES = np.array([0.01, 0.995])
_LAST_KNOT_IN_MEANS = 4.4  # just past cut-out at a site of 6 m/s; knots are better spent below it
_PENALTY = 0.1
"""Log-likelihood lost for each squared second difference of the B-splines' heights. It keeps an
empty knot cell from sinking without end, and weighs less than one speed does."""
_BENDS = np.pad(np.diff(ORDINATES, 2, axis=0), ((0, 0), (2, 0)))
_SPREAD_PARTS = 500
_MOST_SPEEDS = 2 * NODE_BINS[1]
_LOWEST_REACH = 2.5  # in mean absolute deviations
_MAX_STEPS, _MAX_HALVINGS = 200, 40
_SETTLED = 1e-13  # twice the gain in mean log-likelihood that a full step promises
_ROUNDING = 1e-14
_NOISE = 1e-8  # a promise this small may be lost in rounding

SMOOTH = LOG_SPLINE.parameters[: 2 + TERMS]


def fit_log_spline(
    sample: Sample, has_calms: bool, fixed: Mapping[str, float]
) -> tuple[dict[str, float], bool]:
    """Its parameters, and whether they converged. Intervals are fitted as speeds spread evenly
    over them; with `has_calms`, the first holds censored calms."""
    if isinstance(sample, Spread):
        sample = _finely_spread(*sample.intervals, has_calms)
    first, last = _knots(sample, fixed)
    nodes = sample.nodes(NODE_BINS[1]) if sample.speeds.size > _MOST_SPEEDS else sample
    box = np.array([(fixed[p.name],) * 2 if p.name in fixed else p.searched for p in SMOOTH]).T
    shape = fixed.get("shape", np.clip(nodes.mean**2 / nodes.variance, 0.5, box[1, 0]))
    start = np.r_[shape, shape / nodes.mean, np.zeros(TERMS)].clip(*box)
    found, converged = _maximise(_Likelihood(nodes, sample.n, first, last), start, box)
    values = {p.name: float(value) for p, value in zip(SMOOTH, found, strict=True)}
    return values | {"first_knot": first, "last_knot": last}, converged


def _finely_spread(left: Array, right: Array, counts: Array, has_calms: bool) -> Sample:
    """Two points to an interval would show as peaks to knots that lie closer together."""
    if counts.size - has_calms < 2:
        raise NoFitError("All speeds round to one reading. Give a finer resolution.")
    if has_calms:
        left, right, counts = _with_rising_calms(left, right, counts)
    else:  # the lowest interval is open toward 0, but steady wind does not reach far down it
        deviations = np.abs(right - np.average(right, weights=counts))
        reach = max(_LOWEST_REACH * np.average(deviations, weights=counts), right[1] - left[1])
        left = np.r_[max(left[0], right[0] - reach), left[1:]]
    return evenly_spread(left, right, counts, -(-_SPREAD_PARTS // counts.size))


def _with_rising_calms(left: Array, right: Array, counts: Array) -> tuple[Array, Array, Array]:
    """The calms below a reporting threshold, with a density that rises from 0 to about that of the
    readings above it. The spline would smear a step. Calms to spare go to the point mass."""
    threshold = right[0]
    within = ((1.25 * threshold - left[1:]) / (right[1:] - left[1:])).clip(0, 1)
    room = within @ counts[1:] / (1.25**2 - 1)
    shares = np.linspace(0, 1, 9)
    calms = np.diff(shares**2) * max(min(counts[0], room), 1e-9)
    edges = threshold * shares
    return np.r_[edges[:-1], left[1:]], np.r_[edges[1:], right[1:]], np.r_[calms, counts[1:]]


def _knots(sample: Sample, fixed: Mapping[str, float]) -> tuple[float, float]:
    first, last = sample.percentiles(_KNOT_SHARES)
    last = min(last, _LAST_KNOT_IN_MEANS * sample.mean)
    if last <= first * (1 + 1e-6):  # nearly all speeds are tied
        first, last = sample.speeds[[0, -1]]
    lowest = LOG_SPLINE.parameters[-2].valid[0]
    first, last = fixed.get("first_knot", max(first, lowest)), fixed.get("last_knot", last)
    if first >= last:
        raise NoFitError(
            f"first_knot would be {first:g} and last_knot {last:g}, but the first must be the "
            "lower. Fix both, or neither."
        )
    return float(first), float(last)


class _Likelihood:
    """The penalised mean log-likelihood, with Z summed on nodes that stay where they are."""

    def __init__(self, nodes: Sample, n: float, first: float, last: float) -> None:
        def terms(x: Array) -> Array:
            ratio = x / nodes.mean
            return np.column_stack([np.log(ratio), nodes.mean - x, basis(x, first, last)])

        x, weights = _quadrature(first, last)
        self._design = terms(x) - nodes.weights @ terms(nodes.speeds)
        self._log_weights = np.log(weights / x)
        self._roughness = 2 * _PENALTY / n * _BENDS.T @ _BENDS

    def at(self, point: Array) -> tuple[float, Array]:
        """Its value up to a constant, and the law's mass at each node."""
        logs = self._design @ point + self._log_weights
        peak = logs.max()
        masses = np.exp(np.maximum(logs - peak, -300.0))
        total = masses.sum()
        return -peak - np.log(total) - point @ self._roughness @ point / 2, masses / total

    def derivatives(self, point: Array, masses: Array) -> tuple[Array, Array]:
        """The gradient, and minus the Hessian."""
        excess = masses @ self._design
        centred = self._design - excess
        return -excess - self._roughness @ point, (centred.T * masses) @ centred + self._roughness


def _quadrature(first: float, last: float) -> tuple[Array, Array]:
    """Nodes and weights for all speeds. Beyond the knots the panels double in width."""
    edges = cell_edges(first, last)
    edges = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
    nearest = (edges[-1] - edges[-2]) / 8

    def outward(start: float, reach: float) -> Array:
        return np.r_[0, start * 2 ** np.arange(np.log2(reach / start) + 1)]

    edges = np.r_[edges[:-1], last + outward(nearest, 1e5 * last)]
    x, weights = gauss_panels(edges[:-1], edges[1:])
    depths = outward(min(nearest / first, 0.25), 250)
    depth, depth_weights = gauss_panels(depths[:-1], depths[1:])
    low = first * np.exp(-depth)
    return np.append(low, x), np.append(low * depth_weights, weights)


def _maximise(likelihood: _Likelihood, point: Array, box: Array) -> tuple[Array, bool]:
    value, masses = likelihood.at(point)
    for _ in range(_MAX_STEPS):
        slope, curvature = likelihood.derivatives(point, masses)
        step = _newton_step(slope, curvature, point <= box[0], point >= box[1])
        promise = slope @ step
        if promise < _SETTLED:
            return point, True
        # Z is infinite at a shape or rate of 0, which the quadratic model cannot see coming.
        step /= max(1.0, *(-step[:2] / (0.8 * point[:2])))
        # The parameters offset each other, so all stop where one meets its bound, or just past.
        room = np.where(step > 0, box[1], box[0]) - point
        step *= min(1.0, *(1 + 1e-9) * room[step != 0] / step[step != 0])
        for _ in range(_MAX_HALVINGS):
            trial = (point + step).clip(*box)
            reached, trial_masses = likelihood.at(trial)
            if reached > value + 0.1 * slope @ step - _ROUNDING:
                break
            step /= 2
        else:
            return point, bool(promise < _NOISE)
        point, value, masses = trial, reached, trial_masses
    return point, False


def _newton_step(slope: Array, curvature: Array, at_low: Mask, at_high: Mask) -> Array:
    """Holds each parameter that is on a bound and would leave the box."""
    free = ~(at_low & at_high)
    while True:
        step, sizes = np.zeros(slope.size), np.sqrt(np.diag(curvature)[free])
        system = curvature[np.ix_(free, free)] / np.outer(sizes, sizes) + 1e-14 * np.eye(sizes.size)
        step[free] = np.linalg.solve(system, slope[free] / sizes) / sizes
        leaving = (at_low & (step < 0)) | (at_high & (step > 0))
        if not leaving.any():
            return step
        free &= ~leaving
