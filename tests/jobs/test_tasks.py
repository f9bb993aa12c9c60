"""Analyses of several tasks: spread over workers, followed, interrupted and combined."""

from uuid import UUID

import numpy as np
import psycopg
import pytest

from tests.support.api import V, analyse, api_without_workers, as_result, enqueue
from tests.support.databases import query
from tests.support.processes import wait_for
from tests.support.series import simulated
from windfit.analysis import AnalysisOptions, Cancelled, Monitor, plan_analysis, run_plan
from windfit.readers import read_arrays
from windfit.server.jobs.job import run_job
from windfit.server.store.analyses import read_assignment
from windfit.server.store.engine import open_engine
from windfit.server.store.fits import read_fit
from windfit.server.store.tasks import TaskId

SPEEDS = np.round(simulated("weibull", 1460), 2).tolist()
TIMES = (np.datetime64("2021-01-01T00:00") + np.arange(1460) * 360).astype(str).tolist()
SERIES = {"speeds": SPEEDS, "timestamps": TIMES}
OPTIONS = {
    "families": ["weibull", "gamma"],
    "group_by": ["season"],
    "bootstrap": {"samples": 300, "seed": 1},
}
SPLIT = SERIES | OPTIONS
LONG = SERIES | {"bootstrap": {"samples": 2000, "seed": 1}}
JOBS = "SELECT status::text, worker_id FROM procrastinate_jobs WHERE task_name = 'run_analysis'"
LEFTOVERS = "SELECT (SELECT count(*) FROM tasks), (SELECT count(*) FROM fits)"


@pytest.fixture
def client(database_url):
    with api_without_workers(database_url) as client:
        yield client


@pytest.fixture(scope="module")
def expected():
    dataset = read_arrays(SPEEDS, timestamps=TIMES)
    return run_plan(plan_analysis(dataset, AnalysisOptions(**OPTIONS)))


@pytest.fixture
def split(client, database_url):
    """The path of a queued analysis, and its tasks."""
    path = enqueue(client, SPLIT)
    count = len(query(database_url, JOBS))
    assert count > 1
    return path, [TaskId(UUID(path.rpartition("/")[2]), index, count) for index in range(count)]


def run(engine, task, should_stop=lambda: False):
    run_job(engine, task, Monitor(should_stop=should_stop, fit_timeout=60), last_attempt=False)


def test_workers_store_what_one_process_computes(service, expected):
    analysis = analyse(service.client, **SPLIT)
    assert as_result(analysis) == expected.model_dump()
    assert analysis["progress"]["done"] == analysis["progress"]["total"]
    assert "replicates" not in analysis["fits"][0]
    engine = open_engine(service.database_url)
    with engine.connect() as connection:
        whole = read_fit(connection, analysis["fits"][0]["id"])
        part = read_fit(connection, analysis["groups"][2]["fits"][1]["id"])
    assignment = read_assignment(engine, analysis["id"])
    engine.dispose()
    assert whole.replicates == expected.fits[0].replicates != []
    assert whole.group is None
    assert part.group == expected.groups[2].key
    assert assignment.options.group_by == ["season"]


@pytest.mark.slow
def test_two_workers_share_a_bootstrap_let_a_small_analysis_pass_and_stop_on_cancel(
    client, database_url, start_windfit
):
    path = enqueue(client, LONG)
    start_windfit("worker", "--workers", 2, env={"WINDFIT_DATABASE_URL": database_url}).ready()
    wait_for(lambda: len({w for status, w in query(database_url, JOBS) if status == "doing"}) == 2)
    seen = []

    def has_risen_twice():
        seen.append(client.get(path).json()["progress"]["done"])
        return len(set(seen)) > 2

    wait_for(has_risen_twice)
    assert seen == sorted(seen)
    small = analyse(client, V, families=["weibull"])
    assert analyse(client, **SPLIT)["groups"]  # of several tasks too, but far fewer
    assert client.post(f"{path}/cancel").json()["status"] == "cancelled"
    assert "todo" not in dict(query(database_url, JOBS))
    wait_for(lambda: not query(database_url, JOBS))
    progress = client.get(path).json()["progress"]
    assert progress["done"] < progress["total"]
    assert query(database_url, LEFTOVERS) == [(0, len(small["fits"]) + 10)]


def test_tasks_may_run_in_any_order_and_twice(client, database_url, engine, split, expected):
    path, tasks = split
    done = [0]
    for task in reversed(tasks):
        for _ in range(2):
            run(engine, task)
            done.append(client.get(path).json()["progress"]["done"])
        assert done[-3] < done[-2] == done[-1]
    assert as_result(client.get(path).json()) == expected.model_dump()
    assert query(database_url, LEFTOVERS) == [(0, 10)]


def test_an_interrupted_task_keeps_the_progress_of_finished_ones(client, engine, split):
    path, tasks = split
    run(engine, tasks[0])
    before = client.get(path).json()
    with pytest.raises(Cancelled):
        run(engine, tasks[1], should_stop=lambda: True)
    assert client.get(path).json() == before
    assert (before["status"], before["progress"]["done"] > 0) == ("running", True)


def test_a_job_cut_off_before_combining_combines_on_its_next_run(
    client, engine, split, expected, monkeypatch
):
    def lose_the_database(*_):
        raise psycopg.OperationalError

    path, tasks = split
    for task in tasks[:-1]:
        run(engine, task)
    with monkeypatch.context() as patch:
        patch.setattr("windfit.server.store.tasks.read_outputs", lose_the_database)
        with pytest.raises(psycopg.OperationalError):
            run(engine, tasks[-1])
    assert client.get(path).json()["status"] == "running"
    run(engine, tasks[-1], should_stop=lambda: True)  # which would stop any refit
    assert as_result(client.get(path).json()) == expected.model_dump()


@pytest.mark.parametrize(("method", "suffix"), [("POST", "/cancel"), ("DELETE", "")])
def test_a_cancel_or_delete_during_a_task_leaves_nothing(
    client, database_url, engine, split, method, suffix
):
    path, tasks = split
    run(engine, tasks[0])
    ended = []

    def end_once_unnoticed():
        if not ended:
            ended.append(client.request(method, path + suffix))
        return False

    run(engine, tasks[1], should_stop=end_once_unnoticed)
    assert ended[0].is_success
    assert (query(database_url, JOBS), query(database_url, LEFTOVERS)) == ([], [(0, 0)])


@pytest.mark.parametrize("change", ["version", "count"])
def test_what_another_version_did_is_done_again(
    client, database_url, engine, split, expected, monkeypatch, change
):
    path, tasks = split
    if change == "count":
        tasks = [TaskId(tasks[0].analysis_id, i, len(tasks) + 1) for i in range(len(tasks) + 1)]
    run(engine, tasks[0])
    query(database_url, "UPDATE tasks SET output = 'unreadable to any other version'")
    if change == "version":
        monkeypatch.setattr("windfit.server.jobs.job.__version__", "99")
    for task in tasks[1:]:
        run(engine, task)
    assert as_result(client.get(path).json()) == expected.model_dump()


def test_what_an_older_version_queued_as_one_job_is_done_whole(
    client, database_url, engine, split, expected
):
    path, tasks = split
    query(database_url, "UPDATE analyses SET engine_version = '0', job_ids = job_ids[1:1]")
    run(engine, TaskId(tasks[0].analysis_id, 0, 1))
    analysis = client.get(path).json()
    assert as_result(analysis) == expected.model_dump()
    assert analysis["engine_version"] != "0"
