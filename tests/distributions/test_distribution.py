import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from windfit.core.errors import InputError
from windfit.core.units import METRES_PER_SECOND
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution

GAMMA = {"shape": 2.5, "rate": 0.5}
SPLINE = {"shape": 2.5, "rate": 0.5, "first_knot": 1, "last_knot": 18}
SPLINE |= {f"c{j}": np.sin(j) / 3 for j in range(1, 11)}


def test_methods_have_the_meanings_of_scipy():
    law, peer = Distribution("gamma", GAMMA), stats.gamma(2.5, scale=2)
    x, q = [-1, 0, 1e-9, 4, 900], [-0.1, 0, 1e-200, 0.3, 1, 1.1]
    assert_allclose(law.logcdf(x), peer.logcdf(x), rtol=1e-10)
    assert_allclose(law.logsf(x), peer.logsf(x), rtol=1e-10)
    assert_allclose(law.isf(q), peer.isf(q), rtol=1e-10)
    assert_allclose([law.var(), law.std(), law.median()], [10, 10**0.5, peer.median()], rtol=1e-10)


def test_random_speeds_follow_the_law_with_its_calms_and_repeat_with_the_seed():
    law = Distribution("gamma", GAMMA, calm_fraction=0.2)
    speeds = law.rvs(20_000, 7)
    assert (speeds == law.rvs(20_000, 7)).all()
    assert (speeds == 0).mean() == pytest.approx(0.2, abs=0.01)
    assert stats.kstest(speeds[speeds > 0], stats.gamma(2.5, scale=2).cdf).pvalue > 0.01


@pytest.mark.parametrize("unit", ["km/h", "mph", "knots"])
def test_records_converted_to_the_unit_of_a_fit_stay_inside_its_support(unit):
    for low in np.arange(1, 200) / 10:
        ends = np.array([low, low + 7.3])
        lower, upper = ends / METRES_PER_SECOND[unit]
        values = {"theta": 0.1, "alpha": 1, "lower": lower, "upper": upper}
        law = Distribution("double_truncated_quasi_lindley", values, unit=unit)
        assert (law.pdf(ends) > 0).all()
        assert_allclose(law.cdf(ends), [0, 1], atol=1e-14)


@pytest.mark.parametrize(("rank", "n"), [(1, 1), (1, 9), (3, 9), (8760, 8760)])
def test_order_statistics_count_the_calms(rank, n):
    law, peer = Distribution("gamma", GAMMA, calm_fraction=0.2), stats.gamma(2.5, scale=2)
    x = np.array([0, 0.5, 4, 25])
    cdf, pdf = 0.2 + 0.8 * peer.cdf(x), 0.8 * peer.pdf(x)
    density = stats.beta.pdf(cdf, rank, n - rank + 1) * pdf
    assert_allclose(law.order_statistic_pdf(x, rank, n), density, rtol=1e-8)
    assert_allclose(law.order_statistic_cdf(x, rank, n), stats.binom.sf(rank - 1, n, cdf), 1e-8)
    assert law.order_statistic_pdf(-1, rank, n) == law.order_statistic_cdf(-1, rank, n) == 0


def test_the_density_of_an_order_statistic_at_zero_is_its_limit():
    law = Distribution("weibull", {"shape": 0.5, "scale": 1})  # F = √x near 0
    assert [law.order_statistic_pdf(0, rank, 3) for rank in (1, 2, 3)] == pytest.approx(
        [np.inf, 3, 0]
    )


LINDLEY = {"theta": 0.5, "alpha": 2}
# With the lowest and the highest order, between which the moments are finite.
ORDERS = [
    ("gamma", {"shape": 4, "rate": 0.5}, -4, np.inf),
    ("weibull", {"shape": 2, "scale": 8}, -2, np.inf),
    ("inverse_weibull", {"shape": 3.5, "scale": 5}, -np.inf, 3.5),
    ("inverse_gaussian", {"mean": 6, "shape": 15}, -np.inf, np.inf),
    ("generalized_gamma", {"shape": 1.5, "power": 2, "scale": 4}, -3, np.inf),
    ("burr", {"c": 2, "k": 2, "scale": 9}, -2, 4),
    ("three_parameter_weibull", {"shape": 2, "scale": 5, "location": 1}, -np.inf, np.inf),
    ("three_parameter_weibull", {"shape": 2, "scale": 5, "location": 0}, -2, np.inf),
    ("quasi_lindley", LINDLEY, -1, np.inf),
    ("quasi_lindley", LINDLEY | {"alpha": 0}, -2, np.inf),
    ("upper_truncated_quasi_lindley", LINDLEY | {"upper": 20}, -1, np.inf),
    ("lindley_polynomial", {"theta": 0.7, "degree": 4}, -1, np.inf),
    ("power_lindley", {"alpha": 3, "theta": 0.01}, -3, np.inf),
    ("beta_weibull", {"shape": 2, "scale": 6, "a": 1.5, "b": 0.4}, -3, np.inf),
    ("truncated_gev", {"location": 5, "scale": 3, "k": -0.25}, -1, 4),
    ("log_spline", SPLINE, -2.5, np.inf),
]


@pytest.mark.parametrize(("family", "values", "lowest", "highest"), ORDERS)
def test_a_moment_of_any_order_is_right_or_infinite(family, values, lowest, highest):
    law = Distribution(family, values, unit="km/h")
    edges = np.log(np.unique(np.geomspace(1e-60, 1e30, 901).clip(*law.support())))
    for order in (-1.5, -0.5, 0.5, 2.0, 2.5):
        if order > lowest:
            pieces = integrate.tanhsinh(
                lambda u, r=order: np.exp((r + 1) * u + law.logpdf(np.exp(u))),
                edges[:-1],
                edges[1:],
                maxlevel=3,
            )
            assert law.moment(order) == pytest.approx(pieces.integral.sum(), rel=1e-7), order
    for order in (lowest, lowest - 0.7, highest, highest + 0.7):
        assert np.isinf(order) or law.moment(order) == np.inf, order


def test_calms_scale_a_positive_moment_and_make_a_negative_one_infinite():
    law = Distribution("gamma", {"shape": 4, "rate": 0.5}, calm_fraction=0.25)
    assert law.moment(0.5) == pytest.approx(0.75 * 2**0.5 * special.gamma(4.5) / 6)
    assert (law.moment(0), law.moment(-0.5)) == (1, np.inf)


@pytest.mark.parametrize("order", [np.nan, np.inf, "3", None])
def test_an_order_that_is_no_finite_number_is_refused(order):
    with pytest.raises(InputError, match="finite number"):
        Distribution("gamma", GAMMA).moment(order)


def test_an_interval_is_scipys():
    shares, law = [0, 0.5, 0.9, 1], Distribution("gamma", GAMMA)
    assert_allclose(law.interval(shares), stats.gamma(2.5, scale=2).interval(shares))
    with pytest.raises(InputError, match="from 0 to 1"):
        law.interval(95)


@pytest.mark.parametrize(
    ("family", "values", "twin"),
    [
        ("exponential", [0.2], "expon"),
        ("rayleigh", [7], "rayleigh"),
        ("weibull", [2, 7], "weibull_min"),
        ("gamma", [3, 0.5], "gamma"),
        ("lognormal", [1.5, 0.4], "lognorm"),
        ("three_parameter_weibull", [2, 7, 1], "weibull_min"),
        ("upper_truncated_weibull", [2, 7, 15], "truncweibull_min"),
        ("generalized_gamma", [1.6, 1.4, 4], "gengamma"),
        ("nakagami", [1.3, 49], "nakagami"),
        ("inverse_weibull", [4, 5], "invweibull"),
        ("inverse_gaussian", [6, 15], "invgauss"),
        ("burr", [2.4, 3, 9], "burr12"),
        ("log_logistic", [4, 6], "fisk"),
        ("truncated_gumbel", [10, 1], "gumbel_r"),
        ("truncated_gev", [6, 1, -0.2], "genextreme"),
        ("kappa", [6, 3, 0.1, 0.4], "kappa4"),
        ("kappa", [6, 3, 0.1, -0.4], "kappa"),  # SciPy's would reach below 0
    ],
)
def test_to_scipy_gives_scipys_own_class_where_one_matches(family, values, twin):
    parameters = dict(zip(FAMILIES[family].parameter_names, values, strict=True))
    assert Distribution(family, parameters, unit="mph").to_scipy().dist.name == twin


def test_scipys_form_keeps_the_calms():
    law = pickle.loads(pickle.dumps(Distribution("gamma", GAMMA, calm_fraction=0.2).to_scipy()))
    assert_allclose([law.cdf(0), law.sf(0), law.ppf(0.1), law.cdf(-1)], [0.2, 0.8, 0, 0])
    assert_allclose([law.mean(), law.var(), law.expect(lambda x: x + 1)], [4, 12, 5])
    assert law.expect(lb=1e-9, conditional=True) == pytest.approx(5)
    assert (law.rvs(5000, random_state=1) == 0).mean() == pytest.approx(0.2, abs=0.02)


def test_a_long_array_reaches_the_law_in_chunks_and_keeps_its_order_and_shape(monkeypatch):
    law, sizes = Distribution("gamma", GAMMA), []
    log_tails = type(law.law).log_tails
    monkeypatch.setattr(
        type(law.law), "log_tails", lambda self, x: sizes.append(x.size) or log_tails(self, x)
    )
    x, peer = np.linspace(0.1, 30, 30_003).reshape(3, -1), stats.gamma(2.5, scale=2)
    assert_allclose(law.cdf(x), peer.cdf(x), rtol=1e-12)
    assert_allclose(law.ppf(peer.cdf(x)), x, rtol=1e-9)
    assert max(sizes) < 10_000
