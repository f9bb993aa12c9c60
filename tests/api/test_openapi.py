import json
import re
from pathlib import Path

import pytest

from windfit.server.openapi import render

ROOT = Path(__file__).resolve().parents[2]
COMMITTED = ROOT / "openapi.json"


@pytest.fixture(scope="module")
def document():
    return json.loads(render())


@pytest.fixture(scope="module")
def operations(document):
    return [operation for path in document["paths"].values() for operation in path.values()]


def test_the_committed_document_is_current(document):
    current = json.loads(COMMITTED.read_text()) == document
    assert current, "run: python -m windfit.server.openapi > openapi.json"


def test_every_field_has_a_description(document):
    bare = [
        f"{name}.{field}"
        for name, schema in document["components"]["schemas"].items()
        for field, details in schema.get("properties", {}).items()
        if not details.get("description")
    ]
    assert bare == []


def test_every_operation_and_parameter_has_a_description(operations):
    assert len({operation["operationId"] for operation in operations}) == len(operations)
    for operation in operations:
        for described in (operation, *operation.get("parameters", [])):
            assert described.get("description"), (operation["operationId"], described.get("name"))


def test_every_response_has_a_schema_and_every_error_is_a_problem(operations):
    for operation in operations:
        for status, response in operation["responses"].items():
            if operation["operationId"].endswith(("_export", "_report")) and status == "200":
                assert all(file["schema"]["type"] for file in response["content"].values())
            elif status != "204":
                ((media_type, content),) = response["content"].items()
                assert "$ref" in content["schema"]
                assert (media_type == "application/problem+json") == (status >= "400")


def test_every_reference_resolves(document):
    names = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
    assert names == set(document["components"]["schemas"])


def test_the_manual_lists_every_route(document):
    manual = (ROOT / "docs" / "api.md").read_text()
    shortened = re.findall(r"…(/\w+)", manual)
    for path in document["paths"]:
        assert path in manual or path.removeprefix("/v1/fits/{id}") in shortened


def test_the_manual_lists_every_error_code():
    raised = r'(?:Input|TooLarge|Conflict|MediaType|MalformedBody)Error\(\s*"(\w+)"'
    served = (
        "core",
        "server",
        "exports",
        "analysis",
        "siting",
        "record",
        "readers",
        "distributions",
    )
    codes = {
        code
        for package in served
        for source in (ROOT / "service" / "windfit" / package).rglob("*.py")
        for code in re.findall(raised, source.read_text())
    }
    assert len(codes) > 50
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "api.md").read_text()))
    assert codes - listed == set()


def test_the_root_leads_to_docs_that_load_nothing_from_elsewhere(client):
    page = client.get("/", follow_redirects=True)
    links = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert (page.url.path, len(links)) == ("/docs", 4)
    for link in links:
        assert re.match(r"/\w", link)
        assert client.get(link).status_code == 200
