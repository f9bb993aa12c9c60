"""Two APIs and two `windfit worker` commands on one outside Postgres, and jobs that do harm."""

from contextlib import ExitStack
from types import SimpleNamespace

import psycopg
import pytest

from tests.faults.scenes import (
    assert_one_set_of_fits,
    finished,
    injecting,
    request,
    undisturbed,
    visitors,
)
from tests.support.api import by_family, enqueue
from tests.support.databases import new_database, query
from tests.support.processes import Windfit, wait_for
from windfit.server.store.migrate import MIGRATION_LOCK

pytestmark = pytest.mark.slow

QUICK, HELD, FATAL, RUNAWAY, SLOW = 30, 40, 41, 42, 43
AT_THE_LOCK = """SELECT FROM pg_locks JOIN pg_database ON database = oid
    WHERE locktype = 'advisory' AND NOT granted AND datname = current_database()"""


@pytest.fixture(scope="module")
def cluster(postgres_server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    with new_database(postgres_server, "TEMPLATE template0") as url, ExitStack() as stack:
        env = injecting(folder) | {"WINDFIT_DATABASE_URL": url, "WINDFIT_FIT_TIMEOUT": 3}
        commands = [("serve", "--port", 0, "--workers", 0), ("worker", "--workers", 1)] * 2
        with psycopg.connect(url, autocommit=True) as gate:  # lets all four go at the same moment
            gate.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
            started = [stack.enter_context(Windfit(*command, env=env)) for command in commands]
            wait_for(lambda: len(query(url, AT_THE_LOCK)) == 4)
        clients = [process.ready().client for process in started][::2]
        yield SimpleNamespace(url=url, folder=folder, clients=clients, pools=started[1::2])
        for process in started:
            process.press_ctrl_c()
        assert [process.wait() for process in started] == [0] * 4


def test_processes_that_start_together_migrate_once_and_all_work(cluster):
    assert len(query(cluster.url, "SELECT FROM alembic_version")) == 1
    workers = {worker.pid for pool in cluster.pools for worker in pool.workers()}
    wait_for(lambda: len(query(cluster.url, "SELECT FROM procrastinate_workers")) == 2)
    (cluster.folder / "hold").touch()
    paths = [enqueue(client, request(HELD)) for client in cluster.clients]
    wait_for(lambda: set(visitors(cluster.folder, HELD)) == workers)
    (cluster.folder / "hold").unlink()
    for client, path in zip(reversed(cluster.clients), paths, strict=True):
        assert_one_set_of_fits(client, path, HELD)


def test_a_job_that_kills_every_worker_fails_after_three_and_harms_no_other(cluster):
    client = cluster.clients[0]
    fatal, innocent = enqueue(client, request(FATAL)), enqueue(client, request(QUICK))
    analysis = finished(client, fatal)
    assert (analysis["status"], analysis["error"]["code"]) == ("failed", "worker_lost")
    assert "3 times" in analysis["error"]["detail"]
    assert len(visitors(cluster.folder, FATAL)) == 3
    assert_one_set_of_fits(client, innocent, QUICK)
    wait_for(lambda: not query(cluster.url, "SELECT FROM procrastinate_jobs"))


def test_a_runaway_fit_is_killed_and_a_slow_one_that_holds_the_gil_is_not(cluster):
    client = cluster.clients[0]
    paths = {n: enqueue(client, request(n)) for n in (RUNAWAY, SLOW)}
    for n, path in paths.items():
        analysis = finished(client, path)
        assert analysis["status"] == "succeeded"
        fits, expected = by_family(analysis), by_family(undisturbed(n))
        assert fits["gamma"]["status"] == "timed_out"
        for family in ("weibull", "rayleigh"):
            assert fits[family]["parameters"] == expected[family]["parameters"]
        assert len(visitors(cluster.folder, n)) == 1
    living = {worker.pid for pool in cluster.pools for worker in pool.workers()}
    assert visitors(cluster.folder, SLOW)[0] in living
    assert visitors(cluster.folder, RUNAWAY)[0] not in living
