"""Fixtures shared by all tests: real Postgres and real `windfit` processes."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.databases import new_database, open_folder
from tests.support.processes import Windfit

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# As in the product: a second thread only spins, on the core of the other test process. It must be
# set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    explanation = "fail any test that skips, unless for want of ../shared"
    parser.addoption("--no-skips", action="store_true", help=explanation)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if not (session.config.getoption("--no-skips") and reporter):
        return
    reasons = [report.longrepr[2] for report in reporter.stats.get("skipped", [])]
    excused = 0 if SHARED_DATA.parent.exists() else sum("../shared" in why for why in reasons)
    if excused:
        reporter.write_line(f"\nSkipped because there is no ../shared: {excused}.", yellow=True)
    if len(reasons) > excused:
        reporter.write_line("\nA test skipped, which --no-skips counts as a failure.", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session", autouse=True)
def _without_the_developers_settings():
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("WINDFIT_")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def shared_data():
    """The folder of third-party data files, which are read in place."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the third-party data files in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def postgres_server():
    """The session's Postgres. Its own database is the template of the others: keep off it."""
    from windfit.server.store.embedded import embedded_postgres
    from windfit.server.store.migrate import upgrade

    with open_folder() as folder, embedded_postgres(folder) as url:
        upgrade(url)
        yield url


@pytest.fixture
def database_url(postgres_server):
    """A fresh, migrated database."""
    with new_database(postgres_server) as url:
        yield url


@pytest.fixture
def engine(database_url):
    from windfit.server.store.engine import open_engine

    engine = open_engine(database_url)
    yield engine
    engine.dispose()


@pytest.fixture
def empty_database_url(postgres_server):
    """A fresh database with no tables."""
    with new_database(postgres_server, "TEMPLATE template0") as url:
        yield url


@pytest.fixture
def data_dir():
    """A path, not yet created, that works as --data-dir for root too."""
    with open_folder() as folder:
        yield folder / "data"


@pytest.fixture(scope="session")
def service(postgres_server):
    """A running `windfit serve` with two workers: `.client`, `.url`, `.database_url`."""
    with (
        new_database(postgres_server) as url,
        Windfit("serve", "--port", 0, "--workers", 2, env={"WINDFIT_DATABASE_URL": url}) as running,
    ):
        yield running.ready()


@pytest.fixture
def page():
    """A page in Chromium with no network. Assert on `page.errors` and `page.outside_requests`."""
    from tests.support.browser import open_page

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium on PATH")
    with open_page(chromium) as opened:
        yield opened


@pytest.fixture
def start_windfit():
    """Start `windfit` commands that end with the test. Name it after the fixtures they use.

    start_windfit("serve", "--port", 0, env={"WINDFIT_DATABASE_URL": database_url}).ready()
    """
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Windfit(*arguments, **options))
