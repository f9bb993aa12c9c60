"""The global search for a family's best parameters.

A survey on a few dozen nodes finds the peaks, and Newton's method climbs them on a few hundred.
The winner is checked on the exact sample, and against the optima of the families it contains.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.families.family import Family, Ranges
from windfit.distributions.families.parameters import Values
from windfit.fitting.estimators.criteria import Criterion, Points
from windfit.fitting.search.climb import Starts, climb
from windfit.fitting.search.space import LOCATION_REACH, Surface, adapted, held_values
from windfit.fitting.search.survey import starting_points

_GRID_BINS = 24
CLIMB_BINS = (128, 1024, 8192)
_NODE_ERROR = 2e-3  # in log-likelihood; past it the climb goes on with finer nodes
_NEAR_BOUND = 0.01


class NoFitError(Exception):
    """The family cannot describe the sample. The message says why."""


@dataclass(frozen=True)
class Estimate:
    values: dict[str, float]
    objective: float
    """What the estimator maximises, summed over the sample."""
    on_bounds: tuple[str, ...]
    converged: bool


@dataclass(frozen=True)
class Summit:
    """The best point of one climb."""

    values: dict[str, float]
    height: float
    converged: bool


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
        self._proxy = criterion if isinstance(criterion, Points) else Points(criterion.proxy)

    def estimate(self, family: Family, fixed: Mapping[str, float] | None = None) -> Estimate:
        if fixed:
            return self._search(family, self._ranges(family, fixed))
        if family not in self._found:
            self._found[family] = self._search(family, self._ranges(family, {}))
        return self._found[family]

    def _ranges(self, family: Family, fixed: Mapping[str, float]) -> Ranges:
        records = dict(zip(("min", "max"), self.criterion.records, strict=True))
        ranges = {}
        for parameter in family.parameters:
            name, record = parameter.name, parameter.record
            value = fixed.get(name, records[record] if record else None)
            ranges[name] = parameter.searched if value is None else (value, value)
            if parameter.below_record and value is None:
                ranges[name] = (0.0, self._lowest * LOCATION_REACH)
            if (record or parameter.below_record) and name in fixed:
                extreme = self.criterion.extremes[record == "max"]
                if fixed[name] < extreme if record == "max" else fixed[name] > extreme:
                    raise NoFitError(
                        f"{name} is fixed at {value:g}, which rules out the observed speed "
                        f"{extreme:g}. Move it outside the data, or leave it free."
                    )
        return ranges

    @property
    def _lowest(self) -> float:
        """A speed that the support must start below."""
        return self.criterion.extremes[0] or float(self.criterion.proxy.speeds[0])

    @cached_property
    def _narrowest(self) -> float:
        """The least scale/shape of a mixture's component.

        One narrower than the rounding feeds on tied values, and one far narrower than the sample
        on a few values that happen to lie close together.
        """
        sample = self.criterion.proxy
        spread = np.sqrt(sample.exact.variance)
        # Values rounded to a step are tied with probability step·∫f², about step/(3.5·spread).
        # So this is the step in units of the spread, even where several roundings are mixed.
        step = 3.5 * max(float(sample.exact.weights @ sample.exact.weights) - 1 / sample.n, 0.0)
        chance = min(max(0.7 / sample.n**0.5, 0.03), 0.2)
        return float(spread) * max(min(0.6 * step, 0.7), chance)

    def _search(self, family: Family, ranges: Ranges) -> Estimate:
        lower, upper = ranges.get("lower", (0,))[0], ranges.get("upper", (np.inf,))[0]
        criterion = self.criterion.within(lower, upper)
        if not criterion.n:
            raise NoFitError("No class of speeds lies between the truncation points.")
        narrowest = self._narrowest if family.components else 0.0
        coarse = Surface(family, ranges, criterion.stand_in(_GRID_BINS), narrowest)
        best = self._polished(criterion, coarse, self._starts(coarse))
        for start, floor in self._rivals(criterion, family, ranges):
            if floor > best.height:
                rival = self._polished(
                    criterion, coarse, Starts.at(coarse.space.position_of(start))
                )
                # By rounding alone, or because the special case lies outside the searched range.
                allowed = all(start[name] == value for name, value in held_values(ranges).items())
                if allowed and floor > rival.height and self._hints is None:
                    rival = Summit(start, _total(criterion, family, start), rival.converged)
                best = max(best, rival, key=lambda summit: summit.height)
        if best.height == -np.inf:
            raise NoFitError("No parameters in the searched range give the data a likelihood.")
        values = best.values
        if family.components and not held_values(ranges):
            values = family.components.ordered(**values)
        guarded = [
            name for name, excess in coarse.narrowness(values).items() if excess > -_NEAR_BOUND
        ]
        on_bounds = tuple(dict.fromkeys([*bounds_reached(family, ranges, values), *guarded]))
        return Estimate(values, best.height, on_bounds, best.converged)

    def _starts(self, coarse: Surface) -> Starts:
        # Few nodes look like ties to a mixture.
        proxy = self._proxy.stand_in(CLIMB_BINS[0] if coarse.family.components else _GRID_BINS)
        guide = coarse.on(proxy)
        if self.criterion is self._proxy:
            return starting_points(guide, proxy.nodes)
        # Intervals have no profile. That of their points leads to the ridges, and a race of
        # climbs on the coarse intervals picks the place.
        places = starting_points(guide, proxy.nodes, widely=True).positions
        values = guide.completed(guide.space.values_at(places))[0]
        if not coarse.space.free or not len(places):
            return Starts.at(np.zeros((len(places), len(coarse.space.free))))
        starts = Starts.at(coarse.space.position_of(values))
        if coarse.family.components:
            return starts
        summit = self._climb_once(coarse, starts)
        return Starts.at(coarse.space.position_of(summit.values))

    def _rivals(
        self, criterion: Criterion, family: Family, ranges: Ranges
    ) -> Iterator[tuple[Values, float]]:
        """The hint, or else each special case's optimum, with the criterion's value there."""
        records = {p.name: ranges[p.name][0] for p in family.parameters if p.record}
        if self._hints is not None:
            hint = dict(self._hints[family]) | records
            yield hint, _total(criterion, family, hint)
            return
        for inner, embed in family.contains.items():
            try:
                estimate = self.estimate(inner)
            except (NoFitError, ArithmeticError, ValueError):
                continue  # that family reports its own failure
            values = embed(**estimate.values) | records
            start = {name: values[name] for name in ranges}
            is_same_sum = criterion is self.criterion and isinstance(criterion, Points)
            yield start, estimate.objective if is_same_sum else _total(criterion, family, start)

    def _polished(self, criterion: Criterion, coarse: Surface, starts: Starts) -> Summit:
        """Climb on finer stand-ins until they agree with the exact sum, which gives the height."""
        if not len(starts.positions):
            return Summit({}, -np.inf, False)
        for bins in CLIMB_BINS:
            surface = coarse.on(criterion.stand_in(bins))
            summit = self._climb(surface, starts)
            exact = _total(criterion, coarse.family, summit.values)
            if surface.terms.is_exact or abs(exact - summit.height * criterion.n) < _NODE_ERROR:
                break
            starts = Starts.at(surface.space.position_of(summit.values))
        return Summit(summit.values, exact, summit.converged)

    def _climb(self, surface: Surface, starts: Starts) -> Summit:
        summit = self._climb_once(surface, starts)
        reached = bounds_reached(surface.family, surface.ranges, summit.values)
        pinned = {name: (bound, bound) for name, bound in reached.items() if name in surface.solved}
        if pinned:
            # The profile has a kink where a solved parameter meets its bound. Pinned, it is smooth.
            edge = Surface(surface.family, {**surface.ranges, **pinned}, surface.terms)
            along = self._climb_once(edge, Starts.at(edge.space.position_of(summit.values)))
            if along.height >= summit.height - 1e-11:
                return along
        return summit

    def _climb_once(self, surface: Surface, starts: Starts) -> Summit:
        space, positions, converged = surface.space, starts.positions, True
        if space.low.size:
            n = self.criterion.n
            best, converged = climb(
                surface.heights, starts, space.low, space.high, n, self.checkpoint
            )
            positions = best[None]
        elif len(positions) > 1:
            positions = positions[np.argsort(-surface.heights(positions))]
        values, height = surface.completed(space.values_at(positions[:1]))
        chosen = {name: _snapped(values[name], within) for name, within in surface.ranges.items()}
        return Summit(chosen, height.item(), converged)


def _total(criterion: Criterion, family: Family, values: Values) -> float:
    total = criterion.total(family.law(**values))
    return total if np.isfinite(total) else -np.inf


def bounds_reached(family: Family, ranges: Ranges, values: Values) -> dict[str, float]:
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
