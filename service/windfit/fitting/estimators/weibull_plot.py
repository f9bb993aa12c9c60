"""Least squares on the Weibull plot, where ln(−ln(1 − F)) = shape·(ln x − ln scale) is a line."""

import numpy as np

from windfit.core.arrays import Array
from windfit.fitting.sample import Sample
from windfit.fitting.search.estimates import NoFitError


class WeibullPlot:
    """A point for each distinct speed, weighted by its count.

    F is Benard's median rank (i − 0.3)/(n + 0.4), with i the middle rank of tied values. Readings
    rounded to a `step` tell F exactly at their upper edges, so they are plotted there; the highest
    has F = 1, which is off the plot.
    """

    def __init__(self, sample: Sample, step: float) -> None:
        if step:
            self._shares, self._own_part = sample.cumulative / sample.cumulative[-1], 1.0
        else:
            self._shares, self._own_part = (
                (sample.n * sample.midranks + 0.2) / (sample.n + 0.4),
                0.5,
            )
        plotted = self._shares < 1
        self._shares = np.where(plotted, self._shares, 0.5)
        self._weights = plotted * sample.counts / (plotted @ sample.counts)
        self._log_x = np.log(sample.speeds + step / 2)
        self._centred = self._log_x - self._weights @ self._log_x
        self._y = np.log(-np.log1p(-self._shares))
        self._plotted_share = plotted @ sample.weights

    def line(self, shape: float | None) -> tuple[float, float]:
        """The shape, unless it is given, and ln scale."""
        weights, centred = self._weights, self._centred
        if shape is None:
            if np.count_nonzero(weights) < 2:
                raise NoFitError("The Weibull plot needs three different coarse readings.")
            shape = float((weights * centred) @ self._y / (weights @ centred**2))
        return shape, float(weights @ (self._log_x - self._y / shape))

    def influences(self, fixed_shape: float | None) -> Array:
        """The effect on ln shape and ln scale of one more value at each speed, up to a constant.

        The value adds weight to its own point, and lifts every point from there up. A regression's
        usual errors leave out the second effect, which is by far the larger.
        """
        (shape, log_scale), weights = self.line(fixed_shape), self._weights
        residuals = (weights > 0) * (self._y - shape * (self._log_x - log_scale))
        lifts = weights / ((1 - self._shares) * np.exp(self._y))

        def on_mean_of(factors: Array) -> Array:
            each = factors * lifts
            lifted = np.cumsum(each[::-1])[::-1] - (1 - self._own_part) * each
            return factors * residuals / self._plotted_share + lifted

        on_level, on_shape = on_mean_of(np.ones(weights.size)), np.zeros(weights.size)
        if fixed_shape is None:
            on_shape = on_mean_of(self._centred) / (weights @ self._centred**2)
        on_log_scale = (on_shape * (weights @ self._y) / shape - on_level) / shape
        return np.column_stack([on_shape / shape, on_log_scale])
