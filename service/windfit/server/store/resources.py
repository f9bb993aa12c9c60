"""What datasets and analyses share: safe retries and paged lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from windfit.core.errors import InputError
from windfit.server.store.tables import Resource

_LARGE = ("result", "decisions")


@dataclass(frozen=True)
class Idempotency:
    """A client's key, and a digest of the request that it came with."""

    key: str
    digest: bytes


def idempotency_columns(idempotency: Idempotency | None) -> dict[str, Any]:
    if idempotency is None:
        return {}
    return {"idempotency_key": idempotency.key, "request_digest": idempotency.digest}


def find_earlier(
    connection: sa.Connection, table: type[Resource], idempotency: Idempotency | None
) -> UUID | None:
    """What an earlier request with this key created. Holds the key until the transaction ends."""
    if idempotency is None:
        return None
    lock = sa.func.hashtextextended(f"{table.__tablename__} {idempotency.key}", 0)
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(lock)))
    row = connection.execute(
        sa.select(table.id, table.request_digest).where(table.idempotency_key == idempotency.key)
    ).first()
    if row is None:
        return None
    if row.request_digest != idempotency.digest:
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
        if not (cursor.isascii() and cursor.isdigit() and len(cursor) <= 18):
            raise InputError(
                "invalid_cursor", "cursor must be the next_cursor of a page, or be left out."
            )
        query = query.where(table.serial < int(cursor))
    rows = connection.execute(query).all()
    return rows[:limit], str(rows[limit - 1].serial) if len(rows) > limit else None
