"""One worker: takes jobs from the queue, one at a time, until it is told to stop."""

import logging
import time

import psycopg
import sqlalchemy as sa
from procrastinate import App, JobContext, PsycopgConnector, RetryStrategy
from procrastinate.exceptions import ConnectorException, JobAborted
from procrastinate.job_context import AbortReason

from windfit.analysis import Cancelled
from windfit.resources import Failure
from windfit.server.jobs.aging import Aging
from windfit.server.jobs.batch_job import run_sites
from windfit.server.jobs.job import WatchedMonitor, run_job
from windfit.server.jobs.presence import PresentJobManager
from windfit.server.jobs.queue import ANALYSIS_TASK, BATCH_TASK, QUEUE, abandon, task_of
from windfit.server.jobs.recovery import MAX_INTERRUPTIONS, History
from windfit.server.jobs.watchdog import SharedStatus
from windfit.server.settings import Settings
from windfit.server.store.disk import Disk
from windfit.server.store.engine import UNAVAILABLE, connection_arguments, open_engine
from windfit.server.store.orm import AnalysisRow
from windfit.server.store.tasks import TaskId

logger = logging.getLogger(__name__)

# A job that needs longer than this after a stop signal is handed back to the queue.
SHUTDOWN_SECONDS = 2.0
_RECONNECT_SECONDS = 0.5
_POOL_SECONDS = 2.0


def run_worker(settings: Settings, status: SharedStatus) -> None:
    """Blocks until SIGTERM, SIGINT or the loss of the database."""
    engine, session = open_engine(settings.database_url), _connect_patiently(settings)
    try:
        _create_queue_app(settings, engine, session, status).run_worker(
            concurrency=1,
            fetch_job_polling_interval=0.25,  # no notification announces a retry
            abort_job_polling_interval=1.0,
            update_heartbeat_interval=1.0,
            shutdown_graceful_timeout=SHUTDOWN_SECONDS,
            delete_jobs="always",
        )
    except (ConnectorException, *UNAVAILABLE) as error:
        logger.warning("The worker lost the database: %s", error.__cause__ or error)
    finally:
        session.close()
        engine.dispose()


def _connect_patiently(settings: Settings) -> psycopg.Connection:
    """A pool would wait ever longer between tries, and so be late when the database is back."""
    has_warned = False
    while True:
        try:
            return psycopg.connect(autocommit=True, **connection_arguments(settings.database_url))
        except psycopg.OperationalError as error:
            if not has_warned:
                logger.warning("The worker waits for the database: %s", error)
            has_warned = True
            time.sleep(_RECONNECT_SECONDS)


async def _never_wait_for_disk(connection: psycopg.AsyncConnection) -> None:
    """If a crash loses that a job was taken or finished, it runs again, which is safe."""
    await connection.execute("SET synchronous_commit = off")
    await connection.commit()


def _create_queue_app(
    settings: Settings, engine: sa.Engine, session: psycopg.Connection, status: SharedStatus
) -> App:
    arguments = connection_arguments(settings.database_url)
    connector = PsycopgConnector(
        kwargs=arguments,
        configure=_never_wait_for_disk,
        min_size=1,
        max_size=2,
        timeout=_POOL_SECONDS,
    )
    app = App(connector=connector)
    app.job_manager = PresentJobManager(connector, session, Disk(settings))
    aging = Aging(engine)

    def work(context: JobContext, /, **_: object) -> None:
        job, history = context.job, History.of(context.job.task_kwargs)
        task, is_last = task_of(job), job.attempts >= MAX_INTERRUPTIONS
        if isinstance(task, TaskId) and (reason := history.reason_to_give_up()):
            logger.error("Analysis %s failed: %s", task.analysis_id, reason)
            failure = Failure(code="worker_lost", detail=reason)
            with engine.begin() as connection:
                abandon(connection, AnalysisRow, task.analysis_id, failure)
            return
        monitor = WatchedMonitor(
            on_progress=lambda done: status.end_fit(),
            should_stop=context.should_abort,
            fit_timeout=settings.fit_timeout,
            status=status,
            runaways=history.runaways,
        )
        status.start_job(job.id or 0, job.worker_id or 0)
        try:
            with aging.running(job):
                if isinstance(task, TaskId):
                    run_job(engine, task, monitor, last_attempt=is_last)
                else:
                    run_sites(engine, task, monitor, history, last_attempt=is_last)
        except Cancelled:
            if context.abort_reason() is AbortReason.SHUTDOWN:
                raise JobAborted from None
        finally:
            status.end_job()

    # Whatever is raised, the work is unfinished and must keep its job.
    for name in (ANALYSIS_TASK, BATCH_TASK):
        app.task(name=name, queue=QUEUE, pass_context=True, retry=RetryStrategy(wait=1))(work)
    return app
