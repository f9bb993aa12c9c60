"""Gives the jobs of dead workers to living ones."""

import asyncio
import logging

import sqlalchemy as sa
from procrastinate.jobs import Job, Status
from procrastinate.manager import JobManager

from windfit.jobs.queue import ANALYSIS_TASK, abandon_analysis, task_of
from windfit.records import Failure
from windfit.store import tasks

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
HEARTBEAT_SECONDS = 2.0
STALLED_SECONDS = 15.0


def is_last_attempt(job: Job) -> bool:
    return job.attempts + 1 >= MAX_ATTEMPTS


async def recover_stalled_jobs(manager: JobManager, engine: sa.Engine) -> None:
    """Queue each stalled job again, or fail its analysis once its attempts are used up."""
    for job in await manager.get_stalled_jobs(seconds_since_heartbeat=STALLED_SECONDS):
        if job.task_name != ANALYSIS_TASK:  # a periodic task: its next run is coming anyway
            await manager.finish_job(job, Status.FAILED, delete_job=True)
            continue
        logger.warning("The worker of %s is gone", job.call_string)
        # The analysis first: if this process dies in between, the job is still found stalled.
        await asyncio.to_thread(_release_analysis, engine, job)
        if is_last_attempt(job):
            await manager.finish_job(job, Status.FAILED, delete_job=False)
        else:
            await manager.retry_job(job)


def _release_analysis(engine: sa.Engine, job: Job) -> None:
    task = task_of(job)
    with engine.begin() as connection:
        if is_last_attempt(job):
            detail = (
                f"The analysis was started {job.attempts + 1} times and its worker stopped each "
                "time. The usual cause is too little memory for a series this long."
            )
            failure = Failure(code="worker_lost", detail=detail)
            abandon_analysis(connection, task.analysis_id, failure)
        else:
            tasks.release_task(connection, task)
