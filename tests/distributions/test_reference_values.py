"""Values against 160-digit references, and against mpmath where floats run out."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.series import POINT_VALUES
from windfit.distributions.distribution import Distribution
from windfit.distributions.numerics.special import beta_tails, gamma_tails, quiet


@pytest.mark.parametrize("case", POINT_VALUES, ids=lambda case: case["family"])
def test_values_match_the_reference(case):
    law = Distribution(case["family"], case["parameters"])
    for name in ("pdf", "cdf", "sf"):
        assert_allclose(getattr(law, name)(case["x"]), case[name], rtol=1e-8)
    assert_allclose(law.hazard(case["x"]), np.divide(case["pdf"], case["sf"]), rtol=1e-8)
    assert_allclose(law.logpdf(case["x"]), np.log(case["pdf"]), atol=1e-8)
    assert_allclose(law.ppf(case["p"]), case["quantile"], rtol=1e-8)
    assert_allclose([law.moment(r) for r in (1, 2, 3, 4)], case["raw_moments_1_to_4"], rtol=1e-8)


@pytest.mark.parametrize(
    ("a", "b", "log_u"), [(0.004, 0.25, -5000), (900, 3, -1), (1000, 1000, -3), (2, 5, -400)]
)
def test_incomplete_beta_keeps_its_digits_below_the_smallest_float(a, b, log_u):
    expected = mpmath.log(mpmath.betainc(a, b, 0, mpmath.exp(log_u), regularized=True))
    base = np.array([float(log_u)]), np.log1p(-np.exp([log_u]))
    assert quiet(beta_tails)(base, a, b)[0] == pytest.approx(float(expected), rel=1e-11)
    assert quiet(beta_tails)(base[::-1], b, a)[1] == pytest.approx(float(expected), rel=1e-11)


@pytest.mark.parametrize(("shape", "t"), [(2.5, 900), (500, 20), (800, 2500), (3, 1e-150)])
def test_incomplete_gamma_keeps_its_digits_below_the_smallest_float(shape, t):
    limits = (0, t) if t < shape else (t, mpmath.inf)
    expected = mpmath.log(mpmath.gammainc(shape, *limits, regularized=True))
    smaller = min(quiet(gamma_tails)(shape, np.log([t])))
    assert smaller == pytest.approx(float(expected), rel=1e-11)


def test_hazard_is_right_where_pdf_and_sf_have_underflowed():
    x = np.array([15.0, 30.0, 60.0])
    weibull = Distribution("weibull", {"shape": 20, "scale": 10})
    assert_allclose(weibull.hazard(x), 2 * (x / 10) ** 19, rtol=1e-8)
    beta = Distribution("beta_weibull", {"shape": 20, "scale": 10, "a": 3, "b": 0.5})
    assert_allclose(beta.hazard(x), (x / 10) ** 19, rtol=1e-8)


@pytest.mark.parametrize(
    ("family", "parameters", "expected"),
    [
        ("weibull", {"shape": 0.8, "scale": 3}, np.inf),
        ("weibull", {"shape": 1, "scale": 4}, 0.25),
        ("weibull", {"shape": 2, "scale": 4}, 0),
        ("lindley", {"theta": 0.5}, 0.25 / 1.5),
        ("beta_exponential", {"rate": 2, "a": 1, "b": 3}, 6),
        ("beta_generalized_lindley", {"alpha": 25, "theta": 0.7, "a": 0.01, "b": 1}, np.inf),
    ],
)
def test_the_density_at_zero_is_its_limit(family, parameters, expected):
    assert Distribution(family, parameters).pdf(0) == pytest.approx(expected)


def test_a_far_lower_truncation_keeps_a_positive_variance():
    law = Distribution("lower_truncated_quasi_lindley", {"theta": 0.4, "alpha": 0, "lower": 25})
    # The excess over 25 is exponential with weight 10/11 and gamma(2) with weight 1/11.
    mean, square = (10 + 2) / 11 / 0.4, (20 + 6) / 11 / 0.16
    assert law.moment(2) - law.mean() ** 2 == pytest.approx(square - mean**2, rel=1e-8)


def test_calms_are_a_point_mass_at_zero():
    law = Distribution("exponential", {"rate": 0.5}, calm_fraction=0.2)
    assert_allclose(law.cdf([-1, 0, 2]), [0, 0.2, 1 - 0.8 / np.e])
    assert_allclose(law.sf([-1, 0, 2]), [1, 0.8, 0.8 / np.e])
    assert_allclose(law.ppf([0, 0.2, 0.6, 1]), [0, 0, 2 * np.log(2), np.inf])
    assert_allclose([law.pdf(2), law.hazard(2), law.mean()], [0.4 / np.e, 0.5, 1.6])
