"""The stated limits, against a service whose memory and files are capped."""

import asyncio
import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from tests.support.api import JSON, V, analyse, api_without_workers, enqueue, problem
from tests.support.databases import new_database
from tests.support.processes import Windfit, wait_for
from windfit.server.http.capacity import LONG_ROWS, MOST_WAITING, CostlyWork
from windfit.server.http.problems import BusyError
from windfit.server.http.uploads import SMALL_BYTES

MIB = 2**20
LARGE = json.dumps({"speeds": V}).encode().ljust(2 * SMALL_BYTES)


@pytest.fixture(scope="module")
def capped(postgres_server):
    """The API and its parsers may each take 1 GiB, and write files of 60 MiB."""
    if not psutil.LINUX:
        pytest.skip("needs prlimit")
    with new_database(postgres_server) as url:
        env = {
            "WINDFIT_DATABASE_URL": url,
            "WINDFIT_MAX_BODY_BYTES": 64 * MIB,
            "WINDFIT_MAX_UPLOADS": 2,
            "POLARS_MAX_THREADS": 2,  # stacks count, and their number follows the cores
        }
        with Windfit("serve", "--port", 0, "--workers", 0, env=env) as server:
            process = psutil.Process(server.ready().process.pid)
            process.rlimit(psutil.RLIMIT_DATA, (1024 * MIB,) * 2)
            process.rlimit(psutil.RLIMIT_FSIZE, (60 * MIB,) * 2)
            yield server.client


SWARMS = {
    "keys": lambda: b"{" + b"".join(b'"%x":0,' % i for i in range(2_000_000)) + b'"":0}',
    "values outside": lambda: b'{"families":[' + b'"a",' * 9_000_000 + b'"a"]}',
    "arrays and objects": lambda: b'{"speeds":[' + b"[[[[[]]]]]," * 4_000_000 + b"1]}",
    "speeds has more": lambda: b'{"speeds":[' + b"1," * 10_000_000 + b"1]}",
}


@pytest.mark.parametrize("cause", SWARMS)
def test_millions_of_tiny_parts_are_refused_before_they_are_parsed(capped, cause):
    response = capped.post("/v1/analyses", content=SWARMS[cause](), headers=JSON)
    assert cause in problem(response, 413, "too_many_values")


def test_a_route_that_takes_no_series_makes_no_room_for_one(capped):
    body = b'{"speeds":[' + b"1," * 600_000 + b"1]}"
    problem(capped.post("/v1/families/weibull/evaluate", content=body), 413, "too_many_values")


@pytest.mark.parametrize("route", ["analyses", "datasets", "families/weibull/evaluate"])
def test_deep_nesting_is_refused(capped, route):
    body = b'{"speeds":' + b"[" * 201 + b"]" * 201 + b"}"
    response = capped.post(f"/v1/{route}", content=body, headers=JSON)
    assert "recursion limit" in problem(response, 422, "malformed_json")


def test_a_chunked_body_is_cut_off_at_the_limit(capped):
    chunks = (b" " * MIB for _ in range(9))
    response = capped.post("/v1/families/weibull/evaluate", content=chunks, headers=JSON)
    problem(response, 413, "body_too_large")


def test_too_many_groups_or_resamples_are_refused(capped):
    mast = {"id": capped.post("/v1/datasets", json={"sample": "mast"}).json()["id"]}
    for options, code in [
        ({"group_by": ["year", "month", "hour"]}, "too_many_groups"),
        ({"bootstrap": {"samples": 2001}}, "invalid_request"),
        ({"bootstrap": {"samples": 2000}, "group_by": ["month"]}, "too_much_work"),
    ]:
        problem(capped.post("/v1/analyses", json={"dataset": mast, **options}), 422, code)


def test_a_body_that_the_disk_cannot_hold_gets_a_503_and_the_next_is_served(capped):
    data = b"1.5\n" * (63 * MIB // 4)
    for request in ({"content": data}, {"files": {"file": data}}):
        response = capped.post("/v1/datasets", **request)
        problem(response, 503, "disk_full")
        assert "Retry-After" in response.headers
    assert capped.post("/v1/datasets", content=LARGE, headers=JSON).status_code == 201


def start_upload(client):
    """Returns once the service asks for the body, by when the upload has its place."""
    connection = socket.create_connection(("127.0.0.1", client.base_url.port), 30)
    connection.sendall(
        b"POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999999\r\n"
        b"Expect: 100-continue\r\n\r\n"
    )
    assert connection.recv(100).startswith(b"HTTP/1.1 100")
    return connection


def test_large_uploads_are_limited_in_number_while_small_ones_pass(capped):
    with start_upload(capped), start_upload(capped):
        for request in ({"content": LARGE}, {"content": iter([LARGE])}, {"files": {"file": LARGE}}):
            response = capped.post("/v1/datasets", **request)
            problem(response, 429, "too_many_uploads")
            assert int(response.headers["Retry-After"]) > 0
        assert capped.post("/v1/datasets", json={"speeds": V}).status_code == 201
    wait_for(lambda: capped.post("/v1/datasets", content=LARGE).status_code == 201)


def test_a_body_that_stops_arriving_is_given_up(idle_client, monkeypatch):
    async def stalling():
        yield b"1.5\n"
        await asyncio.Event().wait()

    async def post():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(idle_client.app)) as client:
            return await client.post("http://localhost/v1/datasets", content=stalling())

    monkeypatch.setattr("windfit.server.http.uploads.STALL_SECONDS", 0.05)
    problem(idle_client.portal.call(post), 408, "body_timeout")


def test_a_full_queue_refuses_new_analyses_but_answers_a_retry(database_url):
    with api_without_workers(database_url, max_queued=2) as client:

        def post(key):
            headers = {"Idempotency-Key": key}
            return client.post("/v1/analyses?wait=0", json={"speeds": V}, headers=headers)

        first, second, refused = post("a"), enqueue(client, {"speeds": V}), post("c")
        problem(refused, 429, "queue_full")
        assert int(refused.headers["Retry-After"]) > 0
        assert len(client.get("/v1/datasets").json()["items"]) == 2
        assert post("a").json()["id"] == first.json()["id"]
        client.post(f"{second}/cancel")
        assert post("c").status_code == 202


def test_cheap_requests_pass_more_waiting_reports_than_there_are_threads(service, monkeypatch):
    path = f"/v1/analyses/{analyse(service.client, V, families=['weibull'])['id']}"
    started, finish = [], threading.Event()

    def slow_report(*_):
        started.append(None)
        assert finish.wait(60)
        return "page"

    monkeypatch.setattr("windfit.server.routes.views.render_report", slow_report)
    with api_without_workers(service.database_url) as client, ThreadPoolExecutor(101) as pool:
        reports = [pool.submit(client.get, f"{path}/report") for _ in range(MOST_WAITING + 1)]
        try:
            [refused] = wait_for(lambda: [report for report in reports if report.done()], 30)
            problem(refused.result(), 429, "too_many_requests")
            assert client.get(path).status_code == 200
            assert len(started) <= 2
        finally:
            finish.set()
        assert sum(report.result().status_code == 200 for report in reports) == MOST_WAITING


def test_work_on_long_datasets_has_a_line_of_its_own(monkeypatch):
    async def scenario():
        work = CostlyWork()
        async with work.turn(LONG_ROWS + 1), work.turn(LONG_ROWS):
            with pytest.raises(BusyError):
                await work.turn(LONG_ROWS + 1).__aenter__()

    monkeypatch.setattr("windfit.server.http.capacity.MOST_WAITING", 1)
    asyncio.run(scenario())
