import numpy as np
import pytest
from scipy import stats

from tests.support.api import NO_SUCH_ID, V, analyse, problem
from tests.support.series import POINT_VALUES, hourly

WEIBULL = {"parameters": {"shape": 2, "scale": 8}}


@pytest.fixture(scope="module")
def fit(client):
    return analyse(client, [0, *V], families=["weibull"], fit_unit="km/h")["fits"][0]


@pytest.mark.parametrize("case", POINT_VALUES, ids=lambda case: case["family"])
def test_raw_moments_match_the_reference(client, case):
    body = {"parameters": case["parameters"]}
    found = client.post(f"/v1/families/{case['family']}/properties", json=body).json()
    assert found["raw_moments"] == pytest.approx(case["raw_moments_1_to_4"], rel=1e-8)
    assert found["unavailable"] == []


def test_a_stored_fit_has_the_properties_of_its_parameters_calms_and_unit(client, fit):
    options = {"air_density_kg_m3": 1.1, "rotor_area_m2": 50, "t": [0.1, -1]}
    stored = client.get(f"/v1/fits/{fit['id']}/properties", params=options).json()
    given = {name: fit[name] for name in ("parameters", "calm_fraction", "fit_unit")}
    assert client.post("/v1/families/weibull/properties", json=given | options).json() == stored
    peer = stats.weibull_min(fit["parameters"]["shape"], scale=fit["parameters"]["scale"] / 3.6)
    assert stored["power_density_w_m2"] == pytest.approx(0.55 * 12 / 13 * peer.moment(3))


def test_evaluate_draws_speeds_and_gives_order_statistics(client):
    extras = {"random": {"size": 3, "seed": 1}, "order_statistic": {"rank": 4, "n": 4}}
    found = client.post(
        "/v1/families/weibull/evaluate", json={**WEIBULL, "x": [9], **extras}
    ).json()
    peer = stats.weibull_min(2, scale=8)
    assert found["random"] == pytest.approx(peer.ppf(np.random.default_rng(1).random(3)))
    assert found["order_statistic"]["pdf"] == pytest.approx([4 * peer.cdf(9) ** 3 * peer.pdf(9)])


@pytest.mark.parametrize(
    ("route", "fields", "named"),
    [
        ("properties", {"air_density_kg_m3": 1225}, "air_density_kg_m3"),
        ("properties", {"air_density_kg_m3": True}, "air_density_kg_m3"),
        ("properties", {"t": [0, 1e300]}, "t[1]"),
        ("properties", {"t": [0] * 26}, "25"),
        ("properties", {"fit_unit": "furlongs"}, "fit_unit"),
        ("evaluate", {"random": {"size": 100_001, "seed": 0}}, "100000"),
        ("evaluate", {"x": [1], "order_statistic": {"rank": 3, "n": 2}}, "rank"),
        ("evaluate", {"p": [1], "order_statistic": {"rank": 1, "n": 2}}, "needs x"),
    ],
)
def test_a_bad_option_is_named(client, route, fields, named):
    assert named in problem(
        client.post(f"/v1/families/weibull/{route}", json=WEIBULL | fields), 422
    )


def test_diagnostics_show_the_data_of_the_fit(client, fit):
    path = f"/v1/fits/{fit['id']}/diagnostics"
    found = client.get(path, params={"bin_width": 5}).json()
    assert (found["ecdf"]["x"], found["qq"]["observed"]) == ([0, *V], V)
    assert found["histogram"]["counts"] == [4, 6, 2]
    assert found["histogram"]["observed_calm_fraction"] == pytest.approx(1 / 13)
    problem(client.get(path, params={"bin_width": 0.001}), 422, "too_many_bins")
    problem(client.get(f"/v1/fits/{NO_SUCH_ID}/diagnostics"), 404)


def test_diagnostics_of_a_group_show_that_group_alone(client):
    later = [speed + 1 for speed in V]
    times = hourly(24, "2021-01-31T12").astype(str).tolist()
    analysis = analyse(client, V + later, timestamps=times, families=["gamma"], group_by=["month"])
    february = analysis["groups"][1]["fits"][0]
    assert client.get(f"/v1/fits/{february['id']}/diagnostics").json()["ecdf"]["x"] == later
