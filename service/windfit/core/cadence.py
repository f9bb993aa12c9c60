"""The routine step between readings, found locally: a logger's step may change over the years."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from windfit.core.arrays import Array, Indices

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
GAP_STEPS = 1.5
"""A pause of more steps than this is a gap."""

_JITTER = 0.1  # of a step: pauses this close are the same
_RUN = 12  # equal pauses in a row are a routine; missing rows make such a run once in 10⁷
_LONG_STRETCH = 200  # pauses without a run, which are enough to show a step of their own
_LASTING_MS = 14 * DAY_MS  # denser readings for less than this are extra reports
_COMMON, _RARE = 0.25, 0.03  # shares of the pauses
_THINNEST = 50  # on a finer lattice than one time in so many, the times are irregular
_MOST_CHANGES = 1000
_MOST_DAYS, _FEWEST_DAYS, _PART_OF_DAY = 1 / 3, 8, 0.15  # what makes a timetable


@dataclass(frozen=True)
class Cadence:
    """Stretches of one step each, in ms. A stretch lasts until the next one starts."""

    starts: Indices
    steps: Indices
    usual: int
    """The step of the most readings."""

    @classmethod
    def regular(cls, start: int, step: int) -> Self:
        return cls(np.array([start]), np.array([step]), step)

    @classmethod
    def of(cls, stamps: Indices) -> Self | None:
        """`stamps` are distinct and rise. None for fewer than two."""
        pauses = np.diff(stamps)
        if not pauses.size:
            return None
        if pauses.min() == pauses.max():
            return cls.regular(int(stamps[0]), int(pauses[0]))
        firsts, steps = _stretches(pauses)
        for index, (first, end) in enumerate(pairwise([*firsts, pauses.size])):
            if stamps[end] - stamps[first] >= _LASTING_MS:
                steps[index] = _timetabled_step(stamps[first : end + 1], steps[index])
        firsts, steps = _joined(firsts, steps)
        # Extra reports, as airports make in strong wind, belong to the routine around them.
        is_brief = np.diff(stamps[firsts], append=stamps[-1]) < _LASTING_MS
        around = np.maximum(np.r_[steps[1:], 0], np.r_[0, steps[:-1]])
        firsts, steps = _joined(firsts, np.where(is_brief, np.maximum(steps, around), steps))
        usual = int(steps[np.diff(firsts, append=pauses.size).argmax()])
        if steps.size > _MOST_CHANGES:
            return cls.regular(int(stamps[0]), usual)
        return cls(stamps[firsts], steps, usual)

    def step_at(self, stamps: Indices) -> Indices:
        if self.steps.size == 1:
            return np.broadcast_to(self.steps, stamps.shape)
        return self.steps[self.starts[1:].searchsorted(stamps, side="right")]

    def spans(self, stamps: Indices) -> Array:
        """The ms that each of the distinct `stamps` stands for: half-way to either neighbour, and
        half a step toward a gap."""
        pauses, steps = np.diff(stamps), self.step_at(stamps)
        is_routine = np.abs(pauses - steps[:-1]) <= _JITTER * steps[:-1]
        is_own = ~is_routine & (pauses <= GAP_STEPS * steps[:-1])
        counted = np.where(is_own, pauses, steps[:-1])
        return (np.r_[steps[0], counted] + np.r_[counted, steps[-1]]) / 2

    def count_at(self, stamps: Indices) -> Array:
        """The steps that have passed since the start."""
        passed = np.r_[0, np.cumsum(np.diff(self.starts) / self.steps[:-1]).round()]
        stretch = self.starts[1:].searchsorted(stamps, side="right")
        return passed[stretch] + (stamps - self.starts[stretch]) / self.steps[stretch]


def _stretches(pauses: Indices) -> tuple[Indices, Indices]:
    """The position of the first pause of each stretch, and its step."""
    edges = np.flatnonzero(np.r_[True, np.abs(np.diff(pauses)) > _JITTER * pauses[1:], True])
    is_run = np.diff(edges) >= _RUN
    firsts, ends = edges[:-1][is_run], edges[1:][is_run]
    if (ends - firsts).sum() < _RARE * pauses.size:
        return np.zeros(1, np.intp), np.array([_step_of(pauses)])
    middles = np.median(pauses[firsts[:, None] + np.arange(1, _RUN)], axis=1).astype(np.intp)
    # What lies between two runs takes the longer step of the two, unless it shows its own.
    starts, stops = np.r_[0, ends], np.r_[firsts, pauses.size]
    between = np.maximum(np.r_[0, middles], np.r_[middles, 0])
    for index in np.flatnonzero(stops - starts >= _LONG_STRETCH):
        between[index] = _step_of(pauses[starts[index] : stops[index]])
    used = stops > starts
    firsts, steps = np.r_[firsts, starts[used]], np.r_[middles, between[used]]
    order = np.argsort(firsts)
    return _joined(firsts[order], steps[order])


def _timetabled_step(stamps: Indices, step: int) -> int:
    """A longer step that returns at the same times on many days, as where a station reports less
    often by night; or else `step`. One long pause each night is a gap."""
    pauses = np.diff(stamps)
    long = np.flatnonzero((pauses > GAP_STEPS * step) & (pauses < DAY_MS / 2))
    is_twin = (np.diff(long) == 1) & (np.abs(np.diff(pauses[long])) <= _JITTER * step)
    long = np.union1d(long[:-1][is_twin], long[1:][is_twin])
    if long.size < _FEWEST_DAYS:
        return step
    slots = np.rint(np.array([stamps[long] % DAY_MS, pauses[long]]) / step)
    _, index, counts = np.unique(slots, axis=1, return_inverse=True, return_counts=True)
    length = stamps[-1] - stamps[0]
    kept = pauses[long[counts[index.ravel()] >= max(_FEWEST_DAYS, _MOST_DAYS * length / DAY_MS)]]
    return int(np.median(kept)) if kept.sum() >= _PART_OF_DAY * length else step


def _joined(firsts: Indices, steps: Indices) -> tuple[Indices, Indices]:
    differs = np.r_[True, np.abs(np.diff(steps)) > _JITTER * steps[1:]]
    return firsts[differs], steps[differs]


def _step_of(pauses: Indices) -> int:
    """Of pauses that keep no run: a repeating pattern, a thinned lattice, or irregular times."""
    ordered = np.sort(pauses)
    tried = ordered[(np.arange(0.025, 1, 0.05) * ordered.size).astype(np.intp)]
    lows, highs = (ordered.searchsorted(tried * (1 + sign * _JITTER)) for sign in (-1, 1))
    shares, centres = (highs - lows) / ordered.size, ordered[(lows + highs - 1) // 2]
    if (common := np.flatnonzero(shares >= _COMMON)).size:
        is_longest = 1 - highs[common[-1]] / ordered.size < _RARE
        is_pattern = is_longest and shares[common].min() * ordered.size >= _RUN
        return int(centres[common[-1] if is_pattern else shares.argmax()])
    multiples = ordered / centres[0]
    is_lattice = np.mean(np.abs(multiples - multiples.round()) < _JITTER) > 0.9
    if is_lattice and np.median(multiples) < _THINNEST:
        return int(centres[0])
    return int(tried[-2])  # so that all but the longest pauses count as their own time


def duration(milliseconds: float) -> str:
    """Such as "10 minutes"."""
    units = {"day": DAY_MS, "hour": HOUR_MS, "minute": 60_000, "second": 1000}
    name = next((name for name, size in units.items() if milliseconds >= size), "second")
    count = f"{milliseconds / units[name]:.3g}"
    return f"{count} {name}{'' if count == '1' else 's'}"
