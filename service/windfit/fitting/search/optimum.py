"""The global search for a family's best parameters, on many samples at once.

A grid on a few dozen quadrature nodes gives starts, and Newton's method goes on with a few hundred.
The best is checked on the exact sample, and against the optima of the families it contains.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.families.classical import WEIBULL
from windfit.distributions.families.family import Family, Ranges
from windfit.distributions.families.parameters import Values
from windfit.fitting.estimators.criteria import Criterion, PointCriterion
from windfit.fitting.search.estimates import NODE_BINS, Estimates, NoFitError
from windfit.fitting.search.newton import Starts
from windfit.fitting.search.refinement import (
    GRID_BINS,
    NEAR_BOUND,
    Problem,
    bounds_reached,
    first_optima,
    start_at,
)
from windfit.fitting.search.scoring import likeliest
from windfit.fitting.search.space import LOCATION_REACH, Surface, held_at, held_values, values_of
from windfit.fitting.search.starts import starting_points
from windfit.fitting.search.weibull import likeliest_weibulls

# Empirical floors to a component's width, in standard deviations: see `Search._narrowest`.
_TIED_WIDTH, _MAX_TIED_WIDTH, _CHANCE_WIDTH, _CHANCE_RANGE = 0.6, 0.7, 0.7, (0.03, 0.2)

Hints = Mapping[Family, Mapping[str, float]]
"""Optima on a similar sample, such as the one that resamples came from."""


class Search:
    """Maximises one criterion. Remembers each optimum, to start wider families from.

    `hints` take the place of the families contained, which then need no fit.
    """

    def __init__(self, criterion: Criterion, bins: int, hints: Hints | None = None) -> None:
        self.criterion, self.bins, self._hints = criterion, bins, hints
        self.checkpoint: Callable[[], None] = lambda: None
        self._found: dict[Family, Estimates] = {}
        self._begun: dict[Family, tuple[Problem, Surface, Estimates]] = {}

    def begin(self, families: Sequence[Family]) -> None:
        """Do the greater part of their searches together, which is quicker and changes no digit."""
        searched = (family for family in families if not self._has_equation(family))
        posed = (self._problem(family, self._ranges(family, {})) for family in searched)
        # One that drops some intervals holds a copy of the others, so it waits for its turn.
        if problems := [problem for problem in posed if problem.criterion is self.criterion]:
            for begun in first_optima(problems, self._starts(problems)):
                self._begun[begun[0].family] = begun

    def estimate(self, family: Family, fixed: Mapping[str, float] | None = None) -> Estimates:
        """The global optima, with the `fixed` parameters held. The objective is −inf where nothing
        has a likelihood. Raises `NoFitError` if any sample rules the family out."""
        if fixed:
            return self._search(family, self._ranges(family, fixed))
        if family not in self._found:
            self._found[family] = self._free_optima(family)
        return self._found[family]

    def _has_equation(self, family: Family) -> bool:
        return family is WEIBULL and isinstance(self.criterion, PointCriterion)

    def _free_optima(self, family: Family) -> Estimates:
        if family in self._begun:
            return self._finish(*self._begun.pop(family))
        ranges = self._ranges(family, {})
        if not self._has_equation(family):
            return self._search(family, ranges)
        criterion = self.criterion.points
        found = likeliest_weibulls(criterion.stack)
        ends = bounds_reached(family, ranges, found.values)
        if not (rows := np.flatnonzero(~found.converged | np.any(list(ends.values()), 0))).size:
            return found
        searched = Search(criterion.at(rows), self.bins, self._hints)
        searched.checkpoint = self.checkpoint
        found = found.replaced(rows, searched._search(family, ranges))
        ends = bounds_reached(family, ranges, found.values)
        return replace(found, on_bounds={name: end != 0 for name, end in ends.items()})

    def _ranges(self, family: Family, fixed: Mapping[str, float]) -> Ranges:
        criterion, ranges = self.criterion, {}
        for parameter in family.parameters:
            name, end = parameter.name, parameter.truncates
            value = fixed.get(name, criterion.truncations[int(end == "max")] if end else None)
            ranges[name] = parameter.searched if value is None else held_at(value)
            if parameter.below_minimum and value is None:
                lowest = criterion.extremes[0]
                lowest = np.where(lowest > 0, lowest, criterion.points.extremes[0])
                ranges[name] = (0.0, lowest * LOCATION_REACH)
            if (end or parameter.below_minimum) and name in fixed:
                extreme = (
                    criterion.extremes[1].max() if end == "max" else criterion.extremes[0].min()
                )
                if fixed[name] < extreme if end == "max" else fixed[name] > extreme:
                    raise NoFitError(
                        f"{name} is fixed at {value:g}, which rules out the observed speed "
                        f"{extreme:g}. Move it outside the data, or leave it free."
                    )
        return ranges

    @cached_property
    def _narrowest(self) -> Array:
        """The least scale/shape of a mixture's component.

        One narrower than the rounding feeds on tied values, and one far narrower than the sample
        on a few values that happen to lie close together.
        """
        samples = self.criterion.points.samples
        n, variance, squares = np.array([(s.n, s.variance, s.counts @ s.counts) for s in samples]).T
        # Values rounded to a step are tied with probability step·∫f², about step/(3.5·spread).
        # So this is the step in units of the spread, even where several roundings are mixed.
        step = 3.5 * np.maximum(squares / n**2 - 1 / n, 0.0)
        chance = np.clip(_CHANCE_WIDTH / np.sqrt(n), *_CHANCE_RANGE)
        width = np.maximum(np.minimum(_TIED_WIDTH * step, _MAX_TIED_WIDTH), chance)
        return (np.sqrt(variance) * width)[:, None]

    def _problem(self, family: Family, ranges: Ranges) -> Problem:
        lower, upper = ranges.get("lower", (0,))[0], ranges.get("upper", (np.inf,))[0]
        criterion = self.criterion.within(lower, upper)
        if not criterion.n.all():
            raise NoFitError("No class of speeds lies between the truncation points.")
        narrowest = self._narrowest if family.components else 0.0
        bins = NODE_BINS[0] if family.components else self.bins  # few look like ties to a mixture
        return Problem(family, ranges, criterion, bins, narrowest, self.checkpoint)

    def _search(self, family: Family, ranges: Ranges) -> Estimates:
        problems = [self._problem(family, ranges)]
        return self._finish(*next(first_optima(problems, self._starts(problems))))

    def _finish(self, problem: Problem, surface: Surface, optima: Estimates) -> Estimates:
        problem = replace(problem, checkpoint=self.checkpoint)
        family, ranges, best = problem.family, problem.ranges, problem.finished(surface, optima)
        for start, at_start in self._restarts(problem):
            if (rows := np.flatnonzero(at_start > best.objective)).size:
                found = self._from(problem.at(rows), values_of(start, rows), at_start[rows])
                best = best.improved(rows, found)
        values = best.values
        if family.components and not held_values(ranges):
            values = family.components.ordered(**values)
        on_bounds = {name: end != 0 for name, end in bounds_reached(family, ranges, values).items()}
        for name, excess in surface.narrowness(values).items():
            on_bounds[name] |= excess[:, 0] > -NEAR_BOUND
        return replace(best, values=values, on_bounds=on_bounds)

    def _from(self, problem: Problem, start: Values, at_start: Array) -> Estimates:
        found = problem.refined(start_at(problem.surface(problem.bins), start))
        # By rounding alone, or because the special case lies outside the searched range.
        is_higher = (at_start > found.objective) & (self._hints is None)
        for name, value in held_values(problem.ranges).items():
            is_higher &= (start[name] == value)[:, 0]
        if not is_higher.any():
            return found
        itself = Estimates(start, problem.total(start), found.converged)
        return found.replaced(np.flatnonzero(is_higher), itself.at(is_higher))

    def _starts(self, problems: Sequence[Problem]) -> list[Starts]:
        guides = [each.guide() for each in problems]
        is_points = isinstance(self.criterion, PointCriterion)
        starts = starting_points(guides, self.checkpoint, widely=not is_points)
        return starts if is_points else list(map(self._of_intervals, problems, guides, starts))

    def _of_intervals(self, problem: Problem, guide: Surface, of_points: Starts) -> Starts:
        """Intervals have no profile. That of their points leads to the ridges, and Newton's method
        on the coarse intervals picks the place."""
        family, criterion, (rows, places, _) = problem.family, problem.criterion, of_points
        coarse, guide = problem.surface(GRID_BINS), guide.at(rows)
        values = guide.completed(guide.space.values_at(places))[0]
        starts = Starts.at(coarse.at(rows).space.position_of(values, rows.size), rows)
        if family.components or not coarse.space.box.size:
            return starts
        if criterion.is_rounded:
            starts = likeliest(coarse, starts, criterion.is_censored)
        is_settled = coarse.terms.is_exact[:, 0] & criterion.is_rounded
        if is_settled.all():
            return starts
        picked = start_at(coarse, dict(problem.maximise(coarse, starts).values))
        if is_settled.any():
            picked.positions[is_settled] = starts.positions[is_settled]
        return picked

    def _restarts(self, problem: Problem) -> Iterator[tuple[Values, Array]]:
        """The hint, or else each special case's optimum, with the criterion's value there."""
        family, ranges, criterion = problem.family, problem.ranges, problem.criterion
        is_points = isinstance(criterion, PointCriterion)
        truncations = {p.name: ranges[p.name][0] for p in family.parameters if p.truncates}

        def columns(values: Values) -> Values:
            values, zeros = values | truncations, np.zeros((criterion.n.size, 1))
            return {name: values[name] + zeros for name in ranges}

        if self._hints is not None:
            hint = columns(dict(self._hints[family]))
            yield hint, problem.total(hint)
            return
        for inner, embed in family.contains.items():
            try:
                estimates = self.estimate(inner)
            except (NoFitError, ArithmeticError, ValueError):
                if criterion.n.size > 1:
                    raise  # so that the samples which it does not concern are fitted apart
                continue  # that family reports its own failure
            start = columns(embed(**estimates.values))
            yield start, estimates.objective if is_points else problem.total(start)
