"""Turns deleted rows into room. Needs a superuser, as embedded Postgres gives."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import sqlalchemy as sa

from windfit.server.store.orm import Base

_LARGEST_REWRITE_BYTES = 256 * 2**20  # reads of the table wait for it
_LEAST_GAIN_BYTES = 2**20
_CHECKPOINT_SECONDS = 0.2
# The lock's timeout outlasts the second after which autovacuum gives way. The delay is its pace.
_OPTIONS = """
    SET lock_timeout = '2s'; SET vacuum_cost_delay = '2ms'; SET max_parallel_workers_per_gather = 0
"""

_PARTS = sa.text("""
    SELECT oid::regclass::text FROM pg_class WHERE oid = to_regclass(:table)
        OR oid = (SELECT reltoastrelid FROM pg_class WHERE oid = to_regclass(:table))
""")
# By neighbouring rows, since count(DISTINCT) would need room on disk to sort.
_EMPTY_BYTES = """
    SELECT pg_relation_size('{part}') - count(*) * current_setting('block_size')::bigint FROM (
        SELECT page, lag(page) OVER () AS previous
        FROM (SELECT (ctid::text::point)[0] AS page FROM {part}) AS rows
    ) AS pairs WHERE page IS DISTINCT FROM previous
"""


def reclaim(engine: sa.Engine, room: int) -> int:
    """Free what `room` bytes of working space allow, and return the bytes that new rows can reuse.

    A vacuum hands back only the empty end of a file. Its other empty pages go back to the disk only
    if the table is rewritten, which takes room for a copy, and as much again in the log.
    """
    reusable = 0
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.detach()  # its settings must not pass to a request
        connection.exec_driver_sql(_OPTIONS)
        for table in Base.metadata.tables:
            with _recycling_log(engine):
                connection.exec_driver_sql(f"VACUUM {table}")
            parts = connection.scalars(_PARTS, {"table": table}).all()
            empty = sum(connection.scalar(sa.text(_EMPTY_BYTES.format(part=p))) for p in parts)
            used = connection.scalar(sa.func.pg_total_relation_size(table)) - empty
            is_worthwhile = empty > max(_LEAST_GAIN_BYTES, used / 4)
            if is_worthwhile and used < min(room / 2, _LARGEST_REWRITE_BYTES):
                connection.exec_driver_sql(f"VACUUM (FULL, SKIP_LOCKED) {table}")
                connection.exec_driver_sql("CHECKPOINT")  # removes the old file and surplus log
            else:
                reusable += empty
    return reusable


@contextmanager
def _recycling_log(engine: sa.Engine) -> Iterator[None]:
    """A page's first vacuum copies it to the log, which would otherwise grow by the whole table."""
    done = threading.Event()

    def keep_checkpointing() -> None:
        while not done.wait(_CHECKPOINT_SECONDS):
            with suppress(sa.exc.SQLAlchemyError), engine.connect() as connection:
                connection.exec_driver_sql("CHECKPOINT")

    threading.Thread(target=keep_checkpointing, daemon=True).start()
    try:
        yield
    finally:
        done.set()
