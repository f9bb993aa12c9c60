import pytest

import windfit
from tests.support.api import V, analyse, enqueue, problem
from tests.support.databases import query

STORED = """SELECT (SELECT count(*) FROM analyses), (SELECT count(*) FROM datasets),
    (SELECT count(*) FROM series), (SELECT count(*) FROM procrastinate_jobs)"""


def test_both_go_or_neither(idle_client, database_url):
    first = enqueue(idle_client, {"speeds": V})
    second = enqueue(idle_client, {"dataset": {"id": idle_client.get(first).json()["dataset_id"]}})
    problem(idle_client.delete(f"{first}?with_dataset=true"), 409, "dataset_in_use")
    assert query(database_url, STORED) == [(2, 1, 1, 2)]
    assert idle_client.delete(second).status_code == 204
    assert query(database_url, STORED) == [(1, 1, 1, 1)]
    assert idle_client.delete(f"{first}?with_dataset=true").status_code == 204
    assert query(database_url, STORED) == [(0, 0, 0, 0)]


def test_the_client_deletes_both(service):
    analysis = analyse(service.client, V, families=["weibull"])
    with windfit.Client(service.url) as client:
        client.delete(analysis["id"], with_dataset=True)
        for gone in (analysis["id"], analysis["dataset_id"]):
            with pytest.raises(windfit.ServiceError, match="has the id"):
                client.get(gone)
