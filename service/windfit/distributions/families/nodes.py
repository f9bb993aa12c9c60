"""The data as the families see them: weighted speeds, a row for each sample."""

from functools import cached_property

import numpy as np

from windfit.core.arrays import Array, Rows, rows_of, weighted_sum


class Nodes:
    """Sorted speeds with weights that sum to 1: whole samples, or quadrature nodes for them.

    A short row repeats its highest speed, without weight. Statistics are columns.
    """

    def __init__(self, x: Array, weights: Array, tolerance: float = 2e-4) -> None:
        """A parameter that is solved for step by step has settled at this relative step."""
        self.x, self.weights, self.tolerance = x, weights, tolerance

    def at(self, rows: Rows) -> "Nodes":
        part = Nodes.__new__(Nodes)
        vars(part).update((name, rows_of(known, rows)) for name, known in vars(self).items())
        return part

    def average(self, values: Array) -> Array:
        """The weighted mean over the last axis, which is kept so that it broadcasts again."""
        return weighted_sum(values, self.weights)[..., None]

    def at_shares(self, shares: list[float], values: Array) -> Array:
        """`values`, given at the nodes, where the weights add up to each share: a column each."""
        pairs = zip(np.cumsum(self.weights, axis=1), values, strict=True)
        return np.array([np.interp(shares, *pair) for pair in pairs]).T[..., None]

    @cached_property
    def mean(self) -> Array:
        return self.average(self.x)

    @cached_property
    def variance(self) -> Array:
        return self.average((self.x - self.mean) ** 2)

    @cached_property
    def log_x(self) -> Array:
        return np.log(self.x)

    @cached_property
    def mean_log(self) -> Array:
        return self.average(self.log_x)
