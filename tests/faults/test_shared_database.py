"""A database that is not windfit's alone: another installation in it, or a pooler before it."""

from contextlib import ExitStack

import psycopg
import pytest

from tests.faults.scenes import assert_one_set_of_fits, injecting, request, visitors
from tests.support.api import V, analyse, api_without_workers, enqueue
from tests.support.databases import own_schema, query
from tests.support.processes import wait_for
from tests.support.servers import pgbouncer
from windfit.core.errors import SetupError
from windfit.server.store.archive import read_contents
from windfit.server.store.migrate import upgrade

pytestmark = pytest.mark.slow

HELD = 40
RUNNING = "SELECT id, worker_id FROM procrastinate_jobs WHERE status = 'doing'"


def test_two_installations_both_work_and_a_cancel_in_one_spares_the_other(
    empty_database_url, start_windfit, tmp_path
):
    urls = [own_schema(empty_database_url, name) for name in ("north", "south")]
    for url in urls:
        env = injecting(tmp_path) | {"WINDFIT_DATABASE_URL": url}
        start_windfit("worker", "--workers", 1, env=env).ready()
    (tmp_path / "hold").touch()
    with api_without_workers(urls[0]) as north, api_without_workers(urls[1]) as south:
        cancelled, spared = enqueue(north, request(HELD)), enqueue(south, request(HELD))
        wait_for(lambda: len(visitors(tmp_path, HELD)) == 2, 30)
        assert query(urls[0], RUNNING) == query(urls[1], RUNNING) == [(1, 1)]
        north.post(f"{cancelled}/cancel")
        (tmp_path / "hold").unlink()
        assert_one_set_of_fits(south, spared, HELD)
        assert analyse(north, V, families=["weibull"])["fits"]


@pytest.mark.parametrize("command", [["migrate"], ["worker"], ["serve", "--port", 0]])
def test_a_transaction_pooler_is_refused_in_one_line(empty_database_url, start_windfit, command):
    with pgbouncer(empty_database_url, pool_mode="transaction") as url:
        refused = start_windfit(*command, env={"WINDFIT_DATABASE_URL": url})
        assert refused.wait(30) == 1
    [line] = refused.output.splitlines()
    assert "transaction pooler" in line
    assert query(empty_database_url, "SELECT FROM pg_tables WHERE schemaname = 'public'") == []


@pytest.mark.parametrize("rotates", [0, 1])
@pytest.mark.parametrize("sessions", [1, 2, 3, 5])
def test_a_transaction_pooler_is_found_however_it_lends(empty_database_url, rotates, sessions):
    settings = {"server_round_robin": rotates, "default_pool_size": sessions}
    with pgbouncer(empty_database_url, pool_mode="transaction", **settings) as url:
        with ExitStack() as clients:  # these leave as many idle sessions behind
            for _ in range(sessions):
                clients.enter_context(psycopg.connect(url)).execute("SELECT 1")
        with pytest.raises(SetupError, match="transaction pooler"):
            upgrade(url)


def test_a_session_pooler_serves(empty_database_url, start_windfit):
    with pgbouncer(empty_database_url, pool_mode="session") as url:
        env = {"WINDFIT_DATABASE_URL": url}
        served = start_windfit("serve", "--port", 0, "--workers", 1, env=env).ready()
        assert analyse(served.client, V, families=["weibull"])["fits"]
        assert served.stop() == 0


def test_a_backup_from_a_schema_beside_other_tables_restores_into_the_embedded_database(
    empty_database_url, data_dir, tmp_path, start_windfit
):
    url, file = own_schema(empty_database_url, "wind", 'Ada\'s "wind".*'), tmp_path / "backup"
    query(empty_database_url, "CREATE TABLE payroll AS SELECT 1")  # which our role cannot read
    query(url, "CREATE TABLE notes AS SELECT 1")
    env = {"WINDFIT_DATABASE_URL": url}
    outside = start_windfit("serve", "--port", 0, "--workers", 1, env=env).ready()
    stored = analyse(outside.client, V, families=["weibull"])
    backup = start_windfit("backup", file, env=env)
    assert backup.wait() == 0, backup.output
    assert outside.stop() == 0
    [saved] = read_contents(file).values()
    assert not {"payroll", "notes"} & set(saved.tables)

    restore = start_windfit("restore", file, "--data-dir", data_dir)
    assert restore.wait() == 0, restore.output
    assert "datasets: 1, analyses: 1, fits: 1, batches: 0" in restore.output
    client = (
        start_windfit("serve", "--port", 0, "--workers", 1, "--data-dir", data_dir).ready().client
    )
    assert client.get(f"/v1/analyses/{stored['id']}").json() == stored
    later = analyse(client, V, families=["weibull"])
    listed = client.get("/v1/analyses").json()["items"]
    assert [analysis["id"] for analysis in listed] == [later["id"], stored["id"]]
