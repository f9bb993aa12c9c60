"""The service with keys, behind nginx and below a path prefix."""

import json
import re
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

import windfit
from tests.support.api import V, analyse
from tests.support.databases import new_database
from tests.support.processes import Windfit, wait_for
from tests.support.servers import nginx

pytestmark = pytest.mark.slow

KEY = "a-long-key"
MANUAL = (Path(__file__).resolve().parents[2] / "docs" / "operations.md").read_text()
[LOCATION] = re.findall(r"```nginx\n(.*?)```", MANUAL, re.S)


@pytest.fixture(scope="module", params=["setting", "header"])
def site(request, postgres_server):
    """With the manual's configuration, or with a proxy that keeps the prefix and names it."""
    with new_database(postgres_server) as url, ExitStack() as stack:
        env = {"WINDFIT_DATABASE_URL": url, "WINDFIT_API_KEYS": KEY, "WINDFIT_LOG_LEVEL": "info"}
        env |= {"WINDFIT_TRUSTED_PROXIES": "127.0.0.2"}
        location = LOCATION.replace("{", "{ proxy_bind 127.0.0.2;")
        if request.param == "setting":
            env["WINDFIT_ROOT_PATH"] = "/wind"
        else:
            location = location.replace(
                "8000/;", "8000; proxy_set_header X-Forwarded-Prefix /wind;"
            )
        served = stack.enter_context(Windfit("serve", "--port", 0, "--workers", 1, env=env)).ready()
        proxy = stack.enter_context(nginx(location.replace("http://127.0.0.1:8000", served.url)))
        client = httpx.Client(
            base_url=f"{proxy}/wind",
            headers={"Authorization": f"Bearer {KEY}"},
            timeout=90,
            transport=httpx.HTTPTransport(local_address="127.0.0.3"),
        )
        with client:
            yield SimpleNamespace(served=served, proxy=proxy, client=client)


def test_every_location_leads_through_the_proxy(site):
    for path in ("/v1/datasets", "/v1/analyses"):
        created = site.client.post(path, json={"speeds": V})
        assert created.headers["Location"] == f"/wind{path}/{created.json()['id']}"
        assert site.client.get(site.proxy + created.headers["Location"]).status_code == 200
    for path, end in (("/", "/docs"), ("/v1/analyses/?limit=1", "/v1/analyses?limit=1")):
        answer = site.client.get(path, follow_redirects=True)
        assert (answer.status_code, answer.url) == (200, f"{site.proxy}/wind{end}")
    with windfit.Client(f"{site.proxy}/wind", api_key=KEY) as client:
        assert client.analyse(V, families=["weibull"]).status == "succeeded"


def test_only_a_trusted_proxy_is_believed(site):
    forged = {"X-Forwarded-For": "127.0.0.9", "X-Forwarded-Prefix": "/forged"}
    site.client.get("/v1/families", headers=forged | {"X-Request-ID": "proxied"})
    direct = site.served.client.get("/docs", headers=forged | {"X-Request-ID": "direct"})
    assert "/forged" not in direct.text

    def client_of(request_id):
        lines = [line for line in site.served.output.splitlines() if f'"{request_id}"' in line]
        return lines and json.loads(lines[-1])["client"]

    assert wait_for(lambda: client_of("proxied")) == "127.0.0.3"
    assert wait_for(lambda: client_of("direct")) == "127.0.0.1"


def test_head_and_gzip_pass_the_proxy(site):
    plain, packed = (
        site.client.get("/openapi.json", headers={"Accept-Encoding": encoding})
        for encoding in ("identity", "gzip")
    )
    assert packed.content == plain.content
    assert packed.num_bytes_downloaded < plain.num_bytes_downloaded / 3
    head = site.client.head("/v1/analyses")
    assert (head.status_code, head.content) == (200, b"")


def test_the_docs_page_sends_its_requests_through_the_proxy(site, page):
    page.goto(f"{site.proxy}/wind/docs#/Health/check_health")
    with page.expect_response(f"{site.proxy}/wind/healthz") as answered:
        page.get_by_role("button", name="Execute").click()
    assert answered.value.status == 200
    assert (page.errors, page.outside_requests) == ([], [])


def test_a_reports_link_asks_a_browser_for_the_key(site, page):
    analysis = analyse(site.client, V, families=["weibull"])
    link = f"{site.proxy}/wind/v1/analyses/{analysis['id']}/report"
    assert page.goto(link).status == 401
    page.get_by_label("API key").fill("wrong")
    page.get_by_role("button").click()
    expect(page.get_by_role("alert")).to_contain_text("not one of this service's")
    page.get_by_label("API key").fill(KEY)
    page.get_by_role("button").click()
    expect(page.locator("main svg").first).to_be_visible(timeout=60_000)
    assert page.url == link
    assert [error for error in page.errors if "401" not in error] == []
    assert KEY not in site.served.output
