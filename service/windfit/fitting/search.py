"""The global search for a family's best parameters.

A survey on a few dozen nodes finds the peaks, and Newton's method climbs them on a few hundred.
The winner is checked on the exact sample, and against the optima of the families it contains.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from windfit.arrays import Array
from windfit.distributions.family import Family, Ranges
from windfit.distributions.law import Law
from windfit.distributions.parameters import Values
from windfit.fitting.climb import Starts, climb
from windfit.fitting.sample import Sample
from windfit.fitting.space import Surface
from windfit.fitting.survey import starting_points

_GRID_BINS = 24
_CLIMB_BINS = (128, 1024, 8192)
_NODE_ERROR = 2e-3  # in log-likelihood; past it the climb goes on with finer nodes
_NEAR_BOUND = 0.01
_CHUNK = 16_384  # keeps temporary arrays in the processor's cache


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


def log_likelihood(law: Law, sample: Sample) -> float:
    parts = (slice(start, start + _CHUNK) for start in range(0, sample.speeds.size, _CHUNK))
    return float(sum(law.log_pdf(sample.speeds[part]) @ sample.counts[part] for part in parts))


class Search:
    """Maximum likelihood on one sample. Remembers each optimum, to start wider families from."""

    def __init__(self, sample: Sample, checkpoint: Callable[[], None] = lambda: None) -> None:
        self.sample, self.checkpoint = sample, checkpoint
        self._found: dict[Family, Estimate] = {}

    def estimate(self, family: Family, fixed: Mapping[str, float] | None = None) -> Estimate:
        if fixed:
            return self._search(family, self._ranges(family, fixed))
        if family not in self._found:
            self._found[family] = self._search(family, self._ranges(family, {}))
        return self._found[family]

    def _ranges(self, family: Family, fixed: Mapping[str, float]) -> Ranges:
        records = {"min": float(self.sample.speeds[0]), "max": float(self.sample.speeds[-1])}
        ranges = {}
        for parameter in family.parameters:
            name, record = parameter.name, parameter.record
            value = fixed.get(name, records[record] if record else None)
            ranges[name] = parameter.searched if value is None else (value, value)
            if record and (ranges[name][0] - records[record]) * (1 if record == "min" else -1) > 0:
                raise NoFitError(
                    f"{name} is fixed at {value:g}, which rules out the observed speed "
                    f"{records[record]:g}. Move it outside the data, or leave it free."
                )
        return ranges

    def _search(self, family: Family, ranges: Ranges) -> Estimate:
        surface = Surface(family, ranges, self.sample.nodes(_GRID_BINS))
        best = self._polished(family, ranges, starting_points(surface))
        for start, floor in self._nested(family, ranges):
            inside = all(low <= start[name] <= high for name, (low, high) in ranges.items())
            if floor > best.height:
                rival = self._polished(family, ranges, Starts.at(surface.space.position_of(start)))
                if inside and floor > rival.height:  # by rounding alone
                    rival = Summit(start, self._exact(family, start), rival.converged)
                best = max(best, rival, key=lambda summit: summit.height)
        if best.height == -np.inf:
            raise NoFitError("No parameters in the searched range give the data a likelihood.")
        on_bounds = tuple(bounds_reached(family, ranges, best.values))
        return Estimate(best.values, best.height, on_bounds, best.converged)

    def _exact(self, family: Family, values: Values) -> float:
        total = log_likelihood(family.law(**values), self.sample)
        return total if np.isfinite(total) else -np.inf

    def _polished(self, family: Family, ranges: Ranges, starts: Starts) -> Summit:
        """Climb on finer nodes until they agree with the exact sample, which gives the height."""
        if not len(starts.positions):
            return Summit({}, -np.inf, False)
        for bins in _CLIMB_BINS:
            surface = Surface(family, ranges, self.sample.nodes(bins))
            summit = self._climb(surface, starts)
            exact = self._exact(family, summit.values)
            error = abs(exact - summit.height * self.sample.n)
            if surface.nodes is self.sample.exact or error < _NODE_ERROR:
                break
            starts = Starts.at(surface.space.position_of(summit.values))
        return Summit(summit.values, exact, summit.converged)

    def _nested(self, family: Family, ranges: Ranges) -> list[tuple[Values, float]]:
        """The optimum of each special case in this family's parameters, with its likelihood."""
        records = {p.name: ranges[p.name][0] for p in family.parameters if p.record}
        nested = []
        for inner, embed in family.contains.items():
            try:
                estimate = self.estimate(inner)
            except (NoFitError, ArithmeticError, ValueError):
                continue  # that family reports its own failure
            values = embed(**estimate.values) | records
            nested.append(({name: values[name] for name in ranges}, estimate.objective))
        return nested

    def _climb(self, surface: Surface, starts: Starts) -> Summit:
        summit = self._climb_once(surface, starts)
        family = surface.family
        solved = family.profile.names if family.profile else ()
        reached = bounds_reached(family, surface.ranges, summit.values)
        pinned = {name: (bound, bound) for name, bound in reached.items() if name in solved}
        if pinned:
            # The profile has a kink where a solved parameter meets its bound. Pinned, it is smooth.
            edge = Surface(family, {**surface.ranges, **pinned}, surface.nodes)
            along = self._climb_once(edge, Starts.at(edge.space.position_of(summit.values)))
            if along.height >= summit.height - 1e-11:
                return along
        return summit

    def _climb_once(self, surface: Surface, starts: Starts) -> Summit:
        space, positions, converged = surface.space, starts.positions, True
        if space.low.size:
            tolerance = min(1e-8, 1e-3 / self.sample.n)
            peaks = climb(
                surface.heights, starts, space.low, space.high, tolerance, self.checkpoint
            )
            positions, converged = peaks.positions, bool(peaks.converged[0])
        values, height = surface.completed(space.values_at(positions[:1]))
        chosen = {name: _snapped(values[name], within) for name, within in surface.ranges.items()}
        return Summit(chosen, height.item(), converged)


def bounds_reached(family: Family, ranges: Ranges, values: Values) -> dict[str, float]:
    """The free parameters that lie on an end of their range, each with that end."""
    reached = {}
    for parameter in family.parameters:
        low, high = ranges[parameter.name]
        # Degree 1 is an ordinary value, not a ridge that the search was stopped on.
        ends = () if low == high else (high,) if parameter.integer else (low, high)
        for end in ends:
            if abs(values[parameter.name] - end) <= _NEAR_BOUND * abs(end):
                reached[parameter.name] = end
    return reached


def _snapped(found: Array, within: tuple[float, float]) -> float:
    """Undo the rounding of a trip through logs, so that a bound is reported exactly."""
    value = float(np.asarray(found).item())
    for end in within:
        if abs(value - end) <= 1e-12 * abs(end) or (end == 0 and value < 1e-17):
            return float(end)
    return value
