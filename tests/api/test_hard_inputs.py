import json
import math

import numpy as np
import pytest
from scipy import stats

from tests.support.api import AO_SPEEDS, JSON, NO_SUCH_ID, V, analyse, by_family, problem


def codes(thing):
    return [warning["code"] for warning in thing["warnings"]]


def test_a_calm_is_a_point_mass_that_leaves_the_parameters_alone(client):
    without = by_family(analyse(client, V))
    analysis = analyse(client, [*V, 0])
    assert analysis["sample"]["calm_fraction"] == pytest.approx(1 / 13)
    for fit in analysis["fits"]:
        assert fit["parameters"] == without[fit["family"]]["parameters"]
        assert math.isfinite(fit["scores"]["log_likelihood"])
        points = {"x": [0], "p": [0, 0.05, 0.08]}
        values = client.post(f"/v1/fits/{fit['id']}/evaluate", json=points).json()
        assert values["cdf"] == [pytest.approx(1 / 13)]
        assert values["quantile"][:2] == [0, 0]
        assert values["quantile"][2] > 0


def test_null_is_a_missing_value(client):
    analysis = analyse(client, [None, *V, None], families=["exponential"])
    assert (analysis["sample"]["n"], analysis["sample"]["n_missing"]) == (12, 2)
    assert analysis["fits"][0]["parameters"]["rate"] == pytest.approx(1 / np.mean(V))


@pytest.mark.parametrize("route", ["/v1/analyses", "/v1/datasets"])
@pytest.mark.parametrize(
    "value",
    [
        "NaN",
        "Infinity",
        "-Infinity",
        "1e999",
        "true",
        '"fast"',
        '"5.5"',
        "[4]",
        "9" * 400,
        "-999",
        "9999",
        "-99999",
        "-0.1",
    ],
    ids=lambda value: value[:10],
)
def test_a_value_that_is_no_speed_is_refused_by_position(client, route, value):
    body = f'{{"speeds": [2.1, 3.4, {value}, 4.8, 5.5]}}'
    detail = problem(client.post(route, content=body, headers=JSON), 422)
    assert "speeds[2]" in detail
    assert "null" in detail


@pytest.mark.parametrize("speeds", [[], [None, None], [0] * 20, [5.0] * 20, [0, 0, 4.0, 4.0]])
def test_what_no_family_could_fit_is_refused_and_nothing_is_stored(idle_client, speeds):
    problem(idle_client.post("/v1/analyses?wait=0", json={"speeds": speeds}), 422)
    assert idle_client.get("/v1/analyses").json()["items"] == []
    assert idle_client.get("/v1/datasets").json()["items"] == []


def test_a_family_with_too_few_values_is_unranked_and_the_rest_are_fitted(client):
    analysis = analyse(client, V[:4])
    fits = by_family(analysis)
    assert fits["exponential"]["status"] == "ok"
    short = fits["beta_generalized_lindley"]
    assert (short["status"], short["rank"]) == ("insufficient_data", None)
    assert analysis["fits"][-1]["rank"] is None
    problem(client.get(f"/v1/fits/{short['id']}/pdf?x=5"), 422, "no_fit")


def test_rounding_is_detected_and_warned_of(client):
    speeds = np.round(7 * np.random.default_rng(1).weibull(2, 2000)).tolist()
    analysis = analyse(client, speeds, families=["weibull"])
    assert analysis["sample"]["resolution"] == 1
    assert any("resolution" in code for code in codes(analysis))


def test_bin_width_changes_only_the_binned_scores(client):
    narrow, wide = (by_family(analyse(client, AO_SPEEDS, bin_width=w)) for w in (0.5, 2))
    for family, fit in narrow.items():
        for score in ("log_likelihood", "aic", "aicc", "bic", "hqic"):
            assert fit["scores"][score] == wide[family]["scores"][score]
        assert fit["scores"]["rmse"] != wide[family]["scores"]["rmse"]


def test_a_truncated_fit_is_scored_and_evaluated_as_one_law(client):
    (fit,) = analyse(client, V, families=["upper_truncated_quasi_lindley"])["fits"]
    values = client.post(f"/v1/fits/{fit['id']}/evaluate", json={"x": [*V, 14]}).json()
    assert (values["cdf"][-2:], values["pdf"][-1]) == ([pytest.approx(1), 1], 0)
    assert np.log(values["pdf"][:-1]).sum() == pytest.approx(fit["scores"]["log_likelihood"])
    assert stats.kstest(values["cdf"][:-1], "uniform")[0] == pytest.approx(fit["scores"]["ks"])
    assert any("truncat" in code for code in codes(fit))


def test_knots_are_converted_once_and_echoed(client):
    inline = analyse(client, V, unit="knots", families=["exponential"])
    again = analyse(client, dataset={"id": inline["dataset_id"]}, families=["exponential"])
    for analysis in (inline, again):
        assert analysis["source_unit"] == "knots"
        assert analysis["sample"]["mean"] == pytest.approx(np.mean(V) * 1852 / 3600)


def test_an_implausible_mean_is_warned_of_once(client):
    analysis = analyse(client, [speed * 5 for speed in V], families=["weibull"])
    assert codes(analysis).count("implausible_mean") == 1


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({}, "speeds or dataset"),
        ({"speeds": V, "dataset": {"id": NO_SUCH_ID}}, "speeds or dataset"),
        ({"dataset": {"id": NO_SUCH_ID}, "unit": "knots"}, "unit"),
        ({"speeds": V, "units": "knots"}, "units"),
        ({"speeds": V, "unit": "furlongs"}, "knots"),
        ({"speeds": V, "families": ["weibul"]}, "weibul"),
        ({"speeds": V, "families": ["a\0b"]}, "a\\x00b"),
        ({"speeds": V, "fixed": {"weibull": {"slope": 2}}}, "slope"),
        ({"speeds": V, "fixed": {"weibull": {"shape": -2}}}, "shape"),
        ({"speeds": V, "rank_by": "x" * 100_000}, "rank_by"),
        ({"speeds": V, "directions": [10]}, "directions"),
        ({"speeds": V, "timestamps": ["noon"] * 12}, "timestamps[0]"),
        ({"speeds": ["fast"] * 100_000}, "speeds[0]"),
        ({"speeds": V} | {f"key{index}": 1 for index in range(1000)}, "995 more"),
        (V, "object"),
    ],
)
def test_a_bad_request_names_its_fault(client, body, named):
    assert named in problem(client.post("/v1/analyses", json=body), 422)


@pytest.mark.parametrize(
    "body", [b"", b'{"speeds": [1,', b"\xff\xfe", b'{"\\ud800": 1}', b'{"a":' * 5000], ids=range(5)
)
def test_malformed_json_is_a_problem_document(client, body):
    problem(client.post("/v1/analyses", content=body, headers=JSON), 422, "malformed_json")


def test_json_saved_with_a_byte_order_mark_is_read(client):
    body = json.dumps({"speeds": V}).encode("utf-8-sig")
    assert client.post("/v1/datasets", content=body, headers=JSON).json()["rows"] == 12


def test_an_option_in_the_wrong_place_is_not_ignored(client):
    for route in ("/v1/analyses", "/v1/datasets"):
        assert "unit" in problem(client.post(f"{route}?unit=knots", json={"speeds": V}), 422)
