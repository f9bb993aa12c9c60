"""A wind climate at one point: how often the wind comes from each sector, and how fast."""

from dataclasses import dataclass

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.distribution import Distribution
from windfit.fitting.estimators.matching import matched_weibull, statistics
from windfit.fitting.sample import Sample
from windfit.fitting.search.optimum import NoFitError

Wind = Distribution | Sample
"""The speeds of one sector, calms included: fitted or observed."""

HIGHEST_BIN = 49.0  # FLORIS drops whatever lies above 50 m/s
_NEGLIGIBLE = 1e-6
_ON_EDGE = 1e-6


@dataclass(frozen=True)
class WindClimate:
    title: str
    centres: Array
    """Of the sectors, in degrees from north, evenly spaced and rising."""
    frequencies: Array
    """They sum to 1."""
    winds: list[Wind]
    resolutions: dict[int, float | None]
    """By position in `winds`: the step to which observed speeds were rounded."""
    air_density_kg_m3: float | None = None
    height: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    turbulence_intensity: float | None = None

    def within_sectors(self, upper_edges: Array) -> Array:
        """Sector by bin; each row sums to 1. The first bin holds the calms, the last the tail."""
        above = self._above(upper_edges[:-1])
        return np.maximum(-np.diff(above, prepend=1.0, append=0.0), 0.0) + 0.0  # no "-0.0"

    def joint(self, upper_edges: Array) -> Array:
        """Sector by bin; the whole sums to 1."""
        return self.frequencies[:, None] * self.within_sectors(upper_edges)

    def upper_edges(self, width: float, first: float) -> Array:
        """Bins up to the last observed speed, or to where a fit's tail is negligible."""
        observed = [wind.speeds[-1] for wind in self.winds if isinstance(wind, Sample)]
        edges = np.arange(first, HIGHEST_BIN + width / 2, width)
        tail = self.frequencies @ self._above(edges)
        needed = (tail > _NEGLIGIBLE) | (edges <= max(observed, default=0.0))
        return edges[: max(int(needed.sum()) + 1, 2)]

    def weibulls(self) -> tuple[Array, Array]:
        """A in m/s and k by WAsP's rule, calms included."""
        found = [_wasp_weibull(wind) for wind in self.winds]
        return np.array([w["scale"] for w in found]), np.array([w["shape"] for w in found])

    def _above(self, edges: Array) -> Array:
        """Sector by edge: the share of speeds above it."""
        return np.array(
            [
                _observed_above(wind, edges, self.resolutions[index])
                if isinstance(wind, Sample)
                else wind.sf(edges)
                for index, wind in enumerate(self.winds)
            ]
        )


def _observed_above(sample: Sample, edges: Array, resolution: float | None) -> Array:
    """A reading is spread over the interval that it was rounded from. Counting whole knots in bins
    of 1 m/s, or a reading on an edge in the upper bin, would add some percent to the mean."""
    reach = np.maximum(np.minimum((resolution or 0.0) / 2, sample.speeds), _ON_EDGE)
    lower, upper = sample.speeds - reach, sample.speeds + reach
    if sample.bounds is not None:
        lower, upper = sample.bounds
    below = np.r_[0.0, sample.cumulative]
    shares = np.empty(edges.size)
    for index, edge in enumerate(edges):
        cut = slice(upper.searchsorted(edge), lower.searchsorted(edge))
        part = (edge - lower[cut]) / (upper[cut] - lower[cut])
        shares[index] = 1 - (below[cut.start] + part @ sample.counts[cut]) / below[-1]
    return shares


def _wasp_weibull(wind: Wind) -> dict[str, float]:
    if isinstance(wind, Sample):
        matched = statistics(wind, "wasp")
    else:
        matched = np.array([wind.mean(), wind.moment(3), wind.sf(wind.mean())])
    try:
        return matched_weibull("wasp", matched)
    except NoFitError:  # too few speeds to show a shape
        return matched_weibull("wasp", matched, shape=2.0)
