"""The life of a job, with real workers."""

import pytest

from tests.support.api import V, analyse, enqueue, slow_request
from tests.support.databases import query
from tests.support.processes import wait_for

QUICK = {"speeds": V, "families": ["weibull"]}
ANALYSIS_JOBS = "SELECT status::text FROM procrastinate_jobs WHERE task_name = 'run_analysis'"


@pytest.fixture
def start(database_url, start_windfit):
    env = {"WINDFIT_DATABASE_URL": database_url}
    return lambda *arguments: start_windfit(*arguments, env=env).ready()


@pytest.fixture
def client(start):
    return start("serve", "--port", 0, "--workers", 0).client


def test_a_running_analysis_shows_progress_and_stops_when_cancelled(service):
    client = service.client
    path = enqueue(client, slow_request())
    wait_for(lambda: client.get(path).json()["progress"]["done"] > 0)
    assert client.post(f"{path}/cancel").json()["status"] == "cancelled"
    wait_for(lambda: not query(service.database_url, ANALYSIS_JOBS))
    analysis = client.get(path).json()
    assert (analysis["status"], analysis["fits"]) == ("cancelled", [])
    assert analyse(client, **QUICK)["fits"]


def test_a_worker_takes_over_from_dead_ones_and_explains_what_cannot_finish(
    client, start, database_url
):
    orphaned, hopeless, damaged = (enqueue(client, QUICK) for _ in range(3))
    for path, attempts in ((orphaned, 0), (hopeless, 2)):
        query(  # the state that a killed worker leaves once its own row is pruned
            database_url,
            "UPDATE procrastinate_jobs SET status = 'doing', attempts = %s "
            "WHERE args ->> 'analysis_id' = %s",
            [attempts, path.rpartition("/")[2]],
        )
    dataset_id = client.get(damaged).json()["dataset_id"]
    query(database_url, "UPDATE series SET parquet = 'junk' WHERE dataset_id = %s", [dataset_id])
    start("worker", "--workers", 1)
    ends = [client.get(f"{path}?wait=60").json() for path in (orphaned, hopeless, damaged)]
    assert [end["status"] for end in ends] == ["succeeded", "failed", "failed"]
    assert [end["error"]["code"] for end in ends[1:]] == ["worker_lost", "internal_error"]
