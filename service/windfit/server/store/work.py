"""What analyses and batches share: their states, their labels and their end.

Every change of state is an UPDATE that matches only unfinished work. The row lock then settles
each race: of a result, a second run's result, a cancel and a delete, the first one wins.
"""

import hashlib
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from windfit.analysis.options import AnalysisOptions, metadata_pairs
from windfit.core.schema import Notice
from windfit.resources import UNFINISHED, AnalysisStatus, Failure
from windfit.server.store.datasets import delete_dataset
from windfit.server.store.notifications import announce_end
from windfit.server.store.orm import AnalysisRow, TaskRow, Work
from windfit.server.store.resources import NOUNS, ConflictError, Idempotency, not_found, read_row
from windfit.version import __version__


def accepted(
    options: AnalysisOptions,
    steps: int,
    idempotency: Idempotency | None,
    warnings: Sequence[Notice],
    **source: object,
) -> dict[str, Any]:
    """The columns of new work. `warnings` are about the request, which a worker never sees."""
    return {
        "source": source | {"warnings": [notice.model_dump() for notice in warnings]},
        "labels": _labels(options.name, metadata_pairs(options.metadata or {})) or None,
        "options": options.model_dump(mode="json"),
        "status": "queued",
        "steps_done": 0,
        "steps_total": steps,
        "engine_version": __version__,
        **(vars(idempotency) if idempotency else {}),
    }


def shown_fields(row: Any) -> dict[str, Any]:
    copied = ("id", "status", "error", "dataset_id", "options", "engine_version")
    times = ("created_at", "started_at", "finished_at")
    return {
        **{name: getattr(row, name) for name in copied + times},
        "column": row.source["column"],
        "progress": {"done": row.steps_done, "total": row.steps_total},
    }


def matching(
    table: type[Work], status: AnalysisStatus | None, name: str | None, metadata: Sequence[str]
) -> list[sa.ColumnElement[bool]]:
    conditions = [] if status is None else [table.status == status]
    if labels := _labels(name, metadata):
        conditions.append(table.labels.contains(labels))
    return conditions


def _labels(name: str | None, pairs: Iterable[str]) -> list[str]:
    """What the list is filtered by. Digests, since Postgres can compare no text with a NUL."""
    texts = [f"metadata {pair}" for pair in pairs] + ([] if name is None else [f"name {name}"])
    return [hashlib.sha256(text.encode()).hexdigest() for text in texts]


def update_unfinished(table: type[Work], work_id: UUID | sa.BindParameter[UUID]) -> sa.Update:
    # Not IN, whose list is written into the statement anew each time that it runs.
    is_unfinished = sa.or_(*(table.status == status for status in UNFINISHED))
    return sa.update(table).where(table.id == work_id, is_unfinished)


# Every job runs these two, and building a statement takes longer than running it.
@cache
def _starting(table: type[Work]) -> sa.Executable:
    started_at = sa.func.coalesce(table.started_at, sa.func.now())
    update = update_unfinished(table, sa.bindparam("work_id"))
    # If a crash loses this, the job runs again and marks it again. So nothing waits for the disk.
    unflushed = sa.func.set_config("synchronous_commit", "off", True)
    return update.values(status="running", started_at=started_at).returning(table, unflushed)


@cache
def _finishing(table: type[Work], status: AnalysisStatus) -> sa.Executable:
    done = table.steps_total if status == "succeeded" else table.steps_done
    update = update_unfinished(table, sa.bindparam("work_id"))
    update = update.values(status=status, finished_at=sa.func.now(), steps_done=done)
    return update.returning(table.job_ids, announce_end(table))


def start(connection: sa.Connection, table: type[Work], work_id: UUID) -> Any | None:
    """Mark it running, and return its row. None if it has finished or is gone."""
    return connection.execute(_starting(table), {"work_id": work_id}).first()


def finish(
    connection: sa.Connection,
    table: type[Work],
    work_id: UUID,
    status: AnalysisStatus,
    **values: Any,
) -> list[int] | None:
    """Its job ids, or None if it was not there to finish."""
    values["work_id"] = work_id
    job_ids: list[int] | None = connection.scalar(_finishing(table, status), values)
    if table is AnalysisRow and job_ids is not None and len(job_ids) > 1:
        connection.execute(sa.delete(TaskRow).filter_by(analysis_id=work_id))
    return job_ids


def fail(
    connection: sa.Connection, table: type[Work], work_id: UUID, failure: Failure
) -> list[int]:
    """Mark it failed, unless it has finished or is gone, and return the jobs to stop."""
    return finish(connection, table, work_id, "failed", error=failure.model_dump(mode="json")) or []


def cancel(connection: sa.Connection, table: type[Work], work_id: UUID) -> list[int]:
    """Mark it cancelled, and return the jobs to stop. Cancelling twice is no error."""
    job_ids = finish(connection, table, work_id, "cancelled")
    if job_ids is not None:
        return job_ids
    status = read_row(connection, table, work_id).status
    if status != "cancelled":
        detail = f"The {NOUNS[table]} has already {status}, so it cannot be cancelled."
        raise ConflictError("already_finished", detail)
    return []


def delete(
    connection: sa.Connection, table: type[Work], work_id: UUID, with_dataset: bool = False
) -> list[int]:
    """Delete it with its fits, and return the jobs to stop."""
    columns = table.__table__.columns
    row = connection.execute(
        sa.delete(table)
        .filter_by(id=work_id)
        .returning(columns.job_ids, columns.dataset_id, announce_end(table))
    ).first()
    if row is None:
        raise not_found(table, work_id)
    if with_dataset and row.dataset_id:
        delete_dataset(connection, row.dataset_id)
    return row.job_ids


def require_succeeded(status: AnalysisStatus, purpose: str) -> None:
    """`purpose` is a verb for the message."""
    if status != "succeeded":
        is_pending = status in UNFINISHED
        mend = "Read it with wait until it has succeeded." if is_pending else "Run it again."
        detail = f"There is nothing to {purpose}: the status is {status}. {mend}"
        raise ConflictError("no_result", detail)
