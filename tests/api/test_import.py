"""Import by URL, against loopback servers that each test starts."""

import base64
import gzip
import logging
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.api import AO_FILE, api_without_workers, problem
from tests.support.databases import query

CSV = AO_FILE.read_bytes()
GZIP = {"Content-Encoding": "gzip"}
LIMIT = 100_000


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        status, headers, chunks = self.server.answers[self.path.partition("?")[0]]
        with suppress(ConnectionError):
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            for chunk in chunks:
                self.wfile.write(chunk)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}"
        self.answers = {"/mast.csv": (200, {}, [CSV])}
        self.requests, self.connections = [], 0

    def verify_request(self, *_):
        self.connections += 1
        return True

    def redirect(self, path, location):
        self.answers[path] = (302, {"Location": location}, [])


@contextmanager
def running_server():
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def origin():
    with running_server() as server:
        yield server


@pytest.fixture
def other():
    with running_server() as server:
        yield server


@pytest.fixture
def allowing(database_url):
    with ExitStack() as stack:
        yield lambda hosts, **settings: stack.enter_context(
            api_without_workers(database_url, import_hosts=hosts, max_body_bytes=LIMIT, **settings)
        )


def fetch(client, url, **request):
    return client.post("/v1/datasets", json={"url": url}, **request)


def test_import_is_off_until_hosts_are_listed(idle_client, origin):
    detail = problem(fetch(idle_client, f"{origin.url}/mast.csv"), 422, "import_disabled")
    assert "WINDFIT_IMPORT_HOSTS" in detail
    assert origin.connections == 0


def test_an_import_reads_like_an_upload_and_its_retry_downloads_nothing(allowing, origin):
    client = allowing(origin.host)
    origin.answers["/packed"] = (200, GZIP, [gzip.compress(CSV)])
    uploaded = client.post("/v1/datasets?unit=mph", content=CSV).json()
    request = {"params": {"unit": "mph"}, "headers": {"Idempotency-Key": "once"}}
    first, second = (fetch(client, f"{origin.url}/mast.csv", **request).json() for _ in range(2))
    assert (first["name"], first["columns"]) == ("mast.csv", uploaded["columns"])
    assert (second, len(origin.requests)) == (first, 1)
    named = client.post("/v1/datasets?unit=mph", json={"url": f"{origin.url}/packed", "name": "N"})
    assert (named.json()["name"], named.json()["columns"]) == ("N", uploaded["columns"])


def test_only_the_exact_host_and_port_are_reached_even_by_redirect(allowing, origin, other):
    client = allowing(origin.host)
    origin.redirect("/away", f"{other.url}/mast.csv")
    origin.redirect("/twice", "/away")
    origin.redirect("/without-scheme", f"//{other.host}/mast.csv")
    for url in (
        f"{other.url}/mast.csv",
        f"http://{origin.host}@{other.host}/mast.csv",
        f"http://localhost:{origin.server_port}/mast.csv",
        *(origin.url + path for path in ("/away", "/twice", "/without-scheme")),
    ):
        problem(fetch(client, url), 422, "host_not_allowed")
    problem(fetch(allowing("127.0.0.1"), f"{other.url}/mast.csv"), 422, "host_not_allowed")
    assert other.connections == 0


def test_only_http_and_https_are_fetched(allowing, origin):
    client = allowing(origin.host)
    origin.redirect("/file", AO_FILE.as_uri())
    for url in ("", "mast.csv", AO_FILE.as_uri(), f"ftp://{origin.host}/", f"{origin.url}x/\n/"):
        problem(fetch(client, url), 422, "invalid_url")
    assert origin.connections == 0
    problem(fetch(client, f"{origin.url}/file"), 422, "invalid_url")


def test_secrets_reach_their_host_and_nothing_else(allowing, origin, other, database_url, caplog):
    caplog.set_level(logging.INFO)
    client = allowing(f"{origin.host}, {other.host}")
    origin.redirect("/moved.csv", f"{other.url}/mast.csv")
    origin.answers["/denied"] = (403, {}, [b"bad token hunter2"])
    answers = [
        fetch(client, f"http://me:hunter2@{origin.host}{path}?token=hunter2")
        for path in ("/moved.csv", "/denied", "x")
    ]
    assert [answer.status_code for answer in answers] == [201, 422, 422]
    path, headers = origin.requests[0]
    assert path == "/moved.csv?token=hunter2"
    assert headers["Authorization"] == "Basic " + base64.b64encode(b"me:hunter2").decode()
    assert "Authorization" not in other.requests[0][1]
    stored = query(database_url, "SELECT datasets::text FROM datasets")
    assert "hunter2" not in str([[answer.text for answer in answers], stored, caplog.text])


def test_proxies_and_netrc_of_the_environment_are_ignored(
    allowing, origin, other, monkeypatch, tmp_path
):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me password mine\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    for name, value in {"http_proxy": other.url, "all_proxy": other.url, "no_proxy": ""}.items():
        monkeypatch.setenv(name, value)
        monkeypatch.setenv(name.upper(), value)
    origin.answers["/gone"] = (404, {}, [])
    detail = problem(fetch(allowing(origin.host), f"{origin.url}/gone"), 422, "import_failed")
    assert "404" in detail
    assert other.connections == 0
    assert "Authorization" not in origin.requests[0][1]


@pytest.mark.parametrize(
    ("answer", "status", "code"),
    [
        ((200, {"Content-Length": str(LIMIT + 1)}, []), 413, "body_too_large"),
        ((200, {}, [b"1\n" * LIMIT]), 413, "body_too_large"),
        ((200, GZIP, [gzip.compress(b"1\n" * LIMIT)]), 413, "body_too_large"),
        ((200, {"Content-Length": str(len(CSV) + 1)}, [CSV]), 422, "import_failed"),
        ((200, GZIP, [gzip.compress(CSV)[:-4]]), 422, "import_failed"),
        ((200, {"Content-Encoding": "br"}, [CSV]), 422, "import_failed"),
        ((206, {}, [CSV]), 422, "import_failed"),
        ((302, {"Location": "/bad"}, []), 422, "import_failed"),
    ],
    ids=["declared", "undeclared", "unpacked", "cut", "cut gzip", "brotli", "partial", "loop"],
)
def test_an_oversized_or_incomplete_download_stores_nothing(allowing, origin, answer, status, code):
    client = allowing(origin.host)
    origin.answers["/bad"] = answer
    problem(fetch(client, f"{origin.url}/bad"), status, code)
    assert client.get("/v1/datasets").json()["items"] == []


def test_the_time_limit_covers_a_download_that_keeps_trickling(allowing, origin):
    def trickle():
        while True:
            time.sleep(0.02)
            yield b"1\n"

    origin.answers["/slow"] = (200, {}, trickle())
    response = fetch(allowing(origin.host, import_timeout=0.5), f"{origin.url}/slow")
    assert "0.5 s" in problem(response, 422, "import_timeout")


def test_a_host_that_does_not_speak_tls_is_a_failed_import(allowing, origin):
    response = fetch(allowing(origin.host, import_timeout=20), f"https://{origin.host}/mast.csv")
    assert "no connection" in problem(response, 422, "import_failed")
