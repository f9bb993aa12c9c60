"""Adds and withdraws jobs inside the caller's transaction, so they commit with its rows."""

from collections.abc import Iterable
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from procrastinate import SyncPsycopgConnector
from procrastinate.jobs import Job
from procrastinate.manager import JobManager

from windfit.resources import Failure
from windfit.server.store import analyses
from windfit.server.store.engine import driver_of
from windfit.server.store.queue_tables import priority_of
from windfit.server.store.tasks import TaskId

ANALYSIS_QUEUE = "analyses"
ANALYSIS_TASK = "run_analysis"


def enqueue_analysis(
    connection: sa.Connection, analysis_id: UUID, outline: analyses.Outline
) -> list[int]:
    """Add one job for each task, and return their ids."""
    # Smaller analyses first. Those within a factor of two keep their order of arrival.
    priority = priority_of(outline.n_tasks) if outline.is_long else 0
    jobs = [
        Job(
            queue=ANALYSIS_QUEUE,
            task_name=ANALYSIS_TASK,
            task_kwargs={"analysis_id": str(analysis_id), "index": index, "count": outline.n_tasks},
            priority=priority,
            lock=None,
            queueing_lock=None,
        )
        for index in range(outline.n_tasks)
    ]
    queued = _manager().batch_defer_jobs(jobs, connection=driver_of(connection))
    return [job.id for job in queued if job.id is not None]


def task_of(job: Job) -> TaskId:
    given: dict[str, Any] = job.task_kwargs
    return TaskId(UUID(given["analysis_id"]), given["index"], given["count"])


def abandon_analysis(connection: sa.Connection, analysis_id: UUID, failure: Failure) -> None:
    """Fail the analysis and withdraw its jobs."""
    stop_jobs(connection, analyses.fail_analysis(connection, analysis_id, failure))


def stop_jobs(connection: sa.Connection, job_ids: Iterable[int]) -> None:
    """Remove the jobs that are waiting, and ask those that are running to stop."""
    for job_id in job_ids:
        _manager().cancel_job_by_id(
            job_id, abort=True, delete_job=True, connection=driver_of(connection)
        )


def _manager() -> JobManager:
    # The connector is never opened: every call brings its own connection.
    return JobManager(SyncPsycopgConnector())
