"""Descriptive statistics of a sample."""

import numpy as np

from windfit.analysis.results import SampleSummary
from windfit.core.arrays import Array
from windfit.distributions.numerics.special import quiet
from windfit.fitting.sample import Sample
from windfit.fitting.summation import chunks


@quiet
def summarise(
    everything: Sample, fitted: Sample, n_missing: int, n_excluded: int, resolution: float | None
) -> SampleSummary:
    if not everything.n:
        counts = {"n": 0, "n_calm": 0, "n_missing": n_missing, "n_excluded": n_excluded}
        return SampleSummary.model_validate(dict.fromkeys(SampleSummary.model_fields) | counts)
    n, weights = np.float64(everything.n), everything.exact.weights
    mean = everything.exact.mean
    second, third, fourth = sum(
        _central_sums(everything.speeds[part] - mean, weights[part])
        for part in chunks(weights.size)
    ) + np.zeros(3)
    median, p95, p99 = everything.percentiles(np.array([0.5, 0.95, 0.99]))
    extent = everything.speeds if everything.bounds is None else everything.bounds
    return SampleSummary(
        n=round(n),
        n_calm=round(n - fitted.n),
        n_missing=n_missing,
        n_excluded=n_excluded,
        calm_fraction=everything.counts[: everything.speeds.size - fitted.speeds.size].sum() / n,
        min=extent.min(),
        max=extent.max(),
        mean=mean,
        median=median,
        variance=second * n / (n - 1) if n > 1 else None,
        skewness=third / second**1.5,
        excess_kurtosis=fourth / second**2 - 3,
        p95=p95,
        p99=p99,
        resolution=resolution,
    )


def _central_sums(deviations: Array, weights: Array) -> Array:
    squares = deviations * deviations
    return np.array([squares, squares * deviations, squares * squares]) @ weights
