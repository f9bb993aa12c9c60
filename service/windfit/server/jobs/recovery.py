"""Gives the jobs of dead workers to living ones, and keeps count of what each job has cost.

A worker is alive while its session holds an advisory lock (see `presence`). The counts are kept
among the job's arguments, and the next worker to take the job decides whether to give up.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Self

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from windfit.server.jobs.watchdog import Activity

PRESENCE_LOCK = int.from_bytes(b"wind")  # with a worker's id, the key of its lock
MAX_CRASHES = 3
MAX_RUNAWAYS = 3
MAX_INTERRUPTIONS = 20

_jobs = sa.table(
    "procrastinate_jobs",
    *map(sa.column, ["id", "status", "worker_id", "abort_requested"]),
    sa.column("args", JSONB),
)
_workers = sa.table("procrastinate_workers", sa.column("id"), sa.column("last_heartbeat"))
_TODO, _DOING = (sa.literal_column(f"'{status}'", sa.Text) for status in ("todo", "doing"))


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

    def reason_to_give_up(self) -> str | None:
        if self.crashes >= MAX_CRASHES:
            return (
                f"A worker died or hung {self.crashes} times while it ran this analysis. "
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
                "ran this analysis. The usual cause is too little memory for a series this long."
            )
        return None


def record_death(connection: sa.Connection, activity: Activity) -> None:
    """Charge a job with the death of its worker, and queue it again unless that has been done."""
    query = sa.select(_jobs).filter_by(id=activity.job_id).with_for_update()
    if (job := connection.execute(query).first()) is None:
        return
    history = History.of(job.args)
    if activity.is_overdue and activity.fit:
        mark: dict[str, Any] = {"runaways": [*history.runaways, activity.fit]}
    else:
        mark = {"crashes": history.crashes + 1}
    connection.execute(sa.update(_jobs).filter_by(id=job.id).values(args=job.args | mark))
    if job.status == "doing" and job.worker_id in (activity.worker_id, None):
        _queue_again(connection, job, mark)


def recover_jobs(connection: sa.Connection, silent_seconds: float) -> int:
    """Queue the jobs that have no worker again, and return their number.

    Dead workers are removed last, so their jobs wait for the next call. That leaves a supervisor
    the time to `record_death`.
    """
    query = sa.select(_jobs).where(_jobs.c.status == _DOING, _jobs.c.worker_id.is_(None))
    orphans = connection.execute(query.with_for_update(skip_locked=True)).all()
    for job in orphans:
        _queue_again(connection, job, {"interruptions": History.of(job.args).interruptions + 1})
    is_gone = sa.func.pg_try_advisory_xact_lock(PRESENCE_LOCK, sa.cast(_workers.c.id, sa.Integer))
    # A paused machine keeps its connections, and its watchdog is paused with it.
    is_frozen = _workers.c.last_heartbeat < sa.func.now() - timedelta(seconds=silent_seconds)
    connection.execute(sa.delete(_workers).where(is_gone | is_frozen))
    return len(orphans)


def delete_finished_jobs(connection: sa.Connection) -> None:
    """Workers delete the jobs that they finish; this takes any other. Events go with their job."""
    connection.execute(sa.delete(_jobs).where(_jobs.c.status.not_in([_TODO, _DOING])))


def _queue_again(connection: sa.Connection, job: Any, mark: dict[str, Any]) -> None:
    if job.abort_requested:  # its analysis has ended
        connection.execute(sa.delete(_jobs).filter_by(id=job.id))
    else:
        values = {"status": _TODO, "worker_id": None, "args": job.args | mark}
        connection.execute(sa.update(_jobs).filter_by(id=job.id).values(values))
