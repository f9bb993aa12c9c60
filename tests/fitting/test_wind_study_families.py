"""The families beyond the papers, against SciPy."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from tests.support.series import AO, BEST_KNOWN, V, fits_of, real_series, simulated
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution
from windfit.distributions.families.nodes import Nodes

# Our parameters, and the same law in SciPy.
PAIRS = {
    "three_parameter_weibull": ((1.7, 5, 0.8), stats.weibull_min(1.7, 0.8, 5)),
    "upper_truncated_weibull": ((1.9, 8, 14), stats.truncweibull_min(1.9, 0, 14 / 8, scale=8)),
    "generalized_gamma": ((1.6, 1.4, 4), stats.gengamma(1.6, 1.4, scale=4)),
    "nakagami": ((1.3, 49), stats.nakagami(1.3, scale=7)),
    "inverse_weibull": ((4.5, 5), stats.invweibull(4.5, scale=5)),
    "inverse_gaussian": ((6, 15), stats.invgauss(6 / 15, scale=15)),
    "burr": ((2.4, 3, 9), stats.burr12(2.4, 3, scale=9)),
    "log_logistic": ((4.2, 6), stats.fisk(4.2, scale=6)),
}
NAMES = {
    "three_parameter_weibull": "shape scale location",
    "upper_truncated_weibull": "shape scale upper",
    "generalized_gamma": "shape power scale",
    "nakagami": "shape spread",
    "inverse_gaussian": "mean shape",
    "burr": "c k scale",
}
MIXTURE = {"weight": 0.4, "shape1": 2.2, "scale1": 4, "shape2": 6, "scale2": 12}


def parameters_of(name):
    return dict(zip(NAMES.get(name, "shape scale").split(), PAIRS[name][0], strict=True))


def mixture_logpdf(x, weight, shape1, scale1, shape2, scale2):
    light, strong = stats.weibull_min(shape1, scale=scale1), stats.weibull_min(shape2, scale=scale2)
    return np.logaddexp(np.log(weight) + light.logpdf(x), np.log1p(-weight) + strong.logpdf(x))


@pytest.mark.parametrize("name", PAIRS)
def test_values_match_scipy(name):
    ours, peer = Distribution(name, parameters_of(name)), PAIRS[name][1]
    x, p = [1, 2.5, 5, 10, 13.9, 25, 60], [1e-6, 0.01, 0.5, 0.99]
    for function, at in [("pdf", x), ("cdf", x), ("sf", x), ("ppf", p)]:
        assert_allclose(getattr(ours, function)(at), getattr(peer, function)(at), rtol=1e-8)
    assert_allclose([ours.moment(r) for r in (1, 2, 3)], [peer.moment(r) for r in (1, 2, 3)])


def test_a_heavy_tail_has_no_power_density():
    fit = fits_of(simulated("weibull", 500), families=["inverse_weibull"])["inverse_weibull"]
    assert fit.parameters["shape"] < 3
    assert (fit.distribution.moment(3), fit.scores.power_density_error) == (np.inf, None)


def scipys_likelihood(name, speeds):
    peer = PAIRS[name][1].dist
    with warnings.catch_warnings(action="ignore"):
        if name == "upper_truncated_weibull":

            def loss(p):
                return -peer.logpdf(speeds, p[0], 0, speeds.max() / p[1], scale=p[1]).sum()

            return -optimize.minimize(loss, [2, speeds.mean()], method="Nelder-Mead").fun
        found = peer.fit(speeds) if "three" in name else peer.fit(speeds, floc=0)
        if found[-2] < 0 or ("three" in name and found[0] < 1):  # negative speeds, or a collapse
            found = peer.fit(speeds, floc=0)
        return peer.logpdf(speeds, *found).sum()


@pytest.mark.parametrize("series", [*BEST_KNOWN, "bimodal", "steady"])
def test_each_family_reaches_scipys_likelihood(series, request):
    if series in BEST_KNOWN:
        request.getfixturevalue("shared_data")
    speeds = real_series(series) if series in BEST_KNOWN else simulated(series, 2000)
    speeds = speeds[speeds > 0][:: 1 + speeds.size // 6000]
    for name, fit in fits_of(speeds, families=list(PAIRS), method="mle").items():
        assert fit.status in ("ok", "at_boundary")
        assert fit.scores.log_likelihood >= scipys_likelihood(name, speeds) - 0.01, name
        assert fit.distribution.ppf(0) >= 0


@pytest.mark.parametrize("method", ["mle", "mps", "quantile_classes", "binned"])
@pytest.mark.parametrize("name", [*PAIRS, "weibull_mixture"])
def test_each_estimator_recovers_the_parameters(name, method):
    truth = MIXTURE if name == "weibull_mixture" else parameters_of(name)
    speeds = Distribution(name, truth).ppf(np.arange(1, 20_001) / 20_001)
    speeds = np.maximum(speeds.round(1), 0.1) if method == "binned" else speeds
    fit = fits_of(speeds, families=[name], method=method)[name]
    assert fit.parameters == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_the_mixture_reaches_the_optimum_of_differential_evolution(seed):
    speeds = simulated("bimodal", 300, seed)
    fit = fits_of(speeds, families=["weibull_mixture"])["weibull_mixture"]
    peer = optimize.differential_evolution(
        lambda p: -mixture_logpdf(speeds[:, None], *p).sum(axis=0),
        [(0.05, 0.95), (1, 6), (1, 8), (2, 15), (5, 20)],
        vectorized=True,
        updating="deferred",
        rng=1,
        tol=1e-5,
    )
    assert fit.scores.log_likelihood >= -peer.fun - 0.01
    assert fit.scores.log_likelihood == pytest.approx(
        mixture_logpdf(speeds, **fit.parameters).sum()
    )
    assert fit.parameters["scale1"] < fit.parameters["scale2"]


@pytest.mark.parametrize("speeds", [simulated("weibull", 5000).round(), np.r_[AO, [4.0] * 25]])
def test_no_component_collapses_onto_tied_values(speeds):
    fit = fits_of(speeds, families=["weibull_mixture"])["weibull_mixture"]
    step = np.diff(np.unique(speeds)).min()
    for i in "12":
        component = stats.weibull_min(
            fit.parameters[f"shape{i}"], scale=fit.parameters[f"scale{i}"]
        )
        assert component.std() > step / 2


def test_a_location_on_the_lowest_speed_is_not_passed_off_as_a_good_fit():
    name = "three_parameter_weibull"
    fit = fits_of(2 + np.random.default_rng(0).weibull(0.7, 40), families=[name])[name]
    assert (fit.status, fit.parameters["shape"]) == ("at_boundary", 1)
    assert "location_at_minimum" in [warning.code for warning in fit.warnings]
    fit = fits_of(V, families=[name])[name]
    assert fit.status != "ok" or fit.parameters["location"] < 0.99 * V.min()


@pytest.mark.parametrize(("second", "reach"), [((3.5, 11.0), 1e-5), ((150.0, 6.0), 1e-6)])
def test_the_mixtures_derivatives_give_scipys_likelihood_nearby(second, reach):
    random = np.random.default_rng(5)
    speeds = np.sort(7 * random.weibull(2, 400))
    moves = np.c_[np.zeros(5), random.normal(0, reach, (5, 30))][..., None, None]
    trials = np.array([0.7, 1.9, 6.5, *second])[:, None, None, None] * np.exp(moves)
    mixture, nodes = FAMILIES["weibull_mixture"], Nodes(speeds[None], np.full((1, 400), 1 / 400))
    with np.errstate(all="ignore"):
        values = dict(zip(mixture.parameter_names, trials, strict=True))
        found = mixture.components.nearby(nodes, values)
        exact = mixture_logpdf(speeds, *trials).mean(axis=-1)
    # The curvature alone adds about 1e-10 here.
    assert found == pytest.approx(exact, abs=1e-12, rel=0)
