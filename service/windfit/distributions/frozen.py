"""A distribution as SciPy has it. Imported late, since scipy.stats takes long to load."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from windfit.core.arrays import Array
from windfit.core.units import METRES_PER_SECOND

if TYPE_CHECKING:
    from windfit.distributions.distribution import Distribution

# From a family's parameters: SciPy's class, its shapes, its loc and its scale.
_TWINS: dict[str, Callable[..., tuple[Any, tuple[float, ...], float, float]]] = {
    "exponential": lambda rate: (stats.expon, (), 0, 1 / rate),
    "rayleigh": lambda scale: (stats.rayleigh, (), 0, scale / math.sqrt(2)),
    "weibull": lambda shape, scale: (stats.weibull_min, (shape,), 0, scale),
    "gamma": lambda shape, rate: (stats.gamma, (shape,), 0, 1 / rate),
    "lognormal": lambda mu, sigma: (stats.lognorm, (sigma,), 0, math.exp(mu)),
    "three_parameter_weibull": lambda shape, scale, location: (
        stats.weibull_min,
        (shape,),
        location,
        scale,
    ),
    "upper_truncated_weibull": lambda shape, scale, upper: (
        stats.truncweibull_min,
        (shape, 0, upper / scale),
        0,
        scale,
    ),
    "generalized_gamma": lambda shape, power, scale: (stats.gengamma, (shape, power), 0, scale),
    "nakagami": lambda shape, spread: (stats.nakagami, (shape,), 0, math.sqrt(spread)),
    "inverse_weibull": lambda shape, scale: (stats.invweibull, (shape,), 0, scale),
    "inverse_gaussian": lambda mean, shape: (stats.invgauss, (mean / shape,), 0, shape),
    "burr": lambda c, k, scale: (stats.burr12, (c, k), 0, scale),
    "log_logistic": lambda shape, scale: (stats.fisk, (shape,), 0, scale),
    "truncated_gumbel": lambda location, scale: (stats.gumbel_r, (), location, scale),
    "truncated_gev": lambda location, scale, k: (stats.genextreme, (k,), location, scale),
    "kappa": lambda location, scale, k, h: (stats.kappa4, (h, k), location, scale),
}
_CHECKED_SHARES = np.array([1e-3, 0.5, 0.999])


def frozen(distribution: "Distribution") -> Any:
    if distribution.family in _TWINS and not distribution.calm_fraction:
        twin, shapes, loc, scale = _TWINS[distribution.family](**distribution.parameters)
        unit = METRES_PER_SECOND[distribution.unit]
        own = twin(*shapes, loc=loc * unit, scale=scale * unit)
        # SciPy's may reach below 0, or lose its digits at the far end of a ridge.
        shares = own.cdf(distribution.ppf(_CHECKED_SHARES))
        if own.cdf(0) == 0 and np.allclose(shares, _CHECKED_SHARES, rtol=1e-9, atol=0):
            return own
    low, high = distribution.support()
    return _Wind(distribution, a=low, b=high, name=distribution.family)()


class _Wind(stats.rv_continuous):  # type: ignore[misc]
    """Hands SciPy's questions to a distribution."""

    def __init__(self, distribution: "Distribution", **options: Any) -> None:
        self._wind = distribution
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:  # freezing makes a copy from these
        return {**super()._updated_ctor_param(), "distribution": self._wind}

    def _open_support_mask(self, x: Array) -> Array:
        return (x >= self.a) & (x < self.b)  # the cdf at 0 holds the calms

    def _pdf(self, x: Array) -> Array:
        return self._wind.pdf(x)

    def _logpdf(self, x: Array) -> Array:
        return self._wind.logpdf(x)

    def _cdf(self, x: Array) -> Array:
        return self._wind.cdf(x)

    def _logcdf(self, x: Array) -> Array:
        return self._wind.logcdf(x)

    def _sf(self, x: Array) -> Array:
        return self._wind.sf(x)

    def _logsf(self, x: Array) -> Array:
        return self._wind.logsf(x)

    def _ppf(self, p: Array) -> Array:
        return self._wind.ppf(p)

    def _isf(self, q: Array) -> Array:
        return self._wind.isf(q)

    def _munp(self, order: int) -> float:
        return self._wind.moment(float(order))

    def expect(
        self,
        func: Callable[[float], float] | None = None,
        args: tuple[()] = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> float:
        """SciPy integrates the density, which leaves out the calms."""
        total = super().expect(func, args, loc, scale, lb, ub, **options)
        low, high = -math.inf if lb is None else lb, math.inf if ub is None else ub
        calms = self._wind.calm_fraction if low <= loc <= high else 0.0
        if calms:
            total += calms * (func(loc) if func else loc)
        mass = self.cdf(high, loc, scale) - (0.0 if calms else self.cdf(low, loc, scale))
        return float(total / mass if conditional else total)
