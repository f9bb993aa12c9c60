"""Descriptive statistics of a sample."""

import numpy as np

from windfit.core.arrays import Array
from windfit.core.schema import Model, Number
from windfit.distributions.numerics.special import quiet
from windfit.fitting.sample import Sample
from windfit.fitting.summation import chunks


class SampleSummary(Model):
    """The speeds that were analysed, in m/s. Statistics include the calms."""

    n: int
    """Valid values, calms included."""
    n_calm: int
    """Values at or below the calm threshold."""
    n_missing: int
    """Rows without a valid speed."""
    n_excluded: int
    """Valid speeds that `exclude` left out."""
    calm_fraction: Number
    """`n_calm` divided by `n`."""
    min: Number
    """Lowest speed."""
    max: Number
    """Highest speed."""
    mean: Number
    """Mean speed."""
    median: Number
    """Median speed."""
    variance: Number
    """Variance, with divisor n − 1."""
    skewness: Number
    """Skewness, with divisor n."""
    excess_kurtosis: Number
    """Kurtosis minus 3, with divisor n."""
    p95: Number
    """95th percentile, interpolated linearly."""
    p99: Number
    """99th percentile, interpolated linearly."""
    resolution: Number
    """The step to which the speeds were rounded; null where none is found."""


@quiet
def summarise(
    sample: Sample, windy: Sample, n_missing: int, n_excluded: int, resolution: float | None
) -> SampleSummary:
    if not sample.n:
        counts = {"n": 0, "n_calm": 0, "n_missing": n_missing, "n_excluded": n_excluded}
        return SampleSummary.model_validate(dict.fromkeys(SampleSummary.model_fields) | counts)
    n, weights = np.float64(sample.n), sample.exact.weights
    mean = sample.exact.mean
    second, third, fourth = sum(
        _central_sums(sample.speeds[part] - mean, weights[part]) for part in chunks(weights.size)
    ) + np.zeros(3)
    median, p95, p99 = sample.percentiles(np.array([0.5, 0.95, 0.99]))
    extent = sample.speeds if sample.bounds is None else sample.bounds
    return SampleSummary(
        n=round(n),
        n_calm=round(n - windy.n),
        n_missing=n_missing,
        n_excluded=n_excluded,
        calm_fraction=sample.counts[: sample.speeds.size - windy.speeds.size].sum() / n,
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
