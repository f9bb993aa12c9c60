from uuid import uuid4

import pytest

from tests.support.api import AO_FILE, V, analyse, problem


def test_a_file_reads_the_same_as_a_form_and_as_a_raw_body(client):
    data = AO_FILE.read_bytes()
    form = client.post("/v1/datasets?unit=mph", files={"file": ("mast.csv", data)})
    raw = client.post("/v1/datasets?unit=mph&name=raw", content=data).json()
    assert (form.status_code, form.json()["name"], raw["name"]) == (201, "mast.csv", "raw")
    assert form.json()["columns"] == raw["columns"]
    assert raw["columns"][0]["max"] == pytest.approx(10.4 * 0.44704)
    assert client.get(form.headers["Location"]).json() == form.json()
    assert client.get("/v1/datasets?limit=1").json()["items"] == [raw]


def test_arrays_keep_their_times_and_directions(client):
    times = [f"2024-{month:02}-01T12:00:00" for month in range(1, 13)]
    body = {"speeds": V, "timestamps": times, "directions": [None, *V[1:]]}
    dataset = client.post("/v1/datasets", json=body).json()
    assert (dataset["start"], dataset["end"]) == (times[0], times[-1])
    assert [(c["kind"], c["n"]) for c in dataset["columns"]] == [("speed", 12), ("direction", 11)]


@pytest.mark.parametrize("name", ["<script>x</script>", "=SUM(A1)", "a\nb", "^.*$", "%s\0'; --🌬"])
def test_any_column_name_can_be_stored_and_analysed(client, name):
    data = "\n".join([f'"{name}"', *map(str, V)])
    dataset = client.post("/v1/datasets", params={"column": name, "name": name}, content=data)
    assert dataset.json()["name"] == name.replace("\0", "\ufffd")
    reference = {"id": dataset.json()["id"], "column": name}
    assert analyse(client, dataset=reference, families=["weibull"])["column"] == name


def test_a_retried_upload_matches_although_its_boundary_differs(client):
    request = {"files": {"file": AO_FILE.read_bytes()}, "headers": {"Idempotency-Key": uuid4().hex}}
    first, second = (client.post("/v1/datasets", **request).json() for _ in range(2))
    assert first == second
    problem(client.post("/v1/datasets?unit=mph", **request), 422, "idempotency_key_reused")


def test_an_option_sent_as_a_form_field_is_refused(client):
    response = client.post("/v1/datasets", files={"file": b"speed\n1\n"}, data={"unit": "mph"})
    assert "query string" in problem(response, 422)


@pytest.mark.parametrize("content_type", ["multipart/form-data", "multipart/form-data; boundary=x"])
def test_a_broken_form_is_a_problem_document(client, content_type):
    response = client.post("/v1/datasets", content=b"junk", headers={"Content-Type": content_type})
    problem(response, 400, "malformed_body")
