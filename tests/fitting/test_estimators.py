"""The estimators beside maximum likelihood, against SciPy, windkit and known parameters."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.support.series import AO, POINT_VALUES, V, analysed, fits_of, simulated
from windfit.core.errors import InputError
from windfit.distributions.distribution import Distribution

# SciPy's family, and its shapes and scale from our parameters.
PEERS = {
    "weibull": (stats.weibull_min, lambda shape, scale: (shape, scale)),
    "gamma": (stats.gamma, lambda shape, rate: (shape, 1 / rate)),
    "lognormal": (stats.lognorm, lambda mu, sigma: (sigma, np.exp(mu))),
    "rayleigh": (stats.rayleigh, lambda scale: (scale / np.sqrt(2),)),
    "exponential": (stats.expon, lambda rate: (1 / rate,)),
}
KNOWN = {case["family"]: case["parameters"] for case in reversed(POINT_VALUES)}
KNOWN["lindley_polynomial"] = {"theta": 0.7, "degree": 4}
# The reference's own parameters put too little weight on one term to recover it.
KNOWN["beta_weibull"] = {"shape": 2.6, "scale": 6.0, "a": 0.6, "b": 0.4}


def evenly_drawn(law, n):
    """A sample without sampling noise, so that tolerances can be tight."""
    return law.ppf((np.arange(n) + 0.5) / n)


def tight_simplex(function, start, args=(), disp=0):
    return optimize.fmin(function, start, args, xtol=1e-8, ftol=1e-10, disp=disp)


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("speeds", [AO, simulated("weibull", 1500)], ids=["ties", "many"])
def test_mps_agrees_with_scipy(name, speeds):
    peer, converted = PEERS[name]
    ours = converted(**fits_of(speeds, families=[name], method="mps")[name].parameters)
    bounds = dict.fromkeys((peer.shapes or "").split(), (0.1, 30)) | {"scale": (0.1, 30)}
    found = stats.fit(
        peer,
        speeds,
        bounds,
        method="mse",
        optimizer=lambda loss, **box: optimize.differential_evolution(
            loss, **box, rng=1, tol=1e-11
        ),
    ).params
    assert ours == pytest.approx((*found[:-2], found.scale), rel=2e-4)


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("digits", [0, 2])
def test_binned_agrees_with_scipys_censored_fit(name, digits):
    speeds = simulated("weibull", 2000).round(digits)
    speeds, half = speeds[speeds > 0], 10.0**-digits / 2
    left = np.where(speeds == speeds.min(), 0, speeds - half)
    peer, converted = PEERS[name]
    censored = stats.CensoredData.interval_censored(left, speeds + half)
    *shapes, _, scale = peer.fit(censored, floc=0, optimizer=tight_simplex)
    fit = fits_of(speeds, families=[name], method="binned")[name]
    assert converted(**fit.parameters) == pytest.approx((*shapes, scale), rel=1e-5)
    law = peer(*shapes, scale=scale)
    expected = np.log(law.sf(left) - law.sf(speeds + half)).sum()
    assert fit.scores.log_likelihood == pytest.approx(expected, abs=1e-4)


def test_quantile_classes_maximises_the_likelihood_of_nine_right_closed_classes():
    cuts = np.unique(np.percentile(AO, [10, 20, 35, 50, 65, 75, 85, 90]))
    counts = np.bincount(np.searchsorted(cuts, AO))

    def loss(parameters):
        cdf = stats.weibull_min.cdf(np.r_[0, cuts, np.inf], parameters[0], scale=parameters[1])
        return -counts @ np.log(np.diff(cdf))

    fit = fits_of(AO, families=["weibull"], method="quantile_classes")["weibull"]
    assert list(fit.parameters.values()) == pytest.approx(tight_simplex(loss, [3, 5]), rel=1e-5)


@pytest.mark.parametrize("method", ["mle", "mps", "quantile_classes", "binned"])
@pytest.mark.parametrize("name", KNOWN)
def test_each_estimator_recovers_each_family(name, method):
    truth = Distribution(name, KNOWN[name])
    speeds = evenly_drawn(truth, 20_000)
    if method == "mps":  # its noiseless sample has equal spacings, the outer two included
        speeds = truth.ppf(np.arange(1, 20_001) / 20_001)
    if method == "binned":
        speeds = np.maximum(speeds.round(1), 0.1)
    ends = {end: KNOWN[name][end] for end in ("lower", "upper") if end in KNOWN[name]}
    fit = fits_of(speeds, families=[name], method=method, fixed={name: ends})[name]
    assert fit.status in ("ok", "at_boundary")
    x = truth.ppf(np.linspace(0.05, 0.95, 19))
    assert fit.distribution.cdf(x) == pytest.approx(truth.cdf(x), abs=3e-3)
    if "truncated" not in name:
        assert fit.parameters == pytest.approx(KNOWN[name], rel=0.05, abs=0.01)


@pytest.mark.parametrize("method", ["mle", "mps", "quantile_classes", "binned"])
def test_the_polynomials_degree_is_recovered_from_a_random_sample_in_km_per_hour(method):
    random, theta = np.random.default_rng(4), 0.4
    weights = special.factorial(np.arange(6)) / theta ** np.arange(6)
    km_per_hour = random.gamma(random.choice(6, 4000, p=weights / weights.sum()) + 1, 1 / theta)
    name, speeds = "lindley_polynomial", km_per_hour.round(1) / 3.6
    fit = fits_of(speeds, families=[name], method=method, fit_unit="km/h")[name]
    assert fit.parameters == {"theta": pytest.approx(theta, rel=0.02), "degree": 5}


def test_binned_recovers_weibull_from_whole_knots():
    knot = 1852 / 3600
    speeds = (evenly_drawn(stats.weibull_min(2.2, scale=4), 50_000) / knot).round() * knot
    fit = fits_of(speeds, families=["weibull"], method="binned")["weibull"]
    assert fit.parameters == pytest.approx({"shape": 2.2, "scale": 4}, rel=0.01)


@pytest.mark.parametrize(
    ("method", "shape", "scale"), [("wasp", 1.940972, 7.460758), ("energy", 2.292684, 7.864091)]
)
def test_matching_estimators_agree_with_windkit(method, shape, scale):
    (fit,) = analysed(V, method=method).fits
    assert fit.parameters == pytest.approx({"shape": shape, "scale": scale}, abs=1e-5)


@pytest.mark.parametrize("scale", [6.7, 6.85])
def test_wasp_does_not_jump_as_the_mean_passes_a_whole_reading(scale):
    (fit,) = analysed(
        evenly_drawn(stats.weibull_min(2, scale=scale), 10**5).round(), method="wasp"
    ).fits
    assert fit.parameters == pytest.approx({"shape": 2, "scale": scale}, rel=0.01)


def test_justus_keeps_the_mean_and_takes_the_shape_from_the_spread():
    (fit,) = analysed(V, method="justus").fits
    assert fit.parameters["shape"] == pytest.approx((V.std(ddof=1) / V.mean()) ** -1.086)
    assert stats.weibull_min(fit.parameters["shape"], 0, fit.parameters["scale"]).mean() == (
        pytest.approx(V.mean())
    )


@pytest.mark.parametrize("speeds", [V, simulated("weibull", 400).round(2)], ids=["V", "ties"])
def test_least_squares_is_the_line_through_the_median_ranks(speeds):
    y = np.log(-np.log(1 - (stats.rankdata(speeds) - 0.3) / (speeds.size + 0.4)))
    line = stats.linregress(np.log(speeds), y)
    (fit,) = analysed(speeds, method="least_squares").fits
    scale = np.exp(-line.intercept / line.slope)
    assert fit.parameters == pytest.approx({"shape": line.slope, "scale": scale})
    (fit,) = analysed(speeds, method="least_squares", fixed={"weibull": {"shape": 2}}).fits
    scale = np.exp(np.mean(np.log(speeds) - y / 2))
    assert fit.parameters == pytest.approx({"shape": 2, "scale": scale})


def test_least_squares_plots_whole_readings_at_their_upper_edges():
    speeds = evenly_drawn(stats.weibull_min(3.5, scale=7), 50_000).round().clip(1)
    (fit,) = analysed(speeds, method="least_squares").fits
    assert fit.parameters == pytest.approx({"shape": 3.5, "scale": 7}, rel=1e-3)


def test_moments_keeps_mean_and_variance():
    (fit,) = analysed(V, method="moments").fits
    law = stats.weibull_min(fit.parameters["shape"], scale=fit.parameters["scale"])
    assert (law.mean(), law.var()) == pytest.approx((V.mean(), V.var(ddof=1)))


@pytest.mark.parametrize("method", ["wasp", "moments", "energy", "least_squares"])
def test_matching_estimators_recover_weibull(method):
    (fit,) = analysed(evenly_drawn(stats.weibull_min(1.7, scale=9), 20_000), method=method).fits
    assert fit.parameters == pytest.approx({"shape": 1.7, "scale": 9}, rel=2e-3)


@pytest.mark.parametrize(
    "method",
    ["mps", "quantile_classes", "binned", "wasp", "moments", "energy", "least_squares", "justus"],
)
def test_one_calm_is_a_point_mass_by_every_method(method):
    for fit in analysed([*V, 0], method=method).fits:
        assert fit.calm_fraction == pytest.approx(1 / 13)
        assert fit.scores.log_likelihood is not None, fit
        assert (fit.distribution.ppf([0, 0.01, 0.1, 0.5]) >= 0).all()


def test_a_weibull_method_is_refused_for_another_family():
    with pytest.raises(InputError, match="wasp fits only weibull, not gamma"):
        analysed(V, method="wasp", families=["gamma"])


def test_a_fit_in_another_unit_is_another_model_only_where_the_family_does_not_scale():
    metres, kilometres = fits_of(AO), fits_of(AO, fit_unit="km/h")
    for name in ("weibull", "gamma", "double_truncated_quasi_lindley"):
        ours, expected = (
            f[name].scores.model_dump(exclude_none=True) for f in (kilometres, metres)
        )
        assert ours == pytest.approx(expected, rel=1e-5)
    assert kilometres["weibull"].parameters["scale"] == pytest.approx(3.6 * 5.748064)
    mean = 3.6 * AO.mean()
    theta = (1 - mean + np.sqrt((mean - 1) ** 2 + 8 * mean)) / (2 * mean)
    assert kilometres["lindley"].parameters == pytest.approx({"theta": theta})
    assert kilometres["lindley"].distribution.mean() == pytest.approx(AO.mean())
