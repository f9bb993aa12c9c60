"""Start the parts of the service in order, and stop them in the reverse order."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from windfit.cli.http import listen, require_keys_beyond_loopback, run_api, url_of
from windfit.cli.stopping import StopRequest
from windfit.server.jobs.supervisor import Supervisor
from windfit.server.logs import configure_logging
from windfit.server.settings import Settings
from windfit.server.store.backup import check_backup, restore_backup, write_backup
from windfit.server.store.disk import default_reserve
from windfit.server.store.embedded import embedded_postgres, existing_postgres
from windfit.server.store.migrate import upgrade


def serve(settings: Settings, stop: StopRequest) -> None:
    require_keys_beyond_loopback(settings)
    configure_logging()
    storage = "WINDFIT_DATABASE_URL" if settings.database_url else settings.data_dir
    with listen(settings.host, settings.port) as listener, _migrated(settings, stop) as settings:
        if stop.requested:
            return
        with Supervisor(settings) as workers:
            from windfit.server.app import create_app  # while the workers do their own imports

            app = create_app(settings)
            stop.wait(until=workers.is_warm, interval=0.01)
            ready_line = (
                f"windfit is ready at {url_of(listener)}/docs "
                f"(workers: {settings.workers}, data: {storage}). Ctrl-C stops it."
            )
            run_api(
                app,
                listener,
                stop,
                ready_line,
                on_stop=lambda: app.state.service.listener.release_watchers(),
                settings=settings,
            )


def work(settings: Settings, stop: StopRequest) -> None:
    configure_logging()
    with _migrated(settings, stop) as settings:
        if stop.requested:
            return
        with Supervisor(settings) as workers:
            stop.wait(until=workers.is_warm, interval=0.01)
            if not stop.requested:
                print(
                    f"windfit is ready (workers: {settings.workers}). Ctrl-C stops it.", flush=True
                )
            stop.wait()


def migrate(settings: Settings) -> None:
    with _database(settings) as database_url:
        upgrade(database_url)
    print("The database is up to date.")


def backup(settings: Settings, file: Path) -> None:
    url = settings.database_url
    with nullcontext(url) if url else existing_postgres(settings.data_dir) as database_url:
        write_backup(database_url, file)
    print("The backup is written.")


def restore(settings: Settings, file: Path) -> None:
    check_backup(file)
    with _database(settings) as database_url:
        counts = restore_backup(database_url, file)
    tables = ("datasets", "analyses", "fits", "batches")  # an older backup has no batches
    rows = ", ".join(f"{table}: {counts.get(table, 0):,}" for table in tables)
    print(f"The backup is restored. It holds {rows}.")


def _database(settings: Settings) -> AbstractContextManager[str]:
    if settings.database_url is not None:
        return nullcontext(settings.database_url)
    return embedded_postgres(settings.data_dir)


@contextmanager
def _migrated(settings: Settings, stop: StopRequest) -> Iterator[Settings]:
    """The settings, with `database_url` naming a running database of this release."""
    with _database(settings) as database_url:
        with stop.interruptible():
            if not stop.requested:
                upgrade(database_url)
        reserve = None  # the disk of an outside Postgres is out of our sight
        if settings.database_url is None:
            reserve = settings.min_free_bytes or default_reserve(settings.data_dir.expanduser())
        yield settings.model_copy(update={"database_url": database_url, "min_free_bytes": reserve})
