"""A family with its parameters and its share of calms: what a fit is."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from windfit.core.arrays import Array
from windfit.core.errors import InputError, quoted
from windfit.core.units import METRES_PER_SECOND, SpeedUnit
from windfit.distributions.catalogue import family_named
from windfit.distributions.laws.wrappers import Scaled
from windfit.distributions.numerics.moments import central_moment
from windfit.distributions.numerics.quadrature import raw_moment
from windfit.distributions.numerics.quantiles import quantiles, windy_tails
from windfit.distributions.numerics.special import Tails, beta_tails, log1mexp, quiet

_CHUNK = 8192  # values at a time, since a law may hold hundreds of terms for each


class Distribution:
    """A law of wind speed in m/s: a point mass of calms at 0, and a family for the rest.

    The methods have SciPy's names, and take a number or an array. `unit` is the unit that the
    parameters were fitted in; every argument and result is in m/s whatever it is.
    """

    @quiet
    def __init__(
        self,
        family: str,
        parameters: Mapping[str, float],
        calm_fraction: float = 0.0,
        unit: SpeedUnit = "m/s",
    ) -> None:
        declared = family_named(family)
        if not 0 <= calm_fraction < 1:
            raise InputError("invalid_parameter", "calm_fraction must be at least 0 and below 1.")
        if unit not in METRES_PER_SECOND:
            units = ", ".join(METRES_PER_SECOND)
            raise InputError("invalid_parameter", f"unit is {quoted(unit)}; give one of {units}.")
        self.family, self.unit = family, unit
        self.parameters = declared.checked(parameters, complete=True)
        self.calm_fraction = float(calm_fraction)
        law = declared.law(**self.parameters)
        self.law = law if unit == "m/s" else Scaled(law, METRES_PER_SECOND[unit])

    def __repr__(self) -> str:
        unit = "" if self.unit == "m/s" else f", {self.unit!r}"
        return f"Distribution({self.family!r}, {self.parameters}, {self.calm_fraction}{unit})"

    def support(self) -> tuple[float, float]:
        """The lowest and the highest possible speed."""
        return 0.0 if self.calm_fraction else float(self.law.lower), float(self.law.upper)

    def logpdf(self, x: ArrayLike) -> Array:
        """ln of the density in s/m."""
        return _elementwise(lambda x: np.log1p(-self.calm_fraction) + self._log_pdf(x), x)

    def pdf(self, x: ArrayLike) -> Array:
        """Density in s/m. It integrates to 1 − calm_fraction."""
        return _elementwise(lambda x: (1 - self.calm_fraction) * np.exp(self._log_pdf(x)), x)

    def cdf(self, x: ArrayLike) -> Array:
        """The probability of a speed at or below x."""

        def cdf(x: Array) -> Array:
            windy = (1 - self.calm_fraction) * np.exp(self._log_tails(x)[0])
            return np.where(x < 0, 0.0, self.calm_fraction + windy)

        return _elementwise(cdf, x)

    def sf(self, x: ArrayLike) -> Array:
        """The probability of a speed above x."""

        def sf(x: Array) -> Array:
            return np.where(x < 0, 1.0, (1 - self.calm_fraction) * np.exp(self._log_tails(x)[1]))

        return _elementwise(sf, x)

    def logcdf(self, x: ArrayLike) -> Array:
        return _elementwise(self._log_cdf, x)

    def logsf(self, x: ArrayLike) -> Array:
        return _elementwise(self._log_sf, x)

    def hazard(self, x: ArrayLike) -> Array:
        """pdf/sf in s/m; infinite or NaN from the upper end of the support on."""
        return _elementwise(self._hazard, x)

    def ppf(self, p: ArrayLike) -> Array:
        """The quantile: the lowest speed whose cdf reaches p. NaN outside 0 to 1."""
        return _elementwise(lambda p: self._speeds(p, 1 - p), p)

    def isf(self, q: ArrayLike) -> Array:
        """The speed that is exceeded with probability q, accurate for the smallest q."""
        return _elementwise(lambda q: self._speeds(1 - q, q), q)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> Array:
        """Independent random speeds, calms included: the quantiles of uniform draws."""
        return self.ppf(np.random.default_rng(random_state).random(size))

    def order_statistic_pdf(self, x: ArrayLike, rank: int, n: int) -> Array:
        """Density of the rank-th lowest of n independent speeds, calms counted among the n."""

        def log_pdf(x: Array) -> Array:
            below = (rank - 1) * self._log_cdf(x) if rank > 1 else 0.0
            above = (n - rank) * self._log_sf(x) if rank < n else 0.0
            return self.logpdf(x) + below + above - special.betaln(rank, n - rank + 1)

        def pdf(x: Array) -> Array:
            return np.exp(np.where(x == 0, _limit_at_zero(log_pdf), log_pdf(x)))

        return _elementwise(pdf, x)

    def order_statistic_cdf(self, x: ArrayLike, rank: int, n: int) -> Array:
        """P(the rank-th lowest of n speeds ≤ x) = I(cdf(x); rank, n − rank + 1)."""

        def cdf(x: Array) -> Array:
            return np.exp(beta_tails((self._log_cdf(x), self._log_sf(x)), rank, n - rank + 1)[0])

        return _elementwise(cdf, x)

    @quiet
    def moment(self, order: float) -> float:
        """E[X^order] in (m/s)^order for any real order, calms included.

        Infinite where it does not exist, as for a negative order with calms; NaN where it cannot
        be computed accurately.
        """
        if not (isinstance(order, Real) and math.isfinite(order)):
            raise InputError(
                "invalid_parameter", f"order is {quoted(order)}; give a finite number."
            )
        if order < 0 and self.calm_fraction:
            return math.inf
        return (1 - self.calm_fraction) * raw_moment(self.law, float(order)) if order else 1.0

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        """E[(X − mean)²] in m²/s², calms included."""
        return central_moment(self.law, self.calm_fraction, 2)

    def std(self) -> float:
        return float(np.sqrt(self.var()))

    def median(self) -> float:
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Array, Array]:
        """The speeds that hold this share of the wind between them, with equal tails outside."""
        share = np.asarray(confidence, dtype=float)
        if ((share < 0) | (share > 1)).any():
            raise InputError("invalid_parameter", "confidence must be from 0 to 1, such as 0.9.")
        return self.ppf((1 - share) / 2), self.isf((1 - share) / 2)

    @quiet
    def to_scipy(self) -> Any:
        """A frozen SciPy distribution in m/s with the same cdf, calms included.

        Without calms it is of SciPy's own class, such as `weibull_min`, where there is one.
        """
        from windfit.distributions.frozen import frozen

        return frozen(self)

    def _log_cdf(self, x: Array) -> Array:
        if not self.calm_fraction:
            return self._log_tails(x)[0]
        return np.where(x < 0, -np.inf, log1mexp(self._log_sf(x)))

    def _log_sf(self, x: Array) -> Array:
        return np.where(x < 0, 0.0, np.log1p(-self.calm_fraction) + self._log_tails(x)[1])

    def _log_pdf(self, x: Array) -> Array:
        inside = (x > 0) & (x >= self.law.lower) & (x <= self.law.upper) & (x < np.inf)
        values = np.full(x.shape, -np.inf)
        values[inside] = self.law.log_pdf(x[inside])
        if self.law.lower == 0 and (x == 0).any():
            values[x == 0] = _limit_at_zero(self.law.log_pdf)
        return values

    def _log_tails(self, x: Array) -> Tails:
        inside = (x > self.law.lower) & (x < self.law.upper)
        log_cdf = np.where(x >= self.law.upper, 0.0, -np.inf)
        log_sf = np.where(x >= self.law.upper, -np.inf, 0.0)
        log_cdf[inside], log_sf[inside] = self.law.log_tails(x[inside])
        return log_cdf, log_sf

    def _hazard(self, x: Array) -> Array:
        log_sf = self._log_tails(x)[1]
        hazard = np.exp(self._log_pdf(x) - log_sf)
        # Far out both logs are huge and their difference is noise; the slope of ln sf is not.
        far = (log_sf < -1e5) & (x < self.law.upper)
        if far.any():
            step = 1e-5
            before, after = (self.law.log_tails(x[far] * np.exp(s))[1] for s in (-step, step))
            slope = np.log(after / before) / (2 * step)
            computable = (slope > 0) & (after > -1e140)
            hazard[far] = np.where(computable, -log_sf[far] * slope / x[far], np.nan)
        return hazard

    def _speeds(self, p: Array, q: Array) -> Array:
        """The speeds with cdf p and sf q."""
        calm = self.calm_fraction
        speeds = np.where(q == 0, self.support()[1], self.support()[0])
        inside = (p > calm) & (q > 0)
        speeds[inside] = quantiles(self.law, windy_tails(p[inside], q[inside], calm))
        return np.where((p >= 0) & (q >= 0), speeds, np.nan)


def _limit_at_zero(log_pdf: Callable[[Array], Array]) -> float:
    """ln of a density at 0, read from the power of x that it follows near 0."""
    nearer, near = log_pdf(np.array([1e-90, 1e-60]))
    if abs(nearer - near) < 1e-9:
        return nearer
    return np.inf if nearer > near else -np.inf


@quiet
def _elementwise(function: Callable[[Array], Array], argument: ArrayLike) -> Array:
    values = np.asarray(argument, dtype=float)
    flat = values.ravel()
    if flat.size <= _CHUNK:
        results = function(flat)
    else:
        chunks = np.array_split(flat, math.ceil(flat.size / _CHUNK))
        results = np.concatenate([function(chunk) for chunk in chunks])
    return np.where(np.isnan(flat), np.nan, results).reshape(values.shape)[()]
