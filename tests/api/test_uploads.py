"""The ways in which a body can arrive."""

import gzip
import json

import pytest

from tests.support.api import AO_FILE, JSON, V, api_without_workers, problem
from windfit.server.http.uploads import SMALL_BYTES

CSV = AO_FILE.read_bytes()
ARRAYS = json.dumps({"speeds": V, "unit": "knots"}).encode()
GZIP = {"Content-Encoding": "gzip"}
CURL_DEFAULT = {"Content-Type": "application/x-www-form-urlencoded"}
FORM = {"Content-Type": "multipart/form-data; boundary=x"}
PART = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'


def columns(client, query="", **request):
    response = client.post(f"/v1/datasets{query}", **request)
    assert response.status_code == 201, response.text
    return response.json()["columns"]


def test_a_gzip_encoded_body_reads_like_a_plain_one(client):
    for body, headers in [(CSV, {}), (ARRAYS, JSON), (PART + CSV + b"\r\n--x--\r\n", FORM)]:
        two_members = gzip.compress(body[:20]) + gzip.compress(body[20:])
        plain = columns(client, content=body, headers=headers)
        assert columns(client, content=two_members, headers=headers | GZIP) == plain


@pytest.mark.parametrize("route", ["/v1/datasets", "/v1/analyses", "/v1/families/weibull/evaluate"])
def test_a_broken_or_unknown_encoding_is_refused(client, route):
    for body in (ARRAYS, gzip.compress(ARRAYS)[:-1]):
        problem(client.post(route, content=body, headers=JSON | GZIP), 400, "malformed_body")
    response = client.post(route, content=ARRAYS, headers=JSON | {"Content-Encoding": "br"})
    problem(response, 415, "unsupported_encoding")


def test_a_form_that_stops_inside_its_file_is_refused(client):
    problem(client.post("/v1/datasets", content=PART + CSV, headers=FORM), 400, "malformed_body")


def test_curls_default_content_type_serves_unless_the_lines_were_run_together(client):
    assert columns(client, content=CSV, headers=CURL_DEFAULT) == columns(client, content=CSV)
    response = client.post("/v1/datasets", content=b"1,2,34,5,6", headers=CURL_DEFAULT)
    assert "--data-binary" in problem(response, 415)
    response = client.post("/v1/datasets", content=b'{"url": ""}', headers=CURL_DEFAULT)
    assert "application/json" in problem(response, 415)


def test_json_arrays_are_recognised_however_they_are_sent(client):
    expected = columns(client, content=ARRAYS, headers=JSON)
    assert expected[0]["max"] == pytest.approx(13.5 * 1852 / 3600)
    assert columns(client, content=ARRAYS, headers=CURL_DEFAULT) == expected
    assert columns(client, files={"file": ("a.json", ARRAYS)}) == expected
    assert columns(client, "?unit=knots", files={"file": json.dumps(V, indent=1)}) == expected
    assert "unit" in problem(client.post("/v1/datasets?unit=mph", files={"file": ARRAYS}), 422)


def test_a_large_json_body_is_treated_like_a_small_one(client):
    def post(route, **fields):
        small = json.dumps(fields).encode()
        bodies = (small, small + b" " * 3 * SMALL_BYTES)
        return [client.post(route, content=body, headers=JSON).json() for body in bodies]

    small, large = post("/v1/datasets", speeds=V)
    assert small["columns"] == large["columns"]
    for source in ({"speeds": V}, {"dataset": {"id": large["id"]}}):
        small, large = post("/v1/analyses?wait=60", families=["weibull"], **source)
        assert small["sample"] == large["sample"]
        assert small["fits"][0]["parameters"] == large["fits"][0]["parameters"]
    small, large = post("/v1/analyses", speeds=[1, -999])
    assert (large["detail"], large["code"]) == (small["detail"], "value_out_of_range")


def test_the_limit_is_on_the_content_without_its_form_or_compression(database_url):
    with api_without_workers(database_url, max_body_bytes=len(CSV)) as client:
        assert columns(client, files={"file": CSV})[0]["n"] == 72
        for request in (
            {"files": {"file": CSV + b"\n"}},
            {"content": gzip.compress(CSV + b"\n"), "headers": GZIP},
        ):
            problem(client.post("/v1/datasets", **request), 413, "body_too_large")
