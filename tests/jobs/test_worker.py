"""The life of a job, with real workers."""

import json
from uuid import UUID

import psycopg
import pytest

from tests.support.api import V, analyse, api_without_workers, enqueue
from tests.support.databases import query
from tests.support.processes import wait_for
from windfit.analysis import Cancelled, Monitor
from windfit.server.jobs.job import run_job
from windfit.server.store.engine import open_engine
from windfit.server.store.tasks import TaskId

QUICK = {"speeds": V, "families": ["weibull"]}
ANALYSIS_JOBS = (
    "SELECT status::text, abort_requested FROM procrastinate_jobs WHERE task_name = 'run_analysis'"
)


@pytest.fixture
def client(database_url):
    with api_without_workers(database_url) as client:
        yield client


@pytest.fixture
def start_worker(database_url, start_windfit):
    env = {"WINDFIT_DATABASE_URL": database_url}
    return lambda: start_windfit("worker", "--workers", 1, env=env).ready()


def test_cancelling_a_running_analysis_asks_its_job_to_stop(client, database_url, start_worker):
    path = enqueue(client, QUICK)
    with psycopg.connect(database_url) as gate:
        gate.execute("LOCK TABLE series")  # holds the job at the point of reading its speeds
        start_worker()
        wait_for(lambda: client.get(path).json()["status"] == "running")
        assert client.post(f"{path}/cancel").json()["status"] == "cancelled"
        assert query(database_url, ANALYSIS_JOBS) == [("doing", True)]
    wait_for(lambda: not query(database_url, ANALYSIS_JOBS))
    analysis = client.get(path).json()
    assert (analysis["status"], analysis["fits"]) == ("cancelled", [])
    assert analyse(client, **QUICK)["fits"]


def test_a_stopped_run_has_shown_progress_and_goes_back_to_the_queue(
    client, database_url, monkeypatch
):
    monkeypatch.setattr("windfit.server.jobs.job.PROGRESS_SECONDS", 0)
    path = enqueue(client, {"speeds": V, "families": ["gamma", "weibull", "beta_lindley"]})
    engine = open_engine(database_url)
    with pytest.raises(Cancelled):
        run_job(
            engine,
            TaskId(UUID(path.rpartition("/")[2]), 0, 1),
            Monitor(should_stop=lambda: client.get(path).json()["progress"]["done"] > 0),
            last_attempt=False,
        )
    engine.dispose()
    analysis = client.get(path).json()
    assert (analysis["status"], analysis["progress"]["done"]) == ("queued", 0)


def test_a_worker_takes_over_from_dead_ones_and_explains_what_cannot_finish(
    client, database_url, start_worker
):
    orphaned, hopeless, damaged = (enqueue(client, QUICK) for _ in range(3))
    for path, interruptions in ((orphaned, 18), (hopeless, 19)):
        query(  # the state that a killed worker leaves once its own row is pruned
            database_url,
            "UPDATE procrastinate_jobs SET status = 'doing', args = args || %s::jsonb "
            "WHERE args ->> 'analysis_id' = %s",
            [json.dumps({"interruptions": interruptions}), path.rpartition("/")[2]],
        )
    dataset_id = client.get(damaged).json()["dataset_id"]
    query(database_url, "UPDATE series SET parquet = 'junk' WHERE dataset_id = %s", [dataset_id])
    start_worker()
    ends = [client.get(f"{path}?wait=60").json() for path in (orphaned, hopeless, damaged)]
    assert [end["status"] for end in ends] == ["succeeded", "failed", "failed"]
    assert [end["error"]["code"] for end in ends[1:]] == ["worker_lost", "internal_error"]
