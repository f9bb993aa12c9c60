"""One family's laws for several samples, evaluated together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array, Rows, Value, parts, rows_of
from windfit.distributions.families.family import Family
from windfit.distributions.laws.law import Decay, Law
from windfit.distributions.laws.wrappers import Scaled
from windfit.distributions.numerics.quadrature import raw_moment
from windfit.distributions.numerics.quantiles import quantiles, windy_tails
from windfit.distributions.numerics.special import Tails

LawAt = Callable[[Rows], Law]
"""The law of some samples, with a column of values for each parameter."""
_ARRAYS = 8  # that a law holds for its speeds at a time; a polynomial has more


class Laws:
    def __init__(self, family: Family, values: Mapping[str, Array], unit: float = 1.0) -> None:
        """`values` are columns. `unit` is that of the parameters, in m/s."""
        self.family, self.values, self._unit = family, values, unit
        self.count = len(next(iter(values.values())))

    def at(self, rows: Rows) -> Law:
        if self.count == 1:
            return self._all
        if not self.family.broadcasts:
            return _RowByRow([self.each[row] for row in np.arange(self.count)[rows]])
        return self._law({name: rows_of(column, rows) for name, column in self.values.items()})

    @cached_property
    def each(self) -> list[Law]:
        rows = np.hstack(list(self.values.values())).tolist()
        return [self._law(dict(zip(self.values, row, strict=True))) for row in rows]

    @cached_property
    def _all(self) -> Law:
        return self._law(self.values) if self.family.broadcasts else _RowByRow(self.each)

    def _law(self, values: Mapping[str, Value]) -> Law:
        law = self.family.law(**values)
        return law if self._unit == 1 else Scaled(law, self._unit)

    @property
    def upper(self) -> Array:
        """The highest possible speed of each."""
        return np.broadcast_to(self._all.upper, (self.count, 1))[:, 0]

    def log_sf(self, x: Array) -> Array:
        """At a row of positive speeds for each, in or out of its support."""
        logs = np.empty(x.shape)
        for rows in parts(self.count, _ARRAYS * x.shape[1]):
            law = self.at(rows)
            for columns in parts(x.shape[1], _ARRAYS):
                some = x[rows, columns]
                inside = np.where(some < law.upper, law.log_sf(some), -np.inf)
                logs[rows, columns] = np.where(some > law.lower, inside, 0.0)
        return logs

    def ppf(self, p: Array, calm_fraction: Array) -> Array:
        """The quantiles of each beside its calms, for a row of probabilities inside (0, 1)."""
        is_windy = p > calm_fraction
        p = np.where(is_windy, p, (1 + calm_fraction) / 2)
        return np.where(is_windy, quantiles(self._all, windy_tails(p, 1 - p, calm_fraction)), 0.0)

    def moment(self, order: int) -> Array:
        """E[X^order] of each, without calms: infinite or NaN as for `raw_moment`."""
        closed = self._all.closed_moment(order)
        if closed is None:
            return np.array([raw_moment(law, order) for law in self.each])
        return closed[:, 0]


class _RowByRow(Law):
    """Laws that take no columns of parameters, and that give any positive speed a chance."""

    def __init__(self, laws: Sequence[Law]) -> None:
        self._laws = laws

    def log_pdf(self, x: Array) -> Array:
        return np.array([law.log_pdf(row) for law, row in self._beside(x)])

    def log_tails(self, x: Array) -> Tails:
        tails = np.array([law.log_tails(row) for law, row in self._beside(x)])
        return tails[:, 0], tails[:, 1]

    def decay(self) -> Decay:
        raise TypeError("Each law has its own.")

    def _beside(self, x: Array) -> Iterator[tuple[Law, Array]]:
        return zip(self._laws, np.broadcast_to(x, (len(self._laws), x.shape[-1])), strict=True)
