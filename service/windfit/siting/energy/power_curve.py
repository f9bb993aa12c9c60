"""A turbine's power curve."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, StrictFloat, model_validator
from pydantic_core import PydanticCustomError

from windfit.core.arrays import Array
from windfit.core.schema import Request
from windfit.core.units import STANDARD_AIR_DENSITY

MAX_CURVE_POINTS = 1000
LOWEST_DENSITY, HIGHEST_DENSITY = 0.5, 1.7

_Speed = Annotated[StrictFloat, Field(ge=0, le=100)]
_Power = Annotated[StrictFloat, Field(ge=-1e9, le=1e9)]
_LARGEST_TURBINE_KW = 100_000
_LARGEST_BUILT_KW = 30_000


class PowerCurve(Request):
    """Power against speed at the hub: linear between the points, and 0 outside them."""

    speeds: list[_Speed] = Field(min_length=2, max_length=MAX_CURVE_POINTS, fail_fast=True)
    """In m/s, rising. The last is the cut-out speed. A speed given twice makes a step."""
    power_kw: list[_Power] = Field(min_length=2, max_length=MAX_CURVE_POINTS, fail_fast=True)
    """Power at each speed. Negative power, the turbine's own consumption, counts as given."""
    rated_power_kw: StrictFloat | None = Field(default=None, gt=0, le=_LARGEST_TURBINE_KW)
    """Nameplate power, for the capacity factor. Default: the highest of `power_kw`."""
    reference_density_kg_m3: StrictFloat = Field(
        default=STANDARD_AIR_DENSITY, ge=LOWEST_DENSITY, le=HIGHEST_DENSITY
    )
    """The air density that the curve is stated for."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if fault := self._fault():
            raise PydanticCustomError("invalid_power_curve", "{fault}", {"fault": fault})
        return self

    def _fault(self) -> str | None:
        speeds, peak, least = self.speeds, max(self.power_kw), min(self.power_kw)
        if len(speeds) != len(self.power_kw):
            return f"{len(speeds)} speeds have {len(self.power_kw)} powers; give one for each"
        for i in range(1, len(speeds)):
            if speeds[i] < speeds[i - 1]:
                return f"speeds must rise, but {speeds[i]:g} follows {speeds[i - 1]:g}"
            if i > 1 and speeds[i] == speeds[i - 2]:
                return f"the speed {speeds[i]:g} occurs three times; a step needs only two"
        if speeds[0] == speeds[-1]:
            return "give at least two different speeds"
        if peak < 1e-6:
            return "no power is above 0"
        if peak > _LARGEST_TURBINE_KW:
            return f"{peak:,.0f} kW is more than any turbine gives; if these are W, divide by 1000"
        if -least > peak / 4:
            return f"{least:g} kW is too low for own consumption; remove codes for missing values"
        if self.rated_power_kw and not 0.5 <= self.rated_power_kw / peak <= 2:
            return (
                f"rated_power_kw is {self.rated_power_kw:g} but the curve peaks at {peak:g}; "
                "give both in kW"
            )
        return None

    def doubt(self) -> str | None:
        """Why this may not be power in kW."""
        peak, at_peak = max(self.power_kw), self.speeds[int(np.argmax(self.power_kw))]
        later = self.power_at(np.array([1.6 * at_peak]))[0]
        found = f"The power curve peaks at {peak:g}"
        if peak <= 1.5 and 0 < later < 0.7 * peak:
            return (
                f"{found} at {at_peak:g} m/s and then falls, as a power or thrust coefficient "
                "does. It was taken as kW, so the energy means nothing: give the power itself."
            )
        if peak < _LARGEST_BUILT_KW / 1000:
            return (
                f"{found} kW, which suits only a very small turbine. If it is in MW, multiply it "
                "by 1000; if it is a share of the rated power, by that power."
            )
        if peak > _LARGEST_BUILT_KW:
            return f"{found} kW, more than any turbine built. If it is in W, divide it by 1000."
        return None

    @property
    def rated_kw(self) -> float:
        return self.rated_power_kw or max(self.power_kw)

    def speed_factor(self, density: float | Array | None) -> float | Array:
        """(ρ/ρ₀)^(1/3): a pitch-controlled turbine acts as if the speed were this times higher."""
        return 1.0 if density is None else np.cbrt(density / self.reference_density_kg_m3)

    def power_at(self, speeds: Array, density: float | Array | None = None) -> Array:
        """In kW. The curve's ends belong to it, and a speed on a step takes the higher power."""
        knots, power = np.array(self.speeds), np.array(self.power_kw)
        seen = speeds * self.speed_factor(density)
        values = np.interp(seen, knots, power, left=0.0, right=0.0)
        for step in np.flatnonzero(np.diff(knots) == 0):
            values[seen == knots[step]] = power[step : step + 2].max()
        return values
