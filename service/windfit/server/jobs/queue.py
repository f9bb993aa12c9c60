"""Adds and withdraws jobs inside the caller's transaction, so they commit with its rows."""

from collections.abc import Iterable, Sequence
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from procrastinate import SyncPsycopgConnector
from procrastinate.jobs import Job
from procrastinate.manager import JobManager

from windfit.resources import Failure
from windfit.server.store import analyses, batch_tasks, work
from windfit.server.store.batch_tasks import SitesTask
from windfit.server.store.engine import driver_of
from windfit.server.store.orm import Work
from windfit.server.store.queue_tables import count_workers, priority_of
from windfit.server.store.tasks import TaskId

QUEUE = "analyses"
ANALYSIS_TASK = "run_analysis"
BATCH_TASK = "run_sites"
_JOBS_PER_WORKER = 2
_FEWEST_WORKERS = 2  # they may start after the batch


def enqueue_analysis(
    connection: sa.Connection, analysis_id: UUID, outline: analyses.Outline
) -> list[int]:
    """Add one job for each task, and return their ids."""
    # Smaller analyses first. Those within a factor of two keep their order of arrival.
    priority = priority_of(outline.n_tasks) if outline.is_long else 0
    count = outline.n_tasks
    tasks = ({"analysis_id": str(analysis_id), "index": n, "count": count} for n in range(count))
    return _enqueue(connection, ANALYSIS_TASK, tasks, priority)


def enqueue_more_sites(connection: sa.Connection, batch_id: UUID) -> None:
    """Queue a batch's next tasks. Only a few of them have jobs at a time, so batches take turns,
    and a cancel is quick. The caller holds the batch's lock."""
    queued, _ = batch_tasks.read_queued(connection, batch_id)
    room = _JOBS_PER_WORKER * max(count_workers(connection), _FEWEST_WORKERS) - queued
    if room > 0:
        enqueue_sites(connection, batch_id, batch_tasks.read_waiting(connection, batch_id, room))


def enqueue_sites(
    connection: sa.Connection, batch_id: UUID, parts: Sequence[range], crashes: int = 0
) -> None:
    if not parts:
        return
    _, priority = batch_tasks.read_queued(connection, batch_id)
    common = {"batch_id": str(batch_id), "crashes": crashes}
    tasks = ({**common, "start": part.start, "stop": part.stop} for part in parts)
    job_ids = _enqueue(connection, BATCH_TASK, tasks, priority)
    jobs = {part.start: job_id for part, job_id in zip(parts, job_ids, strict=True)}
    batch_tasks.record_jobs(connection, batch_id, jobs)


def _enqueue(
    connection: sa.Connection, name: str, tasks: Iterable[dict[str, Any]], priority: int
) -> list[int]:
    jobs = [
        Job(
            queue=QUEUE,
            task_name=name,
            task_kwargs=arguments,
            priority=priority,
            lock=None,
            queueing_lock=None,
        )
        for arguments in tasks
    ]
    queued = _manager().batch_defer_jobs(jobs, connection=driver_of(connection))
    return [job.id for job in queued if job.id is not None]


def task_of(job: Job) -> TaskId | SitesTask:
    given: dict[str, Any] = job.task_kwargs
    if job.task_name == BATCH_TASK:
        return SitesTask(UUID(given["batch_id"]), range(given["start"], given["stop"]))
    return TaskId(UUID(given["analysis_id"]), given["index"], given["count"])


def abandon(connection: sa.Connection, table: type[Work], work_id: UUID, failure: Failure) -> None:
    """Fail the analysis or the batch, and withdraw its jobs."""
    stop_jobs(connection, work.fail(connection, table, work_id, failure))


def stop_jobs(connection: sa.Connection, job_ids: Iterable[int]) -> None:
    """Remove the jobs that are waiting, and ask those that are running to stop."""
    for job_id in job_ids:
        _manager().cancel_job_by_id(
            job_id, abort=True, delete_job=True, connection=driver_of(connection)
        )


def _manager() -> JobManager:
    # The connector is never opened: every call brings its own connection.
    return JobManager(SyncPsycopgConnector())
