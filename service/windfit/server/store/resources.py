"""What stored resources share: reading by id, safe retries, paged lists and expiry."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from windfit.core.errors import InputError
from windfit.server.store.orm import (
    AnalysisRow,
    BatchDatasetRow,
    BatchRow,
    DatasetRow,
    FitRow,
    Resource,
)

_LARGE = ("result", "decisions", "labels")
NOUNS = {AnalysisRow: "analysis", BatchRow: "batch", DatasetRow: "dataset", FitRow: "fit"}
_EXPIRED_AT_ONCE = 200  # keeps each transaction short


class NotFoundError(InputError):
    """Nothing has the given id or name."""


class ConflictError(InputError):
    """The resource is not in a state that allows the request."""


def not_found(table: type[Resource | FitRow], missing_id: UUID) -> NotFoundError:
    detail = f"There is no {NOUNS[table]} with the id {missing_id}. It may have been deleted."
    return NotFoundError("not_found", detail)


@cache
def _by_id(table: type[Resource | FitRow]) -> sa.Executable:
    """Made once, since building a statement takes longer than running it."""
    return sa.select(table).filter_by(id=sa.bindparam("id"))


def read_row(connection: sa.Connection, table: type[Resource | FitRow], row_id: UUID) -> Any:
    row = connection.execute(_by_id(table), {"id": row_id}).first()
    if row is None:
        raise not_found(table, row_id)
    return row


@dataclass(frozen=True)
class Idempotency:
    """A client's key, and a digest of the request that it came with, named as their columns."""

    idempotency_key: str
    request_digest: bytes


def find_earlier(
    connection: sa.Connection, table: type[Resource], idempotency: Idempotency | None
) -> UUID | None:
    """What an earlier request with this key created. Holds the key until the transaction ends."""
    if idempotency is None:
        return None
    key = idempotency.idempotency_key
    # Advisory locks span the database. The table's own id keeps apart the installations in it.
    table_id = sa.literal_column(f"'{table.__tablename__}'::regclass::oid::bigint", sa.BigInteger)
    lock = sa.func.hashtextextended(key, table_id)
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(lock)))
    query = sa.select(table.id, table.request_digest).filter_by(idempotency_key=key)
    row = connection.execute(query).first()
    if row is None:
        return None
    if row.request_digest != idempotency.request_digest:
        raise InputError(
            "idempotency_key_reused",
            "This Idempotency-Key came with a different request before. "
            "Repeat that request unchanged, or send a new key.",
        )
    return row.id


def read_page(
    connection: sa.Connection,
    table: type[Resource],
    limit: int,
    cursor: str | None,
    *conditions: sa.ColumnElement[bool],
) -> tuple[Sequence[Any], str | None]:
    """Rows, newest first and without results, and the cursor of the next page if there is one."""
    columns = [column for column in table.__table__.columns if column.name not in _LARGE]
    query = sa.select(*columns).where(*conditions).order_by(table.serial.desc()).limit(limit + 1)
    if cursor is not None:
        query = query.where(table.serial < position_of(cursor))
    rows = connection.execute(query).all()
    return rows[:limit], str(rows[limit - 1].serial) if len(rows) > limit else None


def position_of(cursor: str) -> int:
    if not (cursor.isascii() and cursor.isdigit() and len(cursor) <= 18):
        detail = "cursor must be the next_cursor of a page, or be left out."
        raise InputError("invalid_cursor", detail)
    return int(cursor)


def delete_expired(connection: sa.Connection, period: timedelta) -> tuple[int, int, int]:
    """Delete some analyses and batches that ended before the period, and some datasets from before
    it that nothing refers to. Returns the number of each."""
    cutoff = sa.func.now() - period
    analyses = _delete_some(connection, AnalysisRow, AnalysisRow.finished_at < cutoff)
    batches = _delete_some(connection, BatchRow, BatchRow.finished_at < cutoff, most=1)
    is_used: sa.ColumnElement[bool] = sa.exists().where(AnalysisRow.dataset_id == DatasetRow.id)
    is_used |= sa.exists().where(AnalysisRow.reference_id == DatasetRow.id)
    is_used |= sa.exists().where(BatchDatasetRow.dataset_id == DatasetRow.id)
    datasets = _delete_some(connection, DatasetRow, (DatasetRow.created_at < cutoff) & ~is_used)
    return analyses, batches, datasets


def _delete_some(
    connection: sa.Connection,
    table: type[Resource],
    condition: sa.ColumnElement[bool],
    most: int = _EXPIRED_AT_ONCE,
) -> int:
    # A request that is adding an analysis has its dataset locked, so that one is passed over.
    some = sa.select(table.id).where(condition).limit(most)
    ids = connection.scalars(some.with_for_update(skip_locked=True)).all()
    return connection.execute(sa.delete(table).where(table.id.in_(ids), condition)).rowcount
