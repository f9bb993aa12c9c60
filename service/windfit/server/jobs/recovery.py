"""Gives the jobs of dead workers to living ones, and keeps count of what each job has cost.

A worker is alive while its session holds an advisory lock (see `presence`). The counts are kept
among the job's arguments, and the next worker to take the job decides whether to give up.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import sqlalchemy as sa

from windfit.server.jobs.watchdog import Activity
from windfit.server.store import queue_tables

MAX_CRASHES = 3
MAX_RUNAWAYS = 3
MAX_INTERRUPTIONS = 20


@dataclass(frozen=True)
class History:
    """How the earlier runs of a job ended. An orderly stop leaves no mark."""

    crashes: int = 0
    """Its worker died in it while the supervisor lived on: probably the job's doing."""
    runaways: tuple[int, ...] = ()
    """The fits in which the watchdog killed its worker."""
    interruptions: int = 0
    """The database or a whole machine went away: rarely the job's doing."""

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        runaways = tuple(arguments.get("runaways", ()))
        return cls(arguments.get("crashes", 0), runaways, arguments.get("interruptions", 0))

    def reason_to_give_up(self, noun: str = "analysis") -> str | None:
        if self.crashes >= MAX_CRASHES:
            return (
                f"A worker died or hung {self.crashes} times while it ran this {noun}. "
                "The usual cause is too little memory for a series this long."
            )
        if len(self.runaways) > MAX_RUNAWAYS:
            return (
                f"{len(self.runaways)} fits ran past their time limit and had to be stopped by "
                "killing their worker. Ask for fewer families, or raise WINDFIT_FIT_TIMEOUT."
            )
        if self.interruptions >= MAX_INTERRUPTIONS:
            return (
                f"The whole service or its database went down {self.interruptions} times while it "
                f"ran this {noun}. The usual cause is too little memory for a series this long."
            )
        return None


def record_death(connection: sa.Connection, activity: Activity) -> None:
    """Charge a job with the death of its worker, and queue it again unless that has been done."""
    if (job := queue_tables.lock_job(connection, activity.job_id)) is None:
        return
    history = History.of(job.args)
    if activity.is_overdue and activity.fit:
        mark: dict[str, Any] = {"runaways": [*history.runaways, activity.fit]}
    else:
        mark = {"crashes": history.crashes + 1}
    queue_tables.mark_job(connection, job, mark)
    if job.status == "doing" and job.worker_id in (activity.worker_id, None):
        queue_tables.queue_again(connection, job)


def recover_jobs(connection: sa.Connection, silent_seconds: float) -> int:
    """Queue the jobs that have no worker again, and return their number.

    Dead workers are removed last, so their jobs wait for the next call. That leaves a supervisor
    the time to `record_death`.
    """
    orphans = queue_tables.lock_orphans(connection)
    for job in orphans:
        interruptions = History.of(job.args).interruptions + 1
        queue_tables.mark_job(connection, job, {"interruptions": interruptions})
        queue_tables.queue_again(connection, job)
    queue_tables.delete_dead_workers(connection, silent_seconds)
    return len(orphans)
