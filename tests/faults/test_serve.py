"""`windfit serve` on embedded Postgres and default settings, harmed in the middle of its work."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import psutil
import pytest

from tests.faults.scenes import (
    RESUME_SECONDS,
    SPLIT,
    assert_one_set_of_fits,
    injecting,
    request,
    visitors,
)
from tests.support.api import enqueue, problem
from tests.support.databases import open_folder, query
from tests.support.processes import Windfit, is_alive, wait_for
from windfit.server.store.embedded import existing_postgres

pytestmark = pytest.mark.slow

HELD, HELD_GROUP, QUICK = 40, 364, 30
LEFTOVERS = """SELECT FROM procrastinate_jobs UNION ALL SELECT FROM procrastinate_events
    UNION ALL SELECT FROM tasks"""


class Site:
    """One data folder, and whichever `serve` now runs on it."""

    def __init__(self, folder, stack):
        self.folder, self.data_dir, self._stack = folder, folder / "data", stack
        self.accepted, self.done = {}, {}

    def serve(self):
        options = ("--port", 0, "--workers", 2, "--data-dir", self.data_dir)
        return self._stack.enter_context(Windfit("serve", *options, env=injecting(self.folder)))

    def start(self):
        self.server = self.serve().ready()

    def query(self, statement):
        with existing_postgres(self.data_dir) as url:
            return query(url, statement)

    def get_busy(self):
        """One worker in mid-fit, the other in a later task of a split analysis, and a backlog."""
        (self.folder / "hold").touch()
        for n, held in ((HELD, HELD), (SPLIT, HELD_GROUP)):
            (self.folder / str(held)).unlink(missing_ok=True)
            self.accepted[enqueue(self.server.client, request(n))] = n
            wait_for(lambda held=held: visitors(self.folder, held))
        assert self.query("SELECT FROM tasks WHERE output IS NOT NULL")
        self.accepted |= {enqueue(self.server.client, request(QUICK)): QUICK for _ in range(10)}

    def assert_recovers(self, restart=lambda: None):
        began = time.monotonic()
        restart()
        (self.folder / "hold").unlink()
        client = self.server.client
        wait_for(lambda: client.get("/readyz").is_success, RESUME_SECONDS)
        for path, analysis in list(self.done.items())[-3:]:
            assert client.get(path).json() == analysis
        while self.accepted:
            path, n = self.accepted.popitem()
            self.done[path] = assert_one_set_of_fits(client, path, n)
        seconds = time.monotonic() - began
        print(f"Every analysis had finished after {seconds:.1f} s")
        assert seconds < RESUME_SECONDS
        wait_for(lambda: not self.query(LEFTOVERS))


@pytest.fixture(scope="module")
def running_site():
    with open_folder() as folder, ExitStack() as stack:
        site = Site(folder, stack)
        site.start()
        yield site


@pytest.fixture
def site(running_site):
    running_site.get_busy()
    return running_site


def marks(site):
    """What has been counted against any job."""
    rows = site.query("SELECT args - 'analysis_id' - 'index' - 'count' FROM procrastinate_jobs")
    return [mark for (mark,) in rows if mark]


def test_kill_of_the_workers_in_mid_fit(site):
    workers = site.server.workers()
    assert {worker.pid for worker in workers} == {
        visitors(site.folder, n)[0] for n in (HELD, HELD_GROUP)
    }
    for worker in workers:
        worker.kill()
    wait_for(lambda: marks(site) == [{"crashes": 1}] * 2)
    site.assert_recovers()


def test_kill_of_the_api(site):
    orphans = site.server.children()
    site.server.stop(signal.SIGKILL)
    assert any(map(is_alive, orphans))
    site.assert_recovers(site.start)
    wait_for(lambda: not any(map(is_alive, orphans)))


def test_kill_of_everything_at_once(site):
    main = psutil.Process(site.server.process.pid)
    everything = [main, *main.children(recursive=True)]
    for harm in (psutil.Process.suspend, psutil.Process.kill):  # so that none sees another die
        for process in everything:
            with suppress(psutil.NoSuchProcess):
                harm(process)
    site.server.wait()
    assert (site.data_dir / "postgres" / "postmaster.pid").exists()

    def restart():
        site.start()
        wait_for(lambda: marks(site) == [{"interruptions": 1}] * 2)

    site.assert_recovers(restart)


def test_while_postgres_is_down_the_api_answers_503_and_then_all_recovers(site):
    client, version = site.server.client, site.data_dir / "postgres" / "PG_VERSION"
    aside = version.rename(version.with_name("aside"))  # Postgres cannot start without it
    try:
        site.server.postgres().kill()
        wait_for(lambda: "Postgres did not start" in site.server.output)
        path = next(iter(site.accepted))
        for response in (
            client.get("/readyz", timeout=3),
            client.get(path, timeout=3),
            client.post("/v1/analyses", json=request(QUICK), timeout=3),
        ):
            problem(response, 503)
            assert int(response.headers["Retry-After"]) > 0
        assert client.get("/healthz").status_code == 200
        wait_for(lambda: "waits for the database" in site.server.output)
    finally:
        aside.rename(version)

    def restart():
        wait_for(lambda: client.get("/readyz").is_success)
        wait_for(lambda: marks(site) == [{"interruptions": 1}] * 2)

    site.assert_recovers(restart)


def test_sigterm_under_load_answers_waiting_clients_and_counts_against_no_job(site):
    server, count = site.server, "SELECT FROM analyses"
    before, children, logged = len(site.query(count)), server.children(), len(server.output)
    with ThreadPoolExecutor(5) as pool:
        waiting = [
            pool.submit(server.client.post, "/v1/analyses?wait=60", json=request(QUICK))
            for _ in range(5)
        ]
        wait_for(lambda: len(site.query(count)) == before + 5)
        assert server.stop(signal.SIGTERM) == 0
    assert [future.result().status_code for future in waiting] == [202] * 5
    assert not any(map(is_alive, children))
    assert "Traceback" not in server.output[logged:]
    assert marks(site) == []
    assert site.query("SELECT FROM procrastinate_jobs WHERE status <> 'todo'") == []
    site.accepted |= {future.result().headers["Location"]: QUICK for future in waiting}
    site.assert_recovers(site.start)


def test_a_busy_folder_refuses_a_second_serve_and_gives_a_backup_that_finishes_elsewhere(
    site, data_dir, tmp_path, start_windfit
):
    second, file = site.serve(), tmp_path / "Ada's -backup"
    backup = start_windfit("backup", file, "--data-dir", site.data_dir)
    assert second.wait() == 1
    [line] = second.output.splitlines()
    assert f"{site.data_dir} is in use by another windfit" in line
    assert backup.wait() == 0, backup.output
    unfinished, earlier = dict(site.accepted), dict(site.done)
    restore = start_windfit("restore", file, "--data-dir", data_dir)
    site.assert_recovers()
    assert restore.wait() == 0, restore.output

    copy = start_windfit("serve", "--port", 0, "--workers", 1, "--data-dir", data_dir).ready()
    for path, n in unfinished.items():
        assert_one_set_of_fits(copy.client, path, n)
    for path, analysis in earlier.items():
        assert copy.client.get(path).json() == analysis
    assert_one_set_of_fits(copy.client, enqueue(copy.client, request(QUICK)), QUICK)
