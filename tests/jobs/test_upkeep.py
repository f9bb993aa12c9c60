"""Retention, and the clean-up of the queue."""

import threading

import pytest

from tests.support.api import V, api_without_workers, enqueue
from tests.support.batches import queued_batch
from tests.support.databases import query
from tests.support.processes import wait_for
from tests.support.series import correlated, hourly
from windfit.server.jobs.upkeep import keep_up
from windfit.server.settings import Settings
from windfit.server.store.engine import open_engine

ENDED_JOBS = "SELECT FROM procrastinate_jobs WHERE status <> 'todo'"


def clean(database_url, **settings):
    """Run upkeep until it has committed a clean-up, which the end of these jobs shows."""
    query(
        database_url,
        "INSERT INTO procrastinate_jobs (queue_name, task_name) "
        "SELECT 'analyses', unnest(ARRAY['succeeded', 'failed', 'aborted', 'cancelled']);"
        "UPDATE procrastinate_jobs SET status = task_name::procrastinate_job_status "
        "WHERE task_name NOT LIKE 'run%'",
    )
    engine, stopping = open_engine(database_url), threading.Event()
    thread = threading.Thread(target=keep_up, args=(engine, Settings(**settings), stopping))
    thread.start()
    try:
        wait_for(lambda: not query(database_url, ENDED_JOBS))
    finally:
        stopping.set()
        thread.join()
        engine.dispose()


@pytest.mark.parametrize("days", [None, 7])
def test_retention_takes_only_what_ended_long_ago_and_is_unused(database_url, days):
    with api_without_workers(database_url) as client:
        names = ("expired", "recent", "queued", "deleted")
        paths = {name: enqueue(client, {"speeds": V}) for name in names}
        datasets = {name: client.get(path).json()["dataset_id"] for name, path in paths.items()}
        client.delete(paths["deleted"])
        for name, age in (("expired", "7.1 days"), ("recent", "6.9 days")):
            client.post(f"{paths[name]}/cancel")
            ended = "UPDATE analyses SET finished_at = now() - %s::interval WHERE dataset_id = %s"
            query(database_url, ended, [age, datasets[name]])
        for table in ("analyses", "datasets"):
            query(database_url, f"UPDATE {table} SET created_at = now() - interval '30 days'")
        datasets["new"] = client.post("/v1/datasets", json={"speeds": V}).json()["id"]

        clean(database_url, retention_days=days)

        kept = {"recent", "queued"} if days else {"expired", "recent", "queued"}
        assert {name for name, path in paths.items() if client.get(path).is_success} == kept
        assert {
            name for name, id in datasets.items() if client.get(f"/v1/datasets/{id}").is_success
        } == kept | ({"new"} if days else {"new", "deleted"})
    assert len(query(database_url, "SELECT DISTINCT job_id FROM procrastinate_events")) == 1


def test_retention_spares_a_reference_in_use(database_url):
    with api_without_workers(database_url) as client:
        times = hourly(1000).astype(str).tolist()
        series = {"speeds": correlated(1000).tolist(), "timestamps": times}
        used, unused = (client.post("/v1/datasets", json=series).json()["id"] for _ in range(2))
        enqueue(client, series | {"long_term": {"reference": {"id": used}}})
        query(database_url, "UPDATE datasets SET created_at = now() - interval '30 days'")
        clean(database_url, retention_days=7)
        assert [client.get(f"/v1/datasets/{id}").status_code for id in (used, unused)] == [200, 404]


def test_retention_takes_old_batches_and_spares_the_datasets_of_others(database_url):
    with api_without_workers(database_url) as client:
        upload = {"url": "/v1/datasets?series=each", "content": "site,ws\nA,4\nB,5\n"}
        ids = [client.post(**upload).json()["id"] for _ in range(3)]
        paths = [queued_batch(client, dataset={"id": id}) for id in ids]
        for path in paths[:2]:
            client.post(f"{path}/cancel")
        query(database_url, "UPDATE batches SET finished_at = finished_at - interval '8 days'")
        query(database_url, "UPDATE datasets SET created_at = now() - interval '30 days'")
        for _ in paths:
            clean(database_url, retention_days=7)
        assert [client.get(path).status_code for path in paths] == [404, 404, 200]
    assert query(database_url, "SELECT owner_id::text FROM dataset_sites") == [(ids[2],)]
