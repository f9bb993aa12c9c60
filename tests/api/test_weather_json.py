import json

import pytest

ANSWER = {
    "latitude": 10.0,
    "longitude": 20.0,
    "hourly_units": {"time": "iso8601", "wind_speed_10m": "km/h"},
    "hourly": {"time": ["2021-03-14T00:00", "2021-03-14T01:00"], "wind_speed_10m": [18, 36]},
}


@pytest.mark.parametrize("media", ["application/json", "application/x-www-form-urlencoded"])
def test_an_answer_of_open_meteo_can_be_posted_as_it_came(client, media):
    sent = client.post("/v1/datasets", content=json.dumps(ANSWER), headers={"Content-Type": media})
    dataset = client.get(sent.headers["Location"]).json()
    assert dataset["columns"][0]["mean"] == pytest.approx(7.5)
    assert (dataset["latitude"], dataset["longitude"]) == (10, 20)
