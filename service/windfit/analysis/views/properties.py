"""Moments, shape, power density and transforms of a distribution, calms included."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from windfit.core.schema import Model, Request
from windfit.core.units import STANDARD_AIR_DENSITY
from windfit.distributions.distribution import Distribution
from windfit.distributions.numerics import moments
from windfit.distributions.numerics.mode import mode
from windfit.distributions.numerics.special import quiet

MAX_ARGUMENTS = 25
_ORDERS = (1, 2, 3, 4)
_OUT_OF_REACH = "It exists, but it overflows or cannot be computed accurately."


class PropertyOptions(Request):
    """What the power and the transforms are computed for."""

    air_density_kg_m3: float | None = Field(default=None, ge=0.3, le=2)
    """Density of the air in kg/m³. Default: a stored fit's own, or else 1.225."""
    rotor_area_m2: float | None = Field(default=None, gt=0, le=1e6)
    """Swept area in m², for `wind_power_kw`."""
    t: list[Annotated[float, Field(ge=-1000, le=1000)]] = Field(
        default=[], max_length=MAX_ARGUMENTS
    )
    """Arguments, in s/m, of the moment generating and characteristic functions."""


class Unavailable(Model):
    """Why a property is null."""

    field: str
    """The property, with its index from 0 if it is in a list: `mgf[2]`."""
    code: Literal["does_not_exist", "not_computable"]
    """Whether mathematics or floating-point arithmetic is the cause."""
    message: str
    """The reason in words."""


class ComplexNumber(Model):
    """A complex number."""

    real: float
    """Its real part."""
    imag: float
    """Its imaginary part."""


class Properties(Model):
    """Properties of a distribution. All but `mode` include the calms, as speeds of 0."""

    mean: float | None
    """In m/s."""
    variance: float | None
    """In m²/s²."""
    skewness: float | None
    """Third central moment over variance^1.5."""
    excess_kurtosis: float | None
    """Fourth central moment over variance², minus 3."""
    median: float | None
    """In m/s."""
    mode: float | None
    """The speed in m/s where the density is highest or unbounded. Calms have no density."""
    bowley_skewness: float | None
    """(Q₃ − 2Q₂ + Q₁)/(Q₃ − Q₁), from the quartiles."""
    moors_kurtosis: float | None
    """(E₇ − E₅ + E₃ − E₁)/(E₆ − E₂), from the octiles."""
    raw_moments: list[float | None]
    """E[X^r] for r = 1, 2, 3, 4."""
    central_moments: list[float | None]
    """E[(X − mean)^r] for r = 1, 2, 3, 4; the first is 0."""
    cumulants: list[float | None]
    """Of orders 1, 2, 3, 4; the first is the mean."""
    power_density_w_m2: float | None
    """½·air_density_kg_m3·E[X³], in W/m²."""
    wind_power_kw: float | None
    """Mean wind power through `rotor_area_m2`, not a turbine's output. Null without an area."""
    t: list[float]
    """The arguments asked for, in s/m."""
    mgf: list[float | None]
    """The moment generating function E[exp(tX)] at each `t`."""
    characteristic_function: list[ComplexNumber | None]
    """E[exp(itX)] at each `t`."""
    unavailable: list[Unavailable]
    """The reason for each null."""


class _Nulls:
    """Turns what is not finite into null, and keeps the reason."""

    def __init__(self, tail_index: float) -> None:
        self.tail_index = tail_index
        self.reasons: list[Unavailable] = []

    def absent(self, field: str, message: str) -> None:
        self.reasons.append(Unavailable(field=field, code="does_not_exist", message=message))

    def uncomputable(self, field: str, message: str = _OUT_OF_REACH) -> None:
        self.reasons.append(Unavailable(field=field, code="not_computable", message=message))

    def number(self, field: str, value: float, order: int = 0) -> float | None:
        """`order` is that of the highest moment which the value needs."""
        if order >= self.tail_index:
            self.absent(field, f"The tail has moments only below order {self.tail_index:.6g}.")
        elif math.isfinite(value):
            return float(value)
        else:
            self.uncomputable(field)
        return None

    def by_order(self, field: str, values: Sequence[float]) -> list[float | None]:
        return [self.number(f"{field}[{i}]", value, i + 1) for i, value in enumerate(values)]


@quiet
def properties_of(distribution: Distribution, options: PropertyOptions | None = None) -> Properties:
    options = options or PropertyOptions()
    law, calm = distribution.law, distribution.calm_fraction
    nulls = _Nulls(law.decay().tail_index)
    raw = [distribution.moment(order) for order in _ORDERS]
    central = [np.float64(moments.central_moment(law, calm, order)) for order in _ORDERS]
    _, second, third, fourth = central
    power_density = (options.air_density_kg_m3 or STANDARD_AIR_DENSITY) * raw[2] / 2
    wind_power = None
    if options.rotor_area_m2 is not None:
        wind_power = nulls.number("wind_power_kw", power_density * options.rotor_area_m2 / 1000, 3)
    bowley, moors = _quantile_measures(distribution, nulls)
    return Properties(
        mean=nulls.number("mean", raw[0], 1),
        variance=nulls.number("variance", second, 2),
        skewness=nulls.number("skewness", third / second / np.sqrt(second), 3),
        excess_kurtosis=nulls.number("excess_kurtosis", fourth / second / second - 3, 4),
        median=nulls.number("median", distribution.median()),
        mode=nulls.number("mode", mode(distribution)),
        bowley_skewness=bowley,
        moors_kurtosis=moors,
        raw_moments=nulls.by_order("raw_moments", raw),
        central_moments=nulls.by_order("central_moments", central),
        cumulants=nulls.by_order("cumulants", [raw[0], second, third, fourth - 3 * second**2]),
        power_density_w_m2=nulls.number("power_density_w_m2", power_density, 3),
        wind_power_kw=wind_power,
        t=options.t,
        mgf=[_mgf(distribution, t, f"mgf[{i}]", nulls) for i, t in enumerate(options.t)],
        characteristic_function=[
            _characteristic(distribution, t, f"characteristic_function[{i}]", nulls)
            for i, t in enumerate(options.t)
        ],
        unavailable=nulls.reasons,
    )


def _quantile_measures(
    distribution: Distribution, nulls: _Nulls
) -> tuple[float | None, float | None]:
    if distribution.calm_fraction >= 0.75:
        for field in ("bowley_skewness", "moors_kurtosis"):
            nulls.absent(field, "Three quarters or more are calms, so the quartiles coincide.")
        return None, None
    e1, e2, e3, e4, e5, e6, e7 = distribution.ppf(np.arange(1, 8) / 8)
    spread = e6 - e2 if e6 - e2 > 1e-9 * e6 + 1e-280 else math.nan  # else rounding noise
    return (
        nulls.number("bowley_skewness", (e6 - 2 * e4 + e2) / spread),
        nulls.number("moors_kurtosis", (e7 - e5 + e3 - e1) / spread),
    )


def _mgf(distribution: Distribution, t: float, field: str, nulls: _Nulls) -> float | None:
    law, calm = distribution.law, distribution.calm_fraction
    if not moments.mgf_exists(law, t):
        limit = law.decay().mgf_limit
        allowed = f"below {limit:.6g} s/m" if limit else "up to 0"
        nulls.absent(field, f"The tail falls too slowly: it is finite only for t {allowed}.")
        return None
    return nulls.number(field, calm + (1 - calm) * moments.mgf(law, t))


def _characteristic(
    distribution: Distribution, t: float, field: str, nulls: _Nulls
) -> ComplexNumber | None:
    calm = distribution.calm_fraction
    value = calm + (1 - calm) * moments.characteristic_function(distribution.law, t)
    if not np.isfinite(value):
        nulls.uncomputable(field, "It oscillates too often over these speeds. Try a t nearer 0.")
        return None
    return ComplexNumber(real=value.real, imag=value.imag)
