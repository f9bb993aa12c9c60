"""Every example in the OpenAPI document, sent as it stands."""

import json

import pytest

from tests.support.api import AO_SPEEDS, V, analyse, enqueue
from tests.support.pairs import turbulent_mast
from windfit.server.openapi import render
from windfit.server.routes.examples import REFERENCE_ID, SAMPLE_ID, SITES_ID, STORED_ID

OPERATIONS = {
    operation["operationId"]: (method, path, operation)
    for path, methods in json.loads(render())["paths"].items()
    for method, operation in methods.items()
}
DESTRUCTIVE = (
    "cancel_analysis",
    "delete_analysis",
    "delete_dataset",
    "cancel_batch",
    "delete_batch",
)


def bodies_of(name):
    if "requestBody" not in (operation := OPERATIONS[name][2]):
        return {"no_body": None}
    examples = operation["requestBody"]["content"]["application/json"]["examples"]
    return {label: example["value"] for label, example in examples.items()}


def send(client, name, ids, body=None):
    method, path, operation = OPERATIONS[name]
    in_path, query = {"id": ids.get(path.split("/")[-1 if path.count("/") == 1 else 2])}, {}
    for parameter in operation.get("parameters", []):
        key, schema = parameter["name"], parameter["schema"]
        if parameter["in"] == "path" and key != "id":
            in_path[key] = next(iter(parameter["examples"].values()))["value"]
        elif parameter["in"] == "query" and parameter["required"]:
            query[key] = parameter["example"]
        elif parameter["in"] == "query" and "default" in schema:
            query[key] = schema["default"]
    return client.request(method, path.format(**in_path), params=query, json=body)


@pytest.fixture(scope="module")
def ids(client):
    sample = client.post("/v1/datasets", json={"sample": "mast"}).json()["id"]
    analysis = analyse(client, dataset={"id": sample}, families=["weibull"])
    return {
        "analyses": analysis["id"],
        "fits": analysis["fits"][0]["id"],
        "datasets": sample,
        "batches": client.post("/v1/batches", json=bodies_of("create_batch")["sites"]).json()["id"],
        SITES_ID: client.post("/v1/datasets?series=each", json={"sample": "mast"}).json()["id"],
        SAMPLE_ID: sample,
        REFERENCE_ID: client.post("/v1/datasets", json={"sample": "reference"}).json()["id"],
        STORED_ID: client.post("/v1/datasets", json={"speeds": V}).json()["id"],
    }


def test_the_prefilled_analysis_is_the_72_values():
    assert next(iter(bodies_of("create_analysis").values())) == {"speeds": AO_SPEEDS}


@pytest.mark.parametrize(
    ("name", "label"),
    [(name, label) for name in OPERATIONS if name not in DESTRUCTIVE for label in bodies_of(name)],
)
def test_the_example_succeeds(client, ids, name, label):
    body = bodies_of(name)[label]
    text = json.dumps(body)
    for stand_in in (SAMPLE_ID, REFERENCE_ID, SITES_ID, STORED_ID):
        text = text.replace(stand_in, ids[stand_in])
    body = json.loads(text)
    if name == "get_turbulence":  # the sample logs no standard deviation
        mast = client.post("/v1/datasets", content=turbulent_mast(n=500).to_csv()).json()["id"]
        ids = {"analyses": analyse(client, dataset={"id": mast}, families=["weibull"])["id"]}
    response = send(client, name, ids, body)
    assert response.is_success, response.text
    if name == "create_analysis":
        analysis = client.get(response.headers["Location"], params={"wait": 60}).json()
        assert analysis["status"] == "succeeded"
        assert analysis["fits"][0]["rank"] == 1
    if name == "create_batch":
        batch = client.get(response.headers["Location"], params={"wait": 60}).json()
        assert (batch["status"], batch["n_failed"]) == ("succeeded", 0)
        assert batch["progress"]["total"] >= 3


@pytest.mark.parametrize("format", ["parquet", "netcdf", "rsf", "wrg"])
def test_the_prefilled_batch_has_every_export(client, ids, format):
    response = client.get(f"/v1/batches/{ids['batches']}/export", params={"format": format})
    assert response.is_success, response.text
    documented = OPERATIONS["get_batch_export"][2]["responses"]["200"]["content"]
    assert response.headers["Content-Type"].partition(";")[0] in documented
    assert "Example" in response.headers["Content-Disposition"]


def test_cancelling_and_deleting_succeed_in_the_order_shown(idle_client):
    analysis = idle_client.get(enqueue(idle_client, {"speeds": V})).json()
    ids = {"analyses": analysis["id"], "datasets": analysis["dataset_id"]}
    batch = idle_client.post("/v1/batches?wait=0", json={"sites": [{"speeds": V}]})
    ids["batches"] = batch.json()["id"]
    statuses = [send(idle_client, name, ids).status_code for name in DESTRUCTIVE]
    assert statuses == [200, 204, 204, 200, 204]
