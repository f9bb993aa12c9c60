"""Trust-region Newton ascent inside a box, for many samples and from several starts at once.

Every iteration is one broadcast call of the objective, on a stencil around each run's trial point.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from windfit.core.arrays import Array, Indices, Mask, places_in
from windfit.fitting.search.steps import (
    FLAT_CURVATURE,
    LONG_STEP,
    Step,
    derivatives,
    stencil_points,
    step_from,
)

Objective = Callable[[Array, Indices], Array]
"""From positions, by trial and run, and the sample of each run, to values per observation; NaN or
−inf where there is none."""

# Steps are in positions, mostly ln of a parameter; gains are in log-likelihood per observation.
# The thresholds are empirical: benchmarks/optimum.py checks them against a global optimiser.
MAX_ITERATIONS = 400
_PRUNE_AFTER, _STARTS_KEPT = 8, 4  # after so many iterations, only the best starts go on
_STALL_ITERATIONS, _STALL_GAIN = 20, 1e-3  # a run ends on so little gain, over the whole sample
_POOR_RATIO, _GOOD_RATIO, _EXCESS_RATIO = 0.2, 0.6, 1.15  # of actual to predicted gain
_SHORT_STEP, _SETTLING_STEP = 0.02, 0.05
_RETRIES, _GAIN_ALLOWANCE = 3, 1.2  # steps back onto a ridge, while so many times their gain wins
_CLEAR_GAP, _CLEAR_GAINS = 0.01, 20  # a run is lost this far behind, plus so many predicted gains
_MIN_RADIUS, _MAX_RADIUS = 1e-9, 8.0
_NARROWINGS, _NARROWING = 2, 30
_FIRST_SPACING, NOISE = 3e-4, 1e-12


class Starts(NamedTuple):
    """At least one for every sample."""

    rows: Indices
    """The sample of each, in rising order."""
    positions: Array
    max_gain: Array
    """How much higher than each start its own maximum can be."""

    @classmethod
    def at(cls, positions: Array, rows: Indices | None = None) -> "Starts":
        """By default one for each sample."""
        rows = np.arange(len(positions)) if rows is None else rows
        return cls(rows, positions, np.full(rows.size, np.inf))


class Maxima(NamedTuple):
    """The highest that each sample reached from any start."""

    positions: Array
    values: Array
    converged: Mask
    last_steps: Array
    """Where one more step of Newton's method leads, which squares the error and needs no more
    derivatives; the position itself where that step is not to be trusted."""

    def at(self, rows: slice) -> "Maxima":
        return Maxima._make(each[rows] for each in self)


class _Runs:
    """Newton's method from each start: its best point and quadratic model, and the next to try."""

    converged: Mask

    def __init__(self, starts: Starts, boxes: Array, n: Array) -> None:
        count, size = starts.rows.size, boxes.shape[2]
        self.rows, self.slots, self.max_gain = starts.rows, places_in(starts.rows), starts.max_gain
        self.n, self.box = n[starts.rows], boxes[starts.rows]
        self.tolerance = np.minimum(1e-8, 1e-3 / self.n)
        self.position = self.trial = starts.positions
        self.axes = np.eye(size)[None].repeat(count, axis=0)
        self.spacing = np.full((count, size), _FIRST_SPACING)
        self.radius = self.boost = np.ones(count)
        self.checked_value, self.corrections = np.full(count, -np.inf), np.zeros(count, np.intp)

    def keep(self, going: Indices) -> None:
        vars(self).update({name: each.take(going, axis=0) for name, each in vars(self).items()})

    def begin(self, objective: Objective) -> Mask:
        """Measure around the starts, and say which have no model to go on with."""
        values = objective(stencil_points(self.trial, self.axes, self.spacing), self.rows)
        for _ in range(_NARROWINGS):  # an end of the support may lie within the stencil's reach
            if not (
                cut := (np.isfinite(values[0]) & ~np.isfinite(values.sum(0))).nonzero()[0]
            ).size:
                break
            self.spacing[cut] /= _NARROWING
            points = stencil_points(self.trial[cut], self.axes[cut], self.spacing[cut])
            values[:, cut] = objective(points, self.rows[cut])
        slope, information = derivatives(values, self.axes, self.spacing)
        is_lost = ~np.isfinite(information.sum(axis=(1, 2)))
        slope[is_lost], information[is_lost] = 0.0, np.eye(slope.shape[1])
        self.value, self.slope, self.information = np.fmax(values[0], -np.inf), slope, information
        step = self._aim()
        self.is_unsure = step.least_curvature < FLAT_CURVATURE
        self.converged = self.converged & ~self.is_unsure & ~is_lost
        return is_lost

    def advance(self, values: Array) -> None:
        """Take in the values around the trial points, and choose the next ones."""
        value, (slope, information) = values[0], derivatives(values, self.axes, self.spacing)
        has_model = np.isfinite(information.sum(axis=(1, 2)))
        rose = has_model & (value > self.value - NOISE * self.is_unsure)
        ratio = (value - self.value) / np.maximum(self.predicted, 1e-300)
        wider = np.minimum(np.maximum(self.radius, 2.5 * self.step_size), _MAX_RADIUS)
        is_poor = (ratio < _POOR_RATIO) & (self.corrections == 0)
        radius = np.where(
            ratio > _GOOD_RATIO, wider, np.where(is_poor, self.step_size / 2, self.radius)
        )
        # Newton's method creeps along an exponential approach to a limit, one unit a step.
        boost = np.where(
            (ratio > _EXCESS_RATIO) & (self.step_size > LONG_STEP), 2 * self.boost, 1.0
        )
        self.is_unsure = np.zeros(rose.size, bool)
        if np.count_nonzero(rose) == rose.size:
            self.position, self.value, self.slope, self.information = (
                self.trial,
                value,
                slope,
                information,
            )
            self.radius, self.boost, self.corrections = radius, boost, np.zeros(rose.size, np.intp)
            self._aim()
            return
        # A long step leaves a curved ridge sideways. Stepping back onto it often wins.
        may_retry = (self.corrections < _RETRIES) & (self.predicted > self.tolerance)
        back = np.flatnonzero(has_model & ~rose & may_retry)
        onto = {}
        if back.size:
            around = self.trial, slope, information, self.step_size, self.box
            step = step_from(*(each[back] for each in around))
            wins = value[back] + _GAIN_ALLOWANCE * step.gain > self.value[back]
            back, step = back[wins], Step(*(each[wins] for each in step))
            onto = {
                name: getattr(self, name)[back]
                for name in ("radius", "boost", "step_size", "predicted")
            }
            onto |= {"trial": step.point, "axes": step.axes, "spacing": step.spacing}
            onto |= {"interior": step.interior, "corrections": self.corrections[back] + 1}
        self.position = np.where(rose[:, None], self.trial, self.position)
        self.value = np.where(rose, value, self.value)
        self.slope = np.where(rose[:, None], slope, self.slope)
        self.information = np.where(rose[:, None, None], information, self.information)
        self.radius, self.boost = (
            np.where(rose, radius, self.step_size / 4),
            np.where(rose, boost, 1.0),
        )
        self.corrections = np.zeros(rose.size, np.intp)
        self._aim()
        for name, kept in onto.items():
            getattr(self, name)[back] = kept
        self.converged[back] = False

    def _aim(self) -> Step:
        model = self.position, self.slope, self.information
        step = step_from(*model, self.radius, self.box, self.boost)
        self.trial, self.predicted, self.interior = step.point, step.gain, step.interior
        self.axes, self.spacing = step.axes, step.spacing
        self.step_size = np.abs(step.point - self.position).max(axis=1)
        # A long step for a small gain is a ridge: follow it, to learn whether it ends on a bound.
        is_flat = step.gain < np.where(self.step_size < _SHORT_STEP, self.tolerance, NOISE)
        self.converged = (is_flat & ~step.blocked) | (self.radius < _MIN_RADIUS)
        return step

    def stop_if_stalled(self) -> None:
        self.converged |= self.value - self.checked_value < _STALL_GAIN / self.n
        self.checked_value = self.value


class _Standings:
    """Every run of every sample, ended or not, by sample and slot."""

    def __init__(self, runs: _Runs, samples: int) -> None:
        shape = samples, int(runs.slots.max()) + 1
        self.values, self.converged = np.full(shape, -np.inf), np.zeros(shape, bool)
        self.positions, self.last_steps = np.zeros((2, *shape, runs.position.shape[1]))

    def end(self, runs: _Runs, ended: Mask) -> None:
        at = runs.rows[ended], runs.slots[ended]
        is_close = runs.converged & runs.interior & (runs.step_size < _SHORT_STEP)
        self.values[at], self.converged[at] = runs.value[ended], runs.converged[ended]
        self.positions[at] = runs.position[ended]
        self.last_steps[at] = np.where(is_close[:, None], runs.trial, runs.position)[ended]

    def dominated(self, runs: _Runs, done: Mask, prunes: bool) -> Mask:
        """Whether each run is heading where a better one is, or for a clearly lower maximum."""
        self.values[runs.rows, runs.slots] = runs.value
        self.positions[runs.rows, runs.slots] = np.where(done[:, None], runs.position, runs.trial)
        rivals, value = self.values[runs.rows], runs.value[:, None]
        is_earlier = np.arange(rivals.shape[1]) < runs.slots[:, None]
        is_better = (rivals > value) | ((rivals == value) & is_earlier)
        deficit = rivals.max(axis=1) - runs.value
        settling = runs.interior & (runs.step_size < _SETTLING_STEP)
        is_lower = deficit > _CLEAR_GAP + _CLEAR_GAINS * runs.predicted
        apart = np.abs(self.positions[runs.rows] - runs.trial[:, None]).max(axis=2)
        merging = (is_better & (apart < _SHORT_STEP)).any(axis=1)
        lost = (deficit > runs.max_gain) | (
            ((settling & is_lower) | merging) & (runs.corrections == 0)
        )
        return lost | (is_better.sum(axis=1) >= _STARTS_KEPT) if prunes else lost

    def best(self) -> Maxima:
        at = np.arange(len(self.values)), self.values.argmax(axis=1)
        return Maxima(self.positions[at], self.values[at], self.converged[at], self.last_steps[at])


def maximise(
    objective: Objective,
    starts: Starts,
    box: Array,
    n: Array,
    checkpoint: Callable[[], None],
    iterations: int = MAX_ITERATIONS,
) -> Maxima:
    """`box` holds the lower and the upper bounds, of all samples or of each; columns past its width
    are carried unchanged. Each sample's objective is a mean over `n` observations, which sets how
    small a gain matters."""
    runs = _Runs(starts, box + np.zeros((n.size, 1, 1)), n)
    standings = _Standings(runs, n.size)
    for iteration in range(1, iterations + 1):
        checkpoint()
        if iteration == 1:
            done = runs.begin(objective) | runs.converged
        else:
            values = objective(stencil_points(runs.trial, runs.axes, runs.spacing), runs.rows)
            runs.advance(values)
            if iteration % _STALL_ITERATIONS == 0:
                runs.stop_if_stalled()
            done = runs.converged | (iteration == iterations)
        if starts.rows.size > n.size:
            done |= standings.dominated(runs, done, iteration == _PRUNE_AFTER)
        if ended := np.count_nonzero(done):
            standings.end(runs, done)
            if ended == done.size:
                break
            runs.keep(np.flatnonzero(~done))
    return standings.best()
