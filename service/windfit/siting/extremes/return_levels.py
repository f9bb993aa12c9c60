"""Return levels from annual maxima, by maximum likelihood."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from windfit.core.arrays import Array, Value
from windfit.core.schema import Model
from windfit.distributions.numerics.special import quiet

MAX_SHAPE = 0.5
"""Below −0.5 likelihood theory fails, and above 0.5 the variance is infinite."""

_PIVOT_DRAWS = 20_000
_GRID_STEP = 0.025
_SHAPE_ANGLES = np.arcsin(np.linspace(-1, 1, 61))  # ξ = MAX_SHAPE·sin(angle) needs no bounds
_LOG_SCALES = np.arange(-5, 1.51, _GRID_STEP)  # in standard deviations of the maxima


class ExtremeFit(Model):
    """A law of the annual maximum, fitted by maximum likelihood. Speeds are in m/s."""

    speed: float
    """The speed with the return period asked for."""
    low: float
    """Lower end of its interval, which covers sampling uncertainty under this law only."""
    high: float
    """Upper end of that interval."""
    location: float
    """Location of the law."""
    scale: float
    """Scale of the law."""
    shape: float
    """ξ: 0 for Gumbel, positive for a heavier tail. It is minus SciPy's `c`."""


def gumbel_level(maxima: Array, period: float, confidence: float) -> ExtremeFit:
    """The speed in m/s that one year in `period` exceeds: location − scale·ln(−ln(1 − 1/period)).

    (true − estimate)/scale has one law whatever the parameters are, so simulating it gives an
    interval that is exact for any number of years.
    """
    location, scale = map(float, _fit_gumbel(maxima))
    reduced = _reduced_variate(period)
    locations, scales = _standard_fits(maxima.size)
    tail = (1 - confidence) / 2
    low, high = location + scale * np.quantile((reduced - locations) / scales, [tail, 1 - tail])
    speed = location + scale * reduced
    return ExtremeFit(speed=speed, low=low, high=high, location=location, scale=scale, shape=0.0)


def _reduced_variate(period: float) -> float:
    return float(-np.log(-np.log1p(-1 / period)))


def _fit_gumbel(maxima: Array) -> tuple[Array, Array]:
    """The likeliest location and scale along the last axis, by Newton's method on the scale."""
    least = maxima.min(axis=-1, keepdims=True)
    x = maxima - least
    mean, scale = x.mean(axis=-1), x.std(axis=-1) * np.sqrt(6) / np.pi
    for _ in range(50):
        weights = np.exp(-x / scale[..., None])
        first, second = (np.average(y, axis=-1, weights=weights) for y in (x, x * x))
        step = (scale - mean + first) / (1 + (second - first**2) / scale**2)
        scale = np.maximum(scale - step, scale / 2)
        if (np.abs(step) < 1e-10 * scale).all():
            break
    return least[..., 0] - scale * np.log(np.exp(-x / scale[..., None]).mean(axis=-1)), scale


@lru_cache(maxsize=32)
def _standard_fits(years: int) -> tuple[Array, Array]:
    return _fit_gumbel(np.random.default_rng(0).gumbel(size=(_PIVOT_DRAWS, years)))


@quiet
def gev_level(maxima: Array, period: float, confidence: float) -> ExtremeFit | None:
    """The speed in m/s that one year in `period` exceeds, with a profile-likelihood interval.

    None where the likeliest GEV shape is out of range. See Coles (2001), section 3.3.
    The law is written F = exp(−exp(a − t)), t = ln(1 + ξ·x/s)/ξ, with x measured from the median.
    The best a and its limits have closed forms, which leaves a search over ξ and s alone.
    """
    n, centre, spread = maxima.size, float(np.median(maxima)), float(maxima.std())
    x = (maxima - centre) / spread

    def profile(shape: Array, s: Array) -> tuple[Array, Array]:
        """The log-likelihood at the best a, and that a."""
        z = x / s[..., None]
        bent = shape[..., None] * z
        t = z * np.where(bent == 0, 1.0, np.log1p(bent) / bent)
        a = -np.log(np.exp(-t).mean(axis=-1))
        return n * (a - 1 - np.log(s)) - (1 + shape) * t.sum(axis=-1), a

    def speed_at(t: Value, shape: Value, s: Value) -> Value:
        return centre + spread * s * t * special.exprel(shape * t)

    optimum, shape, s = _maximum(lambda shape, s: profile(shape, s)[0])
    if abs(shape) > MAX_SHAPE - 1e-4:
        return None
    # χ² is too narrow for a few dozen years; this is the cut that is exact in linear regression.
    drop = n / 2 * np.log1p(special.stdtrit(n - 3, (1 + confidence) / 2) ** 2 / (n - 3))
    reduced = _reduced_variate(period)

    def end(sign: int) -> float:
        def signed_speed(shape: Array, s: Array) -> Array:
            log_likelihood, a = profile(shape, s)
            slack = (log_likelihood - optimum + drop) / n
            # Moving a by ln u costs n·(u − 1 − ln u).
            u = -special.lambertw(-np.exp(-1 - slack), -1 if sign > 0 else 0).real
            return np.where(slack > 0, sign * speed_at(a + np.log(u) + reduced, shape, s), np.nan)

        return sign * _maximum(signed_speed)[0]

    a = float(profile(np.array(shape), np.array(s))[1])
    location, speed = (float(speed_at(t, shape, s)) for t in (a, a + reduced))
    scale = spread * s * float(np.exp(shape * a))
    return ExtremeFit(
        speed=speed, low=end(-1), high=end(1), location=location, scale=scale, shape=shape
    )


def _maximum(function: Callable[[Array, Array], Array]) -> tuple[float, float, float]:
    """The maximum over ξ and s, with its ξ and s: Nelder-Mead from the best point of a grid."""
    from scipy.optimize import minimize  # slow to import, and only the GEV needs it

    def loss(point: Array) -> Array:
        values = function(MAX_SHAPE * np.sin(point[..., 0]), np.exp(point[..., 1]))
        return np.where(np.isfinite(values), -values, np.inf)

    grid = np.stack(np.meshgrid(_SHAPE_ANGLES, _LOG_SCALES), axis=-1).reshape(-1, 2)
    simplex = grid[loss(grid).argmin()] + _GRID_STEP * np.eye(3, 2)
    options = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-10, "maxfev": 2000}
    best = minimize(loss, simplex[-1], method="Nelder-Mead", options=options)
    return -float(best.fun), MAX_SHAPE * float(np.sin(best.x[0])), float(np.exp(best.x[1]))
