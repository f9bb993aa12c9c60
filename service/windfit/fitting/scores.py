"""Information criteria and errors in a histogram, each with a value for every sample."""

import numpy as np

from windfit.core.arrays import Array, padded, padded_width, weighted_sum
from windfit.fitting.stack import Stack

TAIL_SHARES = np.array([0.95, 0.99])


def information_criteria(log_likelihood: Array, k: int, n: Array) -> dict[str, Array]:
    """AIC = 2k − 2·ln L and its kin, for k estimated parameters and n fitted values."""
    aic = 2 * k - 2 * log_likelihood
    return {
        "log_likelihood": log_likelihood,
        "aic": aic,
        "aicc": np.where(n > k + 1, aic + 2 * k * (k + 1) / (n - k - 1), np.nan),
        "bic": k * np.log(n) - 2 * log_likelihood,
        "hqic": np.where(n > np.e, 2 * k * np.log(np.log(n)) - 2 * log_likelihood, np.nan),
    }


class Histograms:
    """Samples with their calms, binned by `width` in m/s, to score fits against."""

    def __init__(self, stack: Stack, width: float, thresholds: Array) -> None:
        """The bins below a station's reporting threshold are joined with the one that holds it."""
        if stack.is_table:
            ogives = [sample.ogive for sample in stack.samples]
            edges, below = (padded([each[i][each[0] > 0] for each in ogives]) for i in range(2))
        else:
            # The nudge keeps 0.3 out of the bin [0.2, 0.3), where 0.3/0.1 = 2.9999… would put it.
            last = np.floor(stack.extremes[1] / width + 1e-9)
            numbers = np.minimum(np.arange(padded_width(int(last.max()) + 1)), last) + 1
            edges, positions = width * numbers, stack.positions_of(width * (numbers - 1e-9))
            positions = np.where(numbers > last, stack.sizes[:, None], positions)
            below = stack.count_before(positions) / stack.n[:, None]
        first = np.minimum((edges < thresholds[:, None]).sum(axis=1), edges.shape[1] - 1)
        kept = (
            np.arange(stack.count)[:, None],
            np.maximum(np.arange(edges.shape[1]), first[:, None]),
        )
        self.upper_edges, self._below = edges[kept], below[kept]
        is_bin = np.diff(self.upper_edges, prepend=0.0) > 0
        self._bins = is_bin.sum(axis=1)
        deviations = np.diff(self._below, prepend=0.0) - is_bin / self._bins[:, None]
        self._spread = weighted_sum(deviations, deviations)

    def scores(self, cdf: Array) -> dict[str, Array]:
        """Errors in the shares of the bins, given a fit's cdf at `upper_edges`."""
        misses = self._below - cdf
        misses[..., 1:] -= misses[..., :-1]
        squared = weighted_sum(misses, misses)
        return {
            "rmse": np.sqrt(squared / self._bins),
            "r2": np.where(self._spread > 1e-24, 1 - squared / self._spread, np.nan),
        }
