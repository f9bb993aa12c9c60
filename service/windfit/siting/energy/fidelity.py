"""How faithfully a distribution gives a record's energy, with no power curve needed.

Six generic turbines are scaled to the record's mean speed, so nothing depends on the unit. Each has
the mean power ∫ sf dP, which is summed over one grid of speeds for the fit and the record alike.
"""

from collections.abc import Sequence

import numpy as np

from windfit.core.arrays import Array, weighted_sum
from windfit.distributions.distribution import Distribution
from windfit.distributions.numerics.special import quiet
from windfit.fitting.stack import Stack
from windfit.record.record import Record

_STEP = 0.04  # of the mean speed
CELLS = 112
"""So many of the speeds, the first, are evenly spaced."""
_EDGES = _STEP * np.arange(CELLS + 1)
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
    def __init__(self, records: Sequence[Record], stack: Stack, windy_means: Array) -> None:
        """Against the records' samples in `stack`, or resamples of them. Each reading is spread
        over its rounding."""
        mean = stack.moments[0]
        self.speeds = _SPEEDS * np.maximum(mean, _LEAST_MEAN * windy_means)[:, None]
        resolutions = np.array([record.resolution or 0.0 for record in records])
        above = stack.shares_above(np.column_stack([self.speeds, mean]), resolutions)
        self._above, self.share_above_mean = above[:, :-1], above[:, -1]
        self._energies = weighted_sum(self._above[:, None], _RISES)
        # Up to the top of the lowest interval, a station's readings do not show the cdf.
        lowest = [max(r.recipe.lowest + r.recipe.resolution / 2, r.calm_threshold) for r in records]
        self._is_seen = self.speeds >= np.minimum(lowest, self.speeds.max(axis=1))[:, None]

    def scores(self, above: Array) -> dict[str, Array]:
        """`energy_bias` and `cdf_error`, given each fit's sf at `speeds`."""
        biases = weighted_sum(above[..., None, :], _RISES) / self._energies - 1
        biases = np.where(self._energies > 0, biases, 0.0)
        worst = np.abs(biases).argmax(axis=-1, keepdims=True)
        return {
            "energy_bias": np.take_along_axis(biases, worst, -1)[..., 0],
            "cdf_error": (np.abs(above - self._above) * self._is_seen).max(axis=-1),
        }


@quiet
def fidelity_of(
    record: Record, shares: Array, parts: Sequence[Distribution | Record]
) -> dict[str, float]:
    """The scores of several winds together, each for its share of the time."""
    fidelity = Fidelity([record], Stack([record.sample]), np.array([record.windy.mean]))
    above = shares @ np.array([part.sf(fidelity.speeds[0]) for part in parts])
    return {name: float(values[0]) for name, values in fidelity.scores(above[None]).items()}
