"""A short request that asks for much work waits for a turn. `benchmarks.memory` measures it."""

import numpy as np
import pytest

from tests.support.api import V, analyse, api_without_workers, problem
from windfit.server.http.capacity import MANY_GROUPS

GIVEN = {"parameters": {"scale": 8, "shape": 2}}


@pytest.fixture
def crowded(service, monkeypatch):
    """An API on the same database, whose line of costly requests is full."""
    monkeypatch.setattr("windfit.server.http.capacity.MOST_WAITING", 0)
    with api_without_workers(service.database_url) as client:
        yield client


def test_an_evaluation_is_costly_by_its_work_and_not_by_its_length(client, crowded):
    fit = f"/v1/fits/{analyse(client, V, families=['weibull'])['fits'][0]['id']}"

    def statuses(n):
        draw, t = {"random": {"size": n, "seed": 1}}, [0.1] * (1 + n // 1000)
        answers = (
            crowded.post("/v1/families/weibull/evaluate", json=GIVEN | draw),
            crowded.post("/v1/families/weibull/properties", json=GIVEN | {"t": t}),
            crowded.post(f"{fit}/evaluate", json=draw),
            crowded.post(f"{fit}/evaluate", json={"x": [1] * n}),
            crowded.get(f"{fit}/quantile", params={"p": [1] * n}),
            crowded.get(f"{fit}/properties", params={"t": t}),
        )
        return {answer.status_code for answer in answers}

    assert (statuses(10), statuses(2000)) == ({200}, {429})


def test_reading_an_analysis_of_many_groups_is_costly(client, crowded):
    times = np.datetime64("2021-01-01T00:00") + np.arange(600) * np.timedelta64(13, "h")
    series = {"speeds": V * 50, "timestamps": times.astype(str).tolist(), "families": ["rayleigh"]}
    few, many = (analyse(client, **series, group_by=by) for by in (["season"], ["season", "hour"]))
    assert len(few["groups"]) <= MANY_GROUPS < len(many["groups"])
    assert crowded.get(f"/v1/analyses/{few['id']}").json() == few
    problem(crowded.get(f"/v1/analyses/{many['id']}"), 429)
    assert client.get(f"/v1/analyses/{many['id']}").json() == many
