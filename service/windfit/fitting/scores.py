"""Goodness-of-fit scores."""

import math

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.distribution import Distribution
from windfit.distributions.laws.law import Law
from windfit.fitting.sample import Sample

_TAIL_SHARES = np.array([0.95, 0.99])
_POINTS_AT_ONCE = 400


def information_criteria(log_likelihood: float, k: int, n: float) -> dict[str, float]:
    """AIC = 2k − 2·ln L and its kin, for k estimated parameters and n fitted values."""
    aic = 2 * k - 2 * log_likelihood
    return {
        "log_likelihood": log_likelihood,
        "aic": aic,
        "aicc": aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.nan,
        "bic": k * math.log(n) - 2 * log_likelihood,
        "hqic": 2 * k * math.log(math.log(n)) - 2 * log_likelihood if n > math.e else math.nan,
    }


def distances(law: Law, sample: Sample) -> dict[str, float]:
    """Kolmogorov-Smirnov, Anderson-Darling and Cramér-von Mises.

    The textbook sums over order statistics, with each run of tied values summed in closed form.
    A table has only `ks`, taken at the edges of its bins.
    """
    if sample.bounds is not None:
        edges, below = sample.ogive
        inner = slice(1, None)  # calms make the lowest bin start at 0
        cdf = np.exp(law.log_tails(edges[inner])[0])
        return {"ks": float(np.abs(cdf - below[inner]).max())}

    def terms(x: Array) -> Array:
        log_cdf, log_sf = law.log_tails(x)
        cdf = np.exp(log_cdf)
        return np.array([log_cdf, log_sf, cdf, cdf * cdf])

    plain, ranked = sample.summation.sums(terms).T
    return {
        "ks": _largest_gap(law, sample),
        "ad": -sample.n - 2 * (ranked[0] + plain[1] - ranked[1]),
        "cvm": plain[3] - 2 * ranked[2] + sample.squared_ranks,
    }


def _largest_gap(law: Law, sample: Sample) -> float:
    """Kolmogorov-Smirnov's sup |empirical cdf − cdf|. Both rise, so their values at the ends of
    a stretch bound the gap inside it, and most stretches need no look."""
    last, largest = sample.speeds.size - 1, 0.0
    pieces = min(last, _POINTS_AT_ONCE)
    rows = np.linspace(0, last, pieces + 1).astype(np.intp)[None]
    while True:
        cdf = np.exp(law.log_tails(sample.speeds[rows])[0])
        after = sample.cumulative[rows] / sample.n
        before = after - sample.counts[rows] / sample.n
        largest = np.maximum(largest, np.maximum(after - cdf, cdf - before).max())
        bound = np.maximum(before[:, 1:] - cdf[:, :-1], cdf[:, 1:] - after[:, :-1])
        lengths = np.diff(rows)
        is_open = (bound > largest) & (lengths > 1)
        if not is_open.any():
            return float(largest)
        pieces = min(lengths[is_open].max(), max(4, _POINTS_AT_ONCE // int(is_open.sum())))
        steps = lengths[is_open][:, None] * np.arange(pieces + 1) // pieces
        rows = rows[:, :-1][is_open][:, None] + steps


class Observed:
    """A sample with its calms, binned by `bin_width` in m/s, to score fits against."""

    def __init__(self, sample: Sample, bin_width: float, threshold: float = 0.0) -> None:
        """The bins below a station's reporting `threshold` are joined with the one that holds
        it."""
        speeds, weights = sample.speeds, sample.exact.weights
        if sample.bounds is None:
            # The nudge keeps 0.3 out of the bin [0.2, 0.3), where 0.3/0.1 = 2.9999… would put it.
            bins = (speeds / bin_width + 1e-9).astype(np.intp)
            self.shares = np.bincount(bins, weights).astype(float)
            self.upper_edges = bin_width * np.arange(1, self.shares.size + 1)
        else:
            edges, below = sample.ogive
            self.shares = np.diff(below[edges > 0], prepend=0.0)
            self.upper_edges = edges[edges > 0]
        first = min(int(self.upper_edges.searchsorted(threshold)), self.shares.size - 1)
        self.shares = np.r_[self.shares[: first + 1].sum(), self.shares[first + 1 :]]
        self.upper_edges = self.upper_edges[first:]
        self.mean_cube = float((speeds * speeds * speeds) @ weights)
        self.tail_speeds = sample.percentiles(_TAIL_SHARES)

    def scores(self, distribution: Distribution) -> dict[str, float]:
        """Errors in the shares of the bins, in mean(x³) (relative) and in two quantiles (m/s)."""
        misses = self.shares - np.diff(distribution.cdf(self.upper_edges), prepend=0.0)
        squared, spread = misses @ misses, self.shares.var() * self.shares.size
        p95, p99 = distribution.ppf(_TAIL_SHARES) - self.tail_speeds
        return {
            "rmse": math.sqrt(squared / misses.size),
            "r2": 1 - squared / spread if spread > 1e-24 else math.nan,
            "power_density_error": abs(distribution.moment(3) / self.mean_cube - 1),
            "p95_bias": p95,
            "p99_bias": p99,
        }
