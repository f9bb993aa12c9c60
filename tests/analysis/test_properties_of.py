"""Properties against closed forms. tests/distributions/test_properties.py covers every family."""

import mpmath
import numpy as np
import pytest
from scipy import stats

from windfit.analysis.views.properties import PropertyOptions, properties_of
from windfit.distributions.distribution import Distribution
from windfit.distributions.laws.classical import Weibull
from windfit.distributions.laws.law import Decay


def properties(family, parameters, calm=0.0, unit="m/s", **options):
    return properties_of(Distribution(family, parameters, calm, unit), PropertyOptions(**options))


def reasons(found):
    return {reason.field: reason.code for reason in found.unavailable}


@pytest.mark.parametrize("shape", [0.3, 2.5, 4000, 1e6])
def test_gamma_cumulants_keep_their_digits_however_steady_the_wind(shape):
    rate = shape / 8
    found = properties("gamma", {"shape": shape, "rate": rate})
    assert found.variance == pytest.approx(shape / rate**2, rel=1e-8)
    assert found.skewness == pytest.approx(2 / shape**0.5, rel=1e-6)
    assert found.excess_kurtosis == pytest.approx(6 / shape, rel=1e-7, abs=1e-8)
    assert found.cumulants[3] == pytest.approx(6 * shape / rate**4, rel=1e-7, abs=1e-16)
    assert found.mode == pytest.approx(max(shape - 1, 0) / rate, rel=1e-6)


def test_a_truncation_far_in_the_tail_keeps_the_moments_of_the_excess():
    found = properties("lower_truncated_quasi_lindley", {"theta": 5, "alpha": 1e12, "lower": 1000})
    shape = [found.variance, found.skewness, found.excess_kurtosis, found.mode]
    assert shape == pytest.approx([0.04, 2, 6, 1000], rel=1e-7)  # an exponential


@pytest.mark.parametrize("sigma", [1e-5, 0.5, 3])
def test_lognormal_moments_agree_with_high_precision(sigma):
    found = properties("lognormal", {"mu": 2, "sigma": sigma})
    with mpmath.workdps(50):
        w = mpmath.exp(mpmath.mpf(sigma) ** 2)
        expected = [(w - 1) * w * mpmath.e**4, (w + 2) * mpmath.sqrt(w - 1)]
    assert [found.variance, found.skewness] == pytest.approx(list(map(float, expected)), rel=1e-5)


def test_transforms_and_power_include_the_calms():
    t = np.array([-1000, -2, 0, 0.2, 0.495])
    found = properties("gamma", {"shape": 2.5, "rate": 0.5}, 0.2, t=t.tolist(), rotor_area_m2=100)
    assert found.mgf == pytest.approx(0.2 + 0.8 * (1 - 2 * t) ** -2.5, rel=1e-8)
    waves = [complex(z.real, z.imag) for z in found.characteristic_function[1:]]
    assert waves == pytest.approx(0.2 + 0.8 * (1 - 2j * t[1:]) ** -2.5, abs=1e-9)
    assert reasons(found) == {"characteristic_function[0]": "not_computable"}
    power_density = 0.5 * 1.225 * 0.8 * stats.gamma(2.5, scale=2).moment(3)
    assert found.power_density_w_m2 == pytest.approx(power_density)
    assert found.wind_power_kw == pytest.approx(power_density / 10)
    assert (found.variance, found.mode) == pytest.approx((0.8 * 35 - 16, 3))


@pytest.mark.parametrize(
    ("family", "parameters", "unit", "limit"),
    [
        ("lognormal", {"mu": 1, "sigma": 0.1}, "m/s", 0),
        ("weibull", {"shape": 0.99, "scale": 8}, "m/s", 0),
        ("lindley", {"theta": 0.1}, "km/h", 0.3601),
        ("beta_exponential", {"rate": 1, "a": 2, "b": 0.25}, "m/s", 0.25),
    ],
)
def test_the_mgf_ends_where_the_tail_says(family, parameters, unit, limit):
    found = properties(family, parameters, unit=unit, t=[0.99 * limit, limit + 1e-12])
    assert found.mgf[0] >= 1
    assert reasons(found) == {"mgf[1]": "does_not_exist"}


def test_an_mgf_that_overflows_is_not_said_to_be_infinite():
    found = properties("rayleigh", {"scale": 8}, t=[3, 10])
    assert found.mgf[0] == pytest.approx(24 * np.pi**0.5 * np.exp(144), rel=1e-8)
    assert reasons(found) == {"mgf[1]": "not_computable"}


def test_moments_from_the_tail_index_on_do_not_exist(monkeypatch):
    monkeypatch.setattr(Weibull, "decay", lambda self: Decay(0, 3))
    found = properties("weibull", {"shape": 2, "scale": 8})
    assert found.variance == pytest.approx(64 * (1 - np.pi / 4))
    assert found.raw_moments[2:] == found.cumulants[2:] == [None, None]
    assert reasons(found)["power_density_w_m2"] == reasons(found)["skewness"] == "does_not_exist"


def test_the_mode_may_be_the_upper_end_or_the_further_of_two_peaks():
    rising = {"theta": 0.1, "alpha": 0, "upper": 5}
    assert properties("upper_truncated_quasi_lindley", rising).mode == 5
    x = np.linspace(0, 10, 1_000_001)
    for theta in (2.5, 4):  # a peak at 0 and one near degree/theta
        density = np.polyval(np.ones(13), x) * np.exp(-theta * x)
        found = properties("lindley_polynomial", {"theta": theta, "degree": 12})
        assert found.mode == pytest.approx(x[density.argmax()], abs=1e-5)


def test_quantile_measures_do_not_exist_when_the_quartiles_are_all_calm():
    found = properties("exponential", {"rate": 1}, calm=0.75)
    assert reasons(found) == dict.fromkeys(["bowley_skewness", "moors_kurtosis"], "does_not_exist")
