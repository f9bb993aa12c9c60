"""The global search for a family's best parameters.

A grid on a few dozen nodes finds the peaks. Newton's method climbs them, and the optima of the
families contained, on a few hundred nodes. The winner is checked on the exact sample.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from windfit.distributions.family import Family, Ranges
from windfit.distributions.law import Law
from windfit.distributions.parameters import Nodes, Values
from windfit.distributions.special import Array
from windfit.fitting.climb import climb
from windfit.fitting.sample import Sample
from windfit.fitting.space import Space

_GRID_BINS = 24
_CLIMB_BINS = (128, 1024, 8192)
_MAX_GRID_STARTS = 6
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
        nested = self._nested(family, ranges)
        starts = grid_peaks(family, ranges, self.sample.nodes(_GRID_BINS)) + [s for s, _ in nested]
        for bins in _CLIMB_BINS:
            nodes = self.sample.nodes(bins)
            summit = self._climb(family, ranges, nodes, starts)
            exact = log_likelihood(family.law(**summit.values), self.sample)
            if (
                nodes is self.sample.exact
                or abs(exact - summit.height * self.sample.n) < _NODE_ERROR
            ):
                break
            starts = [summit.values]
        values = summit.values
        for start, floor in nested:  # rounding must not put a family below its special case
            if floor > exact and all(low <= start[k] <= high for k, (low, high) in ranges.items()):
                values, exact = start, log_likelihood(family.law(**start), self.sample)
        if not np.isfinite(exact):
            raise NoFitError("No parameters in the searched range give the data a likelihood.")
        return Estimate(
            values, exact, tuple(bounds_reached(family, ranges, values)), summit.converged
        )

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

    def _climb(self, family: Family, ranges: Ranges, nodes: Nodes, starts: list[Values]) -> Summit:
        summit = self._climb_once(family, ranges, nodes, starts)
        solved = family.profile.names if family.profile else ()
        reached = bounds_reached(family, ranges, summit.values)
        pinned = {name: (bound, bound) for name, bound in reached.items() if name in solved}
        if pinned:
            # The profile has a kink where a solved parameter meets its bound. Pinned, it is smooth.
            along = self._climb_once(family, {**ranges, **pinned}, nodes, [summit.values])
            if along.height >= summit.height - 1e-11:
                return along
        return summit

    def _climb_once(
        self, family: Family, ranges: Ranges, nodes: Nodes, starts: list[Values]
    ) -> Summit:
        space = Space(family, ranges, family.profile.names if family.profile else ())
        positions = np.array([space.position_of(start) for start in starts])
        converged = True
        if space.low.size:
            peaks = climb(
                lambda rows: profiled(family, ranges, nodes, space.values_at(rows))[1].ravel(),
                positions,
                space.low,
                space.high,
                min(1e-8, 1e-3 / self.sample.n),
                self.checkpoint,
            )
            positions, converged = peaks.positions[:1], bool(peaks.converged[0])
        values, heights = profiled(family, ranges, nodes, space.values_at(positions))
        best = int(np.argmax(np.nan_to_num(heights, nan=-np.inf)))
        chosen = {name: _snapped(_entry(values[name], best), ranges[name]) for name in ranges}
        return Summit(chosen, _entry(heights, best), converged)


def profiled(family: Family, ranges: Ranges, nodes: Nodes, given: Values) -> tuple[Values, Array]:
    """All parameters, with the solvable ones at their best, and the mean log-likelihood."""
    if family.profile is None:
        return given, nodes.average(family.law(**given).log_pdf(nodes.x))
    solved, height = family.profile.solve(nodes, given, ranges)
    return given | solved, height


def grid_peaks(family: Family, ranges: Ranges, nodes: Nodes) -> list[Values]:
    """The highest local maxima of the profile likelihood on the family's grid."""
    space = Space(family, ranges, family.profile.names if family.profile else ())
    if not space.free:
        return [space.held]
    values, heights = profiled(family, ranges, nodes, space.grid(nodes))
    shape = heights.shape
    heights = np.where(heights < np.inf, heights, -np.inf)[..., 0]
    highest_near = heights
    for axis in range(heights.ndim):
        along = np.swapaxes(highest_near, 0, axis)
        widened = along.copy()
        np.maximum(widened[1:], along[:-1], out=widened[1:])
        np.maximum(widened[:-1], along[1:], out=widened[:-1])
        highest_near = np.swapaxes(widened, 0, axis)
    cells = np.flatnonzero((heights >= highest_near) & np.isfinite(heights))
    if not cells.size:
        raise NoFitError("No parameters in the searched range give the data a likelihood.")
    # Clipping to the ranges repeats grid points; equal heights mark the repeats.
    _, order = np.unique(-heights.flat[cells].round(12), return_index=True)
    full = {name: np.broadcast_to(value, shape) for name, value in values.items()}
    return [
        {name: float(value.flat[cell]) for name, value in full.items()}
        for cell in cells[order[:_MAX_GRID_STARTS]]
    ]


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


def _entry(values: Array | float, index: int) -> float:
    flat = np.ravel(values)
    return float(flat[index if flat.size > 1 else 0])


def _snapped(value: float, within: tuple[float, float]) -> float:
    """Undo the rounding of a trip through logs, so that a bound is reported exactly."""
    for end in within:
        if abs(value - end) <= 1e-12 * abs(end) or (end == 0 and value < 1e-17):
            return float(end)
    return value
