"""Energy over HTTP."""

import numpy as np
import pytest
from scipy import stats

from tests.support.api import V, analyse, problem

CURVE = {"speeds": [3, 6, 9, 12, 25], "power_kw": [0, 450, 1600, 3000, 3000]}
CSV = "Wind Speed [m/s],Power [MW]\n3,0\n6,0.45\n9,1.6\n12,3\n25,3\n"
RANDOM = np.random.default_rng(0)
SPEEDS = np.r_[9 * RANDOM.weibull(2, 600), np.zeros(20)][RANDOM.permutation(620)]
# North is empty, and the west has too few speeds for a fit.
DIRECTIONS = np.r_[[270.0] * 2, RANDOM.choice([90.0, 180.0], 618)]


def mean_energy(speeds):
    return 8.76 * np.interp(speeds, *CURVE.values(), left=0, right=0).mean()


def energy(client, fit, query="", **request):
    response = client.post(f"/v1/fits/{fit['id']}/energy{query}", **request)
    assert response.status_code == 200, response.text
    return response.json()


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.fixture(scope="module")
def plain(client):
    return analyse(client, SPEEDS.tolist(), families=["weibull"])


def test_the_fit_and_the_series_give_their_own_energy(client, plain):
    (fit,) = plain["fits"]
    result = energy(client, fit, json={"power_curve": CURVE})
    law = stats.weibull_min(fit["parameters"]["shape"], scale=fit["parameters"]["scale"])
    expected = 600 / 620 * mean_energy(law.ppf((np.arange(10**6) + 0.5) / 10**6))
    assert result["aep_mwh"] == pytest.approx(expected, rel=1e-5)
    assert result["capacity_factor"] == pytest.approx(expected / 8.76 / 3000, rel=1e-5)
    assert result["time_series_aep_mwh"] == pytest.approx(mean_energy(SPEEDS))
    assert (result["hours"], result["rated_power_kw"], result["interval"]) == (8760, 3000, None)


def test_a_file_gives_the_same_as_json_and_its_echo_is_a_curve(client, plain):
    (fit,) = plain["fits"]
    expected = energy(client, fit, json={"power_curve": CURVE, "air_density_kg_m3": 1.1})
    assert expected["time_series_aep_mwh"] == pytest.approx(
        mean_energy(SPEEDS * (1.1 / 1.225) ** (1 / 3))
    )
    for request in (
        {"content": CSV},
        {"files": {"file": ("curve.csv", CSV)}},
        {"json": {"power_curve": expected["power_curve"]}},
    ):
        assert energy(client, fit, "?air_density_kg_m3=1.1", **request) == expected


def test_a_curve_that_stops_short_is_warned_of_unless_it_ends_at_zero(client, plain):
    short = {"speeds": [3, 12, 16], "power_kw": [0, 3000, 3000]}
    closed = {"speeds": [3, 12, 16, 16], "power_kw": [0, 3000, 3000, 0]}
    first, second = (
        energy(client, plain["fits"][0], json={"power_curve": curve}) for curve in (short, closed)
    )
    assert first["aep_mwh"] == pytest.approx(second["aep_mwh"])
    assert set(codes(first)) - set(codes(second)) == {"power_curve_ends_early"}


def test_sectors_add_up_and_speeds_stand_in_for_a_missing_fit(client):
    fields = {"directions": DIRECTIONS.tolist(), "group_by": ["sector"], "sectors": 4}
    analysis = analyse(client, SPEEDS.tolist(), families=["weibull"], power_curve=CURVE, **fields)
    result = energy(client, analysis["fits"][0])
    groups = {group["key"]["sector"]: group for group in result["groups"]}
    assert groups[270]["source"] == "series"
    assert groups[270]["aep_mwh"] == pytest.approx(mean_energy(SPEEDS[:2]) * 2 / 620)
    assert "groups_without_fit" in codes(result)
    for field, total in [
        ("time_series_aep_mwh", mean_energy(SPEEDS)),
        ("aep_mwh", result["groups_aep_mwh"]),
        ("energy_share", 1),
    ]:
        assert sum(group[field] for group in groups.values()) == pytest.approx(total)
    (east,) = [group for group in analysis["groups"] if group["key"]["sector"] == 90]
    alone = energy(client, east["fits"][0])
    assert (alone["aep_mwh"] * east["share"], alone["groups"]) == (
        pytest.approx(groups[90]["aep_mwh"]),
        [],
    )


def test_an_analysis_ranks_by_energy_and_its_intervals_are_the_routes(client):
    families = ["lindley", "weibull", "lognormal"]
    fields = {"power_curve": CURVE, "rank_by": "energy_error", "bootstrap": {"samples": 100}}
    fits = analyse(client, SPEEDS.tolist(), families=families, fit_unit="knots", **fields)["fits"]
    assert fits[0]["family"] == "weibull"
    assert fits[0]["win_share"] > 0.9
    for fit in fits:
        result = energy(client, fit)
        assert fit["energy"]["interval"] == pytest.approx(result["interval"])
        error = abs(result["aep_mwh"] / mean_energy(SPEEDS) - 1)
        assert fit["scores"]["energy_error"] == pytest.approx(error)
    interval = fits[0]["energy"]["interval"]
    standard_error = 8.76 * np.interp(SPEEDS, *CURVE.values(), right=0).std() / 620**0.5
    assert interval["high"] - interval["low"] == pytest.approx(2 * 1.96 * standard_error, rel=0.3)
    assert interval["low"] < fits[0]["energy"]["aep_mwh"] < interval["high"]


def test_energy_without_a_curve_says_what_to_add(client, plain):
    for response in (
        client.post(f"/v1/fits/{plain['fits'][0]['id']}/energy"),
        client.post("/v1/analyses", json={"speeds": V, "rank_by": "energy_error"}),
        client.get(f"/v1/analyses/{plain['id']}/ranking?by=energy_error"),
    ):
        assert "power_curve" in problem(response, 422, "power_curve_needed")


@pytest.mark.parametrize(
    ("query", "request_", "status", "cause"),
    [
        ("", {"json": {"power_curve": CURVE | {"speeds": [3, 6, 5, 12, 25]}}}, 422, "5 follows 6"),
        ("", {"json": {"power_curve": CURVE, "air_density_kg_m3": 1225}}, 422, "air_density"),
        ("?power_unit=W", {"json": {"power_curve": CURVE}}, 422, "only to a file"),
        ("", {"content": CSV.replace("9,", "5,")}, 422, "5 follows 6"),
        ("?rated_power_kw=3", {"content": CSV}, 422, "both in kW"),
        ("", {"content": CSV * 30_000}, 413, "limit"),
    ],
)
def test_bad_requests_name_the_cause(client, plain, query, request_, status, cause):
    response = client.post(f"/v1/fits/{plain['fits'][0]['id']}/energy{query}", **request_)
    assert cause in problem(response, status)


def test_the_series_has_each_rows_density_and_the_fit_their_mean(client):
    kelvin = 300 - 2 * SPEEDS  # cold storms
    rows = "".join(f"{v},{t}\n" for v, t in zip(SPEEDS, kelvin, strict=True))
    dataset = client.post("/v1/datasets", content="Speed [m/s],Temperature [K]\n" + rows).json()
    fields = {"dataset": {"id": dataset["id"]}, "air": {"pressure_pa": 90_000}}
    (fit,) = analyse(client, families=["weibull"], power_curve=CURVE, **fields)["fits"]
    densities = 90_000 / (287.05 * kelvin)
    expected = mean_energy(SPEEDS * (densities / 1.225) ** (1 / 3))
    assert fit["energy"]["time_series_aep_mwh"] == pytest.approx(expected)
    at_mean = energy(client, fit, json={"air_density_kg_m3": densities.mean()})
    assert at_mean["aep_mwh"] == pytest.approx(fit["energy"]["aep_mwh"])
    uniform = mean_energy(SPEEDS * (densities.mean() / 1.225) ** (1 / 3))
    assert at_mean["time_series_aep_mwh"] == pytest.approx(uniform)
    assert uniform != pytest.approx(expected)
