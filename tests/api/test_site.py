"""Frequency tables, hub height and air density over HTTP."""

import pytest

from tests.support.api import AO_SPEEDS, V, analyse, problem

EDGES = [0, 2, 4, 6, 8, 12, 20]
COUNTS = [[5, 20, 30, 25, 15, 5], [10, 40, 80, 90, 60, 20]]


def test_a_histogram_is_stored_fitted_by_its_sectors_and_diagnosed(client):
    body = {"bin_edges": EDGES, "counts": COUNTS, "height": 40, "latitude": 55, "longitude": 14}
    dataset = client.post("/v1/datasets", json=body).json()
    assert (dataset["table"]["n"], dataset["latitude"]) == (400, 55)
    source = {"dataset": {"id": dataset["id"]}, "families": ["weibull"]}
    analysis = analyse(client, **source, group_by=["sector"])
    assert analysis["options"]["method"] == "binned"
    assert [group["share"] for group in analysis["groups"]] == pytest.approx([0.25, 0.75])
    fit = analysis["groups"][1]["fits"][0]
    histogram = client.get(f"/v1/fits/{fit['id']}/diagnostics").json()["histogram"]
    assert histogram["edges"] == EDGES
    assert histogram["counts"] == pytest.approx(COUNTS[1])
    problem(client.post("/v1/analyses", json=source | {"method": "mle"}), 422, "unsuited_method")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({}, "either frequencies or counts"),
        ({"counts": []}, "0 values"),
        ({"counts": [1, 2, 3]}, "one edge more"),
        ({"counts": [COUNTS[0], [1]]}, "counts[1]"),
        ({"counts": [0.5] * 6}, "whole numbers"),
        ({"frequencies": [0] * 6}, "only zeros"),
        ({"frequencies": [1e308] * 6}, "no frequency"),
        ({"frequencies": COUNTS, "sector_frequencies": [1]}, "one for each sector"),
        ({"frequencies": [1, 1], "bin_edges": [0, 5, 999]}, "real upper edge"),
    ],
)
def test_a_faulty_histogram_is_refused_with_the_reason(client, fields, reason):
    assert reason in problem(client.post("/v1/datasets", json={"bin_edges": EDGES} | fields), 422)


def test_the_analysis_density_serves_power_density_and_its_interval(client):
    options = {"families": ["weibull"], "bootstrap": {"samples": 20}}
    standard = analyse(client, AO_SPEEDS, **options)
    thin = analyse(client, AO_SPEEDS, **options, air_density_kg_m3=0.98)
    assert (thin["air_density"]["kg_m3"], thin["air_density"]["source"]) == (0.98, "given")

    def figures(analysis, query=""):
        fit = analysis["fits"][0]
        properties = client.get(f"/v1/fits/{fit['id']}/properties{query}").json()
        return [properties["power_density_w_m2"], fit["intervals"]["power_density_w_m2"]["low"]]

    assert figures(thin) == pytest.approx([0.8 * value for value in figures(standard)])
    assert figures(thin, "?air_density_kg_m3=1.225")[0] == figures(standard)[0]


def test_diagnostics_at_hub_height_keep_the_same_calms(client):
    hub = {"height": 100, "shear_exponent": 0.25}
    analysis = analyse(client, V, families=["weibull"], calm_threshold=4, height=10, hub_height=hub)
    assert analysis["options"]["calm_threshold"] == 4
    assert analysis["sample"]["max"] == pytest.approx(13.5 * 10**0.25)
    shown = client.get(f"/v1/fits/{analysis['fits'][0]['id']}/diagnostics").json()["histogram"]
    assert shown["observed_calm_fraction"] == shown["model_calm_fraction"] == 0.25


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"air": {"temperature_k": 288, "pressure_pa": 1013}}, "1013 hPa is 101300"),
        ({"air": {"temperature_k": 15, "pressure_pa": 101_300}}, "288.15"),
        ({"air": {}}, "air.temperature_k"),
        ({"air": {}, "air_density_kg_m3": 1.1}, "either air_density_kg_m3 or air"),
        ({"hub_height": {"height": 80, "shear_exponent": 0.1, "roughness_length": 1}}, "only one"),
    ],
)
def test_a_site_that_cannot_be_is_refused_with_the_mend(client, fields, reason):
    assert reason in problem(client.post("/v1/analyses", json={"speeds": V} | fields), 422)
