"""What an estimator finds for each of several samples."""

from dataclasses import dataclass, field

import numpy as np

from windfit.core.arrays import Array, Indices, Mask

NODE_BINS = (128, 1024, 8192)
"""The ever finer quadratures on which a likelihood is maximised."""
_FEWER_BINS, _FEW_VALUES = 48, 3000


def first_bins(n: float, size: int) -> int:
    """The error of a quadrature's sum grows with n, so a sector or a month does with fewer nodes.
    A sample of so few different speeds that they are their own nodes keeps them."""
    return _FEWER_BINS if n < _FEW_VALUES and size > 2 * NODE_BINS[0] else NODE_BINS[0]


class NoFitError(Exception):
    """The family cannot describe the sample. The message says why."""


@dataclass(frozen=True)
class Estimates:
    values: dict[str, Array]
    """A column for each parameter."""
    objective: Array
    """What the estimator maximises, summed over the sample."""
    converged: Mask
    on_bounds: dict[str, Mask] = field(default_factory=dict)

    def at(self, rows: Indices | Mask) -> "Estimates":
        values = {name: column[rows] for name, column in self.values.items()}
        return Estimates(values, self.objective[rows], self.converged[rows])

    def replaced(self, rows: Indices, new: "Estimates") -> "Estimates":
        """With `new` for some of the samples."""
        found = self.at(np.arange(self.objective.size))
        for name, column in found.values.items():
            column[rows] = new.values[name]
        found.objective[rows], found.converged[rows] = new.objective, new.converged
        return found

    def improved(
        self, rows: Indices, rivals: "Estimates", allowance: Array | float = 0
    ) -> "Estimates":
        """With those of the `rivals`, one for each of these rows, that reach higher."""
        wins = rivals.objective + allowance > self.objective[rows]
        return self.replaced(rows[wins], rivals.at(wins))
