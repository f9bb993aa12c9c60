"""The box that a search moves in, and the likelihood over it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.families.family import Family, Ranges
from windfit.distributions.families.parameters import Nodes, Parameter, Range, Values, axis_below
from windfit.fitting.estimators.criteria import PointTerms, Terms

LOCATION_REACH = 1 - 1e-7
"""A location's range ends at this share of the lowest speed."""
_PENALTY_WEIGHT = 10.0


def adapted(parameter: Parameter, within: Range) -> Parameter:
    """The parameter with its axis for the search, which for a location depends on the data."""
    if not parameter.below_minimum or within[0] == within[1]:
        return parameter
    return replace(parameter, axis=axis_below(within[1] / LOCATION_REACH))


class Space:
    """Maps rows of positions to parameter values. A range of one point holds a parameter fixed.

    Continuous parameters come first; a whole-number one follows, and is enumerated.
    """

    def __init__(self, parameters: Sequence[Parameter], ranges: Ranges) -> None:
        self.ranges, self.held = ranges, held_values({p.name: ranges[p.name] for p in parameters})
        self.free = [p for p in parameters if p.name not in self.held]
        self.free.sort(key=lambda p: p.integer)
        ends = [p.axis.position_of(np.array(ranges[p.name])) for p in self.free if not p.integer]
        self.box = np.array(ends).reshape(-1, 2).T

    def values_at(self, positions: Array) -> Values:
        """Each parameter as a column, which broadcasts against a row of speeds."""
        return self.held | {
            p.name: p.axis.value_at(positions[:, [i]]) for i, p in enumerate(self.free)
        }

    def position_of(self, values: Values) -> Array:
        """The nearest positions inside the box, in rows, for numbers or columns of values."""
        inside = (
            p.axis.position_of(np.clip(values[p.name], *self.ranges[p.name])) for p in self.free
        )
        columns = np.broadcast_arrays(*map(np.ravel, inside))
        return np.array(columns, float).T if self.free else np.zeros((1, 0))

    def grid(self, nodes: Nodes) -> Values:
        """Trial values with one axis per parameter, so that shared work broadcasts."""
        values: Values = dict(self.held)
        for index, parameter in enumerate(self.free):
            trials = np.clip(parameter.grid(nodes, values), *self.ranges[parameter.name])
            # The new axis goes in front of the earlier ones; the last is left for the speeds.
            missing = index + 2 - trials.ndim
            values[parameter.name] = trials.reshape(trials.shape + (1,) * missing)
        return values


class Surface:
    """The mean of a criterion's terms, over the parameters that no profile solves."""

    def __init__(
        self, family: Family, ranges: Ranges, terms: Terms, narrowest: float = 0.0
    ) -> None:
        """`narrowest` is the least width of a mixture's component."""
        self.family, self.ranges, self.terms, self.narrowest = family, ranges, terms, narrowest
        profile = family.profile if isinstance(terms, PointTerms) else None
        self.solved = profile.names if profile else ()
        searched = [p for p in family.parameters if p.name not in self.solved]
        self.space = Space([adapted(p, ranges[p.name]) for p in searched], ranges)

    def completed(self, given: Values) -> tuple[Values, Array]:
        """All parameters, with the solved ones at their best, and the mean log-likelihood there."""
        if self.family.profile and isinstance(self.terms, PointTerms):
            solved, mean = self.family.profile.solve(self.terms.nodes, given, self.ranges)
            return given | solved, mean
        return given, (self.terms.logs(self.family.law(**given)) @ self.terms.weights)[..., None]

    def objective(self, positions: Array) -> Array:
        """The mean log-likelihood at each row of positions, less any penalty."""
        values, mean = self.completed(self.space.values_at(positions))
        # A smooth penalty, which Newton's method can follow, keeps a component from collapsing.
        for excess in self.narrowness(values).values():
            mean = mean - _PENALTY_WEIGHT * np.maximum(excess, 0) ** 2
        return mean.ravel()

    def narrowness(self, values: Values) -> Values:
        """For each free component, ln of how many times narrower than allowed it is."""
        widths = self.family.components.widths(values) if self.family.components else {}
        free = (name for name in widths if name not in self.space.held)
        return {name: np.log(self.narrowest / widths[name]) for name in free}

    def on(self, terms: Terms) -> "Surface":
        return Surface(self.family, self.ranges, terms, self.narrowest)


def held_values(ranges: Ranges) -> dict[str, float]:
    return {name: low for name, (low, high) in ranges.items() if low == high}
