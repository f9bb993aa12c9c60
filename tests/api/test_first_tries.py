"""What a newcomer sends first is refused with the field and its right shape."""

import json
import re

import pytest

from tests.support.api import JSON, NO_SUCH_ID, V, analyse, problem


@pytest.mark.parametrize(
    ("field", "value", "shape"),
    [
        ("dataset_id", NO_SUCH_ID, {"dataset": {"id": NO_SUCH_ID}}),
        ("dataset", NO_SUCH_ID, {"dataset": {"id": NO_SUCH_ID}}),
        ("hub_height", 100, {"hub_height": {"height": 100}}),
        ("p_values", True, {"p_values": {"samples": 199}}),
        ("bootstrap", 500, {"bootstrap": {"samples": 500}}),
        ("bootstrap", 5, {"bootstrap": {"samples": 200}}),
        ("families", "weibull", {"families": ["weibull"]}),
        ("family", "weibull", {"families": ["weibull"]}),
        ("group_by", "sector", {"group_by": ["sector"]}),
        ("air", True, {"air": {}}),
        ("air", 1.2, {"air": {}}),
    ],
)
def test_the_right_shape_is_shown(client, field, value, shape):
    response = client.post("/v1/analyses", json={"speeds": V, field: value})
    detail = problem(response, 422, "invalid_request")
    assert json.dumps(shape)[1:-1] in detail
    assert response.json()["field"] == field
    assert not re.search(r"[a-z][A-Z]|instance", detail)


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("analyses", {"speeds": [3, "a"]}, "speeds[1]"),
        ("analyses", {"speeds": [3, -999]}, "speeds[1]"),
        ("analyses", {"speeds": V, "hub_height": {"height": 0}}, "hub_height.height"),
        ("analyses", {"speeds": V, "power_curve": {"speeds": [1, 2]}}, "power_curve.power_kw"),
        ("analyses", {"speeds": V, "metadata": {"a": [1]}}, "metadata.a"),
        ("analyses", {"speeds": V, "metadata": {"k" * 101: 1}}, "metadata"),
        ("analyses", {"speeds": V, "metadata": dict.fromkeys(map(str, range(33)), 1)}, "metadata"),
        ("analyses", {"speeds": V, "name": "n" * 201}, "name"),
        ("analyses", {"speeds": V, "families": ["weibul"]}, "families"),
        ("analyses", {}, None),
        ("analyses?view=short", {"speeds": V}, "view"),
        ("datasets", {"bin_edges": [0, 1, 2], "counts": [1, "a"]}, "counts[1]"),
        ("datasets", {"bin_edges": [0, 1, 2], "counts": [[1, "a"]]}, "counts[0][1]"),
        ('datasets?layout={"columns":{"a":3}}', {"speeds": V}, "layout.columns.a"),
    ],
)
def test_the_field_is_named_once_and_without_a_class(client, route, body, field):
    response = client.post(f"/v1/{route}", json=body)
    detail = problem(response, 422)
    assert response.json()["field"] == field
    assert not re.search(r"[a-z][A-Z]|instance|list\[|constrained|counts\[0\] ", detail)


def test_the_field_has_no_value_attached(client):
    analysis = analyse(client, V, families=["weibull"])
    response = client.get(f"/v1/analyses/{analysis['id']}/export?format=windio")
    assert response.json()["field"] == "group_by"


def test_a_misspelt_query_parameter_gets_a_suggestion(client):
    assert "status" in problem(client.get("/v1/analyses?state=failed"), 422)


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        ({"files": {"file": b"speed\n3\n4\n"}}, 415),
        ({"content": b"speed\n3\n4\n", "headers": {"Content-Type": "text/csv"}}, 415),
        ({"content": b"speed\n3\n4\n", "headers": JSON}, 422),
        ({"content": b"3\n4\n"}, 422),
    ],
)
def test_a_file_is_sent_on_to_datasets(client, sent, status):
    detail = problem(client.post("/v1/analyses", **sent), status)
    assert "POST /v1/datasets" in detail
    assert '{"dataset": {"id":' in detail
