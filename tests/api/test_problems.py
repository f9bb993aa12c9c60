import pytest
from fastapi.testclient import TestClient

from tests.support.api import JSON, NO_SUCH_ID, V, api_without_workers, problem
from tests.support.databases import query
from windfit.server.app import create_app
from windfit.server.settings import Settings


def test_unknown_routes_methods_and_media_types_are_problem_documents(client):
    problem(client.get("/v1/nothing"), 404, "not_found")
    problem(client.put("/v1/analyses"), 405, "method_not_allowed")
    problem(client.post("/v1/analyses", data={"speeds": "1"}), 415, "unsupported_media_type")
    assert problem(client.get("/v1/analyses/7"), 422).startswith("id")


@pytest.mark.parametrize("wait", ["-1", "61", "nan", "soon"])
def test_wait_is_bounded(client, wait):
    assert problem(client.get(f"/v1/analyses/{NO_SUCH_ID}?wait={wait}"), 422).startswith("wait")


def test_a_body_past_the_limit_is_refused_whether_or_not_its_length_is_declared(database_url):
    with api_without_workers(database_url, max_body_bytes=500) as client:
        for route in ("/v1/analyses?wait=0", "/v1/datasets"):
            body = f'{{"speeds": {V}}}'.encode()
            assert client.post(route, content=body.ljust(500), headers=JSON).is_success
            for content in (body.ljust(501), iter([body, b" " * 500])):
                problem(client.post(route, content=content, headers=JSON), 413, "body_too_large")
        problem(client.post("/v1/datasets", files={"file": b"1" * 501}), 413, "body_too_large")


def test_an_array_past_the_limit_is_refused(client):
    body = b'{"speeds": [' + b"1," * 10_000_000 + b"1]}"
    response = client.post("/v1/analyses", content=body, headers=JSON)
    assert "speeds has more than 10,000,000" in problem(response, 413, "too_many_values")


def test_without_its_database_the_service_is_alive_but_not_ready(tmp_path):
    settings = Settings(database_url=f"postgresql:///windfit?host={tmp_path}")
    with TestClient(create_app(settings), "http://localhost") as client:
        assert client.get("/healthz").json() == {"status": "ok"}
        for response in (client.get("/readyz"), client.post("/v1/analyses", json={"speeds": V})):
            problem(response, 503, "database_unavailable")
            assert "Retry-After" in response.headers


def test_connections_that_the_database_dropped_are_replaced(idle_client, database_url):
    assert idle_client.get("/readyz").status_code == 200
    dropped = query(
        database_url,
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
        "WHERE datname = current_database() AND pid <> pg_backend_pid()",
    )
    assert dropped
    assert idle_client.get("/readyz").status_code == 200


def test_an_unexpected_fault_is_a_problem_document_that_reveals_nothing(database_url):
    query(database_url, "DROP TABLE fits")
    app = create_app(Settings(database_url=database_url))
    with TestClient(app, "http://localhost") as client:
        assert "fits" not in problem(client.get(f"/v1/fits/{NO_SUCH_ID}"), 500, "internal_error")
