"""The log-spline's law against SciPy's B-splines, and its fit against the record."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, interpolate, stats

from tests.support.series import AO, dataset_of, fits_of, real_series, simulated
from windfit.analysis import AnalysisOptions, plan_analysis
from windfit.core.errors import InputError
from windfit.distributions.distribution import Distribution

RANDOM = np.random.default_rng(3)


def spline_of(speeds, **options):
    return fits_of(speeds, families=["log_spline"], **options)["log_spline"]


@pytest.mark.parametrize("c2", [-2.0, 3.0], ids=["falling", "rising"])
def test_the_law_is_gamma_times_a_natural_spline(c2):
    c, knots = np.r_[0.5, c2, np.cos(np.arange(8))], np.linspace(2, 13, 12)
    spline = interpolate.BSpline(np.arange(-1.0, 17), np.r_[2 * c[0] - c[1], c, 0, 0, 0], 3)
    assert spline(2, nu=2) == pytest.approx(0, abs=1e-12)

    def kernel(x):
        line = spline(2, nu=1) * np.minimum(x - 2, 0)
        return stats.gamma.pdf(x, 2.5, scale=2) * np.exp(spline(np.clip(x, 2, 13)) + line)

    edges = np.sort([0, 0.7, *knots, 6.3, 20, np.inf])
    masses = integrate.tanhsinh(kernel, edges[:-1], edges[1:]).integral
    values = {"shape": 2.5, "rate": 0.5, "first_knot": 2, "last_knot": 13}
    law = Distribution("log_spline", values | {f"c{j}": each for j, each in enumerate(c, 1)})
    assert_allclose(law.cdf(edges[1:]), masses.cumsum() / masses.sum(), rtol=1e-10)
    assert_allclose(law.pdf(edges[1:-1]), kernel(edges[1:-1]) / masses.sum(), rtol=1e-10)


def test_the_fit_keeps_the_means_that_a_maximum_of_its_likelihood_must():
    speeds = simulated("bimodal", 20_000)
    fit = spline_of(speeds)
    x = np.linspace(0, 60, 60_001)[1:]
    masses = fit.distribution.pdf(x) * 0.001
    assert masses @ x == pytest.approx(speeds.mean(), rel=1e-6)
    assert masses @ np.log(x) == pytest.approx(np.log(speeds).mean(), rel=1e-5)
    step = (fit.parameters["last_knot"] - fit.parameters["first_knot"]) / 11
    for first in range(8):
        knots = fit.parameters["first_knot"] + step * np.arange(first, first + 5)
        bump = interpolate.BSpline.basis_element(knots, extrapolate=False)
        expected = np.nansum(bump(speeds)) / speeds.size
        assert np.nansum(masses * bump(x)) == pytest.approx(expected, abs=1e-4)
    assert fit.scores.log_likelihood == pytest.approx(fit.distribution.logpdf(speeds).sum())


@pytest.mark.parametrize("name", ["m2-80m-hourly.csv", "ndbc-buoy.txt", "wind-toolkit.csv"])
def test_it_gives_the_energy_of_a_real_record(name, shared_data):
    speeds, edges = real_series(name), np.linspace(0, 25, 2501)
    law = spline_of(speeds).distribution
    for turbine in ("ge-1.5mw", "iea-15mw"):
        path = shared_data / f"power-curve-{turbine}.csv"
        at, power = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=(0, 1)).T
        for factor in np.array([6, 7.5, 9]) / speeds.mean():
            model = np.diff(law.cdf(edges / factor)) @ np.interp(edges[1:] - 0.005, at, power, 0, 0)
            record = np.interp(speeds * factor, at, power, 0, 0).mean()
            assert model == pytest.approx(record, rel=0.005)


AWKWARD = {
    "30 values": simulated("weibull", 30),
    "six readings": RANDOM.integers(1, 7, 500).astype(float),
    "a pile": np.r_[np.full(600, 0.2), simulated("weibull", 400)],
    "empty cells": np.r_[RANDOM.normal(3, 0.3, 500), RANDOM.normal(15, 0.5, 500)],
    "very steady": RANDOM.normal(10, 0.001, 500),
    "steady and coarse": RANDOM.normal(10, 0.5, 500).round(),
    "a stray": np.r_[simulated("weibull", 3000), 60],
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_samples_give_a_law_near_the_record(name):
    speeds = AWKWARD[name]
    fit = spline_of(speeds)
    assert fit.status in ("ok", "at_boundary")
    assert fit.distribution.mean() == pytest.approx(speeds.mean(), rel=0.002)
    assert fit.distribution.moment(3) == pytest.approx(np.mean(speeds**3), rel=0.1)


def test_rounded_speeds_are_scored_as_intervals_in_any_unit():
    speeds = simulated("weibull", 5000).round().clip(1)
    fit, in_knots = spline_of(speeds), spline_of(speeds, fit_unit="knots")
    law = fit.distribution
    masses = law.cdf(speeds + 0.5) - law.cdf(np.where(speeds > 1, speeds - 0.5, 0))
    assert (fit.method, fit.scores.log_likelihood) == (
        "binned",
        pytest.approx(np.log(masses).sum()),
    )
    assert_allclose(in_knots.distribution.cdf(np.arange(20)), law.cdf(np.arange(20)), atol=1e-7)


def test_calms_below_a_reporting_threshold_keep_their_share():
    speeds = (6 * RANDOM.weibull(2, 20_000)).round(1)
    law = spline_of(np.where(speeds < 2, 0, speeds), reporting_threshold=1.95).distribution
    assert law.cdf(1.95) == pytest.approx((speeds < 2).mean(), abs=0.003)
    assert law.moment(3) == pytest.approx(np.mean(speeds**3), rel=0.005)


def test_with_its_coefficients_fixed_at_zero_it_is_gamma():
    fit = spline_of(AO, fixed={"log_spline": {f"c{j}": 0 for j in range(1, 11)}})
    shape, _, scale = stats.gamma.fit(AO, floc=0)
    assert [fit.parameters["shape"], 1 / fit.parameters["rate"]] == pytest.approx([shape, scale])


def test_a_knot_fixed_beyond_the_other_is_named():
    fit = spline_of(AO, fixed={"log_spline": {"first_knot": 50}})
    assert fit.status == "failed"
    assert "first_knot would be 50" in fit.warnings[0].message


def test_it_says_why_it_has_no_standard_errors():
    fit = spline_of(AO)
    assert not fit.standard_errors
    assert "knots move" in {n.code: n.message for n in fit.warnings}["no_standard_errors"]


def test_it_is_fitted_on_request_and_by_likelihood_only():
    def planned(**options):
        return {f.name for f in plan_analysis(dataset_of(AO), AnalysisOptions(**options)).families}

    default, everything = planned(), planned(families=["all"])
    assert len(default) == 28
    assert everything - default == {"log_spline", "kappa", "truncated_gev", "truncated_gumbel"}
    assert everything - planned(families=["all"], method="mps") == {"log_spline"}
    assert planned(families=["all"], method="justus") == {"weibull"}
    with pytest.raises(InputError, match="log_spline is fitted only by mle or binned, not mps"):
        planned(families=["log_spline"], method="mps")
