"""Summaries, the caller's own labels, and a power curve's file."""

import math
from uuid import uuid4

import numpy as np
import pytest

from tests.compatibility.records import csv_of, wind
from tests.support.api import AO_SPEEDS, THREE_PEAKS, V, analyse, by_family, enqueue, problem


@pytest.fixture(scope="module")
def troubled(client):
    """Twenty years in three regimes, with spikes, a stuck cup, calms, gaps and changing steps."""
    n, random = 29_220, np.random.default_rng(4)
    speeds = wind(n, 4, 2.5)[0] + random.choice([0.5, 4, 8, 12], n)
    speeds[random.random(n) < 0.05] = 0
    speeds[500::900], speeds[7000:7060] = 75, 4.37
    minutes = np.cumsum(np.where(np.arange(n) // 2000 % 2, 240, 490))
    minutes[900], kept = minutes[899], minutes // 1440 % 365 > 70
    columns = {"Anemometer north boom, wind speed 80m": speeds[kept].round(2)}
    columns |= {f"Anemometer south boom, wind speed {h}m": speeds[kept] * 0.9 for h in (40, 60)}
    dataset = client.post("/v1/datasets", content=csv_of("2001", minutes[kept], columns)).json()
    return analyse(client, dataset={"id": dataset["id"]})


def test_a_summary_is_under_6_kb_whatever_the_record(client, troubled):
    response = client.get(f"/v1/analyses/{troubled['id']}?view=summary")
    summary, advice = response.json(), troubled["recommendation"]
    assert len(troubled["record"]["months"]) > 200
    assert troubled["record"]["n_spikes"] == summary["record"]["n_spikes"] > 10
    assert by_family(summary)[advice["family"]]["n_parameters"] >= 14
    assert len(response.content) < 6000
    assert next(iter(summary)) == next(iter(troubled)) == "recommendation"
    assert set(by_family(summary)) == {"weibull", advice["family"]}
    for family, fit in by_family(summary).items():
        assert fit | {"warnings": []} == by_family(troubled)[family] | {"warnings": []}
    for short, whole in zip(summary["warnings"], troubled["warnings"], strict=True):
        assert short["code"] == whole["code"]
        assert len(short["message"]) > 20
        assert whole["message"].startswith(short["message"].removesuffix("…"))
    for fit_id, family in [
        (advice["fit_id"], advice["family"]),
        (advice["weibull"]["fit_id"], "weibull"),
    ]:
        assert client.get(f"/v1/fits/{fit_id}").json()["family"] == family


def test_the_ranking_is_tempered_and_has_no_supplementary_fit(client, troubled):
    ranking = client.get(f"/v1/analyses/{troubled['id']}/ranking").json()["ranking"]
    assert by_family(troubled)["log_spline"]["supplementary"]
    assert "log_spline" not in [entry["family"] for entry in ranking]
    speeds = wind(500, 1, 8)[0].tolist()
    analysis = analyse(client, speeds, families=["weibull", "gamma"])
    first, second = client.get(f"/v1/analyses/{analysis['id']}/ranking").json()["ranking"]
    assert analysis["dependence"]["effective_n"] < 250
    assert 0 < math.log(first["weight"] / second["weight"]) < second["delta"] / 4


def test_a_summary_on_creation_trims_each_group(client):
    body = {"speeds": THREE_PEAKS[:216] + AO_SPEEDS, "directions": [0] * 216 + [180] * 72}
    body |= {"families": ["weibull_mixture", "gamma", "weibull"], "group_by": ["sector"]}
    response = client.post("/v1/analyses?view=summary", json=body | {"sectors": 2})
    assert response.status_code == 201
    assert response.headers["Location"].endswith(response.json()["id"])
    groups = response.json()["groups"]
    assert len({group["recommendation"]["family"] for group in groups}) == 2
    for group in groups:
        advice = group["recommendation"]
        assert {fit["id"] for fit in group["fits"]} == {
            advice["fit_id"],
            advice["weibull"]["fit_id"],
        }


def test_names_and_metadata_come_back_and_filter_the_list(client):
    name = f"'; -- 100% \0 风 {uuid4()}"
    metadata = {"site": "a=b\0", "mast": 2, "hub": 80.5, "checked": True, "k\0": ""}
    table = client.post("/v1/datasets", json={"bin_edges": [0, 4, 8, 16], "counts": [5, 9, 4]})
    source = {"dataset": {"id": table.json()["id"]}, "families": ["weibull"]}
    one = analyse(client, **source, name=name, metadata=metadata)
    other = analyse(client, **source, name=name, metadata={"mast": 3})
    assert (one["name"], one["metadata"]) == (name, metadata)

    def listed(*pairs, name=name):
        page = client.get("/v1/analyses", params={"name": name, "metadata": pairs}).json()
        return [(item["id"], item["recommended_family"]) for item in page["items"]]

    assert listed() == [(other["id"], "weibull"), (one["id"], "weibull")]
    assert listed("site=a=b\0", "mast=2", "checked=true", "k\0=") == [(one["id"], "weibull")]
    assert listed("mast=2", "mast=3") == listed(name="%") == []
    assert "site=North" in problem(client.get("/v1/analyses?metadata=site"), 422)


def test_without_labels_the_options_have_none(idle_client):
    analysis = idle_client.get(enqueue(idle_client, {"speeds": V}), params={"view": "summary"})
    analysis = analysis.json()
    assert not {"name", "metadata"} & set(analysis["options"])
    assert (analysis["name"], analysis["metadata"], analysis["fits"]) == (None, {}, [])
    assert analysis["recommendation"] is analysis["recommended_family"] is None


@pytest.mark.parametrize(
    ("curve", "warnings"),
    [
        ("\ufeffSpeed [m/s],Power [kW]\r\n0,0\r\n100,100\r\n", []),
        ({"file": "Speed;Power\n0;0\n100;0,1", "power_unit": "MW"}, ["unit_assumed"]),
    ],
)
def test_a_power_curve_may_be_the_text_of_its_file(client, curve, warnings):
    analysis = analyse(client, V, families=["gamma"], power_curve=curve)
    echoed = analysis["options"]["power_curve"]
    assert (echoed["speeds"], echoed["power_kw"]) == ([0, 100], [0, 100])
    assert analysis["fits"][0]["energy"]["aep_mwh"] == pytest.approx(8.76 * np.mean(V))
    assert [w["code"] for w in analysis["warnings"] if "power_curve:" in w["message"]] == warnings


def test_the_service_takes_no_text_for_a_path(client, tmp_path):
    (path := tmp_path / "curve.csv").write_text("Speed [m/s],Power [kW]\n0,0\n100,100\n")
    for curve in (str(path), {"file": str(path)}):
        response = client.post("/v1/analyses", json={"speeds": V, "power_curve": curve})
        assert "text of the CSV file" in problem(response, 422, "invalid_power_curve")
