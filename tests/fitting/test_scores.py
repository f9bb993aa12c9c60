"""Scores against SciPy and against their definitions on the uncollapsed series."""

import numpy as np
import pytest
from scipy import stats

import windfit
from tests.support.series import AO, analysed, fits_of, simulated
from windfit.fitting.resolution import resolution_of
from windfit.fitting.sample import Sample

KNOT = 1852 / 3600
WIND = 7 * np.random.default_rng(3).weibull(2, 8760)


@pytest.mark.parametrize("speeds", [AO, simulated("bimodal", 40_000)], ids=["ties", "many"])
def test_distances_of_every_family_match_the_textbook_sums(speeds):
    x, n = np.sort(speeds), speeds.size
    for fit in analysed(speeds).fits:
        law = fit.distribution
        cdf = law.cdf(x)
        uniform = stats.uniform.cdf
        assert fit.scores.log_likelihood == pytest.approx(law.logpdf(x).sum(), rel=1e-12)
        assert fit.scores.ks == pytest.approx(stats.kstest(cdf, uniform, method="asymp")[0])
        plotting = (2 * np.arange(1, n + 1) - 1) / (2 * n)
        assert fit.scores.cvm == pytest.approx(1 / (12 * n) + ((cdf - plotting) ** 2).sum())
        if cdf[0] == 0 or law.sf(x[-1]) == 0:
            assert fit.scores.ad is None
        else:
            logs = np.log(cdf) + np.log(law.sf(x))[::-1]
            assert fit.scores.ad == pytest.approx(-n - 2 * plotting @ logs), fit.family


@pytest.mark.parametrize("digits", [3, 12])
def test_the_largest_gap_of_long_samples_is_scipys_beside_knots_and_narrow_peaks(digits):
    random = np.random.default_rng(digits)
    sites = [
        np.r_[7 * random.weibull(2, size), random.normal(11, 0.15, size // 20)].round(digits)
        for size in (30_000, 7000, 12_000)
    ]
    families = ["log_spline", "weibull_mixture", "three_parameter_weibull", "beta_weibull"]
    for speeds, result in zip(sites, windfit.fit_many(sites, families=families), strict=True):
        for fit in result.fits:
            peer = stats.kstest(speeds[speeds > 0], fit.distribution.cdf, method="asymp")
            assert fit.scores.ks == pytest.approx(peer.statistic, abs=1e-9), fit.family


def test_scores_with_calms_match_their_definitions():
    speeds = np.concatenate([AO, np.zeros(8)])
    fit = fits_of(speeds, families=["weibull"], bin_width=2)["weibull"]
    peer = stats.weibull_min(fit.parameters["shape"], scale=fit.parameters["scale"])
    edges = np.arange(0, 13, 2)
    observed = np.histogram(speeds, edges)[0] / 80
    misses = observed - 0.9 * np.diff(peer.cdf(edges)) - [0.1, 0, 0, 0, 0, 0]
    deviance = -2 * peer.logpdf(AO).sum()
    expected = {
        "aic": 4 + deviance,
        "aicc": 4 + deviance + 12 / 69,
        "bic": 2 * np.log(72) + deviance,
        "hqic": 4 * np.log(np.log(72)) + deviance,
        "cvm": stats.cramervonmises(AO, peer.cdf).statistic,
        "rmse": np.sqrt(np.mean(misses**2)),
        "r2": 1 - np.mean(misses**2) / observed.var(),
        "power_density_error": abs(0.9 * peer.moment(3) / np.mean(speeds**3) - 1),
        "p95_bias": peer.ppf(0.85 / 0.9) - np.percentile(speeds, 95),
        "p99_bias": peer.ppf(0.89 / 0.9) - np.percentile(speeds, 99),
    }
    assert fit.scores.model_dump(include=set(expected)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("speeds", "expected"),
    [
        (AO, 0.1),
        (WIND, None),
        (WIND.round(), 1),
        (WIND.round(1), 0.1),
        (WIND.round(2).astype(np.float32).astype(float), 0.01),
        ((WIND / KNOT).round() * KNOT, KNOT),
        (((WIND / KNOT).round() * KNOT).round(1), KNOT),
        (((WIND / KNOT).round() * KNOT).round(2), KNOT),
        ((WIND * 3.6).round() / 3.6, 1 / 3.6),
    ],
)
def test_the_resolution_is_found_through_a_change_of_unit(speeds, expected):
    assert resolution_of(Sample.of(speeds)) == pytest.approx(expected)


def test_weights_that_add_up_to_a_whole_rank_count_as_that_rank():
    weighted = Sample(np.array([0.0, 4, 5, 6]), np.array([np.nextafter(2, 3), 1, 1, 1]))
    shares = np.array([0.25, 0.5, 0.95])
    assert weighted.percentiles(shares) == pytest.approx(np.quantile([0, 0, 4, 5, 6], shares))
