"""The tasks of a batch: cut, queued a few at a time, run twice, divided and given up."""

import json
from itertools import pairwise
from uuid import UUID

import numpy as np
import psycopg
import pytest

from tests.support.api import V, api_without_workers, enqueue, problem
from tests.support.batches import WEIBULL, all_sites, queued_batch
from tests.support.databases import query
from windfit.analysis import AnalysisOptions, Cancelled, Monitor
from windfit.analysis.sites import fit_sites
from windfit.core.errors import InputError
from windfit.server.jobs import batch_job, cutting
from windfit.server.jobs.recovery import History
from windfit.server.store import queue_tables, site_blocks
from windfit.server.store.batch_tasks import SitesTask

JOBS = "SELECT id, args FROM procrastinate_jobs ORDER BY priority DESC, id"
SITES = [{"name": f"T{n}", "speeds": [v + n for v in V]} for n in range(12)]


@pytest.fixture
def client(database_url, monkeypatch):
    """Its batches have two sites in a task, and five in a block."""
    monkeypatch.setattr(cutting, "seconds_per_site", lambda options, size: 1.0)
    monkeypatch.setattr(site_blocks, "_BLOCK_SITES", 5)
    with api_without_workers(database_url) as client:
        yield client


def run(engine, arguments, **monitor):
    task = SitesTask(UUID(arguments["batch_id"]), range(arguments["start"], arguments["stop"]))
    batch_job.run_sites(engine, task, Monitor(**monitor), History.of(arguments), last_attempt=False)


def work(engine, database_url, most=100, times=1, **monitor):
    """As a worker takes the jobs. Returns their arguments."""
    done = []
    while len(done) < most and (jobs := query(database_url, JOBS)):
        for _ in range(times):
            run(engine, jobs[0][1], **monitor)
        query(database_url, "DELETE FROM procrastinate_jobs WHERE id = %s", [jobs[0][0]])
        done.append(jobs[0][1])
    return done


def assert_fitted(client, path, failed=None):
    failed = failed or {}
    batch, sites = client.get(path).json(), all_sites(client, path, limit=5)
    assert (batch["status"], batch["progress"]["done"]) == ("succeeded", 12)
    assert {s["name"]: s["error"]["code"] for s in sites if s["error"]} == failed
    assert batch["n_failed"] == len(failed)
    means = {site["name"]: site["sample"]["mean"] for site in sites if not site["error"]}
    sound = (site for site in SITES if site["name"] not in failed)
    assert means == pytest.approx({site["name"]: np.mean(site["speeds"]) for site in sound})


def test_two_batches_take_turns_and_a_job_that_runs_twice_counts_once(client, engine, database_url):
    first, second = (queued_batch(client, sites=SITES, **WEIBULL) for _ in range(2))
    assert len(query(database_url, JOBS)) == 8  # of twelve tasks
    work(engine, database_url, most=8, times=2)
    assert [client.get(path).json()["progress"]["done"] for path in (first, second)] == [8, 8]
    assert [site["status"] for site in all_sites(client, first)][7:9] == ["succeeded", "queued"]
    assert len(work(engine, database_url, times=2)) == 4
    assert_fitted(client, first)
    assert_fitted(client, second)


def test_a_batch_is_not_promoted_past_an_analysis_that_overtook_nothing(
    client, engine, database_url
):
    queued_batch(client, sites=SITES, **WEIBULL)
    enqueue(client, {"speeds": V})
    for is_long, next_job in ((True, "analysis_id"), (False, "batch_id")):
        with engine.begin() as connection:
            queue_tables.promote_overtaken(connection, query(database_url, JOBS)[0][0], is_long)
        assert next_job in query(database_url, JOBS)[0][1]


@pytest.mark.parametrize(("method", "suffix"), [("POST", "/cancel"), ("DELETE", "")])
def test_an_end_during_a_task_stops_all_jobs(client, engine, database_url, method, suffix):
    path = queued_batch(client, sites=SITES, **WEIBULL)
    work(engine, database_url, most=1)
    ended = []

    def end_once_unnoticed():
        ended.append(ended or client.request(method, path + suffix))
        return False

    assert len(work(engine, database_url, should_stop=end_once_unnoticed)) == 1
    if suffix:
        statuses = [site["status"] for site in all_sites(client, path)]
        assert statuses == ["succeeded"] * 2 + ["cancelled"] * 10
    else:
        assert (
            query(database_url, "SELECT FROM batch_tasks UNION ALL SELECT FROM batch_sites") == []
        )


def test_a_stopped_task_is_done_by_its_next_run(client, engine, database_url):
    path = queued_batch(client, sites=SITES, **WEIBULL)
    with pytest.raises(Cancelled):
        work(engine, database_url, should_stop=lambda: True)
    work(engine, database_url)
    assert_fitted(client, path)


def test_losing_the_database_in_a_fit_is_no_fault_of_the_site(
    client, engine, database_url, monkeypatch
):
    def lose_the_database(*_):
        raise psycopg.OperationalError

    mast = client.post("/v1/datasets", json={"speeds": V * 9, "directions": [90] * 108}).json()
    path = queued_batch(
        client, sites=[{"dataset": {"id": mast["id"]}}], group_by=["sector"], **WEIBULL
    )
    with monkeypatch.context() as patch:
        patch.setattr("windfit.server.store.datasets.read_series", lose_the_database)
        with pytest.raises(psycopg.OperationalError):
            work(engine, database_url)
    work(engine, database_url)
    assert all_sites(client, path)[0]["status"] == "succeeded"


def test_what_another_version_did_is_done_again(client, engine, database_url):
    path = queued_batch(client, sites=SITES, **WEIBULL)
    work(engine, database_url, most=3)
    query(database_url, "UPDATE batch_tasks SET fits = 'unreadable' WHERE fits IS NOT NULL")
    query(database_url, "UPDATE batches SET engine_version = '0'")
    assert len(work(engine, database_url)) == 6
    assert_fitted(client, path)


def failing_on(monkeypatch, is_faulty):
    def faulty(sites, *arguments):
        sites = list(sites)
        if any(is_faulty(s.dataset.info.name) for s in sites if not isinstance(s, InputError)):
            raise ZeroDivisionError
        return fit_sites(sites, *arguments)

    monkeypatch.setattr(batch_job, "fit_sites", faulty)


def test_a_fault_of_ours_costs_only_its_site(client, engine, database_url, monkeypatch):
    failing_on(monkeypatch, "T5".__eq__)
    path = queued_batch(client, sites=SITES, **WEIBULL)
    work(engine, database_url, times=2)
    assert_fitted(client, path, {"T5": "internal_error"})


def test_a_fault_at_every_site_fails_the_batch(client, engine, database_url, monkeypatch):
    failing_on(monkeypatch, lambda name: True)
    monkeypatch.setattr(batch_job, "MAX_MISHAPS", 5)
    path = queued_batch(client, sites=SITES, **WEIBULL)
    assert len(work(engine, database_url)) == 6
    batch = client.get(path).json()
    assert (batch["status"], batch["error"]["code"]) == ("failed", "internal_error")


def test_a_task_that_kills_its_workers_is_divided_until_the_site_is_alone(
    client, engine, database_url
):
    def kill(start, crashes):
        mark = "UPDATE procrastinate_jobs SET args = args || %s::jsonb WHERE args->>'start' = %s"
        query(database_url, mark, [json.dumps({"crashes": crashes}), str(start)])

    path = queued_batch(client, sites=SITES, **WEIBULL)
    kill(0, 2)
    [whole] = work(engine, database_url, most=1)
    run(engine, whole | {"crashes": 0})  # a worker that was only thought dead
    assert client.get(path).json()["progress"]["done"] == 0
    kill(1, 3)
    work(engine, database_url)
    assert_fitted(client, path, {"T1": "worker_lost"})


def test_sites_that_run_out_of_time_together_are_each_given_their_own(client, engine, database_url):
    path = queued_batch(client, sites=SITES, families=["gamma"])
    work(engine, database_url, most=1, fit_timeout=-1)
    work(engine, database_url)
    assert_fitted(client, path)
    assert client.get(f"{path}/sites/0").json()["fits"][0]["status"] == "ok"


@pytest.mark.parametrize(
    ("seconds", "count", "fewest", "most"),
    [(0.0007, 100_000, 1400, 1500), (0.0007, 1000, 250, 270), (0.035, 1000, 29, 60), (5, 9, 1, 1)],
)
def test_tasks_take_a_second_or_two_unless_that_leaves_too_few(
    monkeypatch, seconds, count, fewest, most
):
    monkeypatch.setattr(cutting, "seconds_per_site", lambda options, size: seconds)
    blocks = [[8760] * len(range(count)[at : at + 30]) for at in range(0, count, 30)]
    cuts = cutting.cut_batch(blocks, AnalysisOptions())
    assert (cuts[0], cuts[-1]) == (0, count)
    assert all(fewest <= stop - start <= most for start, stop in pairwise(cuts[:-1]))


@pytest.mark.parametrize(("seconds", "words"), [(61, "One site"), (50, "limit is 1.")])
def test_too_much_work_is_refused(client, monkeypatch, seconds, words):
    monkeypatch.setattr(cutting, "seconds_per_site", lambda options, size: seconds)
    monkeypatch.setattr(cutting, "MAX_HOURS", 1)
    assert words in problem(client.post("/v1/batches", json={"sites": SITES * 7}), 422)
