"""HEAD, Allow and compression. tests/faults has the proxy."""

import re

import pytest
from pydantic import ValidationError

from tests.support.api import NO_SUCH_ID, V, analyse, api_without_workers, problem
from windfit.server.settings import Settings


def test_allow_names_every_method_of_each_path(client):
    paths = client.get("/openapi.json").json()["paths"]
    paths |= {path: ["get"] for path in ("/docs", "/metrics", "/docs/swagger/favicon.png")}
    for template, operations in paths.items():
        methods = {method.upper() for method in operations}
        refusal = client.put(re.sub("{.*?}", NO_SUCH_ID, template))
        problem(refusal, 405)
        allowed = set(refusal.headers["Allow"].split(", "))
        assert allowed == methods | ({"HEAD"} if "GET" in methods else set()), template


def test_head_answers_as_get_does_without_the_body(client):
    stored = f"/v1/analyses/{analyse(client, V, families=['weibull'])['id']}"
    for path in ("/healthz", "/docs", "/v1/families", stored, f"{stored}/export?format=csv", "/no"):
        head, get = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        for name in ("Content-Type", "Content-Length"):
            assert head.headers[name] == get.headers[name], path
    assert client.head(f"{stored}/cancel").status_code == 405


@pytest.mark.parametrize(
    ("path", "accepted", "sent"),
    [("/v1/families", "gzip", "gzip"), ("/v1/families", "", None), ("/healthz", "gzip", None)],
)
def test_large_answers_are_gzipped_on_request(client, path, accepted, sent):
    answer = client.get(path, headers={"Accept-Encoding": accepted})
    assert answer.headers.get("Content-Encoding") == sent
    assert answer.json()


def test_a_program_without_a_key_still_gets_a_problem_for_a_report(database_url):
    with api_without_workers(database_url, api_keys="key", root_path="/wind/") as client:
        for prefix in ("", "/wind"):
            report = f"{prefix}/v1/analyses/{NO_SUCH_ID}/report"
            problem(client.get(report), 401, "key_needed")
            page = client.get(report, headers={"Accept": "text/html"})
            assert (page.status_code, "/wind/docs/key.js" in page.text) == (401, True)


@pytest.mark.parametrize("path", ["wind", "//example.org", "/a b", "/a/../b", "/v1", "/docs/a"])
def test_a_root_path_that_could_not_work_is_refused(path):
    with pytest.raises(ValidationError, match="must look like /wind"):
        Settings(root_path=path)
