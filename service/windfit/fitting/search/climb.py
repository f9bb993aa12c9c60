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

MAX_ITERATIONS = 400
_HEATS, _FINALISTS = 8, 4  # after so many iterations, so many starts go on
_LAP, _NEGLIGIBLE = 20, 1e-3  # a climb ends when so many iterations gain so little log-likelihood
_SECOND_DIFFERENCE = 1e-8  # what the stencil aims for: far above rounding, far below any bend
_FIRST_SPACING = 3e-4
_NOISE = 1e-12


class Starts(NamedTuple):
    positions: Array
    headroom: Array
    """How much higher than each start its own peak can be."""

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
    bend = forward + backward - 2 * pick[0]
    hessian = axes[:, :, None] * bend
    for k, (i, j) in enumerate(pairs, start=1 + 2 * size):
        along = pick[k] + pick[k + len(pairs)] - 2 * pick[0]
        hessian[i, j] = hessian[j, i] = (along - bend[i] - bend[j]) / 2
    return offsets, np.concatenate([(forward - backward) / 2, hessian.reshape(size**2, -1)]).T


class _Climber:
    """One start: the best point so far with its quadratic model, and the next point to try."""

    def __init__(self, start: Array, headroom: float, low: Array, high: Array) -> None:
        self.headroom, self.corrections = headroom, 0
        self.size = low.size
        self.low, self.high = low, high
        self.position, self.trial = start, start
        self.value = self.lap_value = -np.inf
        self.model: tuple[Array, Array] | None = None
        self.axes, self.spacing = np.eye(self.size), np.full(self.size, _FIRST_SPACING)
        self.radius, self.stride, self.promise, self.boost = 1.0, 1.0, np.inf, 1.0
        self.flattest = np.inf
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
            bend = differences[self.size :].reshape(self.size, self.size)
            model = inverse @ differences[: self.size], -(inverse @ bend @ inverse.T)
        is_first = self.model is None
        if model is not None and value > self.value - (_NOISE if self.is_unsure else 0):
            self._accept(value, model)
        elif self.model is None:
            self.value, self.done = value if value > -np.inf else -np.inf, True
            return
        elif model is not None and self.corrections < 3 and self.promise > tolerance:
            # A long step leaves a curved ridge sideways. Stepping back onto it often wins.
            self.corrections += 1
            self.trial, gain, _ = self._step(self.trial, model, self.stride)
            if value + 1.2 * gain > self.value:
                return
            self._retreat()
        else:
            self._retreat()
        assert self.model is not None
        self.trial, self.promise, blocked = self._step(self.position, self.model, self.radius)
        self.stride = float(np.abs(self.trial - self.position).max())
        # A long step for a small gain is a ridge: follow it, to learn whether it ends on a bound.
        flat = self.promise < (tolerance if self.stride < 0.02 else _NOISE)
        # The first stencil is too small to tell a nearly flat direction from rounding noise.
        self.is_unsure = is_first and self.flattest < 1e-3
        self.done = self.converged = (
            flat and not blocked and not self.is_unsure
        ) or self.radius < 1e-9

    def end_lap(self, negligible: float) -> None:
        if self.value - self.lap_value < negligible:
            self.done = self.converged = True
        self.lap_value = self.value

    def _accept(self, value: float, model: tuple[Array, Array]) -> None:
        if self.model is not None:
            kept = (value - self.value) / max(self.promise, 1e-300)
            if kept > 0.6:
                self.radius = min(max(self.radius, 2.5 * self.stride), 8.0)
            elif kept < 0.2 and not self.corrections:
                self.radius = self.stride / 2
            # Newton's method creeps along an exponential approach to a limit, one unit a step.
            self.boost = 2 * self.boost if kept > 1.15 and self.stride > 0.3 else 1.0
        self.position, self.value, self.model, self.corrections = self.trial, value, model, 0

    def _retreat(self) -> None:
        self.radius, self.boost, self.corrections = self.stride / 4, 1.0, 0

    def _step(
        self, origin: Array, model: tuple[Array, Array], radius: float
    ) -> tuple[Array, float, bool]:
        """The next point, the gain that the model promises, and whether a bound cut the step."""
        slope, bend = model
        here = origin[: self.size]
        curvature, self.axes = np.linalg.eigh(bend)
        self.spacing = np.sqrt(_SECOND_DIFFERENCE / (np.abs(curvature) + 1e-3))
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
                reduced = np.linalg.eigh(bend[free][:, free])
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
            gain, self.interior = float(step @ (slope - bend @ step / 2)), False
        point[: self.size] = target
        return point, gain, blocked

    def _free_step(
        self, slope: Array, curvature: Array, axes: Array, radius: float
    ) -> tuple[Array, float]:
        lengths, gain, self.interior, self.flattest = [], 0.0, True, curvature[0]
        for rise, bend in zip((slope @ axes).tolist(), curvature.tolist(), strict=True):
            if self.corrections:  # only across the ridge
                length = rise / bend if abs(rise) < bend * radius else 0.0
                gain += rise * length / 2
            elif abs(rise) < bend * radius:
                length = rise / bend
                gain += rise * length / 2
                if abs(length) > 0.3:
                    length = max(-radius, min(length * self.boost, radius))
            else:
                length, self.interior = radius if rise > 0 else -radius, False
                gain += length * (rise - bend * length / 2)
            lengths.append(length)
        return axes @ lengths, gain


def climb(
    objective: Objective,
    starts: Starts,
    low: Array,
    high: Array,
    n: float,
    checkpoint: Callable[[], None],
) -> tuple[Array, bool]:
    """The highest position reached from any start, and whether that climb converged.

    Columns past the length of `low` are carried unchanged. The objective is a mean over `n`
    observations, which sets how small a gain still matters.
    """
    tolerance = min(1e-8, 1e-3 / n)
    offsets, to_differences = stencil(low.size)
    climbers = [_Climber(*start, low, high) for start in zip(*starts, strict=True)]
    going = climbers
    for iteration in range(1, MAX_ITERATIONS + 1):
        checkpoint()
        points = np.concatenate([climber.stencil_points(offsets) for climber in going])
        values = objective(points).reshape(len(going), -1)
        differences = (values - values[:, :1]) @ to_differences
        for climber, value, row in zip(going, values[:, 0].tolist(), differences, strict=True):
            climber.advance(value, row, tolerance)
            if iteration % _LAP == 0:
                climber.end_lap(_NEGLIGIBLE / n)
        climbers.sort(key=lambda climber: -climber.value)
        if iteration == _HEATS:
            del climbers[_FINALISTS:]
        going = [c for i, c in enumerate(climbers) if not (c.done or _beaten(c, climbers[:i]))]
        if not going:
            break
    # The last Newton step squares the error, and needs no more derivatives.
    best = climbers[0]
    if best.converged and best.interior and best.stride < 0.02:
        value = float(objective(best.trial[None])[0])
        if value >= best.value - _NOISE:
            best.position = best.trial
    return best.position, bool(best.converged)


def _beaten(climber: _Climber, better: list[_Climber]) -> bool:
    """Stop a start that is heading where a better one is, or that is near a clearly lower peak."""
    if not better:
        return False
    climber.done = climber.value + climber.headroom < better[0].value
    if climber.corrections:
        return climber.done
    settling = climber.interior and climber.stride < 0.05
    if settling and better[0].value - climber.value > 0.01 + 20 * climber.promise:
        climber.done = True
    for other in better:
        ahead = other.position if other.done else other.trial
        if np.abs(ahead - climber.trial).max() < 0.02:
            climber.done = True
    return climber.done
