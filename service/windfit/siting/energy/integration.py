"""Gross energy of one turbine, from a distribution or from the speeds themselves."""

from typing import Literal

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.distribution import Distribution
from windfit.siting.energy.power_curve import PowerCurve

HOURS_PER_YEAR = 8760
Integration = Literal["exact", "iec"]

_MWH_PER_KW = HOURS_PER_YEAR / 1000
_GRID = np.arange(0, 150, 0.5)
_NODES = np.linspace(0, 1, 5)
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_SIMPSON_ERROR = np.array([1, -4, 6, -4, 1]) / 12
_PIECES = 8
_TOLERANCE = 1e-7  # of the mean power, for one panel's error as Simpson's rule would make it
_MAX_ROUNDS = 10
_MAX_PANELS = 5000


def annual_energy_mwh(
    distribution: Distribution,
    curve: PowerCurve,
    density: float | None = None,
    integration: Integration = "exact",
) -> float:
    """MWh: 8760 h times the mean power, at an air density in kg/m³ (default: the curve's own)."""
    speeds = np.array(curve.speeds) / curve.speed_factor(density)
    mean_power = _iec_sum if integration == "iec" else _integral
    return _MWH_PER_KW * mean_power(distribution, speeds, np.array(curve.power_kw))


def series_energy_mwh(
    speeds: Array,
    curve: PowerCurve,
    weights: Array | None = None,
    density: float | Array | None = None,
) -> float:
    """MWh: 8760 h times the mean power at these speeds in m/s. `density` may be one for each."""
    return _MWH_PER_KW * float(np.average(curve.power_at(speeds, density), weights=weights))


def capacity_factor(aep_mwh: float, curve: PowerCurve) -> float:
    """Annual energy as a share of 8760 h at rated power."""
    return aep_mwh / (_MWH_PER_KW * curve.rated_kw)


def _iec_sum(distribution: Distribution, speeds: Array, power: Array) -> float:
    """Mean kW by IEC 61400-12-1: Σ (F(Vᵢ) − F(Vᵢ₋₁))·(Pᵢ₋₁ + Pᵢ)/2, V₀ = V₁ − 0.5, P₀ = 0."""
    speeds, power = np.r_[speeds[0] - 0.5, speeds], np.r_[0.0, power]
    return float(np.diff(distribution.cdf(speeds)) @ (power[:-1] + power[1:]) / 2)


def _integral(distribution: Distribution, speeds: Array, power: Array) -> float:
    """Mean kW, by parts: E[P] = ∫ sf dP, by Boole's rule on panels that split where rough.

    The sf is monotone and a panel's ends are nodes, so no narrow peak hides as from a Gauss rule.
    """
    speeds = np.concatenate([speeds[:1], speeds, speeds[-1:]])
    rises, widths = np.diff(power, prepend=0.0, append=0.0), np.diff(speeds)
    is_step = widths == 0
    sf = distribution.sf(speeds)
    at_knots = np.where(speeds[:-1] == 0, 1.0, sf[:-1])  # a step at 0 lies under the calms too
    total = float(at_knots[is_step] @ rises[is_step])
    tolerance = _TOLERANCE * max(float(-np.diff(sf)[1:] @ np.abs(power)), 1e-6 * power.max())

    edges = np.unique(np.r_[speeds, _GRID, distribution.law.lower, distribution.law.upper])
    edges = edges[(edges >= speeds[0]) & (edges <= speeds[-1])]
    segment = speeds.searchsorted(edges[:-1], side="right") - 1
    left, width = edges[:-1], np.diff(edges)
    rise = rises[segment] * width / widths[segment]
    left, width, rise = left[rise != 0], width[rise != 0], rise[rise != 0]
    for rounds_left in range(_MAX_ROUNDS, -1, -1):
        values = distribution.sf(left[:, None] + width[:, None] * _NODES)
        rough = np.abs(rise * (values @ _SIMPSON_ERROR)) > tolerance
        if not rounds_left or not 0 < rough.sum() <= _MAX_PANELS:
            break
        total += float((rise * (values @ _BOOLE))[~rough].sum())
        width, rise = width[rough] / _PIECES, rise[rough] / _PIECES
        left = (left[rough, None] + width[:, None] * np.arange(_PIECES)).ravel()
        width, rise = width.repeat(_PIECES), rise.repeat(_PIECES)
    return total + float(rise @ (values @ _BOOLE))
