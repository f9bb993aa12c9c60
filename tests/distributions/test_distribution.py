import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from windfit.core.units import METRES_PER_SECOND
from windfit.distributions.distribution import Distribution

GAMMA = {"shape": 2.5, "rate": 0.5}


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
