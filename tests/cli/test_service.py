"""`windfit serve` as an operator meets it: started and stopped. tests/faults does it harm."""

import psutil
import psycopg
import pytest

from tests.support.processes import is_alive, wait_for
from windfit.server.store.migrate import MIGRATION_LOCK

REQUEST = {"speeds": [2 + (7 * i % 40) / 5 for i in range(40)], "families": ["weibull"]}


@pytest.fixture
def serve(data_dir, start_windfit):
    return lambda: start_windfit("serve", "--port", 0, "--workers", 1, "--data-dir", data_dir)


def analyse(server):
    response = server.client.post("/v1/analyses?wait=60", json=REQUEST)
    assert response.status_code == 201, response.text
    assert response.json()["status"] == "succeeded"


@pytest.mark.slow
def test_ctrl_c_stops_everything_quietly_and_in_order(serve):
    server = serve().ready()
    analyse(server)
    [worker], postgres = server.workers(), server.postgres()
    worker.suspend()  # holds the stop at its second step, to show the order
    server.press_ctrl_c()
    main = psutil.Process(server.process.pid)
    wait_for(lambda: not any(c.status == psutil.CONN_LISTEN for c in main.net_connections("tcp")))
    server.press_ctrl_c()
    assert is_alive(postgres)
    worker.resume()
    assert server.wait() == 0
    assert not any(map(is_alive, [worker, postgres]))
    assert len(server.output.splitlines()) == 1, server.output


def test_ctrl_c_ends_a_start_that_waits_for_another_migration(database_url, start_windfit):
    with psycopg.connect(database_url, autocommit=True) as holder:
        holder.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        server = start_windfit("serve", "--port", 0, env={"WINDFIT_DATABASE_URL": database_url})
        waiting = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
        wait_for(lambda: holder.execute(waiting).rowcount)
        server.press_ctrl_c()
        assert server.wait() == 0
    assert server.output == ""
