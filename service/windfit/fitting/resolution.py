"""The step to which an instrument or a file rounded its speeds."""

import numpy as np

from windfit.core.arrays import Array, Mask
from windfit.core.units import METRES_PER_SECOND
from windfit.fitting.sample import Sample

_DECIMAL_STEPS = (5, 2, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01, 1e-3, 1e-4, 1e-5, 1e-6)
_STEPS = np.unique(np.outer(_DECIMAL_STEPS, list(METRES_PER_SECOND.values())))[::-1]
_EXAMINED = 2000
_FEWEST_READINGS = 8
_STORED_SLACK = 0.12  # of a step: a tenth of a m/s moves a knot or a mph by less
_REGULAR_SHARE = 0.85  # of the values must keep to a step; the rest may be filled in or averaged
_BEAUFORT = np.array([0.3, 1.6, 3.4, 5.5, 8, 10.8, 13.9, 17.2, 20.8, 24.5, 28.5, 32.7])  # from 1 up
_FEWEST_FORCES = 5


def resolution_of(sample: Sample) -> float | None:
    """The step in m/s between neighbouring readings, or None for unrounded speeds.

    Whole knots stored as tenths of m/s have a resolution of one knot, not of 0.1 m/s.
    """
    sample = sample.above(0.0)
    if sample.speeds.size < 2:
        return None
    stored = _common_step(sample.speeds[:: -(-sample.speeds.size // _EXAMINED)])
    step = _instrument_step(sample, stored or 0.0) or _beaufort_step(sample)
    return step or _unit_step(sample, stored or 0.0) or stored


def _common_step(speeds: Array) -> float | None:
    """The coarsest round step, in any unit, of which every speed is a multiple."""
    steps = _STEPS[_on_lattice(speeds[speeds.size // 2], _STEPS)]
    if steps.size > 1:
        steps = steps[_on_lattice(speeds[:: -(-speeds.size // 12)], steps[:, None]).all(axis=1)]
    for step in steps:
        if _on_lattice(speeds, step).all():
            return float(step)
    return None


def _on_lattice(speeds: Array, step: Array) -> Mask:
    # Single precision is common in files, and is off by 6e-8 relative.
    slack = np.minimum(2e-7 * speeds, 1e-3 * step)
    return np.abs(speeds - np.rint(speeds / step) * step) <= slack


def _instrument_step(sample: Sample, stored: float) -> float | None:
    """A coarser step that nearly all values keep to, where they are tied too often for chance."""
    if sample.speeds.size > _EXAMINED or sample.n < 5 * sample.speeds.size:
        return None
    # A reading is common if it holds a fair part of what the busiest of its neighbours holds.
    padded = np.pad(sample.counts, 4)
    busiest = np.lib.stride_tricks.sliding_window_view(padded, 9).max(axis=1)
    common = (sample.counts >= 0.1 * busiest) & (sample.counts >= 3)
    speeds, counts = sample.speeds[common], sample.counts[common]
    if speeds.size < 4 or counts.sum() < _REGULAR_SHARE * sample.n:
        return None
    gaps, weights = np.diff(speeds), np.minimum(counts[:-1], counts[1:])
    order = np.argsort(gaps)
    typical = gaps[order][np.cumsum(weights[order]).searchsorted(weights.sum() / 2)]
    regular = np.abs(gaps - typical) <= 1.01 * stored + 0.02 * typical
    if typical < 1.5 * stored or weights[regular].sum() < _REGULAR_SHARE * weights.sum():
        return None
    step = float(gaps[regular].mean())
    nearest = float(_STEPS[np.argmin(np.abs(_STEPS - step))])
    # The mean gap is off by up to one stored step over the whole run of readings.
    return nearest if abs(nearest - step) <= stored / regular.sum() + 1e-3 * step else step


def _beaufort_step(sample: Sample) -> float | None:
    """The mean width of the readings, where there is one for each Beaufort force."""
    speeds = sample.speeds
    if not _FEWEST_FORCES <= speeds.size <= min(_BEAUFORT.size, sample.n / 5):
        return None
    rises = np.diff(_BEAUFORT.searchsorted(speeds, side="right"))
    if rises.min() < 1 or (rises[: _FEWEST_FORCES - 1] > 1).any():
        return None
    return float(np.average(np.gradient(speeds), weights=sample.counts))


def restored(sample: Sample, step: float) -> Sample:
    """With readings that were rounded again for storage put back on the instrument's own steps.
    Knots stored as 1.5 and 2.1 m/s would leave a crack between their intervals, for a fit to
    use."""
    nearest = np.rint(sample.speeds / step) * step
    is_near = (np.abs(sample.speeds - nearest) < _STORED_SLACK * step) & (nearest > 0)
    if sample.counts[is_near].sum() < _REGULAR_SHARE * sample.n:
        return sample
    return Sample.of(np.where(is_near, nearest, sample.speeds), sample.counts)


def _unit_step(sample: Sample, stored: float) -> float | None:
    """A whole knot, mph or m/s that nearly all values keep to, the rest being filled in or taken
    from another source."""
    # With nothing stored to tie them, few distinct speeds can lie on a step.
    off_steps = sample.speeds.size - sample.speeds[-1] / METRES_PER_SECOND["mph"] - 1
    if not stored and off_steps * sample.counts.min() > (1 - _REGULAR_SHARE) * sample.n:
        return None
    for step in (1.0, METRES_PER_SECOND["knots"], METRES_PER_SECOND["mph"]):
        is_near = np.abs(sample.speeds - np.rint(sample.speeds / step) * step) <= 0.51 * stored
        is_telling = step > 4 * stored and is_near.sum() >= _FEWEST_READINGS
        if is_telling and sample.counts[is_near].sum() >= _REGULAR_SHARE * sample.n:
            return step
    return None
