"""Telling a sensor's faults from weather. Each function marks rows of the whole dataset.

The limits were set on the real records named in docs/records.md, so that no storm in them is
marked.
"""

import math

import numpy as np

from windfit.core import quality
from windfit.core.arrays import Array, Indices, Mask
from windfit.core.cadence import DAY_MS, HOUR_MS, Cadence
from windfit.core.dataset import Column, Dataset

_LONGEST_SPIKE, _LONGEST_BURST = 3, 24  # readings: of any speed, and beyond any squall
_LEAST_JUMP, _USUAL_JUMPS = 15.0, 5  # m/s, and times the 95th percentile of the record's changes
_WIDEST_TAIL = 4  # that percentile over the 75th: more is the work of the spikes themselves
_LEAST_RATIO = 2.5  # to the neighbours
_NEAR_MS = 3 * HOUR_MS  # or three steps: farther readings are no neighbours
_SHARED_RISE, _STRONGEST_SQUALL = 0.6, 40.0  # below so many m/s, a rise at every height is weather

_REFERENCES = 3  # the nearest other heights
_TURNING = 4.0  # m/s: in lighter wind, heights may differ in any way
_DRAG = 0.6  # of the expected speed; a mast's own shadow takes less
_STEEPEST, _MOST_INVERTED = 0.6, 0.2  # shear exponents that a stable night can add and take
_BLOCK = 12  # readings that are compared for movement
_STILL, _MOVING = 0.1, 2.5  # a range under this share of an expected range over so many m/s
_FEWEST_SIGNS, _SHORTEST_FAULT_MS = 6, 3 * HOUR_MS
_LONGEST_STABLE_MS = 3 * DAY_MS
_FROZEN_RANGE, _SHORTEST_FROZEN_MS = 0.25, DAY_MS  # m/s, with no other height to go by


def find_spikes(dataset: Dataset, column: Column) -> Mask:
    """A few readings in a row that jump from their neighbours and fall back at once."""
    values, marked = dataset.values[column.name], np.zeros(dataset.info.rows, bool)
    if column.n < 3 or (column.max or 0) < _LEAST_JUMP:
        return marked
    rows, speeds = quality.in_time_order(values, dataset.times, column.n_missing > 0)
    changes = np.abs(speeds[1:] - speeds[:-1])
    if changes.max() <= _LEAST_JUMP:
        return marked
    common, rare = np.quantile(changes, [0.75, 0.95], method="lower")
    jump = max(_LEAST_JUMP, _USUAL_JUMPS * min(rare, _WIDEST_TAIL * common))
    # A thunderstorm's gust stands alone among its neighbours, and often is the year's highest.
    starts = np.flatnonzero(speeds > max(jump, _STRONGEST_SQUALL * (column.kind == "gust")))
    if not starts.size:
        return marked
    stamps, cadence = np.zeros(rows.size, np.intp), None
    if dataset.times is not None:
        stamps = dataset.times[rows].view(np.int64)
        cadence = Cadence.of(quality.distinct(stamps[stamps != np.iinfo(np.int64).min]))  # but NaT

    def beside(positions: Indices, side: int, across_gaps: bool = False) -> Array:
        """NaN at an end of the record, and across a gap."""
        next_to = (positions + side).clip(0, rows.size - 1)
        reach = np.maximum(_NEAR_MS, 3 * cadence.step_at(stamps[positions]) if cadence else 0)
        is_near = across_gaps | (np.abs(stamps[next_to] - stamps[positions]) <= reach)
        return np.where(is_near & (next_to != positions), speeds[next_to], np.nan)

    for length in range(1, _LONGEST_BURST + 1):
        runs = starts[starts + length <= rows.size, None] + np.arange(length)
        least = np.minimum(speeds[runs[:, 0]], beside(runs[:, :-1], 1).min(axis=1, initial=np.inf))
        around = np.fmax(beside(runs[:, 0], -1), beside(runs[:, -1], 1))
        # Beyond any squall a run may be longer, or stand alone in a gap.
        is_beyond = least >= _STRONGEST_SQUALL
        if length <= _LONGEST_SPIKE:
            far = np.fmax(beside(runs[:, 0], -1, True), beside(runs[:, -1], 1, True))
            around = np.where(is_beyond & np.isnan(around), far, around)
        stands_out = (least - around > jump) & (least > _LEAST_RATIO * around)
        marked[rows[runs[stands_out & (is_beyond | (length <= _LONGEST_SPIKE))]]] = True
        starts = runs[least > jump if length < _LONGEST_SPIKE else is_beyond, 0]
        if not starts.size:
            break
    if not marked.any():
        return marked
    for other in _other_heights(dataset, column):
        is_shared = dataset.values[other.name] > _SHARED_RISE * values
        marked &= ~(is_shared & (values < _STRONGEST_SQUALL))
    return marked


def find_sensor_faults(dataset: Dataset, column: Column) -> Mask:
    """Hours on end in which the column drags, or hardly moves, while another height turns; and
    days in which it hardly moves, whatever the others do."""
    values, marked = dataset.values[column.name], _frozen(dataset, column)
    for other in _other_heights(dataset, column):
        height_ratio = (column.height or 1) / (other.height or 1)
        reference = dataset.values[other.name]
        rows = quality.time_order(dataset.times, np.flatnonzero(~np.isnan(values + reference)))
        by_night = height_ratio ** (_STEEPEST if height_ratio < 1 else -_MOST_INVERTED)
        tests = [(by_night, _SHORTEST_FAULT_MS, 0.0)]
        if dataset.times is not None and height_ratio < 1:  # stable air does not last
            tests.append((1.0, _LONGEST_STABLE_MS, 0.5))
        for leeway, shortest, share in tests:
            for first, end in _faults(values[rows], reference[rows], height_ratio, leeway, share):
                times = None if dataset.times is None else dataset.times[rows[[first, end - 1]]]
                if times is None or np.diff(times.view(np.int64))[0] >= shortest:
                    marked[rows[first:end]] = True
    return marked


def _frozen(dataset: Dataset, column: Column) -> Mask:
    """A day or more of jitter about one speed, at a site with wind. One exact value is `stuck`."""
    values, marked = dataset.values[column.name], np.zeros(dataset.info.rows, bool)
    if dataset.times is None:
        return marked
    rows, speeds = quality.in_time_order(values, dataset.times, column.n_missing > 0)
    if np.isnat(dataset.times[rows[-1:]]).any():
        rows = rows[~np.isnat(dataset.times[rows])]
        speeds = values[rows]
    if rows.size < _BLOCK or not (is_still := _block_ranges(speeds) <= _FROZEN_RANGE).any():
        return marked
    step = quality.usual_step(dataset.times[rows].view(np.int64))
    if not step or step > _NEAR_MS or is_still.all() or speeds[~is_still].mean() < _TURNING - 1:
        return marked
    fewest = max(_SHORTEST_FROZEN_MS / step, 2 * _BLOCK)
    runs = np.flatnonzero(np.diff(is_still, prepend=False, append=False)).reshape(-1, 2)
    for first, end in runs[runs[:, 1] - runs[:, 0] > fewest - 2 * _BLOCK]:
        low, high = speeds[first:end].min(), speeds[first:end].max()
        if 0 < high - low <= _FROZEN_RANGE:
            while first and low <= speeds[first - 1] <= high:
                first -= 1
            while end < speeds.size and low <= speeds[end] <= high:
                end += 1
            marked[rows[first:end]] |= end - first >= fewest
    return marked


def _other_heights(dataset: Dataset, column: Column) -> list[Column]:
    """The nearest speed columns of known height. A second sensor at the same height counts."""
    height = column.height
    if not height:
        return []
    others = [
        other
        for other in dataset.info.columns
        if other.kind == "speed" and other.height and other.n and other.name != column.name
    ]
    return sorted(others, key=lambda other: abs(math.log((other.height or 1) / height)))[
        :_REFERENCES
    ]


def _faults(
    speeds: Array, reference: Array, height_ratio: float, leeway: float, share: float
) -> list[tuple[int, int]]:
    """The first position and the end of each. Weather may take the speed down to `leeway` of the
    expected one, and at least `share` of a fault's windy readings must be signs of it."""
    is_turning = reference > _TURNING
    if is_turning.sum() < _FEWEST_SIGNS:
        return []
    # The usual ratio, within what shear allows: a fault may fill most of the record.
    allowed = sorted([1.0, height_ratio**0.4])
    usual = np.median(speeds[is_turning] / reference[is_turning])
    expected = reference * np.clip(usual, 0.85 * allowed[0], 1.15 * allowed[1])
    own_range, expected_range = _block_ranges(speeds), _block_ranges(expected)
    is_still = (expected_range > _MOVING) & (own_range < _STILL * expected_range)
    # A reference that stands still itself, or has spiked, proves nothing.
    is_sound = is_turning & (expected_range > _STILL * np.maximum(own_range, _MOVING))
    is_sign = is_still | (is_sound & (speeds < _DRAG * leeway * expected))
    is_low = speeds < (1 + _DRAG) / 2 * leeway * expected
    is_healthy = ~is_still & ~is_low & (reference > _TURNING - 1)
    signs = np.flatnonzero(is_sign)
    # Signs with no healthy reading between them are one fault.
    _, firsts, counts = np.unique(
        np.cumsum(is_healthy)[signs], return_index=True, return_counts=True
    )
    found = []
    for index, count in zip(
        firsts[counts >= _FEWEST_SIGNS], counts[counts >= _FEWEST_SIGNS], strict=True
    ):
        own = signs[index : index + count]
        first, end = int(own[0]), int(own[-1]) + 1
        low, high = speeds[own].min(), speeds[own].max()
        band = (low, high) if is_still[own].any() and high - low < 1 else (math.inf, math.inf)
        # It goes on into the light wind around it, for as long as the readings look the same.
        while first and (is_low[first - 1] or band[0] <= speeds[first - 1] <= band[1]):
            first -= 1
        while end < speeds.size and (is_low[end] or band[0] <= speeds[end] <= band[1]):
            end += 1
        if count >= share * is_turning[first:end].sum():
            found.append((first, end))
    return found


def _block_ranges(speeds: Array) -> Array:
    """For each reading, the highest less the lowest of its block."""
    starts = np.arange(0, speeds.size, _BLOCK)
    ranges = np.maximum.reduceat(speeds, starts) - np.minimum.reduceat(speeds, starts)
    return ranges.repeat(_BLOCK)[: speeds.size]
