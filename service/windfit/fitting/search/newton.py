"""Trust-region Newton ascent inside a box, from several starts at once.

Every iteration is one broadcast call of the objective, on a finite-difference stencil around
each start. The stencil follows the Hessian's axes, so that a narrow ridge is measured with short
steps across it and long ones along it.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from windfit.core.arrays import Array

Objective = Callable[[Array], Array]
"""Rows of positions to values per observation; NaN or −inf where there is none."""

# Steps are in positions, mostly ln of a parameter; gains are in log-likelihood per observation.
# The thresholds are empirical: benchmarks/optimum.py checks them against a global optimiser.
_MAX_ITERATIONS = 400
_PRUNE_AFTER, _STARTS_KEPT = 8, 4  # after so many iterations, only the best starts go on
_STALL_ITERATIONS, _STALL_GAIN = 20, 1e-3  # a run ends on so little gain, over the whole sample
_POOR_RATIO, _GOOD_RATIO, _EXCESS_RATIO = 0.2, 0.6, 1.15  # of actual to predicted gain
_SHORT_STEP, _SETTLING_STEP, _LONG_STEP = 0.02, 0.05, 0.3
_RETRIES, _GAIN_ALLOWANCE = 3, 1.2  # steps back onto a ridge, while so many times their gain wins
_CLEAR_GAP, _CLEAR_GAINS = 0.01, 20  # a run is lost this far behind, plus so many predicted gains
_MIN_RADIUS, _MAX_RADIUS = 1e-9, 8.0
_SECOND_DIFFERENCE = 1e-8  # the stencil's aim: far above rounding, far below any change of slope
_FIRST_SPACING, _NOISE = 3e-4, 1e-12
FLAT_CURVATURE = 1e-3  # below it, a first stencil measures mostly rounding noise


class Starts(NamedTuple):
    positions: Array
    max_gain: Array
    """How much higher than each start its own maximum can be."""

    @classmethod
    def at(cls, positions: Array) -> "Starts":
        rows = np.atleast_2d(positions)
        return cls(rows, np.full(len(rows), np.inf))


@cache
def stencil(size: int) -> tuple[Array, Array]:
    """Offsets, and the matrix that turns the values there into gradient and flattened Hessian."""
    axes, pairs = np.eye(size), list(combinations(range(size), 2))
    diagonals = np.array([axes[i] + axes[j] for i, j in pairs]).reshape(-1, size)
    offsets = np.concatenate([np.zeros((1, size)), axes, -axes, diagonals, -diagonals])
    pick = np.eye(len(offsets))
    forward, backward = pick[1 : 1 + size], pick[1 + size : 1 + 2 * size]
    second = forward + backward - 2 * pick[0]
    hessian = axes[:, :, None] * second
    for k, (i, j) in enumerate(pairs, start=1 + 2 * size):
        along = pick[k] + pick[k + len(pairs)] - 2 * pick[0]
        hessian[i, j] = hessian[j, i] = (along - second[i] - second[j]) / 2
    return offsets, np.concatenate([(forward - backward) / 2, hessian.reshape(size**2, -1)]).T


class _Run:
    """Newton's method from one start: the best point, its quadratic model, and the next to try."""

    def __init__(self, start: Array, max_gain: float, low: Array, high: Array) -> None:
        self.max_gain, self.corrections = max_gain, 0
        self.size = low.size
        self.low, self.high = low, high
        self.position, self.trial = start, start
        self.value = self.checked_value = -np.inf
        self.model: tuple[Array, Array] | None = None
        self.axes, self.spacing = np.eye(self.size), np.full(self.size, _FIRST_SPACING)
        self.radius, self.step_size, self.predicted, self.boost = 1.0, 1.0, np.inf, 1.0
        self.least_curvature = np.inf
        self.is_unsure = self.interior = self.done = self.converged = False

    def stencil_points(self, offsets: Array) -> Array:
        points = np.repeat(self.trial[None], len(offsets), axis=0)
        points[:, : self.size] += offsets @ (self.axes * self.spacing).T
        return points

    def advance(self, value: float, differences: Array, tolerance: float) -> None:
        """Take in the values around the trial point, and choose the next one."""
        model = None
        if np.isfinite(differences).all():
            inverse = self.axes / self.spacing
            second = differences[self.size :].reshape(self.size, self.size)
            model = inverse @ differences[: self.size], -(inverse @ second @ inverse.T)
        is_first = self.model is None
        if model is not None and value > self.value - (_NOISE if self.is_unsure else 0):
            self._accept(value, model)
        elif self.model is None:
            self.value, self.done = value if value > -np.inf else -np.inf, True
            return
        else:
            if model is not None and self.corrections < _RETRIES and self.predicted > tolerance:
                # A long step leaves a curved ridge sideways. Stepping back onto it often wins.
                self.corrections += 1
                self.trial, gain, _ = self._step(self.trial, model, self.step_size)
                if value + _GAIN_ALLOWANCE * gain > self.value:
                    return
            self.radius, self.boost, self.corrections = self.step_size / 4, 1.0, 0
        assert self.model is not None
        self.trial, self.predicted, blocked = self._step(self.position, self.model, self.radius)
        self.step_size = float(np.abs(self.trial - self.position).max())
        # A long step for a small gain is a ridge: follow it, to learn whether it ends on a bound.
        flat = self.predicted < (tolerance if self.step_size < _SHORT_STEP else _NOISE)
        self.is_unsure = is_first and self.least_curvature < FLAT_CURVATURE
        settled = flat and not blocked and not self.is_unsure
        self.done = self.converged = settled or self.radius < _MIN_RADIUS

    def stop_if_stalled(self, negligible: float) -> None:
        if self.value - self.checked_value < negligible:
            self.done = self.converged = True
        self.checked_value = self.value

    def _accept(self, value: float, model: tuple[Array, Array]) -> None:
        if self.model is not None:
            ratio = (value - self.value) / max(self.predicted, 1e-300)
            if ratio > _GOOD_RATIO:
                self.radius = min(max(self.radius, 2.5 * self.step_size), _MAX_RADIUS)
            elif ratio < _POOR_RATIO and not self.corrections:
                self.radius = self.step_size / 2
            # Newton's method creeps along an exponential approach to a limit, one unit a step.
            creeping = ratio > _EXCESS_RATIO and self.step_size > _LONG_STEP
            self.boost = 2 * self.boost if creeping else 1.0
        self.position, self.value, self.model, self.corrections = self.trial, value, model, 0

    def _step(
        self, origin: Array, model: tuple[Array, Array], radius: float
    ) -> tuple[Array, float, bool]:
        """The next point, the gain that the model predicts, and whether a bound cut the step."""
        slope, information = model
        here = origin[: self.size]
        curvature, self.axes = np.linalg.eigh(information)
        self.spacing = np.sqrt(_SECOND_DIFFERENCE / (np.abs(curvature) + FLAT_CURVATURE))
        at_low, at_high = here <= self.low, here >= self.high
        held = (at_low & (slope <= 0)) | (at_high & (slope >= 0))
        while True:
            step = np.zeros(self.size)
            if not held.any():
                step, gain = self._free_step(slope, curvature, self.axes, radius)
            elif held.all():
                self.interior = True
                return origin, 0.0, False
            else:
                free = ~held
                reduced = np.linalg.eigh(information[free][:, free])
                step[free], gain = self._free_step(slope[free], *reduced, radius)
            leaving = (at_low & (step < 0)) | (at_high & (step > 0))
            if not leaving.any():
                break
            held |= leaving
        target, point = here + step, origin.copy()
        blocked = bool(((target < self.low) | (target > self.high)).any())
        if blocked:  # stop at the first bound: clipping the step would turn it off the ridge
            edge = np.where(step > 0, self.high, self.low)
            room = np.where(step == 0, np.inf, (edge - here) / step)
            step = step * room.min()
            target = np.where(room <= room.min(), edge, (here + step).clip(self.low, self.high))
            gain, self.interior = float(step @ (slope - information @ step / 2)), False
        point[: self.size] = target
        return point, gain, blocked

    def _free_step(
        self, gradient: Array, curvatures: Array, axes: Array, radius: float
    ) -> tuple[Array, float]:
        """Newton's step along each axis of the Hessian, cut to the radius, and its gain."""
        lengths, gain, self.interior, self.least_curvature = [], 0.0, True, curvatures[0]
        for slope, curvature in zip((gradient @ axes).tolist(), curvatures.tolist(), strict=True):
            if abs(slope) < curvature * radius:
                length = slope / curvature
                gain += slope * length / 2
                if abs(length) > _LONG_STEP and not self.corrections:
                    length = max(-radius, min(length * self.boost, radius))
            elif self.corrections:  # only across the ridge
                length = 0.0
            else:
                length, self.interior = radius if slope > 0 else -radius, False
                gain += length * (slope - curvature * length / 2)
            lengths.append(length)
        return axes @ lengths, gain


def maximise(
    objective: Objective,
    starts: Starts,
    box: Array,
    n: float,
    checkpoint: Callable[[], None],
    iterations: int = _MAX_ITERATIONS,
) -> tuple[Array, bool]:
    """The highest position reached from any start, and whether that run converged.

    `box` holds the lower and the upper bounds; columns past its width are carried unchanged. The
    objective is a mean over `n` observations, which sets how small a gain still matters.
    """
    tolerance = min(1e-8, 1e-3 / n)
    offsets, to_differences = stencil(box.shape[1])
    runs = [_Run(*start, *box) for start in zip(*starts, strict=True)]
    active = runs
    for iteration in range(1, iterations + 1):
        checkpoint()
        points = np.concatenate([run.stencil_points(offsets) for run in active])
        values = objective(points).reshape(len(active), -1)
        differences = (values - values[:, :1]) @ to_differences
        for run, value, row in zip(active, values[:, 0].tolist(), differences, strict=True):
            run.advance(value, row, tolerance)
            if iteration % _STALL_ITERATIONS == 0:
                run.stop_if_stalled(_STALL_GAIN / n)
        runs.sort(key=lambda run: -run.value)
        if iteration == _PRUNE_AFTER:
            del runs[_STARTS_KEPT:]
        for rank, run in enumerate(runs[1:], start=1):
            run.done = run.done or _is_dominated(run, runs[:rank])
        active = [run for run in runs if not run.done]
        if not active:
            break
    # The last Newton step squares the error, and needs no more derivatives.
    best = runs[0]
    is_close = best.converged and best.interior and best.step_size < _SHORT_STEP
    if is_close and objective(best.trial[None])[0] >= best.value - _NOISE:
        return best.trial, True
    return best.position, bool(best.converged)


def _is_dominated(run: _Run, better: list[_Run]) -> bool:
    """Whether a run is heading where a better one is, or for a clearly lower maximum."""
    if run.value + run.max_gain < better[0].value:
        return True
    settling = run.interior and run.step_size < _SETTLING_STEP
    is_lower = better[0].value - run.value > _CLEAR_GAP + _CLEAR_GAINS * run.predicted
    ahead = (other.position if other.done else other.trial for other in better)
    merging = any(np.abs(point - run.trial).max() < _SHORT_STEP for point in ahead)
    return not run.corrections and ((settling and is_lower) or merging)
