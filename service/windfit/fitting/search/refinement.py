"""From starts to the optimum of one family for each sample, on ever finer nodes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from windfit.core.arrays import Array, Indices, Value, best_of_each, rows_of
from windfit.distributions.families.family import Family, Ranges
from windfit.distributions.families.parameters import Parameter, Range, Values
from windfit.distributions.fitted import Laws
from windfit.fitting.estimators.criteria import Criterion
from windfit.fitting.search.estimates import NODE_BINS, Estimates
from windfit.fitting.search.newton import NOISE, Maxima, Starts, maximise
from windfit.fitting.search.space import Surface, adapted, held_at, ranges_at, values_of
from windfit.fitting.search.together import maximise_together

GRID_BINS = 24
NEAR_BOUND = 0.01  # in position: about 1% of the parameter
_NEAR_KINK = 0.7  # on a level ridge, Newton's method may stall so far short of one
_PLAIN_STEPS = 12  # of Newton's method on intervals, before their ridge is straightened
_NODE_ERROR = 2e-3  # in log-likelihood; past it Newton's method goes on with finer nodes
_ROUNDING = 1e-11  # of a mean log-likelihood


@dataclass(frozen=True)
class Problem:
    family: Family
    ranges: Ranges
    criterion: Criterion
    bins: int
    """Of the first quadrature."""
    narrowest: Value
    """The least width of a mixture's component."""
    checkpoint: Callable[[], None]

    def at(self, rows: Indices) -> "Problem":
        ranges, narrowest = ranges_at(self.ranges, rows), rows_of(self.narrowest, rows)
        return replace(self, ranges=ranges, criterion=self.criterion.at(rows), narrowest=narrowest)

    def surface(self, bins: int, criterion: Criterion | None = None) -> Surface:
        terms = (criterion or self.criterion).quadrature(bins)
        return Surface(self.family, self.ranges, terms, self.narrowest)

    def guide(self) -> Surface:
        """The rough likelihood of the points, on which starts are sought."""
        terms = self.criterion.points.quadrature(self.bins if self.family.components else GRID_BINS)
        return Surface(self.family, self.ranges, terms.roughly, self.narrowest)

    def total(self, values: Values) -> Array:
        """The criterion on the exact samples, for columns of values."""
        totals = self.criterion.total(Laws(self.family, values).at)
        return np.where(np.isfinite(totals), totals, -np.inf)

    def refined(self, starts: Starts, level: int = 0) -> Estimates:
        surface = self.surface(NODE_BINS[level] if level else self.bins)
        return self.finished(surface, self.maximise(surface, starts), level)

    def finished(self, surface: Surface, optima: Estimates, level: int = 0) -> Estimates:
        """From a surface's optima to those on nodes fine enough to agree with the exact sum."""
        optima = self._along_bounds(surface, optima)
        found = replace(optima, objective=self.total(optima.values))
        agree = np.abs(found.objective - optima.objective) < _NODE_ERROR
        rough = np.flatnonzero(~(agree | surface.terms.is_exact[:, 0]))
        if not rough.size or level + 1 == len(NODE_BINS):
            return found
        starts = Starts.at(start_at(surface, optima.values).positions[rough])
        return found.replaced(rough, self.at(rough).refined(starts, level + 1))

    def _along_bounds(self, surface: Surface, optima: Estimates) -> Estimates:
        """The profile has a kink where a solved parameter meets its bound. Pinned, it is smooth."""
        n, solved = self.criterion.n, {name: self.ranges[name] for name in surface.solved}
        reached = bounds_reached(self.family, solved, optima.values, _NEAR_KINK)
        if not any(map(np.count_nonzero, reached.values())):
            return optima
        kinds = np.stack(list(reached.values()), axis=1)
        for kind in np.unique(kinds[kinds.any(axis=1)], axis=0):
            rows = np.flatnonzero((kinds == kind).all(axis=1))
            ends = zip(reached, kind.tolist(), strict=True)
            pinned = {name: held_at(self.ranges[name][end > 0]) for name, end in ends if end}
            part = surface.at(rows)
            edge = Surface(self.family, {**part.ranges, **pinned}, part.terms)
            along = self.maximise(edge, start_at(edge, values_of(optima.values, rows)), n[rows])
            optima = optima.improved(rows, along, _ROUNDING * n[rows])
        return optima

    def maximise(self, surface: Surface, starts: Starts, n: Array | None = None) -> Estimates:
        """On one surface. `n` is given where that is of only some of the samples."""
        n, box = self.criterion.n if n is None else n, surface.space.box
        if self.is_plain(surface):
            found = maximise(surface.on_stencil, starts, box, n, self.checkpoint)
        elif box.size:
            found = self._maximise_intervals(surface, starts)
        else:
            positions = starts.positions
            if starts.rows.size > n.size:
                values = surface.objective(positions[None], starts.rows)[0]
                positions = positions[best_of_each(starts.rows, values)]
            found = Maxima(positions, np.full(n.size, -np.inf), np.ones(n.size, bool), positions)
        return _estimates(surface, found, n)

    def is_plain(self, surface: Surface) -> bool:
        """Whether its maxima take one call of Newton's method."""
        is_creeping = self.criterion.is_rounded and self.family.profile
        return surface.space.box.size > 0 and not is_creeping

    def _maximise_intervals(self, surface: Surface, starts: Starts) -> Maxima:
        """Newton's method creeps along a curved ridge. The profile of the points runs beside that
        ridge, so measured from the profile it is nearly straight."""
        box, n = surface.space.box, self.criterion.n
        first = maximise(surface.objective, starts, box, n, self.checkpoint, _PLAIN_STEPS)
        if not (slow := np.flatnonzero(~first.converged)).size:
            return first
        guide = self.surface(GRID_BINS, self.criterion.points).at(slow)
        surface, best, size = surface.at(slow), first.positions[slow], box.shape[1]
        is_solved = np.array([parameter.name in guide.solved for parameter in surface.space.free])

        def profile(positions: Array, rows: Indices) -> Array:
            space = surface.at(rows).space
            given = {k: v for k, v in space.values_at(positions).items() if k not in guide.solved}
            return is_solved * space.position_of(guide.at(rows).completed(given)[0], rows.size)

        def placed(offsets: Array, rows: Indices) -> Array:
            positions = offsets + profile(offsets, rows)
            positions[..., :size] = positions[..., :size].clip(*box)
            return positions

        every = np.arange(slow.size)
        far = maximise(
            lambda offsets, rows: surface.objective(placed(offsets, rows), rows),
            Starts.at(best - profile(best, every)),
            np.where(is_solved[:size], [[-np.inf], [np.inf]], box),
            n[slow],
            self.checkpoint,
            3 * _PLAIN_STEPS,
        )
        ends = np.array([best, placed(far.last_steps, every)])
        higher = ends[np.fmax(surface.objective(ends, every), -np.inf).argmax(axis=0), every]
        last = maximise(surface.objective, Starts.at(higher), box, n[slow], self.checkpoint)
        for whole, part in zip(first, last, strict=True):
            whole[slow] = part
        return first


def first_optima(
    problems: Sequence[Problem], starts: Sequence[Starts]
) -> Iterator[tuple[Problem, Surface, Estimates]]:
    """Of families with one criterion, each on its first quadrature, in any order."""
    alike = defaultdict(list)
    for problem, own in zip(problems, starts, strict=True):
        surface = problem.surface(problem.bins)
        if problem.is_plain(surface):
            alike[surface.space.box.shape, own.positions.shape[1]].append((problem, surface, own))
        else:
            yield problem, surface, problem.maximise(surface, own)
    n, checkpoint = problems[0].criterion.n, problems[0].checkpoint
    for members in alike.values():
        some, surfaces, their_starts = zip(*members, strict=True)
        found = maximise_together(surfaces, their_starts, n, checkpoint)
        for problem, surface, maxima in zip(some, surfaces, found, strict=True):
            yield problem, surface, _estimates(surface, maxima, n)


def _estimates(surface: Surface, found: Maxima, n: Array) -> Estimates:
    values, mean = surface.completed(surface.space.values_at(found.last_steps))
    if np.count_nonzero(fell := ~(surface.penalised(values, mean) >= found.values - NOISE)):
        positions = np.where(fell[:, None], found.positions, found.last_steps)
        values, mean = surface.completed(surface.space.values_at(positions))
    chosen = {name: _snapped(values[name], ends, n.size) for name, ends in surface.ranges.items()}
    return Estimates(chosen, mean * n, found.converged)


def start_at(surface: Surface, values: Values) -> Starts:
    """One for each sample, from columns of values."""
    return Starts.at(surface.space.position_of(values, surface.count))


def bounds_reached(
    family: Family, ranges: Ranges, values: Values, near: float = NEAR_BOUND
) -> dict[str, Indices]:
    """For each free parameter in `ranges`, and each sample: −1 near the lower end of its range, 1
    near the upper, or 0."""
    reached = {}
    for parameter in (p for p in family.parameters if p.name in ranges):
        low, high = within = ranges[parameter.name]
        if low is high:
            continue
        ends = _near_ends if parameter.below_minimum else _usual_near_ends
        lowest, highest = ends(parameter, within, near)
        value = values[parameter.name]
        is_high = value >= highest
        is_low = (value <= lowest) & ~is_high
        reached[parameter.name] = np.subtract(is_high, is_low, dtype=np.intp)[:, 0]
    return reached


def _near_ends(parameter: Parameter, within: Range, near: float) -> Range:
    """The values at which a parameter comes so near the ends of its range, in position."""
    axis = adapted(parameter, within).axis
    lowest, highest = axis.position_of(within[0]) + near, axis.position_of(within[1]) - near
    # Degree 1 is an ordinary value, not a ridge that the search was stopped on.
    return -np.inf if parameter.integer else axis.value_at(lowest), axis.value_at(highest)


_usual_near_ends = cache(_near_ends)


def _snapped(found: Value, within: Range, count: int) -> Array:
    """A column. Undoes the rounding of a trip through logs, so that a bound is reported exactly."""
    column, (low, high) = found + np.zeros((count, 1)), within
    if low is high:
        return np.zeros((count, 1)) + low
    is_low = np.abs(column - low) <= 1e-12 * abs(low) if low else column < 1e-17
    return np.where(is_low, low, np.where(np.abs(column - high) <= 1e-12 * high, high, column))
