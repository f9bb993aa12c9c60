"""The papers' tables through the API. Where a paper misprints, the recomputed value stands."""

import math

import pytest

from tests.support.api import AO_SPEEDS, analyse, by_family

AO_NEGATIVE_LOG_LIKELIHOODS = {
    "exponential": 189.618,
    "lindley": 174.553,
    "quasi_lindley": 166.462,
    "upper_truncated_quasi_lindley": 156.366,
    "lower_truncated_quasi_lindley": 149.083,  # printed: the untruncated row again
    "double_truncated_quasi_lindley": 143.643,
    "weibull": 145.496,  # printed: 146.496
}

# Table 5, 2015: −2ℓ, KS and AD.
YC_2015 = {
    # Its AD is printed as 1.83. SciPy's betainc gives 1.807 at the best-known parameters.
    "beta_generalized_lindley": (40775.6, 0.010, 1.807),
    "beta_lindley": (40887.5, 0.029, 11.55),
    "lognormal": (41086.1, 0.034, 18.39),
    "gamma": (41086.1, 0.048, 32.37),
    "generalized_lindley": (41171.0, 0.053, 39.31),
    "weibull": (41554.9, 0.063, 75.39),
    "lindley": (41863.7, 0.090, 138.20),
}


@pytest.fixture(scope="module")
def altun_ozel(client):
    return analyse(client, AO_SPEEDS)


@pytest.fixture(scope="module")
def yang_chen(client, shared_data):
    rows = [row.split(",") for row in (shared_data / "m2-80m-hourly.csv").read_text().splitlines()]
    return analyse(client, [float(speed) for time, speed in rows if "/2015 " in time])


@pytest.mark.parametrize(("family", "expected"), AO_NEGATIVE_LOG_LIKELIHOODS.items())
def test_altun_ozel_likelihoods_reproduce(altun_ozel, family, expected):
    scores = by_family(altun_ozel)[family]["scores"]
    assert -scores["log_likelihood"] == pytest.approx(expected, abs=1e-3)


def test_altun_ozel_parameters_reproduce(altun_ozel):
    found = {name: fit["parameters"] for name, fit in by_family(altun_ozel).items()}
    for family in AO_NEGATIVE_LOG_LIKELIHOODS:
        if "quasi" in family:
            assert found[family]["alpha"] == 0
    assert found["upper_truncated_quasi_lindley"]["theta"] == pytest.approx(0.2697, abs=1e-4)
    assert found["lower_truncated_quasi_lindley"]["theta"] == pytest.approx(0.4832, abs=1e-4)
    double = found["double_truncated_quasi_lindley"]
    assert (double["lower"], double["upper"]) == (2.0, 10.4)


def test_altun_ozel_sample_reproduces(altun_ozel):
    expected = {"n": 72, "mean": 5.12, "median": 4.75, "skewness": 0.72, "excess_kurtosis": 0.04}
    assert {key: altun_ozel["sample"][key] for key in expected} == pytest.approx(expected, abs=6e-3)


def test_weibull_passes_double_truncation_once_its_misprint_is_mended(altun_ozel):
    aic = {fit["family"]: fit["scores"]["aic"] for fit in altun_ozel["fits"]}
    their_seven = [name for name in aic if name in AO_NEGATIVE_LOG_LIKELIHOODS]
    assert their_seven[:2] == ["weibull", "double_truncated_quasi_lindley"]
    assert aic["double_truncated_quasi_lindley"] == pytest.approx(295.286, abs=1e-3)
    assert aic["weibull"] == pytest.approx(294.9912, abs=1e-3)  # printed: 296.9912
    assert max(aic["lognormal"], aic["gamma"]) < aic["weibull"]


def test_bic_uses_the_natural_logarithm(altun_ozel):
    bic = by_family(altun_ozel)["weibull"]["scores"]["bic"]
    assert bic == pytest.approx(2 * 145.496 + 2 * math.log(72), abs=2e-3)


@pytest.mark.parametrize("family", YC_2015)
def test_yang_chen_2015_scores_reproduce(yang_chen, family):
    deviance, ks, ad = YC_2015[family]
    scores = by_family(yang_chen)[family]["scores"]
    # No worse than the printed figure's rounding; better by up to its last digit.
    assert deviance - 0.1 < -2 * scores["log_likelihood"] < deviance + 0.05
    assert scores["ks"] == pytest.approx(ks, abs=6e-4)
    # AD moves in first order with the parameters, which the paper's optimiser left approximate.
    assert scores["ad"] == pytest.approx(ad, rel=5e-3)


@pytest.mark.parametrize(
    ("family", "reachable"), [("beta_exponential", 40875.4), ("beta_weibull", 40859.7)]
)
def test_fits_go_on_where_yang_chen_stopped_early(yang_chen, family, reachable):
    deviance = -2 * by_family(yang_chen)[family]["scores"]["log_likelihood"]
    assert deviance == pytest.approx(reachable, abs=0.1)


def test_an_upload_of_the_whole_record_ranks_beta_generalized_lindley_first(client, shared_data):
    with (shared_data / "m2-80m-hourly.csv").open("rb") as file:
        dataset = client.post("/v1/datasets", files={"file": file}).json()
    analysis = analyse(client, dataset={"id": dataset["id"]})
    assert analysis["sample"]["n"] == 43823
    assert analysis["fits"][0]["family"] == "beta_generalized_lindley"
