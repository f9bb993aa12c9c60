import json
from uuid import uuid4

import pytest

from tests.support.api import AO_FILE, V, analyse, problem
from tests.support.files import read
from windfit.server.store.datasets import encode_dataset, insert_dataset, load_dataset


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


HUMID = "title\nobs,x,RH (%)\n13.01.24 01:00,55,80\n13.01.24 02:00,,90\n"
LAYOUT = '{"columns": {"x": {"kind": "speed", "unit": "0.1 m/s"}}}'


def test_a_dry_run_shows_the_reading_and_stores_nothing(client):
    newest = client.get("/v1/datasets?limit=1").json()["items"]
    shown = client.post("/v1/datasets", params={"dry_run": True, "layout": LAYOUT}, content=HUMID)
    assert (shown.status_code, "id" in shown.json()) == (200, False)
    assert shown.json()["first_rows"] == [
        {"time": "2024-01-13T01:00:00", "values": {"x": 5.5, "RH (%)": 0.8}},
        {"time": "2024-01-13T02:00:00", "values": {"x": None, "RH (%)": 0.9}},
    ]
    assert client.post("/v1/datasets?dry_run=true", json={"speeds": V}).status_code == 200
    assert client.get("/v1/datasets?limit=1").json()["items"] == newest


def test_a_layout_goes_in_the_query_or_the_form_and_comes_back(client):
    first = client.post("/v1/datasets", params={"layout": LAYOUT}, content=HUMID).json()
    form = {"files": {"file": HUMID.encode()}, "data": {"layout": json.dumps(first["layout"])}}
    again = client.post("/v1/datasets", **form).json()
    for field in ("columns", "other_columns", "layout", "rows_read", "start"):
        assert again[field] == first[field]
    problem(client.post("/v1/datasets", params={"layout": LAYOUT}, **form), 422)
    for wrong, named in (("{", "JSON"), ('{"header": 1}', "layout.header")):
        for request in ({"params": {"layout": wrong}}, {"data": {"layout": wrong}}):
            answer = client.post("/v1/datasets", files=form["files"], **request)
            assert (answer.status_code, named in answer.json()["detail"]) == (422, True)


def test_humidity_is_stored_and_loaded_like_any_column(engine):
    with engine.begin() as connection:
        dataset_id = insert_dataset(connection, encode_dataset(read(HUMID, layout=LAYOUT)))
    assert load_dataset(engine, dataset_id).values["RH (%)"].tolist() == [0.8, 0.9]
