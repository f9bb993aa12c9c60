"""Today's OpenAPI document contains each release's."""

import copy

import pytest

from tests.compatibility.contract import RELEASED, RELEASES, breaches

GONE = object()
EXPORT = "paths|/v1/analyses/{id}/export|get"
NEW = "components|schemas|NewAnalysis"
FIT = "components|schemas|Fit"
SAMPLES = "components|schemas|Bootstrap|properties|samples"


def changed(path, value):
    node = document = copy.deepcopy(RELEASED)
    *parents, last = path.split("|")
    for key in parents:
        node = node[int(key) if isinstance(node, list) else key]
    last = int(last) if isinstance(node, list) else last
    if value is GONE:
        del node[last]
    else:
        node[last] = value
    return document


@pytest.mark.parametrize("commit", RELEASES)
def test_the_service_offers_all_that_a_release_did(service, commit):
    assert breaches(service.client.get("/openapi.json").json(), RELEASES[commit]) == []


@pytest.mark.parametrize(
    ("path", "value", "breach"),
    [
        ("paths|/v1/families", GONE, "get /v1/families is gone"),
        ("paths|/v1/datasets/{id}|delete", GONE, "delete /v1/datasets/{id} is gone"),
        (f"{EXPORT}|operationId", "download", "another operationId"),
        (f"{EXPORT}|parameters|2", GONE, "query:family is gone"),
        (f"{EXPORT}|parameters|2|required", True, "query:family is newly required"),
        (f"{EXPORT}|parameters|1|schema|enum|1", GONE, "lost the value tab"),
        (f"{EXPORT}|responses|409", GONE, "409 is gone"),
        (f"{EXPORT}|responses|200|content|text/csv", GONE, "text/csv is gone"),
        (f"{EXPORT}|responses|200|headers|Windfit-Notes", GONE, "Windfit-Notes is gone"),
        ("paths|/v1/datasets|post|requestBody|content|application/json", GONE, "json is gone"),
        (f"{NEW}|properties|equal_months", GONE, "equal_months is gone"),
        (f"{NEW}|required", ["method"], "method is newly required"),
        (f"{NEW}|properties|exclude|items|enum|0", GONE, "exclude[] lost the value stuck"),
        (f"{NEW}|properties|sectors|anyOf|1", GONE, "sectors is no longer null"),
        (f"{NEW}|properties|bin_width|type", "integer", "bin_width is no longer number"),
        (f"{NEW}|properties|families|anyOf|0|items|enum", ["weibull"], "narrowed to a list"),
        (f"{NEW}|properties|direction_column|anyOf|0|pattern", "^a", "narrowed by pattern"),
        (f"{SAMPLES}|maximum", 1000, "samples is narrowed by maximum"),
        (f"{SAMPLES}|minimum", 20, "samples is narrowed by minimum"),
        ("components|schemas|Scores|properties|aic", GONE, "fits[].scores.aic is gone"),
        (f"{FIT}|properties|status|enum|0", GONE, "status lost the value ok"),
        (f"{FIT}|properties|n_parameters|type", "string", "is no longer integer"),
        (f"{FIT}|required|0", GONE, "id may now be absent"),
    ],
)
def test_a_breach_is_found(path, value, breach):
    assert any(breach in found for found in breaches(changed(path, value)))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("paths|/v1/more", {"get": {}}),
        (f"{NEW}|properties|smoothing", {"type": "number"}),
        (f"{NEW}|properties|equal_months", {"anyOf": [{"type": "boolean"}, {"type": "null"}]}),
        (f"{NEW}|properties|exclude|items|enum", ["stuck", "repeated_times", "gales"]),
        (f"{SAMPLES}|maximum", 5000),
        (f"{FIT}|properties|verdict", {"type": "string"}),
    ],
)
def test_an_addition_is_no_breach(path, value):
    assert breaches(changed(path, value)) == []
