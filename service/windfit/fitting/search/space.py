"""The box that a search moves in, and the likelihood of each sample over it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array, Indices, Rows, Value, parts, rows_of, weighted_sum
from windfit.distributions.families.family import Family, Ranges
from windfit.distributions.families.nodes import Nodes
from windfit.distributions.families.parameters import Parameter, Range, Values, axis_below
from windfit.distributions.families.profiles import clip
from windfit.fitting.estimators.terms import PointTerms, Terms

LOCATION_REACH = 1 - 1e-7
"""A location's range ends at this share of the lowest speed."""
_PENALTY_WEIGHT = 10.0
_ARRAYS_OF_DERIVATIVES = 4  # they take the memory of about so many trial values


def held_at(value: Value) -> Range:
    return value, value


def held_values(ranges: Ranges) -> Values:
    """Of the parameters whose range is `held_at` a value."""
    return {name: low for name, (low, high) in ranges.items() if low is high}


def ranges_at(ranges: Ranges, rows: Rows) -> Ranges:
    return {
        name: held_at(rows_of(low, rows)) if low is high else (low, rows_of(high, rows))
        for name, (low, high) in ranges.items()
    }


def values_of(values: Mapping[str, Value], rows: Rows) -> Values:
    return {name: rows_of(value, rows) for name, value in values.items()}


def adapted(parameter: Parameter, within: Range) -> Parameter:
    """The parameter with its axis for the search, which for a location depends on the data."""
    if not parameter.below_minimum or within[0] is within[1]:
        return parameter
    return replace(parameter, axis=axis_below(within[1] / LOCATION_REACH))


class Space:
    """Maps positions, along the last axis, to parameter values.

    Continuous parameters come first; a whole-number one follows, and is enumerated.
    """

    def __init__(self, parameters: Sequence[Parameter], ranges: Ranges) -> None:
        self.ranges, self.held = ranges, held_values({p.name: ranges[p.name] for p in parameters})
        self.free = sorted(
            (p for p in parameters if p.name not in self.held), key=lambda p: p.integer
        )

    @cached_property
    def box(self) -> Array:
        """The lowest and the highest positions, which are the same for every sample."""
        ends = [
            axis_below(1.0).position_of(np.array([0.0, LOCATION_REACH]))
            if p.below_minimum
            else p.axis.position_of(np.array(self.ranges[p.name]))
            for p in self.free
            if not p.integer
        ]
        return np.array(ends).reshape(-1, 2).T

    def values_at(self, positions: Array) -> Values:
        """Each parameter as a column, which broadcasts against the speeds."""
        return self.held | {
            p.name: p.axis.value_at(positions[..., i : i + 1].copy())
            for i, p in enumerate(self.free)
        }

    def position_of(self, values: Values, count: int) -> Array:
        """The nearest positions inside the box, for numbers or columns of `count` values."""
        columns = [p.axis.position_of(clip(values[p.name], self.ranges[p.name])) for p in self.free]
        shape = np.broadcast(np.empty((count, 1)), *columns).shape
        positions = np.empty((*shape[:-1], len(columns)))
        for index, column in enumerate(columns):
            positions[..., index : index + 1] = column
        return positions

    def grid(self, nodes: Nodes) -> Values:
        """Trial values with one axis per parameter, so that shared work broadcasts."""
        values: Values = dict(self.held)
        for index, parameter in enumerate(self.free):
            trials = parameter.grid(nodes, values)
            # The new axis goes in front of the earlier ones.
            shape = len(trials), *(1,) * (index + 3 - trials.ndim), *trials.shape[1:]
            values[parameter.name] = clip(trials.reshape(shape), self.ranges[parameter.name])
        return values


class Surface:
    """The mean of a criterion's terms, over the parameters that no profile solves."""

    def __init__(
        self, family: Family, ranges: Ranges, terms: Terms, narrowest: Value = 0.0
    ) -> None:
        """`narrowest` is the least width of a mixture's component."""
        self.family, self.ranges, self.terms, self.narrowest = family, ranges, terms, narrowest
        profile = family.profile if isinstance(terms, PointTerms) else None
        self.solved = profile.names if profile else ()
        searched = [p for p in family.parameters if p.name not in self.solved]
        self.space = Space([adapted(p, ranges[p.name]) for p in searched], ranges)
        self.count = len(terms.weights)

    @property
    def nodes(self) -> Nodes:
        assert isinstance(self.terms, PointTerms)
        return self.terms.nodes

    def at(self, rows: Rows) -> "Surface":
        if self.count == 1:
            return self
        narrowest = rows_of(self.narrowest, rows)
        return Surface(self.family, ranges_at(self.ranges, rows), self.terms.at(rows), narrowest)

    def parts(self, count: int, trials: int) -> Iterator[slice]:
        """Of so many rows, with so many trial values in each."""
        return parts(count, trials * self.terms.weights.shape[1])

    def completed(self, given: Values) -> tuple[Values, Array]:
        """All parameters, with the solved ones at their best, and the mean log-likelihood there."""
        if self.family.profile and isinstance(self.terms, PointTerms):
            solved, mean = self.family.profile.solve(self.terms.nodes, given, self.ranges)
            return given | solved, mean[..., 0]
        return given, weighted_sum(self.terms.logs(self.family.law(**given)), self.terms.weights)

    def penalised(self, values: Values, mean: Array) -> Array:
        """A smooth penalty, which Newton's method can follow, keeps a component from collapsing."""
        for excess in self.narrowness(values).values():
            mean = mean - _PENALTY_WEIGHT * np.maximum(excess[..., 0], 0) ** 2
        return mean

    def objective(self, positions: Array, rows: Indices) -> Array:
        """The mean log-likelihood less any penalty, for positions by trial and row."""
        means = np.empty(positions.shape[:-1])
        for part in self.parts(rows.size, len(positions)):
            own = self.at(rows[part])
            means[:, part] = own.penalised(*own.completed(own.space.values_at(positions[:, part])))
        return means

    def on_stencil(self, positions: Array, rows: Indices) -> Array:
        """`objective`, for trials that lie very near the first."""
        if not (self.family.components and isinstance(self.terms, PointTerms)):
            return self.objective(positions, rows)
        means, nodes = np.empty(positions.shape[:-1]), self.terms.nodes
        for part in self.parts(rows.size, _ARRAYS_OF_DERIVATIVES):
            own = self.at(rows[part])
            values = own.space.values_at(positions[:, part])
            mean = self.family.components.nearby(nodes.at(rows[part]), values)
            means[:, part] = own.penalised(values, mean)
        return means

    def narrowness(self, values: Values) -> Values:
        """For each free component, ln of how many times narrower than allowed it is."""
        widths = self.family.components.widths(values) if self.family.components else {}
        free = (name for name in widths if name not in self.space.held)
        return {name: np.log(self.narrowest / widths[name]) for name in free}
