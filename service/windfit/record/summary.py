"""Descriptive statistics of a sample."""

import numpy as np

from windfit.core.arrays import Array
from windfit.core.columns import Columns
from windfit.core.schema import Model, Number
from windfit.distributions.numerics.special import quiet
from windfit.fitting.stack import Stack

_SHARES = np.array([0.5, 0.95, 0.99])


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

    @classmethod
    def of(cls, row: dict[str, float]) -> "SampleSummary":
        """From a row of `statistics`, beside the counts that the record knows."""
        return cls.model_validate({name: row.get(name) for name in cls.model_fields})


@quiet
def statistics(stack: Stack, calm_thresholds: Array) -> Columns:
    """The fields of `SampleSummary` that follow from the speeds, and their mean cube."""
    n, (mean, mean_cube, second, third, fourth) = stack.n, stack.moments
    median, p95, p99 = stack.percentiles(_SHARES).T
    lowest, highest = np.hstack(stack.extremes).T
    calms = np.zeros(stack.count)
    if (lowest <= calm_thresholds).any():
        calms = stack.count_before(stack.positions_of(calm_thresholds[:, None], "right"))[:, 0]
    if stack.is_table:
        lowest, highest = np.array([sample.ogive[0][[0, -1]] for sample in stack.samples]).T
    return {
        "n": np.rint(n),
        "n_calm": np.rint(calms),
        "calm_fraction": np.minimum(calms / n, 1.0),
        "min": lowest,
        "max": highest,
        "mean": mean,
        "median": median,
        "variance": np.where(n > 1, second * n / (n - 1), np.nan),
        "skewness": third / second**1.5,
        "excess_kurtosis": fourth / second**2 - 3,
        "p95": p95,
        "p99": p99,
        "mean_cube": mean_cube,
    }
