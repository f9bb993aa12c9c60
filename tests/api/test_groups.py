"""Grouped analyses over HTTP."""

import pytest

from tests.support.api import V, analyse, problem

FAMILIES = ["weibull", "gamma", "generalized_lindley"]


@pytest.fixture(scope="module")
def source(client, shared_data):
    file = ("m2.csv", (shared_data / "m2-80m-hourly.csv").read_bytes())
    dataset = client.post("/v1/datasets", files={"file": file}).json()
    return {"dataset": {"id": dataset["id"]}, "families": FAMILIES}


@pytest.fixture(scope="module")
def by_year(client, source):
    return analyse(client, **source, group_by=["year"])


def test_a_year_as_a_group_equals_that_year_as_a_period(client, source, by_year):
    (group,) = [group for group in by_year["groups"] if group["key"] == {"year": 2015}]
    alone = analyse(client, **source, period={"start": "2015", "end": "2015"})
    assert group["sample"] == alone["sample"]
    assert len(group["fits"]) == len(FAMILIES)
    for grouped, fit in zip(group["fits"], alone["fits"], strict=True):
        for field in ("family", "rank", "parameters", "scores"):
            assert grouped[field] == fit[field]


def test_the_fit_of_a_group_is_read_by_id_and_names_its_group(client, by_year):
    assert {fit["group"] for fit in by_year["fits"]} == {None}
    for group in by_year["groups"]:
        fit = group["fits"][0]
        assert fit["group"] == group["key"]
        assert client.get(f"/v1/fits/{fit['id']}").json() == fit


def test_a_group_is_ranked_by_its_index(client, by_year):
    path, groups = f"/v1/analyses/{by_year['id']}/ranking", by_year["groups"]
    for index, group in enumerate(groups):
        ranking = client.get(path, params={"by": "ks", "group": index}).json()["ranking"]
        best_first = sorted(group["fits"], key=lambda fit: fit["scores"]["ks"])
        assert [entry["fit_id"] for entry in ranking] == [fit["id"] for fit in best_first]
    detail = problem(client.get(path, params={"group": len(groups)}), 422, "unknown_group")
    assert f"0 to {len(groups) - 1}" in detail


def test_an_analysis_without_groups_has_none_to_rank(client):
    analysis = analyse(client, V, families=["weibull"])
    assert analysis["groups"] == []
    problem(client.get(f"/v1/analyses/{analysis['id']}/ranking?group=0"), 422, "unknown_group")
