"""How faithfully a distribution gives a record's energy, with no power curve needed.

Six generic turbines are scaled to the record's mean speed, so nothing depends on the unit. Each has
the mean power ∫ sf dP, which is summed over one grid of speeds for the fit and the record alike.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.distribution import Distribution
from windfit.fitting.sample import Sample
from windfit.record.record import Record

_STEP = 0.04  # of the mean speed
_EDGES = _STEP * np.arange(113)
_LEAST_MEAN = 0.25  # of the windy speeds' mean: below it, every turbine would cut out in any wind
_CUT_IN = 0.28  # of the rated speed
# Rated and cut-out speed over the mean. Large rotors reach rated power at a sharp knee, at sites of
# about 9 to 6 m/s; older machines round it off, and reach it later.
_SHARP = ((1.16, 2.76), (1.4, 3.32), (1.76, 4.16))
_ROUNDED = ((1.44, 2.76), (1.8, 3.32), (2.2, 4.16))


def _rises(rated: float, cut_out: float, is_sharp: bool) -> Array:
    """The rise of the power across each cell of the grid, and then at each cut-out speed."""
    share = np.clip(_EDGES / rated, _CUT_IN, 1)
    if is_sharp:
        power = (share**3 - _CUT_IN**3) / (1 - _CUT_IN**3)
    else:
        power = np.sin(np.pi / 2 * ((share - _CUT_IN) / (1 - _CUT_IN)) ** 1.15) ** 2
    return np.r_[np.diff(power), -1.0 * (np.array(_CUT_OUTS) == cut_out)]


_CUT_OUTS = sorted({cut_out for _, cut_out in _SHARP + _ROUNDED})
_SPEEDS = np.r_[_EDGES[1:] - _STEP / 2, _CUT_OUTS]
_RISES = np.array(
    [_rises(*turbine, True) for turbine in _SHARP] + [_rises(*each, False) for each in _ROUNDED]
)


class Fidelity:
    def __init__(self, record: Record, sample: Sample | None = None) -> None:
        """Against the record, or a resample of it. Each reading is spread over its rounding."""
        if sample is not None:
            record = replace(record, speeds=sample.speeds, weights=sample.counts)
        mean = max(record.sample.exact.mean, _LEAST_MEAN * record.windy.exact.mean)
        self._speeds = _SPEEDS * mean
        self._above = record.sf(self._speeds)
        self._energies = _RISES @ self._above
        # Up to the top of the lowest interval, a station's readings do not show the cdf.
        lowest = record.recipe.lowest + record.recipe.resolution / 2
        self._is_seen = self._speeds >= min(max(lowest, record.calm_threshold), self._speeds.max())

    def scores(self, distribution: Distribution) -> dict[str, float]:
        """`energy_bias`, and `cdf_error`."""
        above = distribution.sf(self._speeds)
        return {
            "energy_bias": self._bias(above),
            "cdf_error": float(np.abs(above - self._above)[self._is_seen].max()),
        }

    def bias_of_parts(self, shares: Array, parts: Sequence[Distribution | Record]) -> float:
        """The `energy_bias` of several winds together, each for its share of the time."""
        return self._bias(shares @ np.array([part.sf(self._speeds) for part in parts]))

    def _bias(self, above: Array) -> float:
        biases = np.where(self._energies > 0, _RISES @ above / self._energies - 1, 0.0)
        return float(biases[np.abs(biases).argmax()])
