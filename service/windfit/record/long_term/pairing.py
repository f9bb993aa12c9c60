"""Site and reference on one grid of time, at the coarser of their steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from windfit.core.arrays import Array, Indices
from windfit.core.cadence import DAY_MS, HOUR_MS
from windfit.core.dataset import Times
from windfit.core.errors import InputError
from windfit.record.record import Record

FEWEST_DAYS, FEWEST_PAIRS = 30, 100
_HALF_FULL = 0.499
_DAILY_MS = 0.9 * DAY_MS
_NOTABLE_SHARE = 0.05  # of the time
_LONGEST_LAG_MS = DAY_MS
_MOST_FOR_LAG = 20_000


@dataclass(frozen=True)
class Grid:
    step: int
    """In ms."""
    phase: int
    """Where step number 0 starts, in ms on the site's clock."""

    def times(self, numbers: Indices) -> Times:
        return (numbers * self.step + self.phase).view("datetime64[ms]")


@dataclass(frozen=True)
class Averaged:
    """A series' means over those steps of a grid that it has speeds in."""

    numbers: Indices
    speeds: Array
    headings: NDArray[np.complex128] | None
    """exp(i·direction), and 0 where the direction is not known."""
    lengths: Array
    """The time that the speeds of each step stand for, in steps."""
    firsts: Indices
    """The position of each step's first speed in the record, and then the end."""

    def sums(self, values: Array) -> Array:
        """Over each step, of values given for the record's speeds."""
        return np.add.reduceat(values[: self.firsts[-1]], self.firsts[:-1])


def grid_of(site: Record, reference: Record, shift: int) -> Grid:
    """That of the coarser series. `shift` is the ms that are added to the reference's times."""
    own, other = _step(site), _step(reference)
    is_reference, step = other >= own, max(own, other)
    coarser = reference if is_reference else site
    # Daily means are of calendar days, whether they are stamped at midnight or at noon.
    start = 0
    if step < DAY_MS:
        stamps = _stamps(coarser)[:: -(-coarser.rows.size // 5000)]
        angle = np.angle(np.exp(2j * np.pi * (stamps % step) / step).sum())
        start = round(angle / (2 * np.pi) * step)
    return Grid(step, start + shift * is_reference)


def _step(record: Record) -> int:
    """Years of daily means vary less than the hours beside them, so then all become days."""
    assert record.cadence
    steps = record.cadence.step_at(_stamps(record))
    is_daily = steps[steps >= _DAILY_MS].sum() > _NOTABLE_SHARE * steps.sum()
    return DAY_MS if is_daily else record.cadence.usual


def _stamps(record: Record) -> Indices:
    times = record.times("long_term", "long_term")
    return times[~np.isnat(times)].view(np.int64)


def averaged(record: Record, directions: Array | None, grid: Grid, shift: int = 0) -> Averaged:
    """A speed stands for the step that begins at its time, and goes where the middle of that is."""
    assert record.cadence
    stamps = _stamps(record)
    own = record.cadence.step_at(stamps)
    begins = np.where(own < _DAILY_MS, stamps, stamps - stamps % DAY_MS)
    middles = begins + np.minimum(own, grid.step) // 2
    numbers = np.maximum.accumulate((middles + shift - grid.phase) // grid.step)
    firsts = np.flatnonzero(np.r_[True, np.diff(numbers) > 0, True])
    starts, counts = firsts[:-1], np.diff(firsts)
    speeds, headings = record.speeds[: stamps.size], None
    if directions is not None:
        angles = np.radians(directions[: stamps.size])
        winds = np.where(np.isnan(angles), 0, speeds * np.exp(1j * angles))
        winds = winds if starts.size == winds.size else np.add.reduceat(winds, starts)
        headings = np.asarray(winds / np.maximum(np.abs(winds), 1e-9), np.complex128)
    # Extra reports within a step add no time to it, but a longer step of its own does.
    lengths = np.minimum(counts * own[starts], np.maximum(own[starts], grid.step)) / grid.step
    means = np.add.reduceat(speeds, starts) / counts
    return Averaged(numbers[starts], means, headings, lengths, firsts)


@dataclass(frozen=True)
class Pairs:
    """The steps that both series fill at least by half."""

    grid: Grid
    site: Averaged
    reference: Averaged
    at_site: Indices
    """The position of each pair in `site`."""
    at_reference: Indices

    @cached_property
    def x(self) -> Array:
        return self.reference.speeds[self.at_reference]

    @cached_property
    def y(self) -> Array:
        return self.site.speeds[self.at_site]

    @cached_property
    def times(self) -> Times:
        return self.grid.times(self.site.numbers[self.at_site])

    @cached_property
    def months(self) -> Indices:
        """Of each pair, counted from January 1970."""
        return self.times.astype("datetime64[M]").view(np.int64)

    @cached_property
    def lengths(self) -> Array:
        """The time that each pair stands for, in steps."""
        lengths = self.site.lengths[self.at_site], self.reference.lengths[self.at_reference]
        return np.maximum(np.minimum(*lengths), 1.0)

    @property
    def days(self) -> float:
        return float(self.lengths.sum() * self.grid.step / DAY_MS)

    @cached_property
    def correlation(self) -> float:
        return float(np.corrcoef(self.x, self.y)[0, 1])


def paired(grid: Grid, site: Averaged, reference: Averaged) -> Pairs:
    """Raises `InputError` unless they share enough time."""
    at_site, at_reference = _matches(site.numbers, reference.numbers)
    is_full = np.minimum(site.lengths[at_site], reference.lengths[at_reference]) > _HALF_FULL
    pairs = Pairs(grid, site, reference, at_site[is_full], at_reference[is_full])
    if pairs.days < FEWEST_DAYS or pairs.x.size < FEWEST_PAIRS:
        spans = (grid.times(each.numbers[[0, -1]]).astype("M8[D]") for each in (site, reference))
        own, other = (f"from {start} to {end}" for start, end in spans)
        raise InputError(
            "overlap_too_short",
            f"The site's speeds run {own}, and the reference's {other}. They share "
            f"{pairs.days:.1f} days in {pairs.x.size:,} steps. A correction needs {FEWEST_DAYS} "
            f"days and {FEWEST_PAIRS} steps, and a year to be reliable.",
            "long_term",
        )
    if not (np.ptp(pairs.x) and np.ptp(pairs.y)):
        whose = "site" if np.ptp(pairs.x) else "reference"
        message = f"The {whose}'s speed is constant over the time that the two share."
        raise InputError("constant_speeds", message, "long_term")
    return pairs


def _matches(wanted: Indices, among: Indices) -> tuple[Indices, Indices]:
    """The positions of the numbers that both have. Both rise."""
    # Without gaps in `among` a number gives its position, so only the rest are searched for.
    found = np.clip(wanted - wanted[0] + among.searchsorted(wanted[0]), 0, among.size - 1)
    missed = np.flatnonzero(among[found] != wanted)
    found[missed] = np.minimum(among.searchsorted(wanted[missed]), among.size - 1)
    hits = np.flatnonzero(among[found] == wanted)
    return hits, found[hits]


def best_lag(pairs: Pairs) -> tuple[float, float]:
    """The hours to add to the reference's times for the highest correlation, and the gain."""
    step, some = pairs.grid.step, slice(None, None, -(-pairs.x.size // _MOST_FOR_LAG))
    numbers, speeds = pairs.site.numbers[pairs.at_site][some], pairs.y[some]
    stride = max(HOUR_MS // step, 1)
    reach = max(_LONGEST_LAG_MS // (step * stride), 1)
    found = {}
    for lag in range(-reach * stride, reach * stride + 1, stride):
        own, other = _matches(numbers - lag, pairs.reference.numbers)
        if 4 * own.size > numbers.size:
            x, y = pairs.reference.speeds[other], speeds[own]
            x, y = x - x.mean(), y - y.mean()
            found[lag] = float(x @ y / max(np.sqrt((x @ x) * (y @ y)), 1e-300))
    best = max(found, key=lambda lag: (found[lag], -abs(lag)))
    return best * step / HOUR_MS, found[best] - found[0]
