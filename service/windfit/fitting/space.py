"""The box that a search moves in, and the likelihood over it."""

from collections.abc import Collection

import numpy as np

from windfit.arrays import Array
from windfit.distributions.family import Family, Ranges
from windfit.distributions.parameters import Nodes, Values


class Space:
    """Maps rows of positions to parameter values. A range of one point holds a parameter fixed.

    Continuous parameters come first; a whole-number one follows, and is enumerated.
    """

    def __init__(self, family: Family, ranges: Ranges, skipped: Collection[str] = ()) -> None:
        self.ranges = ranges
        wanted = [p for p in family.parameters if p.name not in skipped]
        self.held = {p.name: ranges[p.name][0] for p in wanted if _is_point(ranges[p.name])}
        self.free = sorted((p for p in wanted if p.name not in self.held), key=lambda p: p.integer)
        ends = [p.position_of(np.array(ranges[p.name])) for p in self.free if not p.integer]
        self.low, self.high = np.array(ends).reshape(-1, 2).T

    def values_at(self, positions: Array) -> Values:
        """Each parameter as a column, which broadcasts against a row of speeds."""
        return self.held | {p.name: p.value_at(positions[:, [i]]) for i, p in enumerate(self.free)}

    def position_of(self, values: Values) -> Array:
        """The nearest position inside the box."""
        inside = (np.clip(values[p.name], *self.ranges[p.name]) for p in self.free)
        return np.array([p.position_of(v) for p, v in zip(self.free, inside, strict=True)], float)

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
    """The mean log-likelihood over the parameters that a family's profile does not solve."""

    def __init__(self, family: Family, ranges: Ranges, nodes: Nodes) -> None:
        self.family, self.ranges, self.nodes = family, ranges, nodes
        self.space = Space(family, ranges, family.profile.names if family.profile else ())

    def completed(self, given: Values) -> tuple[Values, Array]:
        """All parameters, with the solved ones at their best, and the height there."""
        if self.family.profile is None:
            return given, self.nodes.average(self.family.law(**given).log_pdf(self.nodes.x))
        solved, height = self.family.profile.solve(self.nodes, given, self.ranges)
        return given | solved, height

    def heights(self, positions: Array) -> Array:
        return self.completed(self.space.values_at(positions))[1].ravel()


def _is_point(within: tuple[float, float]) -> bool:
    return within[0] == within[1]
