"""New samples from a series (by blocks, by folds, from a fitted law), and intervals from them."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from windfit.core.arrays import Array
from windfit.core.schema import Model, Number
from windfit.distributions.laws.law import Law
from windfit.distributions.numerics.quantiles import quantiles
from windfit.fitting.sample import Sample
from windfit.fitting.uncertainty.dependence import Dependence, autocovariances

_NORMAL_SCORES = np.linspace(-6.5, 6.5, 2601)


class Blocks:
    """A series in time order, cut into blocks that keep its autocorrelation."""

    def __init__(self, speeds: Array, weights: Array | None, length: int) -> None:
        self._speeds, self._index = np.unique(speeds, return_inverse=True)
        self._weights, self._length = weights, min(length, speeds.size)

    def resample(self, random: np.random.Generator) -> Sample:
        """One draw of the circular block bootstrap (Politis and Romano, 1992)."""
        n = self._index.size
        starts = random.integers(n, size=-(-n // self._length))
        return self._sample(((starts[:, None] + np.arange(self._length)).ravel()[:n]) % n)

    def folds(self, count: int) -> Iterator[tuple[Sample, Sample]]:
        """Samples to fit and to test on. Blocks are dealt in turn, to spread the seasons."""
        fold = np.arange(self._index.size) // self._length % count
        for held_out in np.unique(fold):
            yield self._sample(fold != held_out), self._sample(fold == held_out)

    def _sample(self, rows: np.ndarray) -> Sample:
        weights = None if self._weights is None else self._weights[rows]
        counts = np.bincount(self._index[rows], weights, self._speeds.size)
        return Sample(self._speeds[counts > 0], counts[counts > 0].astype(float))


def expanded_level(confidence: float, blocks: float, kept_share: float) -> float:
    """The share of resamples that an interval must span to have this confidence.

    Plain percentiles are too narrow when the spread comes from few blocks. This is Hesterberg's
    (2015) expansion, with the degrees of freedom of overlapping blocks.
    """
    blocks = max(blocks, 2)
    t = special.stdtrit(1.5 * (blocks - 1), (1 + confidence) / 2)
    return float(2 * special.ndtr(t / np.sqrt(kept_share * (1 - 1 / blocks))) - 1)


class NormalSeries:
    """Standard normal series with the autocorrelation of the data's normal scores."""

    def __init__(self, dependence: Dependence) -> None:
        self._n, self._amplitudes = dependence.n, None
        if not dependence.is_correlated:
            return
        _, index, counts = np.unique(dependence.speeds, return_inverse=True, return_counts=True)
        scores = special.ndtri((np.cumsum(counts) - counts / 2) / self._n)[index]
        lags = np.arange(min(2 * dependence.block_length, self._n))
        # A flat-topped taper leaves the short lags, which carry most of the dependence, unbiased.
        taper = np.minimum(2 - lags / dependence.block_length, 1)
        tapered = autocovariances(scores - scores.mean())[: lags.size] * taper
        self._size = 1 << (self._n + lags.size).bit_length()
        spectrum = np.maximum(2 * np.fft.rfft(tapered, self._size).real - tapered[0], 0)
        self._amplitudes = np.sqrt(spectrum / np.fft.irfft(spectrum)[0])

    def draw(self, random: np.random.Generator) -> Array:
        if self._amplitudes is None:
            return random.standard_normal(self._n)
        noise = np.fft.rfft(random.standard_normal(self._size))
        return np.fft.irfft(noise * self._amplitudes)[: self._n]


class Simulator:
    """Turns normal scores into speeds of one law, recorded as the data were."""

    def __init__(self, law: Law, resolution: float | None, calm_threshold: float) -> None:
        tails = special.log_ndtr(_NORMAL_SCORES), special.log_ndtr(-_NORMAL_SCORES)
        self._speeds = quantiles(law, tails)
        self._resolution, self._calm_threshold = resolution, calm_threshold

    def sample(self, scores: Array, weights: Array | None) -> Sample:
        speeds = np.interp(scores, _NORMAL_SCORES, self._speeds)
        if self._resolution:
            speeds = np.rint(speeds / self._resolution) * self._resolution
        return Sample.of(speeds, weights).above(self._calm_threshold)


class Interval(Model):
    """A percentile interval; an end that is infinite is null."""

    low: Number
    """Lower end."""
    high: Number
    """Upper end."""


def interval_of(values: Array, spanned: float) -> Interval:
    """The central interval that holds the share `spanned` of the resamples' `values`."""
    # A value that could not be computed lies beyond the float range, so it sorts last.
    finite = np.nan_to_num(values, nan=1e300, posinf=1e300)
    # The k-th of n resamples estimates the k/(n + 1) quantile; the default rule is too narrow.
    ends = np.quantile(finite, [(1 - spanned) / 2, (1 + spanned) / 2], method="weibull")
    low, high = (end if end < 1e200 else None for end in ends.tolist())
    return Interval(low=low, high=high)
