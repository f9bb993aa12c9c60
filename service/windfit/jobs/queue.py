"""Adds and withdraws jobs inside the caller's transaction, so they commit with its rows."""

from collections.abc import Iterable
from uuid import UUID

import sqlalchemy as sa
from procrastinate import SyncPsycopgConnector
from procrastinate.jobs import Job
from procrastinate.manager import JobManager

ANALYSIS_QUEUE = "analyses"
ANALYSIS_TASK = "run_analysis"


def enqueue_analysis(connection: sa.Connection, analysis_id: UUID) -> int:
    """Returns the job's id."""
    job = Job(
        queue=ANALYSIS_QUEUE,
        task_name=ANALYSIS_TASK,
        task_kwargs={"analysis_id": str(analysis_id)},
        lock=None,
        queueing_lock=None,
    )
    queued = _manager().defer_job(job, connection=connection.connection.driver_connection)
    assert queued.id is not None
    return queued.id


def stop_jobs(connection: sa.Connection, job_ids: Iterable[int]) -> None:
    """Remove the jobs that are waiting, and ask those that are running to stop."""
    for job_id in job_ids:
        _manager().cancel_job_by_id(
            job_id, abort=True, delete_job=True, connection=connection.connection.driver_connection
        )


def _manager() -> JobManager:
    # The connector is never opened: every call brings its own connection.
    return JobManager(SyncPsycopgConnector())
