"""The global search for a family's best parameters.

A grid on a few dozen quadrature nodes gives starts, and Newton's method goes on with a few hundred.
The best is checked on the exact sample, and against the optima of the families it contains.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.families.family import Family, Ranges
from windfit.distributions.families.parameters import Values
from windfit.fitting.estimators.censoring import CensoredIntervals
from windfit.fitting.estimators.criteria import Criterion, Points
from windfit.fitting.search.newton import Starts, maximise
from windfit.fitting.search.scoring import likeliest
from windfit.fitting.search.space import LOCATION_REACH, Surface, adapted, held_values
from windfit.fitting.search.starts import starting_points

_GRID_BINS = 24
_PLAIN_STEPS = 12  # of Newton's method on intervals, before their ridge is straightened
NODE_BINS = (128, 1024, 8192)
_NODE_ERROR = 2e-3  # in log-likelihood; past it Newton's method goes on with finer nodes
_NEAR_BOUND = 0.01  # in position: about 1% of the parameter
# Empirical floors to a component's width, in standard deviations: see `Search._narrowest`.
_TIED_WIDTH, _MAX_TIED_WIDTH, _CHANCE_WIDTH, _CHANCE_RANGE = 0.6, 0.7, 0.7, (0.03, 0.2)
_ROUNDING = 1e-11  # of a mean log-likelihood


class NoFitError(Exception):
    """The family cannot describe the sample. The message says why."""


@dataclass(frozen=True)
class Estimate:
    values: dict[str, float]
    objective: float
    """What the estimator maximises, summed over the sample."""
    converged: bool
    on_bounds: tuple[str, ...] = ()


class Search:
    """Maximises one criterion. Remembers each optimum, to start wider families from.

    `hints` are optima on a similar sample, such as the one that a resample came from. They take
    the place of the families contained, which then need no fit.
    """

    def __init__(
        self, criterion: Criterion, hints: Mapping[Family, Mapping[str, float]] | None = None
    ) -> None:
        self.criterion, self._hints = criterion, hints
        self.checkpoint: Callable[[], None] = lambda: None
        self._found: dict[Family, Estimate] = {}
        self._points = criterion if isinstance(criterion, Points) else Points(criterion.sample)

    def estimate(self, family: Family, fixed: Mapping[str, float] | None = None) -> Estimate:
        """The global optimum, with the `fixed` parameters held. Raises `NoFitError`."""
        if fixed:
            return self._search(family, self._ranges(family, fixed))
        if family not in self._found:
            self._found[family] = self._search(family, self._ranges(family, {}))
        return self._found[family]

    def _ranges(self, family: Family, fixed: Mapping[str, float]) -> Ranges:
        truncations = dict(zip(("min", "max"), self.criterion.truncations, strict=True))
        ranges = {}
        for parameter in family.parameters:
            name, end = parameter.name, parameter.truncates
            value = fixed.get(name, truncations[end] if end else None)
            ranges[name] = parameter.searched if value is None else (value, value)
            if parameter.below_minimum and value is None:
                lowest = self.criterion.extremes[0] or float(self.criterion.sample.speeds[0])
                ranges[name] = (0.0, lowest * LOCATION_REACH)
            if (end or parameter.below_minimum) and name in fixed:
                extreme = self.criterion.extremes[end == "max"]
                if fixed[name] < extreme if end == "max" else fixed[name] > extreme:
                    raise NoFitError(
                        f"{name} is fixed at {value:g}, which rules out the observed speed "
                        f"{extreme:g}. Move it outside the data, or leave it free."
                    )
        return ranges

    @cached_property
    def _narrowest(self) -> float:
        """The least scale/shape of a mixture's component.

        One narrower than the rounding feeds on tied values, and one far narrower than the sample
        on a few values that happen to lie close together.
        """
        sample = self.criterion.sample
        spread = np.sqrt(sample.exact.variance)
        # Values rounded to a step are tied with probability step·∫f², about step/(3.5·spread).
        # So this is the step in units of the spread, even where several roundings are mixed.
        step = 3.5 * max(float(sample.exact.weights @ sample.exact.weights) - 1 / sample.n, 0.0)
        chance = float(np.clip(_CHANCE_WIDTH / sample.n**0.5, *_CHANCE_RANGE))
        return float(spread * max(min(_TIED_WIDTH * step, _MAX_TIED_WIDTH), chance))

    def _search(self, family: Family, ranges: Ranges) -> Estimate:
        lower, upper = ranges.get("lower", (0,))[0], ranges.get("upper", (np.inf,))[0]
        criterion = self.criterion.within(lower, upper)
        if not criterion.n:
            raise NoFitError("No class of speeds lies between the truncation points.")
        narrowest = self._narrowest if family.components else 0.0
        coarse = Surface(family, ranges, criterion.quadrature(_GRID_BINS), narrowest)
        best = self._refined(criterion, coarse, self._starts(coarse))
        for start, at_start in self._restarts(criterion, family, ranges):
            if at_start > best.objective:
                found = self._refined(criterion, coarse, _start_at(coarse, start))
                # By rounding alone, or because the special case lies outside the searched range.
                allowed = all(start[name] == value for name, value in held_values(ranges).items())
                if allowed and at_start > found.objective and self._hints is None:
                    found = Estimate(start, _total(criterion, family, start), found.converged)
                best = max(best, found, key=lambda optimum: optimum.objective)
        if best.objective == -np.inf:
            raise NoFitError("No parameters in the searched range give the data a likelihood.")
        values = best.values
        if family.components and not held_values(ranges):
            values = family.components.ordered(**values)
        narrow = [n for n, excess in coarse.narrowness(values).items() if excess > -_NEAR_BOUND]
        on_bounds = tuple(dict.fromkeys([*_bounds_reached(family, ranges, values), *narrow]))
        return replace(best, values=values, on_bounds=on_bounds)

    def _starts(self, coarse: Surface) -> Starts:
        # Few nodes look like ties to a mixture.
        terms = self._points.quadrature(NODE_BINS[0] if coarse.family.components else _GRID_BINS)
        guide = coarse.on(terms)
        if self.criterion is self._points:
            return starting_points(guide, terms.nodes)
        # Intervals have no profile. That of their points leads to the ridges, and Newton's
        # method on the coarse intervals picks the place.
        places = starting_points(guide, terms.nodes, widely=True).positions
        values = guide.completed(guide.space.values_at(places))[0]
        if not coarse.space.free or not len(places):
            return Starts.at(np.zeros((len(places), len(coarse.space.free))))
        starts = _start_at(coarse, values)
        if coarse.family.components:
            return starts
        if self.criterion.is_rounded:
            if len(places) > 1 and coarse.space.box.size:
                is_censored = isinstance(self.criterion, CensoredIntervals)
                starts = Starts.at(likeliest(coarse, starts.positions, is_censored))
            if coarse.terms.is_exact:
                return starts
        return _start_at(coarse, dict(self._maximise(coarse, starts).values))

    def _restarts(
        self, criterion: Criterion, family: Family, ranges: Ranges
    ) -> Iterator[tuple[Values, float]]:
        """The hint, or else each special case's optimum, with the criterion's value there."""
        truncations = {p.name: ranges[p.name][0] for p in family.parameters if p.truncates}
        if self._hints is not None:
            hint = dict(self._hints[family]) | truncations
            yield hint, _total(criterion, family, hint)
            return
        for inner, embed in family.contains.items():
            try:
                estimate = self.estimate(inner)
            except (NoFitError, ArithmeticError, ValueError):
                continue  # that family reports its own failure
            values = embed(**estimate.values) | truncations
            start = {name: values[name] for name in ranges}
            is_same_sum = criterion is self.criterion and isinstance(criterion, Points)
            yield start, estimate.objective if is_same_sum else _total(criterion, family, start)

    def _refined(self, criterion: Criterion, coarse: Surface, starts: Starts) -> Estimate:
        """The optimum on ever finer nodes, until they agree with the exact sum."""
        if not len(starts.positions):
            return Estimate({}, -np.inf, False)
        for bins in NODE_BINS:
            surface = coarse.on(criterion.quadrature(bins))
            optimum = self._maximise_with_bounds(surface, starts)
            exact = _total(criterion, coarse.family, optimum.values)
            if surface.terms.is_exact or abs(exact - optimum.objective) < _NODE_ERROR:
                break
            starts = _start_at(surface, optimum.values)
        return Estimate(optimum.values, exact, optimum.converged)

    def _maximise_with_bounds(self, surface: Surface, starts: Starts) -> Estimate:
        optimum = self._maximise(surface, starts)
        reached = _bounds_reached(surface.family, surface.ranges, optimum.values)
        pinned = {name: (bound, bound) for name, bound in reached.items() if name in surface.solved}
        if pinned:
            # The profile has a kink where a solved parameter meets its bound. Pinned, it is smooth.
            edge = Surface(surface.family, {**surface.ranges, **pinned}, surface.terms)
            along = self._maximise(edge, _start_at(edge, optimum.values))
            if along.objective >= optimum.objective - _ROUNDING * self.criterion.n:
                return along
        return optimum

    def _maximise(self, surface: Surface, starts: Starts) -> Estimate:
        space, positions, converged = surface.space, starts.positions, True
        n = self.criterion.n
        if space.box.size and self.criterion.is_rounded and surface.family.profile:
            best, converged = self._maximise_intervals(surface, starts)
            positions = best[None]
        elif space.box.size:
            best, converged = maximise(surface.objective, starts, space.box, n, self.checkpoint)
            positions = best[None]
        elif len(positions) > 1:
            positions = positions[np.argsort(-surface.objective(positions))]
        values, mean = surface.completed(space.values_at(positions[:1]))
        chosen = {name: _snapped(values[name], within) for name, within in surface.ranges.items()}
        return Estimate(chosen, mean.item() * n, converged)

    def _maximise_intervals(self, surface: Surface, starts: Starts) -> tuple[Array, bool]:
        """Newton's method creeps along a curved ridge. The profile of the points runs beside that
        ridge, so measured from the profile it is nearly straight."""
        space, limits = surface.space, (self.criterion.n, self.checkpoint)
        best, converged = maximise(surface.objective, starts, space.box, *limits, _PLAIN_STEPS)
        if converged:
            return best, True
        guide = surface.on(self._points.quadrature(_GRID_BINS))
        is_solved = np.array([parameter.name in guide.solved for parameter in space.free])
        size = space.box.shape[1]

        def profile(positions: Array) -> Array:
            values = space.values_at(positions)
            given = {name: value for name, value in values.items() if name not in guide.solved}
            return is_solved * space.position_of(guide.completed(given)[0])

        def placed(offsets: Array) -> Array:
            positions = offsets + profile(offsets)
            positions[:, :size] = positions[:, :size].clip(*space.box)
            return positions

        box = np.where(is_solved[:size], [[-np.inf], [np.inf]], space.box)
        offsets = Starts.at(best - profile(best[None]))
        far, _ = maximise(
            lambda p: surface.objective(placed(p)), offsets, box, *limits, 3 * _PLAIN_STEPS
        )
        ends = np.array([best, placed(far[None])[0]])
        higher = ends[np.nan_to_num(surface.objective(ends), nan=-np.inf).argmax()]
        return maximise(surface.objective, Starts.at(higher), space.box, *limits)


def _start_at(surface: Surface, values: Values) -> Starts:
    return Starts.at(surface.space.position_of(values))


def _total(criterion: Criterion, family: Family, values: Values) -> float:
    total = criterion.total(family.law(**values))
    return total if np.isfinite(total) else -np.inf


def _bounds_reached(family: Family, ranges: Ranges, values: Values) -> dict[str, float]:
    """The free parameters that lie on an end of their range, each with that end."""
    reached = {}
    for parameter in family.parameters:
        low, high = ranges[parameter.name]
        if low == high:
            continue
        axis = adapted(parameter, (low, high)).axis
        position = axis.position_of(min(max(values[parameter.name], low), high))
        # Degree 1 is an ordinary value, not a ridge that the search was stopped on.
        for end in (high,) if parameter.integer else (low, high):
            if abs(position - axis.position_of(end)) <= _NEAR_BOUND:
                reached[parameter.name] = end
    return reached


def _snapped(found: Array, within: tuple[float, float]) -> float:
    """Undo the rounding of a trip through logs, so that a bound is reported exactly."""
    value = float(np.asarray(found).item())
    for end in within:
        if abs(value - end) <= 1e-12 * abs(end) or (end == 0 and value < 1e-17):
            return float(end)
    return value
