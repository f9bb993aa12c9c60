import json

from tests.support.api import analyse


def test_the_sample_is_one_call_and_long_enough_for_extremes(client):
    response = client.post("/v1/datasets", json={"sample": "mast"})
    assert response.status_code == 201, response.text
    mast = response.json()
    assert (mast["name"], mast["default_column"]) == ("synthetic-mast.csv", "Spd80m")
    assert [(c["kind"], c["height"]) for c in mast["columns"]] == [
        *(("speed", height) for height in (40, 60, 80)),
        *[("direction", 78), ("temperature", 2), ("pressure", 2)],
    ]
    assert [warning["code"] for warning in mast["warnings"]] == ["stuck_sensor"]
    top = mast["columns"][2]
    assert (mast["quality"]["n_gaps"], top["n_stuck"], top["n_calm"] > 0) == (1, 30, True)
    analysis = analyse(client, dataset={"id": mast["id"]}, families=["weibull"], air={})
    assert client.get(f"/v1/analyses/{analysis['id']}/extremes").status_code == 200


def test_a_renamed_sample_is_still_labelled_even_without_a_content_type(client):
    response = client.post("/v1/datasets?name=Hill", content=json.dumps({"sample": "mast"}))
    assert response.json()["name"] == "Hill (synthetic)"


def test_an_unknown_sample_names_the_known_one(client):
    response = client.post("/v1/datasets", json={"sample": "buoy"})
    assert response.status_code == 422
    assert "'mast'" in response.json()["detail"]
