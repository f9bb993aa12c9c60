"""API keys, and what stands in for them on a local service."""

import json
import re
import socket
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from tests.support.api import NO_SUCH_ID, V, analyse, api_without_workers, problem
from tests.support.databases import new_database

PATHS = json.loads((Path(__file__).parents[2] / "openapi.json").read_text())["paths"]


@pytest.fixture(scope="module")
def keyed(postgres_server):
    with (
        new_database(postgres_server) as url,
        api_without_workers(url, api_keys="first-key, second-key") as client,
    ):
        yield client


def test_every_route_under_v1_needs_a_key_whether_or_not_it_exists(keyed):
    routes = [(m, path) for path in PATHS if path.startswith("/v1") for m in PATHS[path]]
    assert len(routes) > 20
    others = ["/v1", "/v1/nothing", "/v1/families/", "/%761/families", "/metrics"]
    for method, path in [*routes, ("options", "/v1/analyses"), *(("get", p) for p in others)]:
        response = keyed.request(method, re.sub(r"{\w+}", NO_SUCH_ID, path))
        problem(response, 401, "key_needed")
        assert response.headers["WWW-Authenticate"] == "Bearer"


@pytest.mark.parametrize("path", ["/", "/docs/tour.js", "/openapi.json", "/healthz", "/readyz"])
def test_the_docs_and_the_probes_need_no_key(keyed, path):
    assert keyed.get(path).status_code == 200


@pytest.mark.parametrize("value", ["Bearer first-key", "bearer  second-key"])
def test_any_of_the_keys_opens_it_under_any_host_name(keyed, value):
    for path in ("/v1/analyses", "/metrics"):
        assert keyed.get(path, headers={"Authorization": value, "Host": "wind.test"}).is_success


@pytest.mark.parametrize("key", [b"", b"first-ke", b"first-key2", b"FIRST-KEY", b"first-k\xe9y"])
def test_a_wrong_key_is_refused_and_not_echoed(keyed, key):
    response = keyed.get("/v1/analyses", headers={"Authorization": b"Bearer " + key})
    assert "first" not in problem(response, 401, "invalid_key").lower()


def test_a_refusal_does_not_wait_for_the_body(service):
    with socket.create_connection(("127.0.0.1", service.client.base_url.port), 30) as connection:
        connection.sendall(
            b"POST /v1/datasets HTTP/1.1\r\nHost: wind.test\r\nContent-Length: 9\r\n"
            b"Expect: 100-continue\r\n\r\n"
        )
        assert connection.recv(100).startswith(b"HTTP/1.1 403")


def test_a_key_is_needed_below_a_root_path_too(keyed):
    below = TestClient(keyed.app, root_path="/wind")
    problem(below.get("/wind/v1/families"), 401)
    assert below.get("/wind/healthz").status_code == 200


@pytest.mark.parametrize("host", ["wind.test", "localhost.wind.test", "127.0.0.1.wind.test:80"])
def test_without_keys_a_foreign_host_name_is_refused_but_for_probes(client, host):
    problem(client.get("/v1/analyses", headers={"Host": host}), 403, "foreign_host")
    assert client.get("/readyz", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:9000", "127.0.0.1:80", "[::1]:8000"])
def test_without_keys_local_names_and_their_own_pages_are_served(client, host):
    assert client.get("/v1/analyses", headers={"Host": host, "Origin": f"http://{host}"}).is_success


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://wind.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
)
def test_without_keys_a_foreign_page_is_refused(client, headers):
    problem(client.post("/v1/datasets", json={"speeds": V}, headers=headers), 403, "foreign_origin")
    problem(client.get("/v1/datasets", headers=headers), 403, "foreign_origin")


def test_a_listed_host_is_served_whether_or_not_the_proxy_passes_it_on(database_url):
    with api_without_workers(database_url, allowed_hosts="Wind.test") as client:
        for host in ("wind.test", "127.0.0.1:8000"):
            headers = {"Host": host, "Origin": "https://wind.test"}
            assert client.get("/v1/analyses", headers=headers).is_success
        problem(client.get("/v1/analyses", headers={"Origin": "https://wind.test:8"}), 403)


@pytest.mark.slow
def test_in_a_browser_a_foreign_page_can_link_to_a_report_but_not_post(service, page):
    report = f"{service.url}/v1/analyses/{analyse(service.client, V, families=['weibull'])['id']}"
    page.goto(service.url.replace("127.0.0.1", "localhost") + "/healthz")  # another site
    page.set_content(
        f'<form method="post" action="{report}/cancel" target="_blank"><button>Go</button></form>'
        f'<a href="{report}/report">Report</a>'
    )
    for control, status in (("button", 403), ("a", 200)):
        with page.context.expect_event("response", lambda r: report in r.url) as answer:
            page.locator(control).click()
        assert answer.value.status == status
