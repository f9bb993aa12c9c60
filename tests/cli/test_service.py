"""`windfit serve` as an operator meets it: started, stopped, killed and started again."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import psycopg
import pytest

from tests.support.databases import query
from tests.support.processes import is_alive, wait_for
from windfit.store.migrate import MIGRATION_LOCK

REQUEST = {"speeds": [2 + (7 * i % 40) / 5 for i in range(40)], "families": ["weibull"]}


@pytest.fixture
def serve(data_dir, start_windfit):
    return lambda: start_windfit("serve", "--port", 0, "--workers", 1, "--data-dir", data_dir)


def analyse(server):
    response = server.client.post("/v1/analyses?wait=60", json=REQUEST)
    assert response.status_code == 201, response.text
    assert response.json()["status"] == "succeeded"
    return response.json()


def read(server, analysis):
    return server.client.get(f"/v1/analyses/{analysis['id']}").json()


def test_ctrl_c_and_sigterm_stop_everything_quietly_and_results_are_kept(serve):
    first = serve().ready()
    analysis = analyse(first)
    [worker], postgres = first.workers(), first.postgres()
    worker.suspend()  # holds the stop at its second step, to show the order
    first.press_ctrl_c()
    main = psutil.Process(first.process.pid)
    wait_for(lambda: not any(c.status == psutil.CONN_LISTEN for c in main.net_connections("tcp")))
    first.press_ctrl_c()
    assert is_alive(postgres)
    worker.resume()
    assert first.wait() == 0
    assert not any(map(is_alive, [worker, postgres]))
    assert len(first.output.splitlines()) == 1, first.output

    second = serve().ready()
    assert read(second, analysis) == analysis
    children = second.children()
    assert second.stop(signal.SIGTERM) == 0
    assert not any(map(is_alive, children))
    assert len(second.output.splitlines()) == 1, second.output


def test_a_second_serve_on_the_folder_is_refused_and_the_first_carries_on(serve, data_dir):
    first = serve().ready()
    second = serve()
    assert second.wait() == 1
    [line] = second.output.splitlines()
    assert f"{data_dir} is in use by another windfit" in line
    analyse(first)


def test_the_next_start_works_after_serve_or_everything_was_killed(serve, data_dir):
    first = serve().ready()
    analysis = analyse(first)
    orphan = first.postgres()
    first.stop(signal.SIGKILL)
    assert is_alive(orphan)

    second = serve().ready()
    assert not is_alive(orphan)
    assert read(second, analysis) == analysis
    later = analyse(second)
    everything = psutil.Process(second.process.pid).children(recursive=True)
    second.stop(signal.SIGKILL)
    for process in everything:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    assert (data_dir / "postgres" / "postmaster.pid").exists()

    third = serve().ready()
    assert read(third, later) == later
    analyse(third)


def test_postgres_is_restarted_when_it_dies(serve):
    server = serve().ready()
    analysis = analyse(server)
    killed = server.postgres()
    killed.kill()
    wait_for(lambda: server.postgres() not in (None, killed))
    wait_for(lambda: read(server, analysis) == analysis)
    analyse(server)


def test_ctrl_c_ends_a_start_that_waits_for_another_migration(database_url, start_windfit):
    with psycopg.connect(database_url, autocommit=True) as holder:
        holder.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        server = start_windfit("serve", "--port", 0, env={"WINDFIT_DATABASE_URL": database_url})
        waiting = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
        wait_for(lambda: holder.execute(waiting).rowcount)
        server.press_ctrl_c()
        assert server.wait() == 0
    assert server.output == ""


def test_a_waiting_client_is_answered_at_a_stop_and_a_later_worker_does_the_job(
    database_url, start_windfit
):
    env = {"WINDFIT_DATABASE_URL": database_url}
    api = start_windfit("serve", "--port", 0, "--workers", 0, env=env).ready()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(api.client.post, "/v1/analyses?wait=60", json=REQUEST)
        wait_for(lambda: query(database_url, "SELECT FROM analyses"))
        assert api.stop() == 0
    assert waiting.result().status_code == 503
    assert waiting.result().json()["code"] == "service_stopping"
    assert "Traceback" not in api.output

    worker = start_windfit("worker", "--workers", 1, env=env).ready()
    wait_for(lambda: query(database_url, "SELECT status FROM analyses") == [("succeeded",)])
    worker.press_ctrl_c()
    assert worker.wait() == 0
