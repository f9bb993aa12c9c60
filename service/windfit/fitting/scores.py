"""Goodness-of-fit scores."""

import math
from collections.abc import Sequence

import numpy as np

from windfit.distributions.distribution import Distribution
from windfit.distributions.law import Law
from windfit.fitting.interpolation import Interpolator
from windfit.fitting.sample import Sample

_TAIL_SHARES = np.array([0.95, 0.99])
_CHUNK = 32_768  # bounds memory, and keeps it in the processor's cache


def information_criteria(log_likelihood: float, k: int, n: float) -> dict[str, float]:
    """For k estimated parameters and n fitted values."""
    aic = 2 * k - 2 * log_likelihood
    return {
        "log_likelihood": log_likelihood,
        "aic": aic,
        "aicc": aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.nan,
        "bic": k * math.log(n) - 2 * log_likelihood,
        "hqic": 2 * k * math.log(math.log(n)) - 2 * log_likelihood if n > math.e else math.nan,
    }


def distances(laws: Sequence[Law], sample: Sample) -> list[dict[str, float]]:
    """Kolmogorov-Smirnov, Anderson-Darling and Cramér-von Mises for each law.

    The textbook sums over order statistics, with each run of tied values summed in closed form.
    A table has only `ks`, taken at the edges of its bins.
    """
    if sample.bounds is not None:
        edges, below = sample.ogive
        inner = slice(1, None)  # calms make the lowest bin start at 0
        cdfs = (np.exp(law.log_tails(edges[inner])[0]) for law in laws)
        return [{"ks": float(np.abs(cdf - below[inner]).max())} for cdf in cdfs]
    n = sample.n
    ks, ad, cvm = np.zeros((3, len(laws)))
    for start in range(0, sample.speeds.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        counts, interpolator = sample.counts[part], Interpolator(sample.speeds[part])
        half_jump = counts / (2 * n)
        middle = sample.cumulative[part] / n - half_jump
        lower_weights = 2 * counts * middle
        upper_weights = 2 * counts - lower_weights
        ad -= counts.sum()
        cvm += (counts**3).sum() / (12 * n * n)
        for index, law in enumerate(laws):
            log_cdf, log_sf = interpolator.log_tails(law)
            gap = np.abs(np.exp(log_cdf) - middle)
            ks[index] = np.maximum(ks[index], (gap + half_jump).max())
            ad[index] -= lower_weights @ log_cdf + upper_weights @ log_sf
            cvm[index] += counts @ (gap * gap)
    return [{"ks": k, "ad": a, "cvm": c} for k, a, c in zip(ks, ad, cvm, strict=True)]


class Observed:
    """What the scores that include calms compare a fit with."""

    def __init__(self, everything: Sample, bin_width: float) -> None:
        speeds, weights = everything.speeds, everything.exact.weights
        if everything.bounds is None:
            # The nudge keeps 0.3 out of the bin [0.2, 0.3), where 0.3/0.1 = 2.9999… would put it.
            bins = (speeds / bin_width + 1e-9).astype(np.intp)
            self.shares = np.bincount(bins, weights).astype(float)
            self.upper_edges = bin_width * np.arange(1, self.shares.size + 1)
        else:
            edges, below = everything.ogive
            self.shares = np.diff(below[edges > 0], prepend=0.0)
            self.upper_edges = edges[edges > 0]
        self.mean_cube = float((speeds * speeds * speeds) @ weights)
        self.tail_speeds = everything.percentiles(_TAIL_SHARES)

    def scores(self, distribution: Distribution) -> dict[str, float]:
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
