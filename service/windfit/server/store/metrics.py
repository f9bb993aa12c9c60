"""Figures that every process shares: the depth of the queue, and counts of fits."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from windfit.server.store.orm import AnalysisRow, BatchRow, DatasetRow, FitCountRow, FitRow, Work

FIT_SECONDS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0, 60.0, float("inf"))
"""Upper bounds of the buckets."""

# Each writer takes the first shard that nobody is writing to. So none waits for another, and there
# are only as many shards as have ever been written at one moment.
_ADD_FITS = sa.text("""
    WITH free AS MATERIALIZED (
        SELECT shard FROM generate_series(0, 1023) AS shard
        WHERE pg_try_advisory_xact_lock('fit_counts'::regclass::oid::integer, shard) LIMIT 1
    )
    INSERT INTO fit_counts AS old (shard, family, status, up_to, fits, seconds)
    SELECT * FROM free, json_to_recordset(:rows)
        AS new (family text, status text, up_to float8, fits bigint, seconds float8)
    ON CONFLICT (shard, family, status, up_to) DO UPDATE
    SET fits = old.fits + excluded.fits, seconds = old.seconds + excluded.seconds
""").bindparams(sa.bindparam("rows", type_=sa.JSON))


def add_fits(connection: sa.Connection, timings: Iterable[tuple[str, str, float]]) -> None:
    """Count fits, each given as its family, status and seconds."""
    buckets = defaultdict(list)
    for family, status, seconds in timings:
        buckets[family, status, FIT_SECONDS[bisect_left(FIT_SECONDS, seconds)]].append(seconds)
    rows = [
        {"family": family, "status": status, "up_to": str(up_to), "fits": len(s), "seconds": sum(s)}
        for (family, status, up_to), s in buckets.items()
    ]
    if rows:
        connection.execute(_ADD_FITS, {"rows": rows})


def read_fit_counts(connection: sa.Connection) -> Sequence[Any]:
    """Rows of family, status, upper bound, fits and seconds."""
    bucket = (FitCountRow.family, FitCountRow.status, FitCountRow.up_to)
    totals = (sa.func.sum(FitCountRow.fits), sa.func.sum(FitCountRow.seconds))
    return connection.execute(sa.select(*bucket, *totals).group_by(*bucket)).all()


def count_unfinished(connection: sa.Connection) -> int:
    """Analyses and batches."""
    analyses, batches = (
        sa.select(sa.func.count()).where(_is_unfinished(table)).scalar_subquery()
        for table in (AnalysisRow, BatchRow)
    )
    return connection.scalar(sa.select(analyses + batches)) or 0


def read_queue(connection: sa.Connection, table: type[Work]) -> Sequence[Any]:
    """Rows of status, number of the unfinished, age of the oldest, and steps left."""
    age = sa.func.now() - sa.func.min(table.created_at)
    left = sa.func.sum(table.steps_total - table.steps_done)
    query = sa.select(table.status, sa.func.count(), age, left).where(_is_unfinished(table))
    return connection.execute(query.group_by(table.status)).all()


def _is_unfinished(table: type[Work]) -> sa.ColumnElement[bool]:
    return table.finished_at.is_(None)  # as in the index, which holds only these


def rows_behind(engine: sa.Engine, resource_id: UUID) -> int:
    """The length of a dataset, given its id, or that of the datasets of an analysis or a fit."""
    of_fit = sa.select(FitRow.analysis_id).filter_by(id=resource_id).scalar_subquery()
    is_wanted = AnalysisRow.id.in_([resource_id, of_fit])
    datasets: sa.CompoundSelect[Any] = sa.union_all(
        sa.select(sa.literal(resource_id)),
        sa.select(AnalysisRow.dataset_id).where(is_wanted),
        sa.select(AnalysisRow.reference_id).where(is_wanted),
    )
    with engine.connect() as connection:
        # Postgres cannot look inside JSON that holds a NUL, as a name may.
        found = connection.scalars(sa.select(DatasetRow.info).where(DatasetRow.id.in_(datasets)))
        return sum(info["rows"] for info in found)
