import pytest
from scipy import stats

from tests.support.api import JSON, V, analyse, problem

X, P = [0.5, 5, 10, 30], [0.01, 0.5, 0.999]


@pytest.fixture(scope="module")
def weibull(client):
    """The path of a stored fit, and SciPy's distribution with its parameters."""
    (fit,) = analyse(client, V, families=["weibull"])["fits"]
    shape, scale = fit["parameters"]["shape"], fit["parameters"]["scale"]
    return f"/v1/fits/{fit['id']}", stats.weibull_min(shape, scale=scale)


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=0)


def test_single_functions_agree_with_scipy(client, weibull):
    path, peer = weibull
    for name in ("pdf", "cdf"):
        answer = client.get(f"{path}/{name}", params={"x": X}).json()
        assert answer == {"x": X, "values": close(getattr(peer, name)(X))}
    answer = client.get(f"{path}/quantile", params={"p": P}).json()
    assert answer == {"p": P, "values": close(peer.ppf(P))}


def test_evaluate_agrees_with_scipy_and_takes_either_input_alone(client, weibull):
    path, peer = weibull
    values = client.post(f"{path}/evaluate", json={"x": X}).json()
    assert values["sf"] == close(peer.sf(X))
    assert values["hazard"] == close(peer.pdf(X) / peer.sf(X))
    assert client.post(f"{path}/evaluate", json={"p": P}).json()["quantile"] == close(peer.ppf(P))


def test_the_ends_of_the_support_are_null_where_infinite(client, weibull):
    body = {"parameters": {"shape": 0.5, "scale": 8}, "x": [-1, 0, 1e308], "p": [0, 1]}
    values = client.post("/v1/families/weibull/evaluate", json=body).json()
    assert values["pdf"] == [0, None, 0]
    assert values["cdf"] == [0, 0, 1]
    assert values["quantile"] == [0, None]
    assert client.get(f"{weibull[0]}/quantile?p=0&p=1").json()["values"] == [0, None]


def test_every_fit_can_be_evaluated_from_its_parameters_alone(client):
    points = {"x": [-1, 0, 1e-300, 5, 1e300], "p": [0, 0.5, 1]}
    for fit in analyse(client, [0, *V])["fits"]:
        stored = client.post(f"/v1/fits/{fit['id']}/evaluate", json=points).json()
        body = {"parameters": fit["parameters"], "calm_fraction": fit["calm_fraction"], **points}
        assert client.post(f"/v1/families/{fit['family']}/evaluate", json=body).json() == stored
        assert (stored["cdf"][0], stored["cdf"][-1]) == (0, 1), fit["family"]


@pytest.mark.parametrize(
    ("query", "named"),
    [("pdf", "x"), ("pdf?x=nan", "x[0]"), ("cdf?x=1&x=fast", "x[1]"), ("quantile?p=1.5", "p[0]")],
)
def test_a_bad_point_in_the_query_is_named(client, weibull, query, named):
    assert problem(client.get(f"{weibull[0]}/{query}"), 422).startswith(named)


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ("{}", "x, p or both"),
        ('{"x": [NaN]}', "x[0]"),
        ('{"p": [0.5, -0.1]}', "p[1]"),
        (f'{{"x": {[1] * 100_001}}}', "100000"),
    ],
    ids=range(4),
)
def test_a_bad_point_in_the_body_is_named(client, weibull, body, named):
    assert named in problem(client.post(f"{weibull[0]}/evaluate", content=body, headers=JSON), 422)


@pytest.mark.parametrize("parameters", [{"shape": 2}, {"shape": 2, "scale": 0}])
def test_a_missing_or_impossible_parameter_is_named(client, parameters):
    body = {"parameters": parameters, "x": [1]}
    assert "scale" in problem(client.post("/v1/families/weibull/evaluate", json=body), 422)


def test_the_catalogue_lists_what_an_analysis_fits(client):
    families = client.get("/v1/families").json()["items"]
    default, everything = (analyse(client, V, families=asked)["fits"] for asked in (None, ["all"]))
    assert {f["name"] for f in families if f["default"]} == {fit["family"] for fit in default}
    assert {f["name"] for f in families} == {fit["family"] for fit in everything}
    assert client.get(f"/v1/families/{families[0]['name']}").json() == families[0]
    problem(client.get("/v1/families/normal"), 404, "unknown_family")
    problem(client.post("/v1/families/normal/evaluate", json={}), 404, "unknown_family")
