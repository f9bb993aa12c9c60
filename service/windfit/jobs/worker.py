"""One worker: takes jobs from the queue, one at a time, until it is told to stop."""

import sqlalchemy as sa
from procrastinate import App, JobContext, PsycopgConnector, RetryStrategy
from procrastinate.exceptions import JobAborted
from procrastinate.job_context import AbortReason

from windfit.analysis import Cancelled
from windfit.jobs import recovery
from windfit.jobs.queue import ANALYSIS_QUEUE, ANALYSIS_TASK, task_of
from windfit.jobs.task import run_job
from windfit.settings import Settings
from windfit.store.engine import UNAVAILABLE, connection_arguments, open_engine

# A job that needs longer than this after a stop signal is handed back to the queue.
SHUTDOWN_SECONDS = 2.0


def run_worker(settings: Settings) -> None:
    """Blocks until SIGTERM, SIGINT or the loss of the database."""
    engine = open_engine(settings.database_url)
    try:
        create_queue_app(settings, engine).run_worker(
            concurrency=1,
            fetch_job_polling_interval=0.05,  # procrastinate can miss a wake-up
            abort_job_polling_interval=1.0,
            update_heartbeat_interval=recovery.HEARTBEAT_SECONDS,
            stalled_worker_timeout=recovery.STALLED_SECONDS,
            shutdown_graceful_timeout=SHUTDOWN_SECONDS,
            delete_jobs="successful",
        )
    finally:
        engine.dispose()


def create_queue_app(settings: Settings, engine: sa.Engine) -> App:
    arguments = connection_arguments(settings.database_url)
    app = App(connector=PsycopgConnector(kwargs=arguments, min_size=1, max_size=2))
    retry = RetryStrategy(wait=1, retry_exceptions=[JobAborted, *UNAVAILABLE])

    @app.task(name=ANALYSIS_TASK, queue=ANALYSIS_QUEUE, pass_context=True, retry=retry)
    def analyse(context: JobContext, /, **_: object) -> None:
        try:
            run_job(
                engine,
                task_of(context.job),
                should_stop=context.should_abort,
                fit_timeout=settings.fit_timeout,
                last_attempt=recovery.is_last_attempt(context.job),
            )
        except Cancelled:
            if context.abort_reason() is AbortReason.SHUTDOWN:
                raise JobAborted from None

    @app.periodic(cron="* * * * * */5")  # the sixth field is seconds
    @app.task(name="recover", queue="upkeep", queueing_lock="recover", priority=100)
    async def recover(timestamp: int) -> None:
        await recovery.recover_stalled_jobs(app.job_manager, engine)

    return app
