"""One family's laws for several samples, evaluated together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from windfit.core.arrays import Array, Rows, Value, parts, rows_of
from windfit.distributions.families.family import Family
from windfit.distributions.laws.law import Decay, Law
from windfit.distributions.laws.wrappers import Scaled
from windfit.distributions.numerics.quadrature import FIXED_POINTS, moment_by_fixed_rule, raw_moment
from windfit.distributions.numerics.quantiles import polished, quantiles, windy_tails
from windfit.distributions.numerics.special import Tails

LawAt = Callable[[Rows], Law]
"""The law of some samples, with a column of values for each parameter."""
_ARRAYS = 8  # that a law holds for its speeds at a time; a polynomial has more


class Laws:
    def __init__(self, family: Family, values: Mapping[str, Array], unit: float = 1.0) -> None:
        """`values` are columns. `unit` is that of the parameters, in m/s."""
        self.family, self.values, self._unit = family, values, unit
        self.count, self._each = len(next(iter(values.values()))), dict[int, Law]()

    def at(self, rows: Rows) -> Law:
        if self.count == 1:
            return self.whole
        if not self.family.broadcasts:
            return _RowByRow([self._one(row) for row in np.arange(self.count)[rows]])
        return self._law({name: rows_of(column, rows) for name, column in self.values.items()})

    def _one(self, row: int) -> Law:
        """With plain numbers, which are quicker than columns of one."""
        if row not in self._each:
            self._each[row] = self._law(
                {name: column[row, 0] for name, column in self.values.items()}
            )
        return self._each[row]

    @cached_property
    def whole(self) -> Law:
        """Of every sample."""
        return self._one(0) if self.count == 1 else self.at(slice(None))

    def _law(self, values: Mapping[str, Value]) -> Law:
        law = self.family.law(**values)
        return law if self._unit == 1 else Scaled(law, self._unit)

    @property
    def upper(self) -> Array:
        """The highest possible speed of each."""
        return np.ravel(self.whole.upper + np.zeros((self.count, 1)))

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

    def moment(self, order: int) -> Array:
        """E[X^order] of each for an order from 1 up, without calms: infinite or NaN as for
        `raw_moment`."""
        closed = self.whole.closed_moment(order)
        if closed is not None:
            return np.ravel(closed)
        moments = np.full(self.count, np.nan)
        if self.family.broadcasts:
            for rows in parts(self.count, _ARRAYS * FIXED_POINTS):
                moments[rows] = moment_by_fixed_rule(self.at(rows), order)
        for row in np.isnan(moments).nonzero()[0]:
            moments[row] = raw_moment(self._one(row), order)
        return moments


def quantiles_of(
    families: Sequence[Laws], p: Array, calm_fractions: Array, near: Array | None = None
) -> Array:
    """By family, sample and probability, for a row of those inside (0, 1), beside the calms of each
    family and sample. Speeds that are likely very `near` them spare most of the work."""
    calms = calm_fractions[..., None]
    is_windy = p > calms
    p = np.where(is_windy, p, (1 + calms) / 2)
    (log_cdf, log_sf), speeds, left = windy_tails(p, 1 - p, calms), np.full(p.shape, np.nan), []
    for index, laws in enumerate(families):
        if (closed := laws.whole.closed_quantile((log_cdf[index], log_sf[index]))) is None:
            left.append(index)
        else:
            speeds[index] = closed
    if left and near is not None:
        unsolved = [families[index].whole for index in left]
        speeds[left] = polished(unsolved, (log_cdf[left], log_sf[left]), near[left])
    is_missing = np.isnan(speeds).any(axis=2)
    for index in np.flatnonzero(is_missing.any(axis=1)).tolist():
        own = index, np.flatnonzero(is_missing[index])
        speeds[own] = quantiles(families[index].at(own[1]), (log_cdf[own], log_sf[own]))
    return np.where(is_windy, speeds, 0.0)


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
