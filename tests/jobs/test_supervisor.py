import signal

import pytest

from tests.support.databases import query
from tests.support.processes import is_alive, wait_for
from windfit.server.jobs.supervisor import restart_delay

pytestmark = pytest.mark.slow


def test_restarts_slow_down_while_a_worker_keeps_failing_and_recover_after():
    delays = [0.0]
    for _ in range(8):
        delays.append(restart_delay(delays[-1], lifetime=1))
    assert delays[1:] == [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 5, 5]
    assert restart_delay(5, lifetime=60) == 0.1


def test_workers_are_replaced_after_any_exit_and_die_with_their_parent(database_url, start_windfit):
    def registered():
        return query(database_url, "SELECT count(*) FROM procrastinate_workers")[0][0]

    env = {"WINDFIT_DATABASE_URL": database_url, "OPENBLAS_NUM_THREADS": 4}
    pool = start_windfit("worker", "--workers", 2, env=env).ready()
    first = pool.workers()
    assert [worker.environ()["OPENBLAS_NUM_THREADS"] for worker in first] == ["1", "1"]
    wait_for(lambda: registered() == 2)

    first[0].kill()
    first[1].terminate()
    wait_for(lambda: len(set(pool.workers()) - set(first)) == 2)
    assert "exited with code -9" in pool.output
    assert "exited with code 0" in pool.output

    second = pool.workers()
    pool.stop(signal.SIGKILL)
    wait_for(lambda: not any(map(is_alive, second)))


def test_a_worker_that_cannot_import_stops_the_start(database_url, tmp_path, start_windfit):
    (tmp_path / "numpy.py").write_text("raise ImportError('a broken installation')")
    env = {"WINDFIT_DATABASE_URL": database_url, "PYTHONPATH": tmp_path}
    pool = start_windfit("worker", "--workers", 1, env=env)
    assert pool.wait() == 1
    assert "a broken installation" in pool.output
    assert "windfit: a worker process could not start" in pool.output
    assert "is ready" not in pool.output
