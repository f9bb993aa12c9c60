"""All that windfit does to procrastinate's tables by itself, past that library's interface.

pyproject.toml admits only the releases of procrastinate whose schema `migrations/` builds.
"""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import psycopg
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

_jobs = sa.table(
    "procrastinate_jobs",
    *map(sa.column, ["id", "status", "worker_id", "abort_requested"]),
    sa.column("args", JSONB),
)
_workers = sa.table("procrastinate_workers", sa.column("id"), sa.column("last_heartbeat"))
TABLES = (_jobs.name, _workers.name, "procrastinate_events", "procrastinate_periodic_defers")

_TODO, _DOING = (sa.literal_column(f"'{status}'", sa.Text) for status in ("todo", "doing"))
# Advisory locks span the database. The table's own id keeps apart the installations in it.
_PRESENCE_KEY = "'procrastinate_workers'::regclass::oid::integer, id::integer"

PROMOTED = 1
"""A priority above all that `priority_of` gives."""
_LOWEST_PRIORITY = -32

# The first waiting job of each priority competes by its wait divided by the size of its analysis.
_PROMOTE = sa.text(f"""
    UPDATE procrastinate_jobs SET priority = {PROMOTED} WHERE status = 'todo' AND NOT (
        :is_long AND EXISTS (SELECT FROM procrastinate_jobs WHERE status = 'todo' AND priority = 0)
    ) AND id = (
        SELECT first.id FROM generate_series({_LOWEST_PRIORITY}, 0) AS level, LATERAL (
            SELECT id FROM procrastinate_jobs
            WHERE status = 'todo' AND priority = level AND id < :by_job
            ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED
        ) AS first
        ORDER BY 2 ^ level * (
            SELECT extract(epoch FROM now() - min(at)) FROM procrastinate_events
            WHERE job_id = first.id
        ) DESC LIMIT 1
    )
""")


def priority_of(n_tasks: int) -> int:
    """Of a batch or a long analysis, where an ordinary one has 0: one lower for each doubling."""
    return -n_tasks.bit_length()


def promote_overtaken(connection: sa.Connection, by_job: int, is_long: bool = False) -> None:
    """Put one waiting job that is older than `by_job` at the head of the queue. If that one
    `is_long`, ordinary analyses have held nothing back, so none of them is passed."""
    connection.execute(_PROMOTE, {"by_job": by_job, "is_long": is_long})


def count_workers(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.count()).select_from(_workers)) or 0


def register_worker(session: psycopg.Connection) -> int:
    """Add a worker, whose lock `session` holds for as long as it lasts, and return its id."""
    [(worker_id, _)] = session.execute(
        f"SELECT id, pg_advisory_lock({_PRESENCE_KEY}) "
        "FROM procrastinate_register_worker_v1() AS worker (id)"
    )
    return worker_id


def record_heartbeat(session: psycopg.Connection, worker_id: int) -> None:
    session.execute("SELECT procrastinate_update_heartbeat_v1(%s)", [worker_id])


def delete_dead_workers(connection: sa.Connection, silent_seconds: float) -> None:
    """Those without their lock or a recent heartbeat. Their jobs are left without a worker."""
    is_gone = sa.literal_column(f"pg_try_advisory_xact_lock({_PRESENCE_KEY})", sa.Boolean)
    # A paused machine keeps its connections, and its watchdog is paused with it.
    is_frozen = _workers.c.last_heartbeat < sa.func.now() - timedelta(seconds=silent_seconds)
    connection.execute(sa.delete(_workers).where(is_gone | is_frozen))


def lock_job(connection: sa.Connection, job_id: int) -> Any | None:
    return connection.execute(sa.select(_jobs).filter_by(id=job_id).with_for_update()).first()


def lock_orphans(connection: sa.Connection) -> Sequence[Any]:
    """The running jobs that have no worker."""
    query = sa.select(_jobs).where(_jobs.c.status == _DOING, _jobs.c.worker_id.is_(None))
    return connection.execute(query.with_for_update(skip_locked=True)).all()


def mark_job(connection: sa.Connection, job: Any, mark: Mapping[str, Any]) -> None:
    """Add to the arguments of a locked job."""
    connection.execute(sa.update(_jobs).filter_by(id=job.id).values(args=job.args | mark))


def queue_again(connection: sa.Connection, job: Any) -> None:
    """Hand back a locked job, or delete it if its analysis has ended."""
    if job.abort_requested:
        connection.execute(sa.delete(_jobs).filter_by(id=job.id))
    else:
        values = {"status": _TODO, "worker_id": None}
        connection.execute(sa.update(_jobs).filter_by(id=job.id).values(values))


def delete_finished_jobs(connection: sa.Connection) -> None:
    """Workers delete the jobs that they finish; this takes any other. Events go with their job."""
    connection.execute(sa.delete(_jobs).where(_jobs.c.status.not_in([_TODO, _DOING])))
