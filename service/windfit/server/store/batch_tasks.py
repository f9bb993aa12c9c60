"""Queries on the tasks of a batch: ranges of its sites, each with their fits once it is done.

A task's row is written only under the lock of its batch's row, and only while it has no fits. So a
job that runs twice counts once, and exactly one job finds that it was the last.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from windfit.server.store import work
from windfit.server.store.batches import BatchAssignment, batch_of
from windfit.server.store.engine import driver_of
from windfit.server.store.orm import BatchRow, BatchTaskRow
from windfit.version import __version__


@dataclass(frozen=True)
class SitesTask:
    batch_id: UUID
    sites: range


def insert_tasks(connection: sa.Connection, batch_id: UUID, cuts: Sequence[int]) -> None:
    """A task between each two of the `cuts`."""
    statement = "COPY batch_tasks (batch_id, start, stop) FROM STDIN"
    with driver_of(connection).cursor() as cursor, cursor.copy(statement) as copy:
        for start, stop in pairwise(cuts):
            copy.write_row((batch_id, start, stop))


def start_task(connection: sa.Connection, task: SitesTask) -> BatchAssignment | None:
    """Mark the batch running. None if it has ended, or the task is done or has been divided."""
    if (row := work.start(connection, BatchRow, task.batch_id)) is None:
        return None
    if row.engine_version != __version__:  # so that no two versions can mix
        done = sa.update(BatchTaskRow).filter_by(batch_id=task.batch_id)
        done = done.where(BatchTaskRow.fits.is_not(None))
        connection.execute(done.values(fits=None, n_failed=None, job_id=None))
        anew = {"engine_version": __version__, "steps_done": 0, "n_failed": 0}
        connection.execute(sa.update(BatchRow).filter_by(id=task.batch_id).values(anew))
    is_open = connection.scalar(sa.select(sa.exists().where(_is_open(task))))
    return BatchAssignment.of(batch_of(row)) if is_open else None


def store_fits(connection: sa.Connection, task: SitesTask, fits: bytes, n_failed: int) -> bool:
    """Keep them, unless the task has some or the batch has ended. Whether more is left to do."""
    if not _lock(connection, task.batch_id):
        return False
    update = sa.update(BatchTaskRow).where(_is_open(task)).values(fits=fits, n_failed=n_failed)
    if (stored := connection.execute(update.returning(BatchTaskRow.job_id)).first()) is None:
        return False
    left = connection.scalar(
        _without_job(task.batch_id, stored.job_id)
        .values(
            steps_done=BatchRow.steps_done + len(task.sites), n_failed=BatchRow.n_failed + n_failed
        )
        .returning(BatchRow.steps_total - BatchRow.steps_done)
    )
    if not left:
        work.finish(connection, BatchRow, task.batch_id, "succeeded")
    return bool(left)


def divide_task(connection: sa.Connection, task: SitesTask, parts: int) -> list[range]:
    """Put smaller tasks in its place, and return them; none if there is nothing left to do."""
    if not _lock(connection, task.batch_id):
        return []
    removal = sa.delete(BatchTaskRow).where(_is_open(task)).returning(BatchTaskRow.job_id)
    if (removed := connection.execute(removal).first()) is None:
        return []
    connection.execute(_without_job(task.batch_id, removed.job_id))
    cuts = sorted({task.sites.start + len(task.sites) * n // parts for n in range(parts + 1)})
    insert_tasks(connection, task.batch_id, cuts)
    return [range(start, stop) for start, stop in pairwise(cuts)]


def count_mishap(connection: sa.Connection, batch_id: UUID) -> int:
    update = work.update_unfinished(BatchRow, batch_id).values(mishaps=BatchRow.mishaps + 1)
    return connection.scalar(update.returning(BatchRow.mishaps)) or 0


def read_queued(connection: sa.Connection, batch_id: UUID) -> tuple[int, int]:
    """How many of the batch's tasks have a job, and the priority of those."""
    query = sa.select(sa.func.cardinality(BatchRow.job_ids), BatchRow.priority)
    count, priority = connection.execute(query.filter_by(id=batch_id)).one()
    return count, priority


def read_waiting(connection: sa.Connection, batch_id: UUID, most: int) -> list[range]:
    """The first tasks that have no job yet."""
    query = sa.select(BatchTaskRow.start, BatchTaskRow.stop).filter_by(
        batch_id=batch_id, job_id=None
    )
    return [
        range(*row) for row in connection.execute(query.order_by(BatchTaskRow.start).limit(most))
    ]


def record_jobs(connection: sa.Connection, batch_id: UUID, jobs: dict[int, int]) -> None:
    """`jobs` are by the first site of their task."""
    tasks = sa.update(BatchTaskRow).filter_by(batch_id=batch_id, start=sa.bindparam("site"))
    rows = [{"site": start, "job": job_id} for start, job_id in jobs.items()]
    connection.execute(tasks.values(job_id=sa.bindparam("job")), rows)
    job_ids = BatchRow.job_ids + sa.literal(list(jobs.values()), ARRAY(sa.BigInteger))
    connection.execute(sa.update(BatchRow).filter_by(id=batch_id).values(job_ids=job_ids))


def read_tasks(
    engine: sa.Engine, batch_id: UUID, index: int, *conditions: sa.ColumnElement[bool]
) -> Iterator[tuple[range, bytes | None]]:
    """The sites and fits of each task, from that of the site `index` on. One is loaded at a time,
    and no connection is held between two."""
    own = BatchTaskRow.batch_id == batch_id
    while True:
        first = sa.select(sa.func.max(BatchTaskRow.start)).where(own, BatchTaskRow.start <= index)
        query = sa.select(BatchTaskRow.start, BatchTaskRow.stop, BatchTaskRow.fits).where(
            own,
            BatchTaskRow.start >= first.scalar_subquery(),
            BatchTaskRow.stop > index,
            *conditions,
        )
        with engine.connect() as connection:
            row = connection.execute(query.order_by(BatchTaskRow.start).limit(1)).first()
        if row is None:
            return
        yield range(row.start, row.stop), row.fits
        index = row.stop


def _lock(connection: sa.Connection, batch_id: UUID) -> bool:
    update = work.update_unfinished(BatchRow, batch_id).values(status=BatchRow.status)
    return bool(connection.execute(update).rowcount)


def _is_open(task: SitesTask) -> sa.ColumnElement[bool]:
    return sa.and_(
        BatchTaskRow.batch_id == task.batch_id,
        BatchTaskRow.start == task.sites.start,
        BatchTaskRow.stop == task.sites.stop,
        BatchTaskRow.fits.is_(None),
    )


def _without_job(batch_id: UUID, job_id: Any) -> sa.Update:
    job_ids = sa.func.array_remove(BatchRow.job_ids, sa.literal(job_id, sa.BigInteger))
    return sa.update(BatchRow).filter_by(id=batch_id).values(job_ids=job_ids)
