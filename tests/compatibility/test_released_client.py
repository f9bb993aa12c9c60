"""The client of commit 14bd14e can parse the answer to any request that it could make.

It parsed with the models from which that release's OpenAPI document was made. So the document's
schemas stand in for it: they close `options`, each object inside it, and every list of values.
"""

import jsonschema_rs
import pytest

from tests.compatibility.contract import RELEASED
from tests.compatibility.records import files
from tests.store.formats.views import CURVE
from tests.support.api import AO_SPEEDS, analyse

# It evaluates the first fit by itself.
FAMILIES = """
    exponential rayleigh weibull gamma lognormal lindley quasi_lindley
    upper_truncated_quasi_lindley lower_truncated_quasi_lindley double_truncated_quasi_lindley
    generalized_lindley power_lindley extended_generalized_lindley exponentiated_quasi_lindley
    beta_lindley beta_generalized_lindley beta_exponential beta_weibull lindley_polynomial
    weibull_mixture three_parameter_weibull upper_truncated_weibull generalized_gamma nakagami
    inverse_weibull inverse_gaussian burr log_logistic
"""
SECTORS = {"group_by": ["sector"], "sectors": 4}
TWO = {"families": ["weibull", "gamma"]}
EVERY_OBJECT = TWO | {
    "period": {"start": "2021-02"},
    "exclude": ["stuck", "repeated_times"],
    "equal_months": True,
    "hub_height": {"height": 85},
    "air": {},
    "power_curve": CURVE,
    "bootstrap": {"samples": 10},
    "fixed": {"weibull": {"shape": 2.0}},
    "rank_by": "energy_error",
}
TESTS = TWO | {"p_values": {"samples": 19}, "held_out": {}, "likelihood_ratio_tests": True}


def violations(name, value):
    schema = {"$ref": f"#/components/schemas/{name}", "components": RELEASED["components"]}
    errors = jsonschema_rs.Draft202012Validator(schema).iter_errors(value)
    return [f"{error.instance_path}: {error.message[-200:]}" for error in errors]


def unparsed(analysis):
    firsts = [fit["family"] for part in (analysis, *analysis["groups"]) for fit in part["fits"][:1]]
    return violations("Analysis", analysis) + sorted(set(firsts) - set(FAMILIES.split()))


def check(client, **body):
    assert violations("NewAnalysis", body) == [], "the released client could not ask this"
    accepted = client.post("/v1/analyses?wait=0", json=body).raise_for_status().json()
    assert unparsed(accepted) == []
    analysis = client.get(f"/v1/analyses/{accepted['id']}?wait=60").json()
    assert (analysis["status"], unparsed(analysis)) == ("succeeded", [])
    if (first := analysis["fits"][0])["parameters"]:
        values = client.post(f"/v1/fits/{first['id']}/evaluate", json={"x": [0, 5]})
        assert violations("Evaluation", values.json()) == []


@pytest.fixture(scope="module")
def datasets(service):
    return {
        name: service.client.post("/v1/datasets", content=data, params={"name": name}).json()
        for name, data in files().items()
    }


def test_datasets(datasets, service):
    series = {"speeds": [3, None, 0], "directions": [10, 20, None], "unit": "knots"}
    for dataset in (*datasets.values(), service.client.post("/v1/datasets", json=series).json()):
        assert violations("Dataset", dataset) == []


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("airport.csv", {}),
        ("airport.csv", TWO | SECTORS),
        ("airport.csv", TWO | {"method": "mps", "calm_threshold": 2.0, "fit_unit": "knots"}),
        ("mast.csv", {}),
        ("mast.csv", EVERY_OBJECT),
        ("mast.csv", TWO | SECTORS | {"hub_height": {"height": 85, "by_sector": True}}),
        ("six-years.csv", {"method": "wasp", "group_by": ["year"]}),
        ("climate.tab", {}),
        ("climate.tab", TWO | SECTORS),
    ],
)
def test_analyses_of_files(service, datasets, file, options):
    check(service.client, dataset={"id": datasets[file]["id"]}, **options)


@pytest.mark.parametrize(
    "body",
    [
        pytest.param({"speeds": AO_SPEEDS} | TESTS, id="tested"),
        pytest.param({"speeds": [round(speed) for speed in AO_SPEEDS]}, id="coarse"),
        pytest.param(
            {"speeds": [speed / 3 + peak for peak in (0, 7, 16) for speed in AO_SPEEDS] * 10},
            id="three peaks, which no family fits",
        ),
        pytest.param({"speeds": [0, 0, 4, 5]}, id="too few to rank"),
    ],
)
def test_analyses_of_series(service, body):
    check(service.client, **body)


@pytest.mark.parametrize(
    "change",
    [
        lambda analysis: analysis["options"].update(weighting=None),
        lambda analysis: analysis["options"]["held_out"].update(seed=0),
        lambda analysis: analysis["options"].update(method=None),
        lambda analysis: analysis["options"].update(exclude=["spikes"]),
        lambda analysis: analysis.update(status="paused"),
        lambda analysis: analysis.pop("sample"),
        lambda analysis: analysis["fits"][0].update(method="bayes"),
        lambda analysis: analysis["fits"][0].update(family="novel"),
    ],
)
def test_what_it_could_not_parse_is_found(service, change):
    analysis = analyse(service.client, AO_SPEEDS, families=["weibull"], held_out={})
    analysis["verdict"] = "a new field is harmless outside the options"
    assert unparsed(analysis) == []
    change(analysis)
    assert unparsed(analysis)
