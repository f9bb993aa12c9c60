"""The energy integral against quadrature of the density, and against sums done by hand."""

from itertools import pairwise

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate, stats

from windfit.distributions.distribution import Distribution
from windfit.siting.energy.integration import annual_energy_mwh, series_energy_mwh
from windfit.siting.energy.power_curve import PowerCurve

SPEEDS, POWER = [1, 3, 6.1, 9, 12.3, 25], [-5, 20, 450, 1600, 3000, 2990]
CURVE = PowerCurve(speeds=SPEEDS, power_kw=POWER)


def weibull(shape=2, scale=8, calm=0.0):
    return Distribution("weibull", {"shape": shape, "scale": scale}, calm)


def by_quadrature(pdf, *breaks):
    pieces = (
        integrate.quad(lambda v: np.interp(v, SPEEDS, POWER) * pdf(v), low, high, epsrel=1e-11)[0]
        for low, high in pairwise(sorted([*SPEEDS, *breaks]))
    )
    return 8.76 * sum(pieces)


@pytest.mark.parametrize(("shape", "scale"), [(0.6, 5), (2, 8), (2, 20), (12, 9), (2, 1.5)])
def test_weibull_with_calms_matches_quadrature(shape, scale):
    expected = 0.9 * by_quadrature(stats.weibull_min(shape, scale=scale).pdf)
    assert annual_energy_mwh(weibull(shape, scale, 0.1), CURVE) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("speed", [4.01, 7.3125, 8.0, 11.777])
def test_a_needle_of_a_peak_gives_the_power_at_its_speed(speed):
    needle = Distribution("lognormal", {"mu": np.log(speed), "sigma": 1e-5})
    expected = 8.76 * np.interp(speed, SPEEDS, POWER)
    assert annual_energy_mwh(needle, CURVE) == pytest.approx(expected, rel=1e-6)


def test_a_step_counts_in_the_fit_and_in_the_series():
    step = PowerCurve(speeds=[4, 10, 10, 20, 20], power_kw=[100, 100, 300, 300, 0])
    sf = stats.weibull_min(2, scale=8).sf
    expected = 8.76 * (100 * (sf(4) - sf(10)) + 300 * (sf(10) - sf(20)))
    assert annual_energy_mwh(weibull(), step) == pytest.approx(expected, rel=1e-12)
    assert step.power_at(np.array([3.9, 4, 10, 20, 20.1])).tolist() == [0, 100, 300, 300, 0]


def test_calms_take_the_power_of_a_curve_that_starts_at_zero():
    flat = PowerCurve(speeds=[0, 100], power_kw=[10, 10])
    assert annual_energy_mwh(weibull(calm=0.4), flat) == pytest.approx(87.6)


def test_thin_air_acts_as_a_slower_wind():
    slower = stats.weibull_min(2, scale=8 * (1 / 1.225) ** (1 / 3))
    assert annual_energy_mwh(weibull(), CURVE, 1.0) == pytest.approx(by_quadrature(slower.pdf))


def test_the_iec_sum_starts_half_a_metre_per_second_early():
    curve, cdf = PowerCurve(speeds=[4, 10], power_kw=[100, 900]), stats.weibull_min(2, scale=8).cdf
    expected = 8.76 * (50 * (cdf(4) - cdf(3.5)) + 500 * (cdf(10) - cdf(4)))
    assert annual_energy_mwh(weibull(), curve, integration="iec") == pytest.approx(expected)


def test_a_series_is_weighted_and_each_row_has_its_density():
    speeds, weights = np.array([0, 9, 10, 26.0]), np.array([1, 2, 1, 4.0])
    densities = 1.225 * np.array([1, 1, 0.9**3, 1])
    assert series_energy_mwh(speeds, CURVE, weights, densities) == pytest.approx(8.76 * 600)


@pytest.mark.parametrize(
    ("speeds", "power", "cause"),
    [
        ([3, 4, 5], [0, 1], "3 speeds have 2 powers"),
        ([3, 5, 4], [0, 1, 2], "4 follows 5"),
        ([3, 3], [0, 1], "two different"),
        ([3, 4, 4, 4], [0, 1, 2, 3], "three times"),
        ([3, 4], [0, 0], "no power"),
        ([3, 12], [0, 3e6], "divide by 1000"),
        ([3, 4, 12], [0, -999, 2000], "missing values"),
    ],
)
def test_a_bad_curve_is_refused_with_the_cause(speeds, power, cause):
    with pytest.raises(ValidationError, match=cause):
        PowerCurve(speeds=speeds, power_kw=power)
